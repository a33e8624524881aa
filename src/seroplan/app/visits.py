"""Every visit that the server holds. One outlasts its page for a while, so that a reload loses nothing."""

import asyncio
from pathlib import Path

from seroplan.app.visit import Send, Visit

MOST_VISITS = 40
#: How long after its page has gone a visit's work is stopped, and its files are deleted.
WORKING_SECONDS, KEPT_SECONDS = 60.0, 3600.0


class Visits:
    def __init__(self, parent: Path) -> None:
        """Each visit's files go in a folder of their own under `parent`."""
        self._parent = parent
        self._by_token: dict[str, Visit] = {}
        #: The timers of those without a page, the longest gone first.
        self._leaving: dict[str, list[asyncio.TimerHandle]] = {}

    def get(self, token: str) -> Visit | None:
        return self._by_token.get(token)

    def arrive(self, token: str) -> Visit | None:
        """The token's visit, or else a new one. None if there is no room."""
        if token in self._by_token:
            self._stop_timers(token)
            return self._by_token[token]
        if len(self._by_token) >= MOST_VISITS:
            if not self._leaving:
                return None
            self._end(next(iter(self._leaving)))
        visit = Visit(self._parent)
        self._by_token[visit.token] = visit
        return visit

    def leave(self, visit: Visit, send: Send) -> None:
        """`send` is that of the page that has gone, from which another may have taken over."""
        if visit.send is not send:
            return
        visit.send, later = None, asyncio.get_running_loop().call_later
        if visit.desk.draft is None:
            self._end(visit.token)
        else:
            timers = [later(WORKING_SECONDS, visit.pause), later(KEPT_SECONDS, self._end, visit.token)]
            self._leaving[visit.token] = timers

    def _stop_timers(self, token: str) -> None:
        for timer in self._leaving.pop(token, ()):
            timer.cancel()

    def _end(self, token: str) -> None:
        self._stop_timers(token)
        self._by_token.pop(token).close()
