"""A model's information set: the zone's history, cut at an issue time."""
