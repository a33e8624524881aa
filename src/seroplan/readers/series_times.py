"""A table's column or columns of times, as a run of reporting periods."""

import calendar
import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from seroplan.core import checks
from seroplan.core.arrays import Floats, Integers
from seroplan.core.errors import InputError, listing, quoted
from seroplan.core.notes import Notes
from seroplan.core.series import STEPS
from seroplan.readers.column import Column
from seroplan.readers.table import Table

ORDERS = ("day-first", "month-first")
_MONTHS = "january february march april may june july august september october november december"
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_CLOCK = re.compile(r"[ t]\d\d?:\d\d.*$")
_YEAR, _WORD = r"(?P<year>\d{4})", r"(?P<month>[a-z]{3,9})\.?"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_FORMS = (
    r"(?P<year>\d{4}|\d\d?)(?P<fraction>[.,]\d*)?",
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_YEAR}[-/m](?P<month>\d\d?)",
    rf"(?P<month>\d\d?)[-/]{_YEAR}",
    rf"{_YEAR}[- /]?w(?:eek|k)? ?(?P<week>\d\d?)",
    rf"{_YEAR}[- /]?q(?P<quarter>\d)",
    rf"q(?P<quarter>\d)[- /]{_ANY_YEAR}",
    rf"{_YEAR}[- ]{_WORD}",
    rf"{_WORD}[- ]{_ANY_YEAR}",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ]{_WORD}[- ]{_ANY_YEAR}",
    rf"{_WORD} (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}",
)
#: The most of each part that a year has.
PARTS = {"week": 53, "month": 12, "quarter": 4}


@dataclass(frozen=True)
class Stamp:
    """A time as it was written, whose year may lack its century."""

    year: int
    #: "fraction", "day", or one of `PARTS`.
    kind: str = "fraction"
    part: float = 0.0
    day: int = 1


@dataclass(frozen=True, eq=False)
class Periods:
    edges: Floats
    unit: str
    #: The period of each stamp.
    positions: Integers


def month_number(text: str) -> int | None:
    word = text.casefold().rstrip(".")
    names = enumerate(_MONTHS.split(), start=1)
    return next((number for number, name in names if len(word) > 2 and name.startswith(word)), None)


def part_of_year(kind: str, cell: str) -> int:
    match = re.fullmatch(rf"(?:{kind}|{kind[0]}k?)? ?(\d\d?)(?:[.,]0*)?", cell.casefold())
    number = int(match[1]) if match else month_number(cell) if kind == "month" else None
    if number is None or not 1 <= number <= PARTS[kind]:
        raise ValueError(f"but must be a {kind}, from 1 to {PARTS[kind]}.")
    return number


def stamp(cell: str, order: str | None = None) -> Stamp:
    text = _CLOCK.sub("", re.sub("[‐-―−]", "-", cell.casefold()))
    if numeric := _NUMERIC_DATE.fullmatch(text):
        names = ("month", "day", "year") if order == ORDERS[1] else ("day", "month", "year")
        found = dict(zip(names, numeric.groups(), strict=True))
    else:
        match = next(filter(None, (re.fullmatch(form, text) for form in _FORMS)), None)
        found = match.groupdict("") if match else {}
    if re.fullmatch(r"[2-5]\d{4}", text):
        raise ValueError("which may be a spreadsheet's number for a date. Format the column as dates.")
    if not found or not (int(found["year"]) < 100 or 1500 <= int(found["year"]) < 2200):
        raise ValueError("but must be a time such as 1948, 1948.25, 1948-03-27, 1948-03, 1948-W13 or 1948Q1.")
    year = int(found["year"])
    if "fraction" in found:
        return Stamp(year, part=float("0" + found["fraction"].replace(",", ".")))
    kind = next(each for each in PARTS if each in found)
    part = part_of_year(kind, found[kind])
    if "day" not in found:
        return Stamp(year, kind, part)
    if not 1 <= int(found["day"]) <= calendar.monthrange(year if year > 99 else 2000 + year, part)[1]:
        raise ValueError("which is not a day of that month.")
    return Stamp(year, "day", part, int(found["day"]))


def read_stamps(table: Table, column: Column, order: str | None, notes: Notes) -> list[Stamp]:
    """One for each row."""
    numeric = [m for cell in column.values if (m := _NUMERIC_DATE.fullmatch(_CLOCK.sub("", cell.casefold())))]
    if order is not None:
        order = checks.choice("dates", order, ORDERS)
    elif numeric:
        possible = [each for month, each in zip((2, 1), ORDERS, strict=True) if _all_months(numeric, month)]
        if len(possible) == 2 and any(int(each[1]) != int(each[2]) for each in numeric):
            example = next(each[0] for each in numeric if int(each[1]) != int(each[2]))
            raise InputError(
                f"{table.name}: column {quoted(column.name)} has dates such as {quoted(example)}, which "
                f"could be read two ways. Set `dates` to {listing(ORDERS, 'or')}.",
                option="dates",
            )
        order = (*possible, ORDERS[0])[0]
        notes.assume(f"The dates in column {quoted(column.name)} are {order} (see `dates`).")
    stamps = table.parse(column, lambda cell: stamp(cell, order))
    return [stamps[code] for code in column.codes]


