"""Solve a mixing structure's coefficients from the force of infection."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.ages import span
from seroplan.core.arrays import Flags, Floats, Integers
from seroplan.transmission.equilibrium import Endemic
from seroplan.transmission.structures import Structure

_WORST_CONDITION = 1e10
# Relative to the largest coefficient: one that should be exactly 0 may round to just below it.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Coefficients:
    #: (draw, infected, source)
    matrices: Floats
    singular: Flags

    @property
    def feasible(self) -> Flags:
        return np.asarray(~self.singular & (self.matrices >= 0).all(axis=(1, 2)))

    def problem(self, breaks: Floats) -> str | None:
        """Why the best estimate is not feasible, if it is not."""
        if self.singular[0]:
            return "its equations are singular, so the forces of infection do not determine its coefficients"
        if self.feasible[0]:
            return None
        row, column = np.argwhere(self.matrices[0] < 0)[0]
        return (
            f"it needs a negative coefficient for the infection of ages {span(*breaks[row : row + 2])} "
            f"by ages {span(*breaks[column : column + 2])}"
        )


def pattern_cells(pattern: Integers) -> Floats:
    """(infected, source, coefficient): 1 where the cell holds that coefficient."""
    return np.asarray(pattern[:, :, None] == np.arange(1, len(pattern) + 1), dtype=float)


def solve_pattern(pattern: Integers, force: Floats, infectious: Floats) -> Coefficients:
    """The matrix of this pattern for which force = matrix @ infectious, in each draw.

    Anderson & May 1985, equation A20.
    """
    count = len(pattern)
    cells = pattern_cells(pattern)
    system = np.einsum("ijc,dj->dic", cells, infectious)
    # Scaled by column, so that a class with few infections is not mistaken for a singular system.
    lengths = np.linalg.norm(system, axis=1)
    lengths[lengths == 0] = 1.0
    system = system / lengths[:, None, :]
    sizes = np.linalg.svd(system, compute_uv=False)
    singular = sizes[:, -1] * _WORST_CONDITION <= sizes[:, 0]
    system[singular] = np.eye(count)
    scaled = np.linalg.solve(system, force[:, :, None])[:, :, 0]
    scaled[np.abs(scaled) < _ROUNDING * np.abs(scaled).max(axis=1, keepdims=True)] = 0.0
    return Coefficients(np.einsum("ijc,dc->dij", cells, scaled / lengths), singular)


def solve_structure(structure: Structure, force: Floats, endemic: Endemic) -> Coefficients:
    """Coefficients on the scale of Anderson & May 1985, equations A21 and A22.

    Each is the infections that one case causes in one year of age of the infected class, if all of it
    is susceptible.
    """
    if structure.pattern is not None:
        return solve_pattern(structure.pattern, force, endemic.infected)
    # At equilibrium each case causes one more, spread over all the years that people live susceptible.
    rate = 1 / endemic.at_risk.sum(axis=1)
    count = force.shape[1]
    return Coefficients(rate[:, None, None] * np.ones((count, count)), endemic.infected.sum(axis=1) == 0)
