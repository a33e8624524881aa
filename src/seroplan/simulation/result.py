"""The result of simulating policies."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from seroplan.core.arrays import Floats
from seroplan.core.estimate import Estimate, summarise_each
from seroplan.core.maternal import Maternal
from seroplan.core.programme import Policy
from seroplan.core.result import Result
from seroplan.simulation.kernel import SUSCEPTIBLE, Record

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What one policy achieves over the whole simulation."""

    total_infections: Estimate
    #: Against no vaccination, draw by draw.
    infections_averted: Estimate
    doses: float
    #: R once the routine doses that never stop have reached every age, with no immunity from infection.
    long_run_r: Estimate
    #: The first year with less than one infectious person, if any.
    fade_out_year: int | None
    _policy: Policy = field(repr=False)
    #: (draw, year)
    _infections: Floats = field(repr=False)
    #: (draw, year), at each year's end.
    _immune: Floats = field(repr=False)
    #: The run at the best estimate.
    _record: Record = field(repr=False)


def immune_by_age(record: Record) -> Floats:
    """(1 January of each year and the end, age): the share not susceptible."""
    return np.asarray(1 - record.people[:, SUSCEPTIBLE] / record.people.sum(axis=1))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """Infections and immunity under each policy. Made by `seroplan.simulate`."""

    policies: dict[str, Outcome]
    years: tuple[int, ...]
    population_size: float
    _latent_days: float
    _infectious_days: float
    _susceptible_scale: float
    _maternal: Maternal
    _mixing: str
    _infections_without_vaccination: Estimate

    def to_frame(self) -> pd.DataFrame:
        """One row for each policy and year."""
        frames = [
            pd.DataFrame({"policy": name, "year": self.years, **_yearly(outcome)})
            for name, outcome in self.policies.items()
        ]
        table = pd.concat(frames, ignore_index=True)
        return table.astype(dict.fromkeys(table.columns[2:], float))

    def to_dataset(self) -> xr.Dataset:
        """The runs at the best estimate, by age and by month, and yearly infections in every draw."""
        import xarray as xr

        outcomes = self.policies.values()
        records = [outcome._record for outcome in outcomes]
        by_year, by_age = ("policy", "year"), ("policy", "year", "age")
        return xr.Dataset(
            {
                "infections": (by_year, [outcome._infections[0] for outcome in outcomes]),
                "infections_by_age": (by_age, [record.infections_by_age for record in records]),
                "infections_by_month": (("policy", "time"), [r.infections.sum(axis=1) for r in records]),
                "infections_by_draw": (
                    ("policy", "draw", "year"),
                    np.array([o._infections[1:] for o in outcomes]),
                ),
                "immune_fraction": (by_year, [outcome._immune[0] for outcome in outcomes]),
                "immune_fraction_by_age": (by_age, [immune_by_age(record)[1:] for record in records]),
                "doses": (by_year, [record.doses for record in records]),
            },
            coords={
                "policy": list(self.policies),
                "year": list(self.years),
                "age": np.arange(records[0].people.shape[-1]),
                "time": self.years[0] + np.arange(12 * len(self.years)) / 12,
            },
            attrs={"version": self.version},
        )

    def _contents(self) -> dict[str, Any]:
        return {
            "method": "deterministic age-structured model with monthly cohorts (Anderson & May 1985)",
            "mixing": self._mixing,
            "population_size": self.population_size,
            "latent_days": self._latent_days,
            "infectious_days": self._infectious_days,
            "maternal_months": self._maternal.months,
            "maternal_shape": self._maternal.shape,
            "susceptible_scale": self._susceptible_scale,
            "infections_without_vaccination": self._infections_without_vaccination.to_dict(),
            "policies": {
                name: {
                    "description": str(outcome._policy),
                    "years": list(self.years),
                    **_yearly(outcome),
                    "total_infections": outcome.total_infections.to_dict(),
                    "infections_averted": outcome.infections_averted.to_dict(),
                    "total_doses": outcome.doses,
                    "long_run_r": outcome.long_run_r.to_dict(),
                    "fade_out_year": outcome.fade_out_year,
                }
                for name, outcome in self.policies.items()
            },
            "draws": len(next(iter(self.policies.values()))._infections) - 1,
        }


def _yearly(outcome: Outcome) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {}
    for name, draws in (("infections", outcome._infections), ("immune_fraction", outcome._immune)):
        estimates = summarise_each(draws)
        columns[name] = [each.estimate for each in estimates]
        columns[f"{name}_lower"] = [each.lower for each in estimates]
        columns[f"{name}_upper"] = [each.upper for each in estimates]
    return {**columns, "doses": outcome._record.doses.tolist()}
