"""The steps of the flows, free of Prefect: they join sources, quality, models and the store."""
