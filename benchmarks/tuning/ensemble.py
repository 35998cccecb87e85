"""The default model's error on the tuning sets, as one score, with any of its constants changed.

    python -m benchmarks tuning.ensemble
    python -m benchmarks tuning.ensemble --only auction YESTERDAY=0.8 "YESTERDAY=1.2 FUELS=0"

Each further argument is one trial: constants of dayahead/models/families/ensemble/constants.py.
A fit holds a year of out-of-sample forecasts, so a set costs one fit, and no backfill. The score is
the geometric mean of the errors; a change of under 0.2% is noise.
"""

import argparse
import ast
import pickle
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.tuning.sets import TuningSet, tuning_sets
from dayahead.evaluation.scores import pinball
from dayahead.models.base import PERCENTILES
from dayahead.models.families.ensemble import constants
from dayahead.models.families.ensemble.model import Ensemble
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.solvers.cores import core_count, one_blas_thread

# Percentiles are scored on every so many days, once they have some errors behind them.
_EVERY_DAYS, _FIRST_DAYS = 3, 60


def _history(chosen: TuningSet, folder: Path) -> History:
    path = folder / chosen.name.replace("/", "-")
    if not path.exists():
        path.write_bytes(pickle.dumps(chosen.history()))
    history: History = pickle.loads(path.read_bytes())
    return history


def errors(chosen: TuningSet, trial: str, folder: Path, with_percentiles: bool) -> dict[str, float]:
    changes = {name: ast.literal_eval(text) for name, text in (c.split("=") for c in trial.split())}
    model, found = Ensemble(), {}
    view = MarketView(_history(chosen, folder), chosen.last, chosen.inputs, model.needs())
    with one_blas_thread(), patch.multiple(constants, __doc__=constants.__doc__, **changes):
        for horizon in chosen.horizons:
            [record] = model.records(view, [horizon - 1])
            error = np.nanmean(np.abs(record.actual - record.forecasts))
            if with_percentiles:
                days = np.flatnonzero(np.isfinite(record.actual + record.forecasts).all(axis=1))
                error = np.mean(
                    [
                        pinball(record.percentiles(day), record.actual[day], PERCENTILES).mean()
                        for day in days[_FIRST_DAYS::_EVERY_DAYS]
                    ]
                )
            found[f"{chosen.name} h{horizon}"] = float(error)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("trials", nargs="*", metavar="NAME=VALUE...")
    parser.add_argument("--only", default="", help="the sets whose names match this pattern")
    parser.add_argument("--pinball", action="store_true", help="score the percentiles, not the MAE")
    parser.add_argument(
        "--keep", type=Path, help="a folder that keeps the read tables for next time"
    )
    options, began = parser.parse_args(), time.monotonic()
    sets = [each for each in tuning_sets() if re.search(options.only, each.name)]
    table = pd.DataFrame()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(core_count()) as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for number, trial in enumerate(["", *options.trials]):
            score = partial(errors, trial=trial, folder=folder, with_percentiles=options.pinball)
            table[number] = {
                name: error for found in pool.map(score, sets) for name, error in found.items()
            }
            print(f"{number}: {trial or 'as it stands'}", flush=True)
    groups = np.exp(np.log(table).groupby(lambda name: name.partition("/")[0], sort=False).mean())
    table = pd.concat([table, groups, np.exp(np.log(table).mean()).to_frame("score").T])
    table.iloc[:, 1:] = 100 * (table.iloc[:, 1:].div(table[0], axis=0) - 1)
    print(table.to_string(formatters=["{:.3f}".format, *["{:+.2f}%".format] * len(options.trials)]))
    print(f"{time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main()
