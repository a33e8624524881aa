"""Coverage with a row for each year and dose, as WHO, UNICEF and VIMC give it."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from seroplan.core.arrays import Floats
from seroplan.core.errors import InputError, listing, quoted
from seroplan.core.notes import Notes
from seroplan.readers import cells
from seroplan.readers.column import Column, heading, key
from seroplan.readers.fractions import read_fractions
from seroplan.readers.places import country_columns
from seroplan.readers.roles import Roles, role_of
from seroplan.readers.selection import Layout
from seroplan.readers.table import Table
from seroplan.readers.usable import usable_rows
from seroplan.readers.wide import years_down

DOSE = re.compile(r"(?:coverage_)?(?:mcv|mmr|mr|rcv|dose|coverage)_?([1-4])?(?:_coverage)?(?:_percent)?")
#: For the last three, the whole course counts as one dose.
_VACCINES = {
    "measles": r"(mcv|mmr|mr)_?[1-4]?|measles",
    "rubella": r"(rcv|mmr|mr)_?[1-4]?|rubella",
    "mumps": r"mmr_?[1-4]?|mumps",
    "pertussis": r"dtp(cv)?3",
    "diphtheria": r"dtp(cv)?3",
    "polio": r"pol3",
}
# Coverage as high as this in a download's first year had earlier years.
_WELL_UNDER_WAY = 0.25


def is_for(disease: str | None, vaccine: str) -> bool:
    return bool(
        re.fullmatch(_VACCINES.get(disease or "measles", re.escape(key(disease or ""))), key(vaccine))
    )


def vaccine_sheets(titles: list[str], disease: str | None) -> list[str]:
    return [title for title in titles if is_for(disease, title)]


def coverage_layout(disease: str | None) -> Layout:
    return Layout(in_long_form, partial(vaccine_sheets, disease=disease))


def in_long_form(table: Table, notes: Notes) -> Table:
    table = years_down(table, "coverage", notes)
    labels = [dose_labels(table), table.headed("coverage_category"), *country_columns(table.columns)]
    table = replace(table, columns=[c.without_case() if c in labels else c for c in table.columns])
    column = _figures(table)
    if column is None or not is_a_download(table) or "percent" in heading(column.name):
        return table
    # The units are settled on the whole file, since one country's 1 could be 1% or 100%.
    percent = any(re.fullmatch(r"([2-9]|[1-9]\d+)([.,]\d+)?", cell) for cell in column.values)
    return table.renamed({column: f"{column.name} %"}) if percent else table


def _figures(table: Table) -> Column | None:
    return next((column for column in table.columns if role_of(column.name) == "coverage"), None)


def dose_labels(table: Table) -> Column | None:
    """The column that says which dose each row is of."""
    if _figures(table) is None:
        return None
    return table.headed("antigen|vaccine|dose|(antigen|vaccine)_code|dose_number") or next(
        (column for column in table.columns if DOSE.fullmatch(heading(column.cell(0)))), None
    )


def is_a_download(table: Table) -> bool:
    return bool(country_columns(table.columns)) and dose_labels(table) is not None


def routine_rows(table: Table, disease: str | None, notes: Notes) -> Table:
    """Of one source of figures, one vaccine, and no campaigns."""
    if (source := table.headed("coverage_category")) is not None:
        if len(source.values) > 1 and (rows := source.matches(lambda cell: key(cell) == "wuenic")).any():
            others = listing(quoted(value) for value in source.values if key(value) != "wuenic")
            notes.assume(
                f"Coverage is the WHO and UNICEF estimate (WUENIC). The rows of {others} are left out; for "
                f"those, set {source.name} in `where`."
            )
            table = table.select(rows)
        elif len(source.values) == 1:
            notes.assume(f"Coverage is that of the category {quoted(source.values[0])}.")
    if (activity := table.headed("activity_type")) is not None:
        rows = activity.matches(lambda cell: key(cell) == "routine")
        if not rows.any():
            raise InputError(f"{table.name} has no routine rows.", option="coverage")
        if not rows.all():
            notes.assume(
                f"In the coverage, the rows that are not routine ({(~rows).sum():,}) count only if the file "
                "is given as `campaigns` too."
            )
        table = table.select(rows)
        if table.headed("age_first") is not None:
            notes.assume(
                "A routine row's age is only the year of life of its scheduled dose, so 0 does not mean "
                "birth. The doses are given at `age_months`."
            )
    return table if (labels := dose_labels(table)) is None else _of_vaccine(table, labels, disease, notes)


def _of_vaccine(table: Table, labels: Column, disease: str | None, notes: Notes) -> Table:
    name = disease or "measles"
    rows = labels.matches(
        lambda cell: is_for(disease, cell) or re.fullmatch(r"(dose_?)?[1-4]|coverage", key(cell))
    )
    if rows.all():
        return table
    if not rows.any() and len(labels.values) == 1:
        if disease is not None:
            notes.warn(
                f"The coverage is of {quoted(labels.values[0])}, which may not protect against {name}."
            )
        return table
    if not rows.any():
        raise InputError(
            f"{table.name} has the coverage of {listing(map(quoted, labels.values))}, and of no vaccine "
            f"against {name}. If one of them is, pick it with `where`, as {labels.name}={labels.values[0]}.",
            option="coverage",
        )
    notes.assume(
        f"The coverage is of {listing(labels.select(rows).values)}, for {name} (see `disease`). The rows of "
        f"{listing(map(quoted, labels.select(~rows).values), most=6)} are left out."
    )
    return table.select(rows)


def long_coverage(table: Table, notes: Notes) -> tuple[Floats, Floats]:
    """Each row's year and coverage."""
    roles = Roles(table, {})
    years = np.floor(table.parsed(roles.require("year", "years"), cells.year))
    return years, read_fractions(
        table, roles.require("coverage", "coverage"), notes, capped=is_a_download(table)
    )


