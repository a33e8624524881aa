"""Cases over time are read alike in every layout, and a gap is never a zero."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seroplan import InputError
from seroplan.core.notes import Notes
from seroplan.readers.series import SeriesOptions, read_series

COUNTS = np.arange(1.0, 37)
MONTHS = pd.date_range("1998-01-01", periods=36, freq="MS")


def read(table, **options):
    return read_series(pd.DataFrame(table), SeriesOptions(**options), Notes())


@pytest.mark.parametrize(
    "times",
    [
        {"date": MONTHS},
        {"date": MONTHS + pd.offsets.MonthEnd()},
        {"time": (1998 + np.arange(36) / 12).round(4)},
        {"year": ((98 + np.arange(36) / 12) % 100).round(4)},
        {"year": MONTHS.year, "month": MONTHS.month},
        {"Year": MONTHS.strftime("%y"), "Month": MONTHS.month_name()},
        *({"month": MONTHS.strftime(form)} for form in ("%Y-%m", "%b %Y", "%b-%y", "%m/%Y")),
        *({"date": MONTHS.strftime(form)} for form in ("15/%m/%Y", "%m/15/%y", "%d %B %Y", "%Y%m%d")),
    ],
)
def test_every_way_of_writing_months_gives_the_same_series(times):
    series = read(pd.DataFrame({**times, "cases": COUNTS}).sample(frac=1, random_state=1))
    assert series.unit == "month"
    assert series.edges == pytest.approx(1998 + np.arange(37) / 12, abs=1e-4)
    assert series.cases.tolist() == COUNTS.tolist()


def test_months_or_years_may_be_columns():
    by_month = pd.DataFrame(COUNTS.reshape(3, 12), columns=MONTHS.month_name()[:12])
    assert read(by_month.assign(year=[1998, 1999, 2000], Total=1)).cases.tolist() == COUNTS.tolist()
    by_year = {"country": ["a", "b"], "2003.00": [4, 1], "2002.00": [None, 1], "2000.00": [0, 1]}
    np.testing.assert_array_equal(read(by_year, where={"country": "a"}).cases, [0, np.nan, np.nan, 4])
    with pytest.raises(InputError, match='a series for each "country"'):
        read(by_year)


@given(st.sets(st.integers(1, 208), max_size=60), st.sampled_from(["date", "iso", "label", "decimal"]))
def test_missing_weeks_are_gaps_in_their_own_places(missing, form):
    days = pd.date_range("2018-12-31", periods=210, freq="7D")
    times = {
        "date": {"date": days},
        "iso": {name: days.isocalendar()[name].to_numpy() for name in ("year", "week")},
        "label": {"week": days.strftime("%G-W%V")},
        "decimal": {"time": (2019 + np.arange(210) * 7 / 365.25).round(3)},
    }[form]
    # Week 53 of 2020 stays, since nothing else says that the calendar has one.
    missing = sorted(missing - {104})
    expected = np.arange(210.0)
    series = read(pd.DataFrame({**times, "cases": expected}).drop(missing))
    expected[missing] = np.nan
    assert series.unit == "week"
    np.testing.assert_array_equal(series.cases, expected)


def test_a_year_has_53_weeks_if_the_file_says_so_whatever_the_iso_calendar_says():
    weeks = [
        (year, week) for year, last in ((2014, 53), (2015, 52), (2016, 52)) for week in range(1, last + 1)
    ]
    series = read(pd.DataFrame(weeks, columns=["year", "week"]).assign(cases=1))
    assert series.cases.tolist() == [1] * 157
    assert series.edges[[53, 105]].tolist() == [2015, 2016]


def test_two_digit_years_are_in_the_past_unless_a_century_is_given():
    table = {"year": [88, 89, 90], "cases": [1, 2, 3]}
    assert (read(table).edges[0], read(table, century=1800).edges[0]) == (1988, 1888)
    assert read({"year": ["04", "05", "06"], "cases": [1, 2, 3]}).edges[0] == 2004


def test_a_gap_in_one_place_or_age_is_a_gap_in_the_total():
    rows = [(y, town, age, 1) for y in (2000, 2001, 2002) for town in "ab" for age in ("0-4", "5+")]
    series = read(pd.DataFrame(rows, columns=["year", "town", "age", "cases"]).drop(5))
    np.testing.assert_array_equal(series.by_place, [[2, np.nan, 2], [2, 2, 2]])
    np.testing.assert_array_equal(series.cases, [4, np.nan, 4])


@pytest.mark.parametrize("whole", ["Total", "England"])
def test_a_total_among_the_places_is_not_counted_twice(whole):
    rows = [(y, town, n) for y in (2000, 2001) for town, n in (("a", 1), ("b", 2), ("c", 5), (whole, 8))]
    assert read(pd.DataFrame(rows, columns=["year", "region", "cases"])).cases.tolist() == [8, 8]


def test_age_classes_may_change_over_time():
    table = {
        "Age": [2000, 2001],
        "0-4": [5, 5],
        "5-14": [3, 0],
        "15+": [1, None],
        "5+": [None, 7],
        "Unknown": [1, 0],
    }
    assert read(table).cases.tolist() == [10, 12]
    with pytest.raises(InputError, match="overlap"):
        read(table | {"5-14": [3, 2]})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"date": ["01/02/2003", "01/03/2003"], "cases": [1, 2]}, "two ways.*`dates`"),
        ({"date": ["2003-02-30", "2003-03-07"], "cases": [1, 2]}, 'row 0.*"2003-02-30".*not a day'),
        ({"year": [2000, 2001, 2001], "cases": [1, 2, 3]}, "row 2: this repeats the time of row 1"),
        ({"year": [2000, 2001], "cases": [1, -2]}, 'row 1.*"-2"'),
        ({"year": [2000, 2000], "week": [1, 54], "cases": [1, 2]}, "from 1 to 53"),
        ({"week": [1, 2], "cases": [1, 2]}, "no column of years"),
        ({"time": [1, 2, 3], "cases": [1, 2, 3]}, "merely count"),
        ({"year": [2000, 2001], "measles": [1, 2], "mumps": [1, 2]}, "no column of cases"),
        ({"age": [1, 2], "cases": [1, 2]}, "no column of times"),
        ({"time": ["2000-01", "2000Q2"], "cases": [1, 2]}, "all one way"),
        ({"date": ["2000-01-01", "2000-01-11", "2000-01-21"], "cases": [1, 2, 3]}, "10 days apart"),
    ],
)
def test_a_doubtful_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        read(table)


def test_the_agencies_files_are_read(reference):
    def cases(name, **options):
        return read_series(reference / "data" / "cases" / name, SeriesOptions(**options), Notes())

    districts = cases("england_wales_measles_weekly_354_districts_1944_1994.csv")
    assert (districts.span(), districts.by_place.shape) == ("1944 to 1994", (354, 2661))
    assert not np.isnan(districts.cases).any()
    albania = cases("who_measles_reported_cases_2024-12.csv", where={"Country / Region": "Albania"})
    np.testing.assert_array_equal(albania.cases[-4:], [4, np.nan, 1, 13])
    angola = cases("measlescasesbycountrybymonth_Mar2024.csv", where={"ISO3": "AGO"})
    np.testing.assert_array_equal(angola.cases[10:13], [18, np.nan, 373])
    assert cases("pertussis_cases_by_year_and_age.xlsx", sheet="GB").cases[-1] == 858
    assert cases("england_measles_cases_region_week.csv").unit == "week"
