"""All that is said about one panel: scores, daily losses and tests between its models."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import permutations
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from dayahead.arrays import Floats
from dayahead.evaluation.accuracy import Breakdown, interval_losses, parts_of, score_table
from dayahead.evaluation.confidence_set import Statistic, confidence_set
from dayahead.evaluation.diebold_mariano import diebold_mariano
from dayahead.evaluation.encompassing import encompassing
from dayahead.evaluation.giacomini_white import giacomini_white
from dayahead.evaluation.panel import Panel

Loss = Literal["absolute", "squared"]
_SCORE_OF = {"absolute": "mae", "squared": "mse"}


@dataclass(frozen=True, eq=False)
class Findings:
    loss: str  # what the tests compare
    scores: pd.DataFrame
    daily: pd.DataFrame
    tests: pd.DataFrame
    encompassing: pd.DataFrame
    confidence_sets: pd.DataFrame


def compare(panel: Panel, loss: Loss = "absolute") -> Findings:
    """`loss` is for point forecasts. Quantiles are tested on pinball, and variances on QLIKE."""
    losses = interval_losses(panel)
    name = _tested_loss(panel, losses, loss)
    tested = losses[_SCORE_OF.get(name, name)]
    by_slot: list[Breakdown] = [] if panel.kind in ("variance", "energy") else ["slot"]
    by_block: list[Breakdown] = ["block"] if by_slot else []

    scores = score_table(panel, losses, ["all", "year", "month", *by_slot, *by_block])
    in_set = confidence_set(panel.by_day(tested), panel.horizon)
    scores.loc[scores["breakdown"] == "all", "mcs_p_value"] = in_set
    tests = [row for each in ("all", *by_slot) for row in _pair_tests(panel, tested, each)]
    regressions = pd.DataFrame(_regressions(panel))
    sets = pd.DataFrame(row for each in ("all", *by_slot) for row in _sets(panel, tested, each))
    daily = _daily(panel, losses, tested)
    return Findings(name, scores, daily, pd.DataFrame(tests), regressions, sets)


def _tested_loss(panel: Panel, losses: Mapping[str, Floats], asked: Loss) -> str:
    if panel.kind == "variance":
        # The two losses that rank variance forecasts rightly from a noisy measure (Patton 2011).
        return "qlike" if np.isfinite(losses["qlike"]).all() else "squared"
    return {"quantiles": "pinball", "energy": "energy"}.get(panel.kind, asked)


def _daily(panel: Panel, losses: Mapping[str, Floats], tested: Floats) -> pd.DataFrame:
    kept = {name: losses[name] for name in ("mae", "mse", "bias") if name in losses}
    means = {name: panel.by_day(each).ravel() for name, each in (kept | {"loss": tested}).items()}
    models = np.repeat(panel.models, len(panel.days))
    days = np.tile(panel.days, len(panel.models))
    return pd.DataFrame({"model": models, "delivery_day": days, **means})


def _sets(panel: Panel, tested: Floats, breakdown: Breakdown) -> Iterator[dict[str, Any]]:
    for part, rows in parts_of(panel, breakdown) if len(panel.models) > 1 else ():
        daily = panel.by_day(tested, rows)
        by_range, by_max = (
            confidence_set(daily, panel.horizon, statistic=each) for each in get_args(Statistic)
        )
        for model, one, other in zip(panel.models, by_range, by_max, strict=True):
            yield {"model": model, "slot": part, "range_p_value": one, "max_p_value": other}


def _pair_tests(panel: Panel, tested: Floats, breakdown: Breakdown) -> Iterator[dict[str, Any]]:
    for part, rows in parts_of(panel, breakdown):
        daily, days = panel.by_day(tested, rows), panel.days[np.unique(panel.day[rows])]
        for one, other in permutations(range(len(panel.models)), 2):
            plain = diebold_mariano(daily[one], daily[other], panel.horizon)
            wald, p_value = giacomini_white(daily[one], daily[other], days, panel.horizon)
            yield {
                "model": panel.models[one],
                "other": panel.models[other],
                "slot": part,
                "days": len(days),
                "difference": (daily[one] - daily[other]).mean(),
                "dm_statistic": plain.statistic,
                "dm_p_value": plain.p_value,
                "gw_statistic": wald,
                "gw_p_value": p_value,
            }


def _regressions(panel: Panel) -> Iterator[dict[str, Any]]:
    if panel.kind in ("quantiles", "energy"):
        return
    lengths = panel.minutes.astype(np.float64)
    for (model, one), (name, other) in permutations(
        zip(panel.models, panel.forecasts, strict=True), 2
    ):
        fit = encompassing(panel.actual, one, other, panel.day, lengths, panel.horizon)
        yield {"model": model, "other": name, **asdict(fit)}
