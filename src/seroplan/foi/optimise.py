"""Minimise many small problems together, within bounds.

Bootstraps and profiles are hundreds of near-identical fits. SciPy's minimisers take one at a time,
and spend their time on overhead.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from seroplan.core.arrays import Flags, Floats, Integers

_MOST_STEPS = 300
# On the squared gradient in units of its standard error: parameters end within about 1e-6 of theirs.
_TOLERANCE = 1e-13
_LEAST_DAMPING = 1e-9


class Local(NamedTuple):
    """A negative log-likelihood near a point. The first axis is problems."""

    value: Floats
    gradient: Floats
    #: Positive semi-definite.
    curvature: Floats
    #: The information on each parameter alone, which puts them on a common footing.
    scale: Floats


class Optimum(NamedTuple):
    parameters: Floats
    value: Floats
    converged: Flags


#: Takes parameters (problem, parameter), and the indices of the problems that they belong to.
Objective = Callable[[Floats, Integers], Local]


def minimise(objective: Objective, start: Floats, lower: Floats | float, upper: Floats | float) -> Optimum:
    """Damped Newton steps, projected onto the bounds. Equal bounds hold a parameter fixed."""
    low, high = np.broadcast_to(lower, start.shape), np.broadcast_to(upper, start.shape)
    point = np.clip(start, low, high)
    active = np.arange(len(point))
    here = objective(point, active)
    damping = np.full(len(point), 1e-3)
    converged = np.zeros(len(point), dtype=bool)
    identity = np.eye(point.shape[1])
    for _ in range(_MOST_STEPS):
        at, gradient = point[active], here.gradient[active]
        held = ((at <= low[active]) & (gradient >= 0)) | ((at >= high[active]) & (gradient <= 0))
        unit = np.where(held, 0.0, 1 / np.sqrt(here.scale[active] + 1e-12))
        slope = gradient * unit
        done = (slope**2).sum(axis=1) < _TOLERANCE
        converged[active[done]] = True
        active, unit, slope = active[~done], unit[~done], slope[~done]
        if not len(active):
            break
        curvature = here.curvature[active] * unit[:, :, None] * unit[:, None, :]
        # Damping relative to the curvature too, which can dwarf the scale far from the optimum.
        ridge = damping[active, None] * np.maximum(np.einsum("pii->pi", curvature), 1.0)
        step = np.linalg.solve(curvature + ridge[:, :, None] * identity, slope[:, :, None])[:, :, 0]
        trial = np.clip(point[active] - step * unit, low[active], high[active])
        there = objective(trial, active)
        rounding = 1e-11 + 1e-13 * np.abs(here.value[active])
        # Near the optimum a gain is lost in rounding, and only the gradient can show it.
        flatter = ((there.gradient * unit) ** 2).sum(axis=1) < 0.5 * (slope**2).sum(axis=1)
        better = there.value <= here.value[active] + np.where(flatter, 1e5 * rounding, rounding)
        point[active[better]] = trial[better]
        for kept, new in zip(here, there, strict=True):
            kept[active[better]] = new[better]
        damping[active] = np.clip(damping[active] * np.where(better, 0.2, 10.0), _LEAST_DAMPING, 1e30)
    return Optimum(point, here.value, converged)
