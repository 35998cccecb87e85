"""Validation, quarantine and repair."""
