"""Reported cases over time."""

from dataclasses import dataclass, replace

import numpy as np

from seroplan.core.arrays import Floats

WEEK = 7 / 365.25
#: The usual reporting periods, in years.
STEPS = {
    "day": WEEK / 7,
    "week": WEEK,
    "fortnight": 2 * WEEK,
    "four-week period": 4 * WEEK,
    "month": 1 / 12,
    "quarter": 0.25,
    "half-year": 0.5,
    "year": 1.0,
}


@dataclass(frozen=True, eq=False)
class Towns:
    names: tuple[str, ...]
    sizes: Floats
    #: The share of reporting periods with no case.
    without_cases: Floats
    #: How many times a year three weeks or more pass with no case; None without each town's series.
    fade_outs: Floats | None = None


@dataclass(frozen=True, eq=False)
class CaseSeries:
    """Periods that follow one another. A gap is NaN, and time is the last axis of every array."""

    #: The periods' limits, as years with a fraction.
    edges: Floats
    #: The name of a period, among `STEPS`.
    unit: str
    places: tuple[str, ...]
    by_place: Floats
    #: (class, 2): the limits of the age classes, which may overlap if they changed over time.
    classes: Floats
    #: (class, period). NaN also marks a class that was not in use.
    by_age: Floats
    births: Floats | None = None
    #: (place, period)
    people: Floats | None = None

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def cases(self) -> Floats:
        """A gap in one place is a gap in the total."""
        return np.asarray(self.by_place.sum(axis=0))

    @property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def years(self) -> float:
        return float(self.edges[-1] - self.edges[0])

    @property
    def step(self) -> float:
        return self.years / len(self)

    def between(self, first: float, last: float) -> "CaseSeries":
        """The periods whose middles are from one date up to another."""
        low, high = map(int, np.searchsorted(self.middles, [first, last]))
        return replace(
            self,
            edges=self.edges[low : high + 1],
            by_place=self.by_place[:, low:high],
            by_age=self.by_age[:, low:high],
            births=None if self.births is None else self.births[low:high],
            people=None if self.people is None else self.people[:, low:high],
        )

    def span(self) -> str:
        first, last = int(self.middles[0]), int(self.edges[-2] + 1e-6)
        return f"{first} to {last}" if last > first else str(first)
