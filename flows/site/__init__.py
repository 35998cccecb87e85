"""Running the read-only site: by itself, or beside `serve`. Nothing here imports Prefect."""
