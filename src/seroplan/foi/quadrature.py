"""Averages of smooth functions of age over intervals."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.ages import OLDEST_AGE
from seroplan.core.arrays import Floats, Integers

_GRADING = np.append(0.0, 2.0 ** np.arange(-4, 7))


def graded_edges(knots: Floats) -> Floats:
    """Panels that double in width after each knot, so that an exponential of any rate is resolved."""
    knots = np.unique(np.append(knots, 0.0))
    edges = knots[:, None] + _GRADING
    return np.asarray(edges[edges < np.append(knots[1:], 2 * OLDEST_AGE)[:, None]])


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Gauss-Legendre nodes of all intervals, end to end. An exact age is one node."""

    nodes: Floats
    #: They add up to 1 in each interval.
    weights: Floats
    #: The interval of each node.
    rows: Integers
    #: (2, node): the limits of the slice of its interval that each node stands for.
    cells: Floats

    @classmethod
    def over(cls, lower: Floats, upper: Floats, edges: Floats, *, quick: bool = False) -> "Quadrature":
        """For functions that are smooth between the edges.

        `quick` halves the nodes in panels of up to a year, at a relative error of 1e-6 for a force of 1.
        """
        edges = np.unique(np.r_[edges, lower, upper])
        first = np.searchsorted(edges, lower)
        counts = np.maximum(np.searchsorted(edges, upper) - first, 1)
        row = np.repeat(np.arange(len(lower)), counts)
        edge = first[row] + _positions(counts)
        start, exact = edges[edge], (lower == upper)[row]
        width = np.where(exact, 0.0, np.append(np.diff(edges), 0.0)[edge])
        orders = np.select([exact, quick & (width <= 1)], [1, 3], 6)
        panel = np.repeat(np.arange(len(row)), orders)
        point, share, before = _RULES[orders[panel], _positions(orders)].T
        start, width, row = start[panel], width[panel], row[panel]
        weights = np.divide(share * width, (upper - lower)[row], out=np.ones(len(row)), where=width > 0)
        return cls(start + width * point, weights, row, start + width * np.array([before, before + share]))

    def average(self, values: Floats) -> Floats:
        """Replace a last axis of nodes by one of intervals."""
        if self.rows[-1] + 1 == len(self.nodes):
            return values
        starts = np.flatnonzero(np.diff(self.rows, prepend=-1))
        return np.asarray(np.add.reduceat(values * self.weights, starts, axis=-1))


def _positions(counts: Integers) -> Integers:
    """0, 1, ... within each of several runs."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


def _rules() -> Floats:
    """By order and position, on the unit interval: each point, its weight, and the weight before it."""
    rules = np.zeros((7, 6, 3))
    for order in (1, 3, 6):
        points, weights = np.polynomial.legendre.leggauss(order)
        rules[order, :order] = np.column_stack([points + 1, weights, np.cumsum(weights) - weights]) / 2
    return rules


_RULES = _rules()
