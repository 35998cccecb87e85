"""Simulated paths of daily peak and off-peak prices (Muniain 2019, chapter 4)."""

from dayahead.models.families.paths.model import Paths

MODELS = (Paths,)
