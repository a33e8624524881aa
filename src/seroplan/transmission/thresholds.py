"""R0 and elimination thresholds, from a force of infection and a mixing structure."""

from dataclasses import dataclass, replace

import numpy as np

from seroplan.core import checks
from seroplan.core.ages import age_in_words, spans
from seroplan.core.arrays import Flags, Floats
from seroplan.core.disease import Disease
from seroplan.core.errors import InputError, listing
from seroplan.core.estimate import FEWEST_DRAWS, Estimate, summarise, summarise_each
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.foi.endemic import endemic_state
from seroplan.transmission import next_generation as ngm
from seroplan.transmission.coefficients import solve_structure
from seroplan.transmission.result import Alternative, Threshold
from seroplan.transmission.structures import HOMOGENEOUS, Structure, named_for, structure_for

USUAL_AGE_MONTHS = 12.0
USUAL_EFFICACY = 0.95


@dataclass(frozen=True)
class Dose:
    age_months: float
    efficacy: float

    def coverage_needed(self, coefficients: Floats, breaks: Floats, maternal: Maternal) -> Floats:
        return ngm.share_to_immunise(coefficients, breaks, maternal, self.age_months / 12) / self.efficacy


def choose_dose(
    age_months: float | None, efficacy: float | None, disease: Disease | None, notes: Notes
) -> Dose:
    if age_months is None:
        age_months = USUAL_AGE_MONTHS
        notes.assume(f"The coverage needed is for a dose at {age_in_words(age_months)} (see `age_months`).")
    age_months = checks.number("age_months", age_months)
    if efficacy is None and disease is not None:
        efficacy = float(disease.efficacy(age_months))
        notes.assume(disease.describe_efficacy())
    elif efficacy is None:
        efficacy = USUAL_EFFICACY
        notes.assume(f"The coverage needed is for a vaccine of {efficacy:.0%} efficacy (see `efficacy`).")
    if checks.fraction("efficacy", efficacy) == 0:
        raise checks.refusal("efficacy", efficacy, "so no coverage can eliminate the infection.")
    return Dose(age_months, float(efficacy))


def find_threshold(
    force: Force,
    *,
    foi: tuple[Estimate, ...],
    mixing: object | None,
    maternal: Maternal,
    chosen_shape: str | None,
    dose: Dose,
    disease: Disease | None,
    seed: int | None,
    notes: Notes,
) -> Threshold:
    breaks = force.breaks
    structure = HOMOGENEOUS if mixing is None else structure_for(mixing, len(breaks) - 1)
    if mixing is None:
        notes.assume("No `mixing` is given, so all ages mix alike.")
    checks.number("age_months", dose.age_months, 0, 12 * breaks[-1], hint="Nobody lives longer.")
    endemic = endemic_state(force, maternal)
    if endemic.infected[0].sum() < 1e-9:
        raise InputError("The force of infection is 0 at every age exposed, so R0 is unknown.", option="foi")

    alternatives = compare_structures(force, maternal, dose, structure)
    solved = solve_structure(structure, force.draws, endemic)
    if problem := solved.problem(breaks):
        raise infeasible(structure, f"cannot give this force of infection: {problem}", alternatives)
    kept = keep_feasible(solved.feasible, structure, alternatives, notes, among="the survey's")
    coefficients = solved.matrices[kept]
    matrices = ngm.next_generation_matrix(coefficients, ngm.years_susceptible(breaks, maternal))
    r0 = ngm.reproduction_number(matrices)
    needed = summarise(dose.coverage_needed(coefficients, breaks, maternal))

    notes.assume(f"The thresholds take {maternal.describe()}, and a population of constant size.")
    notes.assume(
        "The vaccine is all or nothing: it immunises its efficacy's share of susceptible recipients for "
        "life, and fails in infants who still have maternal protection. Coverage is even across the "
        "population."
    )
    _warn_of_limits(force, maternal, dose, needed, notes)
    _warn_of_other_structures(alternatives, structure, notes)
    return Threshold(
        r0=summarise(r0),
        critical_coverage=summarise(1 - 1 / r0),
        coverage_needed=needed,
        mean_age=summarise(endemic.mean_age[kept]),
        mean_age_at_eradication=summarise(ngm.mean_age_of_cases(matrices, breaks, maternal)),
        immune_fraction=summarise(endemic.immune_fraction[kept]),
        age_months=dose.age_months,
        efficacy=dose.efficacy,
        foi=foi,
        r0_by_class=summarise_each(matrices.sum(axis=1)),
        infeasible_share=float((~kept).sum() / max(len(kept) - 1, 1)),
        seed=seed,
        assumptions=notes.assumptions,
        warnings=notes.warnings,
        _structure=structure,
        _alternatives=alternatives,
        _coefficients=coefficients[0],
        _next_generation=matrices[0],
        _force=replace(force, draws=force.draws[kept]),
        _maternal=maternal,
        _chosen_shape=chosen_shape,
        _disease=disease,
    )


