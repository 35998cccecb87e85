"""Jump tests on plain arrays."""
