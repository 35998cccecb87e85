"""What a model says that it reads."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from dayahead.markets.borders import bordering, earlier_auctions
from dayahead.markets.zones import Zone
from dayahead.models.information.history import base_series

FLOW_PREFIX = "flow_from_"
OWN_PREFIX = "x_"
EARLIER_AUCTIONS = "price@earlier"
BORDERING = "@bordering"


@dataclass(frozen=True)
class Need:
    """A series that a model reads. Days count from the first delivery day, which is 0."""

    # A series of the zone; `price@FR` for another zone's; or one of the families in `expand`.
    series: str
    days: int  # it reads from day `-days`
    through: int = -1  # the last day that it must have in full
    optional: bool = False  # if so the model asks `view.lack` and does without
    fewest_days: int | None = None  # where a history shorter than `days` will do
    skips_gaps: bool = False  # if so the model leaves out the days that are missing
    ahead: int = 0  # it also reads so many days after the first, with `view.ahead`


def expand(needs: Sequence[Need], stored: Collection[str], zone: Zone) -> list[Need]:
    """Replace the needs that stand for several series, given the names of the zone's own."""
    flows = sorted(name for name in stored if name.startswith(FLOW_PREFIX))
    families = {
        f"{FLOW_PREFIX}*": flows,
        f"{OWN_PREFIX}*": sorted(name for name in stored if name.startswith(OWN_PREFIX)),
        # Of the zones that those flows come from.
        "price@neighbours": [f"price@{name.removeprefix(FLOW_PREFIX)}" for name in flows],
        EARLIER_AUCTIONS: earlier_auctions(zone),
    }
    for name in (need.series for need in needs if need.series.endswith(BORDERING)):
        families[name] = [f"{base_series(name)}@{code}" for code in bordering(zone)]
    return [
        replace(need, series=name)
        for need in needs
        for name in families.get(need.series, [need.series])
    ]
