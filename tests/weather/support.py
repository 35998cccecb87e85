"""A made-up zone's weather, and the power that follows from it."""

from datetime import date

import numpy as np
import pandas as pd

from dayahead.markets.weather import PREVIOUS_DAYS
from dayahead.weather.terms import power_curve
from tests.standin.open_meteo import true_weather

FIRST, DAY = date(2025, 1, 1), date(2025, 3, 30)
VARIABLES = ("wind_speed_100m", "shortwave_radiation", "temperature_2m")


def table(last="2025-04-10", ages=PREVIOUS_DAYS):
    """Wind is in km/h, as in a table that names no unit."""
    index = pd.date_range(FIRST, last, freq="h", tz="Europe/Brussels").tz_convert("UTC")
    stamps = index.tz_convert(None).to_numpy()
    wind, sun, warmth = (true_weather(name, 52, 10, stamps, 0) for name in VARIABLES)
    works = index.tz_convert("Europe/Brussels").day_of_week < 5
    frame = pd.DataFrame(index=index)
    frame["wind_forecast"] = 40_000 * power_curve(wind, 8)
    frame["solar_forecast"] = 50 * np.roll(sun, -1)
    frame["load_forecast"] = 50_000 + 8000 * works + 500 * (15 - warmth).clip(0) + index.hour * 90
    net = frame["load_forecast"] - frame["wind_forecast"] - frame["solar_forecast"]
    frame["price"] = 30 + net / 500 + np.random.default_rng(0).normal(0, 2, len(index))
    for age in ages:
        for name, factor in zip(VARIABLES, (3.6, 1, 1), strict=True):
            frame[f"{name}_previous_day{age}"] = factor * true_weather(name, 52, 10, stamps, age)
    return frame.round(2)


def weather_columns(frame):
    return [name for name in frame if "_previous_day" in name]
