"""A figure with its uncertainty."""

import math
from dataclasses import dataclass

import numpy as np

from seroplan.core.arrays import Floats

#: With fewer draws than this, the 2.5% and 97.5% points would be the extremes.
FEWEST_DRAWS = 40


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval. The bounds are None where the input is certain."""

    estimate: float
    lower: float | None = None
    upper: float | None = None

    def to_dict(self) -> dict[str, float | None]:
        """The JSON form. JSON has no infinity, so an unlimited value is None."""
        values = {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}
        return {key: None if value is None or math.isinf(value) else value for key, value in values.items()}

    def __float__(self) -> float:
        return self.estimate


def summarise(draws: Floats) -> Estimate:
    """The estimate along a draw dimension, whose first entry is the best estimate and not a random draw."""
    if np.isnan(draws).any():
        raise FloatingPointError("A calculation gave no number. This is a fault in seroplan.")
    if len(draws) == 1:
        return Estimate(float(draws[0]))
    # Order statistics, without interpolation, so that an infinite draw cannot give NaN.
    lower = np.quantile(draws[1:], 0.025, method="lower")
    upper = np.quantile(draws[1:], 0.975, method="higher")
    return Estimate(float(draws[0]), float(lower), float(upper))


def summarise_each(draws: Floats) -> tuple[Estimate, ...]:
    """One estimate for each column of a (draw, column) array."""
    return tuple(summarise(column) for column in draws.T)
