"""The HAR equation (Corsi 2009) on daily arrays: its regressors, its scales and its forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dayahead.arrays import Floats
from dayahead.errors import DataError
from dayahead.models.families.har.fitting import Errors, Fit, fit_errors, least_squares
from dayahead.models.vocabulary.features import INTERCEPT

Scale = Literal["level", "sqrt", "log"]
# A regressor: the name of a daily measure, and the number of days that it is averaged over.
Term = tuple[str, int]

SPANS = (1, 7, 30)
FEWEST_ROWS = 30
LONGEST_LEAD = 7


@dataclass(frozen=True, eq=False)
class Design:
    names: list[str]
    regressors: Floats  # (rows, columns)
    target: Floats  # (rows,)
    next_regressors: Floats  # (columns,) of the day to forecast
    lead: int  # days from the newest measure to the day that it explains


@dataclass(frozen=True, eq=False)
class HarForecast:
    variance: float
    on_scale: float  # the equation's own forecast, before it is turned into a variance
    fit: Fit
    lead: int
    is_held: bool  # the equation's variance lay outside those of the window


def forecast_variance(
    daily: Mapping[str, Floats], terms: Sequence[Term], scale: Scale, errors: Errors
) -> HarForecast:
    """The variance of the day after `daily`, whose (days,) measures include `rv`."""
    equation = design(daily, terms, scale)
    fit = least_squares(equation.names, equation.regressors, equation.target)
    if errors != "ols":
        fit = fit_errors(errors, equation.regressors, equation.target, fit) or fit
    on_scale = float(equation.next_regressors @ fit.weights[: len(equation.names)])
    variance = expected_variance(on_scale, fit.next_errors, scale)
    held = float(np.clip(variance, np.nanmin(daily["rv"]), np.nanmax(daily["rv"])))
    return HarForecast(held, on_scale, fit, equation.lead, held != variance)


def design(daily: Mapping[str, Floats], terms: Sequence[Term], scale: Scale) -> Design:
    """Where the newest days are not measured, every row looks as far ahead as the forecast must."""
    rv = daily["rv"]
    measured = np.flatnonzero(~np.isnan(rv))
    if len(measured) == 0 or (lead := len(rv) - int(measured[-1])) > LONGEST_LEAD:
        raise DataError(f"none of the last {LONGEST_LEAD} days has enough prices to be measured")
    floor = float(np.min(rv[rv > 0], initial=np.inf))
    if floor == np.inf:
        raise DataError("its returns are the same on every day, so there is no variance to fit")

    names, columns = [INTERCEPT], [np.ones(len(rv))]
    for measure, span in terms:
        names.append(f"{measure}[d-{lead}]" if span == 1 else f"{measure}_mean{span}[d-{lead}]")
        columns.append(_scaled(_trailing_means(daily[measure], span), scale, measure, floor))
    known = np.column_stack(columns)
    regressors, target = known[:-lead], _scaled(rv[lead:], scale, "rv", floor)
    rows = ~np.isnan(regressors.sum(axis=1) + target)
    if rows.sum() < FEWEST_ROWS:
        raise DataError(
            f"only {rows.sum()} measured days have a month before them, and {FEWEST_ROWS} must"
        )
    kept = _independent_columns(regressors[rows])
    names = [names[column] for column in kept]
    return Design(names, regressors[rows][:, kept], target[rows], known[-lead, kept], lead)


def _trailing_means(values: Floats, span: int) -> Floats:
    """(days,) over the measured days of the `span` that ends on each; NaN before a whole span."""
    means = np.full(len(values), np.nan)
    if len(values) >= span:
        is_measured = ~np.isnan(values)
        sums = np.convolve(np.where(is_measured, values, 0), np.ones(span), "valid")
        counts = np.convolve(is_measured, np.ones(span), "valid")
        np.divide(sums, counts, out=means[span - 1 :], where=counts > 0)
    return means


def _scaled(values: Floats, scale: Scale, measure: str, floor: float) -> Floats:
    if scale != "log":
        return np.sqrt(values) if scale == "sqrt" else values
    # Most days have no jump: log(1 + JV) as in Andersen, Bollerslev and Diebold (2007).
    return np.log1p(values) if measure == "jv" else np.log(np.maximum(values, floor))


def _independent_columns(regressors: Floats) -> list[int]:
    """Those that the columns before them do not explain. A window may have no jump at all."""
    kept = list(range(regressors.shape[1]))
    while True:
        chosen = regressors[:, kept]
        own_parts = np.abs(np.diag(np.linalg.qr(chosen, mode="r")))
        is_explained = own_parts <= 1e-6 * np.linalg.norm(chosen, axis=0)
        if not is_explained.any():
            return kept
        del kept[int(is_explained.argmax())]


def expected_variance(mean: float, errors: Floats, scale: Scale) -> float:
    """The mean over the errors that the day may have (Duan 1983). Leaving them out falls short."""
    if scale == "level":
        return mean
    if scale == "sqrt":
        return float(np.mean(np.maximum(mean + errors, 0) ** 2))
    with np.errstate(over="ignore"):
        return float(np.mean(np.exp(mean + errors)))
