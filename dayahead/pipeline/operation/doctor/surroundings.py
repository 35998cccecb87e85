"""The state of the credentials, the proxy, the clock and the warehouse, with no secret in it."""

import os
import platform
import re
import shutil
from base64 import b64encode
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote

from requests.utils import get_environ_proxies, select_proxy

import dayahead
from dayahead.errors import DayaheadError
from dayahead.markets import clock
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.network.settings import Settings, block_name, variable
from dayahead.pipeline.intake.ingestion.coverage import newest_day
from dayahead.pipeline.operation.doctor.findings import Finding
from dayahead.sources.publisher import Publisher
from dayahead.store import migrations
from dayahead.store.manifest import read_manifest
from dayahead.store.snapshot import Snapshot
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

# A cached reply can be a little old, and the gate is kept by the minute.
_LARGEST_CLOCK_ERROR_SECONDS = 120
_LEAST_FREE_BYTES = 200e6


def program() -> Finding:
    system = f"Python {platform.python_version()}, {platform.system()} {platform.machine()}"
    return Finding("dayahead", f"{dayahead.__version__} on {system}")


def credentials(publisher: Publisher, settings: Settings) -> Iterator[Finding]:
    for secret, aliases in publisher.service.secrets.items() if publisher.service else ():
        names = (variable(publisher.name, secret), *aliases)
        origin = next((name for name in names if settings.environ.get(name, "").strip()), None)
        if (
            not origin
            and (settings.vault(block := block_name(publisher.name, secret)) or "").strip()
        ):
            origin = f"the Prefect Secret block {block}"
        state = f"is set in {origin}" if origin else f"is not set ({names[0]})"
        yield Finding("credentials", f"{publisher.title}'s {secret} {state}")


def routes(addresses: Mapping[Publisher, str]) -> Iterator[Finding]:
    proxied = defaultdict(list)
    for publisher, address in addresses.items():
        if publisher.service and address != publisher.service.url:
            name = variable(publisher.name, "url")
            yield Finding("address", f"{name} leads to {_host(address)}")
        if proxy := proxy_of(address):
            proxied[_host(proxy)].append(publisher.name)
    for proxy, names in proxied.items():
        yield Finding("proxy", f"{proxy} for {', '.join(names)}")
    if not proxied:
        yield Finding("proxy", "none")


def proxy_of(address: str) -> str:
    return select_proxy(address, get_environ_proxies(address)) or ""


def secrets_in(address: str) -> set[str]:
    """Its password, or a user's name that stands alone, in the forms that a reply might quote."""
    account = address.split("://", 1)[-1].rpartition("@")[0]
    secret = account.partition(":")[2] or account
    return {secret, unquote(secret), b64encode(unquote(account).encode()).decode()}


def _host(address: str) -> str:
    """Cut by hand, since a password with a slash in it would pass for a host and a path."""
    scheme = re.match(r"\w+://|", address)
    host = re.split("[/?#]", address.split("://", 1)[-1].rpartition("@")[2])[0]
    return (scheme[0] if scheme else "") + host


def machine_clock(leads: Sequence[float]) -> Finding:
    """`leads` are its seconds ahead of the services' replies. One that agrees vouches for it."""
    now = f"{clock.now():%Y-%m-%d %H:%M} UTC"
    if not leads:
        return Finding("clock", f"{now}; no service gave its time")
    lead = min(leads, key=abs)
    if abs(lead) <= _LARGEST_CLOCK_ERROR_SECONDS:
        return Finding("clock", f"{now}, within {abs(lead) + 1:.0f} s of the services'")
    side = "ahead of" if lead > 0 else "behind"
    return Finding("clock", f"{now}, {abs(lead) / 60:.0f} minutes {side} the services'", True)


def open_unchanged(warehouse: Warehouse) -> tuple[Snapshot | None, dict[str, Zone], Finding]:
    """Unlike `Warehouse.snapshot`, this does not upgrade an older format."""
    root = warehouse.root
    try:
        state, entries = "is not there yet", []
        if warehouse.exists():
            state, entries = f"has format {migrations.stored_version(root)}", read_manifest(root)
        snapshot = Snapshot(root, entries)
        zones = known_zones(snapshot)
        folder = next(folder for folder in (root, *root.parents) if folder.exists())
        free, is_writable = shutil.disk_usage(folder).free, os.access(folder, os.W_OK)
    except (DayaheadError, OSError) as error:
        return None, dict(builtin_zones()), Finding("warehouse", str(error), is_fault=True)
    text = f"{root} {state}; {free / 1e9:.1f} GB are free" + "; it is read-only" * (not is_writable)
    return snapshot, zones, Finding("warehouse", text, free < _LEAST_FREE_BYTES or not is_writable)


def stored_prices(snapshot: Snapshot, zone: Zone) -> Finding:
    try:
        newest = newest_day(snapshot, zone, "price")
    except DayaheadError as error:
        return Finding("warehouse", str(error), is_fault=True)
    return Finding(
        "warehouse", f"{zone.code} has " + (f"prices to {newest}" if newest else "no prices")
    )


def without_home(text: str) -> str:
    """The home folder's name is the user's."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111
    return text.replace(f"{home}{os.sep}", f"~{os.sep}") if home.name else text
