"""The compiled engine: equations 1 to 4 and 16 of Anderson & May 1985, on monthly birth cohorts.

Everyone in a mixing group feels the same force of infection. So within a month only the groups' totals
are stepped, daily, along with the chance of escaping infection; the cohorts are updated once a month.

Time here is in months. Cohort j is the one whose members pass the exact age of j months, evenly, during
the current month: cohort 0 is being born, and cohort edges[g] is crossing into group g.

All compiled functions share this file because Numba's cache notices changes to one file only.
"""

from typing import NamedTuple

import numpy as np

from seroplan.core.arrays import Floats, Integers
from seroplan.simulation.compiling import compiled

# Rows of the cohorts' array. The latent and infectious are among the immune, and are also counted by group.
PROTECTED, SUSCEPTIBLE, IMMUNE = range(3)

MOST_GROUPS = 128
#: The groups are padded with empty ones to a multiple of this, to fill whole vector instructions.
LANES = 8
_WIDTH = MOST_GROUPS + LANES

# The groups' quantities lie in one flat array, and these are their offsets: groups[LATENT + g]. Because
# the offsets are constants, the compiler can see that quantities do not overlap, and vectorises the
# daily loop. The entry before each quantity's group 0 stays 0, as what ages into that group.
_OFFSETS = range(LANES, 20 * _WIDTH, _WIDTH)
GROUPS_SIZE = _OFFSETS.stop + LANES
# The state; RECENT is the last step's infections.
LATENT, INFECTIOUS, RECENT = _OFFSETS[:3]
# The month's susceptibles by what happens to them, and the share of cases that age out in a step.
STAYING, LEAVING, CROSSING, RELEASED, AGEING = _OFFSETS[3:8]
# The chance that each of those kinds escapes infection.
ESCAPE_STAYING, ESCAPE_LEAVING, ESCAPE_CROSSING, ESCAPE_RELEASED = _OFFSETS[8:12]
# The month's infections, and mean number infectious.
INFECTIONS, PREVALENCE = _OFFSETS[12:14]
# A force that does not depend on the infectious.
FIXED_FORCE = _OFFSETS[14]
# Scratch for one step.
FORCE, SOURCES, HANDED_ON, LATENT_MOVED, INFECTIOUS_MOVED = _OFFSETS[15:]

# Far below any meaning, but above the subnormal numbers, on which processors crawl.
_NEGLIGIBLE = 1e-200


class Model(NamedTuple):
    #: The groups' limits in months, from 0 to the age at death.
    edges: Integers
    births: float
    #: By cohort: the share of the protected who lose protection this month.
    release: Floats
    #: By cohort: the share of that loss which comes before the members' exact age of j months.
    early: Floats
    steps: int
    #: One step's (latent, infectious, mean infectious) from (latent, infectious, new infections).
    progression: Floats


class Doses(NamedTuple):
    """Doses to single cohorts, in order of time. Those of month m are first[m]:first[m + 1]."""

    first: Integers
    cohort: Integers
    coverage: Floats
    #: The share of the cohort's susceptibles who are immunised.
    take: Floats


class Record(NamedTuple):
    #: (month, group)
    infections: Floats
    #: (month): the mean number infectious.
    infectious: Floats
    #: (year, year of age), counted from the cohorts.
    infections_by_age: Floats
    #: (1 January of each year and the end, state, year of age)
    people: Floats
    #: (year)
    doses: Floats


