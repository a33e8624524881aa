"""Patterns of who acquires infection from whom.

A row is the class that is infected and a column the source. Cells with the same number share one
transmission coefficient, and 0 means no contact.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from seroplan.core import checks
from seroplan.core.arrays import Integers
from seroplan.core.errors import InputError, counted, listing, quoted


@dataclass(frozen=True, eq=False)
class Structure:
    name: str
    description: str
    #: None for homogeneous mixing, whose one coefficient cannot reproduce a force that varies with age.
    pattern: Integers | None

    @property
    def title(self) -> str:
        if self.pattern is None:
            return "homogeneous mixing"
        return "the given mixing pattern" if self.name == "custom" else f"structure {self.name}"


def _published(name: str, rows: str, description: str) -> Structure:
    return Structure(name, description, np.array([[int(cell) for cell in row] for row in rows.split()]))


_BY_SUSCEPTIBLE = "transmission depends only on the age of the person infected"
HOMOGENEOUS = Structure("homogeneous", "all ages mix alike", None)

#: The structures of Anderson & May 1985, under their labels.
NAMED = {
    structure.name: structure
    for structure in (
        HOMOGENEOUS,
        _published("A", "12 22", "the young have their own rate among themselves"),
        _published("B", "11 12", "the old have their own rate among themselves"),
        _published("C", "11 22", _BY_SUSCEPTIBLE),
        _published("A1", "11345 12345 33345 44445 55555", "the second class, at school, has its own rate"),
        _published("B1", "11111 22222 33333 44444 55555", _BY_SUSCEPTIBLE),
        _published("C1", "11145 12345 13345 44445 55555", "as A1, but the youngest meet all children alike"),
        _published("D1", "12345 22345 33345 44445 55555", "the older of the two people sets the rate"),
        _published("E1", "11145 12245 12345 44445 55555", "among children, the younger sets the rate"),
        _published("F1", "12345 12345 12345 12345 12345", "transmission depends only on the source's age"),
        _published("G1", "11341 12345 33345 44445 15555", "as A1, but adults and the youngest mix closely"),
    )
}


def named_for(classes: int) -> list[Structure]:
    return [each for each in NAMED.values() if each.pattern is None or len(each.pattern) == classes]


def structure_for(mixing: object, classes: int) -> Structure:
    """The structure that a name or a user's pattern means, for this many age classes."""
    if not isinstance(mixing, str):
        return Structure("custom", "the user's own pattern", _checked_pattern(mixing, classes))
    structure = NAMED[checks.choice("mixing", mixing, NAMED)]
    if structure.pattern is not None and len(structure.pattern) != classes:
        raise InputError(
            f"Structure {structure.name} needs {len(structure.pattern)} age classes, but `breaks` makes "
            f"{classes}. Set `mixing` to {', '.join(each.name for each in named_for(classes))} or a pattern "
            "of your own.",
            option="mixing",
        )
    return structure


def _checked_pattern(rows: object, classes: int) -> Integers:
    if not isinstance(rows, Iterable):
        raise checks.refusal("mixing", rows, "but must be a structure's name or a square table.")
    table = [list(row) if isinstance(row, Iterable) else [row] for row in rows]
    if len(table) != classes or any(len(row) != classes for row in table):
        raise InputError(
            f"The pattern in `mixing` has {counted(len(table), 'row')}, of length "
            f"{listing(dict.fromkeys(str(len(row)) for row in table), 'or') or 0}, but `breaks` calls for "
            f"{classes} by {classes}.",
            option="mixing",
        )
    for row, column in np.ndindex(classes, classes):
        try:
            checks.whole("mixing", table[row][column], 0, classes)
        except InputError:
            raise InputError(
                f"The pattern in `mixing` has {quoted(table[row][column])} in row {row + 1}, column "
                f"{column + 1}. Each cell names a coefficient, from 1 to {classes}, or is 0 for no contact.",
                option="mixing",
            ) from None
    pattern = np.array(table, dtype=float).astype(np.int64)
    if unused := sorted(set(range(1, classes + 1)) - set(pattern.flat)):
        raise InputError(
            f"The pattern in `mixing` never uses coefficient {listing(map(str, unused), 'or')}. "
            f"{counted(classes, 'force')} of infection can determine only a pattern with exactly {classes}.",
            option="mixing",
        )
    return pattern
