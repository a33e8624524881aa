"""Delimited text, workbooks and DataFrames, as one kind of table whose cells are text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from seroplan.core import checks
from seroplan.core.arrays import Flags, Integers
from seroplan.core.errors import InputError, listing, quoted, suggest
from seroplan.core.notes import Notes
from seroplan.readers.text import decode, read_bytes

Source = pd.DataFrame | str | PathLike[str]
Row = tuple[int, list[str]]
Value = TypeVar("Value")

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_TITLE_ROWS = 50
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))


def tidy(cell: str) -> str:
    """A cell without stray spaces, invisible marks or a spreadsheet's ways of forcing text."""
    text = " ".join(unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).split())
    forced = re.fullmatch(r"=\"(.*)\"|'(.*?)'?|\"(.*)\"", text)
    return "".join(forced.groups("")).strip() if forced else text


def key(name: str) -> str:
    """A column's name without its case or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", tidy(name)).replace("%", " percent ")
    return "_".join(re.findall(r"[^\W_]+", spaced.casefold()))


@dataclass(frozen=True, eq=False)
class Column:
    """Each distinct cell is held, and later parsed, once."""

    name: str
    values: list[str]
    codes: Integers

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> "Column":
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int64)
        tidied: dict[str, int] = {}
        recode = np.array([tidied.setdefault(tidy(cell), len(tidied)) for cell in seen], dtype=np.int64)
        return cls(tidy(name), list(tidied), recode[codes])

    def matches(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    def select(self, rows: Flags) -> "Column":
        codes, present = pd.factorize(self.codes[rows])
        return Column(self.name, [self.values[code] for code in present], codes.astype(np.int64))

    def cell(self, row: int) -> str:
        return self.values[int(self.codes[row])]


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
        return replace(
            self, columns=[each.select(rows) for each in self.columns], row_labels=self.row_labels[rows]
        )

    def rows_named(self, rows: Flags) -> str:
        return f"row{'s' * int(rows.sum() > 1)} {listing(map(str, self.row_labels[rows]), most=5)}"

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, row {self.row_labels[row]}: {problem}")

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
            column, text = table.column(str(name), "where"), _comparable(as_text(wanted))
            rows = np.array([_comparable(value) == text for value in column.values], dtype=bool)[column.codes]
            if not rows.any():
                raise InputError(
                    f"{self.name} has no row whose {quoted(column.name)} is {quoted(wanted)}. "
                    f"Its values are {listing(map(quoted, column.values))}.",
                    option="where",
                )
            notes.assume(f"Only rows whose {quoted(column.name)} is {quoted(wanted)} are used.")
            table = table.select(rows)
        return table


def _comparable(text: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", tidy(text).casefold())


def as_text(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else np.format_float_positional(cell, trim="-")
    if isinstance(cell, pd.Interval):
        return f"[{cell.left},{cell.right})"
    return "" if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)


def read_table(
    source: Source, *, is_header: Callable[[Sequence[str]], bool], sheet: str | None, encoding: str | None
) -> Table:
    """Read a table, skipping blank rows and any titles above the first row that looks like a header."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if not isinstance(source, str | PathLike):
        raise InputError(f"A table must be a DataFrame or a file's path, not a {type(source).__name__}.")
    name, rows, delimiter = read_rows(Path(source), is_header=is_header, sheet=sheet, encoding=encoding)
    top = rows[:_MOST_TITLE_ROWS]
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


def read_rows(
    path: Path, *, is_header: Callable[[Sequence[str]], bool], sheet: str | None, encoding: str | None
) -> tuple[str, list[Row], str | None]:
    """A file's name for messages, its rows that are not blank, and its delimiter."""
    data, name, delimiter = read_bytes(path), str(path), None
    if data.startswith(_WORKBOOK_SIGNATURES):
        name, rows = _workbook_rows(data, name, sheet, is_header)
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no `sheet`.", option="sheet")
    else:
        text = decode(data, name, encoding)
        delimiter = max(",;\t|", key=lambda each: _plausibility(text[:20_000], each, is_header))
        rows = _delimited_rows(text, name, delimiter)
    if not rows:
        raise InputError(f"{name} is empty.")
    return name, rows, delimiter


def _plausibility(
    sample: str, delimiter: str, is_header: Callable[[Sequence[str]], bool]
) -> tuple[bool, int]:
    lines = (line for line in sample.split("\n") if line.strip())
    rows = [line.replace('"', "").split(delimiter) for line in islice(lines, _MOST_TITLE_ROWS)]
    return any(map(is_header, rows)), sum(len(row) > 1 for row in rows)


def _delimited_rows(text: str, name: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            joined = "".join(cells)
            # A stray quote swallows the rows below it into one cell, and they would be lost unseen.
            if reader.line_num > line and re.search(rf"\n(.*{re.escape(delimiter)}.*\d|\Z)", joined):
                raise csv.Error
            if joined.strip():
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, row {line}: a quotation mark opens here and is not closed.") from None
    return rows


def _workbook_rows(
    data: bytes, name: str, sheet: str | None, is_header: Callable[[Sequence[str]], bool]
) -> tuple[str, list[Row]]:
    from python_calamine import CalamineError, CalamineWorkbook

    sheets: dict[str, list[Row]] = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for title in book.sheet_names if sheet is None else [checks.choice("sheet", sheet, book.sheet_names)]:
            grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            rows = ((number, list(map(as_text, cells))) for number, cells in enumerate(grid, start=1))
            sheets[title] = [row for row in rows if "".join(row[1]).strip()]
    except CalamineError as error:
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it as xlsx or CSV.") from None
    likely = [
        title for title, rows in sheets.items() if any(is_header(c) for _, c in rows[:_MOST_TITLE_ROWS])
    ]
    likely = likely or [title for title, rows in sheets.items() if rows]
    if len(likely) > 1:
        raise InputError(f"{name} has tables in {listing(map(quoted, likely))}. Choose one with `sheet`.")
    return (f"{name}, sheet {quoted(likely[0])}", sheets[likely[0]]) if likely else (name, [])


def _from_frame(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise InputError("The DataFrame is empty.")
    labels = frame.index.to_numpy()
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for name, series in frame.items():
        codes, values = pd.factorize(series, use_na_sentinel=False)
        distinct = Column.of(str(name), map(as_text, values))
        columns.append(replace(distinct, codes=distinct.codes[codes]))
    return Table("The DataFrame", columns, labels)
