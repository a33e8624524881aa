"""A life under a steady force of infection, without vaccination."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.arrays import Floats
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.foi.catalytic import Cohort
from seroplan.foi.model import Model
from seroplan.foi.quadrature import Quadrature
from seroplan.foi.shapes.linear import Piecewise


@dataclass(frozen=True, eq=False)
class Endemic:
    """A life to the last break, at the equilibrium without vaccination. The first axis is draws."""

    #: (draw, class)
    years_susceptible: Floats
    #: (draw, class): the chance of infection in each class.
    infected: Floats
    #: Among those ever infected; infinite if there are none.
    mean_age: Floats
    #: Of the whole population, maternal protection included.
    immune_fraction: Floats


def endemic_state(force: Force, maternal: Maternal) -> Endemic:
    """Anderson & May 1985, equations A18, A23, A25 and A26."""
    breaks = force.breaks
    model = Model.with_maternal(Piecewise(breaks), maternal, breaks[0])
    grid = Quadrature.over(breaks[:-1], breaks[1:], model.edges())
    susceptible = Cohort(model, grid.nodes, reverts=False).susceptible(model.values(force.draws)).value
    years = grid.average(susceptible) * np.diff(breaks)
    age_years = grid.average(susceptible * grid.nodes) * np.diff(breaks)
    infected = force.draws * years
    ever = infected.sum(axis=1)
    age_total = (force.draws * age_years).sum(axis=1)
    before_exposure = breaks[0] - maternal.years_protected(0.0, breaks[0])
    return Endemic(
        years_susceptible=years,
        infected=infected,
        mean_age=np.divide(age_total, ever, out=np.full_like(ever, np.inf), where=ever > 0),
        immune_fraction=1 - (years.sum(axis=1) + before_exposure) / breaks[-1],
    )
