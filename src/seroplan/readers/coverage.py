"""Read the past coverage of a surveyed population."""

from collections.abc import Callable, Mapping

import numpy as np

from seroplan.core.arrays import Floats
from seroplan.core.errors import quoted
from seroplan.core.notes import Notes
from seroplan.core.programme import TOLERATED_COVERAGE
from seroplan.core.vaccination import CohortCoverage
from seroplan.readers import cells
from seroplan.readers.age_column import read_classes
from seroplan.readers.column import Column, key
from seroplan.readers.roles import AGE_ROLES, Roles, is_header
from seroplan.readers.table import Source, Table, read_table
from seroplan.readers.usable import usable_rows


def read_coverage(
    source: Source,
    chosen: Mapping[str, str],
    dose_age: float,
    efficacy: Callable[[Notes], float],
    notes: Notes,
) -> CohortCoverage:
    """From a table by year of birth, by year of vaccination, or by age at the survey."""
    table = read_table(source, is_header=lambda row: is_header(row, chosen))
    roles = Roles(table, chosen)
    role = next(filter(roles.has, ("birth_year", "year", *AGE_ROLES)), "birth_year")
    cohorts = roles.require(role, "years of birth, years of vaccination or ages")
    roles = Roles(
        usable_rows(table, cohorts, roles.require("coverage", "coverage"), "coverage", notes), chosen
    )
    table, cohorts = roles.table, roles.require(role, "")
    shares = immunised_shares(roles, roles.require("coverage", "coverage"), efficacy, notes)
    if role in AGE_ROLES:
        lower, upper = read_classes(roles, None, notes)
        first, last = -np.minimum(upper, 1000), -lower
    else:
        first = np.floor(table.parsed(cohorts, cells.year)) - (dose_age if role == "year" else 0)
        last = first + 1
    order = np.argsort(first, kind="stable")
    if (repeats := np.diff(first[order]) == 0).any():
        row = order[np.argmax(repeats) + 1]
        problem = (
            f"{quoted(cohorts.name)} is {quoted(cohorts.cell(row))} again. Give one coverage for each cohort."
        )
        raise table.error(row, problem)
    births = np.union1d(np.round(first, 9), np.round(last, 9)).astype(float)
    immunised = np.full(len(births) - 1, np.nan)
    immunised[np.searchsorted(births, np.round(first, 9))] = shares
    meaning = {"birth_year": "year of birth", "year": "year of the dose"}.get(role, "age at the survey")
    older = (
        "The last row holds for all older ages." if births[0] == -1000 else "Older cohorts had no vaccine."
    )
    notes.assume(f"Coverage is by {meaning}, from column {quoted(cohorts.name)}. {older}")
    return CohortCoverage(births, immunised, relative=role in AGE_ROLES)


def immunised_shares(
    roles: Roles, coverage: Column, efficacy: Callable[[Notes], float], notes: Notes
) -> Floats:
    """Each row's coverage times its efficacy, or NaN."""
    own = roles.find("efficacy")
    shares = read_fractions(roles.table, coverage, notes)
    return shares * (
        efficacy(notes) if own is None else np.where(shares == 0, 0, read_fractions(roles.table, own, notes))
    )


def read_fractions(
    table: Table, column: Column, notes: Notes, *, small: bool = False, percentages: bool = True
) -> Floats:
    """Fractions or percentages.

    `small` says that a percentage may well be under 1; without `percentages`, only marked ones are.
    """
    values = table.parsed(column, lambda cell: cells.optional_measurement(cell.rstrip(" %"), table.delimiter))
    marked = column.matches(lambda cell: cell.endswith("%")) | ("percent" in key(column.name))
    large = (values > TOLERATED_COVERAGE) & percentages
    if marked.any() or large.any():
        if not small and (doubtful := ~marked & (values > 0) & (values < 1)).any():
            row = int(np.argmax(doubtful))
            problem = (
                f"column {quoted(column.name)} has {quoted(column.cell(row))} among percentages. Write them "
                "all one way."
            )
            raise table.error(row, problem)
        notes.assume(f"Column {quoted(column.name)} is in percent.")
        values = values / 100
    if (impossible := values > TOLERATED_COVERAGE).any():
        row = int(np.argmax(impossible))
        raise table.error(
            row, f"column {quoted(column.name)} has {quoted(column.cell(row))}, which is over 100%."
        )
    if (values > 1).any():
        notes.warn(
            f"Column {quoted(column.name)} passes 100% in {table.rows_named(values > 1)}, and is capped."
        )
    return np.minimum(values, 1)
