"""The result of a threshold calculation."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from seroplan.core.arrays import Floats
from seroplan.core.disease import Disease
from seroplan.core.estimate import Estimate
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.core.result import Result
from seroplan.foi.result import by_class
from seroplan.transmission.structures import Structure

QUANTITIES = (
    "r0",
    "critical_coverage",
    "coverage_needed",
    "mean_age",
    "mean_age_at_eradication",
    "immune_fraction",
)


@dataclass(frozen=True)
class Alternative:
    """The best estimates under one mixing structure, or why there are none."""

    mixing: str
    problem: str | None
    r0: float | None = None
    critical_coverage: float | None = None
    coverage_needed: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Threshold(Result):
    """R0 and the coverage that eliminates an infection. Made by `seroplan.threshold`."""

    r0: Estimate
    #: 1 - 1/R0: the fraction effectively immunised at birth. Not a target for a real programme.
    critical_coverage: Estimate
    #: With one dose at `age_months` and `efficacy`. Above 1, or infinite, where one dose cannot do it.
    coverage_needed: Estimate
    mean_age: Estimate
    mean_age_at_eradication: Estimate
    immune_fraction: Estimate
    age_months: float
    efficacy: float
    foi: tuple[Estimate, ...]
    r0_by_class: tuple[Estimate, ...]
    #: The share of the survey's draws that the structure cannot reproduce, and which are left out.
    infeasible_share: float
    _structure: Structure
    _alternatives: tuple[Alternative, ...]
    _coefficients: Floats
    _next_generation: Floats
    #: Only the feasible draws.
    _force: Force
    _maternal: Maternal
    #: The shape that the user asked for, which later stages keep to.
    _chosen_shape: str | None
    _disease: Disease | None

    @property
    def mixing(self) -> str:
        return self._structure.name

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(self._force.breaks.tolist())

    def to_frame(self) -> pd.DataFrame:
        """The main figures, one row each."""
        rows = [{"quantity": name, **asdict(getattr(self, name))} for name in QUANTITIES]
        return pd.DataFrame(rows).astype({"lower": float, "upper": float})

    def _contents(self) -> dict[str, Any]:
        pattern = self._structure.pattern
        return {
            "method": "next-generation matrix at the endemic equilibrium (Anderson & May 1985, appendix A)",
            "mixing": self.mixing,
            **{name: getattr(self, name).to_dict() for name in QUANTITIES},
            "age_months": self.age_months,
            "efficacy": self.efficacy,
            "attainable": self.coverage_needed.estimate <= 1,
            "life_expectancy": self.breaks[-1],
            "maternal_months": self._maternal.months,
            "maternal_shape": self._maternal.shape,
            "foi": by_class(self.breaks, self.foi),
            "r0_by_class": by_class(self.breaks, self.r0_by_class),
            "pattern": None if pattern is None else pattern.tolist(),
            "coefficients": self._coefficients.tolist(),
            "next_generation_matrix": self._next_generation.tolist(),
            "structures": [
                {key: None if value == float("inf") else value for key, value in asdict(each).items()}
                for each in self._alternatives
            ],
            "draws": len(self._force.draws) - 1,
            "infeasible_share": self.infeasible_share,
        }
