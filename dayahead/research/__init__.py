"""Models on a DataFrame: the steps of the commands, with no warehouse, Prefect or file."""
