"""An evaluation as a few small tables, for the terminal and for Markdown."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dayahead.evaluation.battery import Earnings
from dayahead.evaluation.odds import BINS
from dayahead.pipeline.analysis.evaluating import Evaluation, Verdict
from dayahead.pipeline.analysis.odds import Odds

Cell = str | int | float | None

_SCORES = {
    "values": ("mae", "rmse", "peak_rmse", "bias", "smape", "rmae", "wmae"),
    "quantiles": ("pinball", "crps", "coverage_50", "coverage_90", "coverage_98"),
    "variance": ("qlike", "mae", "rmse", "bias", "mape"),
    "energy": ("energy",),
}
_RANKED_BY = {"absolute": "mae", "squared": "rmse"}
_STATISTICS = ("days", "mean", "std", "minimum", "maximum", "skewness", "kurtosis")
_P_VALUES = ("jarque_bera_p_value", "adf_p_value", "kpss_p_value")
_LEGEND = (
    "rmae: MAE over that of the price a week before. smape, wmae, mape, coverage: percent. "
    "bias: actual minus forecast.",
    "dm_p: Diebold-Mariano; small where the top model is better than this one. "
    "mcs_p: 0.1 or more where it cannot be told from the best. Empty on too few days.",
)


@dataclass(frozen=True)
class Summary:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()

    def markdown(self) -> str:
        lines = [f"### {_escaped(self.title)}", ""]
        if self.rows:
            for row in (self.headers, None, *self.rows):
                cells = ["---"] * len(self.headers) if row is None else map(_escaped, row)
                lines.append(f"| {' | '.join(cells)} |")
        return "\n".join([*lines, *(f"\n{_escaped(note)}" for note in self.notes), ""])


def _escaped(cell: Cell) -> str:
    """Entities are text in every dialect of Markdown, in tables too."""
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    return re.sub(r"[\\`*_\[\]<>|&~#!$@\n\r]|:(?=/)", lambda mark: f"&#{ord(mark[0])};", cell)


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 4)


def summaries(evaluation: Evaluation) -> Iterator[Summary]:
    if not evaluation.statistics.empty:
        yield _statistics(evaluation)
    for verdict in evaluation.verdicts:
        yield _ranking(verdict, evaluation.unit, verdict is evaluation.verdicts[-1])
        if verdict.earnings:
            yield _battery(verdict, verdict.earnings)
        if verdict.odds and len(verdict.odds.scores):
            yield from _odds(verdict, verdict.odds)


def _statistics(evaluation: Evaluation) -> Summary:
    daily = evaluation.statistics[~evaluation.statistics["variable"].str.contains(":")]
    rows = [
        [row["variable"], *(_rounded(row[name]) for name in (*_STATISTICS, *_P_VALUES))]
        for row in daily.to_dict("records")
    ]
    span = f"{daily['first_day'].min()} to {daily['last_day'].max()}"
    headers = ["daily", *_STATISTICS, *(name.removesuffix("_value") for name in _P_VALUES)]
    return Summary(f"{evaluation.zone} prices, {span}, in {evaluation.unit}", headers, rows)


def _battery(verdict: Verdict, earnings: Earnings) -> Summary:
    names = ("share", "earned", "perfect", "cycles_used", "losing_days")
    rows = [
        [row["model"], *(_rounded(round(row[name], 2)) for name in names)]
        for row in earnings.totals.to_dict("records")
    ]
    title = f"{verdict.contest}: a battery's earnings"
    title += f", in {earnings.currency}" if earnings.currency else ""
    note = f"share: percent of perfect foresight, with {earnings}."
    return Summary(title, ["model", *names], rows, [note])


def _odds(verdict: Verdict, odds: Odds) -> Iterator[Summary]:
    names = ("probability", "observed", "brier", "climatology_brier", "skill")
    rows = [
        [row["event"], row["model"], *(_rounded(row[name]) for name in names)]
        for row in odds.scores.to_dict("records")
    ]
    note = "skill: the share of the seasonal climatology's Brier score that the model saves."
    yield Summary(f"{verdict.contest}: odds", ["event", "model", *names], rows, [note])
    cells: dict[tuple[str, str], list[Cell]] = {}
    for row in odds.reliability.to_dict("records"):
        line = cells.setdefault((row["event"], row["model"]), [None] * BINS)
        line[round(row["bin"] * BINS)] = f"{row['observed']:.2f}/{row['intervals']}"
    headers = ["event", "model", *(f"{tenth / BINS:.1f}-" for tenth in range(BINS))]
    title = f"{verdict.contest}: observed share/cases, by forecast probability"
    yield Summary(title, headers, [[*key, *line] for key, line in cells.items()])


def _ranking(verdict: Verdict, unit: str, with_legend: bool) -> Summary:
    findings, names = verdict.findings, _SCORES[verdict.contest.kind]
    overall = findings.scores[findings.scores["breakdown"] == "all"]
    if "peak_rmse" in names:
        peak = findings.scores[findings.scores["part"] == "peak"].set_index("model")["rmse"]
        overall = overall.assign(peak_rmse=overall["model"].map(peak))
    overall = overall.sort_values([_RANKED_BY.get(findings.loss, findings.loss), "model"])
    best = overall["model"].iloc[0]
    tests = findings.tests.to_dict("records")
    beaten = {
        t["other"]: t["dm_p_value"] for t in tests if (t["model"], t["slot"]) == (best, "all")
    }
    rows = [
        [
            row["model"],
            *(_rounded(row[name]) for name in names),
            _rounded(beaten.get(row["model"], math.nan)),
            _rounded(row["mcs_p_value"]),
        ]
        for row in overall.to_dict("records")
    ]
    days = verdict.days
    title = f"{verdict.contest}: {len(days):,} shared day(s), {days[0]} to {days[-1]}"
    if verdict.contest.target in ("price", "price_quantiles", "price_paths"):
        title += f", in {unit}"
    notes = list(_LEGEND) if with_legend else []
    if verdict.left_out:
        left_out = ", ".join(verdict.left_out)
        notes.insert(0, f"Too few shared days to include {left_out}. Name models with --model.")
    return Summary(title, ["model", *names, "dm_p", "mcs_p"], rows, notes)
