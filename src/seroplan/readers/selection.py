"""One set of `where` and `sheet` for a calculation that reads several tables."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from seroplan.core import checks
from seroplan.core.errors import InputError, listing, quoted, suggest
from seroplan.core.notes import Notes
from seroplan.readers.column import as_text, key
from seroplan.readers.rows import IsHeader, is_workbook
from seroplan.readers.table import Source, Table, comparable, read_table


class Selection:
    """A condition goes to each table in which its column varies, and the sheet to the first workbook.

    A name such as "population.year" is for that table alone.
    """

    def __init__(self, where: Mapping[str, object] | None, sheet: str | None, encoding: str | None) -> None:
        if where is not None and not isinstance(where, Mapping):
            raise checks.refusal("where", where, "but must be a dict.")
        self._where, self._sheet, self.encoding = dict(where or {}), sheet, encoding
        self._unused = set(self._where)
        self._columns: list[str] = []

    def sheet_of(self, source: object) -> str | None:
        if self._sheet is None or not isinstance(source, str | PathLike) or not is_workbook(Path(source)):
            return None
        sheet, self._sheet = self._sheet, None
        return sheet

    def read(self, kind: str, source: Source, is_header: IsHeader, notes: Notes) -> Table:
        table = read_table(source, is_header=is_header, sheet=self.sheet_of(source), encoding=self.encoding)
        return self.narrowed(kind, table, notes)

    def narrowed(self, kind: str, table: Table, notes: Notes) -> Table:
        self._columns += [column.name for column in table.columns]
        for name, value in self._where.items():
            scope, _, own = str(name).partition(".")
            column = next((each for each in table.columns if key(each.name) == key(str(name))), None)
            if scope == kind and own:
                self._unused.discard(name)
                table = table.where({own: value}, notes)
            elif column is None or (kind == "coverage" and key(column.name) == "year"):
                continue
            elif name in self._unused or len(column.values) > 1:
                self._unused.discard(name)
                table = table.where({name: value}, notes)
            elif comparable(column.values[0]) != comparable(as_text(value)):
                notes.warn(
                    f"The {kind} is for {quoted(column.name)} {quoted(column.values[0])}, and not "
                    f"{quoted(value)}."
                )
        return table

    def finish(self) -> None:
        """Refuse what was never used, since the user meant it to change the answer."""
        if self._unused:
            name = str(min(self._unused, key=str))
            known = f" The columns are {listing(map(quoted, dict.fromkeys(self._columns)), most=20)}." * bool(
                self._columns
            )
            raise InputError(
                f"No table has the column {quoted(name)} of `where`.{suggest(name, self._columns)}{known}",
                option="where",
            )
        if self._sheet is not None:
            raise InputError("`sheet` is given, but no input is a workbook.", option="sheet")


def scoped(kind: str, where: Mapping[str, object] | None) -> dict[str, object]:
    return {f"{kind}.{name}": value for name, value in (where or {}).items()}


def apart(where: Mapping[str, object] | None, *kinds: str) -> tuple[dict[str, object], dict[str, object]]:
    """The conditions that are for these tables alone, and the rest."""
    own = {
        name: value
        for name, value in (where or {}).items()
        if str(name).startswith(tuple(f"{k}." for k in kinds))
    }
    return own, {name: value for name, value in (where or {}).items() if name not in own}
