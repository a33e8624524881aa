"""Read a table of places, with a column for each study key in which they differ."""

import tomllib
from typing import Any

from seroplan.core.errors import InputError, quoted
from seroplan.readers import cells
from seroplan.readers.column import key, tidy
from seroplan.readers.table import Source, Table, read_table

_NAMES = ("name", "place")


def read_places(source: Source) -> list[dict[str, Any]]:
    """Each row, in the shape of a study's [[place]]."""
    table = read_table(source, is_header=lambda row: any(key(cell) in _NAMES for cell in row))
    names = [each for each in table.columns if key(each.name) in _NAMES]
    keys = [each for each in table.columns if each.name and each not in names]
    if len(names) != 1 or not all("." in each.name for each in keys):
        raise InputError(
            f'{table.name} needs a column "name", and the rest headed by study keys such as risk.coverage. '
            f"{table.contents()}",
            option="places",
        )
    places = []
    for row in range(len(table)):
        place: dict[str, Any] = {"name": tidy(names[0].cell(row))}
        for column in (each for each in keys if tidy(each.cell(row))):
            *sections, last = (part.strip() for part in column.name.split("."))
            parent = place
            for section in sections:
                parent = parent.setdefault(section.lower(), {})
                if not isinstance(parent, dict):
                    raise table.error(row, f"column {quoted(column.name)} is part of another column's key.")
            parent[last.lower()] = _value(tidy(column.cell(row)), table)
        if len(place) > 1 and not place["name"]:
            raise table.error(row, "the name is empty.")
        places += [place] * bool(place["name"])
    return places


def _value(cell: str, table: Table) -> object:
    """A number as a spreadsheet writes it, or else any value as a study does, or else text."""
    try:
        number = cells.measurement(cell.removesuffix("%"), table.delimiter, large=not cell.startswith("0"))
    except ValueError:
        try:
            return tomllib.loads(f"value = {cell.lower() if cell.isalpha() else cell}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            return cell
    return number / 100 if cell.endswith("%") else int(number) if number.is_integer() else number
