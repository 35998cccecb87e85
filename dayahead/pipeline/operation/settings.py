"""The settings file of an unattended installation. deployments/dayahead.toml explains each key."""

import os
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeInt,
    PositiveFloat,
    SecretStr,
    ValidationError,
)

from dayahead.errors import UsageError, unknown
from dayahead.markets import clock
from dayahead.markets.zones import RESULTS_AFTER_GATE, Zone, find_zone, match_zone
from dayahead.models.registry import DAILY_MODELS, parse_model
from dayahead.pipeline.exporting import Format
from dayahead.reading.encodings import read_settings
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

# For a gate at noon: 10:50, which is after EXAA's result, then 11:40 and 13:15.
_START_BEFORE_GATE = timedelta(minutes=70)
_CUTOFF_BEFORE_GATE = timedelta(minutes=20)
# How long the afternoon run waits for the auction's results.
RESULTS_WAIT = timedelta(hours=3)


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)


def is_password(text: str) -> bool:
    """Prefect's server cannot compare other characters."""
    return re.fullmatch(r"[ -~]+:[ -~]+", text) is not None


def _checked_password(secret: SecretStr) -> SecretStr:
    if not is_password(secret.get_secret_value()):
        raise ValueError("it has the form user:password, in ASCII")
    return secret


def _checked_host(text: str) -> str:
    if not re.fullmatch(r"([\w.-]+|\[[\da-fA-F:.]+\])(:\d{1,5})?", text, re.ASCII):
        raise ValueError(f"'{text}' is not a name or name:port, with no scheme, path or wildcard")
    return text


def checked_token(secret: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]{16,}", secret.get_secret_value()):
        raise ValueError("it is at least 16 ASCII characters, with no space")
    return secret


def _checked_timezone(name: str) -> str:
    try:
        return clock.check_timezone(name)
    except UsageError as error:
        raise ValueError(str(error).rstrip(".")) from None


class SiteSettings(_Table):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] = 4300
    token: Annotated[SecretStr, AfterValidator(checked_token)] | None = None
    public: bool = False
    allowed_hosts: tuple[Annotated[str, AfterValidator(_checked_host)], ...] = ()


class ExportSettings(_Table):
    folder: Path
    format: Format = "csv"
    zones: tuple[str, ...] = ()
    days_back: Annotated[int, Field(ge=0, le=36_500)] = 0
    hourly: bool = False
    unit: str | None = None
    timezone: Annotated[str, AfterValidator(_checked_timezone)] | None = None

    def covers(self, zone: Zone) -> bool:
        return not self.zones or any(match_zone(code, {"": zone}) for code in self.zones)


class ZoneSettings(_Table):
    models: Annotated[tuple[str, ...], Field(min_length=1)] = DAILY_MODELS
    horizon: Annotated[int, Field(ge=1, le=7)] = 1
    sources: tuple[str, ...] = ()
    offline: bool = False
    start: time | None = None
    cutoff: time | None = None
    results: time | None = None
    alert_spikes: bool = False
    alert_spike_probability: Annotated[float, Field(gt=0, le=1)] | None = None


class FileSettings(_Table):
    warehouse: Path | None = None
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] = 4200
    password: Annotated[SecretStr, AfterValidator(_checked_password)] | None = None
    allowed_hosts: tuple[Annotated[str, AfterValidator(_checked_host)], ...] = ()
    notification_block: Annotated[str, Field(pattern=r"^[\w-]+/[\w-]+$")] | None = None
    dask_scheduler: str | None = None
    model_files: tuple[Path, ...] = ()
    retry_minutes: PositiveFloat = 5
    catch_up_days: NonNegativeInt = 31
    drift_ratio: Annotated[float, Field(gt=1)] = 1.5
    site: SiteSettings | None = None
    exports: tuple[ExportSettings, ...] = ()
    zones: dict[str, ZoneSettings] = {}


_TABLES: dict[str, type[_Table]] = {
    "site": SiteSettings,
    "exports": ExportSettings,
    "zones": ZoneSettings,
}


