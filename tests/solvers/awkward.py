"""Regression problems with the faults that real regressors have."""

import numpy as np
from hypothesis import strategies as st


def correlated_problem(seed, rows, width):
    """Neighbouring columns move together, like neighbouring hours."""
    random = np.random.default_rng(seed)
    columns = random.normal(size=(rows, width)).cumsum(axis=1) / np.sqrt(np.arange(1, width + 1))
    weights = random.normal(size=width) * (random.random(width) < 0.2)
    return columns, columns @ weights + 0.5 * random.normal(size=rows)


@st.composite
def awkward_problems(draw):
    """Duplicate, constant and collinear columns, exact ties, and more columns than rows."""
    seed, rows = draw(st.integers(0, 10_000)), draw(st.integers(3, 60))
    columns, target = correlated_problem(seed, rows, draw(st.integers(2, 80)))
    if draw(st.booleans()):
        columns, target = np.sign(columns), np.round(target)
    extras = {
        "duplicate": columns[:, :2],
        "opposite": -columns[:, -1:],
        "constant": np.full((rows, 1), 3.0),
        "zero": np.zeros((rows, 1)),
        "mean": columns.mean(axis=1, keepdims=True),
        "midpoint": (columns[:, :1] + columns[:, 1:2]) / 2,
        "dummies": np.eye(7)[np.arange(rows) % 7],
    }
    chosen = draw(st.lists(st.sampled_from(sorted(extras)), max_size=5))
    columns = np.hstack([columns, *(extras[name] for name in chosen)])
    return columns[:, np.random.default_rng(seed).permutation(columns.shape[1])], target
