"""Turn a policy into doses to single cohorts in single months."""

import math
from dataclasses import dataclass

import numpy as np

from seroplan.core.ages import overlap
from seroplan.core.arrays import Floats
from seroplan.core.disease import Disease
from seroplan.core.maternal import Maternal
from seroplan.core.programme import Campaign, Policy, Routine
from seroplan.simulation.kernel import Doses


@dataclass(frozen=True, eq=False)
class Schedule:
    routine: Doses
    campaigns: Doses


@dataclass(frozen=True)
class Scheduler:
    start: int
    years: int
    lifetime_months: int
    maternal: Maternal
    disease: Disease | None

    def schedule(self, policy: Policy) -> Schedule:
        return Schedule(
            self._in_order([part for dose in policy.routine for part in self._routine(dose)]),
            self._in_order([self._campaign(campaign) for campaign in policy.campaigns]),
        )

    def efficacy(self, dose: Routine | Campaign, age_months: Floats | float) -> Floats:
        if dose.efficacy is not None:
            return np.asarray(dose.efficacy, dtype=float)
        assert self.disease is not None, "check_policies refuses a dose with no source of efficacy"
        return self.disease.efficacy(age_months)

    def campaign_month(self, campaign: Campaign) -> int:
        """The nearest first of a month, counted from the start."""
        return math.floor(12 * (campaign._year - self.start) + 0.5)

    def _routine(self, dose: Routine) -> list[Floats]:
        """Rows of month, cohort, coverage and take. An age between whole months is split between them."""
        age = float(dose.age_months)
        efficacy = self.efficacy(dose, age)
        if not self.maternal.decays and math.floor(age) < self.maternal.months <= math.ceil(age):
            # Splitting would put part of the dose on the wrong side of the end of protection.
            age = math.ceil(age) if age >= self.maternal.months else math.floor(age)
        months = np.arange(12 * self.years + 1, dtype=float)
        first, last = dose._years
        coverage = min(dose.coverage, 1.0) * overlap(
            12 * (first - self.start), 12 * (last - self.start), months
        )
        younger, later_share = math.floor(age), age % 1
        earlier, later = coverage * (1 - later_share), coverage * later_share
        # The later part goes to other children than the earlier part did, a month before.
        remaining = np.maximum(1 - efficacy * np.append(0.0, earlier[:-1]), 1e-12)
        return [
            np.array(np.broadcast_arrays(months[:-1], cohort, share, take))
            for cohort, share, take in (
                (younger, earlier, earlier * efficacy),
                (younger + 1, later, np.minimum(later * efficacy / remaining, 1.0)),
            )
        ]

    def _campaign(self, campaign: Campaign) -> Floats:
        ages = np.arange(self.lifetime_months + 1, dtype=float)
        lower, upper = campaign._ages
        coverage = min(campaign.coverage, 1.0) * overlap(round(12 * lower, 9), round(12 * upper, 9), ages)
        take = coverage * self.efficacy(campaign, ages[:-1])
        return np.array(np.broadcast_arrays(self.campaign_month(campaign), ages[1:], coverage, take))

    def _in_order(self, parts: list[Floats]) -> Doses:
        rows = np.hstack([np.empty((4, 0)), *(part[:, part[2] > 0] for part in parts)])
        rows = rows[:, rows[1] <= self.lifetime_months]
        month, cohort, coverage, take = np.ascontiguousarray(rows[:, np.argsort(rows[0], kind="stable")])
        first = np.searchsorted(month, np.arange(12 * self.years + 1))
        return Doses(first.astype(np.int64), cohort.astype(np.int64), coverage, take)
