"""Downloads: which days to ask of which source, and what to tell. It starts in `zone.py`."""
