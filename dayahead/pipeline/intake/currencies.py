"""One unit for each series: other scales are converted, and other currencies are set aside."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from dayahead.arrays import Instants
from dayahead.errors import DataError
from dayahead.markets import clock, money
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.store.observations import instants, stored_unit
from dayahead.store.tables.data import PRICES, REVISIONS
from dayahead.store.transaction import Transaction

OTHER_CURRENCY = "other_currency"
# Enough for any price, and few enough that 8.61 ct/kWh is the very number 86.1 EUR/MWh.
_DECIMALS = 10


@dataclass(frozen=True, eq=False)
class Part:
    """One document's batch of a series."""

    batch: Batch
    document: str
    name: str
    is_download: bool


def in_one_unit(
    transaction: Transaction, zone: Zone, series: str, parts: Sequence[Part]
) -> list[Part]:
    """The parts in the series' unit, followed by the stored values that have to give way to it."""
    stored = stored_unit(transaction, zone.code, series)
    stating = [one for one in parts if len(one.batch) and _unit_of(one) != UNKNOWN_UNIT]
    units, usual = [_unit_of(one) for one in stating], zone.default_unit(series)
    # Values of an unnamed unit give no ground to refuse those that name theirs.
    if stored == UNKNOWN_UNIT or not (stored or units):
        return [_named(part, stored or usual) for part in parts]

    def is_like(unit: str, other: str) -> bool:
        return money.currency_of(unit, zone.country) == money.currency_of(other, zone.country)

    own = usual if usual in units else next((one for one in units if is_like(one, usual)), None)
    unit, retired = stored or own or units[0], []
    if own and not is_like(own, unit):
        held = _stored(transaction, zone, series, unit)
        if all(one.is_download or _is_former(zone, one) for one in held):
            _forget(transaction, zone, series)
            unit, retired = own, held
    foreign = [one for one in stating if not is_like(_unit_of(one), unit)]
    for part in foreign:
        if not (part.is_download or _is_former(zone, part) or _precedes(part, stating, unit)):
            holder = next((one.name for one in stating if _unit_of(one) == unit), "")
            raise DataError(
                f"{part.name} gives {zone.code} {series} in {part.batch.unit}, but "
                f"{'the warehouse' if stored else holder} has it in {unit}. Currencies are never "
                f"mixed within a series, so nothing was stored.{_remedy(zone, part, unit)}"
            )
    return [
        _set_aside(part, zone, unit) if part in foreign else _converted(part, zone, unit)
        for part in parts
    ] + [_set_aside(one, zone, unit) for one in retired]


def _unit_of(part: Part) -> str:
    return part.batch.unit or UNKNOWN_UNIT


def _named(part: Part, unit: str) -> Part:
    return replace(part, batch=replace(part.batch, unit=unit))


def _converted(part: Part, zone: Zone, unit: str) -> Part:
    if _unit_of(part) in (unit, UNKNOWN_UNIT):
        return _named(part, unit)
    values = part.batch.value * money.factor(_unit_of(part), unit, zone.country)
    return replace(part, batch=replace(part.batch, unit=unit, value=values.round(_DECIMALS)))


def _last_day(zone: Zone, starts: Instants) -> date:
    day: date = clock.delivery_days(starts.max(keepdims=True), zone.timezone)[0].item()
    return day


def _is_former(zone: Zone, part: Part) -> bool:
    """A user who keeps today's prices in the national currency has chosen it."""
    until = zone.former_units.get(_unit_of(part))
    return until is not None and _last_day(zone, part.batch.start_utc) <= until


def _precedes(part: Part, parts: Sequence[Part], unit: str) -> bool:
    """Whether its own document shows the change of currency."""
    later = [one.batch for one in parts if one.document == part.document and one.batch.unit == unit]
    return bool(later) and all(part.batch.start_utc.max() < one.start_utc.min() for one in later)


def _remedy(zone: Zone, part: Part, unit: str) -> str:
    if part.batch.series not in ("price", "exaa_price", "intraday_price") or _is_former(zone, part):
        return ""
    return (
        f' If the currency has changed, put unit = "{part.batch.unit}" and former_units = '
        f'{{ "{unit}" = LAST-DAY }} under [{zone.code}] in the warehouse\'s zones.toml.'
    )


def _set_aside(part: Part, zone: Zone, unit: str) -> Part:
    batch = part.batch
    reason = f"the value is in {batch.unit}, and the series in {unit}."
    reason += _remedy(zone, part, unit) if batch.unit == zone.unit else ""
    rows = zip(batch.start_utc, batch.value.tolist(), strict=True)
    rejected = (*batch.rejected, *(Rejected(OTHER_CURRENCY, reason, *row) for row in rows))
    return replace(part, batch=replace(batch.take(slice(0)), unit=unit, rejected=rejected))


def _stored(transaction: Transaction, zone: Zone, series: str, unit: str) -> list[Part]:
    """The current values, by the document that they came from."""
    rows = transaction.read(REVISIONS, zone=zone.code, series=series)
    rows = rows.filter(rows["is_current"])
    values = rows["minutes"].to_numpy(), rows["value"].to_numpy()
    whole = Batch.of(zone.code, series, "", unit, instants(rows["start_utc"]), *values)
    origins = rows.select(["document", "source", "downloaded"]).to_pandas()
    return [
        Part(replace(whole.take(np.asarray(at)), source=source), document, "", bool(downloaded))
        for (document, source, downloaded), at in origins.groupby([*origins]).indices.items()
    ]


def _forget(transaction: Transaction, zone: Zone, series: str) -> None:
    key = {"zone": zone.code}
    transaction.rewrite(REVISIONS, key | {"series": series}, None, lambda old: old.slice(0, 0))
    if series == "price":
        transaction.rewrite(PRICES, key, None, lambda old: old.slice(0, 0))
