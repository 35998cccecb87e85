"""The default model after a spike and after a collapse, put into real prices of a tuning year."""

import numpy as np
import pandas as pd

import dayahead
from benchmarks.support import markets
from benchmarks.support.harness import print_markdown

ZONES, MODELS = ("NL", "PL"), ("ensemble", "lear:window=56+84+728")
SHOCK_DAYS = ("2024-03-12", "2024-10-08")


def _local(zone: str) -> pd.DataFrame:
    return markets.europe(zone, renewables=True).tz_convert("Europe/Brussels")


def _error(table: pd.DataFrame, zone: str, model: str, day: pd.Timestamp) -> float:
    known = table[: str(day.date())]
    result = dayahead.backtest(known, zone, model, start=day, end=day, inputs="published")
    return float(result["error"].abs().mean())


def main() -> None:
    errors: dict[str, dict[str, list[float]]] = {}
    for zone, shock in ((zone, shock) for zone in ZONES for shock in SHOCK_DAYS):
        plain, day = _local(zone), pd.Timestamp(shock)
        spiked, collapsed = plain.copy(), plain.copy()
        spiked.loc[f"{shock} 17:00" : f"{shock} 19:00", "price"] = 4000
        after = collapsed.loc[shock:, "price"]
        collapsed.loc[shock:, "price"] = (
            np.random.default_rng(0).normal(0, 0.5, len(after)).round(2)
        )
        for case, table, days in (
            ("The day after an ordinary one", plain, 1),
            ("The day after three hours at 4000", spiked, 1),
            ("A week after a collapse to zero", collapsed, 7),
            ("Three weeks after it", collapsed, 21),
        ):
            for model in MODELS:
                error = _error(table, zone, model, day + pd.Timedelta(days=days))
                errors.setdefault(case, {}).setdefault(model, []).append(error)
    rows = [
        [case, *(f"{np.mean(each):.1f}" for each in by.values())] for case, by in errors.items()
    ]
    print_markdown(["MAE", *MODELS], rows)


if __name__ == "__main__":
    main()
