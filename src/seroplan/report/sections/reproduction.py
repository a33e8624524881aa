"""The page of printed against computed values."""

from seroplan.classic.papers.result import Comparison, Reproduction, Row
from seroplan.core.errors import counted
from seroplan.report.blocks import Section, Table

_PAPERS = (
    "The printed values are from Anderson RM, May RM (1982), Science 215: 1053; Anderson RM (1982), chapter "
    "1 of Population Dynamics of Infectious Diseases; Gay NJ et al. (1995), Epidemiology and Infection 115: "
    "139; and the two papers below."
)


def _computed(row: Row) -> str:
    if isinstance(row.computed, str):
        return row.computed
    exact = float(row.computed).is_integer() and not row.decimals
    return f"{row.computed:.{0 if exact else row.decimals + bool(row.printed)}f}"


def _table(comparison: Comparison) -> Table:
    verdicts = {True: "Agrees", False: "Differs.", None: ""}
    rows = [
        [
            row.quantity,
            row.printed or "-",
            _computed(row),
            f"{verdicts[row.agrees]} {row.note * (row.agrees is not True)}".strip(),
        ]
        for row in comparison.rows
    ]
    lost = ". A dash is a value that is not printed, or not legible" * any(
        not r.printed for r in comparison.rows
    )
    return Table(
        f"{comparison.source}: {comparison.subject}{lost}",
        ["Quantity", "Printed", "Computed", "Verdict"],
        rows,
    )


def section(result: Reproduction) -> Section:
    verdicts = [row.agrees for each in result._comparisons for row in each.rows if row.agrees is not None]
    answer = (
        f"Of {counted(len(verdicts), 'printed value')}, seroplan gives {verdicts.count(True)} to within one "
        f"in the last digit. The other {verdicts.count(False)} each have a note."
    )
    misprints = Table("Misprints, in the papers or their scans", ["Where", "What is right"], result.misprints)
    return Section(
        "Printed against computed",
        [answer],
        [*map(_table, result._comparisons), misprints],
        [_PAPERS],
        {"classic": result.to_frame()},
    )