@compiled
def _transmit(model: Model, by_source: Floats, groups: Floats) -> None:
    """Step the groups through one month, to second order."""
    count = len(by_source)
    step = 1.0 / model.steps
    course = model.progression
    latent_kept, latent_new = course[0, 0], course[0, 2]
    onset, infectious_kept, infectious_new = course[1, 0], course[1, 1], course[1, 2]
    mean_onset, mean_kept, mean_new = course[2, 0], course[2, 1], course[2, 2]
    for g in range(count):
        groups[ESCAPE_STAYING + g] = 1.0
        for quantity in range(ESCAPE_LEAVING, PREVALENCE + 1, _WIDTH):
            groups[quantity + g] = 0.0
        if groups[LATENT + g] + groups[INFECTIOUS + g] < _NEGLIGIBLE:
            groups[LATENT + g] = groups[INFECTIOUS + g] = groups[RECENT + g] = 0.0

    for day in range(model.steps):
        for g in range(count):
            # The last step's infections stand in for this one's, a third-order error.
            sources = mean_onset * groups[LATENT + g] + mean_kept * groups[INFECTIOUS + g]
            groups[SOURCES + g] = sources + mean_new * groups[RECENT + g]
            groups[FORCE + g] = groups[FIXED_FORCE + g]
        for first in range(0, count, 4):
            a, b = groups[SOURCES + first], groups[SOURCES + first + 1]
            c, d = groups[SOURCES + first + 2], groups[SOURCES + first + 3]
            for g in range(count):
                pair = by_source[first, g] * a + by_source[first + 1, g] * b
                groups[FORCE + g] += pair + by_source[first + 2, g] * c + by_source[first + 3, g] * d
        yet_to_leave = 1.0 - (day + 1) * step
        for g in range(count):
            # 1 - exp(-exposure) to second order, in a form that stays between 0 and 1.
            exposure = groups[FORCE + g] * step
            odds = exposure * (1.0 + 0.5 * exposure)
            risk = odds / (1.0 + odds)
            groups[FORCE + g] = risk
            groups[HANDED_ON + g] = step * groups[ESCAPE_STAYING + g] * (1.0 - 0.5 * risk)
            groups[LATENT_MOVED + g] = groups[AGEING + g] * groups[LATENT + g]
            groups[INFECTIOUS_MOVED + g] = groups[AGEING + g] * groups[INFECTIOUS + g]
        for g in range(count):
            risk, stayed = groups[FORCE + g], groups[ESCAPE_STAYING + g]
            # Those who arrive or leave during the step run half its risk.
            crossed = groups[ESCAPE_CROSSING + g] + 0.5 * groups[HANDED_ON + g - 1]
            released = groups[ESCAPE_RELEASED + g] + 0.5 * step
            exposed = stayed * (groups[STAYING + g] + groups[LEAVING + g] * (yet_to_leave + 0.5 * step))
            new = risk * (exposed + groups[CROSSING + g] * crossed + groups[RELEASED + g] * released)
            groups[ESCAPE_STAYING + g] = stayed * (1.0 - risk)
            groups[ESCAPE_LEAVING + g] += groups[HANDED_ON + g]
            groups[ESCAPE_CROSSING + g] += groups[HANDED_ON + g - 1] - risk * crossed
            groups[ESCAPE_RELEASED + g] += step - risk * released
            latent = groups[LATENT + g] + groups[LATENT_MOVED + g - 1] - groups[LATENT_MOVED + g]
            infectious = (
                groups[INFECTIOUS + g] + groups[INFECTIOUS_MOVED + g - 1] - groups[INFECTIOUS_MOVED + g]
            )
            groups[LATENT + g] = latent_kept * latent + latent_new * new
            groups[INFECTIOUS + g] = onset * latent + infectious_kept * infectious + infectious_new * new
            groups[RECENT + g] = new
            groups[INFECTIONS + g] += new
            groups[PREVALENCE + g] += step * groups[SOURCES + g]


@compiled
def _open_month(model: Model, cohorts: Floats, now: int, released: Floats, groups: Floats) -> None:
    """Start the month's births and loss of maternal protection, and find who will change group."""
    cohorts[PROTECTED, now] = model.births
    for j in range(len(released)):
        released[j] = cohorts[PROTECTED, now + j] * model.release[j]
        cohorts[PROTECTED, now + j] -= released[j]
    for g in range(len(model.edges) - 1):
        members = cohorts[SUSCEPTIBLE, now + model.edges[g] + 1 : now + model.edges[g + 1] + 1]
        total = 0.0
        for j in range(len(members)):
            total += members[j]
        # Recent infections were spread over the group as its susceptibles are, so the oldest cohort
        # takes that share of the latent and infectious with it.
        share = members[-1] / total if total > 0 else 1.0 / len(members)
        groups[AGEING + g] = share / model.steps
        groups[STAYING + g] = total
        groups[LEAVING + g] = 0.0


@compiled
def _gather_flows(model: Model, susceptible: Floats, released: Floats, groups: Floats) -> None:
    """Split each group's susceptibles into those who stay all month and those who come or go."""
    for g in range(len(model.edges) - 1):
        youngest, oldest = model.edges[g], model.edges[g + 1]
        groups[LEAVING + g] += susceptible[oldest]
        groups[STAYING + g] = max(groups[STAYING + g] - groups[LEAVING + g], 0.0)
        groups[CROSSING + g] = susceptible[youngest]
        groups[RELEASED + g] = 0.0
        for j in range(youngest, min(oldest, len(released))):
            groups[RELEASED + g] += released[j]


@compiled
def _close_month(
    model: Model, susceptible: Floats, immune: Floats, released: Floats, groups: Floats, infected: Floats
) -> None:
    """Apply the month's chances of escape to the cohorts, and add their infections to `infected`."""
    edges = model.edges
    for g in range(len(edges) - 1):
        youngest, oldest = edges[g], edges[g + 1]
        _infect(susceptible, immune, infected, youngest, youngest + 1, groups[ESCAPE_CROSSING + g])
        _infect(susceptible, immune, infected, youngest + 1, oldest, groups[ESCAPE_STAYING + g])
        last = min(oldest, len(released))
        _infect(released, immune, infected, youngest, last, groups[ESCAPE_RELEASED + g])
        for j in range(youngest, last):
            susceptible[j] += released[j]
    _infect(susceptible, immune, infected, edges[-1], edges[-1] + 1, groups[ESCAPE_LEAVING + len(edges) - 2])


