import re
import shutil

import pandas as pd
import pytest

from dayahead.markets.zones import builtin_zones
from dayahead.pipeline.intake.loading import load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.dispatch import read_document
from dayahead.store.warehouse import Warehouse
from flows.cli import main
from tests.reading.plain.tables import AUTUMN, ORDINARY, long_table, market

PRICES = market(AUTUMN)
TABLE = long_table(PRICES)
VALUES = "SELECT zone, series, start_utc, minutes, value, unit FROM observations ORDER BY ALL"


def test_values_arrive_and_a_second_import_changes_nothing(shell):
    path = shell.file("a.csv", TABLE)
    said = shell.run("import", path, "--zone", "de-lu")
    assert "'price' as price" in said
    assert "2024-10-26  2024-10-28   73" in said
    expected = [("DE-LU", "price", at, 60, price, "EUR/MWh") for at, price in PRICES.items()]
    assert [(*row[:2], row[2].timestamp(), *row[3:]) for row in shell.rows(VALUES)] == [
        (*row[:2], row[2].timestamp(), *row[3:]) for row in expected
    ]
    before = shell.contents()
    shell.run("import", path, "--zone", "DE-LU")
    assert shell.contents() == before


def test_a_dry_run_says_the_same_and_stores_nothing(shell):
    arguments = ("import", shell.file("a.csv", TABLE), "--zone", "FR")
    rehearsed = shell.run(*arguments, "--dry-run")
    assert not shell.root.exists()
    assert rehearsed == shell.run(*arguments) + "Dry run: nothing was stored.\n"


def test_one_bad_file_keeps_all_out(shell):
    good, cut = shell.file("a.csv", TABLE), shell.file("b.csv", TABLE[:-12])
    assert "b.csv is truncated" in shell.refused("import", good, cut, "--zone", "FR")
    assert not shell.root.exists()
    shell.run("import", shell.file("c.csv", long_table(market(ORDINARY))), "--zone", "FR")
    assert "b.csv is truncated" in shell.refused("import", good, cut, "--zone", "FR")


def test_a_new_zone_is_created_and_remembered(shell):
    prices = market("2024-11-02", timezone="America/Chicago")
    first, rest = (long_table(part) for part in (prices[:24], prices[24:]))
    new = ("--zone", "HUB", "--timezone", "America/Chicago", "--country", "us")
    assert "New zone HUB" in shell.run("import", shell.file("a.csv", first), *new)
    shell.run("import", shell.file("b.csv", rest), "--zone", "hub")
    rows = shell.rows(VALUES)
    assert [row[2].timestamp() for row in rows] == [start.timestamp() for start in prices.index]
    assert {(row[0], row[5]) for row in rows} == {("HUB", "USD/MWh")}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--zone"),
        ("--zone DE-LX", "nearest is 'DE-LU'"),
        ("--zone X --timezone Europe/Berlim", "nearest is 'Europe/Berlin'"),
        ("--zone FR --country DE", "exists already"),
        ("--zone FR --column price", "HEADER=SERIES"),
        ("--zone FR --column price=lode", "nearest is 'load'"),
        ("--zone FR --column prize=load", "nearest is 'price'"),
        ("--zone FR --column price=load --column PRICE=wind", "both load and wind"),
        ("--zone FR --column time=load", "holds dates"),
        ("--zone FR --unit MW", "currency per quantity"),
        ("--zone FR --encoding rot13", "Unknown encoding"),
    ],
)
def test_a_wrong_option_is_named(shell, options, message):
    assert message in shell.refused("import", shell.file("a.csv", TABLE), *options.split())


def test_folders_and_zips_with_a_column_for_each_file(shell):
    shell.file("in/a.csv", long_table(PRICES, "time,A"))
    shell.file("in/b.csv", long_table(PRICES.abs() + 1, "time,B"))
    archive = shutil.make_archive(shell.folder / "both", "zip", shell.folder / "in")
    options = ("--zone", "FR", "--column", "a=price", "--column", "b=load")
    shell.run("import", shell.folder / "in", *options)
    rows = shell.rows(VALUES)
    assert [row[1] for row in rows] == ["load"] * 73 + ["price"] * 73
    shell.run("import", archive, *options)
    assert shell.rows(VALUES) == rows


@pytest.mark.parametrize("format", ["csv", "json"])
def test_an_export_of_observations_imports_as_it_is(shell, format):
    fuel = shell.file("b.csv", "day,gas\n2024-10-25,30.5\n2024-10-28,31\n")
    shell.run("import", shell.file("a.csv", TABLE), fuel, "--zone", "FR")
    rows = shell.rows(VALUES)
    export = shell.file("export", shell.run("sql", "FROM observations", "--format", format))
    shutil.rmtree(shell.root)
    shell.run("import", export)
    assert shell.rows(VALUES) == rows


def test_names_from_files_stay_text(shell):
    path = shell.file("a.csv", TABLE.replace("price", "price,[red]\x1b[2J").replace("0\n", "0,1\n"))
    said = shell.run("import", path, "--zone", "FR", "--dry-run")
    assert "[red]\\x1b[2J" in said


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (PRICES * 1000, "as above_limit.*--unit"),
        (pd.concat([PRICES[:60], PRICES[:24] + 1, PRICES[30:60] + 1]), "108 of FR price as dupl"),
        (PRICES.astype(str).mask(PRICES > 20, "closed"), "line 2, column 'price': 'closed'"),
    ],
    ids=range(3),
)
def test_an_import_that_would_lose_most_rows_stores_none(shell, prices, message):
    path = shell.file("a.csv", long_table(prices))
    assert re.search(message, shell.refused("import", path, "--zone", "FR"))


def test_values_that_are_all_set_aside_stay_in_quarantine_but_the_import_fails(shell):
    path = shell.file("a.csv", long_table(PRICES * 0, "time,load"))
    assert main(["import", str(path), "--zone", "FR", "--warehouse", str(shell.root)]) == 1
    assert "only 0 of 73 values pass" in shell.capsys.readouterr().err
    assert shell.rows("SELECT count(*) FROM quarantine") == [(73,)]


def test_the_unit_of_quantities_may_be_stated(shell):
    path = shell.file("a.csv", "time,load\n2024-05-13 00:00,41.5\n2024-05-13 01:00,40\n")
    assert "taken as MW; --unit" in shell.run("import", path, "--zone", "FR", "--dry-run")
    shell.run("import", path, "--zone", "FR", "--unit", "GW")
    shell.run("reparse")
    assert [row[4:] for row in shell.rows(VALUES)] == [(41500, "MW"), (40000, "MW")]


def test_a_doubt_stops_an_import_but_not_the_reading_of_what_was_imported(shell):
    path = shell.file("intraday.csv", TABLE)
    assert "--column 'price=price'" in shell.refused("import", path, "--zone", "FR")
    document = Document(path.name, path.read_bytes())
    options = ReadOptions(zone=builtin_zones()["FR"])
    load(Warehouse(shell.root), [Parsed(document, options, read_document(document, options))])
    shell.run("reparse")
    assert len(shell.rows(VALUES)) == len(PRICES)
