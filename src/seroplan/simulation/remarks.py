"""What a simulation assumes, and where its results could mislead."""

import numpy as np

from seroplan.core.ages import age_in_words
from seroplan.core.errors import counted, listing, quoted
from seroplan.core.maternal import Maternal
from seroplan.core.notes import Notes
from seroplan.core.programme import Policy
from seroplan.simulation.arrays import Record
from seroplan.simulation.burdens import CRS
from seroplan.simulation.figures import ADULT_AGE
from seroplan.simulation.outcome import Outcome
from seroplan.simulation.settings import Settings
from seroplan.simulation.starts import Starts
from seroplan.transmission.result import Threshold

_DECADE = 10


def fade_out(policy: Policy, record: Record, settings: Settings, notes: Notes) -> int | None:
    below = np.flatnonzero(record.infectious < 1)
    if not len(below):
        return None
    year = settings.start + int(below[0]) // 12
    if (record.infectious[below[0] :] >= 1).any():
        notes.warn(
            f"Under {quoted(policy.name)}, less than one person is infectious in {year}, and the infection "
            "later returns from that fraction of a person. Susceptibles do build up, but the date and size "
            "of the return are artefacts: a real one would wait for an imported case (see `runs` and "
            "`imports`)."
        )
    return year


def on_harm(outcome: Outcome, notes: Notes) -> None:
    """Over the whole run, or in some decade, since a rise can wait until children have grown up."""
    name, settings, unused = quoted(outcome._policy.name), outcome._settings, outcome.doses_unused.estimate
    if unused >= 1:
        notes.warn(
            f"Under {name}, {unused:,.0f} doses go unused, since there is nobody left to give them to."
        )
    if CRS in settings.burdens:
        ours, theirs = outcome._draws[CRS][0], outcome._baseline[CRS][0]
        subject, advice = "there is {:.0%} more congenital rubella syndrome", "This policy could do harm."
    else:
        ours, theirs = outcome._draws["adult_infections"][0], outcome._baseline["adult_infections"][0]
        subject = f"people aged {ADULT_AGE} and over have {{:.0%}} more infections"
        advice = "Where infection is worse in adults, as rubella is in pregnancy, this policy could do harm."
    length = min(_DECADE, settings.years)
    decades = [np.convolve(each, np.ones(length), "valid") for each in (ours, theirs)]
    worst = int(np.argmax(decades[0] - decades[1]))
    first = settings.start + worst
    for period, with_it, without in (
        ("over the whole simulation", ours.sum(), theirs.sum()),
        (f"in {first} to {first + length - 1}", decades[0][worst], decades[1][worst]),
    ):
        if without > 1e-3 and with_it > 1.02 * without:
            notes.warn(
                f"Under {name}, {subject.format(with_it / without - 1)} {period} than with no vaccination. "
                f"{advice}"
            )
            return


def on_maternal_shape(threshold: Threshold, starts: Starts, notes: Notes) -> None:
    before, maternal = threshold._transmission.community, starts.community.maternal
    if before.maternal.decays == maternal.decays:
        return
    months = threshold._schedule.ages_months[0]
    needed = float(threshold._schedule.coverage_needed(starts.theory, starts.community)[0])
    if (
        abs(min(needed, 1) - min(threshold.coverage_needed.estimate, 1)) > 0.01
        and maternal.protected(months / 12) > 0.002
    ):
        figure = f"{needed:.1%}" if needed <= 1 else "more than 100%"
        notes.warn(
            f"The threshold ends maternal protection at once, but the simulation lets it decay, so that "
            f"{maternal.protected(months / 12):.1%} of children still have it at {age_in_words(months)} and "
            f"do not respond to the vaccine. On that view the coverage needed is {figure}. Set "
            "`maternal_shape` to use one view throughout."
        )


def state_assumptions(settings: Settings, maternal: Maternal, notes: Notes) -> None:
    origin = "at the equilibrium without vaccination"
    if settings.immunity is not None:
        origin = "from the measured immunity, and no vaccination means that all doses stop then"
    elif settings.burn_in:
        origin = f"after {counted(settings.burn_in, 'year')} without vaccination"
    scaled = f", with susceptibles multiplied by {settings.susceptible_scale:g}" * (
        settings.susceptible_scale != 1
    )
    cases = (
        "" if settings.initial_cases is None else f" It has {counted(settings.initial_cases, 'case')} then."
    )
    notes.assume(f"The simulation starts on 1 January of year {settings.start} {origin}{scaled}.{cases}")
    absent = [
        name
        for name, has in (
            ("seasons", settings.season),
            ("imported cases", settings.imports.any()),
            ("chance", settings.runs),
        )
        if not has
    ]
    notes.assume(
        "It counts all infections, reported or not"
        + f", and has no {listing(absent, 'or')}" * bool(absent)
        + "."
    )
    notes.assume(
        f"The simulation takes {maternal.describe()}, and exponential latent and infectious periods with "
        f"means of {settings.latent_days:g} and {settings.infectious_days:g} days."
    )
    if settings.imports.any():
        notes.assume(
            "Imported cases arrive infectious, evenly over the year and the population, and are not "
            "counted as infections."
        )
    if settings.waning:
        notes.assume(
            f"In the simulation, immunity from a vaccine is lost at {settings.waning:g} a year. That from "
            "infection lasts."
        )
    if settings.demography.projection is not None or settings.demography.start.growth:
        notes.assume(
            "As the population changes, the rate at which any two people meet falls in proportion to its "
            "size. So contacts stay mutual, and shift towards the ages that become more numerous."
        )
    if settings.runs:
        notes.assume(
            f"Figures are means of {settings.runs:,} stochastic runs, and their bounds hold 95% of the "
            f"runs. An outbreak is {counted(settings.outbreak_size, 'infection')} or more in twelve months "
            "(see `outbreak_size`)."
        )
