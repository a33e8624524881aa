"""Inputs that several test files use."""

import numpy as np
import pandas as pd

import seroplan

#: Measles in England and Wales, from Anderson & May 1985.
BREAKS = [0, 5, 10, 15, 20, 75]
MEASLES = [0.184, 0.579, 0.202, 0.100, 0.100]
POPULATION = 49_600_000

SMALL_STUDY = """
format = 1
[disease]
preset = "measles"
[transmission]
breaks = [0, 5, 10, 15, 20, 75]
foi = [0.184, 0.579, 0.202, 0.100, 0.100]
mixing = "A1"
[simulation]
start = 2000
years = 5
[[policy]]
name = "one dose"
[[policy.routine]]
age_months = 15
coverage = 0.5
"""


def measles(mixing="A1", **options):
    return seroplan.threshold(MEASLES, breaks=BREAKS, mixing=mixing, disease="measles", **options)


def cumulative_force(ages, forces, breaks, protected_until=0.0):
    starts = np.maximum(breaks[:-1], protected_until)
    return np.clip(np.minimum(np.asarray(ages)[:, None], breaks[1:]) - starts, 0, None) @ forces


def simulated_survey(forces=(0.1, 0.2, 0.05), breaks=(0, 5, 15, 75), tested=100, seed=0):
    """Simulated counts at the exact ages 1.5 to 39.5."""
    ages = np.arange(1.5, 40)
    prevalence = 1 - np.exp(-cumulative_force(ages, np.array(forces), np.array(breaks)))
    positive = np.random.default_rng(seed).binomial(tested, prevalence)
    return pd.DataFrame({"age": ages, "positive": positive, "tested": tested})


def forces_of(fit):
    return [each.estimate for each in fit.foi]
