"""The parts of the page, as HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import jinja2

from seroplan.app import faults, starts, tables
from seroplan.app.draft import Draft
from seroplan.app.fields import Group
from seroplan.app.folder import MOST_FILE_BYTES, too_large
from seroplan.core.errors import InputError
from seroplan.report import outline, page
from seroplan.report.blocks import Figure, Section
from seroplan.report.formats import printable
from seroplan.study.result import StudyResult

STEPS = {
    "start": "Start",
    "data": "Data",
    "findings": "Findings",
    "policies": "Policies",
    "plan": "Best policy",
    "download": "Download",
}
_MOST_ROWS = 200
_DRAWINGS = count()
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("seroplan.app"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
_TEMPLATES.filters.update(
    note=page._note, cell=page._cell, svg=lambda figure, width: page._svg(figure, width, next(_DRAWINGS))
)


@dataclass(frozen=True)
class Screen:
    """What a visitor is looking at."""

    step: str = "start"
    #: Of a chart, in pixels.
    width: int = 640
    #: Whether the charts beyond R and infections are open.
    more: bool = False


def body() -> str:
    return _TEMPLATES.get_template("page.html").render(
        steps=STEPS,
        examples=starts.EXAMPLES,
        countries=starts.country_names(),
        diseases=starts.DISEASES,
        most_bytes=MOST_FILE_BYTES,
        too_large=too_large("{}"),
    )


def _part(name: str, **values: Any) -> str:
    return str(getattr(_TEMPLATES.get_template("parts.html").module, name)(**values))


def form(groups: Sequence[Group], draft: Draft) -> str:
    return _part("form", groups=groups, draft=draft)


def data(draft: Draft, fields: dict[str, Any]) -> str:
    cards = []
    for name in draft.files:
        use = tables.use_of(draft, name)
        card: dict[str, Any] = {"name": name, "use": use, "groups": tables.reading(draft, name), "error": ""}
        card["fixed"] = draft.has_places or (use is None and tables.is_named(draft.study, name))
        try:
            found = tables.understood(draft, name)
        except InputError as error:
            card["error"] = faults.fault_of(error, fields=fields).message
        else:
            shown = outline.section(found).tables
            card |= {"found": found, "rows": len(found.to_frame())}
            card["tables"] = [
                replace(
                    each,
                    caption="As it was read",
                    header=[h.replace("_", " ").capitalize() for h in each.header],
                )
                for each in shown
            ]
        cards.append(card)
    return _part("data", cards=cards, draft=draft, uses=tables.USES)


def results(result: StudyResult, screen: Screen, draft: Draft) -> str:
    """Only what the step shows is drawn."""
    # The page marks each placeholder at its input, where the report gives its line in the file.
    stand_ins = draft.read()[1].placeholder_warnings
    shared = {
        "warnings": [each for each in result.warnings if each not in stand_ins],
        "has_examples": bool(stand_ins),
        "interval_note": outline.interval_note(result) if _has_intervals(result) else "",
        "assumptions": result.assumptions,
        "width": screen.width,
    }
    if screen.step == "policies":
        stage = result.simulation or result.risk or result.places
        if stage is None:
            return _part("empty", text="Add a policy, to see R and infections follow it.")
        ((section, figures),) = outline.illustrated(stage)
        first = [each for name in ("r", "infections") for each in figures if _plots(each, name)][:2]
        rest = [each for each in figures if not any(each is other for other in first)]
        return _part(
            "policies", section=_bounded(section), first=first, rest=rest, more=screen.more, **shared
        )
    if screen.step == "plan":
        own = replace(
            result, fit=None, contacts=None, threshold=None, risk=None, simulation=None, precision=None
        )
    else:
        own = replace(result, simulation=None, plan=None)
    parts = [(_bounded(section), figures) for section, figures in outline.illustrated(own)]
    return _part("findings", answers=outline.answers([each for each, _ in parts]), parts=parts, **shared)


def _has_intervals(result: StudyResult) -> bool:
    """Only a whole run keeps the study's keys."""
    return bool(result._study)


def _plots(figure: Figure, field: str) -> bool:
    chart = figure.chart.to_dict(validate=False)
    return any(each.get("encoding", {}).get("y", {}).get("field") == field for each in chart.get("layer", ()))


def _bounded(section: Section) -> Section:
    cut = f". The first {_MOST_ROWS} rows; the download has them all"
    shorter = [
        replace(each, caption=each.caption + cut * (len(each.rows) > _MOST_ROWS), rows=each.rows[:_MOST_ROWS])
        for each in section.tables
    ]
    return replace(section, tables=shorter)


def empty(text: str) -> str:
    return _part("empty", text=text)


def download(draft: Draft, link: str | None) -> str:
    """`link` is where the prepared files are, if there are any."""
    return _part("download", draft=draft, link=link, has_examples=bool(draft.read()[1].placeholders))
