"""Asking a service over HTTP: addresses, secrets, pacing and retries."""
