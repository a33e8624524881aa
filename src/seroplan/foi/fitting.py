"""Fit a constant or piecewise force of infection to a serosurvey."""

from dataclasses import replace

import numpy as np

from seroplan.core import checks
from seroplan.core.ages import age_breaks, span, spans
from seroplan.core.arrays import Floats
from seroplan.core.disease import Disease
from seroplan.core.errors import InputError, counted, listing
from seroplan.core.estimate import FEWEST_DRAWS, summarise
from seroplan.core.force import HIGHEST_FORCE, USUAL_LIFETIME, Force
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.core.survey import Survey
from seroplan.foi import diagnostics
from seroplan.foi.catalytic import Catalytic, endemic_state
from seroplan.foi.intervals import bootstrap, profile_intervals, unlimited
from seroplan.foi.likelihood import Binomial
from seroplan.foi.optimise import minimise
from seroplan.foi.result import Fit

MODELS = ("constant", "piecewise")


def fit_survey(
    survey: Survey,
    *,
    model: str | None,
    breaks: object | None,
    maternal: Maternal,
    disease: Disease | None,
    draws: int,
    seed: int,
    notes: Notes,
) -> Fit:
    draws = checks.whole("draws", draws, FEWEST_DRAWS, 100_000)
    seed = checks.whole("seed", seed)
    model, classes = _classes(model, breaks, survey, notes)
    # A constant force is fitted once, and reported for each class that the user named.
    fitted_classes = classes[[0, -1]] if model == "constant" else classes
    survey = _close_open_classes(survey, classes, notes)
    diagnostics.check_young(survey, maternal, notes)
    survey = _exposed(survey, classes, maternal, notes)

    catalytic = Catalytic(fitted_classes, maternal, survey.lower, survey.upper)
    diagnostics.require_identifiable(survey, catalytic, fitted_classes)
    likelihood = Binomial(catalytic, survey.tested, survey.positive[None])
    best = _best_forces(likelihood, survey, fitted_classes)
    intervals = profile_intervals(likelihood, best)
    replicates = bootstrap(likelihood, best, draws=draws, seed=seed)
    if len(replicates) < FEWEST_DRAWS:
        raise InputError("Too few bootstrap fits converged. Merge classes in `breaks`.", option="breaks")
    if len(replicates) < draws:
        notes.warn(
            f"{draws - len(replicates):,} of {draws:,} bootstrap fits did not converge and are left out."
        )
    force = Force(fitted_classes, np.vstack([best, replicates]))
    diagnostics.check_determined(force, intervals, notes)
    diagnostics.check_fit(survey, 1 - catalytic.susceptible(best[None])[0], len(best), notes)
    _state_assumptions(survey, classes, maternal, notes)

    copies = len(classes) - 1 if model == "constant" else 1
    force = Force(classes, np.repeat(force.draws, copies, axis=1))
    return Fit(
        model=model,
        foi=intervals * copies,
        mean_age=summarise(endemic_state(force, maternal).mean_age),
        deviance=max(float(likelihood.deviance(best[None])[0]), 0.0),
        degrees_of_freedom=len(survey.tested) - len(best),
        converged=True,
        seed=seed,
        assumptions=notes.assumptions,
        warnings=notes.warnings,
        _survey=survey,
        _force=force,
        _maternal=maternal,
        _disease=disease,
    )


def _classes(model: str | None, breaks: object | None, survey: Survey, notes: Notes) -> tuple[str, Floats]:
    name = None if model is None else checks.choice("model", model, MODELS)
    if breaks is not None:
        classes = age_breaks(breaks)
        return name or ("piecewise" if len(classes) > 2 else "constant"), classes
    if name == "piecewise":
        raise InputError("The piecewise model needs `breaks`, such as 0, 5, 10, 15, 20, 75.", option="model")
    if name is None:
        notes.assume("The force of infection is the same at all ages. Set `breaks` to let it vary.")
    oldest = np.where(np.isinf(survey.upper), survey.lower, survey.upper).max()
    return "constant", np.array([0.0, max(USUAL_LIFETIME, float(np.ceil(oldest)))])


def _close_open_classes(survey: Survey, classes: Floats, notes: Notes) -> Survey:
    is_open = np.isinf(survey.upper)
    if not is_open.any():
        return survey
    start = survey.lower[is_open].max()
    end = max(classes[-1], start + 10)
    notes.assume(f"The survey's open class is spread evenly over ages {span(start, end)}.")
    return replace(survey, upper=np.where(is_open, end, survey.upper))


def _exposed(survey: Survey, classes: Floats, maternal: Maternal, notes: Notes) -> Survey:
    """Leave out ages whose results do not depend on the force, and which the model could not explain."""
    first = max(classes[0], 0.0 if maternal.decays else maternal.years)
    reason = "maternal protection ends" if first > classes[0] else "exposure starts"
    exposed = survey.upper > first + 1e-9
    if not exposed.any():
        raise InputError(f"Nobody in the survey is older than {first:.3g}, the age at which {reason}.")
    if not exposed.all():
        young = survey.select(~exposed)
        notes.warn(
            f"The fit leaves out {counted(young.tested.sum(), 'person', 'people')} "
            f"({young.positive.sum():,.0f} seropositive) no older than {first:.3g} years, the age at which "
            f"{reason}."
        )
    return survey.select(exposed)


def _best_forces(likelihood: Binomial, survey: Survey, classes: Floats) -> Floats:
    prevalence = (survey.positive.sum() + 0.5) / (survey.tested.sum() + 1)
    rough = -np.log1p(-prevalence) / np.average(survey.middle, weights=survey.tested)
    # Averaging over wide intervals can bend the likelihood, so start from several levels.
    starts = np.outer(rough * np.array([1.0, 0.1, 3.0]), np.ones(len(classes) - 1))
    optimum = minimise(likelihood, starts, 0.0, HIGHEST_FORCE)
    winner = np.argmin(optimum.value - 1e-6 * optimum.converged)
    best: Floats = optimum.parameters[winner]
    if (unbounded := unlimited(likelihood, best[None])[0]).any():
        merge = "Merge those classes with younger ones in `breaks`." if not unbounded[0] else ""
        raise InputError(
            f"The survey sets no upper limit on the force of infection at ages "
            f"{listing(np.array(spans(classes))[unbounded])}: too few people are still seronegative. "
            + (merge or "It needs younger children, from a population that was not vaccinated."),
            option="breaks" if merge else None,
        )
    if not optimum.converged[winner]:
        raise InputError("The fit did not converge. Merge classes in `breaks`.", option="breaks")
    return best


def _state_assumptions(survey: Survey, classes: Floats, maternal: Maternal, notes: Notes) -> None:
    notes.assume(
        "The survey is a simple random sample, within each age, of an unvaccinated population in which "
        "transmission has been steady. The test is perfect, and antibody lasts for life."
    )
    notes.assume(f"The fit takes {maternal.describe()}.")
    notes.assume(f"The mean age at infection is among those infected by age {classes[-1]:g}.")
    if classes[0] > 0:
        notes.assume(f"Nobody is infected before age {classes[0]:g}, the first of `breaks`.")
    oldest = survey.upper.max()
    if oldest != classes[-1]:
        last = max(oldest, classes[-1])
        notes.assume(
            f"The survey's ages end at {oldest:.3g}; the oldest class's force holds up to {last:.3g}."
        )
