"""Real files of ENTSO-E, SMARD and Energy-Charts, against plain readers and against each other."""

import io
import json
from collections import defaultdict
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from dayahead.reading.files import documents_at
from dayahead.sources.publishers.entsoe.areas import areas
from tests.sources.support import only, read

SEQUENCE = "classificationSequence"
PRODUCTION = {"B16": "solar", "B18": "wind", "B19": "wind"} | dict.fromkeys(
    ("B10", "B11", "B12"), "hydro"
)


def as_series(batch):
    assert not batch.rejected
    return pd.Series(batch.value, batch.start_utc)


@cache
def readings(path, zone):
    return [read(document.content, document.name, zone) for document in documents_at(path)]


def read_all(path, series, zone="DE-LU"):
    return pd.concat([as_series(only(reading, series)) for reading in readings(path, zone)])


def plainly(path):
    """The XML by loops: {(EIC, series): {start: value}}."""
    root = ElementTree.parse(path).getroot()
    suffix = "_forecast" if root.findtext("{*}process.processType") == "A01" else ""
    found = defaultdict(lambda: defaultdict(float))
    for element in root.findall("{*}TimeSeries"):
        fields = {child.tag.split("}")[1].split("_")[0]: child.text for child in element}
        match root.findtext("{*}type"):
            case "A44":
                key = fields["in"], "exaa_price" if fields.get(SEQUENCE) == "2" else "price"
            case "A11":
                sender = next(zone for zone, area in areas().items() if area.eic == fields["out"])
                key = fields["in"], f"flow_from_{sender}"
            case "A65":
                key = fields["outBiddingZone"], "load" + suffix
            case _:
                kind = PRODUCTION.get(element.findtext(".//{*}psrType"))
                if not kind or kind + suffix == "solar" or "inBiddingZone" not in fields:
                    continue
                key = fields["inBiddingZone"], kind + suffix
        for period in element.findall("{*}Period"):
            begin, end = (period.findtext(f".//{{*}}{tag}")[:-1] for tag in ("start", "end"))
            step = period.findtext("{*}resolution")[2:-1] + "min"
            points = {int(point[0].text): float(point[1].text) for point in period[2:]}
            value = None
            for position, start in enumerate(pd.date_range(begin, end, freq=step)[:-1], start=1):
                value = points.get(position, value)
                found[key][start] += value
    return found


def test_every_recorded_entsoe_reply_equals_a_plain_reading(reference_data):
    paths = sorted((reference_data / "replies/entsoe").glob("*.xml"))
    assert len(paths) >= 25
    for path in paths:
        expected, reading = plainly(path), read(path.read_bytes(), path.name)
        found = {(areas()[b.zone].eic, b.series): as_series(b).to_dict() for b in reading.batches}
        assert found.keys() == expected.keys(), path.name
        for key, values in found.items():
            assert values == pytest.approx(dict(expected[key])), (path.name, key)


@pytest.mark.parametrize(
    ("name", "zone", "series", "column", "first", "minutes"),
    [
        ("new_gui_prices_FI_2024", "FI", "price", 3, "2023-12-31T23", 60),
        ("new_gui_prices_IT-North_2025_resaved", "IT-NORD", "price", 3, "2024-12-31T23", 15),
        ("old_gui_load_AT_2022", "AT", "load_forecast", 1, "2021-12-31T23", 60),
        ("old_gui_load_AT_2022", "AT", "load", 2, "2021-12-31T23", 60),
        ("old_gui_prices_AT_2022_requoted", "AT", "price", 1, "2021-12-31T23", 60),
    ],
)
def test_entsoe_exports_run_on_in_utc(reference_data, name, zone, series, column, first, minutes):
    content = (reference_data / f"replies/entsoe_csv/{name}.csv").read_bytes()
    cells = [line.split(",")[column] for line in content.decode().replace('"', "").splitlines()[1:]]
    expected = pd.to_numeric(pd.Series(cells), errors="coerce").dropna()
    batch = only(read(content), series, zone)
    assert batch.value.tolist() == expected.tolist()
    starts = pd.date_range(first, periods=len(expected), freq=f"{minutes}min")
    assert (batch.start_utc == starts).all()
    assert set(batch.minutes) == {minutes}


@pytest.mark.parametrize("name", ["prices.zip", "load.zip"])
def test_entsoe_exports_in_utc_equal_a_plain_reading(reference_data, name):
    path = reference_data / "de-entsoe-15min" / name
    columns = {"load": 2, "load_forecast": 3, "price": 3, "exaa_price": 3}
    for document, reading in zip(documents_at(path), readings(path, "DE-LU"), strict=True):
        table = pd.read_csv(io.BytesIO(document.content))
        table.index = pd.to_datetime(table.iloc[:, 0].str[:16], format="%d/%m/%Y %H:%M")
        assert len(reading.batches) == 2
        for batch in reading.batches:
            sequence = {"price": "1", "exaa_price": "2"}.get(batch.series)
            own = table[table["Sequence"].str.endswith(sequence)] if sequence else table
            expected = pd.to_numeric(own.iloc[:, columns[batch.series]], errors="coerce").dropna()
            assert batch.value.tolist() == expected.tolist()
            assert (batch.start_utc == expected.index).all()


@pytest.fixture(scope="module")
def smard_prices(reference_data):
    return read((reference_data / "de-smard/de_market_2024_2026.csv").read_bytes())


def test_smard_prices_equal_entsoes(reference_data, smard_prices):
    entsoe = read_all(reference_data / "de-entsoe-15min/prices.zip", "price").resample("h").mean()
    difference = (as_series(only(smard_prices, "price", "DE-LU")) - entsoe).dropna()
    assert len(difference) == 8784 + 8760
    assert difference.abs().max() < 0.0051  # SMARD rounds the mean of four quarters to cents


def test_smards_other_zones_equal_entsoes(reference_data, smard_prices):
    assert len(smard_prices.batches) == 15
    for zone, name in [
        ("BE", "entsoe/A44_BE_60M_15M_mix.xml"),
        ("AT", "entsoe/A44_AT_seq1.body.xml"),
        ("NL", "entsoe/A44_NL.body.xml"),
        ("IT-NORD", "entsoe_csv/new_gui_prices_IT-North_2025_resaved.csv"),
    ]:
        entsoe = read_all(reference_data / "replies" / name, "price", zone).resample("h").mean()
        smard = as_series(only(smard_prices, "price", zone))[entsoe.index]
        np.testing.assert_allclose(smard, entsoe, atol=0.0051, err_msg=zone)


def test_smards_load_forecast_is_entsoes_without_luxembourg(reference_data):
    smard = read_all(reference_data / "replies/smard", "load_forecast")
    entsoe = read_all(reference_data / "de-entsoe-15min/load.zip", "load_forecast")
    ratio = (smard / entsoe.resample("h").mean()).dropna()
    assert len(smard) == 190 * 24 - 1
    assert ratio.between(0.97, 1.01).mean() > 0.99


def test_energy_charts_prices_equal_smards(reference_data, smard_prices):
    path = reference_data / "replies/energy_charts/price_2024-12-10.json"
    found = read_all(path, "price")
    assert found.tolist() == json.loads(path.read_text())["price"]
    assert found.tolist() == as_series(only(smard_prices, "price", "DE-LU"))[found.index].tolist()
