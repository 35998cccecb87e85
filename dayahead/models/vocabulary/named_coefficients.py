"""Coefficients of fits whose variables differ from slot to slot."""

from collections.abc import Mapping

import numpy as np

from dayahead.models.base import Coefficients


def by_name(part: str, slots: Mapping[int, Mapping[str, float]]) -> Coefficients:
    """From each slot's values by variable. Zeros are left out."""
    entries = [(slot, name, x) for slot, named in slots.items() for name, x in named.items() if x]
    return Coefficients(
        variables=[name for _, name, _ in entries],
        variable=np.arange(len(entries)),
        slot=np.array([slot for slot, _, _ in entries], dtype=np.int64),
        value=np.array([value for _, _, value in entries], dtype=np.float64),
        part=part,
    )
