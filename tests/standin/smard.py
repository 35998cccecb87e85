"""SMARD's chart files."""

import re
from datetime import date, timedelta

import numpy as np

from dayahead.markets import clock
from tests.standin.market import ONSHORE_SHARE
from tests.standin.server import Response

_BERLIN = "Europe/Berlin"
_PRICES = {4169: "DE-LU", 4170: "AT", 254: "FR", 252: "DK1", 255: "IT-NORD", 256: "NL", 259: "CH"}
_QUANTITIES = {
    410: ("load", 1),
    411: ("load_forecast", 1),
    125: ("solar_forecast", 1),
    123: ("wind_forecast", ONSHORE_SHARE),
    3791: ("wind_forecast", 1 - ONSHORE_SHARE),
    4067: ("wind", ONSHORE_SHARE),
    1225: ("wind", 1 - ONSHORE_SHARE),
    1226: ("hydro", 0.75),
    4070: ("hydro", 0.25),
}
_PATH = re.compile(r"/(\d+)/([\w-]+)/(?:index_([a-z]+)|\1_\2_([a-z]+)_(\d+))\.json")


def _milliseconds(instants):
    return (instants.astype("datetime64[s]").astype(np.int64) * 1000).tolist()


def answer(request, market):
    number, region, index, resolution, stamp = _PATH.fullmatch(request.path).groups()
    days = clock.day_range(market.first_day - timedelta(6), clock.now().date() + timedelta(1))
    mondays = days[clock.weekdays(days) == 0]
    weeks = dict(zip(_milliseconds(clock.midnights(mondays, _BERLIN)), mondays, strict=True))
    if index:
        return Response.of_json({"timestamps": list(weeks)})
    if int(stamp) not in weeks:
        return Response("Not found", 404)
    monday: date = weeks[int(stamp)].item()
    sunday, minutes = monday + timedelta(6), {"hour": 60, "quarterhour": 15}[resolution]
    if int(number) in _PRICES:
        starts, _, values = market.values(_PRICES[int(number)], "price", monday, sunday, minutes)
    else:
        series, share = _QUANTITIES[int(number)]
        starts, _, values = market.values(region, series, monday, sunday, minutes)
        values = values * share * minutes / 60
    known = dict(zip(_milliseconds(starts), values.tolist(), strict=True))
    week = _milliseconds(clock.day_intervals(monday, sunday, _BERLIN, minutes))
    pairs = [[start, known.get(start)] for start in week]
    return Response.of_json({"meta_data": {"version": 1, "created": 1}, "series": pairs})
