"""Forecasting models, and the view of the market that they are given."""
