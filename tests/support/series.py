"""Simulated cases over time."""

from functools import cache

import numpy as np
import pandas as pd

import seroplan

PEOPLE = 20_000_000
BIRTHS = PEOPLE / 75


@cache
def infections(r0=22, seasonality=0.15, years=12, coverage=0.0):
    """By week from 2000, peaking in mid-February, with any dose from 2004."""
    dose = seroplan.Routine(age_months=12, coverage=coverage, efficacy=1, start=2004)
    run = seroplan.simulate(
        seroplan.threshold(r0=r0, disease="measles"),
        policies=[seroplan.Policy("past", routine=[dose] if coverage else [])],
        start=2000,
        years=years,
        burn_in=41,
        seasonality=seasonality,
        seasonal_peak="02-15",
        population_size=PEOPLE,
    )
    return run.to_dataset().sum(["policy", "age_from"])["infections_by_week"].to_series().iloc[:-1], run


def reported(share=0.4, **options):
    weekly, random = infections(**options)[0], np.random.default_rng(0)
    cases = random.poisson(share * weekly * random.lognormal(0, 0.05, len(weekly)))
    return pd.DataFrame({"time": weekly.index, "cases": cases})


def waves(*periods, years=24, steps=52, seed=0):
    """Each period is weaker than the one before."""
    times = 1960 + np.arange(years * steps) / steps
    logs = 5 + sum(np.sin(2 * np.pi * times / each) / (1 + n / 2) for n, each in enumerate(periods))
    noise = np.random.default_rng(seed).normal(0, 0.2, len(times))
    return pd.DataFrame({"time": times, "cases": np.exp(logs + noise).round()})
