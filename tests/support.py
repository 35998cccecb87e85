"""Made-up markets, in a warehouse or as a model's history."""

import hashlib
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import builtin_zones
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.registry import parse_model
from dayahead.pipeline.intake.loading import load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.report import write_report

DE = builtin_zones()["DE-LU"]


def batch(values, first=date(2024, 1, 1), series="price", zone=DE, minutes=60, **fields):
    """Consecutive intervals from the first day's midnight. NaN is a missing one."""
    values = np.asarray(values, dtype=float)
    days = len(values) * minutes // 1380 + 1
    starts = clock.day_intervals(first, first + timedelta(days=days), zone.timezone, minutes)
    source, unit = fields.get("source", "file"), fields.get("unit")
    return Batch.of(zone.code, series, source, unit, starts[: len(values)], minutes, values)


def wavy(count, seed=0):
    return (
        50 + 20 * np.sin(np.arange(count) / 4) + np.random.default_rng(seed).random(count)
    ).round(2)


def store(warehouse, *batches, zone=None, **options):
    """Load batches as if from one file."""
    content = b"".join(each.value.tobytes() + each.start_utc.tobytes() for each in batches)
    reading = Reading("made-up.csv", "made up", batches)
    parsed = Parsed(Document("made-up.csv", content), ReadOptions(zone=zone), reading)
    return load(warehouse, [parsed], **options)


def history_of(batches, zone=DE, through=None):
    last = max(clock.delivery_days(each.start_utc, zone.timezone).max() for each in batches).item()
    return History(
        zone, {each.series: each for each in batches}, through or last + timedelta(days=9)
    )


def forecast(model, history, day, horizon=1, inputs="gate"):
    """The `Issue` of a model given by its text."""
    model = parse_model(model)
    return issue(model, MarketView(history, day, inputs, model.needs()), horizon)


def contents(folder):
    """Every file's hash, to show that a folder has not changed."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {
        str(path.relative_to(folder)): hashlib.sha256(path.read_bytes()).digest() for path in files
    }


def report_summary(warehouse, zone):
    """The Markdown that a run attaches. The page itself goes to a folder that is deleted."""
    told = []
    with tempfile.TemporaryDirectory() as folder:
        write_report(warehouse, zone, Path(folder) / "report.html", on_summary=told.append)
    return told[0]
