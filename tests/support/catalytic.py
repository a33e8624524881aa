"""The catalytic model as plain differential equations, and data simulated from it."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

AGES = np.arange(0.25, 45, 0.5)
HUGE = 10**9


def farrington(alpha=0.07, beta=0.2, gamma=0.04):
    return lambda age: (alpha * age - gamma) * np.exp(-beta * age) + gamma


def stepped(forces, breaks):
    return lambda age: forces[min(np.searchsorted(breaks, age, side="right"), len(forces)) - 1]


def susceptible(force, ages, *, step=0.0, decay=0.0, reversion=0.0):
    """At exact ages. Maternal protection ends at `step`, or decays with the mean `decay`."""

    def rates(age, state):
        protected, share = state
        loss = protected / decay if decay else 0.0
        return [-loss, loss - force(age) * share + reversion * (1 - protected - share)]

    start = [1.0, 0.0] if decay else [0.0, 1.0]
    path = solve_ivp(
        rates, (step, np.max(ages)), start, rtol=1e-10, atol=1e-13, dense_output=True, max_step=1
    )
    return np.where(ages < step, 0.0, path.sol(np.maximum(ages, step))[1])


def expected_survey(prevalence, ages=AGES, tested=HUGE):
    """Counts free of noise, so that a right fit returns the truth."""
    return pd.DataFrame(
        {"age": ages, "positive": np.round(tested * prevalence).astype(int), "tested": tested}
    )


def expected_cases(force, edges, total=10**7, density=1.0, **traits):
    """By class, for a population with this many people at each age in each class."""
    protected = edges < traits.get("step", 0)
    shares = -np.diff(susceptible(force, edges, **traits) + protected) * density
    labels = [f"[{a:g},{b:g})" for a, b in pairwise(edges)]
    return pd.DataFrame({"age": labels, "cases": np.round(total * shares / shares.sum()).astype(int)})


def estimates(fit, *names):
    return [fit.parameters[name].estimate for name in names or fit.parameters]


def says(notes, words):
    return any(words in note for note in notes)