def doses_across(table: Table, notes: Notes) -> Table:
    """A row for each year, and a column of fractions for each dose."""
    table.refuse_several_countries()
    if (figures := _figures(table)) is not None and dose_labels(table) is not None:
        table = usable_rows(table, Roles(table, {}).require("year", "years"), figures, "coverage", notes)
    if (labels := dose_labels(table)) is None:
        return table
    years, values = long_coverage(table, notes)
    if len(np.unique(years + 1j * labels.codes)) < len(table):
        raise repeated_years(table, labels)
    names = [f"dose{label}" if label.isdecimal() else label for label in labels.values]
    names = ["coverage"] if len(names) == 1 and not DOSE.fullmatch(heading(names[0])) else names
    wide = pd.DataFrame({"year": years, "dose": np.array(names)[labels.codes], "value": values})
    wide = wide.pivot(index="year", columns="dose", values="value")
    wide = wide if np.isnan(values).all() else wide.dropna(axis=1, how="all")
    if is_a_download(table):
        wide = _without_gaps(wide, notes)
    return replace(
        table,
        columns=[Column.of_series(str(name), series) for name, series in wide.reset_index().items()],
        row_labels=pd.Series(table.row_labels)
        .groupby(years)
        .first()
        .reindex(wide.index, fill_value=0)
        .to_numpy(),
        delimiter=",",
    )


def _without_gaps(wide: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A download cannot be mended by hand and stay a download."""
    wide = wide.reindex(pd.Index(np.arange(wide.index.min(), wide.index.max() + 1), name="year"))
    filled = wide.interpolate(limit_area="inside")
    for dose in wide:
        if len(gaps := wide.index[wide[dose].isna() & filled[dose].notna()]):
            notes.warn(
                f"{dose} has no figure for {listing(f'{year:g}' for year in gaps)}. It follows a straight "
                "line between the years on either side."
            )
    if (first := wide.iloc[0].max()) > _WELL_UNDER_WAY:
        notes.warn(
            f"The coverage starts in {wide.index[0]:g}, already at {first:.0%}, so vaccination probably "
            "began before. Earlier cohorts are taken to have had none. If the download left years out, add "
            "them."
        )
    return filled


def repeated_years(table: Table, *apart: Column) -> InputError:
    varying = [
        column
        for column in table.columns
        if column not in apart and not role_of(column.name) and 1 < len(column.values) <= len(table) / 2
    ]
    varying = sorted(varying, key=lambda column: len(column.values))[:3]
    choices = listing(f"{c.name}={c.values[0]} (of {listing(c.values, most=4)})" for c in varying)
    return InputError(
        f"{table.name} has more than one coverage for a year and dose. "
        + (f"Pick one set with `where`, such as {choices}." if varying else "Give one row for each."),
        option="where",
    )
