"""Single cells to values. Each ValueError finishes the sentence: column X has "value", ..."""

import re

_MISSING = {"", "na", "n/a", "#n/a", "n.a.", "<na>", "nan", "null", "none", "missing", "unknown"}
_MISSING |= {".", "..", "...", "-", "--", "–", "—", "?"}
_POSITIVE = {"1", "true", "t", "yes", "y", "+", "pos", "positive", "seropositive"}
_NEGATIVE = {"0", "false", "f", "no", "n", "-", "neg", "negative", "seronegative"}
_LARGEST_COUNT = 1e12


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def count(cell: str, delimiter: str | None) -> float:
    """A number of people. Files with semicolons come from places where 1.234 is over a thousand."""
    thousands = "[. '’]" if delimiter == ";" else "[, '’]"
    if re.fullmatch(rf"[1-9]\d{{0,2}}({thousands}\d{{3}})+([.,]0{{1,2}})?", cell):
        cell = re.sub(r"\D", "", re.sub(r"[.,]0{1,2}$", "", cell))
    elif re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        raise ValueError("which could be thousands or a decimal. Write whole numbers without separators.")
    if not re.fullmatch(r"\+?\d+([.,]\d*)?([eE][+-]?\d{1,2})?", cell):
        raise ValueError("but must be a number of people, 0 or more.")
    value = float(cell.replace(",", "."))
    if abs(value - round(value)) > 1e-6 or value > _LARGEST_COUNT:
        raise ValueError("but must be a whole number of people, not a share or a weighted count.")
    return float(round(value))


def result(cell: str) -> float:
    """One person's test: 1 if seropositive, 0 if not."""
    word = re.sub(r"(?<=\d)[.,]0+$", "", cell.casefold())
    if word not in _POSITIVE | _NEGATIVE:
        raise ValueError(
            "but with no column of the number tested, each row is one person, whose result must be 1 or 0, "
            "positive or negative, or yes or no. Recode equivocal results, or name the column of the number "
            "tested with `columns`."
        )
    return float(word in _POSITIVE)
