"""Size and power of the six jump tests on simulated log prices. It needs no data.

python -m benchmarks statistics.jump_size_power
"""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.jumps import TESTS, price_returns, remove_seasonality, split_variance

DAYS = 20_000
DAILY_VOLATILITY = 0.2
JUMP_DAY_SHARE = 0.1
# `lm`, `cpr` and the seasonal medians need a past.
WARM_UP_DAYS = 60


@dataclass(frozen=True)
class Market:
    """A diffusion whose log volatility is an autoregression with a half-life of a week."""

    intervals: int
    jump: float = 0  # its size in standard deviations of an interval, of either sign
    reverts: bool = False  # the next interval takes the jump back
    zeros: float = 0  # the chance that a price repeats the one before
    peaks: bool = False  # volatility is three times as high at 06:00 and 18:00 as at noon
    seasonal: bool = False  # prices have a daily shape, which the past's medians remove

    def simulate(self, days: int, seed: int = 0) -> tuple[Floats, Flags]:
        """(days, intervals) log returns, and the days that have a jump."""
        random, shape = np.random.default_rng(seed), (days, self.intervals)
        hours = 24 * np.arange(self.intervals) / self.intervals
        spread = (
            DAILY_VOLATILITY / np.sqrt(self.intervals) * np.exp(self._log_volatility(days, random))
        )
        if self.peaks:
            spread *= 1 - 0.5 * np.cos(2 * np.pi * hours / 12)
        returns = spread * random.normal(size=shape)

        has_jump = (random.random(days) < JUMP_DAY_SHARE) & (self.jump > 0)
        rows = np.flatnonzero(has_jump)
        columns = random.integers(self.intervals - 1, size=len(rows))
        jumps = self.jump * spread[rows, columns] * random.choice([-1, 1], len(rows))
        returns[rows, columns] += jumps
        returns[rows, columns + 1] -= self.reverts * jumps

        levels = returns.cumsum()
        moved_at = np.where(random.random(len(levels)) < self.zeros, 0, np.arange(len(levels)))
        returns = price_returns(levels[np.maximum.accumulate(moved_at)]).reshape(shape)
        if self.seasonal:
            dates = np.datetime64("2000-01-01") + np.arange(days)
            returns = remove_seasonality(returns + 0.1 * np.sin(2 * np.pi * hours / 12), dates)
        return returns, has_jump

    def _log_volatility(self, days: int, random: np.random.Generator) -> Floats:
        from scipy.signal import lfilter

        persistence = 0.5 ** (1 / (7 * self.intervals))
        shocks = 0.3 * np.sqrt(1 - persistence**2) * random.normal(size=days * self.intervals)
        return np.asarray(lfilter([1], [1, -persistence], shocks)).reshape(days, -1)


def rejections(market: Market, days: int = DAYS) -> dict[str, float]:
    """By test, the share of days flagged at 1%: of the jump days, or of all if there are none."""
    returns, has_jump = market.simulate(days)
    counted = (has_jump | (market.jump == 0)) & (np.arange(days) >= WARM_UP_DAYS)
    return {test: float(split_variance(returns, test).jump[counted].mean()) for test in TESTS}


CASES = [
    *(("No jumps", Market(intervals)) for intervals in (24, 48, 96, 480)),
    ("No jumps, seasonal medians removed", Market(48, seasonal=True)),
    ("No jumps, morning and evening peaks of volatility", Market(48, peaks=True)),
    *((f"No jumps, {zeros:.0%} zero returns", Market(48, zeros=zeros)) for zeros in (0.03, 0.25)),
    ("No jumps, 50% zero returns", Market(48, zeros=0.5)),
    *(
        (f"A jump of {size} sd", Market(intervals, jump=size))
        for size in (5, 10)
        for intervals in (24, 48, 96)
    ),
    ("A spike of 10 sd, up and back", Market(48, jump=10, reverts=True)),
]


def main() -> None:
    print(f"| Days flagged, % | Intervals | {' | '.join(f'`{test}`' for test in TESTS)} |")
    print("|---" + "|--:" * (len(TESTS) + 1) + "|")
    for title, market in CASES:
        shares = " | ".join(f"{100 * share:.1f}" for share in rejections(market).values())
        print(f"| {title} | {market.intervals} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
