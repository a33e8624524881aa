"""One open page: take its actions, work out what follows, and send what has changed."""

import asyncio
import secrets
import threading
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seroplan.app import views
from seroplan.app.bundle import Bundle, bundled
from seroplan.app.desk import FORMS, Desk, fields_of
from seroplan.app.draft import Draft
from seroplan.app.faults import Fault, fault_of
from seroplan.app.folder import Folder
from seroplan.app.preview import Kept, best_estimates
from seroplan.app.views import Screen
from seroplan.app.work import in_background
from seroplan.study.result import StudyResult
from seroplan.study.running import run_study

Send = Callable[[dict[str, object]], Awaitable[None]]
# Intervals wait for the sliders to rest, since the two would share a processor.
_REST_SECONDS = 1.0
_BEGINNINGS = ("example", "country", "open")
_DOING = {
    "intervals": "These are the best estimates. Working out their intervals",
    "plan": "Searching for the best policy",
    "download": "Preparing the report",
}


class Visit:
    def __init__(self, parent: Path, send: Send) -> None:
        #: Only this page knows it, and its uploads and downloads need it.
        self.token = secrets.token_urlsafe(24)
        self.folder, self.desk = Folder(parent), Desk()
        self._send, self._screen = send, Screen()
        self._actions: asyncio.Queue[Mapping[str, Any]] = asyncio.Queue()
        #: The number of the browser's last action that has been taken.
        self._serial = 0
        self._kept: Kept = {}
        #: The last results of each kind, with the identity of the study that gave them.
        self._results: dict[str, tuple[object, StudyResult]] = {}
        self._bundle: tuple[object, Bundle] | None = None
        self._wants_intervals = False
        self._fault: Fault | None = None
        self._stale, self._turn, self._doing = False, threading.Lock(), ""
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._start("listen", self._listen())

    def take(self, action: Mapping[str, Any]) -> None:
        self._actions.put_nowait(action)

    def close(self) -> None:
        self._stop(*self._tasks)
        self.folder.remove()

    @property
    def bundle(self) -> Bundle | None:
        """None once the study has changed."""
        draft = self.desk.draft
        return self._bundle[1] if self._bundle and draft and self._bundle[0] == draft.identity else None

    def _start(self, name: str, work: Any) -> None:
        self._stop(name)
        self._tasks[name] = asyncio.create_task(work)

    def _stop(self, *names: str) -> None:
        for name in names:
            if self._is_running(name):
                self._tasks[name].cancel()
            self._tasks.pop(name, None)

    def _is_running(self, name: str) -> bool:
        return name in self._tasks and not self._tasks[name].done()

    async def _tell(self, regions: Mapping[str, str] | None = None, **news: object) -> None:
        placed = {name: self.folder.unplaced(html) for name, html in (regions or {}).items()}
        await self._send({"regions": placed, **news})

    def _worded(self, error: Exception, draft: Draft | None = None) -> Fault:
        fault = fault_of(error, draft, fields_of(draft) if draft else None)
        return replace(fault, message=self.folder.unplaced(fault.message))

    async def _listen(self) -> None:
        await self._tell(token=self.token)
        while True:
            action = await self._actions.get()
            try:
                await self._act(action)
            except Exception as error:
                refusal = {"at": str(action.get("do")), "message": self._worded(error).message}
                await self._tell(refusal=refusal, serial=self._serial)

    async def _act(self, action: Mapping[str, Any]) -> None:
        kind, before = action["do"], self.desk.draft
        self._serial = int(action["serial"])
        step = action["step"] if action["step"] in views.STEPS else "start"
        self._screen = Screen(step, min(max(int(action["width"]), 260), 900), bool(action["more"]))
        if kind == "cancel":
            self._stop("draw", "long")
            await self._tell(status={"text": "Stopped.", "resume": True}, serial=self._serial)
            return
        await in_background(lambda: self.desk.act(action))
        if (draft := self.desk.draft) is None:
            await self._tell(serial=self._serial)
            return
        if draft != before:
            self._stop("long")
            await self._tell(status=None)
        if kind in _BEGINNINGS or (kind == "undo" and before and draft.files != before.files):
            self._stop("draw")
            self._fault = None
            await self._tell({f"{each}-results": "" for each in FORMS})
        if kind in _BEGINNINGS:
            step = "data" if kind == "open" else "findings"
            self._screen = replace(self._screen, step=step)
        if (kind != "set" and (draft != before or kind == "go")) or kind in _BEGINNINGS or step == "data":
            await self._tell(
                await in_background(lambda: self._inputs(draft, step)), step=step, asked=self._serial
            )
        if kind in ("plan", "download") and not draft.unread:
            self._work_on(kind, draft)
        self._stale = True
        if not self._is_running("draw"):
            self._start("draw", self._draw())

    def _inputs(self, draft: Draft, step: str) -> dict[str, str]:
        if step == "data":
            return {"data-inputs": views.data(draft, fields_of(draft, step))}
        return {f"{step}-inputs": views.form(FORMS[step](draft), draft)} if step in FORMS else {}

    def _held(self, kind: str, draft: Draft) -> StudyResult | None:
        identity, result = self._results.get(kind, (None, None))
        return result if identity == draft.identity else None

    async def _draw(self) -> None:
        """Actions that come in the meantime are drawn together, so a slider never builds up a queue."""
        while self._stale and (draft := self.desk.draft) is not None:
            self._stale, serial, screen = False, self._serial, self._screen
            plain, regions = draft.without("plan"), {}
            try:
                regions = await in_background(lambda: self._drawn(draft, screen))  # noqa: B023
                self._fault = None
            except Exception as error:
                self._fault = self._placed(self._worded(error, plain.without("precision")))
            await self._tell(regions, serial=serial, **self._state(draft))
            wanted = self._wants_intervals and screen.step in ("findings", "policies")
            idle = not (self._stale or self._fault or draft.unread or self._is_running("long"))
            if wanted and idle and self._held("intervals", plain) is None:
                self._work_on("intervals", plain)

    def _placed(self, fault: Fault) -> Fault:
        """One that names no input is put down to the change that brought it."""
        if self._fault is not None and self._fault.message == fault.message:
            return self._fault
        return replace(fault, key=fault.key or self.desk.last_key)

    def _state(self, draft: Draft) -> dict[str, object]:
        errors = {key: message for key, (_, message) in draft.unread.items()}
        fault = self._fault
        if fault is not None and fault.key is not None:
            errors.setdefault(fault.key, fault.message)
        elif fault is None and errors:
            key = next(iter(errors))
            fault = Fault(errors[key], key)
        steps = [
            step
            for step in (self._screen.step, *FORMS, "data")
            if fault and fault.key in fields_of(draft, step)
        ]
        return {
            "errors": errors,
            "fault": fault and {"message": fault.message, "key": fault.key, "step": next(iter(steps), None)},
            "title": str(draft.at("title") or "Untitled"),
            "undo": bool(self.desk.history),
        }

    def _drawn(self, draft: Draft, screen: Screen) -> dict[str, str]:
        plain = draft.without("plan")
        result = self._held("intervals", plain) or self._held("best", plain)
        if plain.has_places:
            self._wants_intervals = True
        elif result is None:
            result, self._wants_intervals = best_estimates(plain, self._kept)
            self._results["best"] = plain.identity, result
        if screen.step == "download":
            html = views.download(draft, f"visit/{self.token}" if self.bundle and not draft.unread else None)
        elif screen.step == "plan":
            planned = self._held("plan", draft)
            waiting = "Say what you want and what is open to you, and then search. It may take a few minutes."
            html = views.results(planned, screen, draft) if planned else views.empty(waiting)
        elif screen.step in FORMS:
            html = (
                views.results(result, screen, plain) if result else views.empty("The places are yet to run.")
            )
        else:
            return {}
        return {f"{screen.step}-results": html}

    def _work_on(self, kind: str, draft: Draft) -> None:
        self._start("long", self._run(kind, draft))

    async def _run(self, kind: str, draft: Draft) -> None:
        """The whole study, exactly as `seroplan run` does it."""
        doing = "Running each place" if draft.has_places and kind == "intervals" else _DOING[kind]

        def news(work: str, done: int, total: int) -> None:
            status = {
                "text": f"{doing}…",
                "detail": f"{work}: {done:,} of {total:,}",
                "share": done / max(total, 1),
            }
            self._start("news", self._tell(status=status))

        await self._tell(status={"text": f"{doing}…"})
        await asyncio.sleep(_REST_SECONDS * (kind == "intervals"))
        slot, ending = "intervals" if draft.at("plan") is None else "plan", {}
        try:
            result = self._held(slot, draft) or await in_background(
                lambda: run_study(*draft.read()), news, self._turn
            )
            self._results[slot] = draft.identity, result
            if kind == "download":
                await self._tell(status={"text": f"{doing}…", "detail": "Drawing the charts"})
                made = self.bundle or await in_background(
                    lambda: bundled(draft, result, self.folder), None, self._turn
                )
                self._bundle, ending = (draft.identity, made), {"fetch": f"visit/{self.token}/download"}
            if (now := self.desk.draft) is not None:
                screen = self._screen
                regions = await in_background(lambda: self._drawn(now, screen))
                await self._tell(regions, status=None, **ending)
        except Exception as error:
            self._fault = self._worded(error, draft)
            await self._tell(status=None, **self._state(self.desk.draft or draft))
