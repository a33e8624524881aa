"""A first look at titres, without their ages, from which the joint fit starts."""

import numpy as np

from seroplan.core.arrays import Floats, Integers
from seroplan.core.errors import InputError
from seroplan.core.survey import TitreBins
from seroplan.foi.dual import Dual
from seroplan.foi.likelihoods.mixture import COMPONENTS, bin_chances, mixture_local
from seroplan.foi.model import Unknown
from seroplan.foi.optimise import Local, Region, minimise


def two_normals(counts: Floats, bins: TitreBins) -> Floats:
    """The low component's weight, then each component's mean and deviation."""
    edges = bins.inner_edges
    (lowest, highest), (narrowest, widest) = _limits(bins)

    def objective(parameters: Floats, problems: Integers) -> Local:
        each = Dual.variables(parameters)
        low, high = bin_chances(each[1], each[2], bins), bin_chances(each[3], each[4], bins)
        return mixture_local(each[0], low, high, counts[None, None], 5)

    middles = np.r_[edges[0], (edges[:-1] + edges[1:]) / 2, edges[-1]]
    starts = []
    for cut in np.linspace(1, len(counts) - 1, 9).astype(int):
        start = [counts[:cut].sum() / counts.sum()]
        for part in (slice(cut), slice(cut, None)):
            mean = np.average(middles[part], weights=counts[part] + 1e-9)
            start += [mean, np.sqrt(np.average((middles[part] - mean) ** 2, weights=counts[part] + 1e-9))]
        starts.append(start)
    lower, upper = np.array([1e-4, *[lowest, narrowest] * 2]), np.array([1 - 1e-4, *[highest, widest] * 2])
    optimum = minimise(objective, np.array(starts), Region(lower, upper, np.empty((0, 5)), np.empty(0)))
    best: Floats = optimum.parameters[np.argmin(optimum.value)]
    return best if best[1] <= best[3] else np.r_[1 - best[0], best[3:], best[1:3]]


def components(counts: Floats, bins: TitreBins) -> dict[str, Unknown]:
    """The mixture's parameters, bounded so that the components cannot change places."""
    _, low, low_spread, high, high_spread = map(float, two_normals(counts, bins))
    (lowest, highest), spreads = _limits(bins)
    censored = low + 2 * low_spread < bins.inner_edges[0] or high - 2 * high_spread > bins.inner_edges[-1]
    if censored or high - low < 1.5 * np.sqrt((low_spread**2 + high_spread**2) / 2):
        raise InputError(
            "A `mixture` cannot sort these titres: they do not form two groups within the test's range. "
            "Use `cutoffs`.",
            option="mixture",
        )
    middle = (low + high) / 2
    unknowns = (
        Unknown(lowest, middle, (low,)),
        Unknown(*spreads, (low_spread,)),
        Unknown(middle, highest, (high,)),
        Unknown(*spreads, (high_spread,)),
    )
    return dict(zip(COMPONENTS, unknowns, strict=True))


def _limits(bins: TitreBins) -> tuple[tuple[float, float], tuple[float, float]]:
    """The range of a mean, and of a deviation."""
    first, last = float(bins.inner_edges[0]), float(bins.inner_edges[-1])
    width = last - first
    return (first - width, last + width), (float(np.diff(bins.inner_edges).min()) / 3, width)
