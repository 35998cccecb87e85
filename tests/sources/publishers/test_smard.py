import json
from datetime import date

import pytest

from dayahead.errors import UnreadableError
from dayahead.markets.zones import builtin_zones
from dayahead.network.settings import Settings
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.registry import find_publisher, recognise
from tests.sources.support import names, only, read, rows
from tests.standin.server import Response

GERMAN_PRICES = """\
\ufeffDatum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;Österreich [€/MWh]
31.03.2024 01:00;30.03.2024 02:00;1.234,50;-
31.03.2024 03:00;31.03.2024 04:00;-2,25;7,00
27.10.2024 02:00;27.10.2024 03:00;3,00;-
27.10.2024 02:00;27.10.2024 03:00;4,00;-
"""
ENGLISH_PRICES = """\
Start date;End date;Germany/Luxembourg [€/MWh] Calculated resolutions;Austria [€/MWh]
Mar 31, 2024 1:00 AM;Mar 30, 2024 2:00 AM;1,234.50;-
Mar 31, 2024 3:00 AM;Mar 31, 2024 4:00 AM;-2.25;7.00
Oct 27, 2024 2:00 AM;Oct 27, 2024 3:00 AM;3.00;-
Oct 27, 2024 2:00 AM;Oct 27, 2024 3:00 AM;4.00;-
"""
OLDER_PRICES = """\
Datum;Anfang;Ende;Deutschland/Luxemburg[€/MWh];Österreich[€/MWh]
31.03.2024;01:00;02:00;1.234,50;-
31.03.2024;03:00;04:00;-2,25;7,00
27.10.2024;02:00;03:00;3,00;-
27.10.2024;02:00;03:00;4,00;-
"""


def export(*headers, end="00:15"):
    values = ";".join(f"{index}.000" for index in range(1, len(headers) + 1))
    header = ";".join(f"{name} [MWh] Originalauflösungen" for name in headers)
    return f"Datum von;Datum bis;{header}\n01.02.2024 00:00;01.02.2024 {end};{values}\n"


def values(reading):
    return {batch.series: batch.value.tolist() for batch in reading.batches}


@pytest.mark.parametrize(
    "content", [GERMAN_PRICES, ENGLISH_PRICES, OLDER_PRICES, GERMAN_PRICES[1:].encode("cp1252")]
)
def test_price_exports_agree_across_languages_and_clock_changes(content):
    reading = read(content)
    assert rows(only(reading, "price", "DE-LU")) == [
        ("2024-03-31T00:00", 60, 1234.5),
        ("2024-03-31T01:00", 60, -2.25),
        ("2024-10-27T00:00", 60, 3),
        ("2024-10-27T01:00", 60, 4),
    ]
    assert rows(only(read(content, zone="AT"), "price")) == [("2024-03-31T01:00", 60, 7)]


def test_energy_per_interval_becomes_megawatts():
    assert values(read(export("Netzlast", "Residuallast"))) == {"load_forecast": [4000]}
    assert values(read(export("Netzlast", "Residuallast", end="01:00"))) == {
        "load_forecast": [1000]
    }


def test_an_export_without_ends_takes_its_step_from_the_starts():
    text = (
        "Date;Time of day;Total (grid load) [MWh]\nFeb 1, 2020;11:45 PM;1\nFeb 2, 2020;12:00 AM;2\n"
    )
    batch = only(read(text, "Actual_consumption.csv"), "load")
    assert rows(batch) == [("2020-02-01T22:45", 15, 4), ("2020-02-01T23:00", 15, 8)]


def test_the_last_row_of_a_day_may_end_at_midnight():
    text = "Datum;Anfang;Ende;Belgien [€/MWh]\n01.02.2020;23:00;00:00;1\n"
    assert rows(only(read(text), "price")) == [("2020-02-01T22:00", 60, 1)]


