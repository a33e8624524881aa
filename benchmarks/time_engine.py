"""A century on the engine, beside SciPy on an age-structured SEIR model, in one run.

The engine has 16 mixing groups, 1,200 monthly cohorts, two routine doses and a campaign every four years.
The baseline has 100 yearly classes and no vaccination to apply. All inputs are illustrative.
"""

import numpy as np
from scipy.integrate import solve_ivp
from timing import best_seconds

import seroplan
from seroplan import Campaign, Policy, Routine
from seroplan.core.arrays import Floats
from seroplan.core.maternal import Maternal
from seroplan.simulation.engine import Engine
from seroplan.simulation.schedule import Scheduler

YEARS = 100
SIZE = 50e6
BREAKS = np.array([*range(0, 80, 5), 100])
FORCES = np.array([0.184, 0.579, 0.202, *[0.1] * 13])
PATTERN = np.repeat(np.arange(1, 17)[:, None], 16, axis=1)
POLICY = Policy(
    "two doses and campaigns",
    routine=[Routine(age_months=age, coverage=0.4, efficacy=0.9, start=10) for age in (9, 18)],
    campaigns=[
        Campaign(date=year, ages="9-59 months", coverage=0.3, efficacy=0.9) for year in range(12, YEARS, 4)
    ],
)


def engine_century() -> Floats:
    """Everything that a run needs: the schedule, the equilibrium and its coefficients, and the run."""
    maternal = Maternal(3, "decay")
    engine = Engine(edges_months=12 * BREAKS, size=SIZE, latent_days=7, infectious_days=7, maternal=maternal)
    schedule = Scheduler(0, YEARS, 1200, maternal, None).schedule(POLICY)
    return engine.run(engine.equilibrium(FORCES, PATTERN), schedule, susceptible_scale=0.8).infections


def public_century() -> seroplan.Simulation:
    """The same through the public functions, which also run no vaccination and find the thresholds."""
    threshold = seroplan.threshold(FORCES, breaks=BREAKS, mixing=PATTERN, disease="measles")
    return seroplan.simulate(
        threshold, policies=[POLICY], population_size=SIZE, start=0, years=YEARS, susceptible_scale=0.8
    )


def scipy_century() -> Floats:
    rate, births = 365.25 / 7, 0.01
    force = np.repeat(FORCES, np.diff(BREAKS))
    susceptible = births * np.cumprod(1 / (1 + force))
    infected = force * susceptible / rate
    matrix = np.outer(force, np.ones(100)) / infected.sum()

    def change(_: float, flat: Floats) -> Floats:
        people = flat.reshape(4, 100)
        new, onset, recovery = (matrix @ people[2]) * people[0], rate * people[1], rate * people[2]
        result = np.array([-new, new - onset, onset - recovery, recovery]) - people
        result[:, 1:] += people[:, :-1]
        result[0, 0] += births
        return result.ravel()

    start = np.r_[0.8 * susceptible, infected, infected, births - 0.8 * susceptible - 2 * infected]
    solution = solve_ivp(
        change, (0, YEARS), start, "RK45", t_eval=np.arange(YEARS + 1), rtol=1e-6, atol=1e-12
    )
    assert solution.success
    return solution.y


if __name__ == "__main__":
    assert engine_century()[-120:].sum() > 1e5, "the infection must persist, or the run would be too easy"
    baseline = best_seconds(scipy_century, 5)
    print(f"{'SciPy solve_ivp, 100 yearly classes':<46}{1e3 * baseline:8.1f} ms")
    for name, work in (
        ("engine, with its set-up", engine_century),
        ("threshold and simulate, two runs", public_century),
    ):
        seconds = best_seconds(work, 30)
        print(f"{name:<46}{1e3 * seconds:8.1f} ms {baseline / seconds:6.0f} times faster")
