"""Read a programme's coverage by year, and fatality by age."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from seroplan.core.errors import InputError, counted, listing, quoted
from seroplan.core.immunity import Fractions, YearlyCoverage
from seroplan.core.notes import Notes
from seroplan.readers import cells
from seroplan.readers.age_column import read_ages
from seroplan.readers.column import Column, key
from seroplan.readers.coverage import read_fractions
from seroplan.readers.roles import Roles, is_header, role_of
from seroplan.readers.selection import Selection
from seroplan.readers.table import Source, Table
from seroplan.readers.usable import usable_rows

_DOSE = re.compile(r"(?:mcv|mmr|mr|rcv|dose|coverage)_?([1-4])?(?:_coverage)?(?:_percent)?")


def coverage_table(source: Source, selection: Selection, notes: Notes) -> Table:
    def is_its_header(row: Sequence[str]) -> bool:
        return is_header(row, {}) or any(_DOSE.fullmatch(key(cell)) for cell in row)

    return selection.read("coverage", source, is_its_header, notes)


def dose_columns(table: Table) -> list[Column]:
    found = []
    for column in table.columns:
        if match := _DOSE.fullmatch(key(column.name)):
            found.append((int(match[1] or 1), column))
        elif role_of(column.name) == "coverage":
            found.append((1, column))
    if not found or sorted(dose for dose, _ in found) != list(range(1, len(found) + 1)):
        raise InputError(
            f"{table.name} needs a column of coverage, or one for each dose from the first, such as mcv1 "
            f"and mcv2. {table.contents()}",
            option="coverage",
        )
    return [column for _, column in sorted(found, key=lambda each: each[0])]


def yearly_coverage(table: Table, doses: int, notes: Notes) -> YearlyCoverage:
    """Blanks before a dose's first figure mean no vaccine, and those after its last repeat that figure."""
    table = usable_rows(
        table, Roles(table, {}).require("year", "years"), dose_columns(table)[0], "coverage", notes
    )
    columns, years = dose_columns(table), Roles(table, {}).require("year", "")
    if len(columns) != doses:
        raise InputError(
            f"{table.name} has the coverage of {listing(quoted(c.name) for c in columns)}, but `age_months` "
            f"gives {counted(doses, 'dose')}. Give one age for each.",
            option="age_months",
        )
    when = np.floor(table.parsed(years, cells.year)).astype(int)
    if (again := np.bincount(when)[when] > 1).any():
        raise table.error(
            int(np.flatnonzero(again)[-1]), f"{when[again][-1]} appears again. Give one row for each year."
        )
    values = np.full((doses, np.ptp(when) + 1), np.nan)
    values[:, when - when.min()] = [read_fractions(table, column, notes) for column in columns]
    for column, row in zip(columns, values, strict=True):
        known = np.flatnonzero(~np.isnan(row))
        if not len(known):
            raise InputError(f"{table.name}: column {quoted(column.name)} is empty.", option="coverage")
        row[: known[0]], row[known[-1] :] = 0.0, row[known[-1]]
        if np.isnan(row).any():
            missing = listing(map(str, when.min() + np.flatnonzero(np.isnan(row))))
            raise InputError(
                f"{table.name} has no {quoted(column.name)} for {missing}. Add it, as 0 if nobody was "
                "vaccinated.",
                option="coverage",
            )
        notes.assume(
            f"{quoted(column.name)} was 0 before {when.min() + known[0]}, and stays as it was in "
            f"{when.min() + known[-1]}."
        )
    return YearlyCoverage(values, int(when.min()))


def read_fatality(source: Source, chosen: Mapping[str, str], selection: Selection, notes: Notes) -> Fractions:
    table = selection.read("fatality", source, lambda row: is_header(row, chosen), notes)
    roles = Roles(table, chosen)
    column = roles.require("fatality", "deaths for each case")
    roles = Roles(usable_rows(table, roles.age()[1], column, "fatality table", notes), chosen)
    lower, upper = read_ages(roles, None, notes, grouped=True, classes=True)
    column, order = roles.require("fatality", ""), np.argsort(lower)
    values = read_fractions(roles.table, column, notes, small=True)
    lower, upper, values = lower[order], upper[order], values[order]
    if np.isnan(values).any() or not np.allclose(lower, np.append(0, upper[:-1])):
        raise InputError(
            f"{table.name} needs one fatality for every age from birth, with no gaps.", option="fatality"
        )
    return Fractions(lower, upper, values)
