from dataclasses import replace
from datetime import timedelta

import pytest

from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.network.settings import Settings
from dayahead.pipeline.intake import importing, reparsing
from dayahead.pipeline.intake.ingestion.zone import Ingestion
from dayahead.sources.dispatch import read_document
from dayahead.store.warehouse import Warehouse
from tests.reading.plain.tables import ORDINARY, long_table, market

PRICES = market(ORDINARY)
REVISIONS = "FROM revisions ORDER BY ALL"


def test_with_the_same_parsers_everything_comes_back(shell):
    zone = ("--zone", "MINE", "--timezone", "Europe/Berlin", "--column", "p=price")
    first = shell.file(
        "a.csv", long_table(PRICES, "time,p").replace("\n", "\n2024-05-12 23:00,x\n", 1)
    )
    correction = shell.file("b.csv", long_table(PRICES[:30] + 1, "time,p"))
    for paths in ([first], [correction], [first]):
        shell.run("import", *paths, *zone)
    queries = (REVISIONS, "FROM quarantine", "FROM prices ORDER BY ALL", "FROM documents")
    before = [shell.rows(query) for query in queries]
    assert [len(rows) for rows in before[:2]] == [72 + 30 + 30, 1]
    shell.run("reparse")
    assert [shell.rows(query) for query in queries] == before


def test_of_two_files_in_one_import_the_later_still_counts(shell):
    old, new = shell.file("a.csv", long_table(PRICES)), shell.file("b.csv", long_table(PRICES + 1))
    shell.run("import", new, "--zone", "FR")
    shell.run("import", old, new, "--zone", "FR")
    before = shell.rows(REVISIONS)
    shell.run("reparse")
    assert shell.rows(REVISIONS) == before


def test_a_corrected_parser_changes_adds_and_removes_values(shell, monkeypatch):
    def faulty(*arguments):
        reading = read_document(*arguments)
        (batch,) = reading.batches
        late = replace(batch, start_utc=batch.start_utc + 3600)
        return replace(reading, batches=(late, replace(batch, series="x_ghost")))

    monkeypatch.setattr(importing, "read_document", faulty)
    shell.run("import", shell.file("a.csv", long_table(PRICES)), "--zone", "FR")
    seen = shell.rows("SELECT DISTINCT first_seen FROM revisions")
    before = shell.contents()
    rehearsed = shell.run("reparse", "--dry-run").splitlines()
    assert shell.contents() == before
    assert [line.split()[1:] for line in rehearsed[-3:-1]] == [
        ["price", "1", "71", "1", "0"],
        ["x_ghost", "0", "0", "72", "0"],
    ]
    shell.run("reparse")
    rows = shell.rows("SELECT start_utc, value FROM observations ORDER BY ALL")
    assert rows == list(PRICES.items())
    assert shell.rows("SELECT DISTINCT first_seen FROM revisions") == seen


def test_a_document_that_is_now_refused_is_named_and_stays_archived(shell):
    def refusing(document, *_):
        raise UnreadableError(f"{document.name} is ambiguous.")

    shell.run("import", shell.file("a.csv", long_table(PRICES)), "--zone", "FR")
    before = shell.rows(REVISIONS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reparsing, "read_document", refusing)
        assert "a.csv is ambiguous" in shell.run("reparse")
    assert shell.rows(REVISIONS) == []
    shell.run("reparse")
    assert shell.rows(REVISIONS) == before


def test_no_warehouse_is_made_by_reparsing(shell):
    assert "no warehouse" in shell.refused("reparse")


def test_downloads_come_back_with_their_times_and_no_unasked_days(shell, standin):
    last = clock.now().date() - timedelta(days=3)
    for source, days in (("smard", 2), ("entsoe", 3)):
        ingestion = Ingestion(Warehouse(shell.root), "FR", Settings(), source)
        ingestion.for_range(last - timedelta(days=days), last, True)
    before = shell.rows(REVISIONS)
    assert {"smard", "entsoe"} <= {row[6] for row in before}
    shell.run("reparse")
    assert shell.rows(REVISIONS) == before
