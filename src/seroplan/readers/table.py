"""Delimited text, workbooks and DataFrames, as one kind of table whose cells are text."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from seroplan.core.arrays import Flags, Floats
from seroplan.core.errors import InputError, listing, quoted, suggest
from seroplan.core.notes import Notes
from seroplan.readers.column import Column, as_text, key, tidy
from seroplan.readers.long_text import read_long
from seroplan.readers.rows import MOST_TITLE_ROWS, IsHeader, Row, as_rows, read_rows

Source = pd.DataFrame | str | PathLike[str]
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: list[Column]
    #: What the user's editor, spreadsheet or DataFrame calls each row.
    row_labels: np.ndarray[Any, Any]
    #: None unless the table was delimited text.
    delimiter: str | None = None

    def __len__(self) -> int:
        return len(self.row_labels)

    def select(self, rows: Flags) -> "Table":
        if rows.all():
            return self
        return replace(
            self, columns=[each.select(rows) for each in self.columns], row_labels=self.row_labels[rows]
        )

    def rows_named(self, rows: Flags) -> str:
        labels = [str(label) for label in self.row_labels[rows][:5]]
        labels += [f"{rows.sum() - 5:,} more"] * bool(rows.sum() > 5)
        return f"row{'s' * int(rows.sum() > 1)} {listing(labels)}"

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.row_labels[row]}: {problem}", in_a_row=True)

    def parse(self, column: Column, parser: Callable[[str], Value]) -> list[Value]:
        """Parse a column's distinct values. The parser's ValueError finishes a sentence about the cell."""
        parsed = []
        for code, value in enumerate(column.values):
            try:
                parsed.append(parser(value))
            except ValueError as error:
                row = int(np.argmax(column.codes == code))
                raise self.error(row, f"column {quoted(column.name)} has {quoted(value)}, {error}") from None
        return parsed

    def numbers(self, column: Column, parser: Callable[[str], float], low: float, high: float) -> Floats:
        """Each row's number, or NaN. The parser must accept every plain number from low to high."""
        plain = column.measurements
        if plain is None:
            return self.parsed(column, parser)
        doubtful = (plain < low) | (plain > high)
        plain[doubtful] = self.select(doubtful).parsed(column.select(doubtful), parser)
        return plain

    def groups_thousands(self, column: Column) -> bool:
        """Whether 1.500 is over a thousand here, as it is beside decimal commas in a file with semicolons."""
        return (
            self.delimiter == ";"
            and column.measurements is None
            and any("," in cell for cell in column.values)
        )

    def parsed(self, column: Column, parser: Callable[[str], float]) -> Floats:
        return np.array(self.parse(column, parser), dtype=float)[column.codes]

    def column(self, name: str, option: str) -> Column:
        found = [each for each in self.columns if each.name == name]
        found = found or [each for each in self.columns if key(each.name) == key(name)]
        if len(found) == 1:
            return found[0]
        count = "more than one column" if found else "no column"
        names = [each.name for each in self.columns]
        nearest = "" if found else suggest(name, names)
        raise InputError(f"{self.name} has {count} {quoted(name)}.{nearest} {self.contents()}", option=option)

    def contents(self) -> str:
        names = listing(quoted(each.name) for each in self.columns if each.name)
        return f"Its columns are {names or 'unnamed'}."

    def where(self, conditions: Mapping[str, object], notes: Notes) -> "Table":
        table = self
        for name, wanted in conditions.items():
            table = table.select(table.rows_where(table.column(str(name), "where"), wanted, notes))
        return table

    def rows_where(self, column: Column, wanted: object, notes: Notes) -> Flags:
        text = comparable(as_text(wanted))
        rows = column.matches(lambda cell: comparable(cell) == text)
        if not rows.any():
            raise InputError(
                f"{self.name} has no row whose {quoted(column.name)} is {quoted(wanted)}. "
                f"Its values are {listing(map(quoted, column.values))}.",
                option="where",
            )
        notes.assume(f"Only rows whose {quoted(column.name)} is {quoted(wanted)} are used.")
        return rows


def comparable(text: str) -> str:
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", tidy(text).casefold())
    return {"true": "1", "false": "0"}.get(text, text)


def read_table(
    source: Source, *, is_header: IsHeader, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """Read a table, skipping blank rows and any titles above the first row that looks like a header."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | PathLike):
        raise InputError(f"A table must be a DataFrame or a file's path, not a {type(source).__name__}.")
    name, contents, delimiter = read_rows(Path(source), is_header=is_header, sheet=sheet, encoding=encoding)
    if isinstance(contents, str) and delimiter and (quick := read_long(contents, delimiter, is_header)):
        return Table(name, *quick, delimiter)
    return _from_rows(name, as_rows(contents, name, delimiter), delimiter, is_header)


def _from_rows(name: str, rows: list[Row], delimiter: str | None, is_header: IsHeader) -> Table:
    top = rows[:MOST_TITLE_ROWS]
    widest = max(top, key=lambda row: sum(map(bool, row[1])))
    position = next((i for i, (_, cells) in enumerate(top) if is_header(cells)), top.index(widest))
    header, body = rows[position][1], rows[position + 1 :]
    if not body:
        raise InputError(f"{name} has no rows of data below its header.")
    for number, cells in body:
        if len(cells) > len(header) and any(map(tidy, cells[len(header) :])) and _is_data(cells):
            raise InputError(
                f"{name}, row {number}: {quoted(str(delimiter).join(cells))} has {len(cells)} values, but "
                f"the header has {len(header)}. A value that holds a comma needs quotes."
            )
        cells.extend([""] * (len(header) - len(cells)))
    columns = [Column.of(title, (cells[i] for _, cells in body)) for i, title in enumerate(header)]
    return Table(name, columns, np.array([number for number, _ in body]), delimiter)


def _is_data(cells: list[str]) -> bool:
    """False for a sentence below the table, which its own commas have split."""
    return any(re.fullmatch(r"[\d.]+", tidy(cell)) for cell in cells[:2])


def _from_frame(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise InputError("The DataFrame is empty.")
    labels = frame.index.to_numpy()
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return Table(
        "The DataFrame", [Column.of_series(str(name), series) for name, series in frame.items()], labels
    )