def _all_months(dates: list[re.Match[str]], position: int) -> bool:
    return all(int(each[position]) <= 12 for each in dates)


def full_years(years: Integers, century: int | None, notes: Notes) -> Integers:
    """Two-digit years make the shortest run that they can, so that 98, 99, 00 passes into a new century."""
    short = np.unique(years[years < 100])
    if not len(short):
        return years
    first = short[np.argmax(np.diff(short, prepend=short[-1] - 100))]
    running = years + 100 * (years < first)
    if century is None:
        start = 100 * ((dt.date.today().year - int(running[years < 100].max())) // 100)
    elif (start := checks.whole("century", century, 1500, 2100)) % 100:
        raise checks.refusal("century", century, "but must be its first year, such as 1900.")
    notes.assume(f"The years have two digits, and {first:02d} is read as {start + first} (see `century`).")
    return np.asarray(np.where(years < 100, start + running, years))


def as_periods(stamps: list[Stamp], name: str, century: int | None, notes: Notes, *, ending: bool) -> Periods:
    """`ending` says that a date is the last day of its period. Periods with no stamp are kept, as gaps."""
    kinds = sorted({each.kind for each in stamps})
    if len(kinds) > 1:
        forms = listing("years" if kind == "fraction" else f"{kind}s" for kind in kinds)
        raise InputError(f"{name} gives its times as {forms}. Write them all one way.")
    years = full_years(np.array([each.year for each in stamps]), century, notes)
    parts = np.array([each.part for each in stamps])
    kind, unit = kinds[0], None
    if kind == "week":
        times, unit = _weeks(years, parts, notes), kind
    elif kind in PARTS:
        times, unit = years + (parts - 1) / PARTS[kind], kind
    elif kind == "day":
        times = np.array([_date(int(year), each) for year, each in zip(years, stamps, strict=True)])
    else:
        times, unit = years + parts, None if parts.any() else "year"
    if len(np.unique(times)) < 2:
        raise InputError(f"{name} has only one time, so it is not a series.")
    unit = unit or _unit(np.unique(times), name)
    step = STEPS[unit]
    if kind == "day" and step >= STEPS["month"]:
        # Any day stands for the month, quarter or year that holds it.
        times = years + np.floor((parts - 1) / (12 * step) + 1e-9) * step
    elif ending:
        times = times - step + STEPS["day"] * (kind == "day")
        notes.assume(f"Each time is the end of its {unit}.")
    elif kind in ("day", "fraction") and unit != "year":
        notes.assume(f"Each time is the start of its {unit}.")
    distinct, which = np.unique(times, return_inverse=True)
    apart = np.diff(distinct) / step
    # Over a long gap, years of 52 weeks drift from true weeks by a part in 290.
    uneven = (np.abs(apart - np.round(apart)) > 0.45 + apart / 250) | (np.round(apart) < 1)
    if uneven.any():
        raise InputError(
            f"{name} is mostly by {unit}, but in {int(distinct[1:][uneven][0])} two times are "
            f"{np.diff(distinct)[uneven][0] * 365.25:.0f} days apart. Give periods of one length."
        )
    positions = np.cumulative_sum(np.round(apart), include_initial=True).astype(np.int64)
    starts = np.interp(np.arange(positions[-1] + 1), positions, distinct)
    return Periods(np.append(starts, starts[-1] + step), unit, positions[which])


def _date(year: int, written: Stamp) -> float:
    before = (dt.date(year, int(written.part), 1) - dt.date(year, 1, 1)).days + written.day - 1
    return year + before / (365 + calendar.isleap(year))


def _weeks(years: Integers, weeks: Floats, notes: Notes) -> Floats:
    """Calendars differ in which years have 53 weeks, so the file says. If it keeps to ISO's, so do gaps."""
    long = set(years[weeks == 53].tolist())
    iso = {year for year in set(years.tolist()) if dt.date(year, 12, 28).isocalendar().week == 53}
    if long and long <= iso:
        long = iso
    notes.assume(
        f"Weeks divide each year evenly: 53 of them in {listing(map(str, sorted(long)))}, and otherwise 52."
        if long
        else "No year has a week 53, so 52 weeks divide each year evenly."
    )
    return np.asarray(years + (weeks - 1) / (52 + np.isin(years, list(long))))


def _unit(times: Floats, name: str) -> str:
    apart = np.diff(times)
    # The shortest spacing that is common, since gaps only lengthen it.
    short = np.quantile(apart, 0.1, method="lower")
    step = float(apart[(apart >= 0.999 * short) & (apart < 1.5 * short)].mean())
    unit = min(STEPS, key=lambda each: abs(np.log(STEPS[each] / step)))
    if abs(np.log(STEPS[unit] / step)) > 0.1:
        raise InputError(
            f"{name} has times about {step * 365.25:.0f} days apart, but must be by {listing(STEPS, 'or')}."
        )
    return unit
