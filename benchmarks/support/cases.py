"""A test set of the default model: imported, backfilled and scored through the command line."""

import shlex
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.harness import Bench, reference_data


@dataclass(frozen=True)
class Case:
    bench: Bench
    zone: str
    first: str
    last: str
    inputs: str = "published"
    model: str = "ensemble"
    horizon: int = 1

    def load(self, *imports: str) -> None:
        """Each is a pattern under the reference data, and then options."""
        for pattern, *options in map(shlex.split, imports):
            files = sorted(reference_data().glob(pattern))
            self.bench.run("import", *files, "--zone", self.zone, *options)

    def load_table(self, table: pd.DataFrame) -> None:
        """With the columns of `markets`: series, another zone's as in price@FR, and `issued`."""
        times = ["issued"] if "issued" in table else []
        by_zone: dict[str, list[str]] = {}
        for name in table.columns.drop(times):
            by_zone.setdefault(name.partition("@")[2] or self.zone, []).append(name)
        for zone, names in by_zone.items():
            own = table[names + times].dropna(how="all", subset=names)
            own = own.rename(columns=lambda name: name.partition("@")[0]).rename_axis("start")
            with tempfile.TemporaryDirectory() as folder:
                own.to_csv(path := Path(folder) / f"{zone}.csv")
                columns = [f"--column={name}={name}" for name in own]
                self.bench.run("import", path, "--zone", zone, *columns)

    def backfill(self, *others: str) -> None:
        models = [word for model in (self.model, *others) for word in ("--model", model)]
        days = ("--start", self.first, "--end", self.last, "--inputs", self.inputs)
        days += ("--horizon", str(self.horizon))
        print(self.bench.run("backfill", self.zone, *models, *days), file=sys.stderr)

    @property
    def where(self) -> str:
        return f"""zone = '{self.zone}' AND model = '{self.model}' AND inputs = '{self.inputs}'
            AND horizon = 1 AND delivery_day BETWEEN '{self.first}' AND '{self.last}'"""

    def daily_errors(self) -> np.ndarray:
        """Each day's MAE, of hourly means where the slots are quarter-hours."""
        rows = self.bench.sql(
            f"""SELECT avg(abs(error)) AS mae FROM (
                SELECT delivery_day, avg(error) AS error FROM forecast_errors WHERE {self.where}
                GROUP BY delivery_day, epoch_ms(start_utc) // if(minutes = 15, 3600000, 1)
            ) GROUP BY delivery_day ORDER BY delivery_day"""
        )
        days = len(pd.date_range(self.first, self.last))
        if len(rows) != days:
            sys.exit(f"{self.zone} {self.model} has errors for {len(rows)} of {days} days.")
        return np.array([row["mae"] for row in rows])

    def row(self, title: str, published: float | None = None, remark: str = "") -> list[str]:
        (scores,) = self.bench.sql(
            f"""SELECT avg(list_avg(list_transform(percentiles, lambda price, rank:
                    (actual - price) * (rank / 100 - (actual < price)::INT)))) AS pinball,
                avg((actual BETWEEN percentiles[25] AND percentiles[75])::INT) AS half,
                avg((actual BETWEEN percentiles[5] AND percentiles[95])::INT) AS most,
                avg((actual BETWEEN percentiles[1] AND percentiles[99])::INT) AS nearly_all
            FROM (FROM price_probabilities WHERE {self.where})
            JOIN (FROM forecast_errors WHERE {self.where}) USING (start_utc)"""
        )
        mae = self.daily_errors().mean()
        pinball, *coverage = scores.values()
        against = f"{published:.3f} ({mae / published - 1:+.1%})" if published else ""
        covered = " / ".join(f"{100 * share:.1f}" for share in coverage)
        return [title, self.inputs, f"{mae:.3f}", against, f"{pinball:.3f}", covered, remark]
