"""The columns that a survey or a table of cases implies, but does not have."""

import datetime as dt
import math

import numpy as np

from seroplan.core.ages import DAY, parse_age
from seroplan.core.errors import InputError, listing, quoted
from seroplan.core.notes import Notes
from seroplan.readers import cells
from seroplan.readers.column import Column, heading
from seroplan.readers.dates import day_order, parse_date
from seroplan.readers.fractions import read_fractions
from seroplan.readers.options import ReadOptions
from seroplan.readers.results import read_counts
from seroplan.readers.roles import AGE_ROLES, Roles
from seroplan.readers.table import Table
from seroplan.readers.titres import dilution_columns
from seroplan.readers.usable import is_total
from seroplan.readers.wide import ages_down, years_down


def with_ages(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """From the dates of birth and of sampling, if there is no column of ages."""
    roles = Roles(table, options.columns)
    if not roles.has("birth_date") or (any(map(roles.has, AGE_ROLES)) and "birth_date" not in roles.chosen):
        return table
    born, sampled = roles.require("birth_date", ""), roles.require("sample_date", "the dates of sampling")
    order = day_order(table, (born, sampled), options.dates, notes)

    def days(column: Column, latest: int) -> np.ndarray:
        def read(cell: str) -> float:
            date = None if is_total(cell) or cell == column.name else parse_date(cell, order, latest=latest)
            return math.nan if date is None else date.toordinal()

        return table.parsed(column, read)

    taken = days(sampled, dt.date.today().year)
    lived = taken - days(born, dt.date.fromordinal(int(np.nanmax(taken, initial=1))).year)
    if (unborn := lived < 0).any():
        row = int(np.argmax(unborn))
        raise table.error(
            row,
            f"the sample of {quoted(sampled.cell(row))} is from before the birth, on "
            f"{quoted(born.cell(row))}.",
        )
    notes.assume(f"Age is the time from {quoted(born.name)} to {quoted(sampled.name)}.")
    # The nudge keeps an exact fourth birthday from being read as any age from four up to five.
    ages = np.round(lived * DAY, 6) + 1e-7
    replaced = [column for column in table.columns if heading(column.name) == "age"]
    return table.changed(without=replaced, adding=[Column.of_numbers("age", ages)])


def with_positives(table: Table, options: ReadOptions, notes: Notes) -> Table:
    """From the seroprevalence and the number tested."""
    roles = Roles(table, options.columns)
    if roles.has("positive") or roles.has("cases") or not (roles.has("immune") and roles.has("tested")):
        return table
    shares, tested = roles.require("immune", ""), roles.require("tested", "")
    if dilution_columns(table) is not None or heading(shares.name) == "immune":
        return table
    counts = np.rint(read_fractions(table, shares, notes, small=True) * read_counts(table, tested))
    notes.assume(
        f"The positives are {quoted(shares.name)} times {quoted(tested.name)}, to the nearest person."
    )
    return table.changed(adding=[Column.of_numbers("positive", counts)])


def cases_down(table: Table, notes: Notes) -> Table:
    """Counts with a column for each age class or year can only be cases, of the things that are fitted."""
    if dilution_columns(table) is not None and any(
        map(Roles(table, {}).has, ("tested", "positive", "immune"))
    ):
        return table
    long = ages_down(table, "cases", notes)
    if long is table and any(map(Roles(table, {}).has, AGE_ROLES)) and dilution_columns(table) is None:
        long = years_down(table, "cases", notes)
    if long is table:
        return table
    notes.assume("The counts are taken to be cases.")
    roles = Roles(long, {})
    # Classes change over the years, and those not in use in a year are left empty.
    return long.select(~roles.require("cases", "").matches(lambda cell: not cell))


def without_unused_classes(table: Table, notes: Notes) -> Table:
    """Classes that hold 0, under a wider one that holds their cases, were not in use that year."""
    ages, counts = table.headed("age"), table.headed("cases")
    if ages is None or counts is None or len(ages.values) < len(table):
        return table
    empty = counts.matches(lambda cell: cells.is_missing(cell) or not cell.strip("0.,"))
    labels = [parse_age(cell) for cell in ages.values]
    first, last = np.array([(label.first, label.last) if label else (np.nan,) * 2 for label in labels]).T
    inside = (first[:, None] >= first) & (last[:, None] <= last) & (last > first)
    unused = empty & (inside & ~empty).any(axis=1)
    if unused.any():
        notes.assume(
            f"The classes {listing(ages.select(unused).values)} hold 0 within a wider one, and are left out."
        )
    if unused.all():
        raise InputError(f"{table.name} has no cases.")
    return table.select(~unused)
