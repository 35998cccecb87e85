"""Lassos on a grid of penalties, for targets that share most of their columns."""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers.cores import spread
from dayahead.solvers.lasso_path import lasso_path
from dayahead.solvers.scaling import standardize


@dataclass(frozen=True, eq=False)
class LassoGrid:
    weights: Floats  # (targets, penalties, shared + own columns) on the columns' own scale
    intercepts: Floats  # (targets, penalties)
    unexplained: Floats  # (targets, penalties) the residuals' share of the target's variance


def fit_lasso_grid(shared: Floats, own: Floats, targets: Floats, penalties: Floats) -> LassoGrid:
    """`shared` is (rows, columns), `own` (targets, rows, columns) and `targets` (rows, targets).

    The penalties are scikit-learn's, on standardised columns and targets.
    """
    rows, count = targets.shape
    shared, shared_means, shared_scales = standardize(shared)
    own, own_means, own_scales = standardize(own)
    targets, target_means, target_scales = standardize(targets)
    # The target rides along as a last own column, so one product gives all of its moments.
    borders = np.concatenate([own.transpose(0, 2, 1), targets.T[:, None]], axis=1)
    shared_gram = shared.T @ shared / rows
    cross = (borders.reshape(-1, rows) @ shared / rows).reshape(*borders.shape[:2], -1)
    corners = borders @ borders.transpose(0, 2, 1) / rows

    def solve(target: int) -> tuple[Floats, Floats]:
        edge, corner = cross[target], corners[target]
        gram = np.block([[shared_gram, edge[:-1].T], [edge[:-1], corner[:-1, :-1]]])
        moments, variance = np.concatenate([edge[-1], corner[-1, :-1]]), corner[-1, -1]
        weights = lasso_path(gram, moments, variance, penalties.min()).at(penalties)
        # At the optimum, `gram @ weights` is `moments` less the penalty times the signs.
        return weights, variance - weights @ moments - penalties * np.abs(weights).sum(axis=1)

    weights, unexplained = map(np.array, zip(*spread(solve, range(count)), strict=True))
    means = np.hstack([np.tile(shared_means, (count, 1)), own_means])
    scales = np.hstack([np.tile(shared_scales, (count, 1)), own_scales])
    weights *= (target_scales[:, None] / scales)[:, None]
    intercepts = target_means[:, None] - (weights * means[:, None]).sum(axis=2)
    return LassoGrid(weights, intercepts, unexplained)
