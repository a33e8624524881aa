"""How often infection dies out in towns of each size."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from seroplan.core.arrays import Floats
from seroplan.core.errors import counted
from seroplan.core.estimate import Estimate, summarise
from seroplan.core.notes import Notes
from seroplan.core.series import WEEK, CaseSeries, Towns

#: Infection persists in a town with less than this share of its reporting periods free of cases.
RARELY = 0.01
FEWEST_TOWNS = 5
_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Persistence:
    towns: Towns
    #: (size or share, point): the falling curve that fits the towns best.
    curve: Floats
    #: None if the towns are all to one side of it. A bound is 0 or infinite if they might be.
    critical_size: Estimate | None


def towns_of(series: CaseSeries, sizes: Floats) -> Towns:
    """A gap counts neither as a period without cases nor as one with them, and it ends a run."""
    reported = (~np.isnan(series.by_place)).sum(axis=1)
    kept, empty = (sizes > 0) & (reported > 0), series.by_place == 0
    length = min(max(int(np.ceil(3 * WEEK / series.step - 0.05)), 1), len(series))
    runs = np.lib.stride_tricks.sliding_window_view(empty, length, axis=1).all(axis=2)
    begun = (np.diff(runs.astype(int), prepend=0) == 1).sum(axis=1)
    return Towns(
        tuple(name for name, own in zip(series.places, kept, strict=True) if own),
        sizes[kept],
        empty.sum(axis=1)[kept] / reported[kept],
        begun[kept] / (reported[kept] * series.step),
    )


def persistence(towns: Towns, seed: int, notes: Notes) -> Persistence | None:
    count = len(towns.sizes)
    if count < FEWEST_TOWNS:
        notes.warn(f"A critical community size needs {FEWEST_TOWNS} towns, not {counted(count, 'town')}.")
        return None
    sizes, shares = np.log(towns.sizes), towns.without_cases
    picks = [np.arange(count), *np.random.default_rng(seed).integers(count, size=(_DRAWS, count))]
    critical = summarise(np.array([_crossing(_curve(sizes[each], shares[each])) for each in picks]))
    found = 0 < critical.estimate < np.inf
    if not found:
        side = "below the smallest" if critical.estimate == 0 else "above the largest"
        notes.warn(f"The critical community size is {side} of these towns, so they cannot give it.")
    notes.assume(
        f"The critical community size is that at which {RARELY:.0%} of reporting periods have no case. "
        "Longer periods, fuller reporting and more imported cases all make it smaller. Its interval rests "
        "on the few towns near that size, and is rather too narrow."
    )
    curve = _curve(sizes, shares)
    return Persistence(towns, np.array([np.exp(curve[0]), curve[1]]), critical if found else None)


def _curve(sizes: Floats, shares: Floats) -> Floats:
    """Isotonic regression on the logarithm of size, with each level stretch put at its middle."""
    distinct, same, counts = np.unique(sizes, return_inverse=True, return_counts=True)
    fit = isotonic_regression(np.bincount(same, shares) / counts, weights=counts, increasing=False)
    first = fit.blocks[:-1]
    middles, levels = np.add.reduceat(distinct * counts, first) / fit.weights, fit.x[first]
    # The towns that never lack a case are not pooled by noise, so that stretch starts at the smallest.
    return np.array([np.where(levels == 0, distinct[first], middles), levels])


def _crossing(curve: Floats) -> float:
    sizes, shares = curve
    if not shares[-1] <= RARELY < shares[0]:
        return np.inf if shares[-1] > RARELY else 0.0
    return float(np.exp(np.interp(RARELY, shares[::-1], sizes[::-1])))
