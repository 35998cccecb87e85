"""A check of the live services and of this machine's set-up. It starts in `examination.py`."""
