"""Read a serosurvey: counts by age, or one row for each person."""

import re
from collections.abc import Mapping

import numpy as np

from seroplan.core import checks
from seroplan.core.ages import parse_age
from seroplan.core.arrays import Flags, Floats
from seroplan.core.errors import InputError, counted, listing, quoted
from seroplan.core.notes import Notes
from seroplan.core.survey import Survey
from seroplan.readers import cells
from seroplan.readers.survey_ages import read_ages
from seroplan.readers.survey_columns import find_roles, is_survey_header
from seroplan.readers.table import Column, Source, Table, key, read_table

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?\b.*|all( ages)?|overall|sum", re.IGNORECASE)
_NOTE = re.compile(r"(data )?(source|note)s? ?:", re.IGNORECASE)
_BOTH = re.compile(r"both( sexes)?|persons|national|combined", re.IGNORECASE)
_NAMES_A_SURVEY = re.compile(r"(survey_)?year|survey|round|wave|country|disease|antigen|pathogen")


def read_survey(
    source: Source,
    notes: Notes,
    *,
    ages: str | None = None,
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    pool: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Survey:
    for option, mapping in (("where", where), ("columns", columns)):
        if mapping is not None and not isinstance(mapping, Mapping):
            raise checks.refusal(option, mapping, "but must be a dict.")
    chosen = columns or {}
    table = read_table(
        source, is_header=lambda row: is_survey_header(row, chosen), sheet=sheet, encoding=encoding
    )
    table = _usable_rows(table.where(where or {}, notes), chosen, notes)
    roles = find_roles(table, chosen)
    grouped = "tested" in roles or "negative" in roles
    lower, upper = read_ages(table, roles, ages, notes, grouped=grouped)
    # Rows without results go only now: they still mark where their neighbours' classes end.
    complete = _has_results(table, roles, notes, grouped=grouped)
    table, lower, upper = table.select(complete), lower[complete], upper[complete]
    roles = find_roles(table, chosen)
    positive, tested = _counts(table, roles, notes) if grouped else _individuals(table, roles)
    survey = Survey(lower, upper, positive, tested).select(tested > 0)
    if not len(survey.tested):
        raise InputError(f"{table.name}: nobody was tested.")
    pooled = survey.pooled()
    others = [each for each in table.columns if each not in roles.values()]
    if grouped and len(pooled.tested) < len(survey.tested):
        _check_pooling(table, others, lower, notes, pool=pool)
    _warn_of_other_columns(others, notes, pool=pool)
    meanings = listing(f"{quoted(column.name)} as {role}" for role, column in roles.items())
    notes.assume(
        f"The survey is read as {'counts' if grouped else 'one row for each person'}, with {meanings}."
    )
    return pooled


def _usable_rows(table: Table, chosen: Mapping[str, str], notes: Notes) -> Table:
    """Drop repeated headers, totals, footnotes and rows with no age."""
    roles = find_roles(table, chosen)
    age = next(column for role, column in roles.items() if role in ("age", "age_months", "age_lower"))
    positive = roles["positive"]
    repeated_header = age.matches(lambda cell: key(cell) == key(age.name))
    totals = age.matches(_TOTAL.fullmatch)
    not_age = ~age.matches(lambda cell: re.match(r"[-+]?[\d.]", cell) or parse_age(cell))
    # The word may stand in a column to the left of the ages.
    totals |= not_age & table.columns[0].matches(_TOTAL.fullmatch)
    no_result = ~positive.matches(lambda cell: re.fullmatch(r"[\d.,' ]+|\S+", cell))
    is_sentence = age.matches(lambda cell: re.search(r"[^\W\d]{2} \w", cell) and not parse_age(cell))
    is_note = table.columns[0].matches(_NOTE.match) | ((not_age | is_sentence) & no_result)
    footnotes = np.logical_and.accumulate(is_note[::-1])[::-1]
    footnotes |= table.columns[0].matches(lambda cell: cell.startswith("# "))
    for rows, kind in ((totals, "a total"), (footnotes & ~totals, "a note")):
        if rows.any():
            notes.assume(f"The survey's {table.rows_named(rows)}: left out as {kind}.")
    skipped = repeated_header | totals | footnotes
    no_age = age.matches(cells.is_missing) & ~skipped
    _warn_of_dropped(table, no_age, "age", notes)
    if (skipped | no_age).all():
        raise InputError(f"{table.name} has no row with both an age and a result.")
    return table.select(~skipped & ~no_age)


def _has_results(table: Table, roles: dict[str, Column], notes: Notes, *, grouped: bool) -> Flags:
    positive = roles["positive"]
    missing = positive.matches(cells.is_missing)
    if grouped:
        denominator = roles.get("tested") or roles["negative"]
        # A dash is as often 0 as missing, and dropping every row with no positives would bias the fit.
        for column, other in ((positive, denominator), (roles.get("negative"), positive)):
            if column is None or (column is not positive and column is not denominator):
                continue
            dashes = column.matches(lambda cell: cell in ("-", "–", "—")) & other.matches(_is_above_zero)
            if dashes.any():
                problem = f"the dash in column {quoted(column.name)} could mean 0 or unknown. Write 0 or NA."
                raise table.error(int(np.argmax(dashes)), problem)
        missing |= denominator.matches(cells.is_missing)
    elif "+" in positive.values:
        missing &= ~positive.matches(lambda cell: cell == "-")
    _warn_of_dropped(table, missing, "result", notes)
    if missing.all():
        raise InputError(f"{table.name} has no row with both an age and a result.")
    return ~missing


def _is_above_zero(cell: str) -> bool:
    return bool(re.search("[1-9]", cell))


def _warn_of_dropped(table: Table, rows: Flags, lacking: str, notes: Notes) -> None:
    if rows.any():
        notes.warn(
            f"Left out of the survey: {counted(rows.sum(), 'row')} with no {lacking} "
            f"({table.rows_named(rows)})."
        )


def _counts(table: Table, roles: dict[str, Column], notes: Notes) -> tuple[Floats, Floats]:
    def parse(cell: str) -> float:
        return np.nan if cells.is_missing(cell) else cells.count(cell, table.delimiter)

    counts = {
        role: np.array(table.parse(column, parse))[column.codes]
        for role, column in roles.items()
        if role in ("positive", "negative", "tested")
    }
    positive = counts["positive"]
    classified = positive + np.nan_to_num(counts.get("negative", 0.0))
    tested = counts.get("tested", classified)
    if (classified > tested).any():
        row = int(np.argmax(classified > tested))
        negatives = f" and {counts['negative'][row]:.0f} negative" if positive[row] <= tested[row] else ""
        raise table.error(
            row, f"{positive[row]:.0f} positive{negatives} is more than the {tested[row]:.0f} tested."
        )
    if "negative" in counts and (unclassified := positive + counts["negative"] < tested).any():
        notes.warn(
            f"In the survey's {table.rows_named(unclassified)}, positives and negatives add up to fewer than "
            "were tested. The rest are counted as negative."
        )
    return positive, tested


def _individuals(table: Table, roles: dict[str, Column]) -> tuple[Floats, Floats]:
    column = roles["positive"]
    return np.array(table.parse(column, cells.result))[column.codes], np.ones(len(table))


def _check_pooling(table: Table, others: list[Column], lower: Floats, notes: Notes, *, pool: bool) -> None:
    """Counts that repeat an age may be strata of one survey, or different surveys."""
    splitting = [each for each in others if 1 < len(each.values) <= len(table) / 2]
    splitting.sort(key=lambda each: (not _NAMES_A_SURVEY.fullmatch(key(each.name)), len(each.values)))
    ages = len(np.unique(lower))
    for column in splitting:
        is_sex = key(column.name) in ("sex", "gender")
        splits = len(np.unique(lower + 1j * column.codes)) > ages
        totals = [value for value in column.values if _TOTAL.fullmatch(value) or _BOTH.fullmatch(value)]
        if splits and totals:
            raise InputError(
                f"{table.name} has rows for each {quoted(column.name)} and for {quoted(totals[0])} too, "
                f"which would count people twice. Pick one with `where`, as {column.name}={totals[0]}.",
                option="where",
            )
        if splits and not pool and not is_sex:
            raise InputError(
                f"{table.name} repeats its ages for each {quoted(column.name)} "
                f"({listing(map(quoted, column.values), most=6)}), so it may hold several surveys. Pick one "
                f"with `where`, as {column.name}={column.values[0]}, or add them together with `pool`.",
                option="where",
            )
    notes.warn("The survey has more than one row for some ages. Their counts are added together.")


def _warn_of_other_columns(others: list[Column], notes: Notes, *, pool: bool) -> None:
    for column in others:
        name, varies = key(column.name), len(column.values) > 1
        if varies and _NAMES_A_SURVEY.fullmatch(name) and not pool:
            notes.warn(f"Rows with different {quoted(column.name)} are treated as one survey (see `where`).")
        elif varies and re.search("vacc|immuni[sz]", name):
            notes.warn(
                f"Column {quoted(column.name)} suggests that some people were vaccinated. Vaccine antibody "
                "is read as infection, and vaccination lowers the force of infection, so these results may "
                "not hold."
            )
        elif varies and re.search("weight|equivocal|^count$|^freq", name):
            notes.warn(
                f"The survey's column {quoted(column.name)} is not used, though it may bear on the counts."
            )
