"""Forecasts of realized variance by heterogeneous autoregressions (Muniain 2019)."""

from dayahead.models.families.har.family import HarCvJv, HarRv, HarRvJv

__all__ = ["MODELS", "HarCvJv", "HarRv", "HarRvJv"]

MODELS = (HarRv, HarRvJv, HarCvJv)
