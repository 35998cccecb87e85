"""Size and power of the statistical tests, by simulation."""
