"""Signs that a survey cannot determine a force, or that the model does not suit it."""

import numpy as np
from scipy.special import chdtrc

from seroplan.core.ages import spans
from seroplan.core.arrays import Floats
from seroplan.core.errors import InputError, counted, listing
from seroplan.core.estimate import Estimate
from seroplan.core.force import HIGHEST_FORCE, Force
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.core.survey import Survey
from seroplan.foi.catalytic import Catalytic


def require_identifiable(survey: Survey, model: Catalytic, breaks: Floats) -> None:
    """Refuse classes whose forces could change, alone or together, without changing any prevalence."""
    labels = np.array(spans(breaks))
    if survey.upper.max() <= breaks[-2]:
        unseen = labels[breaks[:-1] >= survey.upper.max()]
        raise InputError(
            f"The survey's ages end at {survey.upper.max():g}, so it says nothing of the force of infection "
            f"at ages {listing(unseen)}. Remove those classes from `breaks`.",
            option="breaks",
        )
    _, slopes = model.with_slopes(np.full((1, len(labels)), 0.05))
    lengths = np.linalg.norm(slopes[0], axis=1, keepdims=True)
    directions = slopes[0] / np.where(lengths > 0, lengths, 1)
    sizes, combinations = np.linalg.eigh(directions @ directions.T)
    tangled = (np.abs(combinations[:, sizes < 1e-11]) > 1e-4).any(axis=1)
    if tangled.any():
        raise InputError(
            f"The survey cannot separate the force of infection at ages {listing(labels[tangled])}: it has "
            "too few distinct ages there, or maternal protection covers them. Merge classes in `breaks`.",
            option="breaks",
        )


def check_determined(force: Force, intervals: tuple[Estimate, ...], notes: Notes) -> None:
    for label, interval, draws in zip(spans(force.breaks), intervals, force.draws.T, strict=True):
        if interval.upper == HIGHEST_FORCE or np.mean(draws >= HIGHEST_FORCE) > 0.025:
            notes.warn(
                f"So few people are seronegative by ages {label} that the survey barely limits the force "
                "there. The upper ends of intervals that rest on it are not determined: merge classes in "
                "`breaks`."
            )
        elif interval.estimate == 0:
            notes.warn(
                f"The force of infection at ages {label} is on its bound of 0: seroprevalence does not rise "
                "there. Intervals that rest on it are approximate."
            )
        elif interval.lower == 0:
            notes.warn(f"The survey cannot tell the force of infection at ages {label} from 0.")


def check_fit(survey: Survey, prevalence: Floats, parameters: int, notes: Notes) -> None:
    """Pearson's test, on neighbouring ages merged until the chi-squared approximation holds."""
    residuals = survey.positive - survey.tested * prevalence
    variances = survey.tested * prevalence * (1 - prevalence)
    bins = [np.zeros(2)]
    for row in np.column_stack([residuals, variances]):
        if bins[-1][1] >= 3:
            bins.append(np.zeros(2))
        bins[-1] += row
    if len(bins) > 1 and bins[-1][1] < 3:
        bins[-2:] = [bins[-2] + bins[-1]]
    freedom = len(bins) - parameters
    if freedom < 1:
        return
    statistic = sum(residual**2 / max(variance, 1.0) for residual, variance in bins)
    if chdtrc(freedom, statistic) < 0.01:
        notes.warn(
            f"The survey departs from the fitted curve by more than chance (chi-squared {statistic:,.0f} on "
            f"{counted(freedom, 'degree')} of freedom), so the intervals are too narrow and the estimates "
            "may be wrong. Likely causes are too few age classes, clustered sampling, past epidemics or "
            "vaccination."
        )


def check_young(survey: Survey, maternal: Maternal, notes: Notes) -> None:
    """Look for antibody that infection is unlikely to explain."""

    def share_positive(lower: float, upper: float, fewest: int) -> float:
        rows = survey.select((survey.middle >= lower) & (survey.middle < upper))
        return float(rows.positive.sum() / rows.tested.sum()) if rows.tested.sum() >= fewest else np.nan

    if maternal.months == 0 and share_positive(0, 1, 5) > share_positive(1, 4, 5):
        notes.warn(
            "Infants are more often seropositive than older children, which points to maternal antibody. "
            "It is being read as infection: set `maternal_months`."
        )
    if (toddlers := share_positive(1, 3, 20)) > 0.6:
        notes.warn(
            f"Already {toddlers:.0%} of children aged 1 or 2 are seropositive. If they were vaccinated, "
            "vaccine antibody is being read as infection, and these results do not hold."
        )