def test_actuals_and_forecasts_are_told_apart_by_their_columns():
    wind = "Wind Offshore", "Wind Onshore", "Photovoltaik"
    assert values(read(export("Netzlast", "Pumpspeicher", "Residuallast"))) == {"load": [4000]}
    assert values(read(export(*wind, "Wasserkraft", "Pumpspeicher"))) == {
        "wind": [12000],
        "hydro": [36000],
    }
    assert values(read(export(*wind, "Gesamt"))) == {
        "wind_forecast": [12000],
        "solar_forecast": [12000],
        "generation_forecast": [16000],
    }


def test_where_columns_do_not_tell_the_name_or_the_user_does():
    text = export("Netzlast")
    assert names(read(text, "Realisierter_Stromverbrauch_1.csv")) == [("DE-LU", "load")]
    stated = read(text, zone="AT", columns=(("netzlast", "load_forecast"),))
    assert names(stated) == [("AT", "load_forecast")]
    with pytest.raises(UnreadableError, match="--column"):
        read(text)


def test_the_intraday_forecast_is_not_taken_for_the_day_ahead_one():
    text = export("Photovoltaik und Wind", "Wind Offshore", "Wind Onshore")
    with pytest.raises(UnreadableError, match="day-ahead"):
        read(text, "Prognostizierte_Erzeugung_Intraday_1.csv")


def test_daily_totals_are_not_taken_for_hours():
    text = "Datum von;Datum bis;Belgien [€/MWh]\n01.02.2024;02.02.2024;1\n"
    with pytest.raises(UnreadableError, match=r"line 2.*no hour"):
        read(text)


def test_another_table_with_such_dates_is_not_smards():
    assert recognise(Document("a", b"Start date;End date;Price [EUR/MWh]\n")) is None


def test_a_saved_week_is_told_by_its_name():
    text = json.dumps({"meta_data": {}, "series": [[1704063600000, 5], [1704064500000, None]]})
    reading = read(text, "411_DE-LU_quarterhour_1704063600000.json")
    assert rows(only(reading, "load_forecast")) == [("2023-12-31T23:00", 15, 20)]
    with pytest.raises(UnreadableError, match="not 60 minutes apart"):
        read(text, "411_DE-LU_hour_1704063600000.json")
    with pytest.raises(UnreadableError, match="does not say what it holds"):
        read(text, "week.json")


def test_only_listed_weeks_are_asked_for_and_the_index_once(standin, download):
    standin.change("smard", first_day=date(2025, 11, 3))
    batches = download("smard", "DE-LU", "price", date(2025, 10, 2), date(2025, 12, 31))
    assert sum(map(len, batches)) == 16 * 96
    assert len(standin.requests) == 2 + 3  # the index of each resolution


def test_wind_is_left_out_while_one_part_is_late(standin, download):
    def offshore_is_late(request):
        reply = standin.usual(request)
        if "3791_" not in request.path:
            return reply
        week = json.loads(reply.body)
        week["series"][-1][1] = None
        return reply.of_json(week)

    standin.always("smard", offshore_is_late)
    (batch,) = download("smard", "DE-LU", "wind_forecast", date(2025, 11, 3), date(2025, 11, 9))
    assert len(batch) == 7 * 96 - 1


def test_hours_are_taken_where_the_week_has_no_quarter_hours(standin, download):
    def hours_only(request):
        week = json.loads(standin.usual(request).body)
        if "series" in week and "quarterhour" in request.path:
            week["series"] = [[start, None] for start, _ in week["series"]]
        return Response.of_json(week)

    standin.always("smard", hours_only)
    (batch,) = download("smard", "FR", "price", date(2025, 11, 3), date(2025, 11, 9))
    assert batch.minutes.tolist() == [60] * 7 * 24


@pytest.mark.parametrize("says_its_days", [True, False])
def test_an_archived_week_stays_whole_when_the_zones_date_of_change_moves(standin, says_its_days):
    smard, zone = find_publisher("smard"), builtin_zones()["FR"]
    with smard.connect(Settings()) as client:
        *_, week = smard.fetch(client, zone, "price", date(2025, 6, 2), date(2025, 6, 8))
    if not says_its_days:
        del week.context["days"]
    moved = zone.model_copy(update={"quarter_hours_from": date(2025, 6, 4)})
    assert len(only(smard.read(week, ReadOptions(zone=moved)), "price")) == 7 * 24
