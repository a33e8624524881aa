"""How long work tells whoever is waiting. A watcher that raises stops the work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: Takes what is being done, how much is done, and how much there is.
Watcher = Callable[[str, int, int], None]

_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def advance(work: str, done: int, total: int) -> None:
    if (watcher := _WATCHER.get()) is not None:
        watcher(work, done, total)
