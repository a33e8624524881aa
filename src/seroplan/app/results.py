"""A visitor's latest results, and what each step shows of them."""

from seroplan.app import preview, views
from seroplan.app.draft import Draft
from seroplan.app.views import Screen
from seroplan.study.result import StudyResult
from seroplan.study.running import run_study

_UNSEARCHED = "Say what you want and what is open to you, and then search. It may take a few minutes."
_UNRUN = "This study has no quick estimate, so its figures come when the whole of it has run."


class Results:
    """Each is held with the identity of the study that gave it, and is shown for no other."""

    def __init__(self) -> None:
        self._stages: preview.Kept = {}
        self._held: dict[str, tuple[object, StudyResult]] = {}

    def whole(self, draft: Draft) -> StudyResult:
        """Exactly as `seroplan run` does it."""
        kind = "whole" if draft.at("plan") is None else "plan"
        result = self._of(kind, draft) or run_study(*draft.read())
        self._held[kind] = draft.identity, result
        return result

    def lacks(self, draft: Draft) -> str | None:
        """What a whole run would add to what has been drawn, if anything."""
        if self._of("whole", draft) or self._of("certain", draft):
            return None
        return "intervals" if self._of("best", draft) else "whole"

    def drawn(self, draft: Draft, screen: Screen, link: str | None) -> dict[str, str]:
        """By region. Every step works out the best estimates, so that a fault shows wherever it is made."""
        plain = draft.without("plan")
        result = self._of("whole", plain) or self._of("certain", plain) or self._of("best", plain)
        if result is None and preview.is_possible(plain):
            result, uncertain = preview.best_estimates(plain, self._stages)
            self._held["best" if uncertain else "certain"] = plain.identity, result
        if screen.step == "download":
            html = views.download(draft, link)
        elif screen.step == "plan":
            planned = self._of("plan", draft)
            html = views.results(planned, screen, draft) if planned else views.empty(_UNSEARCHED)
        elif screen.step not in ("findings", "policies"):
            return {}
        elif result is None:
            html = views.empty(_UNRUN)
        else:
            html = views.results(result, screen, plain, partial=result is self._of("best", plain))
        return {f"{screen.step}-results": html}

    def _of(self, kind: str, draft: Draft) -> StudyResult | None:
        identity, result = self._held.get(kind, (None, None))
        return result if identity == draft.identity else None
