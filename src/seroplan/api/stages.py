"""Thresholds and simulations."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from seroplan.api.presets import maternal_length
from seroplan.core.disease import Disease, preset
from seroplan.core.errors import InputError
from seroplan.core.estimate import summarise_each
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.core.programme import Policy, tuple_of
from seroplan.foi.groups import GroupedFit
from seroplan.foi.result import Fit
from seroplan.readers.pattern import names_a_file, read_pattern
from seroplan.simulation.comparison import compare_policies
from seroplan.simulation.result import Simulation
from seroplan.simulation.settings import resolve_settings
from seroplan.transmission.result import Threshold
from seroplan.transmission.thresholds import choose_dose, find_threshold


def threshold(
    foi: Fit | GroupedFit | Iterable[float] | float,
    *,
    breaks: Iterable[float] | None = None,
    mixing: str | PathLike[str] | pd.DataFrame | Iterable[Iterable[int]] | None = None,
    disease: str | None = None,
    maternal_months: float | None = None,
    maternal_shape: str | None = None,
    life_expectancy: float | None = None,
    age_months: float | None = None,
    efficacy: float | None = None,
) -> Threshold:
    """Find R0 and the coverage that eliminates an infection (Anderson & May 1985, appendix A).

    Args:
        foi: A fit, whose uncertainty carries through, or the force of infection a year in each class.
        breaks: Both ends of every age class. A fit brings its own.
        mixing: "homogeneous" (the default), a structure's label ("A" to "C", "A1" to "G1"), or a pattern
            of your own as rows of coefficient numbers or a file. Rows are infected; columns are sources.
        disease: A preset, for maternal protection and efficacy. By default, the fit's.
        maternal_months: How long maternal antibody protects. By default the fit's, the preset's, or 0.
        maternal_shape: "step" (the default here) or "decay". If given, the simulation keeps to it.
        life_expectancy: The age to which everyone lives. By default, the last break.
        age_months: The age at vaccination, for `coverage_needed`. By default, 12.
        efficacy: The fraction of susceptibles that a dose immunises. By default the preset's, or 0.95.

    Raises:
        InputError: If the structure is singular or needs a negative coefficient. It names those that work.
    """
    infection = None if disease is None else preset(disease)
    if isinstance(foi, Fit | GroupedFit) and (reason := foi._unfit_for_thresholds):
        raise InputError(f"This fit cannot give a threshold: {reason}.")
    if isinstance(foi, Fit):
        notes = _inherited(foi)
        _refuse_changes_to(foi, breaks, maternal_months)
        force, estimates, seed = foi._force, foi.foi, foi.seed
        infection = infection or foi._disease
        maternal_shape = maternal_shape or foi._chosen_shape
        maternal = Maternal(foi._maternal.months, maternal_shape or "step")
    else:
        notes = Notes()
        force = Force.given(foi, breaks, notes)
        estimates, seed = summarise_each(force.draws), None
        maternal = _maternal(maternal_months, maternal_shape, infection, notes)
        notes.assume(
            "The force of infection is given, and taken as certain, so the results have no intervals."
        )
    return find_threshold(
        force.for_lifetime(life_expectancy, notes),
        foi=estimates,
        mixing=_pattern_or_name(mixing),
        maternal=maternal,
        chosen_shape=maternal_shape,
        dose=choose_dose(age_months, efficacy, infection, notes),
        disease=infection,
        seed=seed,
        notes=notes,
    )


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
        population_size=population_size,
        start=start,
        years=years,
        susceptible_scale=susceptible_scale,
        draws=draws,
        workers=workers,
    )
    return compare_policies(threshold, compared, infection, settings, notes)


def _maternal(months: float | None, shape: str | None, disease: Disease | None, notes: Notes) -> Maternal:
    months = maternal_length(months, disease, notes)
    return Maternal(0.0 if months is None else months, "step" if shape is None else shape)


def _inherited(fitted: Fit) -> Notes:
    notes, model = Notes(fitted.assumptions, fitted.warnings), fitted._solution.model
    if fitted.model not in ("constant", "piecewise"):
        notes.assume(
            "Thresholds and simulations take the fitted force as its mean in each class of `breaks`."
        )
    if "maternal_months" in model.unknowns:
        notes.assume(
            "Thresholds and simulations take the length of maternal protection at its best estimate."
        )
    if model.has("seroreversion"):
        notes.warn(
            "The fit lets antibody wane, but thresholds and simulations take immunity to last for life. If "
            "immunity wanes too, they do not hold."
        )
    return notes


def _refuse_changes_to(fitted: Fit, breaks: Iterable[float] | None, maternal_months: float | None) -> None:
    changed = {
        "breaks": breaks is not None and tuple(breaks) != fitted.breaks,
        "maternal_months": maternal_months not in (None, fitted._maternal.months),
    }
    for option, differs in changed.items():
        if differs:
            raise InputError(
                f"`{option}` differs from the fit's. Give it to seroplan.fit instead.", option=option
            )


def _pattern_or_name(mixing: object) -> object:
    if isinstance(mixing, pd.DataFrame):
        return mixing.to_numpy().tolist()
    if isinstance(mixing, PathLike) or (isinstance(mixing, str) and names_a_file(mixing)):
        return read_pattern(Path(mixing))
    return mixing
