"""How often the intervals of a calibration and of the critical community size hold the truth.

All the data are simulated: python intervals.py
"""

import numpy as np
import pandas as pd

import seroplan


def holds(estimate: seroplan.Estimate, truth: float) -> bool:
    return estimate.lower is not None and estimate.lower < truth < estimate.upper


def critical_size(towns: int, spread: float, repeats: int = 40) -> str:
    def chances(sizes: np.ndarray, random: np.random.Generator, count: int) -> np.ndarray:
        return 0.01 ** (sizes / 3e5 * random.lognormal(0, spread, count))

    grid, sizes, held = np.geomspace(1e5, 1e6, 400), np.geomspace(1e4, 2e6, towns), 0
    truth = grid[
        np.argmin(np.abs(chances(grid[:, None], np.random.default_rng(0), 4000).mean(axis=1) - 0.01))
    ]
    for random in map(np.random.default_rng, range(repeats)):
        table = pd.DataFrame(
            {"size": sizes, "without_cases": random.binomial(1040, chances(sizes, random, towns)) / 1040}
        )
        held += holds(seroplan.series(table).critical_community_size, truth)
    return f"Critical community size, {towns} towns with a spread of {spread}: {held} of {repeats}"


def calibration(repeats: int = 20) -> str:
    season = {"burn_in": 101, "seasonality": 0.15, "seasonal_peak": "02-15"}
    run = seroplan.simulate(
        seroplan.threshold(r0=22, disease="measles"), start=2000, years=12, population_size=2e7, **season
    )
    weekly, held = run.to_frame("week").groupby("week")["infections"].sum().iloc[:-1], np.zeros(3, dtype=int)
    for random in map(np.random.default_rng, range(repeats)):
        cases = random.poisson(0.4 * weekly * random.lognormal(-0.005, 0.1, len(weekly)))
        table = pd.DataFrame({"time": weekly.index, "cases": cases})
        found = seroplan.calibrate(seroplan.threshold(r0=17, disease="measles"), table, population_size=2e7)
        held += [holds(found.reporting, 0.4), holds(found.seasonality, 0.15), holds(found.r0, 22)]
    return f"Calibrated reporting, amplitude and R0: {held.tolist()} of {repeats}"


if __name__ == "__main__":
    for case in ((60, 0), (20, 0.3), (60, 0.3), (300, 0.3)):
        print(critical_size(*case))
    print(calibration())
