"""The default model. docs/models/ensemble.md describes it as a whole."""

from dayahead.models.families.ensemble.model import Ensemble

MODELS = (Ensemble,)
