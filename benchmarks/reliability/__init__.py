"""Faults, months of running, and every real file."""
