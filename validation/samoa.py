"""What Samoa's survey of 2018 said of its measles epidemic of late 2019: python samoa.py DATA

The method was fixed before the outcome was looked at: an R0 of 15 with the contacts of Prem et al. 2021; the
survey as it stands for ages from 5; and for younger children, doses at 12 and 15 months with the coverage
reported up to 2018, the second going to those who had the first.
"""

import sys
from pathlib import Path

import pandas as pd

import seroplan


def main() -> None:
    data = Path(sys.argv[1])
    # A spreadsheet turned one label into a date.
    people = pd.read_csv(data / "demography" / "samoan_population.csv").replace({"May-14": "5-14"})
    risk = seroplan.risk(
        data / "immunity" / "samoa_measles_seropositivity_by_5.csv",
        r0=15,
        contacts=data / "contacts" / "synthetic_contacts_2021.csv",
        population=people,
        where={"year": 2018, "iso3c": "WSM"},
        disease="measles",
        coverage=pd.read_csv(data / "coverage" / "samoan_vaccine_coverage.csv").query("year <= 2018"),
        age_months=[12, 15],
        later_doses="vaccinated",
        years=1,
    )
    print(risk)
    reported = pd.read_csv(data / "cases" / "who_measles_reported_cases_2024-12.csv", index_col=0)
    print(f"\nCases reported to WHO for 2019: {reported.loc['Samoa', '2019.00']:,.0f}")


if __name__ == "__main__":
    main()
