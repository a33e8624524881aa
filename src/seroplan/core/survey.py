"""A serosurvey as counts by age interval."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from seroplan.core.ages import MONTH
from seroplan.core.arrays import Flags, Floats, Integers

# Rows that agree in all the keys are pooled, by adding up their tallies.
_KEYS = ("lower", "upper", "date", "titre_bin")
_TALLIES = ("positive", "tested", "weights", "immunised")


@dataclass(frozen=True, eq=False)
class TitreBins:
    """Bins of ln(titre + offset). The first and the last are open."""

    inner_edges: Floats
    offset: float


@dataclass(frozen=True, eq=False)
class Survey:
    """Each row is the ages [lower, upper), or an exact age where the two are equal.

    The upper limit of an open class is infinite.
    """

    lower: Floats
    upper: Floats
    positive: Floats
    tested: Floats
    #: When the sera were taken, as a year with a fraction.
    date: Floats | None = None
    #: (row, 4): the sampling weights of positives and of negatives, summed; then their squares, summed.
    weights: Floats | None = None
    #: How many (or what weight) of those tested are expected to be immune from a vaccine.
    immunised: Floats | None = None
    #: For a mixture of titres, each row is one bin, and `positive` is 0.
    titre_bin: Integers | None = None
    bins: TitreBins | None = None

    def __len__(self) -> int:
        return len(self.tested)

    @property
    def middle(self) -> Floats:
        return (self.lower + self.upper) / 2

    @property
    def weighted_positive(self) -> Floats:
        return self.positive if self.weights is None else self.weights[:, 0]

    @property
    def weighted_tested(self) -> Floats:
        return self.tested if self.weights is None else self.weights[:, 0] + self.weights[:, 1]

    def select(self, rows: Flags | Integers) -> "Survey":
        return replace(self, **{name: getattr(self, name)[rows] for name in self._present(_KEYS + _TALLIES)})

    def pooled(self) -> "Survey":
        """One row for each distinct interval, in order of age, so that no layout changes a result."""
        group = self.groups(*self._present(_KEYS))
        examples = np.empty(group.max() + 1, dtype=np.int64)
        examples[group] = np.arange(len(group))
        tallies: dict[str, Any] = {
            name: np.apply_along_axis(lambda column: np.bincount(group, column), 0, getattr(self, name))
            for name in self._present(_TALLIES)
        }
        return replace(self.select(examples), **tallies)

    def groups(self, *keys: str) -> Integers:
        """Number the distinct combinations of some fields, in order."""
        group = np.zeros(len(self), dtype=np.int64)
        for name in self._present(keys):
            # Widths sort as upper limits do, and there are far fewer different ones.
            values = self.upper - self.lower if name == "upper" else getattr(self, name)
            codes, distinct = pd.factorize(values, sort=True)
            if group.any() and len(distinct) > 1:
                group = pd.factorize(group * len(distinct) + codes, sort=True)[0]
            elif len(distinct) > 1:
                group = codes.astype(np.int64)
        return group

    def coarsened(self, most: int, edges: Floats) -> "Survey":
        """Gather exact ages, and ages in months, into about this many narrow groups at their mean ages.

        Groups are narrowest in childhood, and none crosses one of the edges.
        """
        narrow = self.upper - self.lower < 1.01 * MONTH
        ages = self.middle[narrow]
        if len(np.unique(ages)) <= most:
            return self
        limits = np.unique(np.append(ages.max() * np.linspace(0, 1, most + 1)[:-1] ** 2, edges))
        group = np.searchsorted(limits, ages)
        people = self.weighted_tested[narrow]
        means = np.bincount(group, ages * people)[group] / np.bincount(group, people)[group]
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[narrow] = upper[narrow] = means
        return replace(self, lower=lower, upper=upper).pooled()

    def _present(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]
