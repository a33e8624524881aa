"""Immunity by birth cohort, now and in the years ahead.

Cohorts are a month wide. Each takes its share susceptible from one row of a measurement, times a factor for
its later doses; or it has no row, and its whole history is in the factor. So every draw of a class's
susceptibles is one matrix product away from the measurement's draws.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seroplan.core.ages import MONTH, OLDEST_AGE, overlap, span
from seroplan.core.arrays import Flags, Floats, Integers
from seroplan.core.doses import newly_immunised
from seroplan.core.errors import InputError, listing
from seroplan.core.estimate import among
from seroplan.core.notes import Notes
from seroplan.outbreaks.circulation import Circulation, Histories, circulate
from seroplan.outbreaks.measured import Measured
from seroplan.outbreaks.programme import Programme
from seroplan.transmission.model import Transmission

SOURCES = ("nearest", "coverage")
# Unsampled ages that may borrow from the nearest unasked: short gaps, and those from this age on.
_SHORT_GAP = 2.0
_OLD = 40.0
# Where a cohort has no row.
_UNMEASURED = -1
_LONGEST_HISTORY = 100


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The ages that a community's people are held at, which every profile of it shares."""

    transmission: Transmission

    @cached_property
    def edges(self) -> Floats:
        end = self.transmission.community.population.end
        return np.append(np.arange(np.ceil(12 * min(end, OLDEST_AGE) - 1e-9)) * MONTH, end)

    @cached_property
    def ages(self) -> Floats:
        return self.edges[:-1] + MONTH / 2

    @cached_property
    def people(self) -> Floats:
        return self.transmission.community.population.between(self.edges[:-1], self.edges[1:])

    @cached_property
    def by_class(self) -> Floats:
        """(cohort, class): the people in both."""
        community = self.transmission.community
        inside = overlap(self.edges[:-1], self.edges[1:], np.append(community.lower, np.inf))
        return np.asarray(inside * (self.people / np.diff(self.edges))[:, None])

    @cached_property
    def unprotected(self) -> Floats:
        return 1 - self.transmission.community.maternal.protected(self.ages)

    @cached_property
    def endemic_force(self) -> Floats:
        return np.asarray(self.transmission.force[0])


