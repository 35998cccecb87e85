"""Prefect tasks: retries and concurrency around the steps of `dayahead.pipeline`."""
