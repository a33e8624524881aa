"""The binomial likelihood of a serosurvey, for many parameter sets or surveys at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from seroplan.core.arrays import Floats, Integers
from seroplan.foi.catalytic import Catalytic
from seroplan.foi.optimise import Local

# Keeps an impossible observation very costly but finite, so that a search can step back from it.
_FLOOR = 1e-280
_CEILING = 1 - 1e-14


@dataclass(frozen=True, eq=False)
class Binomial:
    """Grenfell & Anderson 1985, equations 10 and 11. Anyone not susceptible is seropositive."""

    model: Catalytic
    tested: Floats
    #: (survey, row). A single survey serves every parameter set.
    positive: Floats

    def deviance(self, force: Floats) -> Floats:
        susceptible = np.clip(self.model.susceptible(force), _FLOOR, _CEILING)
        return self._deviance(susceptible, self.positive)

    def __call__(self, force: Floats, problems: Integers) -> Local:
        positive = self.positive if len(self.positive) == 1 else self.positive[problems]
        susceptible, slopes = self.model.with_slopes(force)
        susceptible = np.clip(susceptible, _FLOOR, _CEILING)
        prevalence = 1 - susceptible
        # In terms of the cumulative force, -log(susceptible), the model is linear at exact ages, so
        # the curvature below is Newton's there and close to it elsewhere.
        exposure = -slopes / susceptible[:, None, :]
        gradient = self.tested - positive / prevalence
        curvature = positive * susceptible / prevalence**2
        expected = self.tested * susceptible / np.maximum(prevalence, 1e-3)
        return Local(
            value=self._deviance(susceptible, positive) / 2,
            gradient=np.einsum("dcr,dr->dc", exposure, gradient),
            curvature=(exposure * curvature[:, None, :]) @ exposure.transpose(0, 2, 1),
            scale=np.einsum("dcr,dcr,dr->dc", exposure, exposure, expected),
        )

    def _deviance(self, susceptible: Floats, positive: Floats) -> Floats:
        negative = self.tested - positive
        saturated = xlogy(positive, positive / self.tested) + xlogy(negative, negative / self.tested)
        fitted = positive * np.log1p(-susceptible) + negative * np.log(susceptible)
        return np.asarray(2 * (saturated - fitted).sum(axis=-1))
