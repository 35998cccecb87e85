"""JEPX's spot summary: a row for each half-hour, with the system price and nine area prices."""

import re
import unicodedata

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import opening

SOURCE = "jepx"
AREAS = {
    "システム": "JP-SYSTEM",
    "北海道": "JP-HOKKAIDO",
    "東北": "JP-TOHOKU",
    "東京": "JP-TOKYO",
    "中部": "JP-CHUBU",
    "北陸": "JP-HOKURIKU",
    "関西": "JP-KANSAI",
    "中国": "JP-CHUGOKU",
    "四国": "JP-SHIKOKU",
    "九州": "JP-KYUSHU",
}
_TIMEZONE = "Asia/Tokyo"
_MINUTES = 30
_DAY = ("受渡日", "年月日")
_SLOT = "時刻コード"
_PRICE = "プライス"
# In full, since the older layout also has averages and avoidable costs that name the areas.
_PRICE_HEADER = re.compile(r"(?:(システム)プライス|エリアプライス([^円]+))(?:円kwh)?")
_ENCODINGS = ("utf-8", "cp932", "euc-jp", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_OPENING_BYTES = 8192


def recognises(document: Document) -> bool:
    start, text = document.content[:_OPENING_BYTES], opening(document)
    return all(
        word in text or any(word.encode(encoding) in start for encoding in _ENCODINGS)
        for word in (_SLOT, _PRICE)
    )


def read(document: Document, options: ReadOptions) -> Reading:
    file = File(document, options)
    table = tables.table_below(file.grid, file.name, lambda row: _SLOT in row)
    days = tables.days_in(tables.need_column(table, *_DAY), options, "ymd")
    slots = tables.need_column(table, _SLOT)
    starts = tables.elapsed_starts(days, slots, tables.counts_in(slots), _MINUTES, _TIMEZONE)
    if table.open_ended or "source" in document.context:
        tables.refuse_cut_day(table, starts, _MINUTES, _TIMEZONE)

    prices = [column for column in table.columns if _area(column.header)]
    if not prices:
        raise UnreadableError(f"{document.name} has no system or area price in yen per kWh.")
    columns = table.columns if options.columns else prices
    targets, notes = tables.targets_of(columns, lambda h: AREAS.get(_area(h)), "price", options)
    unit = tables.stated_unit(document.name, "JPY/kWh", options)
    decimal = tables.decimal_of(targets, options, ".")
    batches = tables.batches_of(targets, SOURCE, unit, starts, _MINUTES, decimal)
    notes += tables.clock_notes(_TIMEZONE, options)
    return tables.reading_of(file, "JEPX spot summary", batches, notes)


def _area(header: str) -> str:
    match = _PRICE_HEADER.fullmatch(tables.letters(unicodedata.normalize("NFKC", header)))
    return match[1] or match[2] if match else ""
