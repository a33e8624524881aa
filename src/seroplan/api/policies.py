"""Simulate vaccination policies."""

from collections.abc import Sequence

from seroplan.core.disease import preset
from seroplan.core.errors import InputError
from seroplan.core.notes import Notes
from seroplan.core.programme import Policy, tuple_of
from seroplan.simulation.comparison import compare_policies
from seroplan.simulation.result import Simulation
from seroplan.simulation.settings import resolve_settings
from seroplan.transmission.result import Threshold


def simulate(
    threshold: Threshold,
    *,
    policies: Sequence[Policy] = (),
    disease: str | None = None,
    latent_days: float | None = None,
    infectious_days: float | None = None,
    population_size: float | None = None,
    start: int | None = None,
    years: int = 30,
    susceptible_scale: float = 1.0,
    draws: int = 200,
    workers: int | None = None,
) -> Simulation:
    """Simulate policies from the equilibrium without vaccination.

    Args:
        threshold: Brings the force of infection, mixing, lifetime and maternal protection.
        policies: The policies to compare. By default, no vaccination.
        disease: A preset, for the periods and efficacy. By default, the threshold's.
        latent_days: The mean time from infection to being infectious.
        infectious_days: The mean time spent infectious.
        population_size: In persons. By default, a million.
        start: The first year. By default that of the earliest dated dose, or 0.
        years: How many years to simulate.
        susceptible_scale: The susceptibles at the start, as a multiple of their equilibrium.
        draws: The most of the survey's draws to simulate.
        workers: Threads to use; by default, one for each processor. It never changes a result.

    Raises:
        InputError: If an option is missing or out of range, or a dose is dated before the start.
    """
    if not isinstance(threshold, Threshold):
        raise InputError("A simulation starts from the result of seroplan.threshold, which sets the mixing.")
    notes = Notes(threshold.assumptions, threshold.warnings)
    infection = threshold._disease if disease is None else preset(disease)
    compared = tuple_of("policies", policies, Policy) or (Policy("no vaccination"),)
    settings = resolve_settings(
        compared,
        infection,
        notes,
        latent_days=latent_days,
        infectious_days=infectious_days,
        population_size=population_size or threshold._transmission.community.population.size,
        start=start,
        years=years,
        susceptible_scale=susceptible_scale,
        draws=draws,
        workers=workers,
    )
    return compare_policies(threshold, compared, infection, settings, notes)
