"""Small charts as the coordinates of an SVG, on a square of 1000 that the page stretches."""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.pipeline.exporting.curve import Curve

_SIDE, _MARGIN = 1000, 40


@dataclass(frozen=True)
class Chart:
    auction: str  # these three are path data
    forecast: str
    band: str
    low: float  # the prices at the bottom and the top
    high: float
    zero: int | None  # the height of a price of zero, if it is in sight
    marks: list[tuple[int, str]]  # where a labelled stretch of time begins


def chart(curve: Curve, marks: dict[int, str], with_band: bool) -> Chart:
    """Each price is a step over its interval. `marks` are by the number of their row."""
    rows, starts = curve.rows, curve.starts
    edges = np.column_stack([starts, curve.ends]) - starts[0]
    x = edges / edges[-1, 1] * _SIDE
    price, below, above = (rows[name].to_numpy() for name in ("price", "p05", "p95"))
    is_banded = np.isfinite(below) & with_band
    shown = np.concatenate([price, below[is_banded], above[is_banded]])
    low, high = float(shown.min()), float(shown.max())

    def heights(values: Floats) -> Floats:
        shares = (values - low) / (high - low) if high > low else np.full(len(values), 0.5)
        return _SIDE - _MARGIN - shares * (_SIDE - 2 * _MARGIN)

    def steps(values: Floats, chosen: Flags, backwards: bool = False) -> list[str]:
        """The corners of each unbroken stretch."""
        at = np.flatnonzero(chosen)
        stretches = np.split(at, np.flatnonzero(np.diff(at) > 1) + 1) if len(at) else []
        corners = (
            np.column_stack([x[each].ravel(), heights(values[each]).repeat(2)]).round().astype(int)
            for each in stretches
        )
        return [" ".join(map(str, each[:: -1 if backwards else 1].ravel())) for each in corners]

    is_published = (rows["kind"] == "auction").to_numpy()
    outline = zip(steps(above, is_banded), steps(below, is_banded, backwards=True), strict=True)
    return Chart(
        auction="".join(f"M{line}" for line in steps(price, is_published)),
        forecast="".join(f"M{line}" for line in steps(price, ~is_published)),
        band="".join(f"M{top} {bottom}Z" for top, bottom in outline),
        low=low,
        high=high,
        zero=round(heights(np.zeros(1))[0]) if low < 0 < high else None,
        marks=[(round(x[row, 0]), label) for row, label in marks.items()],
    )
