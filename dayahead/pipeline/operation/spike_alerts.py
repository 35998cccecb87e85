"""The spikes, come or likely, that a zone's settings ask to be told of."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from duckdb import DuckDBPyConnection

_SPIKES = """
    SELECT delivery_day, sign, sum(minutes), strftime(arg_max(start_local, statistic), '%H:%M'),
        arg_max(price, statistic), arg_max(usual, statistic)
    FROM stored.spikes_since($first) WHERE zone = $zone AND delivery_day <= $day
    GROUP BY ALL ORDER BY ALL
"""
_LIKELIEST = """
    SELECT model, spike_probability, spike_threshold, strftime(start_local, '%H:%M')
    FROM price_probabilities
    WHERE zone = $zone AND delivery_day = $day AND horizon = 1 AND inputs = 'gate'
        AND list_contains($models, model) AND spike_probability >= $least
        AND NOT EXISTS (FROM prices WHERE zone = $zone AND delivery_day = $day AND NOT imputed)
    ORDER BY spike_probability DESC, start_utc, model LIMIT 1
"""


def spikes_seen(
    connection: DuckDBPyConnection, zone: str, day: date
) -> Iterator[tuple[date, str, str]]:
    """Their day, direction and message. The day before counts too: prices can come late."""
    parameters = {"zone": zone, "first": day - timedelta(days=1), "day": day}
    for when, sign, minutes, start, price, usual in connection.execute(
        _SPIKES, parameters
    ).fetchall():
        direction, side = ("up", "above") if sign > 0 else ("down", "below")
        message = (
            f"on {when} the price is far {side} its usual level for {minutes / 60:g} h: "
            f"{price:,.2f} at {start}, against {usual:,.2f}"
        )
        yield when, direction, message


def likely_spike(
    connection: DuckDBPyConnection, zone: str, day: date, models: Sequence[str], least: float
) -> str | None:
    """The message about the likeliest interval, as long as the day's prices are not known."""
    parameters = {"zone": zone, "day": day, "models": list(models), "least": least}
    for model, chance, threshold, start in connection.execute(_LIKELIEST, parameters).fetchall():
        return f"{model} gives {chance:.0%} to a price above {threshold:,.2f} on {day} at {start}"
    return None
