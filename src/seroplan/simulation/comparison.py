"""Run every policy, and no vaccination, on the same draws."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize.elementwise import find_root

from seroplan.core.ages import age_in_words
from seroplan.core.arrays import Floats
from seroplan.core.disease import Disease
from seroplan.core.errors import InputError, quoted
from seroplan.core.estimate import summarise
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.core.programme import Policy
from seroplan.simulation.engine import Engine
from seroplan.simulation.kernel import SUSCEPTIBLE, Record
from seroplan.simulation.result import Outcome, Simulation
from seroplan.simulation.schedule import Scheduler
from seroplan.simulation.settings import Settings, check_policies, edges_in_months
from seroplan.transmission.coefficients import Coefficients, solve_structure
from seroplan.transmission.community import Community
from seroplan.transmission.comparison import infeasible, keep_feasible
from seroplan.transmission.equilibrium import Equilibria
from seroplan.transmission.model import Transmission
from seroplan.transmission.next_generation import dominant
from seroplan.transmission.result import Threshold

_ADULT_AGE = 15


@dataclass(frozen=True, eq=False)
class _Draw:
    """One draw's runs. The first is without vaccination."""

    #: (run, year)
    infections: Floats
    immune: Floats
    #: Kept for the best estimate only, so that memory does not grow with draws times ages.
    records: list[Record]


def compare_policies(
    threshold: Threshold,
    policies: tuple[Policy, ...],
    disease: Disease | None,
    settings: Settings,
    notes: Notes,
) -> Simulation:
    transmission = _for_engine(threshold)
    community, structure = transmission.community, transmission.structure
    maternal = community.maternal
    # A matrix that was solved from a force is solved again, from the engine's own equilibrium.
    solves = transmission.given_force is not None and np.all(structure.scale == 1)
    given = transmission.coefficients[: settings.draws + 1]
    forces = transmission.force[: len(given)] if solves else Equilibria(community).force(given)
    force = Force(community.breaks, forces)
    edges = edges_in_months(force.breaks, notes)
    scheduler = Scheduler(settings.start, settings.years, int(edges[-1]), maternal, disease)
    check_policies(policies, scheduler, notes)
    if solves and structure.pattern is None:
        force = _level_force(force, community, notes)
    engine = Engine(
        edges_months=edges,
        size=settings.population_size,
        latent_days=settings.latent_days,
        infectious_days=settings.infectious_days,
        maternal=maternal,
    )
    schedules = [scheduler.schedule(policy) for policy in (Policy("baseline"), *policies)]
    # Solved again under the simulation's maternal protection, so that long-run R agrees with the runs.
    theory = Coefficients(given, np.zeros(len(given), dtype=bool))
    if solves:
        theory = solve_structure(structure, force.draws, Equilibria(community).state(force.draws))

    def run_draw(draw: int) -> _Draw | None:
        start = engine.equilibrium(force.draws[draw], structure.pattern, None if solves else given[draw])
        if draw == 0 and (
            problem := start.coefficients.problem(force.breaks) or theory.problem(force.breaks)
        ):
            reason = f"is too near the edge of feasibility to simulate, with {maternal.describe()}: {problem}"
            raise infeasible(structure, reason, threshold._alternatives)
        if not (start.coefficients.feasible[0] and theory.feasible[draw]):
            return None
        records = [
            engine.run(start, each, susceptible_scale=settings.susceptible_scale) for each in schedules
        ]
        infections = np.array([record.infections_by_age.sum(axis=1) for record in records])
        susceptible = np.array([record.people[1:, SUSCEPTIBLE].sum(axis=1) for record in records])
        return _Draw(infections, 1 - susceptible / settings.population_size, records if draw == 0 else [])

    # The best estimate runs first and alone: it compiles the engine, and may refuse the structure.
    best = run_draw(0)
    assert best is not None
    with ThreadPoolExecutor(settings.workers) as pool:
        attempts = [best, *pool.map(run_draw, range(1, len(force.draws)))]
    kept = np.array([attempt is not None for attempt in attempts])
    keep_feasible(kept, structure, threshold._alternatives, notes, among="the simulation's")
    infections = np.stack([attempt.infections for attempt in attempts if attempt], axis=1)
    immune = np.stack([attempt.immune for attempt in attempts if attempt], axis=1)
    totals = infections.sum(axis=-1)

    outcomes = {
        policy.name: Outcome(
            total_infections=summarise(totals[run]),
            infections_averted=summarise(totals[0] - totals[run]),
            doses=float(best.records[run].doses.sum()),
            long_run_r=summarise(_long_run_r(policy, theory.matrices[kept], community, scheduler)),
            fade_out_year=_fade_out(policy, best.records[run], settings.start, notes),
            _policy=policy,
            _infections=infections[run],
            _immune=immune[run],
            _record=best.records[run],
        )
        for run, policy in enumerate(policies, start=1)
    }
    for name, outcome in outcomes.items():
        _warn_of_older_cases(name, outcome._record, best.records[0], notes)
    _warn_of_maternal_shape(threshold, theory.matrices[:1], community, notes)
    _state_assumptions(settings, maternal, notes)
    return Simulation(
        policies=outcomes,
        years=tuple(range(settings.start, settings.start + settings.years)),
        population_size=settings.population_size,
        seed=threshold.seed,
        assumptions=notes.assumptions,
        warnings=notes.warnings,
        _latent_days=settings.latent_days,
        _infectious_days=settings.infectious_days,
        _susceptible_scale=settings.susceptible_scale,
        _maternal=maternal,
        _mixing=structure.name,
        _infections_without_vaccination=summarise(totals[0]),
    )


