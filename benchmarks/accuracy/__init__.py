"""Errors on real data, beside the published ones."""