@compiled
def _infect(
    susceptible: Floats, immune: Floats, infected: Floats, first: int, last: int, escape: float
) -> None:
    risk = max(1.0 - escape, 0.0)
    # Unsigned, so that the loop needs no check for negative indices and can be vectorised.
    for j in range(np.uint64(first), np.uint64(last)):
        new = susceptible[j] * risk
        susceptible[j] -= new
        immune[j] += new
        infected[j] += new


@compiled
def _group_of(edges: Integers, cohort: int) -> int:
    """The group in which a cohort starts the month."""
    g = 0
    while edges[g + 1] < cohort:
        g += 1
    return g


@compiled
def _census(cohorts: Floats, now: int, lifetime: int, people: Floats) -> None:
    for state in range(3):
        for months_old in range(lifetime):
            people[state, months_old // 12] += cohorts[state, now + 1 + months_old]


@compiled
def settle(model: Model, no_contact: Floats, cohorts: Floats, groups: Floats) -> None:
    """Fill `cohorts` and `groups` with the equilibrium of this very scheme under the fixed force."""
    edges, count = model.edges, len(model.edges) - 1
    released = np.zeros(len(model.release))
    # The chances of escape depend on the force alone, and give a cohort's whole life in one pass.
    _transmit(model, no_contact, groups)
    protected, susceptible = model.births, 0.0
    for g in range(count):
        for j in range(edges[g], edges[g + 1]):
            loss = protected * model.release[j] if j < len(released) else 0.0
            protected -= loss
            susceptible *= groups[(ESCAPE_CROSSING if j == edges[g] else ESCAPE_STAYING) + g]
            susceptible += loss * groups[ESCAPE_RELEASED + g]
            cohorts[PROTECTED, j + 1] = protected
            cohorts[SUSCEPTIBLE, j + 1] = susceptible
            cohorts[IMMUNE, j + 1] = max(model.births - protected - susceptible, 0.0)
    _open_month(model, cohorts.copy(), 0, released, groups)
    _gather_flows(model, cohorts[SUSCEPTIBLE], released, groups)
    # The latent and infectious forget where they started within a few generations.
    previous = -1.0
    for _ in range(100_000):
        _transmit(model, no_contact, groups)
        total = 0.0
        for g in range(count):
            total += groups[PREVALENCE + g]
        if abs(total - previous) <= 1e-13 * total:
            break
        previous = total


@compiled
def run(
    model: Model,
    by_source: Floats,
    routine: Doses,
    campaigns: Doses,
    cohorts: Floats,
    groups: Floats,
    record: Record,
) -> None:
    """Simulate whole years. `by_source` is the transposed, padded matrix of force a month per case.

    The population starts at the right-hand end of `cohorts`. Ageing moves the index `now` left.
    """
    months, count = record.infections.shape
    lifetime = model.edges[-1]
    released = np.zeros(len(model.release))
    vaccinees = np.zeros(lifetime + 1)
    infected = np.zeros(lifetime + 1)
    for month in range(months):
        year, now = month // 12, months - month
        susceptible, immune = cohorts[SUSCEPTIBLE, now:], cohorts[IMMUNE, now:]
        if month % 12 == 0:
            _census(cohorts, now, lifetime, record.people[year])

        for dose in range(campaigns.first[month], campaigns.first[month + 1]):
            j = campaigns.cohort[dose]
            immunised = susceptible[j] * campaigns.take[dose]
            susceptible[j] -= immunised
            immune[j] += immunised
            record.doses[year] += campaigns.coverage[dose] * model.births

        _open_month(model, cohorts, now, released, groups)
        # A routine dose comes as each child reaches the age, so its vaccinees leave evenly through the
        # month. Of those released this month, only the early ones can respond.
        for dose in range(routine.first[month], routine.first[month + 1]):
            j = routine.cohort[dose]
            immunised = susceptible[j] * routine.take[dose]
            susceptible[j] -= immunised
            vaccinees[j] += immunised
            groups[LEAVING + _group_of(model.edges, j)] += immunised
            if j < len(released):
                responders = released[j] * model.early[j] * routine.take[dose]
                released[j] -= responders
                immunised += responders
            immune[j] += immunised
            record.doses[year] += routine.coverage[dose] * model.births

        _gather_flows(model, susceptible, released, groups)
        _transmit(model, by_source, groups)
        _close_month(model, susceptible, immune, released, groups, infected)
        for dose in range(routine.first[month], routine.first[month + 1]):
            j = routine.cohort[dose]
            infected[j] += vaccinees[j] * max(1.0 - groups[ESCAPE_LEAVING + _group_of(model.edges, j)], 0.0)
            vaccinees[j] = 0.0

        for g in range(count):
            record.infections[month, g] = groups[INFECTIONS + g]
            record.infectious[month] += groups[PREVALENCE + g]
        if month % 12 == 11:
            # Cohort j spends half the month on each side of the age of j months.
            for j in range(lifetime + 1):
                record.infections_by_age[year, max(j - 1, 0) // 12] += 0.5 * infected[j]
                record.infections_by_age[year, min(j, lifetime - 1) // 12] += 0.5 * infected[j]
                infected[j] = 0.0
    _census(cohorts, 0, lifetime, record.people[months // 12])
