import numpy as np
import pytest

from dayahead.solvers.cholesky import (
    append_column,
    delete_column,
    factorize,
    new_factor,
    solve_lower,
    solve_upper,
)


def solved(factor, vector, right):
    vector[: len(right)] = right
    solve_lower(factor, len(right), vector)
    solve_upper(factor, len(right), vector)
    return vector[: len(right)]


def test_every_size_solves_as_numpy_does_whatever_the_factor_held_before():
    random = np.random.default_rng(0)
    columns = random.normal(size=(60, 35))
    gram, right = columns.T @ columns, random.normal(size=35)
    factor, vector = new_factor(35)
    for size in random.permutation(np.arange(1, 35)):
        factor[:size, :size] = -gram[:size, :size]
        factorize(factor, size)
        factor[:size, :size] = np.triu(gram[:size, :size])
        factorize(factor, size)
        vector[:size] = gram[size, :size]
        append_column(factor, size, vector, gram[size, size])
        position = random.integers(size + 1)
        delete_column(factor, size + 1, position)
        kept = np.delete(np.arange(size + 1), position)
        expected = np.linalg.solve(gram[np.ix_(kept, kept)], right[kept])
        assert solved(factor, vector, right[kept]) == pytest.approx(expected, abs=1e-12)
