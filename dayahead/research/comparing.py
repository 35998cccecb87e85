"""`dayahead.compare`."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from dayahead.errors import DataError, UsageError, unknown
from dayahead.evaluation import comparison
from dayahead.evaluation.panel import Kind, Panel, shared_rows
from dayahead.research.results import PERCENTILE_COLUMNS

_NEEDED = "zone model inputs delivery_day horizon start_utc start_local minutes price actual"
_CONTEST = ["zone", "inputs", "horizon"]
_TARGETS: dict[str, tuple[Kind, list[str]]] = {
    "price": ("values", ["price"]),
    "price_quantiles": ("quantiles", PERCENTILE_COLUMNS),
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """With the columns of the views `evaluation_scores`, `_tests`, `_encompassing` and so on."""

    scores: pd.DataFrame
    tests: pd.DataFrame
    encompassing: pd.DataFrame
    confidence_sets: pd.DataFrame


def compare(*backtests: pd.DataFrame, loss: comparison.Loss = "absolute") -> Comparison:
    """Score results of `backtest` on the days that they share, and test which are better."""
    if loss not in ("absolute", "squared"):
        raise unknown("loss", loss, ("absolute", "squared"))
    if not backtests or any(set(_NEEDED.split()) - set(each.columns) for each in backtests):
        raise UsageError(f"compare takes backtests of the price, with the columns {_NEEDED}.")
    rows = pd.concat(backtests, ignore_index=True).dropna(subset="actual")
    if (twice := rows.duplicated([*_CONTEST, "model", "start_utc"])).any():
        raise UsageError(
            f"Two backtests are of {rows.loc[twice, 'model'].iloc[0]} on the same days. "
            "Rename one, as in result.assign(model='other')."
        )
    parts: dict[str, list[pd.DataFrame]] = {field.name: [] for field in fields(Comparison)}
    for key, panel in _panels(rows):
        findings = comparison.compare(panel, loss)
        for name, frames in parts.items():
            found = getattr(findings, name)
            frames.append(found.assign(**key)[[*key, *found.columns]])
    if not parts["scores"]:
        raise DataError("These backtests share no day whose prices are known.")
    return Comparison(*(pd.concat(frames, ignore_index=True) for frames in parts.values()))


def _panels(rows: pd.DataFrame) -> Iterator[tuple[dict[str, object], Panel]]:
    for target, (kind, columns) in _TARGETS.items():
        if columns[0] not in rows:
            continue
        for (zone, inputs, horizon), own in rows.dropna(subset=columns[0]).groupby(_CONTEST):
            models = sorted(own["model"].unique())
            positions = shared_rows(own, models)
            if positions.size == 0:
                continue
            shared, values = own.iloc[positions[0]], own[columns].to_numpy()[positions]
            has_naive = kind == "values" and "week_before" in shared
            panel = Panel(
                kind,
                int(shared["horizon"].iloc[0]),
                tuple(models),
                shared["start_local"].to_numpy(),
                shared["minutes"].to_numpy(np.int64),
                shared["actual"].to_numpy(),
                values[..., 0] if kind == "values" else values,
                shared["week_before"].to_numpy() if has_naive else None,
            )
            yield {"zone": zone, "target": target, "inputs": inputs, "horizon": horizon}, panel
