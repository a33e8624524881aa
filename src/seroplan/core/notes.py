"""What a calculation had to assume, and what its reader should beware of."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from seroplan.core.errors import InputError, listing, quoted


class Noted(Protocol):
    @property
    def assumptions(self) -> tuple[str, ...]: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...


class Notes:
    """Collects sentences in order, each once."""

    def __init__(self, assumptions: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        self._assumptions = dict.fromkeys(assumptions)
        self._warnings = dict.fromkeys(warnings)

    def assume(self, sentence: str) -> None:
        self._assumptions[sentence] = None

    def warn(self, sentence: str) -> None:
        self._warnings[sentence] = None

    def inherit(self, other: Noted) -> None:
        self._assumptions |= dict.fromkeys(other.assumptions)
        self._warnings |= dict.fromkeys(other.warnings)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(self._assumptions)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)


def merged(groups: Mapping[str, Noted], failures: Mapping[str, InputError]) -> Notes:
    """The notes of several groups, each once, saying whose it is unless it is everyone's."""

    def together(notes: Mapping[str, Iterable[str]], everyone: int) -> list[str]:
        owners: dict[str, list[str]] = {}
        for name, own in notes.items():
            for note in own:
                owners.setdefault(note, []).append(quoted(name))
        lines = [
            note if len(names) == everyone else f"For {listing(names, most=5)}: {note}"
            for note, names in owners.items()
        ]
        # Notes that quote each group's own figures would otherwise run to thousands.
        own_lines = [line for line in lines if line not in owners]
        omitted = [f"There are {len(own_lines) - 30:,} more such notes, in each group's own result."] * (
            len(own_lines) > 30
        )
        return [line for line in lines if line in owners] + own_lines[:30] + omitted

    everyone = len(groups) if len(groups) > 1 else 0
    missing = together({name: [f"There is no result. {error}"] for name, error in failures.items()}, 0)
    return Notes(
        together({name: each.assumptions for name, each in groups.items()}, everyone),
        missing + together({name: each.warnings for name, each in groups.items()}, everyone),
    )
