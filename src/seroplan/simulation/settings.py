"""A simulation's options, checked, with every default stated."""

import math
import os
from collections import Counter
from dataclasses import dataclass

import numpy as np

from seroplan.core import checks
from seroplan.core.ages import age_in_words
from seroplan.core.arrays import Floats, Integers
from seroplan.core.disease import Disease
from seroplan.core.errors import InputError, quoted
from seroplan.core.estimate import FEWEST_DRAWS
from seroplan.core.notes import Notes
from seroplan.core.programme import Campaign, Policy, Routine
from seroplan.simulation.kernel import MOST_GROUPS
from seroplan.simulation.schedule import Scheduler

_USUAL_SIZE = 1_000_000


@dataclass(frozen=True)
class Settings:
    latent_days: float
    infectious_days: float
    population_size: float
    start: int
    years: int
    susceptible_scale: float
    draws: int
    workers: int


def resolve_settings(
    policies: tuple[Policy, ...],
    disease: Disease | None,
    notes: Notes,
    *,
    latent_days: float | None,
    infectious_days: float | None,
    population_size: float | None,
    start: int | None,
    years: int,
    susceptible_scale: float,
    draws: int,
    workers: int | None,
) -> Settings:
    if population_size is None:
        population_size = _USUAL_SIZE
        notes.assume(f"No population size is given, so counts are for {population_size:,} people.")
    if start is None:
        dates = [dose._years[0] for policy in policies for dose in policy.routine if dose.start is not None]
        dates += [campaign._year for policy in policies for campaign in policy.campaigns]
        start = math.floor(min(dates, default=0))
        notes.assume(f"No `start` is given, so the simulation starts in year {start}.")
    return Settings(
        latent_days=_period("latent_days", latent_days, disease, notes),
        infectious_days=_period("infectious_days", infectious_days, disease, notes),
        population_size=checks.number("population_size", population_size, 1000, 2e10, hint="Count persons."),
        start=checks.whole("start", start, 0, 9999),
        years=checks.whole("years", years, 1, 2000),
        susceptible_scale=checks.number(
            "susceptible_scale", susceptible_scale, 0, 10, hint="1 is equilibrium."
        ),
        draws=checks.whole("draws", draws, FEWEST_DRAWS, 100_000),
        workers=os.cpu_count() or 1 if workers is None else checks.whole("workers", workers, 1, 1024),
    )


def _period(option: str, days: float | None, disease: Disease | None, notes: Notes) -> float:
    if days is not None:
        return checks.number(
            option, days, 0.25, 365, hint="The engine is for infections that last days or weeks."
        )
    if disease is None:
        raise InputError(f"A simulation needs `{option}`, or a disease preset.", option=option)
    days = float(getattr(disease, option))
    period = option.removesuffix("_days")
    notes.assume(
        f"The {period} period is the {disease.name} preset's {days:g} days ({disease.periods_source})."
    )
    return days


def edges_in_months(breaks: Floats, notes: Notes) -> Integers:
    edges: Integers = np.rint(12 * breaks).astype(np.int64)
    if (np.diff(edges) < 1).any() or len(edges) > MOST_GROUPS:
        message = (
            f"A simulation needs fewer than {MOST_GROUPS} classes in `breaks`, each at least a month wide."
        )
        raise InputError(message, option="breaks")
    if not np.allclose(edges, 12 * breaks):
        notes.assume("The simulation rounds the limits of the age classes to whole months.")
    return edges


def check_policies(policies: tuple[Policy, ...], scheduler: Scheduler, notes: Notes) -> None:
    """Refuse doses that the simulation would misrepresent, and say what it does with the rest."""
    for name, count in Counter(policy.name for policy in policies).items():
        if count > 1:
            raise InputError(
                f"{count} policies are named {quoted(name)}. Give each its own name.", option="policy"
            )
    for policy in policies:
        where = f"In policy {quoted(policy.name)},"
        for routine in policy.routine:
            _check_routine(
                routine, f"{where} the dose at {age_in_words(routine.age_months)}", scheduler, notes
            )
        for campaign in policy.campaigns:
            _check_campaign(campaign, f"{where} the campaign of {campaign.date}", scheduler, notes)
        if len(policy.routine) + len(policy.campaigns) > 1:
            notes.assume(
                "Each dose reaches children independently of their earlier doses. If the same children are "
                "missed each time, later doses do less than is shown."
            )


def _check_routine(dose: Routine, subject: str, scheduler: Scheduler, notes: Notes) -> None:
    first, last = dose._years
    if (dose.start is not None and first < scheduler.start) or last <= scheduler.start:
        raise _too_early(subject, scheduler)
    _check_dose(dose, subject, first, dose.age_months, scheduler, notes)
    if scheduler.maternal.protected(dose.age_months / 12) > 0.5:
        notes.warn(
            f"{subject} fails in most children, who still have maternal protection. Is the age in months?"
        )


def _check_campaign(campaign: Campaign, subject: str, scheduler: Scheduler, notes: Notes) -> None:
    if campaign._year < scheduler.start:
        raise _too_early(subject, scheduler)
    held = scheduler.start + scheduler.campaign_month(campaign) / 12
    lower, upper = campaign._ages
    _check_dose(campaign, subject, held, 12 * lower, scheduler, notes)
    if not math.isclose(held, campaign._year, abs_tol=1e-6):
        notes.assume("Each campaign is held on the first of the month nearest to its date.")
    end = (
        f" up to, but not including, {age_in_words(round(12 * upper, 6))}" if math.isfinite(upper) else " on"
    )
    notes.assume(f"Campaign ages {quoted(campaign.ages)} run from {age_in_words(round(12 * lower, 6))}{end}.")


def _too_early(subject: str, scheduler: Scheduler) -> InputError:
    return InputError(
        f"{subject} is dated before the simulation starts in {scheduler.start}. A simulation starts from a "
        "population that was never vaccinated, so set `start` no later than the first dose.",
        option="start",
    )


def _check_dose(
    dose: Routine | Campaign, subject: str, year: float, age_months: float, scheduler: Scheduler, notes: Notes
) -> None:
    if age_months >= scheduler.lifetime_months:
        raise InputError(f"{subject} is for ages that nobody reaches.", option="policy")
    if dose.efficacy is None:
        if scheduler.disease is None:
            raise InputError(
                f"{subject} needs an `efficacy`, since no disease preset is named.", option="policy"
            )
        notes.assume(scheduler.disease.describe_efficacy())
    if dose.coverage > 1:
        notes.warn(f"{subject} has a coverage of {dose.coverage:.1%}, which is capped at 100%.")
    if year >= scheduler.start + scheduler.years:
        notes.warn(
            f"{subject} is never given: the simulation runs from {scheduler.start} to "
            f"{scheduler.start + scheduler.years - 1} (see `start` and `years`)."
        )
