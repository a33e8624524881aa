"""One visitor's study and its history, and what each action on the page does to them."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seroplan.app import forms, starts, tables
from seroplan.app.draft import Draft
from seroplan.app.fields import Field, Group

_MOST_UNDONE = 100
FORMS = {"findings": forms.assumptions, "policies": forms.policies, "plan": forms.plan}


def groups_of(draft: Draft, step: str) -> list[Group]:
    if step == "data":
        return [group for name in draft.files for group in tables.reading(draft, name)]
    return [each for group in FORMS[step](draft) for each in group.flattened()] if step in FORMS else []


def fields_of(draft: Draft, *steps: str) -> dict[str, Field]:
    """By default, those of every step."""
    groups = [group for step in steps or ("data", *FORMS) for group in groups_of(draft, step)]
    return {field.key: field for group in groups for field in group.fields}


class Desk:
    """The browser names inputs and files, and only those that the page offers are taken."""

    def __init__(self) -> None:
        self.draft: Draft | None = None
        #: The input that was changed last.
        self.last_key: str | None = None
        #: Files that have arrived, by the numbers that the browser was given for them.
        self.uploads: list[Path] = []
        self.history: deque[Draft] = deque(maxlen=_MOST_UNDONE)

    def act(self, action: Mapping[str, Any]) -> None:
        """Raises InputError, and changes nothing, if a study cannot start or take a file."""
        kind, key = action["do"], str(action.get("key", ""))
        if kind == "undo":
            self.draft, self.last_key = self.history.pop() if self.history else self.draft, None
            return
        new = self._after(kind, key, str(action.get("value", "")), action)
        if new is None or new == self.draft:
            return
        # One drag of a slider is undone in one step.
        if self.draft is not None and not (kind == "set" and key == self.last_key):
            self.history.append(self.draft)
        self.draft, self.last_key = new, key if kind == "set" else None

    def _after(self, kind: str, key: str, value: str, action: Mapping[str, Any]) -> Draft | None:
        draft, files = self.draft, {role: self.uploads[n] for role, n in action.get("files", {}).items()}
        if kind == "example":
            return starts.example(value)
        if kind == "country":
            return starts.country(value, str(action["disease"]), files)
        if kind in ("open", "attach"):
            begun = draft if kind == "attach" else None
            return starts.with_files(begun, list(files.values()), str(action.get("disease")))
        if draft is None:
            return None
        if kind == "set":
            field = fields_of(draft, str(action["step"])).get(key)
            return field and field.entered(draft, value)
        if kind in ("use", "drop") and key in draft.files:
            draft = tables.put_to_use(draft, key, value if value in tables.USES else None)
            kept = {name: path for name, path in draft.files.items() if name != key or kind == "use"}
            return _tidied(replace(draft, files=kept))
        if kind in ("plan", "unplan"):
            wanted = draft.at("plan") or {} if kind == "plan" else None
            return _tidied(draft.changed({("plan",): wanted}), "plan." * (kind == "unplan"))
        for group in groups_of(draft, str(action["step"])):
            if kind == "add" and group.key == key and value in group.additions:
                return forms.added(draft, value, group.place or ())
            if kind == "remove" and group.place and group.key == key:
                return _tidied(forms.removed(draft, group.place))
        return None


def _tidied(draft: Draft, gone: str = "") -> Draft:
    """Without entries that have lost their inputs, which could never be mended."""
    fields = fields_of(draft)
    unread = {k: v for k, v in draft.unread.items() if k in fields and not (gone and k.startswith(gone))}
    return replace(draft, unread=unread)
