"""Which values of a download are taken.

What decides is written into the document's context, so that parsing the archive again comes to
the same result on any later day.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from dayahead.arrays import Flags, Instants
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.reading.documents import Document, Reading

QUARTER = 15 * clock.MINUTE


def last_auctioned(zone: Zone) -> date:
    """The last delivery day for which bidding has closed."""
    tomorrow = zone.today() + timedelta(days=1)
    return tomorrow if clock.now() >= zone.issue_time(tomorrow) else zone.today()


def stamped(document: Document, zone: Zone, wanted: Instants | None = None) -> Document:
    """With the last day that can have a price, and the quarter-hours that it was fetched for."""
    stamp = {"auctioned": last_auctioned(zone).isoformat()}
    if wanted is not None:
        runs = np.split(wanted, np.flatnonzero(np.diff(wanted) != QUARTER) + 1)
        stamp["wanted"] = " ".join(f"{run[0]}/{run[-1] + QUARTER}" for run in runs)
    return replace(document, context={**document.context, **stamp})


def admitted(reading: Reading, document: Document) -> Reading:
    """Without the intervals that were not asked for, and with prices from the future rejected.

    A reply often holds more, such as a whole week. A fallback's would replace better values.
    """
    if "auctioned" not in document.context:
        return reading
    batches = (_admit(batch, document) for batch in reading.batches)
    return replace(reading, batches=tuple(b for b in batches if len(b) or b.rejected))


def _admit(batch: Batch, document: Document) -> Batch:
    timezone = builtin_zones()[batch.zone].timezone
    days = clock.delivery_days(batch.start_utc, timezone)
    auctioned = document.context["auctioned"]
    is_early = (days > np.datetime64(auctioned)) & (batch.series == "price")
    rejected = [
        Rejected(
            "not_yet_auctioned",
            f"{document.name} has a price for {days[row]}; the last auction was for {auctioned}.",
            batch.start_utc[row],
            float(batch.value[row]),
        )
        for row in np.flatnonzero(is_early).tolist()
    ]
    is_taken = ~is_early
    if "wanted" in document.context:
        is_taken &= _overlaps(batch, document.context["wanted"])
    return replace(batch.take(is_taken), rejected=(*batch.rejected, *rejected))


def _overlaps(batch: Batch, runs: str) -> Flags:
    begins, ends = np.array([run.split("/") for run in runs.split()], "datetime64[s]").T
    begun = np.searchsorted(begins, batch.start_utc + batch.minutes * clock.MINUTE)
    return begun > np.searchsorted(ends, batch.start_utc, side="right")
