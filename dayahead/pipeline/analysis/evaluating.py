"""Comparing a zone's stored forecasts, and storing what is found."""

import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, partial
from typing import Any

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from dayahead.errors import DataError, UsageError, unknown
from dayahead.evaluation.battery import Battery, Earnings, earnings
from dayahead.evaluation.comparison import Findings, Loss, compare
from dayahead.evaluation.descriptive import describe
from dayahead.evaluation.panel import Panel
from dayahead.markets import clock
from dayahead.markets.rules import STANDARD
from dayahead.markets.series import InputSet
from dayahead.markets.zones import find_zone
from dayahead.pipeline.analysis import panels
from dayahead.pipeline.analysis.odds import Climate, Odds
from dayahead.pipeline.analysis.panels import VARIANCE_TARGET, Contest, contests, read_panel
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.store.definitions import Table
from dayahead.store.excerpt import excerpt
from dayahead.store.results import IMPORTED
from dayahead.store.tables import evaluation as tables
from dayahead.store.tables.results import RECALIBRATIONS
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

_DAILY_SERIES = f"""
    SELECT variable, delivery_day, value FROM (
        SELECT zone, delivery_day, unnest(['base', 'peak', 'off_peak']) AS variable,
            unnest([base, peak, off_peak]) AS value
        FROM daily_prices
        UNION ALL
        SELECT zone, delivery_day, strftime(start_local, '%H:00') AS hour, avg(price)
        FROM prices GROUP BY zone, delivery_day, hour
        UNION ALL
        SELECT zone, delivery_day, {VARIANCE_TARGET}, rv FROM realized_volatility WHERE test = 'bns'
    )
    WHERE zone = ? AND delivery_day BETWEEN ? AND ?
    ORDER BY variable, delivery_day
"""


@dataclass(frozen=True)
class Scope:
    """What to compare. What is not given is not restricted."""

    models: Sequence[str] = ()
    start: date | None = None
    end: date | None = None
    horizon: int | None = None
    inputs: InputSet | None = None
    loss: Loss = "absolute"
    battery: Battery = field(default_factory=Battery)

    def __post_init__(self) -> None:
        if self.start and self.end and self.end < self.start:
            raise UsageError(f"The end, {self.end}, is before the start, {self.start}.")

    @property
    def days(self) -> tuple[date, date]:
        return self.start or date.min, self.end or date.max

    @property
    def is_narrowed(self) -> bool:
        return any((self.start, self.end, self.horizon, self.inputs))

    def admits(self, contest: Contest) -> bool:
        return self.horizon in (None, contest.horizon) and self.inputs in (None, contest.inputs)


@dataclass(frozen=True, eq=False)
class Verdict:
    contest: Contest
    models: tuple[str, ...]
    days: list[date]
    findings: Findings
    odds: Odds | None  # of percentiles
    earnings: Earnings | None  # of prices

    @property
    def left_out(self) -> list[str]:
        return [model for model in self.contest.models if model not in self.models]


@dataclass(frozen=True, eq=False)
class Evaluation:
    zone: str
    unit: str
    verdicts: list[Verdict]
    statistics: pd.DataFrame
    notes: list[str]


def zone_codes(warehouse: Warehouse, names: Sequence[str]) -> list[str]:
    known = known_zones(warehouse.snapshot())
    return list(dict.fromkeys(find_zone(name, known).code for name in names))


def evaluate(warehouse: Warehouse, zone: str, scope: Scope) -> Evaluation:
    """`zone` is an exact code. The findings replace those of the zone's last evaluation."""
    country = find_zone(zone, known_zones(warehouse.snapshot())).country
    with excerpt(warehouse, zone) as own:
        connection = own.connection
        own.show(*panels.TABLES, RECALIBRATIONS)
        query = "SELECT coalesce(max(unit), '') FROM prices WHERE zone = ?"
        [(unit,)] = connection.execute(query, [zone]).fetchall()
        stored = list(contests(connection, zone))
        own.show(*panels.TABLES, since=scope.start and panels.first_read(scope.start))
        verdicts, notes, climate = [], [], cache(partial(Climate, own))
        for contest in _chosen_contests(stored, zone, scope):
            if panel := read_panel(connection, contest, *scope.days, insist=bool(scope.models)):
                verdicts.append(_verdict(climate, contest, panel, scope, unit, country))
            else:
                models = ", ".join(contest.models)
                notes.append(f"{contest}: no day has both its outcome and forecasts by {models}.")
        notes += rule_notes(connection, zone, scope)
        if not verdicts and (scope.models or (stored and scope.is_narrowed)):
            raise DataError(" ".join(notes) or f"{zone} has no forecasts that fit these options.")
        statistics = pd.DataFrame(_statistics(connection, zone, scope))
    if not verdicts and statistics.empty:
        raise DataError(f"{zone} has no prices. `dayahead import` or `ingest` loads them.")
    if not stored:
        notes.append(f"{zone} has no forecasts. `dayahead backfill` makes some.")
    evaluation = Evaluation(zone, unit, verdicts, statistics, notes)
    _store(warehouse, evaluation)
    return evaluation


def _verdict(
    climate: Callable[[date], Climate],
    contest: Contest,
    panel: Panel,
    scope: Scope,
    unit: str,
    country: str | None,
) -> Verdict:
    days, odds = panel.days.tolist(), None
    if contest.kind == "quantiles":
        odds = climate(days[0]).score(panel, contest.inputs)
    earned = earnings(panel, scope.battery, unit, country) if contest.target == "price" else None
    return Verdict(contest, panel.models, days, compare(panel, scope.loss), odds, earned)


