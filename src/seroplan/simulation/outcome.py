"""What one policy achieves."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from seroplan.core.arrays import Floats
from seroplan.core.estimate import Estimate, as_json_values, summarise_each
from seroplan.core.programme import Policy
from seroplan.simulation import kernel
from seroplan.simulation.arrays import Record
from seroplan.simulation.chance import Chance
from seroplan.transmission.next_generation import dominant

# A rise and fall of less than this share of the mean is a ripple, and not an epidemic.
_LEAST_PEAK = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """Over the whole simulation.

    With stochastic runs, estimates are means, and bounds hold 95% of the runs.
    """

    total_infections: Estimate
    #: Against no vaccination, draw by draw.
    infections_averted: Estimate
    #: Such as deaths, by name; and those averted.
    burdens: dict[str, Estimate]
    burdens_averted: dict[str, Estimate]
    #: R once the routine doses that never stop have reached every age, with no immunity from infection.
    long_run_r: Estimate
    #: The first year with less than one infectious person, if a deterministic run has one.
    fade_out_year: int | None
    #: None unless the runs were stochastic.
    chance: Chance | None
    _policy: Policy = field(repr=False)
    #: (draw, year) by name.
    _yearly: dict[str, Floats] = field(repr=False)
    _record: Record = field(repr=False)
    #: The best estimate's infections for each susceptible from one case; and the classes among the groups.
    _per_case: Floats = field(repr=False)
    _classes: slice = field(repr=False)
    _contact: Floats = field(repr=False)

    @property
    def doses(self) -> float:
        return float(self._record.doses[:, kernel.GIVEN].sum())

    @property
    def doses_to_immune(self) -> float:
        """Given to people who were immune, infected or protected by their mothers' antibody."""
        return max(self.doses - float(self._record.doses[:, kernel.TO_SUSCEPTIBLE].sum()), 0.0)

    @property
    def doses_unused(self) -> float:
        """Beyond the people who could be reached."""
        return round(float(self._record.doses[:, kernel.UNUSED].sum()), 6)

    @property
    def doses_per_infection_averted(self) -> float | None:
        averted = self.infections_averted.estimate
        return self.doses / averted if averted > 0 and self.doses else None

    @property
    def mean_age(self) -> float | None:
        """At infection. None if there is none."""
        return _mean_ages(self._by_age.sum(axis=0, keepdims=True))[0]

    @cached_property
    def period(self) -> float | None:
        """The mean years between epidemics.

        None with fewer than two, and for stochastic runs, whose mean hides them.
        """
        from scipy.signal import find_peaks

        monthly = self._record.infections.sum(axis=1)
        if self.chance is not None or len(monthly) < 24:
            return None
        # Yearly totals first, so that the small winters between epidemics do not count. If those are level,
        # the seasons are the only cycle.
        for series in (np.convolve(monthly, np.ones(12), "valid"), monthly):
            peaks = find_peaks(
                series, prominence=max(_LEAST_PEAK * series.mean(), 0.05 * np.ptp(series), 1e-3), distance=9
            )[0]
            if len(peaks) > 1:
                return float(np.diff(peaks).mean() / 12)
        return None

    @property
    def _by_age(self) -> Floats:
        return np.asarray(self._record.infections_by_age.sum(axis=1))

    @cached_property
    def _r(self) -> Floats:
        """On the first of each month, without the seasons."""
        return (
            dominant(self._per_case[None], self._record.susceptible[:, self._classes]).value * self._contact
        )

    def _columns(self) -> dict[str, list[Any]]:
        """By year."""
        columns: dict[str, list[Any]] = {}
        for name, draws in self._yearly.items():
            estimates = summarise_each(draws)
            for suffix, part in (("", "estimate"), ("_lower", "lower"), ("_upper", "upper")):
                columns[name + suffix] = [getattr(each, part) for each in estimates]
        doses = self._record.doses
        return columns | {
            "r": self._r.reshape(-1, 12).mean(axis=1).tolist(),
            "mean_age": _mean_ages(self._by_age),
            "population": self._record.people[1:].sum(axis=(1, 2)).tolist(),
            "doses": doses[:, kernel.GIVEN].tolist(),
            "doses_to_immune": np.maximum(
                doses[:, kernel.GIVEN] - doses[:, kernel.TO_SUSCEPTIBLE], 0
            ).tolist(),
        }

    def _totals(self) -> dict[str, object]:
        return {
            "total_infections": self.total_infections,
            "infections_averted": self.infections_averted,
            **{f"total_{name}": value for name, value in self.burdens.items()},
            **{f"{name}_averted": value for name, value in self.burdens_averted.items()},
            "total_doses": self.doses,
            "total_doses_to_immune": self.doses_to_immune,
            "doses_unused": self.doses_unused,
            "doses_per_infection_averted": self.doses_per_infection_averted,
            "overall_mean_age": self.mean_age,
            "period": self.period,
            "long_run_r": self.long_run_r,
            "fade_out_year": self.fade_out_year,
            **({} if self.chance is None else vars(self.chance)),
        }

    def _contents(self) -> dict[str, Any]:
        return {"description": str(self._policy), **self._columns(), **as_json_values(self._totals())}


def _mean_ages(infections: Floats) -> list[float | None]:
    totals, ages = infections.sum(axis=1), infections @ (np.arange(infections.shape[1]) + 0.5)
    return [float(age / total) if total > 1e-6 else None for age, total in zip(ages, totals, strict=True)]
