"""Numbers as people write them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Floats, Instants
from dayahead.errors import UnreadableError
from dayahead.markets.batch import Rejected
from dayahead.reading.documents import DecimalMark
from dayahead.reading.files.grid import Column

MISSING = r"|-+|\x{2013}|\x{2014}|\.+|\?|n/?a|n\.a\.?|n/e|nan|null|none|nil|missing|#n/?[av]|\\N"
_SPACES = r" \x{a0}\x{202f}\x{2009}"
CURRENCY = "[€$£¥]|EUR|USD|GBP"
# One mark with three digits after it: a decimal mark or a thousands mark.
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_SAMPLE_STEP = 17
_CLEAR_LEAD = 20


def parse_numbers(column: Column, decimal: DecimalMark = ".") -> tuple[Floats, Flags]:
    """The values, NaN where there is none, and which cells hold neither a number nor a blank."""
    values = _convert(column, decimal)
    if decimal == "," and column.typed.any():
        values[column.typed] = _convert(column.take(column.typed), ".")
    bad = np.isnan(values) & np.asarray(pc.not_equal(column.arrow, ""))
    if bad.any():
        rest = column.take(bad)
        values[bad] = _convert(_undecorated(rest), decimal)
        bad[bad] = np.isnan(values[bad]) & ~rest.matches(MISSING)
    other: DecimalMark = "," if decimal == "." else "."
    if bad.any() and column.take(bad).matches(_number(other)).any():
        # The column mixes both marks, so the other one need not stand for thousands.
        bad |= column.matches(_EITHER.replace(".,", other)) & ~column.typed
        values[bad] = np.nan
    return values, bad


def values_at(
    column: Column, start_utc: Instants, decimal: DecimalMark = "."
) -> tuple[Floats, tuple[Rejected, ...]]:
    """The values for `Batch.of`, and the rejected cells. A start of NaT is a skipped time."""
    return placed(column, start_utc, *parse_numbers(column, decimal))


def placed(
    column: Column, start_utc: Instants, values: Floats, bad: Flags
) -> tuple[Floats, tuple[Rejected, ...]]:
    """`values_at`, of a column that is parsed already."""
    timeless = np.isnat(start_utc)
    rejected = [
        Rejected("not_a_number", column.describe(row, "is not a number."), start_utc[row])
        for row in np.flatnonzero(bad & ~timeless).tolist()
    ]
    skipped = "stands at a time that the clocks skip in spring."
    rejected += [
        Rejected("nonexistent_time", column.describe(row, skipped), value=float(values[row]))
        for row in np.flatnonzero(timeless & ~np.isnan(values)).tolist()
    ]
    return np.where(timeless, np.nan, values), tuple(rejected)


def detect_decimal(
    columns: Sequence[Column],
    stated: DecimalMark | None = None,
    usual: DecimalMark | None = None,
) -> DecimalMark:
    """The mark that the user `stated`, else the one that the cells show.

    Where every cell reads both ways, as 1.234 does, it is the format's `usual` one or an error.
    """
    if mark := stated or shown_decimal(columns):
        return mark
    doubts = [
        cells for cells in map(_undecorated, _marked(columns)) if cells.matches(_EITHER).any()
    ]
    if not doubts:
        return usual or "."
    cells, row = doubts[0], int(doubts[0].matches(_EITHER).argmax())
    # Another separator means that a spreadsheet saved the file again, and may have grouped
    # thousands with what is usually the decimal mark.
    is_resaved = cells.separator not in (None, "," if usual == "." else ";")
    if usual and not (is_resaved and usual in cells.text.iloc[row]):
        return usual
    if cells.separator == "," and "." in cells.text.iloc[row]:
        return "."
    cause = "may have a decimal mark or a thousands mark. Say --decimal . or --decimal ,"
    raise UnreadableError(cells.describe(row, cause))


def shown_decimal(columns: Sequence[Column]) -> DecimalMark | None:
    """The mark that most cells can only be read with, if there are such cells."""
    for sample, margin in ((slice(None, None, _SAMPLE_STEP), _CLEAR_LEAD), (slice(None), 0)):
        marked = _marked([column.take(sample) for column in columns])
        lead = sum(_lead_of_points(_undecorated(cells)) for cells in marked)
        if abs(lead) > margin:
            return "." if lead > 0 else ","
    return None


def _marked(columns: Sequence[Column]) -> list[Column]:
    """The text cells with a point or a comma, of the columns that have any."""
    cells = (column.take(column.matches(".*[.,].*") & ~column.typed) for column in columns)
    return list(filter(len, cells))


def _lead_of_points(cells: Column) -> int:
    """How many more cells can only have a decimal point than only a decimal comma."""
    return int(cells.matches(_number(".")).sum()) - int(cells.matches(_number(",")).sum())


def _thousands(decimal: DecimalMark) -> str:
    return rf"[{',' if decimal == '.' else '.'}'\x{{2019}}{_SPACES}]"


def _number(decimal: DecimalMark) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{_thousands(decimal)}\d{{3}})+)"
    return rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


def _convert(column: Column, decimal: DecimalMark) -> Floats:
    cells = column.arrow
    cells = pc.if_else(pc.match_substring_regex(cells, f"^{_number(decimal)}$"), cells, None)
    surplus = rf"^\+|{_thousands(decimal)}"
    if pc.any(pc.match_substring_regex(cells, surplus)).as_py():
        cells = pc.replace_substring_regex(cells, surplus, "")
    values = np.asarray(pc.replace_substring(cells, ",", ".").cast(pa.float64()))
    return np.where(np.isinf(values), np.nan, values)


def _undecorated(column: Column) -> Column:
    """Without what a spreadsheet's number formats add: currency signs and other minus signs."""
    cells = column.arrow
    if not pc.any(pc.match_substring_regex(cells, r"[^\d.,-]|\d-")).as_py():
        return column
    cells = pc.utf8_normalize(cells, "NFKC")
    for pattern, replacement in (
        (r"""^'|^="|"$""", ""),
        (rf" *(?:{CURRENCY}) *", ""),
        (rf"^[-\x{{2212}}\x{{2013}}][{_SPACES}]*(\d)", r"-\1"),
        (r"^\((\d.*)\)$", r"-\1"),
        (r"^(\d.*\d|\d)-$", r"-\1"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return replace(column, text=cells.to_pandas())
