"""Presets for infections, each value with its source."""

from dataclasses import dataclass

import numpy as np

from seroplan.core import checks
from seroplan.core.arrays import Floats


@dataclass(frozen=True)
class Disease:
    name: str
    latent_days: float
    infectious_days: float
    periods_source: str
    #: None where no source gives it.
    maternal_months: float | None = None
    maternal_source: str = ""
    #: Steps of (age in months from which it holds, share of susceptibles that one dose immunises).
    efficacy_steps: tuple[tuple[float, float], ...] = ()
    efficacy_source: str = ""

    def efficacy(self, age_months: Floats | float) -> Floats:
        starts, values = np.array(self.efficacy_steps).T
        return np.asarray(values[np.searchsorted(starts, age_months, side="right") - 1])

    def describe_efficacy(self) -> str:
        (_, youngest), *older = self.efficacy_steps
        curve = ", rising to ".join(
            [f"{youngest:.0%}", *(f"{v:.0%} from {age:g} months" for age, v in older)]
        )
        return f"Where none is given, efficacy is the {self.name} preset's: {curve} ({self.efficacy_source})."


_MID_RANGE = "the middle of the ranges in Anderson 1982, Table 1.3"
_SIX_MONTHS = "the top of the usual range in Grenfell & Anderson 1985"
_CDC = "US Centers for Disease Control and Prevention, one dose"

PRESETS = {
    disease.name: disease
    for disease in (
        Disease(
            name="measles",
            latent_days=7,
            infectious_days=7,
            periods_source="Anderson & May 1985, Table 4",
            maternal_months=3,
            maternal_source="Anderson & May 1985, Table 4",
            efficacy_steps=((0, 0.85), (12, 0.95)),
            efficacy_source="Sudfeld et al. 2010",
        ),
        Disease("mumps", 15, 6, _MID_RANGE, 6, _SIX_MONTHS, ((0, 0.78),), _CDC),
        Disease("rubella", 10.5, 11.5, _MID_RANGE, 6, _SIX_MONTHS, ((0, 0.97),), _CDC),
        Disease("chickenpox", 10, 10.5, _MID_RANGE),
        Disease("diphtheria", 3.5, 17.5, _MID_RANGE),
        Disease("hepatitis-a", 15, 20.5, _MID_RANGE),
        Disease("influenza", 2, 2.5, _MID_RANGE),
        Disease("pertussis", 6.5, 22, _MID_RANGE),
        Disease("polio", 2, 17, _MID_RANGE),
        Disease("scarlet-fever", 1.5, 17.5, _MID_RANGE),
        Disease("smallpox", 9.5, 2.5, _MID_RANGE),
    )
}


_OTHER_NAMES = {
    "chicken-pox": "chickenpox",
    "varicella": "chickenpox",
    "whooping-cough": "pertussis",
    "infectious-hepatitis": "hepatitis-a",
}


def preset(name: object, option: str = "disease") -> Disease:
    if isinstance(name, str):
        name = "-".join(name.lower().replace("_", " ").split())
        name = _OTHER_NAMES.get(name, name)
    return PRESETS[checks.choice(option, name, PRESETS)]
