"""Figures as the plain data that plotly.js takes. Plotly's Python classes would take seconds."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dayahead.report.cards import Figure

Trace = dict[str, Any]

INK = "#1c2430"
GREY = "#8792a2"
TIME_AXIS = {"type": "date", "hoverformat": "%a %e %b, %H:%M"}
BANDS = (("p01", "p99", "98%", 0.10), ("p05", "p95", "90%", 0.16), ("p25", "p75", "50%", 0.26))


def label(text: str) -> str:
    """Plotly reads tags, links, templates and TeX in any text that it is given."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def numbers(values: Iterable[float]) -> list[float | None]:
    """To six digits, so that the order in which a sum was taken cannot show in the file."""
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values]


def line(name: str, x: Sequence[Any], y: Iterable[float], colour: str, **style: Any) -> Trace:
    """`style` is that of plotly's `line`. A lone point gets a marker, or nothing would show."""
    return {
        "name": label(name),
        "x": list(x),
        "y": numbers(y),
        "mode": "lines" if len(x) > 7 else "lines+markers",
        "line": {"color": colour, "width": 1.6} | style,
    }


def stepped(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds a row at the end of each unbroken run, so that a step is as long as its interval.

    An empty row follows it, which keeps the line from crossing a gap.
    """
    starts = rows["start_utc"].to_numpy("datetime64[us]")
    length = rows["minutes"].to_numpy().astype("timedelta64[m]")
    is_last = np.append((starts + length)[:-1] != starts[1:], True)
    copies = 1 + 2 * is_last
    copies[-1] = 2
    source = np.repeat(np.arange(len(rows)), copies)
    copy = np.arange(len(source)) - np.searchsorted(source, source)
    shift, steps = length[source] * (copy > 0), rows.iloc[source].reset_index(drop=True)
    if (copy == 2).any():
        steps.loc[copy == 2, steps.select_dtypes("float").columns] = np.nan
    return steps.assign(
        start_utc=steps["start_utc"] + shift, start_local=steps["start_local"] + shift
    )


def local_times(rows: pd.DataFrame) -> list[str]:
    return [
        text.replace("T", " ") for text in np.datetime_as_string(rows["start_local"], "m").tolist()
    ]


def bands(x: Sequence[Any], rows: pd.DataFrame, colour: str) -> list[Trace]:
    """The widest first. None where the model has no percentiles."""
    traces = []
    for lower, upper, name, opacity in BANDS if rows["p50"].notna().any() else ():
        shared = {"legendgroup": name, "mode": "lines"}
        bottom = line(name, x, rows[lower], colour, width=0, shape="hv")
        top = line(f"{name} band", x, rows[upper], colour, width=0, shape="hv")
        traces += [
            bottom | shared | {"showlegend": False, "hoverinfo": "skip"},
            top
            | shared
            | {
                "fill": "tonexty",
                "fillcolor": f"{colour}{round(255 * opacity):02x}",
                "customdata": bottom["y"],
                "hovertemplate": "%{customdata:,.2f} to %{y:,.2f}",
                "legendrank": 2000,
            },
        ]
    return traces


def figure(
    traces: Sequence[Trace],
    x_title: str,
    y_title: str,
    x: dict[str, Any] | None = None,
    y: dict[str, Any] | None = None,
    **layout: Any,
) -> Figure:
    """`x` and `y` are settings of the axes. What all figures share is in report.js."""
    axes = {
        "xaxis": {"title": {"text": label(x_title)}} | (x or {}),
        "yaxis": {"title": {"text": label(y_title)}, "hoverformat": ",.2f"} | (y or {}),
    }
    return {"data": list(traces), "layout": axes | layout}
