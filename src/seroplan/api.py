"""The three stages as functions: each resolves its defaults, says so, and hands over to the science."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from seroplan.core.disease import Disease, preset
from seroplan.core.errors import InputError, counted
from seroplan.core.estimate import summarise_each
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.core.programme import Policy, tuple_of
from seroplan.foi.fitting import fit_survey
from seroplan.foi.result import Fit
from seroplan.readers.pattern import names_a_file, read_pattern
from seroplan.readers.survey import read_survey
from seroplan.simulation.comparison import compare_policies
from seroplan.simulation.result import Simulation
from seroplan.simulation.settings import resolve_settings
from seroplan.transmission.result import Threshold
from seroplan.transmission.thresholds import choose_dose, find_threshold


def fit(
    survey: pd.DataFrame | str | PathLike[str],
    *,
    model: str | None = None,
    breaks: Iterable[float] | None = None,
    disease: str | None = None,
    maternal_months: float | None = None,
    maternal_shape: str | None = None,
    ages: str | None = None,
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    pool: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    draws: int = 1000,
    seed: int = 1,
) -> Fit:
    """Estimate the force of infection from a serosurvey, by maximum likelihood.

    Args:
        survey: A DataFrame, CSV file or workbook: age, positive and tested, or one row for each person.
        model: "constant" or "piecewise". By default, piecewise if `breaks` makes several classes.
        breaks: Both ends of every age class, in years, such as [0, 5, 10, 15, 20, 75].
        disease: A preset ("measles", "mumps" or "rubella"), which later stages inherit.
        maternal_months: How long maternal antibody protects. By default the preset's, or 0.
        maternal_shape: "step" (the default here) or "decay". If given, later stages keep to it.
        ages: What a bare number means: "completed" years, "exact", or the "lower" limit of a class.
        where: Use only these rows, such as {"year": 2018}.
        columns: Columns by role, where their names are unusual, such as {"positive": "igg"}.
        pool: Add together rows that repeat an age, such as those of several regions.
        sheet: The workbook's sheet.
        encoding: The text file's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        draws: How many bootstrap draws carry the uncertainty to later stages.
        seed: The same seed gives the same draws.

    Raises:
        InputError: If the survey cannot be read, or cannot determine the force.
    """
    notes = Notes()
    infection = None if disease is None else preset(disease)
    maternal = _maternal(maternal_months, maternal_shape, infection, notes)
    data = read_survey(
        survey, notes, ages=ages, where=where, columns=columns, pool=pool, sheet=sheet, encoding=encoding
    )
    result = fit_survey(
        data,
        model=model,
        breaks=breaks,
        maternal=maternal,
        disease=infection,
        draws=draws,
        seed=seed,
        notes=notes,
    )
    return replace(result, _chosen_shape=maternal_shape)


def threshold(
    foi: Fit | Iterable[float] | float,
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
    if isinstance(foi, Fit):
        notes = Notes(foi.assumptions, foi.warnings)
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
    if months is None and disease is not None:
        months = disease.maternal_months
        length = counted(months, "month")
        notes.assume(
            f"Maternal protection is the {disease.name} preset's {length} ({disease.maternal_source})."
        )
    return Maternal(0.0 if months is None else months, "step" if shape is None else shape)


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
