"""What a trader must know before using the newest forecast."""

from collections.abc import Iterator
from typing import cast
from zoneinfo import ZoneInfo

from dayahead.markets.series import InputSet
from dayahead.pipeline.analysis.evaluating import Scope, rule_notes
from dayahead.report.cards import counted
from dayahead.report.subject import Subject


def alerts(subject: Subject) -> Iterator[str]:
    zone = subject.zone
    if subject.last_price_day is None:
        yield f"{zone.code} has no prices yet. `dayahead ingest` or `dayahead import` loads them."
    elif subject.forecast_day is None:
        kind = f" from {subject.inputs} inputs" if subject.has_forecasts else ""
        yield (
            f"{zone.code} has no price forecasts{kind} yet. `dayahead run` forecasts tomorrow, and "
            f"`dayahead backfill` past days. Prices are stored through {subject.last_price_day}."
        )
    elif subject.last_price_day > subject.day:
        behind = counted((subject.last_price_day - subject.day).days, "day")
        yield f"The newest forecast is {behind} behind the prices."
    if subject.inputs == "published" and subject.forecast_day:
        yield "These forecasts use published inputs, some of which come out after bidding closes."
    failed = subject.query("""
        SELECT model, error FROM runs WHERE zone = $zone AND last_day >= $day AND inputs = $inputs
        QUALIFY started_at = max(started_at) OVER (PARTITION BY model) ORDER BY model
    """).dropna()
    for model, error in failed.itertuples(index=False):
        yield f"The last run of {model} failed: {error}"
    yield from _about_the_fits(subject)
    scope = Scope(start=subject.since, end=subject.day, inputs=cast(InputSet, subject.inputs))
    yield from rule_notes(subject.connection, zone.code, scope)


def _about_the_fits(subject: Subject) -> Iterator[str]:
    fits = subject.query("""
        SELECT model, notes, first_day = $day AS is_newest FROM recalibrations
        WHERE zone = $zone AND inputs = $inputs AND is_current
            AND (first_day = $day OR (first_day = $day - 1 AND origin = 'daily'))
        QUALIFY row_number() OVER (
            PARTITION BY model ORDER BY first_day DESC, origin = 'daily' DESC, written_at DESC
        ) = 1
        ORDER BY model
    """)
    if absent := fits.loc[~fits["is_newest"], "model"].tolist():
        yield f"No forecast for {subject.day} from {', '.join(absent)}, which ran the day before."
    for model, notes, _ in fits[fits["is_newest"]].itertuples(index=False):
        if len(notes):
            yield f"{model}: {'; '.join(notes)}"


def provenance(subject: Subject, model: str) -> str:
    """How and when the model's newest forecast came about."""
    fit = subject.query(
        """
        SELECT origin, in_time, written_at FROM recalibrations
        WHERE zone = $zone AND inputs = $inputs AND model = $model AND first_day = $day
            AND is_current
        ORDER BY origin = 'daily' DESC, written_at DESC LIMIT 1
        """,
        model=model,
    )
    if fit.empty:
        return "Imported."
    origin, in_time, written_at = fit.iloc[0]
    if origin == "backfill":
        return "From a backfill, not issued on the day."
    local = written_at.astimezone(ZoneInfo(subject.zone.timezone))
    return f"Issued {local:%Y-%m-%d %H:%M}, {'before' if in_time else 'after'} the gate closed."
