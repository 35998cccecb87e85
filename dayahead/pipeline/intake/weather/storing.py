"""The weather in a load's documents, into its table."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from dayahead.markets.weather import SHARED, UNITS
from dayahead.pipeline.intake.archive import document_id
from dayahead.pipeline.intake.loaded import Loaded
from dayahead.pipeline.intake.merging import Parsed
from dayahead.sources.publishers.open_meteo import PUBLISHER
from dayahead.sources.publishers.open_meteo.files import weather_in
from dayahead.store.transaction import Transaction
from dayahead.store.weather import add_weather
from dayahead.store.zones import remember_zone


def store_weather(
    transaction: Transaction, parsed: Sequence[Parsed], seen: datetime, downloaded: bool
) -> list[Loaded]:
    """One account for each zone and variable."""
    accounts: dict[tuple[str, str], Loaded] = {}
    for each in (each for each in parsed if weather_in(each.reading)):
        asked, document = each.document.context.get("asked"), document_id(each.document)
        at = datetime.fromisoformat(asked).replace(tzinfo=UTC) if asked else seen
        if each.options.zone:
            remember_zone(transaction, each.options.zone)
        for weather in weather_in(each.reading):
            counts = add_weather(transaction, weather, document, at, downloaded)
            key = "all" if weather.zone == SHARED else weather.zone, weather.variable
            blank = Loaded(*key, PUBLISHER.name, UNITS[weather.variable], minutes=(60,))
            loaded = accounts.setdefault(key, blank)
            loaded.new += counts.new
            loaded.revised += counts.revised
            loaded.unchanged += counts.unchanged
            if counts.new or counts.revised:
                loaded.changing_documents |= {document}
            if len(days := weather.start_utc[~np.isnan(weather.value)].astype("datetime64[D]")):
                ends = [days.min().item(), days.max().item(), *(loaded.days or ())]
                loaded.days = min(ends), max(ends)
    return list(accounts.values())
