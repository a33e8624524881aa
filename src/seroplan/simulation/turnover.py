"""Births and deaths, as the engine's cohorts meet them."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.ages import MONTH
from seroplan.core.arrays import Floats
from seroplan.core.population import Population
from seroplan.simulation.arrays import Turnover

# Where life goes on beyond the first of these ages, everyone from the second is one cohort.
_LONGEST_LIFE, _OPEN_FROM = 111, 100


@dataclass(frozen=True, eq=False)
class Demography:
    """A population at the start, in persons, and how it changes."""

    start: Population
    size: float
    #: (1 January of each year and the end, cohort), if it follows a projection. Cohort 0 is unused.
    projection: Floats | None = None

    @classmethod
    def following(cls, populations: dict[float, Population], start: int, years: int) -> "Demography":
        """In straight lines between the dates given, and level before the first and after the last."""
        dates = np.array(sorted(populations))
        end = min(max(each.end for each in populations.values()), _LONGEST_LIFE - 1)
        edges = np.arange(round(12 * end) + 1, dtype=float) * MONTH
        given = np.array(
            [
                (p.size or 1) / p.total * p.between(edges[:-1], edges[1:])
                for p in map(populations.__getitem__, dates)
            ]
        )
        position = np.interp(start + np.arange(years + 1), dates, np.arange(len(dates)))
        earlier, share = position.astype(int), position[:, None] % 1
        # An empty cohort could never be followed by a full one.
        people = np.maximum(
            (1 - share) * given[earlier] + share * given[np.minimum(earlier + 1, len(dates) - 1)], 1e-6
        )
        changes = np.flatnonzero(np.abs(np.diff(people[0], prepend=-1)) > 1e-9 * people[0])
        first = Population(
            np.append(edges[changes], end), people[0, changes] / people[0, 0], np.zeros(len(changes))
        )
        return cls(first, float(people[0].sum()), np.pad(people, ((0, 0), (1, 0))))

    @property
    def open_ended(self) -> bool:
        return self.start.end > _LONGEST_LIFE

    @property
    def lifetime(self) -> int:
        """In months."""
        return 12 * _OPEN_FROM if self.open_ended else round(12 * self.start.end)

    def steady(self, months: int) -> Turnover:
        """The starting population held as it is, so that any growth counts as thinning."""
        scale = self.size / self.start.total
        edges = np.append(np.arange(self.lifetime) * MONTH, self.start.end)
        births = scale * MONTH * float(self.start.level[0])
        people = np.append(births, scale * self.start.between(edges[:-1], edges[1:]))
        survival = np.append(people[1:] / np.maximum(people[:-1], 1e-300), 1.0)
        if self.open_ended:
            survival[-2:] = people[-1] / max(people[-2:].sum(), 1e-300)
        return Turnover(people, np.full(months, births), survival[None], False, np.ones(months))

    def turnover(self, months: int) -> Turnover:
        """Each person's contacts stay as many, and are shared among the ages as the population is."""
        steady, elapsed = self.steady(months), np.arange(months) * MONTH
        if self.projection is None:
            growth = self.start.growth
            return steady._replace(
                births=steady.births * np.exp(growth * elapsed),
                survival=steady.survival * np.exp(growth * MONTH),
                contact=np.exp(-growth * elapsed),
            )
        people = self.projection
        # Cohorts born within a year, and those who reach the oldest age in it, stay as they are.
        survival = np.ones((len(people) - 1, self.lifetime + 13))
        survival[:, 13:-12] = (people[1:, 13:] / people[:-1, 1:-12]) ** MONTH
        totals = np.interp(elapsed, np.arange(len(people)), people.sum(axis=1))
        return Turnover(people[0], people[1:, 12:0:-1].ravel(), survival, True, totals[0] / totals)

    def people_at(self, month: int) -> Floats:
        """By cohort, at the month's start."""
        if self.projection is None:
            return np.asarray(self.steady(0).people * np.exp(self.start.growth * month * MONTH))
        year, since = divmod(month, 12)
        turnover = self.turnover(12 * (len(self.projection) - 1))
        born = turnover.births[month - since : month][::-1]
        older = self.projection[year, 1:] * turnover.survival[year, 13:] ** since
        return np.concatenate([[0.0], born, older])[: self.lifetime + 1]
