"""From weather at points to the inputs of the price models. It starts in `inputs.py`."""
