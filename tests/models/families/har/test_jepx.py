"""The figures of Muniain (2019), chapter 2, on the real JEPX system price."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy.volatility_jepx import DAYS, less_whole_sample_medians, rolling_rmse
from dayahead.jumps import price_returns, split_variance
from dayahead.models.families.har import HarRv
from dayahead.models.families.har.regression import forecast_variance


def test_realized_variance_and_har_rv_are_the_published_ones(reference_data):
    files = [reference_data / f"jepx/spot_summary_{year}.csv" for year in range(2005, 2016)]
    table = pd.concat(pd.read_csv(file, encoding="cp932") for file in files)
    prices = table.iloc[:, 5].to_numpy().reshape(-1, 48)[: len(DAYS)]
    found = split_variance(less_whole_sample_medians(price_returns(prices, log=True)))

    assert [found.rv.mean(), np.median(found.rv)] == pytest.approx([0.17, 0.12], abs=0.005)
    weights = forecast_variance({"rv": found.rv}, HarRv.terms, "level", "ols").fit.weights
    assert weights == pytest.approx([0.02, 0.34, 0.30, 0.23], abs=0.02)
    assert rolling_rmse(found, HarRv, "ols")[:2] == pytest.approx([0.2098, 0.1580], rel=0.02)
