"""Putting the page together, and writing it."""

import base64
import hashlib
import re
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from dayahead import __version__
from dayahead.markets.series import InputSet
from dayahead.markets.zones import find_zone
from dayahead.pipeline.exporting.placing import file_name, put_in_place
from dayahead.report import explanation, inputs, market, spikes, track_record, weather
from dayahead.report.alerts import alerts
from dayahead.report.outlook import Outlook
from dayahead.report.subject import Subject
from dayahead.report.summary import summary_of
from dayahead.store.excerpt import excerpt
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

_SECTIONS = (
    explanation.why,
    market.recent_prices,
    spikes.spike_events,
    track_record.accuracy_cards,
    spikes.odds,
    weather.weather,
    inputs.selected_variables,
    market.volatility,
    inputs.data_quality,
)


def write_report(
    warehouse: Warehouse,
    zone: str,
    output: Path | None = None,
    input_set: InputSet | None = None,
    on_summary: Callable[[str], None] | None = None,
) -> Path:
    """By default to `reports/<zone>.html` in the warehouse, in place of the one before.

    `on_summary` is given its gist in Markdown, from the same queries.
    """
    found = find_zone(zone, known_zones(warehouse.snapshot()))
    with excerpt(warehouse, found.code) as stored:
        subject = Subject(stored, found, input_set)
        page = _render(subject)
        if on_summary:
            on_summary(summary_of(subject))
    path = output or warehouse.root / "reports" / file_name(found.code, "html")
    put_in_place(path, page.encode(), "report")
    return path


def _render(subject: Subject) -> str:
    outlook = Outlook(subject) if subject.forecast_day else None
    cards = [*(outlook.cards() if outlook else ())]
    cards += [card for section in _SECTIONS for card in section(subject)]
    scripts = [_plotly(), _asset("report.js")] if any(card.figures for card in cards) else []
    return _template().render(
        subject=subject,
        outlook=outlook,
        alerts=list(alerts(subject)),
        cards=cards,
        figures={card.key: list(card.figures.values()) for card in cards},
        style=Markup(_asset("report.css")),
        scripts=[Markup(script) for script in scripts],
        # The browser then runs these scripts and no other, and fetches nothing.
        script_hashes=Markup(" ".join(map(_policy_hash, scripts)) or "'none'"),
        version=__version__,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


@cache
def _plotly() -> str:
    return files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8")


@cache
def _policy_hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _with_commands(text: str) -> Markup:
    """Escaped, with what stands between backticks set as code."""
    return Markup(re.sub(r"`((?:dayahead|--)[\w -]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["with_commands"] = _with_commands
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("page.html"))