@dataclass(frozen=True)
class Timetable:
    """A zone's settings, with its times of day worked out on the market's clock."""

    zone: Zone
    settings: ZoneSettings
    start: time
    cutoff: time
    results: time

    @classmethod
    def of(cls, zone: Zone, settings: ZoneSettings) -> "Timetable":
        gate = datetime.combine(date(2000, 1, 1), zone.gate)
        cutoff = settings.cutoff or (gate - _CUTOFF_BEFORE_GATE).time()
        start = settings.start or min((gate - _START_BEFORE_GATE).time(), cutoff)
        results = settings.results or (gate + RESULTS_AFTER_GATE).time()
        if any(moment.tzinfo or moment.second for moment in (start, cutoff, results)):
            raise UsageError("times are whole minutes on the market's clock, with no offset.")
        if not start <= cutoff < zone.gate < results:
            raise UsageError(
                f"start ({start:%H:%M}), cutoff ({cutoff:%H:%M}), the gate ({zone.gate:%H:%M}) "
                f"and results ({results:%H:%M}) must come in this order."
            )
        return cls(zone, settings, start, cutoff, results)

    def on_eve(self, moment: time, delivery_day: date) -> datetime:
        eve = delivery_day - timedelta(days=1)
        return datetime.combine(eve, moment, ZoneInfo(self.zone.timezone))

    def last_day_due(self, moment: time, grace: timedelta = timedelta(0)) -> date:
        """The latest delivery day for which this time of its eve, and the grace, have passed."""
        local = (clock.now() - grace).astimezone(ZoneInfo(self.zone.timezone))
        return local.date() + timedelta(days=local.time() >= moment)


@dataclass(frozen=True)
class Operation:
    path: Path | None  # None where there is no file, and so nothing is scheduled
    settings: FileSettings
    warehouse: Warehouse
    timetables: dict[str, Timetable]

    def timetable(self, zone: Zone) -> Timetable:
        return self.timetables.get(zone.code) or Timetable.of(zone, ZoneSettings())


def read_operation(
    path: Path | str | None, warehouse: Path | str | None = None, kind: type[Warehouse] = Warehouse
) -> Operation:
    """The warehouse is the one given, else the file's, else the default."""
    if path is None:
        return Operation(None, FileSettings(), kind(warehouse), {})
    path = Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100
    settings = file_settings(path)
    try:
        beside = settings.warehouse and path.parent / settings.warehouse.expanduser()
        store = kind(warehouse or beside)
        timetables = _timetables(settings, store)
        _check_exports(settings.exports, [each.zone for each in timetables.values()])
        return Operation(path, settings, store, timetables)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def file_settings(path: Path) -> FileSettings:
    try:
        return FileSettings(**tomllib.loads(read_settings(path)))
    except ValidationError as error:
        raise UsageError(f"{path}: {_explained(error.errors()[0])}") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: {error}") from None


def _timetables(settings: FileSettings, warehouse: Warehouse) -> dict[str, Timetable]:
    known, timetables = known_zones(warehouse.snapshot()), {}
    for code, zone_settings in settings.zones.items():
        try:
            zone = find_zone(code, known)
            if zone.code in timetables:
                raise UsageError("the zone is listed twice.")
            if zone.last_day and zone.last_day < zone.today():
                raise UsageError(f"the zone ended on {zone.last_day}.")
            timetables[zone.code] = Timetable.of(zone, zone_settings)
        except UsageError as error:
            raise UsageError(f"zones.{code}: {error}") from None
    return timetables


def _check_exports(exports: Sequence[ExportSettings], zones: Sequence[Zone]) -> None:
    scheduled = {zone.code: zone for zone in zones}
    for code in (code for export in exports for code in export.zones):
        if not match_zone(code, scheduled):
            raise UsageError(f"exports: no run would renew {code}, as it has no [zones.{code}].")
    for zone in zones:
        files = [(export.folder, export.format) for export in exports if export.covers(zone)]
        if len(set(files)) < len(files):
            raise UsageError(f"exports: two would write the same file for {zone.code}.")


def _explained(error: Any) -> str:
    *parents, key = map(str, error["loc"])
    if error["type"] == "extra_forbidden":
        if not parents:
            return str(unknown("setting", key, FileSettings.model_fields))
        table, name = parents[0], parents[-1 if parents[0] == "zones" else 0]
        return str(unknown(f"setting of {name}", key, _TABLES[table].model_fields))
    return f"{'.'.join([*parents, key])}: {error['msg'].removeprefix('Value error, ')}."


def check_names(operation: Operation) -> None:
    """Its models and sources. Apart from `read_operation`, since it imports them all."""
    from dayahead.sources.registry import find_publisher

    for code, timetable in operation.timetables.items():
        try:
            for model in timetable.settings.models:
                parse_model(model)
            for source in timetable.settings.sources:
                if not find_publisher(source).offers(timetable.zone):
                    raise UsageError(f"{source} has no service that offers {code}.")
        except UsageError as error:
            raise UsageError(f"{operation.path}: zones.{code}: {error}") from None
