"""What a report says of a study's places."""

from collections.abc import Callable
from typing import Any

from seroplan.core.errors import counted, listing
from seroplan.report.blocks import Section, Table
from seroplan.report.formats import coverage, figure, people, reproduction, with_interval
from seroplan.study.places import Places

_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "r0": ("R0", lambda value: with_interval(value, figure)),
    "coverage_needed": ("Coverage needed", lambda value: with_interval(value, coverage)),
    "r": ("R now", lambda value: with_interval(value, reproduction)),
    "first_year": ("R passes 1", lambda year: "not soon" if year is None else str(year)),
    "recommended": ("Best policy", str),
    "meets_aim": ("Meets the aim", lambda meets: "yes" if meets else "no"),
    "doses": ("Doses", lambda value: with_interval(value, people)),
}


def section(result: Places) -> Section:
    rows = result._rows()

    def table(caption: str, cells: dict[str, tuple[str, Callable[[Any], str]]]) -> list[Table]:
        used = {key: each for key, each in cells.items() if any(key in row for row in rows)}
        body = [
            [row["place"], *(form(row[key]) if key in row else "" for key, (_, form) in used.items())]
            for row in rows
        ]
        return [Table(caption, ["Place", *(title for title, _ in used.values())], body)] * bool(used)

    def among(test: Callable[[dict[str, Any]], bool]) -> str:
        names = [row["place"] for row in rows if test(row)]
        return f"{len(names):,} of {counted(len(rows), 'place')}" + f": {listing(names, most=8)}" * bool(
            names
        )

    answers = []
    if any("meets_aim" in row for row in rows):
        doses = sum(row["doses"].estimate for row in rows if "doses" in row)
        answers.append(
            f"The places' best policies take {people(doses)} doses in all. No policy meets the aim in "
            f"{among(lambda row: not row.get('meets_aim', True))}."
        )
    if any("r" in row for row in rows):
        answers.append(f"R is above 1 now in {among(lambda row: 'r' in row and row['r'].estimate > 1)}.")
    if needed := [row["coverage_needed"].estimate for row in rows if "coverage_needed" in row]:
        ends = dict.fromkeys(map(coverage, (min(needed), max(needed))))
        answers.append(
            f"Across the places, the coverage that eliminates the infection is {' to '.join(ends)}."
        )
    policies = {
        key: (key.partition(": ")[2], _COLUMNS["doses"][1])
        for row in rows
        for key in row
        if key.startswith("infections: ")
    }
    first, last = (dict(list(_COLUMNS.items())[part]) for part in (slice(4), slice(4, None)))
    return Section(
        title="Places",
        answers=answers or [f"There are results for {counted(len(rows), 'place')}."],
        tables=[
            *table("Thresholds and risk", first),
            *table("Infections by policy", policies),
            *table("Plans", last),
        ],
        methods=["Each place is run as a study of its own, with no infection passing between places."],
        files={"places": result.to_frame()},
    )
