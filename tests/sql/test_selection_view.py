from collections import Counter
from datetime import timedelta

import numpy as np
import pytest

from tests.models.simulated import DAY, market
from tests.support import forecast, store

DAYS = [DAY - timedelta(days=back) for back in (2, 1, 0)]
MODELS = ["lasso:window=200", "bagging:resamples=4,window=560"]


def test_selection_shares_and_the_operators_errors(warehouse, cli, sql, prefect_server):
    history = market()
    store(warehouse, *history.observed.values())
    options = [
        word for model in (*MODELS, "dk-c1", "dk-c3:window=182") for word in ("--model", model)
    ]
    result = cli("backfill", "DE-LU", *options, "--start", DAYS[0], "--end", DAYS[-1])
    assert result.status == 0, result.err

    for model in MODELS:
        expected = Counter()
        for day in DAYS:
            (fit,) = forecast(model, history, day).forecast.coefficients
            shares = np.ones(len(fit.slot)) if fit.selected is None else fit.selected
            for variable, share in zip(
                fit.variable[fit.slot == 9], shares[fit.slot == 9], strict=True
            ):
                expected[fit.variables[variable]] += share / len(DAYS)
        rows = sql(f"FROM variable_selection WHERE model = '{model}' AND slot_start = '09:00'")
        assert {row["variable"]: row["share"] for row in rows} == pytest.approx(dict(expected))
        assert {row["fits"] for row in rows} == {3}
        assert min(expected.values()) < 0.5 < max(expected.values())

    operators, corrected = sql(
        """SELECT count(*) AS hours, avg(abs(error)) AS ours, avg(abs(operator_error)) AS theirs
        FROM series_forecasts GROUP BY model ORDER BY model"""
    )
    assert operators["hours"] == corrected["hours"] == 72
    assert operators["ours"] == pytest.approx(operators["theirs"])
    assert corrected["ours"] != pytest.approx(corrected["theirs"])
