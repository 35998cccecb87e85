"""From the columns that tell the time to UTC starts and lengths."""