def _for_engine(threshold: Threshold) -> Transmission:
    transmission = threshold._transmission
    community = transmission.community
    if not community.population.is_rectangular:
        raise InputError(
            "A simulation needs a population in which everyone lives to one age, but this one has another "
            "age structure. Give only `life_expectancy`, or ask for the threshold and the risk alone."
        )
    if transmission.susceptibility.varies:
        raise InputError("A simulation takes everyone to be alike, so it cannot have `less_susceptible`.")
    maternal = replace(community.maternal, shape=threshold._chosen_shape or "decay")
    return replace(transmission, community=replace(community, maternal=maternal))


def _level_force(force: Force, community: Community, notes: Notes) -> Force:
    """The one force for all ages that leaves as many susceptible, and so gives the same homogeneous R0."""
    lowest, highest = force.draws.min(axis=1), force.draws.max(axis=1)
    if (lowest == highest).all():
        return force

    equilibria = Equilibria(community)

    def excess(level: Floats, target: Floats) -> Floats:
        trial = np.outer(level, np.ones(force.draws.shape[1]))
        return np.asarray(equilibria.state(trial).at_risk.sum(axis=1) - target)

    target = equilibria.state(force.draws).at_risk.sum(axis=1)
    level = find_root(excess, (0.999 * lowest, 1.001 * highest + 1e-9), args=(target,)).x
    notes.assume(
        f"Homogeneous mixing cannot give a force that varies with age, so the simulation starts from "
        f"{level[0]:.3g} a year at all ages, which leaves as many people susceptible."
    )
    return replace(force, draws=np.outer(level, np.ones(force.draws.shape[1])))


def _long_run_r(policy: Policy, coefficients: Floats, community: Community, scheduler: Scheduler) -> Floats:
    doses = [
        (dose.age_months / 12, min(dose.coverage, 1.0) * float(scheduler.efficacy(dose, dose.age_months)))
        for dose in policy.routine
        if dose.until is None
    ]
    ages, takes = np.array(sorted(doses or [(0.0, 0.0)])).T
    return dominant(coefficients, community.susceptible(ages, takes[:, None])).value


def _fade_out(policy: Policy, record: Record, start: int, notes: Notes) -> int | None:
    below = np.flatnonzero(record.infectious < 1)
    if not len(below):
        return None
    year = start + int(below[0]) // 12
    if (record.infectious[below[0] :] >= 1).any():
        notes.warn(
            f"Under {quoted(policy.name)}, less than one person is infectious in {year}, and the infection "
            "later returns from that fraction of a person. Susceptibles do build up, but the date and size "
            "of the return are artefacts: a real one would wait for an imported case."
        )
    return year


def _warn_of_older_cases(name: str, record: Record, baseline: Record, notes: Notes) -> None:
    periods = {"over the whole simulation": slice(None), "in the last ten years simulated": slice(-10, None)}
    for period, years in periods.items():
        vaccinated, unvaccinated = (r.infections_by_age[years, _ADULT_AGE:].sum() for r in (record, baseline))
        if unvaccinated >= 1 and vaccinated > 1.02 * unvaccinated:
            notes.warn(
                f"Under {quoted(name)}, people aged {_ADULT_AGE} and over have "
                f"{vaccinated / unvaccinated - 1:.0%} more infections {period} than with no vaccination. "
                "Where infection is worse in adults, as rubella is in pregnancy, this policy could do harm."
            )
            return


def _warn_of_maternal_shape(
    threshold: Threshold, coefficients: Floats, community: Community, notes: Notes
) -> None:
    months, maternal = threshold._schedule.ages_months[0], community.maternal
    needed = float(threshold._schedule.coverage_needed(coefficients, community)[0])
    if abs(min(needed, 1) - min(threshold.coverage_needed.estimate, 1)) > 0.01:
        figure = f"{needed:.1%}" if needed <= 1 else "more than 100%"
        notes.warn(
            f"The threshold ends maternal protection at once, but the simulation lets it decay, so that "
            f"{maternal.protected(months / 12):.1%} of children still have it at "
            f"{age_in_words(months)} and do not respond to the vaccine. On that view the coverage "
            f"needed is {figure}. Set `maternal_shape` to use one view throughout."
        )


def _state_assumptions(settings: Settings, maternal: Maternal, notes: Notes) -> None:
    scaled = f", with susceptibles multiplied by {settings.susceptible_scale:g}"
    notes.assume(
        f"The simulation starts on 1 January of year {settings.start} at the equilibrium without vaccination"
        f"{scaled if settings.susceptible_scale != 1 else ''}. It has no seasons, imported cases or chance, "
        "and counts all infections, reported or not."
    )
    notes.assume(
        f"The simulation takes {maternal.describe()}, and exponential latent and infectious periods with "
        f"means of {settings.latent_days:g} and {settings.infectious_days:g} days."
    )
