"""An import that loses most of its values has failed."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone
from dayahead.pipeline.intake.currencies import OTHER_CURRENCY
from dayahead.pipeline.intake.loading import Loaded
from dayahead.reading.plain.assigning import listed

# Where most rows fail these, the file was misunderstood, and the rest cannot be trusted.
_MISREADINGS = {
    "not_a_number": "",
    "duplicate": "Where a time has a row for each hub or type, --where picks one.",
    **dict.fromkeys(
        ("above_limit", "below_limit"),
        "Check --unit and --decimal, or set the zone's price_limits in zones.toml.",
    ),
}


def may_be_misread(batches: Sequence[Batch], zones: Mapping[str, Zone]) -> bool:
    """A quick look, which spares a sound import its rehearsal."""
    faults = 0
    for batch in batches:
        zone = zones[batch.zone]
        if batch.unit in zone.former_units:
            return True
        lowest, highest = zone.limits(batch.series, batch.unit or zone.default_unit(batch.series))
        faults += len(batch.rejected) + int(
            ((batch.value < lowest) | (batch.value > highest)).sum()
        )
        starts = np.sort(batch.start_utc, kind="stable")
        faults += int((starts[1:] == starts[:-1]).sum()) if batch.issued is None else 0
    return faults * 5 > sum(map(len, batches))


def misreading(batches: Sequence[Batch], loaded: Sequence[Loaded]) -> str | None:
    """Why nothing should be stored, from a rehearsal."""
    kept, rules = _counts(loaded)
    if rules[OTHER_CURRENCY] and not kept:
        units = {batch.unit for batch in batches} - {None, *(each.unit for each in loaded)}
        return f"the values are in {listed(map(str, units))}, which the series has left."
    if sum(rules[rule] for rule in _MISREADINGS) <= kept:
        return None
    example = [row.reason for batch in batches for row in batch.rejected][:1]
    remedies = dict.fromkeys(filter(None, map(_MISREADINGS.get, rules)))
    return " ".join([_account(loaded), *example, *remedies])


def heavy_loss(loaded: Sequence[Loaded]) -> str | None:
    """An exact copy loses nothing, and a change of currency is no fault of the file."""
    kept, rules = _counts(loaded)
    lost = rules.total() - rules["repeated"] - rules[OTHER_CURRENCY]
    return _account(loaded) if lost > kept or not kept else None


def _counts(loaded: Sequence[Loaded]) -> tuple[int, Counter[str]]:
    kept = sum(each.new + each.revised + each.unchanged for each in loaded)
    return kept, sum((Counter(each.quarantined) for each in loaded), Counter())


def _account(loaded: Sequence[Loaded]) -> str:
    kept, rules = _counts(loaded)
    causes = (
        f"{count:,} of {each.zone} {each.series} as {rule}"
        for each in loaded
        for rule, count in each.quarantined.items()
    )
    return f"only {kept:,} of {kept + rules.total():,} values pass. These fail: {listed(causes)}."
