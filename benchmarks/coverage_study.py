"""How often 95% intervals hold the truth, on simulated surveys and cases: python coverage_study.py [RUNS]

The data come from closed forms written here, and not from seroplan.
"""

import sys
import zlib
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import seroplan
from seroplan.core.arrays import Floats

BREAKS = np.array([0.0, 5, 10, 15, 20, 75])
RUBELLA = (0.10, 0.17, 0.10, 0.07, 0.04)
GRID = np.linspace(0, 75, 7501)


def piecewise(forces: tuple[float, ...], ages: Floats) -> Floats:
    return np.clip(ages[..., None] - BREAKS[:-1], 0, np.diff(BREAKS)) @ forces


def farrington(alpha: float, beta: float, gamma: float, ages: Floats) -> Floats:
    decay = np.exp(-beta * ages)
    return gamma * ages - alpha / beta * ages * decay - (alpha / beta - gamma) * (decay - 1) / beta


@dataclass(frozen=True)
class Scenario:
    name: str
    kind: str
    #: The true cumulative force, and the true parameters by name.
    cumulative: Callable[[Floats], Floats]
    parameters: dict[str, float]
    options: dict[str, Any] = field(default_factory=dict)
    #: People tested in each year of age from 1 to 44; or cases in all, by year of age up to 75.
    size: int = 0

    @classmethod
    def standard(cls, model: str, kind: str) -> "Scenario":
        names = [f"foi_{a:g}-{b:g}" for a, b in pairwise(BREAKS)]
        cumulative, parameters = {
            "constant": (partial(piecewise, (0.1,) * 5), {"foi": 0.1}),
            "piecewise": (partial(piecewise, RUBELLA), dict(zip(names, RUBELLA, strict=True))),
            "farrington": (partial(farrington, 0.07, 0.2, 0.04), {"alpha": 0.07, "beta": 0.2, "gamma": 0.04}),
        }[model]
        options = {"model": model, "breaks": [0, 75] if model == "constant" else BREAKS}
        return cls(
            f"{model}, {kind}", kind, cumulative, parameters, options, 100 if kind == "serosurvey" else 5000
        )

    def truth(self) -> dict[str, float]:
        infected = -np.expm1(-self.cumulative(GRID))
        truth = {**self.parameters, "mean_age": 75 - np.trapezoid(infected, GRID) / infected[-1]}
        if self.options["model"] in ("farrington", "spline"):
            means = np.diff(self.cumulative(BREAKS)) / np.diff(BREAKS)
            truth |= {f"class {number}": mean for number, mean in enumerate(means)}
        return truth

    def simulate(self, random: np.random.Generator) -> tuple[pd.DataFrame, dict[str, Any]]:
        if self.kind == "cases":
            shares = -np.diff(np.exp(-self.cumulative(np.arange(76.0))))
            cases = random.multinomial(self.size, shares / shares.sum())
            return pd.DataFrame({"age": np.arange(75), "cases": cases}), {"ages": "completed"}
        ages = np.arange(1, 45)
        prevalence = -np.expm1(-self.cumulative(ages[:, None] + np.linspace(0.005, 0.995, 100))).mean(axis=1)
        options = {}
        if self.kind == "validated":
            prevalence = 0.93 * prevalence + 0.03 * (1 - prevalence)
            options = {
                "sensitivity": (random.binomial(100, 0.93), 100),
                "specificity": (random.binomial(200, 0.97), 200),
            }
        if self.kind == "weighted":
            # Half of the people stand for three times as many as the others.
            halves = [
                pd.DataFrame(
                    {"age": ages, "positive": random.binomial(self.size // 2, prevalence), "w": weight}
                )
                for weight in (1, 3)
            ]
            return pd.concat(halves).assign(tested=self.size // 2), {"weights": "w", "pool": True}
        return pd.DataFrame(
            {"age": ages, "positive": random.binomial(self.size, prevalence), "tested": self.size}
        ), options


def coverage(scenario: Scenario, runs: int, draws: int = 400) -> dict[str, float]:
    """The share of runs in which each interval holds the truth. A refusal counts as a miss."""
    random, truth = np.random.default_rng(zlib.crc32(scenario.name.encode())), scenario.truth()
    hits: dict[str, int] = defaultdict(int, dict.fromkeys(truth, 0))
    for run in range(runs):
        table, options = scenario.simulate(random)
        try:
            fit = seroplan.fit(table, **scenario.options, **options, draws=draws, seed=run)
        except seroplan.InputError:
            hits["refused"] += 1
            continue
        found = {
            **fit.parameters,
            "mean_age": fit.mean_age,
            **{f"class {n}": f for n, f in enumerate(fit.foi)},
        }
        for name, value in truth.items():
            hits[name] += found[name].lower <= value <= found[name].upper
    return {name: count / runs for name, count in hits.items()}


def scenarios() -> list[Scenario]:
    main = [
        Scenario.standard(m, k)
        for k in ("serosurvey", "cases")
        for m in ("constant", "piecewise", "farrington")
    ]
    constant, steps, curve, _, _, curve_cases = main
    ever = float(-np.expm1(-curve.cumulative(np.array(75.0))))
    flat = (*RUBELLA[:3], 0.0, RUBELLA[4])
    return [
        *main,
        replace(
            curve_cases,
            name="farrington, cases, share ever infected given",
            options=curve.options | {"ever_infected": ever},
        ),
        replace(curve, name="spline, serosurvey", parameters={}, options=curve.options | {"model": "spline"}),
        replace(constant, name="constant, validation counts", kind="validated"),
        replace(steps, name="piecewise, weights", kind="weighted"),
        replace(steps, name="piecewise, 440 people", size=10),
        replace(
            steps,
            name="piecewise, a force of 0 at 15-20",
            cumulative=partial(piecewise, flat),
            parameters=dict(zip(steps.parameters, flat, strict=True)),
        ),
        replace(
            curve,
            name="farrington, gamma of 0",
            cumulative=partial(farrington, 0.13, 0.19, 0.0),
            parameters={"alpha": 0.13, "beta": 0.19, "gamma": 0.0},
        ),
    ]


def main() -> None:
    runs, cases = int(sys.argv[1]) if len(sys.argv) > 1 else 1000, scenarios()
    print(f"{runs} runs each, so a true 95% shows as 95 +- {196 * np.sqrt(0.95 * 0.05 / runs):.1f}%")
    with ProcessPoolExecutor() as pool:
        for scenario, shares in zip(cases, pool.map(partial(coverage, runs=runs), cases), strict=True):
            figures = ", ".join(f"{name} {100 * share:.1f}" for name, share in shares.items())
            print(f"{scenario.name}: {figures}", flush=True)


if __name__ == "__main__":
    main()
