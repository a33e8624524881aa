"""The past vaccination of a surveyed population."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class CohortCoverage:
    """The share that a vaccine has immunised, by date of birth. Those born earlier had no vaccine."""

    births: Floats
    #: One for each interval of `births`; NaN where it is unknown.
    immunised: Floats
    #: Whether `births` are counted back from the survey, so that its date is not needed.
    relative: bool

    def at(self, births: Floats) -> Floats:
        shares = np.r_[0.0, self.immunised, np.nan]
        # Someone exactly 5 years old is in the class that starts at 5, which is the earlier-born one.
        return np.asarray(shares[np.searchsorted(self.births, births, side="left")])
