"""Least-squares models of price, load and wind, as built for Denmark by Spychała (2020)."""

from dayahead.models.families.danish.prices import P1, P2, P3, P4, P5
from dayahead.models.families.danish.volumes import C1, C2, C3, C4, W1, W2, W3, W4

MODELS = (P1, P2, P3, P4, P5, C1, C2, C3, C4, W1, W2, W3, W4)
