import shutil

import pytest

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
