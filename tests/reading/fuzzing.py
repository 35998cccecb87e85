"""Sound tables, damaged at random. Each must give values or a refusal that names the file."""

import random
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np

from dayahead.errors import UnreadableError, UsageError
from dayahead.markets.zones import builtin_zones
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.dispatch import read_document
from tests.reading.plain.tables import AUTUMN, SPRING, long_table, market

NAME = "fuzzed.csv"
_CASES = Path(__file__).parents[1] / "pipeline" / "intake" / "cases"
_CELLS = (
    *("", " ", "-", "n/a", "nan", "inf", "1e999", "-0", "1,234", "1.234,5", "(5)", "9" * 30, "²"),
    *("٣", "0", "1", "24", "25", "100", "3A", "24:00", "25:61", "00:00-01:00", "1:00 PM", "€"),
    *("2024-02-30", "0000-00-00", "9999-12-31", "1970-01-01", "2099-12-31 23:00", "01/02/03"),
    *("2024-03-31 02:00", "2024-10-27 02:00 CEST", "2024-05-13T00:00+99:99", "20240513", "45425"),
    *("1715558400", "13 Mai 2024", "2024-05-13 00:00 XYZ", "2024年5月13日", "２０２４-05-13"),
    *("zone", "series", "unit", "minutes", "value", "hour", "period", "issued", "Country", "price"),
    *("FR", "Germany", "EUR/kWh", "GW", "imputed", "true", "year", "UTC+1", '"', "'", "#", "\\"),
)
_OPTIONS = {
    "timezone": ["UTC", "America/Sao_Paulo", "Asia/Kathmandu", "Europe/London"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": [".", ","],
    "unit": ["ct/kWh"],
    "power_unit": ["GWh"],
}
_ROLES = ("price", "price", "wind", "wind", "gas", "x_a", "start", "end", "issued")


@cache
def _samples():
    """Each is its text, and the columns that make it readable."""
    patterns = [
        ("time,price", "%Y-%m-%dT%H:%M%z"),
        ("time,price", "%Y-%m-%dT%H:%MZ"),
        ("time,load", "%d.%m.%Y %H:%M %Z"),
        ("date,hour,price", "%m/%d/%y,%H"),
        ("year,month,day,hour,price", "%Y,%m,%d,%H"),
        ("", "%Y%m%d%H"),
    ]
    made = [(long_table(market(day), *one), ()) for day in (SPRING, AUTUMN) for one in patterns]
    issues = [long_table(market(AUTUMN), "", f"%F %R,2024-10-2{day} 09:00") for day in (4, 5)]
    made += [("time,made,wind\n" + "".join(issues), (("made", "issued"),))] * 3
    return made + [(path.read_text("utf-8"), ()) for path in sorted(_CASES.glob("*.csv"))]


def _damage(text, rng):
    lines = text.split("\n")
    at = rng.randrange(len(lines)) if rng.random() < 0.5 else rng.randrange(min(4, len(lines)))
    cells = re.split("([,;\t])", lines[at])
    place = 2 * rng.randrange(len(cells) // 2 + 1)
    match rng.randrange(9):
        case 0:
            return text[: rng.randrange(len(text) + 1)]
        case 1:
            lines = lines[: rng.randint(1, 5)]
        case 2:
            del lines[at : at + rng.choice([1, 1, 30])]
        case 3:
            lines.insert(at, rng.choice(lines))
        case 4:
            lines[at:] = rng.sample(lines[at:], len(lines) - at)
        case 5:
            where = rng.randrange(len(text) + 1)
            return text[:where] + rng.choice('0123456789,;.:-/ "\n\0eZ') + text[where + 1 :]
        case 6 if cells[place]:
            return text.replace(cells[place], rng.choice(_CELLS))
        case _:
            cells[place] = rng.choice(_CELLS)
            lines[at] = "".join(cells)
    return "\n".join(lines)


def case(seed):
    rng = random.Random(seed)
    text, columns = rng.choice(_samples())
    for _ in range(rng.randint(1, 3)):
        text = _damage(text, rng)
    options = {name: rng.choice(some) for name, some in _OPTIONS.items() if rng.random() < 0.1}
    columns += tuple(
        (str(rng.randint(1, 5)), rng.choice(_ROLES)) for _ in range(rng.choice([0, 0, 0, 1, 2]))
    )
    if rng.random() < 0.15:
        cells = re.split("[,;\t]", rng.choice(text.split("\n")))
        at = rng.randrange(len(cells))
        options["where"] = ((str(at + 1), cells[at]),)
    zone = builtin_zones().get(rng.choice(["DE-LU", "DE-LU", "NL", "GB", "FI", "DK1", ""]))
    return Document(NAME, text.encode()), ReadOptions(zone=zone, columns=columns, **options)


def outcome(seed):
    """Whether it was read or refused. Anything else raises."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            reading = read_document(*case(seed))
        except (UnreadableError, UsageError) as error:
            message = str(error)
        else:
            message = next(iter(reading.doubts), None)
    if message is not None:
        assert NAME in message, message
        return "refused"
    for batch in reading.batches:
        assert len(batch.start_utc) == len(batch.minutes) == len(batch.issue_times()) == len(batch)
        assert np.isfinite(batch.value).all()
        assert not np.isnat(batch.start_utc).any()
    return "read"
