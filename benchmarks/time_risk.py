"""The risk in 500 districts, with 1,000 draws and 16 age classes, beside a loop of numpy.linalg.eig.

The surveys and the contacts are simulated.
"""

import resource
import sys

import numpy as np
import pandas as pd
from timing import best_seconds

import seroplan

DISTRICTS, DRAWS, CLASSES = 500, 1000, 16


def main() -> None:
    random, ages = np.random.default_rng(0), 5 * np.arange(CLASSES)
    gap = np.abs(ages[:, None] - ages)
    # As in real matrices: peers, most of all at school; parents and children; and a background.
    contacts = (
        0.3 + np.exp(-gap / 6) + np.diag(7 * np.exp(-(((ages - 10) / 9) ** 2))) + 0.5 * (np.abs(gap - 28) < 6)
    )
    shares = np.minimum(random.lognormal(-2.8, 0.5, (DISTRICTS, 1)) * (0.3 + 2.5 * np.exp(-ages / 10)), 0.9)
    negative = random.binomial(100, shares)
    surveys = pd.DataFrame(
        {
            "district": np.repeat(np.arange(DISTRICTS), CLASSES),
            "age": [f"{age}-{age + 4}" for age in ages] * DISTRICTS,
            "positive": 100 - negative.ravel(),
            "tested": 100,
        }
    )
    ours = best_seconds(
        lambda: seroplan.risk(surveys, by="district", r0=15, contacts=contacts, draws=DRAWS), 2
    )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )

    def loop() -> None:
        for counts in negative:
            for susceptible in random.beta(counts + 0.5, 100.5 - counts, (DRAWS, CLASSES)):
                np.linalg.eig(susceptible[:, None] * contacts)

    theirs = best_seconds(loop, 1)
    print(f"{DISTRICTS} districts, {DRAWS:,} draws, {CLASSES} classes")
    print(f"  a loop of numpy.linalg.eig           {theirs:5.1f} s")
    print(
        f"  seroplan.risk, from the table        {ours:5.1f} s   {theirs / ours:.1f} times faster, "
        f"{memory:.0f} MB"
    )


if __name__ == "__main__":
    main()
