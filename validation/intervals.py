"""How often intervals hold the truth, and how often noise is given a period.

All the data are simulated: python intervals.py
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import seroplan


def holds(estimate: seroplan.Estimate, truth: float) -> bool:
    return estimate.lower is not None and estimate.lower < truth < estimate.upper


def critical_size(towns: int, spread: float, repeats: int = 100) -> str:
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


def reconstruction(r0: float, seasonality: float, coverage: float, repeats: int = 20) -> str:
    dose = seroplan.Routine(age_months=12, coverage=coverage, efficacy=1, start=2004)
    threshold = seroplan.threshold(r0=r0, disease="measles")
    run = seroplan.simulate(
        threshold,
        policies=[seroplan.Policy("past", routine=[dose])],
        start=2000,
        years=16,
        burn_in=101,
        seasonality=seasonality,
        population_size=2e7,
    )
    weekly = run.to_frame("week").groupby("week")["infections"].sum().iloc[:-1]
    susceptibles = 2e7 * (1 - run.to_frame()["immune_fraction"].mean())
    options = {"births": 2e7 / 75, "disease": "measles", "coverage": {2004: coverage}, "efficacy": 1}
    options["mean_age"] = threshold.mean_age.estimate
    rows = []
    for random in map(np.random.default_rng, range(repeats)):
        cases = random.poisson(0.4 * weekly * random.lognormal(-0.005, 0.1, len(weekly)))
        found = seroplan.series(pd.DataFrame({"time": weekly.index, "cases": cases}), **options)
        mean = found.mean_susceptibles
        rows.append(
            {
                "mean reporting": found.reporting.estimate / repeats,
                "reporting held": holds(found.reporting, 0.4),
                "amplitude held": holds(found.seasonality, seasonality),
                "susceptibles given": mean is not None,
                "susceptibles held": mean is not None and holds(mean, susceptibles),
            }
        )
    totals = pd.DataFrame(rows).sum().round(3).to_dict()
    return f"Series with R0 {r0}, amplitude {seasonality} and coverage {coverage}, of {repeats}: {totals}"


def noise(count: int, steps: int, memory: float, repeats: int = 100) -> str:
    times, weak, clear = 1950 + np.arange(count) / steps, 0, 0
    for random in map(np.random.default_rng, range(repeats)):
        cases = np.exp(5 + lfilter([1], [1, -memory], random.normal(0, 0.3, count))).round()
        found = seroplan.series(pd.DataFrame({"time": times, "cases": cases})).to_dict()
        weak, clear = weak + bool(found["periods"]), clear + any(each["clear"] for each in found["peaks"])
    return (
        f"Noise, {count} counts with a memory of {memory}: a period in {weak}, clear in {clear}, of {repeats}"
    )


if __name__ == "__main__":
    for case in ((60, 0), (20, 0.3), (60, 0.3), (300, 0.3)):
        print(critical_size(*case))
    for world in ((22, 0.15, 0), (22, 0.03, 0), (15, 0.1, 0.5)):
        print(reconstruction(*world))
    for counts in ((240, 12, 0), (240, 12, 0.6), (25, 1, 0)):
        print(noise(*counts))
    print(calibration())
