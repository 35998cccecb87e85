"""All of a zone's sources asked at once, and what came of it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

from dayahead.errors import UsageError
from dayahead.markets.zones import Zone, find_zone
from dayahead.network.client import Client
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.errands import Errand, run_errands
from dayahead.pipeline.operation.doctor import surroundings
from dayahead.pipeline.operation.doctor.agreement import agreement
from dayahead.pipeline.operation.doctor.findings import Finding
from dayahead.pipeline.operation.doctor.probes import Probe, Prober, has_ended
from dayahead.sources.order import sources_of
from dayahead.sources.publisher import Publisher
from dayahead.store.warehouse import Warehouse

# Together they keep to a minute.
_LATEST_START_SECONDS = 45
_TIMEOUT_SECONDS = 15


@dataclass(frozen=True)
class Examination:
    """No text in it holds a secret."""

    setup: list[Finding]
    probes: list[Probe]
    agreement: list[Finding]
    remarks: list[Finding]

    @property
    def faults(self) -> list[Finding]:
        return [each for each in (*self.setup, *self.agreement, *self.remarks) if each.is_fault]


def examine(
    warehouse: Warehouse,
    codes: Sequence[str],
    settings: Settings,
    source: str | None = None,
    patient: bool = False,
    progress: Callable[[str], None] = lambda text: None,
) -> Examination:
    """It asks once, without retries, and unless `patient` for no longer than a minute."""
    snapshot, known, state = surroundings.open_unchanged(warehouse)
    zones = list({zone.code: zone for zone in (find_zone(code, known) for code in codes)}.values())
    hurry = {} if patient else {"DAYAHEAD_HTTP_TIMEOUT": str(_TIMEOUT_SECONDS)}
    settings = replace(
        settings, environ={**hurry, **settings.environ, "DAYAHEAD_HTTP_RETRIES": "0"}
    )
    sources = {zone.code: _sources(zone, source, settings) for zone in zones}
    publishers = list(dict.fromkeys(each for own in sources.values() for each in own))
    setup = [surroundings.program()]
    setup += [line for each in publishers for line in surroundings.credentials(each, settings)]

    probes: list[Probe] = []
    clients: dict[Publisher, Client] = {}
    errands = []
    with ExitStack() as stack:
        for publisher in publishers:
            own = [zone for zone in zones if publisher in sources[zone.code]]
            if not publisher.has_account(settings):
                probes += [Probe(zone.code, "all", publisher.name, "no account") for zone in own]
                continue
            try:
                clients[publisher] = client = stack.enter_context(publisher.connect(settings))
            except UsageError as error:
                setup.append(Finding("settings", str(error), is_fault=True))
                continue
            for address in (client.url, surroundings.proxy_of(client.url)):
                for secret in surroundings.secrets_in(address):
                    client.hide(secret)
            prober = Prober(publisher, client, math.inf if patient else _LATEST_START_SECONDS)
            errands.append(_errand(publisher.name, prober.probes(own), probes))
        if clients:
            progress(f"Asking {', '.join(each.title for each in clients)}")
        run_errands(errands)

    setup += surroundings.routes({each: client.url for each, client in clients.items()})
    leads = [lead for client in clients.values() for lead in client.clock_leads]
    setup += [surroundings.machine_clock(leads), state]
    if snapshot and warehouse.exists():
        setup += [surroundings.stored_prices(snapshot, zone) for zone in zones]
    probes = [probe for zone in zones for probe in _in_order(probes, zone, sources[zone.code])]

    def fit_to_show(text: str) -> str:
        for client in clients.values():
            text = client.redact(text)
        return surroundings.without_home(text)

    probes = [replace(probe, remark=fit_to_show(probe.remark)) for probe in probes]
    setup = [replace(line, text=fit_to_show(line.text)) for line in setup]
    remarks = dict.fromkeys(_remarks(probes, zones, sources))
    return Examination(setup, probes, list(agreement(probes)), list(remarks))


def _sources(zone: Zone, only: str | None, settings: Settings) -> list[Publisher]:
    """What is left of a zone whose prices have ended is no reason to open an account."""
    found = sources_of(zone, [only] if only else settings.sources)
    return [one for one in found if not has_ended(one, zone, "price") or one.has_account(settings)]


def _errand(name: str, pending: Iterator[Probe], done: list[Probe]) -> Errand[None]:
    yield name
    while probe := (yield lambda: next(pending, None)):
        done.append(probe)


def _in_order(probes: Sequence[Probe], zone: Zone, sources: Sequence[Publisher]) -> list[Probe]:
    names = [each.name for each in sources]
    own = [probe for probe in probes if probe.zone == zone.code]
    first = {"all": 0, "price": 1}
    return sorted(own, key=lambda p: (first.get(p.series, 2), p.series, names.index(p.source)))


def _remarks(
    probes: Sequence[Probe], zones: Sequence[Zone], sources: dict[str, list[Publisher]]
) -> Iterator[Finding]:
    for probe in probes:
        is_fault = probe.result == "failed" or (probe.result, probe.series) == ("no data", "price")
        if probe.remark:
            yield Finding(probe.source, probe.remark, is_fault)
    for zone in zones:
        able = [each for each in sources[zone.code] if "price" in each.offers(zone)]
        results = {p.result for p in probes if (p.zone, p.series) == (zone.code, "price")}
        if all(has_ended(each, zone, "price") for each in able):
            yield Finding(zone.code, "None of these sources has its current prices.")
        elif results.isdisjoint({"ok", "late", "not asked"}):
            yield Finding(zone.code, "No source gave its prices.", is_fault=True)
