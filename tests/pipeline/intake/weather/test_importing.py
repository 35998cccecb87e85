import json

import pytest

from tests.pipeline.intake.ingestion.support import query

ROWS = """SELECT zone, place, variable, strftime(timezone('UTC', start_utc), '%H'), previous_day,
    value FROM weather ORDER BY ALL"""
EXPORT = """\
location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
0,54.5,9.0,11.0,7200,Europe/Berlin,CEST
1,48.0,11.5,520.0,7200,Europe/Berlin,CEST

location_id,time,wind_speed_100m_previous_day2 (km/h),shortwave_radiation_previous_day3 (W/m²)
0,2025-01-05T12:00,36.0,NaN
0,2025-01-05T13:00,900.0,NaN
1,2025-01-05T12:00,NaN,210.0
"""


@pytest.fixture
def load(cli, tmp_path):
    def load(text, *options, name="saved.csv"):
        (tmp_path / name).write_text(text)
        return cli("import", tmp_path / name, *options)

    return load


def test_an_export_goes_to_the_nearest_points_in_utc_and_metres(load, warehouse):
    assert "1 values of wind_speed are left out" in load(EXPORT).out
    assert query(warehouse, ROWS) == [
        ("*", "48.10,11.60", "radiation", "09", 3, 210),
        ("*", "54.40,9.10", "wind_speed", "10", 2, 10),
    ]


def test_a_saved_reply_of_several_models_and_other_units(load, warehouse):
    hourly = {"time": [1736078400], "temperature_2m_previous_day2_gfs_global": [32]}
    hourly["temperature_2m_previous_day2_ecmwf_ifs025"] = [50]
    reply = {"latitude": 1.5, "longitude": 2.5, "hourly_units": dict.fromkeys(hourly, "°F")}
    text = json.dumps(reply | {"hourly": hourly})
    assert "Say whose with --zone" in load(text).err
    assert load(text, "--zone", "MINE", "--timezone", "Africa/Lagos").status == 0
    assert query(warehouse, ROWS) == [("MINE", "1.50,2.50", "temperature", "12", 2, 10)]
    assert query(warehouse, "SELECT zone FROM stored.zones") == [("MINE",)]


def test_a_later_import_corrects_and_reparse_agrees(load, cli, warehouse):
    head = ",date,direct_radiation,diffuse_radiation,cloud_cover\n0,2025-01-05 12:00:00+00:00"
    for direct in 100, 130, 100:
        assert "not known at the gate" in load(f"{head},{direct},50,7\n", "--zone", "LT").out
        assert query(warehouse, ROWS) == [("LT", "saved", "radiation", "11", 0, direct + 50)]
    assert cli("reparse").status == cli("compact").status == cli("verify").status == 0
    assert query(warehouse, ROWS) == [("LT", "saved", "radiation", "11", 0, 150)]


def test_a_withdrawn_file_is_gone_for_good(load, cli, warehouse):
    load(EXPORT)
    assert cli("withdraw", "--document", "saved.csv").status == 0
    assert query(warehouse, ROWS) == []
    assert cli("reparse").status == 0
    assert query(warehouse, ROWS) == []


def test_named_columns_make_it_a_plain_table(load, sql):
    text = "date,temperature_2m\n" + "".join(f"2025-01-05 0{n}:00Z,{n}\n" for n in range(4))
    assert load(text, "--zone", "LT", "--column", "temperature_2m=x_temperature").status == 0
    assert sql("SELECT DISTINCT series FROM observations") == [{"series": "x_temperature"}]
    assert sql("FROM weather") == []


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2025-01-05T12:15,3", "whole hours"),
        ("2025-01-05T12:00,3\n2025-01-05T12:00,4", "an hour twice"),
        ("2025-01-05T12:00,warm", "'warm'"),
        ("yesterday,3", "yesterday"),
        ("2025-01-05T12:00,", "no values"),
    ],
)
def test_a_bad_file_is_refused_by_name(load, warehouse, rows, cause):
    result = load(f"time,temperature_2m\n{rows}\n", "--zone", "LT")
    assert result.status != 0
    assert "saved.csv" in result.err
    assert cause in result.err
    assert not warehouse.exists()
