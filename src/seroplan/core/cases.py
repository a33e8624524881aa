"""Reported cases by age class, and the population that they came from."""

from dataclasses import dataclass, replace

import numpy as np

from seroplan.core.ages import overlap
from seroplan.core.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class AgeCounts:
    """People or cases in classes [lower, upper), which are in order and do not overlap, but may leave gaps.

    The upper limit of an open class is infinite.
    """

    lower: Floats
    upper: Floats
    count: Floats

    def __len__(self) -> int:
        return len(self.count)

    @property
    def edges(self) -> Floats:
        return np.union1d(self.lower, self.upper)

    def select(self, rows: Flags) -> "AgeCounts":
        return AgeCounts(self.lower[rows], self.upper[rows], self.count[rows])

    def closed_at(self, age: float) -> "AgeCounts":
        return replace(self, upper=np.where(np.isinf(self.upper), age, self.upper))

    def density(self, breaks: Floats) -> Floats:
        """The mean count for each year of age in other classes, spread evenly within its own."""
        per_year = self.count / (self.upper - self.lower)
        return np.asarray(per_year @ overlap(self.lower, self.upper, breaks) / np.diff(breaks))


@dataclass(frozen=True, eq=False)
class Cases:
    counts: AgeCounts
    #: None where every year of age is taken to hold as many people.
    population: AgeCounts | None = None
