"""What the market did: recent prices with their flags and forecasts, and realized variance."""

from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from dayahead.report import charts
from dayahead.report.cards import Card, Figure
from dayahead.report.subject import Subject

_RECENT_DAYS = 14
_SPIKE_COLOUR, _JUMP_COLOUR = "#d9480f", "#c2255c"
# The first is shown. The others mostly take a spike, a move up and one back, for continuous.
_TESTS = {
    "cpr": "Corsi, Pirino and Renò",
    "bns": "Barndorff-Nielsen and Shephard",
    "min": "MinRV",
    "med": "MedRV",
    "lm": "Lee and Mykland",
    "jo": "Jiang and Oomen",
}


def recent_prices(subject: Subject) -> Iterator[Card]:
    first = subject.day - timedelta(days=_RECENT_DAYS - 1)
    recent = "zone = $zone AND delivery_day BETWEEN $first AND $day"
    prices = subject.query(f"FROM prices WHERE {recent} ORDER BY start_utc", first=first)
    if prices.empty:
        return
    forecasts = subject.query(
        f"FROM forecasts WHERE {recent} AND inputs = $inputs AND horizon = 1 ORDER BY start_utc",
        first=first,
    )
    jumps = subject.query(
        f"FROM jumps WHERE {recent} QUALIFY model = max(model) OVER () ORDER BY start_utc",
        first=first,
    )
    spikes = subject.spikes
    steps = charts.stepped(prices)
    x = charts.local_times(steps)
    market = [charts.line("auction price", x, steps["price"], charts.INK, width=1.3, shape="hv")]
    market += _markers(prices, spikes, jumps)
    figures = {}
    for model in subject.models:
        if len(rows := forecasts[forecasts["model"] == model]):
            rows, colour = charts.stepped(rows), subject.colour(model)
            own = charts.line(model, charts.local_times(rows), rows["price"], colour, shape="hv")
            figures[model] = charts.figure([own, *market], "", subject.unit, charts.TIME_AXIS)
    note = "Drag to zoom, double-click to return, and click a name to hide it."
    if len(jumps):
        note = f"Triangles mark the jumps that {jumps['model'].iloc[0]} found. {note}"
    if prices["start_utc"].isin(spikes["start_utc"]).any():
        note = f"Rings mark spikes. {note}"
    title = "The last two weeks" + (": forecasts and prices" if figures else "")
    figures = figures or {"": charts.figure(market, "", subject.unit, charts.TIME_AXIS)}
    yield Card("recent", title, note, figures, is_wide=True)


def _markers(
    prices: pd.DataFrame, spikes: pd.DataFrame, jumps: pd.DataFrame
) -> Iterator[charts.Trace]:
    signs = prices["start_utc"].map(jumps.set_index("start_utc")["sign"])
    kinds = (
        ("spike", prices["start_utc"].isin(spikes["start_utc"]), "circle-open", _SPIKE_COLOUR),
        ("jump up", signs > 0, "triangle-up", _JUMP_COLOUR),
        ("jump down", signs < 0, "triangle-down", _JUMP_COLOUR),
        ("missing, filled in", prices["imputed"], "x-thin-open", charts.GREY),
    )
    for name, is_marked, symbol, colour in kinds:
        if len(rows := prices[is_marked]):
            trace = charts.line(name, charts.local_times(rows), rows["price"], colour)
            size = 13 if name == "spike" else 9
            yield trace | {"mode": "markers", "marker": {"symbol": symbol, "size": size}}


def volatility(subject: Subject) -> Iterator[Card]:
    recent = "zone = $zone AND series = 'price' AND delivery_day BETWEEN $since AND $day"
    realized = subject.query(f"FROM realized_volatility WHERE {recent} ORDER BY delivery_day")
    if realized.empty:
        return
    # Variances of differences and of log returns do not belong on one axis.
    returns = realized["returns"].iloc[-1]
    forecasts = subject.query(
        f"""FROM volatility_forecasts WHERE {recent} AND "returns" = $returns
        QUALIFY dense_rank() OVER (ORDER BY model) <= 3 ORDER BY delivery_day""",
        returns=returns,
    )
    realized = realized[realized["returns"] == returns]
    unit = "Squared log returns" if returns == "log" else f"({subject.unit})²"
    figures = {
        f"{name} test": _split(rows, forecasts, unit)
        for test, name in _TESTS.items()
        if len(rows := realized[realized["test"] == test])
    }
    note = (
        "How much the price moved from interval to interval each day, beyond its usual shape: "
        "the realized variance. The test decides which part came from jumps."
    )
    yield Card("volatility", "Volatility", note, figures, is_wide=True)


def _split(realized: pd.DataFrame, forecasts: pd.DataFrame, unit: str) -> Figure:
    def days(rows: pd.DataFrame) -> list[str]:
        return rows["delivery_day"].dt.strftime("%Y-%m-%d").tolist()

    parts = (("continuous", "cv", "#9db7cf"), ("jumps", "jv", _JUMP_COLOUR))
    traces: list[charts.Trace] = [
        {"type": "bar", "name": name, "x": days(realized), "y": charts.numbers(realized[column])}
        | {"marker": {"color": colour}}
        for name, column, colour in parts
    ]
    for dash, (model, rows) in zip(
        ("solid", "dot", "dash"), forecasts.groupby("model"), strict=False
    ):
        name = f"forecast by {model}"
        traces.append(charts.line(name, days(rows), rows["forecast"], charts.INK, dash=dash))
    x = {"type": "date", "hoverformat": "%a %e %b %Y"}
    return charts.figure(traces, "", unit, x, {"hoverformat": ",.4~r"}, barmode="stack")
