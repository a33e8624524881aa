"""Where vaccinating infants puts more pregnancies at risk, by pushing infection to older ages."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.arrays import Floats
from seroplan.core.doses import routine_takes
from seroplan.transmission.community import Community
from seroplan.transmission.equilibrium import Equilibria


@dataclass(frozen=True, eq=False)
class Paradox:
    """Congenital rubella syndrome in the long run, by the coverage of one dose for both sexes."""

    age_months: float
    coverages: Floats
    #: As a multiple of that with no vaccination.
    relative: Floats
    #: Below this coverage it is higher than with no vaccination: 0 if it never is, and 1 if it always is.
    safe_coverage: float


def paradox(
    coefficients: Floats, community: Community, weights: Floats, age_months: float, efficacy: float
) -> Paradox:
    from scipy.optimize import brentq

    age, knots = np.array([age_months / 12]), np.flatnonzero(np.diff(weights)) + 1.0

    def cases(coverage: float) -> float:
        take = routine_takes(
            age, np.array([coverage]), np.array([efficacy]), community.maternal, "independent"
        )
        equilibria = Equilibria(community, age, take, knots)
        return equilibria.weighted_infections(equilibria.force(coefficients), weights)

    coverages = np.linspace(0, 1, 26)
    counts = np.array([cases(each) for each in coverages])
    higher = np.flatnonzero(counts > counts[0] * (1 + 1e-6))
    safe = float(bool(len(higher)))
    if len(higher) and higher[-1] < len(counts) - 1:
        safe = brentq(
            lambda c: cases(c) - counts[0], coverages[higher[-1]], coverages[higher[-1] + 1], xtol=1e-6
        )
    return Paradox(age_months, coverages, counts / max(counts[0], 1e-300), safe)