class Profile:
    def __init__(
        self,
        cohorts: Cohorts,
        measured: Measured | None,
        programme: Programme,
        *,
        date: float,
        unsampled: float | str | None,
        infection_until: float | None,
        notes: Notes,
        endemic: bool = False,
    ) -> None:
        self.cohorts, self.programme, self.date = cohorts, programme, date
        self._measured, self._notes = measured, notes
        self._rows = np.full(len(cohorts.ages), _UNMEASURED)
        self._stated = np.zeros(len(cohorts.ages), dtype=bool)
        self._stated_share = 0.0 if isinstance(unsampled, str) else unsampled or 0.0
        self._infection_until = -np.inf
        #: Infection since vaccination began, if it is taken to have gone on.
        self.circulation: Circulation | None = None
        if measured is not None:
            row = np.searchsorted(measured.lower, cohorts.ages, side="right") - 1
            self._rows = np.where((row >= 0) & (cohorts.ages < measured.upper[row]), row, _UNMEASURED)
            self._fill_unsampled(measured, unsampled)
        if measured is None or unsampled == "coverage":
            self._infection_until = self._past_infection(infection_until, endemic=endemic)
        elif infection_until is not None or endemic:
            option = "endemic" if endemic else "infection_until"
            raise InputError(
                f"`{option}` applies to ages whose immunity comes from `coverage` alone.", option=option
            )

    @property
    def draws(self) -> int:
        return 1 if self._measured is None else len(self._measured.susceptible)

    def at(self, draw: int) -> "Profile":
        """One of the measurement's draws, as if it were certain."""
        one = copy.copy(self)
        if self._measured is not None:
            one._measured = replace(
                self._measured, susceptible=self._measured.susceptible[[among(draw, self.draws)]]
            )
            for cached in ("_with_ones", "_without_infants"):
                vars(one).pop(cached, None)
        return one

    def susceptible(
        self, months: int, weights: Floats, programme: Programme | None = None, draws: int | None = None
    ) -> Floats:
        """(draw, column): the share susceptible summed under weights (cohort, column), so many months on."""
        rows, factor = self._sources(months, programme or self.programme)
        weighted = weights * factor[:, None]
        starts = np.flatnonzero(np.diff(rows, prepend=rows[0] - 1))
        base = self._base(projected=months > 0)[:draws]
        return np.asarray(base[:, rows[starts]] @ np.add.reduceat(weighted, starts))

    def by_cohort(self, months: int, *, unreached: bool = False) -> Callable[[int], Floats]:
        """From a draw to each cohort's share susceptible, so many months on; or that of its never reached."""
        programme = replace(self.programme, coverage=None, campaigns=()) if unreached else self.programme
        (rows, factor), base = self._sources(months, programme), self._base(projected=months > 0)
        return lambda draw: np.asarray(base[draw, rows] * factor)

    def _sources(self, months: int, programme: Programme) -> tuple[Integers, Floats]:
        cohorts = self.cohorts
        ages, maternal = cohorts.ages, cohorts.transmission.community.maternal
        earlier = np.arange(len(ages)) - months
        rows = np.where(earlier >= 0, self._rows[earlier.clip(0)], _UNMEASURED)
        stated = (earlier >= 0) & self._stated[earlier.clip(0)]
        if months > 0:
            rows[(earlier < 0) | self._too_young[earlier.clip(0)]] = _UNMEASURED
        births = self.date + months * MONTH - ages
        dose_ages, takes = programme.doses(births, maternal)
        takes = takes * (dose_ages <= ages + 1e-9)
        reachable = 1 - programme.never_reached
        factor = np.prod(1 - takes * (births + dose_ages >= self.date - 1e-9), axis=0)
        factor = programme.never_reached + reachable * factor
        factor[stated] *= self._stated_share * cohorts.unprotected[stated]
        if (unmeasured := (rows == _UNMEASURED) & ~stated).any():
            order = np.argsort(dose_ages[:, unmeasured], axis=0, kind="stable")
            when, take = (np.take_along_axis(each[:, unmeasured], order, 0) for each in (dose_ages, takes))
            left = cohorts.unprotected[unmeasured] - reachable * newly_immunised(when, take, maternal).sum(
                axis=0
            )
            factor[unmeasured] = np.maximum(left, 0) * self._escape(births[unmeasured])
        return rows, factor

    def _escape(self, births: Floats) -> Floats | float:
        if self._infection_until == -np.inf:
            return 1.0
        community = self.cohorts.transmission.community
        years = overlap(
            community.maternal.years, self._infection_until - births, np.append(community.lower, np.inf)
        )
        since = 0.0 if self.circulation is None else self.circulation.hazard_of(births)
        return np.asarray(np.exp(-years @ self.cohorts.endemic_force - since))

    def _circulate(self, until: float) -> float:
        """Follow infection from the first vaccination, whose date is returned."""
        began = self.programme.first_year
        earliest = self.date - _LONGEST_HISTORY
        months = int(
            np.ceil(12 * (self.date - np.clip(earliest if began is None else began, earliest, until)))
        )
        self._infection_until = self.date - months * MONTH
        cohorts, maternal = self.cohorts, self.cohorts.transmission.community.maternal
        births = self.date - (np.arange(len(cohorts.ages) + months) + 0.5) * MONTH
        ages, takes = self.programme.doses(births, maternal)
        order = np.argsort(ages, axis=0, kind="stable")
        ages, takes = (np.take_along_axis(each, order, 0) for each in (ages, takes))
        immunised = (1 - self.programme.never_reached) * newly_immunised(ages, takes, maternal)
        self.circulation = circulate(
            cohorts.transmission.coefficients[:1],
            cohorts.by_class,
            cohorts.unprotected,
            Histories(births, ages, immunised, self._escape(births) + 0 * births),
            months_since=round(12 * (self.date - until)),
        )
        stopped = f"until {until // 1:g}" if until < self.date else "to this day"
        self._notes.warn(
            f"This profile comes from coverage, and takes infection to have gone on spreading {stopped}, "
            "just enough to keep R from passing 1 (see `endemic`). Real outbreaks swing R to either side "
            "of 1, and go on in districts with low coverage when the national R is below it. If the "
            "infection has been absent since some year, R is understated: set `infection_until`. Only a "
            "serosurvey measures immunity."
        )
        self._notes.assume("Past infection is worked out with today's age structure and contacts.")
        return self._infection_until

    @cached_property
    def _too_young(self) -> Flags:
        """Cohorts that have yet to lose maternal protection or reach their first dose. A measurement says
        little of how they will end up, so a projection follows them from birth instead.
        """
        maternal = self.cohorts.transmission.community.maternal
        return self.cohorts.ages < max(self.programme.schedule.ages[0], maternal.years)

    def _base(self, *, projected: bool) -> Floats:
        """(draw, row), and a last column of ones for the cohorts with no row."""
        if self._measured is None:
            return np.ones((1, 1))
        return self._without_infants if projected else self._with_ones

    @cached_property
    def _with_ones(self) -> Floats:
        assert self._measured is not None
        return np.column_stack([self._measured.susceptible, np.ones(self.draws)])

    @cached_property
    def _without_infants(self) -> Floats:
        """Each row's share susceptible among those who stay in it, once the too young are taken out."""
        cohorts, base = self.cohorts, self._with_ones.copy()
        for row in np.unique(self._rows[self._too_young & (self._rows != _UNMEASURED)]):
            young, older = ((self._rows == row) & flags for flags in (self._too_young, ~self._too_young))
            if (rest := cohorts.people[older].sum()) > 0:
                infants = cohorts.people[young] @ cohorts.unprotected[young]
                adjusted = (base[:, row] * (rest + cohorts.people[young].sum()) - infants) / rest
                if 0 < adjusted[0] <= 1:
                    base[:, row] = adjusted.clip(0, 1)
                else:
                    self._notes.warn(
                        "The youngest class's immunity does not square with its unvaccinated infants, so "
                        "the projection gives its older children the whole class's figure. Check "
                        "`age_months` and `maternal_months`."
                    )
        self._warn_of_late_doses(base[0])
        return base

    def _warn_of_late_doses(self, base: Floats) -> None:
        """Children just past the age of the first dose may not have had it yet, but are projected as they
        are.
        """
        cohorts, schedule, coverage = self.cohorts, self.programme.schedule, self.programme.coverage
        recent = ~self._too_young & (cohorts.ages < schedule.ages[0] + 0.5) & (self._rows != _UNMEASURED)
        if coverage is None or not recent.any():
            return
        found = float(base[self._rows[recent]].mean())
        expected = 1 - schedule.efficacies[0] * coverage.at(np.full((len(schedule.ages), 1), self.date))[0, 0]
        if found > expected + 0.15:
            self._notes.warn(
                f"Just past the age of the first dose, {found:.0%} of children are susceptible, though "
                f"coverage implies {expected:.0%}. The projection keeps them so, which overstates R if they "
                "are only vaccinated late. If they are, set `age_months` to the age by which most have had "
                "the dose."
            )

    def _fill_unsampled(self, measured: Measured, unsampled: float | str | None) -> None:
        cohorts, notes = self.cohorts, self._notes
        missing = self._rows == _UNMEASURED
        runs = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        sources: dict[str, list[str]] = {}
        # The young follow from coverage, unless `unsampled` was given and can be meant for nobody else.
        by_coverage = self.programme.coverage is not None and (unsampled is None or len(runs) > 1)
        for first, last in runs:
            lower, upper, run = cohorts.edges[first], min(cohorts.edges[last], OLDEST_AGE), slice(first, last)
            if not cohorts.unprotected[run] @ cohorts.by_class[run].sum(axis=1):
                continue
            harmless = first > 0 and (
                lower >= _OLD or (upper - lower < _SHORT_GAP + 1e-9 and last < len(missing))
            )
            if unsampled == "coverage" or (first == 0 and by_coverage):
                source = "follows from their vaccine coverage" + " alone, with no infection" * (
                    unsampled != "coverage"
                )
            elif unsampled == "nearest" or (unsampled is None and harmless):
                ages = cohorts.ages[run, None]
                self._rows[run] = np.argmin(np.maximum(measured.lower - ages, ages - measured.upper), axis=1)
                source = "is that of the nearest age sampled"
            elif unsampled is not None:
                self._stated[run] = True
                source = f"is taken as {100 * (1 - self._stated_share):.4g}%"
            else:
                raise InputError(
                    f"The data say nothing of ages {span(lower, upper)}, whose immunity bears on R. "
                    f"{'Give their vaccine `coverage`, or set' if first == 0 else 'Set'} `unsampled` to the "
                    "fraction "
                    'of them who are susceptible, or to "nearest" to copy the nearest age.',
                    option="unsampled",
                )
            sources.setdefault(source, []).append(span(lower, upper))
        for source, spans in sources.items():
            notes.assume(
                f"Ages {listing(spans, most=5)} were not sampled. Their immunity {source} (see `unsampled`)."
            )

    def _past_infection(self, until: float | None, *, endemic: bool) -> float:
        if self.programme.coverage is None:
            raise InputError(
                "With no survey or fractions for some ages, their immunity needs `coverage`.",
                option="coverage",
            )
        if endemic:
            return self._circulate(self.date if until is None else min(until, self.date))
        until = self.programme.first_year if until is None else until
        if until is None:
            self._notes.warn(
                "This profile comes from coverage alone, and takes it that nobody was ever infected and "
                "that every cohort, however old, had this coverage. Give `coverage` by year, or set "
                "`infection_until`."
            )
            return -np.inf
        until = min(until, self.date)
        self._notes.warn(
            "This profile comes from coverage, which says nothing of past infection. It takes infection to "
            f"have been as common as with no vaccine until {until // 1:g}, and absent since (see "
            "`infection_until`). If it went on spreading, R is overstated, perhaps many times over: set "
            "`endemic`."
        )
        return until
