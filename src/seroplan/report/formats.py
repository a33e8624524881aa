"""Numbers and users' text, as readers see them."""

import math
import re
from collections.abc import Callable

import numpy as np

from seroplan.core.estimate import Estimate

Format = Callable[[float], str]

# Control characters, those that reorder the text around them, and halves of characters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def figure(value: float) -> str:
    """Three significant digits, and never an exponent."""
    if math.isinf(value):
        return "unlimited"
    if abs(value) >= 99.95:
        return f"{value:,.0f}"
    if abs(value) < 1e-9:
        return "0"
    return f"{value:.{2 - math.floor(math.log10(abs(float(f'{value:.3g}'))))}f}"


def reproduction(value: float) -> str:
    """With enough digits to show which side of 1 it is on."""
    return f"{value:.4f}" if abs(value - 1) < 0.005 else figure(value)


def percent(value: float) -> str:
    return f"{value:.1%}".replace("-0.0%", "0.0%")


def coverage(value: float) -> str:
    return "over 100%" if value > 1 else percent(value)


def people(value: float) -> str:
    """A modelled count, to three significant digits."""
    rounded = float(np.format_float_positional(value, precision=3, fractional=False))
    if abs(rounded) >= 1e6:
        return f"{figure(value / 1e9)} billion" if abs(rounded) >= 1e9 else f"{figure(value / 1e6)} million"
    return f"{round(rounded):,}"


def with_interval(value: Estimate, form: Format = figure) -> str:
    if value.lower is None or value.upper is None or math.isclose(value.lower, value.upper, rel_tol=1e-9):
        return form(value.estimate)
    return f"{form(value.estimate)} ({form(value.lower)} to {form(value.upper)})"
