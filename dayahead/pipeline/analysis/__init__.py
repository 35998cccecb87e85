"""What is worked out from stored prices and forecasts: scores and realized volatility."""
