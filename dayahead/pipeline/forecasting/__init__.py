"""Making forecasts: planning a job from the stored history, and publishing its results."""
