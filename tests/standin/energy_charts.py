"""The Energy-Charts API."""

import numpy as np

from dayahead.markets import clock
from dayahead.sources.common.sums import needed_parts
from tests.standin.market import ONSHORE_SHARE
from tests.standin.server import Response

_ACTUALS = {
    "Load": ("load", 1),
    "Residual load": ("load", 0.5),
    "Wind onshore": ("wind", ONSHORE_SHARE),
    "Wind offshore": ("wind", 1 - ONSHORE_SHARE),
    "Hydro Run-of-River": ("hydro", 0.5),
    "Hydro water reservoir": ("hydro", 0.25),
    "Hydro pumped storage": ("hydro", 0.25),
    "Hydro pumped storage consumption": ("hydro", -0.5),
}


def answer(request, market):
    query = request.query
    name = query.get("bzn") or query["country"].upper()
    zone = {"DE": "DE-LU", "IT-North": "IT-NORD"}.get(name, name)
    ends = np.array([query[end].removesuffix("Z") for end in ("start", "end")], "datetime64[s]")
    first, last = clock.delivery_days(ends, "Europe/Brussels").tolist()

    def column(series, share=1):
        starts, _, values = market.values(zone, series, first, last)
        return starts.astype(np.int64).tolist(), (values * share).tolist()

    if request.path == "/price":
        times, values = column("price")
        payload = {"license_info": "Made up", "price": values, "unit": "EUR / MWh"}
    elif request.path == "/public_power":
        times = column("load")[0]
        kinds = [{"name": name, "data": column(*kind)[1]} for name, kind in _ACTUALS.items()]
        payload = {"production_types": kinds}
    else:
        kind, made = query["production_type"], query.get("forecast_type", "current")
        onshore = ONSHORE_SHARE if "offshore" in needed_parts(zone, "wind") else 1
        share = {"wind_onshore": onshore, "wind_offshore": 1 - onshore}.get(kind, 1)
        times, values = column(f"{kind.split('_')[0]}_forecast", share)
        payload = {"forecast_values": values, "production_type": kind, "forecast_type": made}
    if not times:
        return Response("no content available", 404)
    return Response.of_json({"unix_seconds": times, **payload, "deprecated": False})
