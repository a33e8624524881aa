"""Vaccination policies: routine doses and campaigns."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from seroplan.core import checks
from seroplan.core.ages import OLDEST_AGE, age_in_words, parse_age
from seroplan.core.errors import InputError

When = float | dt.date | str
#: Administrative coverage, doses over an estimated population, often passes 100% by a little. Up to this
#: it is capped with a warning; above, it is more likely a mistake.
TOLERATED_COVERAGE = 1.1


def as_year(option: str, when: When) -> float:
    """A date as a year with a fraction, in twelve equal months. A bare year is its 1 January."""
    if isinstance(when, str):
        text = when.strip()
        try:
            when = int(text) if text.isdecimal() else dt.date.fromisoformat(text)
        except ValueError:
            raise checks.refusal(option, text, "but must be a year, or a date such as 1994-11-01.") from None
    if isinstance(when, dt.date):
        days = calendar.monthrange(when.year, when.month)[1]
        return when.year + (when.month - 1 + (when.day - 1) / days) / 12
    return checks.number(option, when, 0, 9999)


def _check_dose(coverage: float, efficacy: float | None) -> None:
    checks.fraction("coverage", coverage, tolerated=TOLERATED_COVERAGE)
    if efficacy is not None:
        checks.fraction("efficacy", efficacy)


def _describe_efficacy(efficacy: float | None) -> str:
    return "" if efficacy is None else f", efficacy {100 * efficacy:.4g}%"


@dataclass(frozen=True, kw_only=True)
class Routine:
    """A dose offered to children as they reach an age.

    Args:
        age_months: The age at the dose.
        coverage: The fraction of children who get it.
        efficacy: The fraction of susceptible recipients immunised for life. By default, the preset's.
        start: The year or date of the first doses. By default, the start of the simulation.
        until: The year or date on which the doses stop: with 1980, the last are given in 1979.
    """

    age_months: float
    coverage: float
    efficacy: float | None = None
    start: When | None = None
    until: When | None = None

    def __post_init__(self) -> None:
        checks.number("age_months", self.age_months, 0, 12 * OLDEST_AGE)
        _check_dose(self.coverage, self.efficacy)
        first, last = self._years
        if last <= first:
            raise checks.refusal("until", self.until, f"but the doses start in {self.start}.")

    @property
    def _years(self) -> tuple[float, float]:
        return (
            -float("inf") if self.start is None else as_year("start", self.start),
            float("inf") if self.until is None else as_year("until", self.until),
        )

    def __str__(self) -> str:
        dates = [f" {word} {when}" for word, when in (("from", self.start), ("until", self.until)) if when]
        dose = f"{100 * self.coverage:.4g}% at {age_in_words(self.age_months)}"
        return dose + "".join(dates) + _describe_efficacy(self.efficacy)


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """A dose offered once to a range of ages, whatever their past doses.

    Args:
        date: The day of the campaign, or a year for its 1 January.
        ages: Such as "5-16" (from the 5th birthday up to the 17th), "9-59 months" or "9 months-14 years".
        coverage: The fraction of those ages who get it.
        efficacy: The fraction of susceptible recipients immunised for life. By default, the preset's.
    """

    date: When
    ages: str
    coverage: float
    efficacy: float | None = None

    def __post_init__(self) -> None:
        _check_dose(self.coverage, self.efficacy)
        as_year("date", self.date)
        lower, upper = self._ages
        if upper <= lower:
            raise checks.refusal("ages", self.ages, 'which holds nobody. Write a range such as "5-16".')

    @property
    def _year(self) -> float:
        return as_year("date", self.date)

    @property
    def _ages(self) -> tuple[float, float]:
        label = parse_age(str(self.ages))
        if label is None:
            raise checks.refusal("ages", self.ages, 'but must be a range such as "5-16" or "9-59 months".')
        if label.form == "over":
            raise checks.refusal("ages", self.ages, f'which may or may not include {label.first:g}. Use "+".')
        return label.first, label.last + label.step

    def __str__(self) -> str:
        when = f"on {self.date}" if "-" in str(self.date) else f"in {self.date}"
        dose = f"a campaign {when} that reaches {100 * self.coverage:.4g}% of ages {self.ages}"
        return dose + _describe_efficacy(self.efficacy)


@dataclass(frozen=True)
class Policy:
    """A named set of routine doses and campaigns. With neither, it is no vaccination."""

    name: str
    _: KW_ONLY
    routine: Sequence[Routine] = ()
    campaigns: Sequence[Campaign] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("A policy needs a `name`.", option="name")
        for option, kind in (("routine", Routine), ("campaigns", Campaign)):
            object.__setattr__(self, option, tuple_of(option, getattr(self, option), kind))

    def __str__(self) -> str:
        text = "; ".join(map(str, [*self.routine, *self.campaigns])) or "no vaccination"
        return text[0].upper() + text[1:]


def tuple_of(option: str, values: object, kind: type) -> tuple[Any, ...]:
    """Values of one class, of which a single one may come without its list."""
    items = tuple(values) if isinstance(values, Sequence) else (values,)
    if not all(isinstance(item, kind) for item in items):
        raise checks.refusal(option, values, f"but must be a list of seroplan.{kind.__name__}.")
    return items
