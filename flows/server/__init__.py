"""Prefect's server: a private one for a command, and a lasting one for `serve`."""
