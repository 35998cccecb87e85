from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dayahead.errors import UnreadableError
from dayahead.network.outcomes import Outage
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.publishers.omie import PUBLISHER
from tests.pipeline.intake.ingestion.support import TODAY, ago, true
from tests.sources.support import names, only, read, rows
from tests.standin.omie import NOT_FOUND


def marginal(day="2023;01;16", periods=24):
    lines = [f"{day};{n};{n + 100}.5;{n}.25;" for n in range(1, periods + 1)]
    return "\r\n".join(["MARGINALPDBC;", *lines, "*", ""])


def report(day="16/01/2023", labels=range(1, 25), unit="EUR/MWh", countries=("ES", "PT")):
    lines = [f"OMIE;Fecha :15/01/2023 - 13:00;;{day};Precio ({unit});;;;", ""]
    lines.append(f";{';'.join(map(str, labels))};")
    for level, country in zip((0, 100), countries, strict=False):
        cells = "".join(f"  {level + n},25;" for n in range(1, len(labels) + 1))
        lines.append(f"Precio marginal {country} ({unit});{cells}")
    lines.append("Energía total de compra sistema español (MWh);" + "  13094,4;" * len(labels))
    return "\n".join([*lines, ""]).encode("latin-1")


def values(batches):
    return [value for batch in batches for value in batch.value.tolist()]


@pytest.mark.parametrize("options", [[], ["--column", "6=price"]])
@pytest.mark.parametrize("content", [marginal().encode(), report()])
def test_both_layouts_import_as_spains_prices(cli, sql, tmp_path, content, options):
    (path := tmp_path / "marginalpdbc_20230116.1").write_bytes(content)
    result = cli("import", path, "--zone", "ES", *options)
    assert result.status == 0, result.err
    found = sql("SELECT zone, start_utc, price FROM prices ORDER BY start_utc")
    assert [row["price"] for row in found] == [n + 0.25 for n in range(1, 25)]
    assert (found[0]["zone"], found[0]["start_utc"]) == ("ES", "2023-01-15T23:00:00+00:00")


def test_portugal_comes_first_in_one_layout_and_second_in_the_other():
    assert rows(only(read(marginal()), "price", "PT"))[0] == ("2023-01-15T23:00", 60, 101.5)
    spelt_out = report(countries=("en el sistema español", "en el sistema portugués"))
    assert only(read(spelt_out), "price", "PT").value[0] == 101.25
    with pytest.raises(UnreadableError, match="is PT, and not ES"):
        read(marginal(), zone="ES", columns=(("5", "price"),))


def test_a_report_in_quarter_hours_runs_through_the_long_day():
    labels = [f"H{hour}Q{quarter}" for hour in range(1, 26) for quarter in range(1, 5)]
    found = rows(only(read(report("26/10/2025", labels)), "price", "ES"))
    assert (found[0], found[-1]) == (
        ("2025-10-25T22:00", 15, 1.25),
        ("2025-10-26T22:45", 15, 100.25),
    )


def test_an_old_report_is_spains_alone_and_in_cents():
    reading = read(report("01/01/2006", unit="Cent/kWh", countries=[""]))
    assert names(reading) == [("ES", "price")]
    assert (reading.batches[0].unit, reading.batches[0].value[0]) == ("EUR/MWh", 12.5)


def test_joined_files_are_read_and_a_bad_cell_loses_only_itself():
    spain = only(read(marginal() + marginal("2023;01;17").replace(";3.25", ";x")), "price", "ES")
    assert (len(spain), len(spain.rejected)) == (47, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (marginal("2025;10;01").replace("*\r\n", ""), "line 25: the file is truncated"),
        (marginal("2023;03;26"), "24 periods, and not 23"),
        (marginal(periods=48), "48 periods, and not 96"),
        (marginal().replace(";16;3;", ";16;4;"), "line 4: period 4 stands where 3 must"),
        (marginal("2023;02;30"), "not a delivery day"),
        (marginal("2009;01;16"), "names no unit"),
        (report(labels=range(1, 24)), "not have the 24 periods"),
        (report(labels=[22, 23, 24, *range(1, 22)]), "does not number the periods"),
        (report(unit="PTA/kWh"), "no known zone, unit"),
        (report().replace(b"Precio (", b"Precio del mercado intradiario ("), "intraday session"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "file",
)
def test_a_doubtful_file_is_refused(content, message):
    with pytest.raises(UnreadableError, match=message):
        read(content)


@given(st.sampled_from([marginal().encode(), report()]), st.integers(0, 700))
def test_a_file_that_is_cut_gives_no_wrong_price(content, length):
    whole = read(content)
    try:
        cut = PUBLISHER.read(Document("cut", content[:length]), ReadOptions())
    except UnreadableError:
        return
    for batch in cut.batches:
        assert set(rows(batch)) <= set(rows(only(whole, "price", batch.zone)))


def test_old_years_come_as_zips_and_a_republished_day_under_a_later_number(standin, download):
    first, last = date(2022, 12, 30), date(2023, 1, 1)
    standin.change("omie", first_day=first)
    assert values(download("omie", "ES", "price", first, last)) == true(first, last, "ES")
    day = date(2025, 10, 30)
    assert values(download("omie", "ES", "price", day, day)) == true(day, day, "ES")
    asked = [request.query["filename"].partition("_")[2] for request in standin.requests]
    assert asked == ["2022.zip", "20230101.1", "20251030.1", "20251030.2", "20251030.3"]


def test_a_gap_does_not_block_later_days_but_a_site_without_files_is_an_outage(standin, download):
    standin.change("omie", withheld={ago(2), ago(3), ago(4), ago(5)})
    assert values(download("omie", "PT", "price", ago(5), TODAY)) == true(ago(1), TODAY, "PT")
    standin.requests.clear()
    standin.always("omie", NOT_FOUND)
    with pytest.raises(Outage, match="404"):
        download("omie", "PT", "price", ago(200), TODAY)
    assert len(standin.requests) == 16
