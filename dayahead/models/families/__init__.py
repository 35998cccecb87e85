"""The built-in models. Each family's module has a tuple `MODELS`."""
