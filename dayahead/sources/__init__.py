"""Publishers and plain tables: bytes in, batches of values out."""
