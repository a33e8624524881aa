"""Contact-adjusted immunity to measles in 17 countries, beside Funk et al. 2019: python esen2.py DATA

The method was fixed before any outcome was looked at. It is the authors', and where they leave a choice:
contacts are made reciprocal for the country's own population in the year of its survey; ages from 1 that a
survey missed follow from coverage; two doses count, each reaching children independently; and a year with no
reported coverage is interpolated.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import seroplan

POLYMOD = {
    "Belgium": "BE",
    "Finland": "FI",
    "Italy": "IT",
    "Luxembourg": "LU",
    "Poland": "PL",
    "United Kingdom": "GB",
}
#: The authors' threshold of immunity, and their rate of cases a million a year that counts as an outbreak.
THRESHOLD, OUTBREAK = 0.93, 5


def population(un: pd.DataFrame, code: str, year: int) -> pd.DataFrame:
    row = un[(un["ISO3 Alpha-code"] == code) & (un["Year"].astype(float) == year)].iloc[0]["0-4":"100+"]
    return pd.DataFrame({"age": row.index, "population": [1000 * int(cell.replace(" ", "")) for cell in row]})


def coverage(reports: pd.DataFrame) -> pd.DataFrame:
    table = reports.pivot_table(index="year", columns="vaccine", values="uptake") / 100
    table = table.reindex(range(table.index.min(), table.index.max() + 1)).interpolate(limit_area="inside")
    return table.rename_axis(index="year", columns=None).reset_index()


def immunities(data: Path) -> pd.DataFrame:
    def read(name: str) -> pd.DataFrame:
        return pd.read_csv(data / "immunity" / f"{name}.csv").replace({"country": {"UK": "United Kingdom"}})

    sera, reports = read("esen2_serology"), read("esen2_wuenic_coverage")
    countries = (
        read("funk2019_outcomes").merge(read("esen2_schedules")).merge(read("esen2_contact_countries"))
    )
    un = pd.read_csv(
        next((data / "demography").glob("WPP2022_POP*ESTIMATES.csv")),
        skiprows=16,
        encoding="latin-1",
        dtype=str,
    )
    diaries = [pd.read_csv(path) for path in (data / "contacts").glob("2008_Mossong*.csv")]
    # Maternal protection for this long gives infants the seroprevalence of the surveys that sampled them.
    maternal_months = 12 * sera.loc[sera["lower.age.limit"] == 0, "eqi_pos"].mean()
    rows = []
    for country in countries.itertuples():
        survey = sera[(sera["country"] == country.country) & (sera["lower.age.limit"] > 0)]
        profile = pd.DataFrame({"age_lower": survey["lower.age.limit"], "immune": survey["eqi_pos"]})
        doses = coverage(reports[reports["iso_code"] == country.iso3])
        where = {"country": POLYMOD[country.polymod_country]}
        mixing = {
            "r0": 15,
            "contacts": seroplan.contacts(
                *diaries, where=where, weights="day", breaks=[0, *profile["age_lower"], np.inf], draws=40
            ).to_frame(),
            "population": population(un, country.iso3, country.survey_year),
            "maternal_months": maternal_months,
        }
        ages = [12 * country.dose1_age, 12 * country.dose2_age][: doses.shape[1] - 1]
        r = seroplan.risk(
            profile, year=country.survey_year, coverage=doses, age_months=ages, efficacy=0.95, **mixing
        ).to_frame()["r"]
        # The authors' R0 counts infants as susceptible too.
        r0 = seroplan.risk(pd.DataFrame({"age": ["0+"], "susceptible": [1]}), **mixing).r.estimate
        rows.append(
            {"country": country.country, "one_year": 1 - r[1] / r0, "ten_years": 1 - r[1:].mean() / r0}
        )
    published = read("funk2019_adjusted_immunity").query("eqi == 'positive' and vaccination == 'ignored'")
    outcomes = countries[["country", "contact_adjusted_immunity", "cases_per_million_per_year"]]
    return pd.DataFrame(rows).merge(published[["country", "adjusted_mean"]]).merge(outcomes)


def main() -> None:
    table = immunities(Path(sys.argv[1]))
    table.columns = [
        "country",
        "one year on",
        "ten years",
        "Funk, one year",
        "Funk, ten years",
        "cases a million",
    ]
    table["difference"] = table["one year on"] - table["Funk, one year"]
    print(table.round(3).to_string(index=False))
    print(
        f"Within 0.02 of the authors, one year on: {(table['difference'].abs() <= 0.02).sum()} of "
        f"{len(table)}"
    )
    for column in ("ten years", "Funk, ten years"):
        right = ((table[column] < THRESHOLD) == (table["cases a million"] > OUTBREAK)).sum()
        rank = table[column].corr(table["cases a million"], method="spearman")
        print(
            f"{column}: outbreaks classed rightly in {right} of {len(table)}; Spearman's correlation "
            f"{rank:.2f}"
        )


if __name__ == "__main__":
    main()
