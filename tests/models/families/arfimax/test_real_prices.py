"""Real prices have spikes and near-unit roots that simulated ones lack."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from dayahead.markets.zones import builtin_zones
from tests.support import batch, forecast, history_of

NORD = builtin_zones()["IT-NORD"]


@pytest.mark.parametrize("errors", ["sgarch,dist=ged", "egarch,dist=skewged", "tgarch,dist=skewt"])
def test_every_slot_converges_near_the_plain_fit(reference_data, errors):
    (path,) = (reference_data / "it-nord").glob("*.csv")
    # 2015 and 2016 have as many short days as long ones, so their rows end at midnight.
    prices = pd.read_csv(path)["TARG__MGP_NORD"][: 731 * 24]
    history = history_of([batch(prices, date(2015, 1, 1), zone=NORD)], NORD)
    plain, rich = (
        forecast(f"arfimax:inputs=none,p=2,q=1,garch={garch}", history, date(2017, 1, 1))
        for garch in ("none", errors)
    )
    assert rich.notes == []
    width = np.ptp(plain.forecast.quantiles[..., [9, 89]], axis=-1)
    assert (abs(rich.forecast.values - plain.forecast.values) < width / 2).all()
