"""Terms that state what is assumed, where the data cannot say."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from seroplan.core.arrays import Floats, Integers
from seroplan.foi.catalytic import Cohort
from seroplan.foi.likelihoods.base import Streams, Term, rows_for
from seroplan.foi.model import Values
from seroplan.foi.optimise import Local


@dataclass(frozen=True, eq=False)
class Roughness(Term):
    """A normal prior on the differences of a spline's neighbouring weights."""

    #: (problem, 1)
    deviation: Floats
    #: (problem, difference), in units of the deviation.
    centre: Floats

    def local(self, values: Values, problems: Integers) -> Local:
        scaled = values.force.steps() * (1 / rows_for(self.deviation, problems))
        return Local.squares(scaled - rows_for(self.centre, problems), values.count)

    def replicates(self, values: Values, streams: Streams) -> Self:
        # Moving the prior as well as the data makes refits vary as the posterior does, smoothing bias and
        # all.
        size = values.force.value.shape[1] - 1
        return replace(self, centre=np.array([stream.standard_normal(size) for stream in streams]))


@dataclass(frozen=True, eq=False)
class NeverInfected(Term):
    """Holds the share of people who escape infection up to the cohort's one age."""

    cohort: Cohort
    #: (problem, 1)
    share: Floats
    deviation: float
    #: If so, the deviation is of the share's logarithm, and only stands in for an equality.
    exact: bool

    def local(self, values: Values, problems: Integers) -> Local:
        share, target = self.cohort.uninfected(values), rows_for(self.share, problems)
        miss = share.clip(1e-280, np.inf).log() - np.log(target) if self.exact else share - target
        return Local.squares(miss * (1 / self.deviation), values.count)

    def replicates(self, values: Values, streams: Streams) -> Self:
        if self.exact:
            return self
        noise = np.array([stream.standard_normal(1) for stream in streams])
        return replace(self, share=np.maximum(self.share + self.deviation * noise, 0))
