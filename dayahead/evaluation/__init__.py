"""Scores and comparison tests, on plain arrays."""
