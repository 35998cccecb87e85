"""The inputs on one scale, their weights in the net load, and what to expect of them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dayahead.arrays import Floats
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.market import LOOKBACK, Driver, Market
from dayahead.models.families.ensemble.windows import (
    lag,
    level_behind,
    mean_behind,
)

# No driver counts for more than so many standard deviations.
_FARTHEST = 8
# An issue for a later day is believed as it is, as if by so many hours of evidence.
_PRIOR_HOURS = 240


@dataclass(frozen=True, eq=False)
class NetLoad:
    """The few constants that come from a whole window, for one lead."""

    lead: int
    means: Floats  # (drivers,)
    deviations: Floats  # (drivers,)
    effects: Floats  # (drivers,) on the price; the weights of the net load, whose variance is 1
    outlooks: list[Floats | None]  # (24, terms) for each driver that the gate does not know
    corrections: list[Floats | None]  # (terms,) for each that it knows so far ahead

    @classmethod
    def of(cls, market: Market, lead: int, scale: Floats) -> "NetLoad":
        drivers = list(market.drivers.values())
        means = np.array([each.values.mean() for each in drivers])
        deviations = np.array([each.values.std() for each in drivers])
        # What varies only by rounding does not vary.
        deviations[deviations <= 1e-9 * np.abs(means)] = np.inf
        standard = _standardised(market, means, deviations)
        effects = _effects(market.prices, standard, scale) if drivers else np.empty(0)
        outlooks = [_fit_outlook(each, lead) if lead or each.delay else None for each in standard]
        corrections = [_fit_correction(d, lead) if lead in d.later else None for d in standard]
        return cls(lead, means, deviations, effects, outlooks, corrections)

    def standardised(self, market: Market) -> list[Driver]:
        return _standardised(market, self.means, self.deviations)

    def standard(self, driver: int, values: Floats) -> Floats:
        return _standard(values, self.means[driver], self.deviations[driver])

    def in_own_unit(self, driver: int, standard: float) -> float:
        deviation = np.nan_to_num(self.deviations[driver], posinf=0)
        return float(self.means[driver] + deviation * standard)

    def expected(self, drivers: list[Driver]) -> list[Floats]:
        """(rows, 24) for each, on the day to be forecast.

        Where today's gate has an issue for that day and an earlier gate had none, the day's own
        values stand in: they say the same about the price, and are better known.
        """
        lead, expected = self.lead, []
        for driver, outlook, correction in zip(
            drivers, self.outlooks, self.corrections, strict=True
        ):
            values = lag(driver.values, 0)
            if outlook is not None:
                values = (_outlook_terms(driver, lead) @ outlook[:, :, None])[:, :, 0].T
            if correction is not None:
                values = np.vstack([driver.values[LOOKBACK + lead :], values[-lead:]])
                issued = lag(driver.later[lead], 0) + _correction_terms(driver, lead) @ correction
                values = np.where(np.isnan(issued), values, issued)
            expected.append(values)
        return expected


def _standard(values: Floats, mean: float, deviation: float) -> Floats:
    return ((values - mean) / deviation).clip(-_FARTHEST, _FARTHEST)


def _standardised(market: Market, means: Floats, deviations: Floats) -> list[Driver]:
    return [
        each.mapped(partial(_standard, mean=mean, deviation=deviation))
        for each, mean, deviation in zip(market.drivers.values(), means, deviations, strict=True)
    ]


def _ridge(terms: Floats, targets: Floats, penalty: float) -> Floats:
    """(..., terms) from (..., rows, terms) and (..., rows)."""
    transposed = terms.swapaxes(-1, -2)
    gram = transposed @ terms + penalty * np.eye(terms.shape[-1])
    return np.asarray(np.linalg.solve(gram, transposed @ targets[..., None])[..., 0])


def _effects(prices: Floats, drivers: list[Driver], scale: Floats) -> Floats:
    """From day-to-day changes, which a drifting price level does not disturb."""

    def change(values: Floats) -> Floats:
        return np.asarray(lag(values, 0) - lag(values, 1))[-tuned.NET_LOAD_DAYS :]

    terms = np.column_stack([change(each.values).ravel() for each in drivers])
    moves = np.arcsinh(change(prices) / scale[-tuned.NET_LOAD_DAYS :]).ravel()
    effects = _ridge(terms, moves, tuned.NET_LOAD_RIDGE * len(terms))
    net_load = np.tensordot(effects, [each.values for each in drivers], axes=1)
    return np.asarray(effects / (net_load.std() or 1.0))


def _outlook_terms(driver: Driver, lead: int) -> Floats:
    """(24, rows, terms). The latest hours tell most about the wind of the next."""
    newest = lag(driver.values, driver.delay)
    terms = newest, mean_behind(driver.values, 14), lag(driver.values, 7 - lead)
    latest = newest[:, -1:], newest[:, -3:-2], np.ones(1)
    return np.stack(np.broadcast_arrays(*terms, *latest), axis=-1).swapaxes(0, 1)


def _fit_outlook(driver: Driver, lead: int) -> Floats:
    later = driver.values[LOOKBACK + lead :]
    return _ridge(_outlook_terms(driver, lead)[:, : len(later)], later.T, 0.1)


def _correction_terms(driver: Driver, lead: int) -> Floats:
    """(rows, 24, terms). A forecast for days ahead errs, and is best drawn toward the usual."""
    issued = lag(driver.later[lead], 0)
    terms = issued - level_behind(driver.values, LOOKBACK), issued - issued.mean(axis=1)[:, None]
    return np.stack(np.broadcast_arrays(*terms, np.ones(1)), axis=-1)


def _fit_correction(driver: Driver, lead: int) -> Floats:
    errors = driver.values[LOOKBACK + lead :] - lag(driver.later[lead], 0)[:-lead]
    is_known = np.isfinite(errors[:, 0])
    terms = _correction_terms(driver, lead)[:-lead][is_known]
    return _ridge(terms.reshape(-1, terms.shape[2]), errors[is_known].ravel(), _PRIOR_HOURS)
