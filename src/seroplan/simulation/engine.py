"""Set up the compiled engine, calibrate it to a force of infection, and run it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from seroplan.core.arrays import Floats, Integers
from seroplan.core.maternal import Maternal
from seroplan.simulation import kernel
from seroplan.simulation.schedule import Schedule
from seroplan.transmission.coefficients import Coefficients, solve_pattern

DAYS_A_MONTH = 365.25 / 12
_DAILY = 30
_STEPS_A_GENERATION = 12


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state that stays as it is without vaccination, and the transmission that keeps it so."""

    cohorts: Floats
    groups: Floats
    #: For one draw: the force a year on the row's class from each infectious person in the column's.
    coefficients: Coefficients


class Engine:
    """A population of constant size in which everyone lives to the last edge."""

    def __init__(
        self,
        *,
        edges_months: Integers,
        size: float,
        latent_days: float,
        infectious_days: float,
        maternal: Maternal,
        steps: int | None = None,
    ) -> None:
        # Ages below the first class form a group that neither infects nor is infected.
        self._unexposed = int(edges_months[0] > 0)
        edges = np.unique(np.append(0, edges_months)).astype(np.int64)
        if steps is None:
            steps = max(
                _DAILY, math.ceil(_STEPS_A_GENERATION * DAYS_A_MONTH / (latent_days + infectious_days))
            )
        release, early = _maternal_release(maternal, int(edges[-1]))
        progression = _progression(latent_days, infectious_days, DAYS_A_MONTH / steps)
        self.model = kernel.Model(edges, float(size / edges[-1]), release, early, steps, progression)

    def equilibrium(
        self, force: Floats, pattern: Integers | None, known: Floats | None = None
    ) -> Equilibrium:
        """Solve the coefficients from the engine's own equilibrium, so that an unperturbed run stays flat.

        A `known` matrix that sustains the force has each row scaled, by a hair, to do so here. With neither
        that nor a pattern, mixing is homogeneous, and the force must be the same in every class.
        """
        first, last = self._unexposed, self._unexposed + len(force)
        cohorts = np.zeros((3, self.model.edges[-1] + 1))
        groups = np.zeros(kernel.GROUPS_SIZE)
        groups[kernel.FIXED_FORCE :][first:last] = force / 12
        kernel.settle(self.model, self._no_contact(), cohorts, groups)
        groups[kernel.FIXED_FORCE :][first:last] = 0.0
        infectious = groups[kernel.PREVALENCE :][first:last]
        if known is None and pattern is not None:
            return Equilibrium(cohorts, groups, solve_pattern(pattern, force[None], infectious[None]))
        matrix = np.ones((len(force), len(force))) if known is None else known
        matrix = matrix * (force / np.maximum(matrix @ infectious, 1e-300))[:, None]
        return Equilibrium(cohorts, groups, Coefficients(matrix[None], np.zeros(1, dtype=bool)))

    def run(self, start: Equilibrium, schedule: Schedule, *, susceptible_scale: float = 1.0) -> kernel.Record:
        months, count = len(schedule.routine.first) - 1, len(self.model.edges) - 1
        years, ages = months // 12, math.ceil(self.model.edges[-1] / 12)
        cohorts = np.hstack([np.zeros((3, months)), start.cohorts])
        susceptible, immune = cohorts[kernel.SUSCEPTIBLE], cohorts[kernel.IMMUNE]
        # A cohort cannot have more susceptibles than unprotected members.
        moved = np.minimum((susceptible_scale - 1) * susceptible, immune)
        susceptible += moved
        immune -= moved
        by_source = self._no_contact()
        by_source[self._unexposed : count, self._unexposed : count] = start.coefficients.matrices[0].T / 12
        record = kernel.Record(
            infections=np.zeros((months, count)),
            infectious=np.zeros(months),
            infections_by_age=np.zeros((years, ages)),
            people=np.zeros((years + 1, 3, ages)),
            doses=np.zeros(years),
        )
        groups = start.groups.copy()
        kernel.run(self.model, by_source, schedule.routine, schedule.campaigns, cohorts, groups, record)
        return record

    def _no_contact(self) -> Floats:
        padded = kernel.LANES * math.ceil((len(self.model.edges) - 1) / kernel.LANES)
        return np.zeros((padded, padded))


def _maternal_release(maternal: Maternal, lifetime_months: int) -> tuple[Floats, Floats]:
    """The model's `release` and `early`, up to the age at which nobody is protected."""
    ages = np.arange(lifetime_months + 1) / 12
    at_end = 12 * maternal.years_protected(ages[:-1], ages[1:])
    at_end[at_end < 1e-12] = 0.0
    at_start = np.append(1.0, at_end[:-1])
    count = np.count_nonzero(at_start)
    loss = np.maximum(at_start - at_end, 0.0)[:count]
    lost_early = (at_start - maternal.protected(ages[:-1]))[:count]
    early = np.divide(lost_early, loss, out=np.zeros(count), where=loss > 1e-14)
    return loss / at_start[:count], np.clip(early, 0.0, 1.0)


def _progression(latent_days: float, infectious_days: float, step_days: float) -> Floats:
    """The exact course of infection over one step, with new infections spread evenly over it."""
    onset, recovery = step_days / latent_days, step_days / infectious_days
    # The state is latent, infectious, new infections in a step, and the integral of the infectious.
    rates = np.array([[-onset, 0, 1, 0], [onset, -recovery, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0]])
    return np.ascontiguousarray(np.maximum(expm(rates)[[0, 1, 3], :3], 0.0))
