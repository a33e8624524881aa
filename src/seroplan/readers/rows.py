"""Delimited text and workbooks, as numbered rows of text."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

from seroplan.core import checks
from seroplan.core.errors import InputError, listing, quoted
from seroplan.readers.column import as_text
from seroplan.readers.text import decode, read_bytes

Row = tuple[int, list[str]]
IsHeader = Callable[[Sequence[str]], bool]

MOST_TITLE_ROWS = 50
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_rows(
    path: Path, *, is_header: IsHeader, sheet: str | None, encoding: str | None
) -> tuple[str, list[Row] | str, str | None]:
    """A file's name for messages; a sheet's rows, or else the text; and the text's delimiter."""
    data, name = read_bytes(path), str(path)
    if data.startswith(_WORKBOOK_SIGNATURES):
        return *_workbook_rows(data, name, sheet, is_header), None
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no `sheet`.", option="sheet")
    text = decode(data, name, encoding)
    return name, text, max(",;\t|", key=lambda each: _plausibility(text[:20_000], each, is_header))


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(_WORKBOOK_SIGNATURES)


def as_rows(contents: list[Row] | str, name: str, delimiter: str | None) -> list[Row]:
    """The rows that are not blank."""
    rows = _delimited_rows(contents, name, delimiter or ",") if isinstance(contents, str) else contents
    if not rows:
        raise InputError(f"{name} is empty.")
    return rows


def _plausibility(sample: str, delimiter: str, is_header: IsHeader) -> tuple[bool, int]:
    lines = (line for line in sample.split("\n") if line.strip())
    rows = [line.replace('"', "").split(delimiter) for line in islice(lines, MOST_TITLE_ROWS)]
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


def _workbook_rows(data: bytes, name: str, sheet: str | None, is_header: IsHeader) -> tuple[str, list[Row]]:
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
    likely = [title for title, rows in sheets.items() if any(is_header(c) for _, c in rows[:MOST_TITLE_ROWS])]
    likely = likely or [title for title, rows in sheets.items() if rows]
    if len(likely) > 1:
        raise InputError(f"{name} has tables in {listing(map(quoted, likely))}. Choose one with `sheet`.")
    return (f"{name}, sheet {quoted(likely[0])}", sheets[likely[0]]) if likely else (name, [])
