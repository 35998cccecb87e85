"""The market data: raw documents, observations, quarantine and clean prices."""

from dayahead.store.definitions import Column, Table

ZONE = Column("zone", "VARCHAR", "The bidding zone's code")
SERIES = Column("series", "VARCHAR", "What is measured, such as price or load_forecast")
DELIVERY_DAY = Column("delivery_day", "DATE", "The delivery day on the market's clock")
START_UTC = Column("start_utc", "TIMESTAMPTZ", "The instant at which the interval starts")
START_LOCAL = Column(
    "start_local", "TIMESTAMP", "The start on the market's clock; an autumn hour comes twice"
)
MINUTES = Column("minutes", "INTEGER", "The interval's length; 1440 stands for a whole day")
UNIT = Column("unit", "VARCHAR", "The unit, which is the same throughout a zone's series")
SOURCE = Column("source", "VARCHAR", "The publisher, or file for a plain table")
FIRST_SEEN = Column("first_seen", "TIMESTAMPTZ", "When this warehouse first received it")
DOCUMENT = Column("document", "VARCHAR", "The raw document that it came from; see documents")
DOWNLOADED = Column("downloaded", "BOOLEAN", "True if ingested from a service, false if imported")
ISSUED_UTC = Column(
    "issued_utc", "TIMESTAMPTZ", "When the value became known, if its file or source says so"
)

ZONES = Table(
    "zones",
    "A zone that has data",
    (
        ZONE,
        Column("name", "VARCHAR", "What the zone covers"),
        Column("timezone", "VARCHAR", "The market's clock"),
        Column("country", "VARCHAR", "The country whose holidays apply"),
        Column("custom", "BOOLEAN", "True for a zone that an import created"),
    ),
)

DOCUMENTS = Table(
    "documents",
    "A file or reply in the raw archive, each time that it was new or changed a value",
    (
        Column("document", "VARCHAR", "The first 16 digits of sha256"),
        Column("sha256", "VARCHAR", "The content's hash, under which it is kept in raw/"),
        Column("name", "VARCHAR", "The file's name, or what was requested"),
        Column("bytes", "BIGINT", "The size before compression"),
        FIRST_SEEN,
        DOWNLOADED,
        Column("context", "VARCHAR", "What the request says about the reply, as JSON"),
        Column("options", "VARCHAR", "The options that it was read with, as JSON"),
    ),
    ordered_by="first_seen",
)

REVISIONS = Table(
    "revisions",
    "A value of an interval as one source published it; a correction or reissue is a further row",
    (
        ZONE,
        SERIES,
        START_UTC,
        MINUTES,
        Column("value", "DOUBLE", "The published value"),
        UNIT,
        SOURCE,
        FIRST_SEEN,
        Column("revision", "INTEGER", "1 for the interval's first value, then counting up"),
        Column("is_current", "BOOLEAN", "True for the interval's newest value"),
        DOWNLOADED,
        DOCUMENT,
        ISSUED_UTC,
    ),
    partition_by=("zone", "series"),
    ordered_by="start_utc",
)

QUARANTINE = Table(
    "quarantine",
    "A row that failed validation, and is in no other table",
    (
        ZONE,
        SERIES,
        START_UTC,
        MINUTES,
        Column("value", "DOUBLE", "The value, if it was a number"),
        SOURCE,
        Column("rule", "VARCHAR", "The check that it failed"),
        Column("reason", "VARCHAR", "The cause, in words"),
        FIRST_SEEN,
        DOCUMENT,
    ),
    partition_by=("zone",),
)

PRICES = Table(
    "prices",
    "A clean price",
    (
        ZONE,
        DELIVERY_DAY,
        START_UTC,
        START_LOCAL,
        MINUTES,
        Column("price", "DOUBLE", "The auction's price"),
        UNIT,
        Column("imputed", "BOOLEAN", "True if the price was missing or quarantined, and filled in"),
    ),
    partition_by=("zone",),
    ordered_by="delivery_day",
)

TABLES = (ZONES, DOCUMENTS, REVISIONS, QUARANTINE, PRICES)
