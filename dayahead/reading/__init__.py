"""Any file's bytes to a grid of cells, and a plain table to batches of values."""
