"""Weeks without a case of measles, in the stochastic engine and in 954 towns: python ... DATA

The method was fixed before any run was looked at. Each town mixes as the whole country does, under structure
A1, with the reporting, season and birth rate of the national cases of 1950-66. The data do not give the
cases imported, so three rates are shown, and none was tuned.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from england_wales_series import NATIONAL, births

import seroplan

SIZES = (0, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5, 1.5e6, np.inf)
#: Imported cases a year, for each square root of a person: 0.5, 2 and 8 in a town of 10,000.
IMPORTS = (0.005, 0.02, 0.08)
YEARS, SETTLING, RUNS, PEOPLE = 22, 20, 10, 45e6


def main() -> None:
    data = Path(sys.argv[1])
    born = births(data)
    national = seroplan.series(data / "cases" / NATIONAL, since=1950, births=born, disease="measles")
    reporting, seasonality = national.reporting.estimate, national.seasonality.estimate
    lifetime = PEOPLE / born.loc[1950:1966].mean()
    threshold = seroplan.threshold(
        [0.184, 0.579, 0.202, 0.100, 0.100],
        breaks=[0, 5, 10, 15, 20, round(lifetime)],
        mixing="A1",
        disease="measles",
    )

    def without_cases(size: float, imports: float, seed: int) -> float:
        run = seroplan.simulate(
            threshold,
            population_size=size,
            start=0,
            years=SETTLING + YEARS,
            seasonality=seasonality,
            imports=imports * np.sqrt(size),
            runs=1,
            seed=seed,
        )
        weekly = run.to_dataset()["infections_by_week"].sum("age_from").sel(week=slice(SETTLING, None))
        # The chance that none of a week's infections is reported.
        return float(((1 - reporting) ** weekly).mean())

    observed = seroplan.series(data / "cases" / "england_wales_measles_fadeouts_954_towns.csv")
    towns = observed.to_frame()
    table = towns.groupby(pd.cut(towns["size"], SIZES), observed=True).agg(
        towns=("size", "size"), median_size=("size", "median"), observed=("without_cases", "mean")
    )
    print(f"Reporting {reporting:.3f}, seasonality {seasonality:.3f}, lifetime {lifetime:.0f}")
    print(f"Critical community size of the towns: {observed.critical_community_size}")
    for imports in IMPORTS:
        shares = [
            np.mean([without_cases(size, imports, seed) for seed in range(RUNS)])
            for size in table["median_size"]
        ]
        table[f"imports {imports}"] = shares
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
