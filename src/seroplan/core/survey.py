"""A serosurvey as counts by age interval."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """Each row is the ages [lower, upper), or an exact age where the two are equal.

    The upper limit of an open class is infinite.
    """

    lower: Floats
    upper: Floats
    positive: Floats
    tested: Floats

    def pooled(self) -> "Survey":
        """One row for each distinct interval, in order of age, so that no layout changes a result."""
        # Complex numbers sort by lower limit, then upper, much faster than rows do.
        keys = np.empty(len(self.lower), dtype=complex)
        keys.real, keys.imag = self.lower, self.upper
        intervals, row = np.unique(keys, return_inverse=True)
        return Survey(
            intervals.real.copy(),
            intervals.imag.copy(),
            np.bincount(row, self.positive).astype(float),
            np.bincount(row, self.tested).astype(float),
        )

    def select(self, rows: Flags) -> "Survey":
        return Survey(self.lower[rows], self.upper[rows], self.positive[rows], self.tested[rows])

    @property
    def middle(self) -> Floats:
        return (self.lower + self.upper) / 2
