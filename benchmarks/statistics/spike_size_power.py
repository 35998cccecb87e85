"""Size and power of the view `spikes`, on simulated prices with known spikes that revert."""

import duckdb
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.support.harness import print_markdown
from dayahead.arrays import Floats
from dayahead.resources import resource_folder

_DAYS, _SETTLED_DAYS = 3000, 200


def _prices(slots: int, degrees: float, rng: np.random.Generator) -> Floats:
    """A daily shape, cheaper weekends, and noise with a half-life of four hours and an sd of 1."""
    keep = 0.5 ** (6 / slots)
    noise = lfilter([1], [1, -keep], rng.standard_t(degrees, _DAYS * slots)).reshape(_DAYS, slots)
    shape, is_weekend = np.sin(np.arange(slots) * 4 * np.pi / slots), np.arange(_DAYS) % 7 >= 5
    return np.asarray(8 + 2 * shape - is_weekend[:, None] + noise / noise.std())


def _flags(prices: Floats) -> Floats:
    """(days, slots) signs, by the product's own SQL."""
    minutes = 1440 // prices.shape[1]
    starts = pd.date_range("2000-01-01", periods=prices.size, freq=f"{minutes}min")
    rows = pd.DataFrame({"start_local": starts, "price": prices.ravel(), "minutes": minutes})
    with duckdb.connect() as connection:
        connection.register("made_up", rows)
        connection.execute(
            """CREATE SCHEMA stored; CREATE TABLE stored.prices AS
            SELECT *, 'Z' AS zone, start_local::DATE AS delivery_day, start_local AS start_utc,
                false AS imputed FROM made_up"""
        )
        connection.execute((resource_folder("sql") / "spikes.sql").read_text("utf-8"))
        signs = connection.sql("SELECT start_local, sign FROM spikes").df().set_index("start_local")
    return np.asarray(signs["sign"].reindex(starts, fill_value=0)).reshape(prices.shape)


def _with_spikes(prices: Floats, size: float, share: float, rng: np.random.Generator) -> str:
    """Each lasts an hour, up or down, on that share of the days."""
    spikes, days = np.zeros((_DAYS, 24)), np.flatnonzero(rng.random(_DAYS) < share)
    spikes[days, rng.integers(24, size=len(days))] = rng.choice([-1, 1], len(days))
    spikes = np.repeat(spikes, prices.shape[1] // 24, axis=1)
    flags, spikes = _flags(prices + size * spikes)[_SETTLED_DAYS:], spikes[_SETTLED_DAYS:]
    return f"{(flags == spikes)[spikes != 0].mean():.1%}"


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    for slots, noise, degrees in (24, "normal", 1e6), (96, "normal", 1e6), (24, "t(3)", 3):
        prices = _prices(slots, degrees, rng)
        size = f"{(_flags(prices)[_SETTLED_DAYS:] != 0).mean():.2%}"
        cases = (4, 0.1), (6, 0.1), (10, 0.1), (6, 0.5)
        rows.append([slots, noise, size, *(_with_spikes(prices, *case, rng) for case in cases)])
    headers = ["Intervals", "Noise", "No spikes", "4 sd", "6 sd", "10 sd", "6 sd, on half the days"]
    print_markdown(headers, rows)


if __name__ == "__main__":
    main()
