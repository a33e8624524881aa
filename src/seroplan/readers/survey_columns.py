"""Which of a table's columns plays which role in a serosurvey."""

import re
from collections.abc import Mapping, Sequence

from seroplan.core import checks
from seroplan.core.errors import InputError, listing, quoted, suggest
from seroplan.readers.table import Column, Table, key

_NUMBER = "(?:(?:n|no|nb|num|number|count|total)_?(?:of_)?)?"
_COUNT = "(?:_(?:n|count))?"
_UNIT = "(?:_?(?:in_)?(?:y|yr|yrs|years?|months?))?"
_LOWER, _UPPER = "(?:min|lower|low|lo|from|start)", "(?:max|upper|high|hi|to|end)"
_ROLES = {
    "age": r"age(?:_?(?:group|grp|class|band|range|category|cat))?(?:_?(?:in_)?(?:y|yr|yrs|years?))?",
    "age_months": r"age(?:_?(?:group|grp|class|band|range|category|cat))?_?(?:in_)?months?",
    "age_lower": rf"(?:age_?{_LOWER}|{_LOWER}_?age){_UNIT}",
    "age_upper": rf"(?:age_?{_UPPER}|{_UPPER}_?age){_UNIT}",
    "positive": rf"{_NUMBER}(?:sero_?)?pos(?:itives?)?{_COUNT}|(?:test_)?result|sero_?status",
    "negative": rf"{_NUMBER}(?:sero_?)?neg(?:atives?)?{_COUNT}",
    "tested": rf"n|tot|{_NUMBER}(?:total|tested|sampled|samples|examined){_COUNT}|n_?sample|sample_?size",
}


def _role(name: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key(name))), None)


def is_survey_header(cells: Sequence[str], chosen: Mapping[str, str]) -> bool:
    named = {key(str(name)) for name in chosen.values()}
    return sum(bool(_role(cell)) or key(cell) in named for cell in cells) >= 2


def find_roles(table: Table, chosen: Mapping[str, str]) -> dict[str, Column]:
    """The columns in use, by role. `chosen` overrides the usual names."""
    roles = {
        checks.choice("columns", role, _ROLES): table.column(str(name), "columns")
        for role, name in chosen.items()
    }
    if len(set(roles.values())) < len(roles):
        raise InputError("One column is given two roles in `columns`.", option="columns")
    free = [column for column in table.columns if column not in roles.values()]

    def find(role: str) -> bool:
        found = [column for column in free if _role(column.name) == role]
        if role not in roles and len(found) > 1:
            raise InputError(
                f"{table.name}: columns {listing(quoted(each.name) for each in found)} could each be "
                f'"{role}". Choose one with `columns`, as {role}={found[0].name}.',
                option="columns",
            )
        if found:
            roles.setdefault(role, found[0])
        return role in roles

    def missing(role: str, meaning: str) -> InputError:
        return InputError(
            f"{table.name} has no column of {meaning}.{suggest(role, (each.name for each in free))} "
            f"{table.contents()} Name the right one with `columns`, as {role}=NAME.",
            option="columns",
        )

    ages = ["age_lower", "age", "age_months"]
    if len(given := [role for role in ages if role in roles]) > 1:
        raise InputError(f"`columns` gives both {listing(given)}. Give one.", option="columns")
    if any(_role(column.name) == "age" for column in free) and not any(
        _role(c.name) == "age_upper" for c in free
    ):
        ages.remove("age_lower")
    age_role = given[0] if given else next(filter(find, ages), None)
    if age_role is None:
        raise missing("age", "ages")
    if age_role == "age_lower":
        find("age_upper")
    if not find("positive"):
        raise missing("positive", "seropositive results")
    find("tested")
    find("negative")
    return roles
