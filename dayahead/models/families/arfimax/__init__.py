"""ARMAX, ARIMAX and ARFIMAX with GARCH errors (Billé, Gianfreda, Del Grosso and Ravazzolo)."""

from dayahead.models.families.arfimax.model import Arfimax, Arimax, Armax

MODELS = (Armax, Arimax, Arfimax)
