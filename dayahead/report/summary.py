"""A zone's newest forecast and its leaderboard in a few lines of Markdown."""

from collections.abc import Iterator

from dayahead.pipeline.analysis.evaluation_tables import Summary
from dayahead.report.alerts import alerts
from dayahead.report.cards import number
from dayahead.report.outlook import Outlook
from dayahead.report.subject import SCORED_DAYS, Subject


def summary_of(subject: Subject) -> str:
    return "\n".join(each.markdown() for each in _summaries(subject))


def _summaries(subject: Subject) -> Iterator[Summary]:
    code, notes = subject.zone.code, list(alerts(subject))
    if subject.forecast_day is None:
        yield Summary(code, (), (), notes)
        return
    outlook = Outlook(subject)
    headers = ["model", "base", "peak", "off_peak"]
    blocks = outlook.blocks.reindex(outlook.models)[headers[1:]]
    rows = [[model, *map(number, means)] for model, *means in blocks.itertuples()]
    yield Summary(f"{code}, forecast for {outlook.day}, in {subject.unit}", headers, rows, notes)
    ranked = subject.leaderboard[subject.leaderboard["horizon"] == 1].dropna(subset="mae")
    headers = ["model", "days", "mae", "rmse", "bias"]
    scores = ranked[headers].itertuples(index=False)
    if rows := [[model, int(days), *map(number, errors)] for model, days, *errors in scores]:
        yield Summary(
            f"Next-day errors on the shared days of the last {SCORED_DAYS}", headers, rows
        )
