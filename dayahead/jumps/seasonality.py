"""Returns less the median of their month, weekday and slot (Ullrich 2012), from the past alone."""

import numpy as np
from numpy.typing import ArrayLike

from dayahead.arrays import Days, Flags, Floats, Ints
from dayahead.errors import UsageError
from dayahead.jumps.returns import as_matrix
from dayahead.solvers.compiling import array_kernel, entry, kernel

# The median of fewer days would add more noise than a less similar day adds bias.
FEWEST_PEERS = 8
# How far back the days that make up that number may lie.
RECENT_DAYS = 91
# The tests are free of scale, so they would find jumps in what rounding leaves of a zero.
_ROUNDING = 1e-9


def remove_seasonality(
    returns: ArrayLike, days: ArrayLike, slots: ArrayLike | None = None
) -> Floats:
    """(days, intervals) returns, each less the median of its slot on similar earlier days.

    Similar days have the same month and weekday. Fewer than eight are made up from the last 13
    weeks: with the latest days of that weekday, then of any. The first day is left as it is.

    `days` are the rows' dates, ascending. `slots`, shaped like `returns`, numbers each interval on
    the wall clock; it is needed only where a clock change moves intervals out of their column.
    """
    matrix, dates = as_matrix(returns), np.asarray(days, dtype="datetime64[D]")
    if dates.shape != matrix.shape[:1] or np.isnat(dates).any() or (dates[1:] <= dates[:-1]).any():
        raise UsageError(f"`days` must be {len(matrix)} ascending dates, one for each row.")
    if slots is None:
        slots = np.broadcast_to(np.arange(matrix.shape[1]), matrix.shape)
    numbers = np.asarray(slots, dtype=np.float64)
    if numbers.shape != matrix.shape or not (np.isnan(matrix) | _is_slot(numbers)).all():
        raise UsageError("`slots` must give every return a whole number from 0 to 86399.")
    return adjusted_from(0, matrix, dates, numbers)[0]


def _is_slot(numbers: Floats) -> Flags:
    return np.asarray((numbers >= 0) & (numbers < 86400) & (numbers == np.floor(numbers)))


def adjusted_from(first: int, returns: Floats, days: Days, slots: Floats) -> tuple[Floats, Ints]:
    """The adjusted rows from `first` on, and how many similar days each had."""
    adjusted, peer_counts = returns[first:].copy(), np.zeros(len(returns) - first, dtype=np.int64)
    slot_count = int(np.fmax.reduce(slots, axis=None, initial=0)) + 1
    past = (returns, np.ascontiguousarray(slots), days.astype(np.int64), _months(days))
    _subtract_medians(*past, slot_count, adjusted, peer_counts)
    return adjusted, peer_counts


def days_read(first: int, days: Days) -> Flags:
    """(days,) the only rows that the adjustment of those from `first` on can depend on."""
    months = _months(days)
    return np.isin(months, months[first:]) | (days >= days[first] - RECENT_DAYS)


def _months(days: Days) -> Ints:
    return days.astype("datetime64[M]").astype(np.int64) % 12


@kernel
def _has_returns(returns: Floats, row: int) -> bool:
    column = 0
    while column < returns.shape[1] and np.isnan(returns[row, column]):
        column += 1
    return column < returns.shape[1]


@kernel
def _choose_peers(returns: Floats, days: Ints, months: Ints, row: int, peers: Ints) -> int:
    """Fill `peers` with rows, and count them. Likeness is 0 for month and weekday, 1, then 2."""
    count = 0
    for likeness in range(3):
        earlier = row - 1
        while earlier >= 0 and (likeness == 0 or days[row] - days[earlier] <= RECENT_DAYS):
            if likeness > 0 and count >= FEWEST_PEERS:
                return count
            same_weekday = (days[row] - days[earlier]) % 7 == 0
            kind = (0 if months[earlier] == months[row] else 1) if same_weekday else 2
            if kind == likeness and _has_returns(returns, earlier):
                peers[count] = earlier
                count += 1
            earlier -= 1
    return count


@kernel
def _insert_in_order(ordered: Floats, size: int, value: float) -> None:
    while size > 0 and ordered[size - 1] > value:
        ordered[size] = ordered[size - 1]
        size -= 1
    ordered[size] = value


@array_kernel
def _add_peer(returns: Floats, slots: Floats, ordered: Floats, sizes: Ints) -> None:
    """A day speaks once for a slot, also when the autumn hour comes twice."""
    has_spoken = np.zeros(len(sizes), dtype=np.bool_)
    for column in range(len(returns)):
        if not np.isnan(returns[column]) and not has_spoken[int(slots[column])]:
            slot = int(slots[column])
            _insert_in_order(ordered[slot], sizes[slot], returns[column])
            sizes[slot] += 1
            has_spoken[slot] = True


@kernel
def _less_median(value: float, ordered: Floats, size: int) -> float:
    if size == 0:
        return value
    lower, upper = ordered[(size - 1) // 2], ordered[size // 2]
    # Not against the median's own size: that of a tick down and a tick up is itself only rounding.
    rest = value - (lower + upper) / 2
    return 0.0 if abs(rest) <= _ROUNDING * max(abs(lower), abs(upper)) else rest


@kernel
def _take_medians_off(returns: Floats, slots: Floats, ordered: Floats, sizes: Ints) -> None:
    for column in range(len(returns)):
        if not np.isnan(returns[column]):
            slot = int(slots[column])
            returns[column] = _less_median(returns[column], ordered[slot], sizes[slot])


@entry("f8[:, ::1], f8[:, ::1], i8[::1], i8[::1], i8, f8[:, ::1], i8[::1]")
def _subtract_medians(
    returns: Floats,
    slots: Floats,
    days: Ints,
    months: Ints,
    slot_count: int,
    adjusted: Floats,
    peer_counts: Ints,
) -> None:
    """`adjusted` comes in as a copy of the last rows of `returns`.

    The days of one month and weekday are taken together, since each is a peer of all later ones.
    """
    years = (days[-1] - days[0]) // 365 + 2 if len(days) else 0
    most_peers = FEWEST_PEERS + 5 * years
    peers = np.empty(most_peers, dtype=np.int64)
    # The returns of each slot in order: of the like days so far, and of peers that were made up.
    ordered = np.empty((2, slot_count, most_peers))
    sizes = np.zeros((2, slot_count), dtype=np.int64)
    first = len(returns) - len(adjusted)
    for kind in range(12 * 7):
        alike = 0
        sizes[0] = 0
        for row in range(len(returns)):
            if 7 * months[row] + days[row] % 7 != kind:
                continue
            if row >= first:
                used, count = 0, alike
                if alike < FEWEST_PEERS:
                    used, count = 1, _choose_peers(returns, days, months, row, peers)
                    sizes[1] = 0
                    for peer in peers[:count]:
                        _add_peer(returns[peer], slots[peer], ordered[1], sizes[1])
                peer_counts[row - first] = count
                _take_medians_off(adjusted[row - first], slots[row], ordered[used], sizes[used])
            if _has_returns(returns, row):
                _add_peer(returns[row], slots[row], ordered[0], sizes[0])
                alike += 1