def compare_structures(
    force: Force, maternal: Maternal, dose: Dose, chosen: Structure
) -> tuple[Alternative, ...]:
    """Best estimates under the chosen structure, and every named one for this many classes."""
    breaks = force.breaks
    best = replace(force, draws=force.draws[:1])
    endemic = endemic_state(best, maternal)
    alternatives = []
    for structure in dict.fromkeys([*named_for(len(breaks) - 1), chosen]):
        solved = solve_structure(structure, best.draws, endemic)
        if problem := solved.problem(breaks):
            alternatives.append(Alternative(structure.name, problem))
            continue
        matrix = ngm.next_generation_matrix(solved.matrices, ngm.years_susceptible(breaks, maternal))
        r0 = float(ngm.reproduction_number(matrix)[0])
        needed = float(dose.coverage_needed(solved.matrices, breaks, maternal)[0])
        alternatives.append(Alternative(structure.name, None, r0, 1 - 1 / r0, needed))
    return tuple(alternatives)


def infeasible(structure: Structure, reason: str, alternatives: tuple[Alternative, ...]) -> InputError:
    others = [each.mixing for each in alternatives if not each.problem and each.mixing != structure.name]
    title = structure.title[0].upper() + structure.title[1:]
    return InputError(f"{title} {reason}. Feasible choices of `mixing`: {listing(others)}.", option="mixing")


def keep_feasible(
    feasible: Flags, structure: Structure, others: tuple[Alternative, ...], notes: Notes, *, among: str
) -> Flags:
    """The draws to go on with, after a warning of any that are dropped."""
    total, dropped = len(feasible) - 1, int((~feasible).sum())
    if dropped and total - dropped < FEWEST_DRAWS:
        reason = (
            f"is feasible in only {total - dropped} of {total:,} draws, too few for intervals (see `draws`)"
        )
        raise infeasible(structure, reason, others)
    if dropped:
        notes.warn(
            f"In {dropped:,} of {among} {total:,} draws ({dropped / total:.1%}), {structure.title} is "
            "singular or needs a negative coefficient. They are left out, so the intervals hold only if that "
            "mixing is right."
        )
    return feasible


def _warn_of_limits(force: Force, maternal: Maternal, dose: Dose, needed: Estimate, notes: Notes) -> None:
    age = age_in_words(dose.age_months)
    if maternal.protected(dose.age_months / 12) == 1:
        notes.warn(f"A dose at {age} immunises nobody: every child still has maternal protection.")
    elif needed.estimate > 1:
        notes.warn(f"One dose at {age} cannot eliminate the infection, even at 100% coverage.")
    elif needed.upper is not None and needed.upper > 1:
        notes.warn(f"One dose at {age} may not eliminate the infection, even at 100% coverage.")
    if (silent := force.draws[0] == 0).any():
        notes.warn(
            f"A force of 0 at ages {listing(np.array(spans(force.breaks))[silent])} can make R0 and the "
            "coverage needed much too low: unless mixing is homogeneous, those ages then take no part in "
            "transmission."
        )


def _warn_of_other_structures(alternatives: tuple[Alternative, ...], chosen: Structure, notes: Notes) -> None:
    coverages = {each.mixing: each.critical_coverage for each in alternatives if each.critical_coverage}
    highest = max(coverages, key=coverages.__getitem__)
    if coverages[highest] > coverages[chosen.name] + 0.02:
        notes.warn(
            f"The force of infection cannot show who infects whom, and the answer depends on it: critical "
            f"coverage is {coverages[chosen.name]:.1%} under {chosen.title}, but {coverages[highest]:.1%} "
            f"under {highest} mixing. The intervals do not include this doubt."
        )
