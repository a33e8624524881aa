"""What a calculation had to assume, and what its reader should beware of."""

from collections.abc import Iterable


class Notes:
    """Collects sentences in order, each once."""

    def __init__(self, assumptions: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        self._assumptions = dict.fromkeys(assumptions)
        self._warnings = dict.fromkeys(warnings)

    def assume(self, sentence: str) -> None:
        self._assumptions[sentence] = None

    def warn(self, sentence: str) -> None:
        self._warnings[sentence] = None

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(self._assumptions)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)
