"""Percentiles from the out-of-sample errors of point forecasts."""
