"""Averages of smooth functions of age over intervals."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.ages import OLDEST_AGE
from seroplan.core.arrays import Floats, Integers

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_GRADING = np.append(0.0, 2.0 ** np.arange(-4, 7))


def graded_edges(knots: Floats) -> Floats:
    """Panels that double in width after each knot, so that an exponential of any rate is resolved."""
    knots = np.unique(np.append(knots, 0.0))
    edges = knots[:, None] + _GRADING
    return np.asarray(edges[edges < np.append(knots[1:], 2 * OLDEST_AGE)[:, None]])


def gauss_panels(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights between consecutive edges, each (panel, point)."""
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _POINTS), half * _WEIGHTS


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The nodes of all intervals end to end. An exact age is one node."""

    nodes: Floats
    weights: Floats
    starts: Integers

    @classmethod
    def over(cls, lower: Floats, upper: Floats, knots: Floats) -> "Quadrature":
        """For functions whose slope or value may jump at the knots."""
        edges = graded_edges(knots)
        nodes, weights = [], []
        for start, end in zip(lower, upper, strict=True):
            if end == start:
                ages, shares = np.array([start]), np.ones(1)
            else:
                ages, shares = gauss_panels(np.r_[start, edges[(edges > start) & (edges < end)], end])
            nodes.append(ages.ravel())
            weights.append(shares.ravel() / shares.sum())
        starts = np.cumsum([0, *map(len, nodes[:-1])])
        return cls(np.concatenate(nodes), np.concatenate(weights), starts)

    def average(self, values: Floats) -> Floats:
        """Replace a last axis of nodes by one of intervals."""
        if len(self.starts) == len(self.nodes):
            return values
        return np.asarray(np.add.reduceat(values * self.weights, self.starts, axis=-1))
