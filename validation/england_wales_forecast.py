"""Measles in England and Wales under vaccination, from a calibration before it: python ... DATA

The method was fixed before any forecast was looked at. The model has the forces of infection of Anderson &
May 1985 under structure A1. It is calibrated to the 354 districts' notifications of 1950-67, and then given
the recorded coverage, as one dose of 95% efficacy spread over the second year of life. Nothing is imported.

"Real births" are the United Kingdom's times 0.88, about England and Wales's share of its population. Those
born before 1950 are its population of that year, times 0.88. Everyone lives to 75, and nobody migrates.
"Level births" are the paper's 661,333 a year. The naive forecast is the mean of 1950-67, times one minus
coverage.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from england_wales_series import COVERAGE, DISTRICTS, SHARE, births

import seroplan
from seroplan import Policy, Routine

START, VACCINATION, END, LIFETIME = 1950, 1968, 1995, 75


def demography(data: Path) -> pd.DataFrame:
    people = pd.read_csv(
        data / "demography" / "WPP2022_POP_F02_1_POPULATION_BY_AGE_BOTH_SEXES_ESTIMATES.csv",
        skiprows=16,
        encoding="latin-1",
    )
    row = people[(people["ISO3 Alpha-code"] == "GBR") & (people["Year"] == START)].iloc[0]
    thousands = row.iloc[11 : 11 + LIFETIME // 5].astype(str).str.replace(" ", "").astype(float)
    earlier = pd.Series(
        np.repeat(SHARE * 1000 * thousands.to_numpy() / 5, 5), START - 1 - np.arange(LIFETIME)
    )
    cohorts = pd.concat([earlier, births(data)])
    rows = [
        (year, f"[{age},{age + 1})", cohorts[year - 1 - age])
        for year in range(START, END + 1)
        for age in range(LIFETIME)
    ]
    return pd.DataFrame(rows, columns=["year", "age", "population"])


def main() -> None:
    data = Path(sys.argv[1])
    cases = seroplan.series(data / "cases" / DISTRICTS)
    weeks = cases.to_frame()
    notified = weeks.groupby(((weeks["start"] + weeks["end"]) // 2).astype(int))["cases"].sum()
    coverage = pd.read_csv(data / "coverage" / COVERAGE, index_col="year")["coverage"].loc[VACCINATION:]
    policy = Policy(
        "recorded",
        routine=[Routine(age_months=12, spread_months=12, coverage=coverage.to_dict(), efficacy=0.95)],
    )
    threshold = seroplan.threshold(
        [0.184, 0.579, 0.202, 0.100, 0.100], breaks=[0, 5, 10, 15, 20, 75], mixing="A1", disease="measles"
    )
    level, real = {"population_size": 49.6e6}, {"demography": demography(data)}
    earlier = seroplan.series(
        data / "cases" / DISTRICTS, since=START, until=VACCINATION, births=births(data), disease="measles"
    )
    variants = {
        "level births": (level, {"seasonality": 0, "fit_r0": False}),
        "seasons": (level, {"fit_r0": False}),
        "real births": (real, {"seasonality": 0, "fit_r0": False}),
        "both": (real, {"fit_r0": False}),
        "both, R0 fitted": (real, {"fit_r0": True}),
        # Added after the others were seen, since their fitted season is weak and poorly determined.
        "both, season of the series": (real, {"seasonality": earlier.seasonality.estimate, "fit_r0": False}),
    }
    yearly = {"notified": notified, "naive": notified.loc[START : VACCINATION - 1].mean() * (1 - coverage)}
    for name, (people, options) in variants.items():
        fit = seroplan.calibrate(threshold, cases, since=START, until=VACCINATION, **people, **options)
        run = seroplan.simulate(fit.threshold, policies=[policy], years=END - START, **people, **fit.settings)
        yearly[name] = run.to_frame().set_index("year")["reported_cases"]
        print(f"{name}: {fit.settings}, explained {fit.explained:.2f}", *fit.warnings[1:], sep="\n  ")
    table = pd.DataFrame(yearly).loc[VACCINATION : END - 1]
    # 27 years leave a last block of two.
    blocks = table.groupby(VACCINATION + (table.index - VACCINATION) // 5 * 5).sum()
    print(
        "\nThousands of cases in the five years from:",
        (blocks / 1000).round().astype(int).to_string(),
        sep="\n",
    )
    errors = {
        name: np.log(totals.drop(columns="notified").div(totals["notified"], axis=0)).abs().median()
        for name, totals in (
            ("blocks", blocks),
            ("every five years running", table.rolling(5).sum().dropna()),
        )
    }
    print("\nMedian absolute log ratio to those notified:", pd.DataFrame(errors).round(2), sep="\n")


if __name__ == "__main__":
    main()
