"""Read what a force of infection is fitted to: a serosurvey or cases, whole or in groups."""

from collections.abc import Mapping

from seroplan.core import checks
from seroplan.core.cases import Cases
from seroplan.core.errors import InputError
from seroplan.core.notes import Notes
from seroplan.core.survey import Survey
from seroplan.readers.cases import read_cases
from seroplan.readers.column import key
from seroplan.readers.groups import split
from seroplan.readers.options import ReadOptions
from seroplan.readers.results import layout_of
from seroplan.readers.roles import Roles, is_header
from seroplan.readers.survey import read_survey
from seroplan.readers.table import Source, Table, read_table
from seroplan.readers.usable import usable_rows

_MOST_GROUPS = 500


class Observations:
    """A table, of a known kind, without the rows that are not data."""

    def __init__(self, source: Source, options: ReadOptions, notes: Notes) -> None:
        if options.where is not None and not isinstance(options.where, Mapping):
            raise checks.refusal("where", options.where, "but must be a dict.")
        table = read_table(
            source,
            is_header=lambda row: is_header(row, options.columns),
            sheet=options.sheet,
            encoding=options.encoding,
        ).where(options.where or {}, notes)
        roles = Roles(table, options.columns)
        self.kind = _kind(roles, options)
        _, age = roles.age()
        value = (roles.find("cases") or age) if self.kind == "cases" else layout_of(roles, options).column
        self._noun = "cases" if self.kind == "cases" else "survey"
        self.table, self._options = usable_rows(table, age, value, self._noun, notes), options

    def read(self, notes: Notes, table: Table | None = None) -> Survey | Cases:
        reader = read_cases if self.kind == "cases" else read_survey
        return reader(self.table if table is None else table, self._options, notes)

    def groups(self, by: str, notes: Notes) -> tuple[str, dict[str, Table]]:
        return split(self.table, by, self._noun, notes, most=_MOST_GROUPS)


def _kind(roles: Roles, options: ReadOptions) -> str:
    if options.kind is not None:
        return checks.choice("kind", options.kind, ("serosurvey", "cases"))
    titres = options.mixture or options.cutoffs is not None
    if "cases" in roles.chosen or (roles.has("cases") and not roles.has("positive") and not titres):
        if "cases" not in roles.chosen and roles.has("tested") and _denominators(roles):
            raise InputError(
                f"{roles.table.name} has both cases and numbers tested. Set `kind` to cases; or, for a "
                "serosurvey, name its positives with `columns`, as positive=NAME.",
                option="kind",
            )
        return "cases"
    return "serosurvey"


def _denominators(roles: Roles) -> bool:
    """A column "n" that is the same in every row is more likely the total of the cases."""
    column = roles.find("tested")
    return column is not None and (len(column.values) > 1 or key(column.name) not in ("n", "total"))
