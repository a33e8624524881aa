"""Work on another thread, which tells its progress and stops when the task that awaits it is cancelled."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from seroplan.core.progress import Watcher, watching

Value = TypeVar("Value")
_SECONDS_BETWEEN_NEWS = 0.25


class _Cancelled(Exception):
    pass


async def in_background(
    work: Callable[[], Value], news: Watcher | None = None, turn: "threading.Lock | None" = None
) -> Value:
    """`news` is called on the event loop. Work that shares a `turn` waits until the last has stopped."""
    loop, cancelled, last = asyncio.get_running_loop(), threading.Event(), 0.0
    outcome: Future[Value] = Future()

    def tell(doing: str, done: int, total: int) -> None:
        if news is not None and not cancelled.is_set():
            news(doing, done, total)

    def heed(doing: str, done: int, total: int) -> None:
        nonlocal last
        if cancelled.is_set():
            raise _Cancelled
        if time.monotonic() - last > _SECONDS_BETWEEN_NEWS:
            last = time.monotonic()
            loop.call_soon_threadsafe(tell, doing, done, total)

    def run() -> None:
        with turn or contextlib.nullcontext(), watching(heed):
            if not outcome.set_running_or_notify_cancel():
                return
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        return await asyncio.wrap_future(outcome)
    finally:
        cancelled.set()
