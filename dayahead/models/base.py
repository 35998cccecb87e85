"""What a model is, and what it returns."""

import hashlib
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from dayahead.arrays import Flags, Floats, Ints
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView

LONGEST_HORIZON = 7
PERCENTILES = np.arange(1, 100) / 100
# The slot of a coefficient that belongs to the whole day.
ALL_SLOTS = -1


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The non-zero coefficients of one fit, one entry each."""

    variables: Sequence[str]  # the names that `variable` points into
    variable: Ints
    slot: Ints
    value: Floats
    std_error: Floats | None = None
    part: str = ""  # tells the fits of a model apart, where it has several
    selected: Floats | None = None  # the share of resamples that kept it, where there are any

    @classmethod
    def nonzero(cls, weights: Floats, variables: Sequence[str], part: str = "") -> "Coefficients":
        """From a (slots, variables) matrix."""
        slot, variable = np.nonzero(weights)
        return cls(variables, variable, slot, weights[slot, variable], part=part)


@dataclass(frozen=True, eq=False)
class Jumps:
    """The verdicts on the days before the first delivery day, oldest first."""

    sign: Ints  # (days, slots) +1, -1, or 0 for no jump
    statistic: Floats  # (days, slots)
    cojump: Flags  # (days,)


@dataclass(frozen=True)
class Input:
    """A series that a forecast rested on, with its mean on the day and on an ordinary one."""

    series: str
    unit: str
    value: float
    ordinary: float
    is_estimated: bool = False  # by the model, since the gate did not have the day's values


@dataclass(frozen=True, eq=False)
class Factor:
    name: str
    amounts: Floats  # (24,) on the wall clock
    inputs: Sequence[Input] = ()


@dataclass(frozen=True, eq=False)
class Explanation:
    """A forecast's `details`, whose factors add up to its hourly means at horizon 1."""

    factors: Sequence[Factor]


@dataclass(frozen=True, eq=False)
class Forecast:
    values: Floats  # (horizon, slots) on the wall clock; (horizon, 1) for a variance
    quantiles: Floats | None = None  # (horizon, slots, 99)
    coefficients: Sequence[Coefficients] = ()
    jumps: Jumps | None = None
    # What only one family yields, as a record of its own type that its recorder looks for.
    details: object = None


class Model(BaseModel):
    """A model's fields are its parameters, and the first line of its docstring describes it.

    `forecast` is a pure function of the view and the parameters, and is called from many threads.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: ClassVar[str]
    longest_horizon: ClassVar[int] = LONGEST_HORIZON
    # Whether it forecasts the target's values, or each day's realized variance of the target.
    output: ClassVar[Literal["values", "variance"]] = "values"
    # Whether it makes its own percentiles. Any other price model gets them from its past errors.
    has_own_quantiles: ClassVar[bool] = False
    # Where `view.memo` holds a fit that serves so many days, counted by `date.toordinal`, a
    # backfill keeps those days together.
    days_per_fit: ClassVar[int] = 1

    quantiles: bool = Field(
        default=False, description="add 99 percentiles, from out-of-sample errors"
    )

    @model_validator(mode="after")
    def _only_prices_have_quantiles(self) -> Self:
        if self.quantiles and (self.output, self.target) != ("values", "price"):
            raise ValueError("quantiles=true is for forecasts of the price")
        return self

    @abstractmethod
    def needs(self) -> Sequence[Need]:
        """The series that it reads, the target first."""

    @abstractmethod
    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        """A day's forecast must not depend on how many later days are asked for."""

    @property
    def target(self) -> str:
        return self.needs()[0].series

    @property
    def label(self) -> str:
        """The name, and the parameters that differ from their defaults, in alphabetical order."""
        changed = sorted(self.model_dump(exclude_defaults=True).items())
        parameters = ",".join(f"{key}={spell(value)}" for key, value in changed)
        return f"{self.name}:{parameters}" if parameters else self.name

    @property
    def renews(self) -> bool:
        """Whether the afternoon run renews its later days, once the next day's prices are out."""
        return (self.output, self.target) == ("values", "price")

    @property
    def needs_replay(self) -> bool:
        """Whether its percentiles come from forecasting earlier days as well."""
        return self.quantiles and not self.has_own_quantiles

    def without_quantiles(self) -> Self:
        """The model that gives the same point forecasts."""
        return self.model_copy(update={"quantiles": False})

    def random(self, view: MarketView) -> np.random.Generator:
        """Seeded by zone, model and day, so that no run or worker changes the draws."""
        key = f"{view.zone.code} {self.without_quantiles().label} {view.day}".encode()
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key).digest()[:16]))


def spell(value: Any) -> str:
    """A parameter's value as it is typed. Lists are joined by `+`."""
    if isinstance(value, tuple | list):
        return "+".join(map(spell, value)) or "none"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)
