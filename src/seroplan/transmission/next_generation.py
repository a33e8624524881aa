"""The next-generation matrix, and what follows from it. The first axis of every matrix is draws."""

from collections.abc import Iterable

import numpy as np

from seroplan.core.ages import overlap
from seroplan.core.arrays import Floats
from seroplan.core.maternal import Maternal
from seroplan.foi.quadrature import Quadrature, graded_edges


def years_susceptible(
    breaks: Floats, maternal: Maternal, doses: Iterable[tuple[float, float]] = ()
) -> Floats:
    """Years lived susceptible in each class if nobody is infected (Anderson & May 1985, equation A34).

    Each dose is an age in years, and the share of those then susceptible whom it immunises.
    """
    years = np.diff(breaks) - maternal.years_protected(breaks[:-1], breaks[1:])
    immunised = 0.0
    for age, share in sorted(doses):
        newly = share * (1 - float(maternal.protected(age)) - immunised)
        years = years - newly * overlap(age, np.inf, breaks)
        immunised += newly
    return np.maximum(years, 0.0)


def next_generation_matrix(coefficients: Floats, susceptible_years: Floats) -> Floats:
    """Infections in the row's class that one case in the column's class causes."""
    return coefficients * susceptible_years[..., :, None]


def reproduction_number(matrices: Floats) -> Floats:
    """The dominant eigenvalue (Anderson & May 1985, equation A31)."""
    return np.asarray(np.abs(np.linalg.eigvals(matrices)).max(axis=-1))


def share_to_immunise(coefficients: Floats, breaks: Floats, maternal: Maternal, age: float) -> Floats:
    """The share of susceptibles to immunise at an age so that R is 1 (Anderson & May 1985, equation A33).

    Infinite where those whom the dose cannot reach keep the infection going by themselves.
    """
    beyond_reach = years_susceptible(breaks, maternal, [(age, 1.0)])
    within_reach = years_susceptible(breaks, maternal) - beyond_reach
    among_missed = next_generation_matrix(coefficients, beyond_reach)
    possible = reproduction_number(among_missed) < 1 - 1e-9
    # Follow each chain through those beyond reach until it returns to someone within reach. Immunising
    # a share p scales the resulting matrix by 1 - p, so the determinant's root needs no search.
    returning = np.linalg.solve(
        np.eye(len(within_reach)) - among_missed[possible],
        next_generation_matrix(coefficients[possible], within_reach),
    )
    share = np.full(len(coefficients), np.inf)
    share[possible] = 1 - 1 / np.maximum(reproduction_number(np.asarray(returning, dtype=float)), 1.0)
    return share


def mean_age_of_cases(matrices: Floats, breaks: Floats, maternal: Maternal) -> Floats:
    """The mean age at infection as the infection dies out (Anderson & May 1985, equation A32)."""
    values, vectors = np.linalg.eig(matrices)
    dominant = np.argmax(values.real, axis=-1)
    cases = np.abs(vectors[np.arange(len(matrices)), :, dominant])
    grid = Quadrature.over(breaks[:-1], breaks[1:], graded_edges(np.array([maternal.years])))
    unprotected = 1 - maternal.protected(grid.nodes)
    ages = grid.average(unprotected * grid.nodes) / np.maximum(grid.average(unprotected), 1e-300)
    return np.asarray(cases @ ages / cases.sum(axis=-1))
