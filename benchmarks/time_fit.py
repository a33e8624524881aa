"""A Farrington bootstrap beside a loop of SciPy's minimiser, and a million rows beside reading them.

All the data are simulated.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from coverage_study import farrington
from scipy.optimize import minimize
from timing import best_seconds

import seroplan

REPLICATES = 1000
AGES = np.arange(1.5, 45)
TESTED = 100


def scipy_bootstrap(positive: np.ndarray) -> np.ndarray:
    """Each refit starts from the best fit, as seroplan's do."""

    def cost(parameters: np.ndarray, counts: np.ndarray) -> float:
        force = np.maximum(farrington(*parameters, AGES), 1e-12)
        return float((TESTED - counts) @ force - counts @ np.log(-np.expm1(-force)))

    def refit(counts: np.ndarray, start: np.ndarray) -> np.ndarray:
        return minimize(cost, start, args=(counts,), method="L-BFGS-B", bounds=[(0, 1), (1e-3, 10), (0, 1)]).x

    best = refit(positive, np.array([0.05, 0.1, 0.05]))
    prevalence, random = -np.expm1(-farrington(*best, AGES)), np.random.default_rng(1)
    return np.array([refit(random.binomial(TESTED, prevalence), best) for _ in range(REPLICATES)])


def bootstrap() -> None:
    positive = np.random.default_rng(0).binomial(TESTED, -np.expm1(-farrington(0.07, 0.2, 0.04, AGES)))
    survey = pd.DataFrame({"age": AGES, "positive": positive, "tested": TESTED})
    ours = best_seconds(lambda: seroplan.fit(survey, model="farrington", draws=REPLICATES), 5)
    theirs = best_seconds(lambda: scipy_bootstrap(positive), 2)
    print(f"Farrington with {REPLICATES:,} replicates")
    print(f"  a loop of scipy.optimize.minimize    {theirs:6.3f} s")
    print(f"  seroplan.fit, with its profiles      {ours:6.3f} s   {theirs / ours:.0f} times faster")


def in_a_new_process(code: str) -> tuple[float, float]:
    """Seconds, with the imports, and peak megabytes."""
    # Linux carries the parent's peak over a fork, so the child reads its own from /proc.
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    command = [sys.executable, "-c", code + report * (sys.platform == "linux")]
    outputs = []
    seconds = best_seconds(
        lambda: outputs.append(subprocess.run(command, capture_output=True, check=True).stdout), 3
    )
    return seconds, float(outputs[-1] or "nan") / 1024


def line_list(path: Path, decimals: int) -> None:
    random = np.random.default_rng(0)
    ages = random.uniform(0.5, 80, 1_000_000)
    positive = random.random(len(ages)) < -np.expm1(-farrington(0.07, 0.2, 0.04, ages))
    recorded = ages.round(decimals) if decimals else ages.astype(int)
    columns = {"id": np.arange(len(ages)), "age": recorded, "sex": random.choice(["f", "m"], len(ages))}
    pd.DataFrame({**columns, "seropositive": positive.astype(int)}).to_csv(path, index=False)
    print(f"A million rows, with {len(np.unique(recorded)):,} different ages")
    baseline = None
    for name, code, work in (
        ("pandas.read_csv", f"import pandas; pandas.read_csv({str(path)!r})", lambda: pd.read_csv(path)),
        (
            "seroplan.fit",
            f"import seroplan; seroplan.fit({str(path)!r}, model='farrington')",
            lambda: seroplan.fit(path, model="farrington"),
        ),
    ):
        warm, (cold, memory) = best_seconds(work, 3), in_a_new_process(code)
        baseline = baseline or (warm, cold)
        print(
            f"  {name:16} {warm:5.2f} s ({warm / baseline[0]:.1f} times); "
            f"as a new process {cold:5.2f} s ({cold / baseline[1]:.1f} times), {memory:.0f} MB"
        )


if __name__ == "__main__":
    bootstrap()
    with tempfile.TemporaryDirectory() as folder:
        for decimals in (0, 6):
            line_list(Path(folder, "people.csv"), decimals)
