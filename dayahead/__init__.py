"""Day-ahead electricity price forecasting. docs/python.md lists what is public."""

__version__ = "0.1.0"
