"""The result of fitting a force of infection."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from seroplan.core.ages import spans
from seroplan.core.arrays import Floats
from seroplan.core.disease import Disease
from seroplan.core.estimate import Estimate, summarise_each
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.core.result import Result
from seroplan.core.survey import Survey
from seroplan.foi.catalytic import Catalytic


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Result):
    """A force of infection fitted to a serosurvey. Made by `seroplan.fit`."""

    model: str
    #: One estimate for each age class, a year.
    foi: tuple[Estimate, ...]
    mean_age: Estimate
    deviance: float
    degrees_of_freedom: int
    converged: bool
    _survey: Survey
    _force: Force
    _maternal: Maternal
    _disease: Disease | None
    #: The shape of maternal protection that the user asked for, which later stages keep to.
    _chosen_shape: str | None = None

    @property
    def breaks(self) -> tuple[float, ...]:
        return tuple(self._force.breaks.tolist())

    @property
    def tested(self) -> int:
        return int(self._survey.tested.sum())

    @property
    def positive(self) -> int:
        return int(self._survey.positive.sum())

    @property
    def parameters(self) -> dict[str, Estimate]:
        if self.model == "constant":
            return {"foi": self.foi[0]}
        return {f"foi_{ages}": force for ages, force in zip(spans(self._force.breaks), self.foi, strict=True)}

    def to_frame(self) -> pd.DataFrame:
        """The force of infection, one row for each age class."""
        return force_table(self.breaks, self.foi)

    def _prevalence(self, lower: Floats, upper: Floats) -> tuple[Estimate, ...]:
        model = Catalytic(self._force.breaks, self._maternal, lower, upper)
        return summarise_each(1 - model.susceptible(self._force.draws))

    def _survey_table(self) -> pd.DataFrame:
        survey = self._survey
        model = Catalytic(self._force.breaks, self._maternal, survey.lower, survey.upper)
        return pd.DataFrame(
            {
                "age_from": survey.lower,
                "age_to": survey.upper,
                "tested": survey.tested.astype(int),
                "positive": survey.positive.astype(int),
                "observed": survey.positive / survey.tested,
                "fitted": 1 - model.susceptible(self._force.draws[:1])[0],
            }
        )

    def _contents(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "method": "binomial maximum likelihood; profile-likelihood intervals; parametric bootstrap draws",
            "converged": self.converged,
            "maternal_months": self._maternal.months,
            "maternal_shape": self._maternal.shape,
            "tested": self.tested,
            "positive": self.positive,
            "deviance": self.deviance,
            "degrees_of_freedom": self.degrees_of_freedom,
            "parameters": {name: value.to_dict() for name, value in self.parameters.items()},
            "foi": by_class(self.breaks, self.foi),
            "mean_age": self.mean_age.to_dict(),
            "survey": self._survey_table().to_dict("records"),
            "draws": len(self._force.draws) - 1,
        }


def by_class(breaks: tuple[float, ...], values: tuple[Estimate, ...]) -> list[dict[str, float | None]]:
    return [
        {"age_from": lower, "age_to": upper, **asdict(value)}
        for lower, upper, value in zip(breaks[:-1], breaks[1:], values, strict=True)
    ]


def force_table(breaks: tuple[float, ...], values: tuple[Estimate, ...]) -> pd.DataFrame:
    return pd.DataFrame(by_class(breaks, values), dtype=float)