def rule_notes(connection: DuckDBPyConnection, zone: str, scope: Scope) -> list[str]:
    """For each model that was not held to the same rules of publication as any other would be."""
    query = """SELECT model, rules, count(DISTINCT first_day) FROM recalibrations
        WHERE zone = ? AND is_current AND rules <> ? AND inputs = coalesce(?, inputs)
            AND first_day BETWEEN ? AND ?
        GROUP BY ALL ORDER BY ALL"""
    rows = connection.execute(query, [zone, STANDARD, scope.inputs, *scope.days]).fetchall()
    return [
        f"{model} was made under rules from zones.toml on {days:,} day{'s' * (days > 1)}: {rules}."
        for model, rules, days in rows
    ]


def _chosen_contests(stored: list[Contest], zone: str, scope: Scope) -> list[Contest]:
    admitted = [contest for contest in stored if scope.admits(contest)]
    if not scope.models:
        return admitted
    labels = sorted({model for contest in stored for model in contest.models})
    wanted = {_stored_label(name, labels, zone) for name in scope.models}
    narrowed = [
        replace(contest, models=tuple(model for model in contest.models if model in wanted))
        for contest in admitted
    ]
    if absent := wanted - {model for contest in narrowed for model in contest.models}:
        raise DataError(f"{zone} has no forecasts by {min(absent)} at that horizon and inputs.")
    return [contest for contest in narrowed if contest.models]


def _stored_label(name: str, labels: Sequence[str], zone: str) -> str:
    """As stored; or as one of our models is typed; or an imported one without its prefix."""
    if name in labels:
        return name
    if IMPORTED + name in labels:
        return IMPORTED + name
    from dayahead.models.registry import parse_model

    try:
        label = parse_model(name).label
    except UsageError:
        label = name
    if label not in labels:
        held = f"It has forecasts by {', '.join(labels)}." if labels else "It has no forecasts."
        raise unknown(f"model of {zone}:", name, labels, held)
    return label


def _statistics(
    connection: DuckDBPyConnection, zone: str, scope: Scope
) -> Iterator[dict[str, Any]]:
    series = connection.execute(_DAILY_SERIES, [zone, *scope.days]).df()
    for variable, rows in series.groupby("variable"):
        days = rows["delivery_day"].dt.date
        span = {"first_day": days.iloc[0], "last_day": days.iloc[-1], "days": len(days)}
        yield {"variable": variable, **span, **describe(rows["value"].to_numpy())}


def _store(warehouse: Warehouse, evaluation: Evaluation) -> None:
    run = {"zone": evaluation.zone, "run_id": uuid.uuid4().hex[:16]}
    parts = {table: [table.schema.empty_table()] for table in tables.TABLES}
    parts[tables.STATISTICS].append(_rows(tables.STATISTICS, evaluation.statistics, run))
    for verdict in evaluation.verdicts:
        contest = verdict.contest
        key = run | {"target": contest.target, "inputs": contest.inputs, "horizon": contest.horizon}
        for table, frame in _frames(verdict).items():
            parts[table].append(_rows(table, frame, key))
    with warehouse.write() as transaction:
        for table, rows in parts.items():
            _replace(transaction, table, evaluation.zone, pa.concat_tables(rows))


def _replace(transaction: Transaction, table: Table, zone: str, rows: pa.Table) -> None:
    transaction.rewrite(table, {"zone": zone}, None, lambda _: rows)


def _frames(verdict: Verdict) -> dict[Table, pd.DataFrame]:
    findings = verdict.findings
    summary = {
        "models": list(verdict.models),
        "left_out": verdict.left_out,
        "first_day": verdict.days[0],
        "last_day": verdict.days[-1],
        "days": len(verdict.days),
        "loss": findings.loss,
        "evaluated_at": clock.now(),
        "code_version": code_version(),
    }
    frames = {
        tables.EVALUATIONS: pd.DataFrame([summary]),
        # The energy scores themselves are in `path_scores`.
        tables.SCORES: findings.scores.drop(columns="energy", errors="ignore"),
        tables.DAYS: findings.daily,
        tables.TESTS: findings.tests,
        tables.ENCOMPASSING: findings.encompassing,
        tables.CONFIDENCE_SETS: findings.confidence_sets,
    }
    if verdict.odds:
        frames |= {tables.ODDS: verdict.odds.scores, tables.RELIABILITY: verdict.odds.reliability}
    if verdict.earnings:
        battery = verdict.earnings.battery
        frames[tables.BATTERY_DAYS] = verdict.earnings.daily.assign(
            currency=verdict.earnings.currency or None,
            size_mwh=battery.size,
            power_mw=battery.power,
            efficiency=battery.efficiency,
            cost=battery.cost,
            cycles=battery.cycles,
        )
    return frames


def _rows(table: Table, frame: pd.DataFrame, key: Mapping[str, Any]) -> pa.Table:
    """A score that does not apply, or is NaN, is stored as NULL."""
    if frame.empty:
        return table.schema.empty_table()
    columns = {name: pa.array(frame[name], from_pandas=True) for name in frame.columns}
    return table.rows(dict.fromkeys(table.schema.names) | columns | dict(key))
