"""Short ways to read a made-up file and to look at what came out."""

import numpy as np

from dayahead.markets.zones import builtin_zones
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.registry import recognise


def read(content, name="file", zone=None, **options):
    """As `import` does: the publisher is found from the content."""
    document = Document(name, content.encode() if isinstance(content, str) else content)
    zone = builtin_zones()[zone] if zone else None
    return recognise(document).read(document, ReadOptions(zone=zone, **options))


def only(reading, series, zone=None):
    (batch,) = [b for b in reading.batches if b.series == series and zone in (None, b.zone)]
    return batch


def rows(batch):
    """(start, minutes, value), with the start as in "2024-10-27T00:00"."""
    starts = np.datetime_as_string(batch.start_utc, "m").tolist()
    return list(zip(starts, batch.minutes.tolist(), batch.value.tolist(), strict=True))


def names(reading):
    return sorted((batch.zone, batch.series) for batch in reading.batches)
