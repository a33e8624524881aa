"""The periods and reporting of measles in England and Wales, 1948-66: python england_wales_series.py DATA

Births are the United Kingdom's (World Population Prospects 2024) times 0.88, which is about England and
Wales's share of its population. They start in 1950, so the reporting fraction is for 1950-66.
"""

import sys
from pathlib import Path

import pandas as pd

import seroplan

SHARE = 0.88
NATIONAL = "england_wales_measles_weekly_national_1948_1966.csv"
DISTRICTS = "england_wales_measles_weekly_354_districts_1944_1994.csv"
COVERAGE = "england_wales_measles_coverage_1944_1994.csv"


def births(data: Path) -> pd.Series:
    table = pd.read_csv(data / "demography" / "wpp2024_births.txt", sep="\t", index_col="country")
    return SHARE * 1000 * table.loc["United Kingdom", "1950":].rename(int).astype(float)


def main() -> None:
    data = Path(sys.argv[1])
    measles = {"disease": "measles", "mean_age": 4.6, "life_expectancy": 70}
    national = data / "cases" / NATIONAL
    print(seroplan.series(national, **measles), end="\n\n")
    print(seroplan.series(national, since=1950, births=births(data), **measles), end="\n\n")
    coverage = data / "coverage" / COVERAGE
    print(seroplan.series(data / "cases" / DISTRICTS, split=1968, until=1983, coverage=coverage, **measles))


if __name__ == "__main__":
    main()
