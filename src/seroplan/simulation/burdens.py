"""What infections lead to, as a weight for each year of age."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seroplan.core import checks
from seroplan.core.ages import overlap, parse_age
from seroplan.core.arrays import Floats
from seroplan.core.immunity import Fractions
from seroplan.core.population import Population

CRS = "crs"
LABELS = {
    "reported_cases": "Reported cases",
    "deaths": "Deaths",
    "years_of_life_lost": "Years of life lost",
    CRS: "Congenital rubella syndrome",
}
_WEEK = 7 / 365.25


@dataclass(frozen=True, eq=False)
class Burden:
    #: For each infection, by year of age.
    weights: Floats
    of_women: bool = False

    def by_age(self, infections: Floats) -> Floats:
        """(year, age) from infections (year, sex, age)."""
        counted = infections[:, 0] * infections.shape[1] / 2 if self.of_women else infections.sum(axis=1)
        return np.asarray(counted * self.weights[: counted.shape[1]])


def by_year_of_age(fractions: Fractions, ages: int) -> Floats:
    """0 at ages that the table leaves out."""
    return np.asarray(fractions.values @ overlap(fractions.lower, fractions.upper, np.arange(ages + 1.0)))


def years_at_risk(crs_risk: object) -> float:
    """The years of each pregnancy in which infection harms the child, weighted by the chance that it does."""
    example = 'but must give the risk by completed weeks of gestation, such as {"0-11": 0.8, "12-15": 0.3}.'
    if not isinstance(crs_risk, Mapping) or not crs_risk:
        raise checks.refusal("crs_risk", crs_risk, example)
    spans = []
    for weeks, risk in crs_risk.items():
        label = parse_age(str(weeks))
        if label is None or label.last > 45:
            raise checks.refusal("crs_risk", crs_risk, example)
        spans.append((label.first, label.last + label.step, checks.fraction("crs_risk", risk)))
    first, last, risks = np.array(sorted(spans)).T
    if (first[1:] < last[:-1]).any():
        raise checks.refusal("crs_risk", crs_risk, 'whose weeks overlap. "0-11" ends where "12-15" starts.')
    return float(risks @ (last - first) * _WEEK)


def life_remaining(survivors: Population, ages: int) -> Floats:
    middle = np.arange(ages, dtype=float) + 0.5
    return survivors.between(middle, np.inf) / np.maximum(survivors.density(middle), 1e-300)
