"""The uncertainty of a fitted force: profile-likelihood intervals, and bootstrap draws."""

from dataclasses import replace

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtri

from seroplan.core.arrays import Flags, Floats
from seroplan.core.estimate import Estimate
from seroplan.core.force import HIGHEST_FORCE
from seroplan.foi.likelihood import Binomial
from seroplan.foi.optimise import minimise

# Replicates are fitted in batches of about this many numbers, which stay in the processor's cache.
_BATCH_SIZE = 500_000


def profile_intervals(likelihood: Binomial, best: Floats) -> tuple[Estimate, ...]:
    """Each force's 95% interval: where the deviance, with the others refitted, has risen by 3.84."""
    count = len(best)
    lowest = likelihood.deviance(best[None])[0]

    def excess(values: Floats, parameters: Floats) -> Floats:
        fixed = parameters[:, None] == np.arange(count)
        start = np.where(fixed, values[:, None], np.maximum(best, 1e-3 * best.max()))
        refit = minimise(likelihood, start, np.where(fixed, start, 0), np.where(fixed, start, HIGHEST_FORCE))
        # The root of the rise is nearly linear in the parameter, which suits the root finder.
        return np.asarray(np.sqrt(np.maximum(2 * refit.value - lowest, 0)) - ndtri(0.975))

    parameters = np.tile(np.arange(count, dtype=float), 2)
    centres = np.tile(best, 2)
    limits = np.repeat([0.0, HIGHEST_FORCE], count)
    inside = excess(limits, parameters) > 0
    if inside.any():
        bracket = np.minimum(centres, limits)[inside], np.maximum(centres, limits)[inside]
        limits[inside] = find_root(
            excess, bracket, args=(parameters[inside],), tolerances={"fatol": 1e-6, "xrtol": 1e-9}
        ).x
    return tuple(Estimate(*map(float, row)) for row in zip(best, limits[:count], limits[count:], strict=True))


def unlimited(likelihood: Binomial, forces: Floats) -> Flags:
    """Which forces, (draw, class), fit as well or better at any higher value."""
    deviance = likelihood.deviance(forces)
    raised = (np.where(only, HIGHEST_FORCE, forces) for only in np.eye(forces.shape[1], dtype=bool))
    return np.column_stack([likelihood.deviance(trial) <= deviance + 1e-6 for trial in raised])


def bootstrap(likelihood: Binomial, best: Floats, *, draws: int, seed: int) -> Floats:
    """Refits to surveys of the same design, simulated from the fit. Any that fail are left out."""
    prevalence = np.clip(1 - likelihood.model.susceptible(best[None])[0], 0, 1)
    tested = likelihood.tested.astype(np.int64)
    streams = np.random.SeedSequence(seed).spawn(draws)
    batch = max(1, _BATCH_SIZE // likelihood.model.size)
    refits = []
    for first in range(0, draws, batch):
        surveys = [
            np.random.default_rng(s).binomial(tested, prevalence) for s in streams[first : first + batch]
        ]
        replicates = replace(likelihood, positive=np.array(surveys, dtype=float))
        optimum = minimise(replicates, np.tile(best, (len(surveys), 1)), 0.0, HIGHEST_FORCE)
        forces = np.where(unlimited(replicates, optimum.parameters), HIGHEST_FORCE, optimum.parameters)
        refits.append(forces[optimum.converged])
    return np.concatenate(refits)
