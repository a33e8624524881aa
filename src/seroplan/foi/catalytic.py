"""The catalytic model: the share of a cohort still susceptible at each age."""

from dataclasses import dataclass

import numpy as np

from seroplan.core.ages import overlap
from seroplan.core.arrays import Floats
from seroplan.core.force import Force
from seroplan.core.maternal import Maternal
from seroplan.foi.quadrature import Quadrature, gauss_panels, graded_edges

# After this many mean durations, the share still protected is below rounding error.
_DECAY_ENDS = 37
# exp() overflows at 710, and nobody is susceptible long before.
_LARGEST_EXPONENT = 600.0


class Catalytic:
    """Susceptibility over given age intervals, under a force that is constant within classes.

    Grenfell & Anderson 1985, equations 4 and 5. The last class's force holds for all older ages.
    """

    def __init__(self, breaks: Floats, maternal: Maternal, lower: Floats, upper: Floats) -> None:
        classes = np.append(breaks[:-1], np.inf)
        exposed_from = 0.0 if maternal.decays else maternal.years
        knots = np.append(breaks[:-1], exposed_from)
        self.quadrature = Quadrature.over(lower, upper, knots)
        ages = self.quadrature.nodes
        self._exposure = overlap(exposed_from, ages, classes).T.copy()
        self._unprotected = 1 - maternal.protected(ages)
        self._decays = maternal.decays
        if maternal.decays:
            last = _DECAY_ENDS * maternal.years
            edges = np.r_[ages, graded_edges(knots), np.arange(_DECAY_ENDS + 1) * maternal.years]
            edges = np.unique(np.minimum(edges, last))
            loss_ages, weights = gauss_panels(edges)
            self._loss = weights * maternal.protected(loss_ages) / maternal.years
            self._exposure_missed = np.moveaxis(overlap(0.0, loss_ages, classes), -1, 0)
            self._panels_before = np.searchsorted(edges, np.minimum(ages, last))

    @property
    def size(self) -> int:
        """About how many numbers the slopes of one draw need."""
        return self._exposure.size + (self._exposure_missed.size if self._decays else 0)

    def at_nodes(self, force: Floats) -> Floats:
        """The share susceptible at each quadrature node, (draw, node), from forces (draw, class)."""
        if self._decays:
            return self._escape(force) * self._accumulate(self._weighted_loss(force).sum(axis=-1))
        return self._escape(force) * self._unprotected

    def susceptible(self, force: Floats) -> Floats:
        """The share susceptible in each interval, (draw, interval)."""
        return self.quadrature.average(self.at_nodes(force))

    def with_slopes(self, force: Floats) -> tuple[Floats, Floats]:
        """The share susceptible, and its derivative by each force, (draw, class, interval)."""
        values = self.at_nodes(force)
        slopes = -values[:, None, :] * self._exposure
        if self._decays:
            missed = np.einsum("dpq,cpq->dcp", self._weighted_loss(force), self._exposure_missed)
            slopes += self._escape(force)[:, None, :] * self._accumulate(missed)
        return self.quadrature.average(values), self.quadrature.average(slopes)

    def _escape(self, force: Floats) -> Floats:
        return np.asarray(np.exp(-np.minimum(force @ self._exposure, _LARGEST_EXPONENT)))

    def _weighted_loss(self, force: Floats) -> Floats:
        """Those who lose protection at each age, credited with the exposure that they missed before it."""
        missed = np.tensordot(force, self._exposure_missed, axes=1)
        return np.asarray(self._loss * np.exp(np.minimum(missed, _LARGEST_EXPONENT)))

    def _accumulate(self, by_panel: Floats) -> Floats:
        totals = np.cumulative_sum(by_panel, axis=-1, include_initial=True)
        return np.asarray(totals[..., self._panels_before])


@dataclass(frozen=True, eq=False)
class Endemic:
    """A life to the last break, at the equilibrium without vaccination. The first axis is draws."""

    #: (draw, class)
    years_susceptible: Floats
    #: (draw, class): the chance of infection in each class.
    infected: Floats
    #: Among those ever infected; infinite if there are none.
    mean_age: Floats
    #: Of the whole population, maternal protection included.
    immune_fraction: Floats


def endemic_state(force: Force, maternal: Maternal) -> Endemic:
    """Anderson & May 1985, equations A18, A23, A25 and A26."""
    breaks = force.breaks
    model = Catalytic(breaks, maternal, breaks[:-1], breaks[1:])
    susceptible = model.at_nodes(force.draws)
    years = model.quadrature.average(susceptible) * np.diff(breaks)
    age_years = model.quadrature.average(susceptible * model.quadrature.nodes) * np.diff(breaks)
    infected = force.draws * years
    ever = infected.sum(axis=1)
    age_total = (force.draws * age_years).sum(axis=1)
    before_exposure = breaks[0] - maternal.years_protected(0.0, breaks[0])
    return Endemic(
        years_susceptible=years,
        infected=infected,
        mean_age=np.divide(age_total, ever, out=np.full_like(ever, np.inf), where=ever > 0),
        immune_fraction=1 - (years.sum(axis=1) + before_exposure) / breaks[-1],
    )
