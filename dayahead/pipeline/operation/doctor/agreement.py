"""Whether the sources that answered say the same."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from dayahead.markets.batch import Batch
from dayahead.pipeline.operation.doctor.findings import Finding
from dayahead.pipeline.operation.doctor.probes import Probe

# Publishers round to cents, and an hour may be the mean of four rounded quarter-hours.
_PRICE_TOLERANCE = 0.011
# Quantities are revised, and one publisher's Germany leaves out Luxembourg.
_SHARE_OF_PEAK = 0.03


def agreement(probes: Sequence[Probe]) -> Iterator[Finding]:
    """Each source against the first that has the series. Only prices must agree."""
    groups: dict[tuple[str, str], list[Batch]] = defaultdict(list)
    for probe in probes:
        if probe.values is not None:
            groups[probe.zone, probe.series].append(probe.values)
    for (zone, series), (first, *others) in groups.items():
        for other in others:
            verdict, is_equal = _compare(first, other)
            text = f"{first.source} and {other.source} {verdict}"
            yield Finding(f"{zone} {series}", text, is_fault=series == "price" and not is_equal)


def _compare(one: Batch, other: Batch) -> tuple[str, bool]:
    if one.unit != other.unit:
        return f"cannot be compared, being in {one.unit} and {other.unit}", True
    ours = _hours(one)
    gaps = (ours - _hours(other)).abs().dropna()
    if gaps.empty:
        return "have no hour in common", True
    is_price = one.series.endswith("price")
    wide = gaps[gaps > (_PRICE_TOLERANCE if is_price else _SHARE_OF_PEAK * ours.abs().max())]
    if wide.empty:
        return f"agree in all {len(gaps)} hours", True
    return (
        f"differ in {len(wide)} of {len(gaps)} hours, by up to {wide.max():.6g} {one.unit} "
        f"at {wide.idxmax():%Y-%m-%d %H:%M} UTC"
    ), False


def _hours(batch: Batch) -> pd.Series:
    """The means of the hours that are known in full."""
    rows = pd.DataFrame({"value": batch.value, "minutes": batch.minutes})
    hours = rows.groupby(batch.start_utc.astype("datetime64[h]").astype("datetime64[s]"))
    return hours["value"].mean()[hours["minutes"].sum() >= 60]
