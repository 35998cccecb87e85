"""Open-Meteo's Previous Runs API. Each age of forecast has values of its own."""

from datetime import date

import numpy as np

from dayahead.markets import clock
from tests.standin.server import Response

KEY = "weather-key-0123456789"
_SERVED_AFTER_HOURS = 8


def true_weather(variable, latitude, longitude, stamps, age):
    """At a stamp, in m/s, W/m2 and degrees. No two ages agree."""
    hours = stamps.astype("datetime64[h]").astype(np.int64)
    front = np.sin(hours / 17 + longitude / 9) + np.sin(hours / 41.3 + latitude / 7)
    front = front + 0.08 * age * np.sin(hours / 13.7 + 2 * age)
    if variable.startswith("wind_speed"):
        return np.round(7.5 + 2.5 * front, 2)
    if variable == "temperature_2m":
        return np.round(10 + 4 * front - 3 * np.cos((hours + longitude / 15) * np.pi / 12), 1)
    height = -np.cos((hours - 0.5 + longitude / 15) * np.pi / 12)
    return np.round(height.clip(0) * (450 + 120 * front))


def calls(request):
    """By the service's formula."""
    query = request.query
    days = (
        date.fromisoformat(query["end_date"]) - date.fromisoformat(query["start_date"])
    ).days + 1
    columns = len(query["hourly"].split(","))
    return len(query["latitude"].split(",")) * max(1, columns / 10 * max(1, days / 14))


def answer(request, market):
    query = request.query
    if request.path != "/v1/forecast":
        return Response.of_json({"error": True, "reason": "Not Found"}, 404)
    if request.headers.get("X-Api-Key", KEY) != KEY:
        return Response.of_json({"error": True, "reason": "The supplied API key is invalid."}, 400)
    first, last = np.datetime64(query["start_date"]), np.datetime64(query["end_date"])
    stamps = np.arange(first, last + 1, dtype="datetime64[h]")
    days = stamps.astype("datetime64[D]")
    withheld = np.array(sorted(market.withheld), "datetime64[D]")
    is_null = (days < np.datetime64(market.first_day)) | np.isin(days, withheld)
    runs = stamps - stamps.astype(np.int64) % 6
    is_metric = query.get("wind_speed_unit") == "ms"
    replies = []
    places = zip(query["latitude"].split(","), query["longitude"].split(","), strict=True)
    for number, place in enumerate(places):
        latitude, longitude = map(float, place)
        hourly, units = {"time": np.datetime_as_string(stamps, "m").tolist()}, {"time": "iso8601"}
        for column in query["hourly"].split(","):
            variable, _, age = column.partition("_previous_day")
            age = int(age or 0)
            values = true_weather(variable, latitude, longitude, stamps, age)
            # Until an hour's own run is out, an older one fills in.
            is_early = runs - 24 * age + _SERVED_AFTER_HOURS > clock.instant(clock.now())
            values = values + 3 * is_early
            units[column] = {"w": "m/s", "t": "°C", "s": "W/m²"}[variable[0]]
            if variable.startswith("wind") and not is_metric:
                values, units[column] = np.round(3.6 * values, 1), "km/h"
            hourly[column] = np.where(is_null, None, values).tolist()
        cell = {"latitude": round(latitude * 4) / 4, "longitude": round(longitude * 4) / 4}
        about = {"generationtime_ms": 0.5, "utc_offset_seconds": 0, "timezone": "GMT"}
        about |= {"location_id": number} if number else {}
        replies.append(cell | about | {"hourly_units": units, "hourly": hourly})
    return Response.of_json(replies if len(replies) > 1 else replies[0])
