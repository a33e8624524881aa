"""A result as HTML: the whole report, or a fragment for a notebook."""

import re
from itertools import count

import jinja2
from markupsafe import Markup, escape

from seroplan.core.result import Result
from seroplan.report import outline
from seroplan.report.blocks import Figure
from seroplan.report.formats import printable
from seroplan.study.result import StudyResult

_WIDTHS = {"wide": 700, "narrow": 330}


def _note(text: str) -> Markup:
    """An option's name, which notes put in backticks, set as code."""
    return Markup(re.sub(r"`(\w+)`", r"<code>\1</code>", str(escape(printable(text)))))


def _cell(text: str) -> Markup:
    """A figure's interval is set apart from it, so that a column of estimates can be scanned."""
    return Markup(re.sub(r" (\([^()]+ to [^()]+\))$", r" <small>\1</small>", str(escape(printable(text)))))


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("seroplan.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(note=_note, cell=_cell)
    return environment.get_template(name)


def fragment(result: Result) -> str:
    sections = [outline.section(stage) for stage in outline.stages(result)]
    return _template("fragment.html").render(
        result=result,
        answers=outline.answers(sections),
        interval_note=outline.interval_note(result),
        sections=sections,
    )


def report(result: StudyResult) -> str:
    """One file with no scripts and no links out. Each chart is drawn twice, so a phone can read it too."""
    parts, numbers = outline.illustrated(result), count()
    return _template("report.html").render(
        result=result,
        answers=outline.answers([section for section, _ in parts]),
        interval_note=outline.interval_note(result),
        parts=parts,
        checksums=result._checksums,
        drawings=lambda figure: {name: _svg(figure, width, next(numbers)) for name, width in _WIDTHS.items()},
    )


def _svg(figure: Figure, width: int, number: int) -> Markup:
    import vl_convert

    from seroplan.report.charts.common import CONFIG

    size = {"width": width, "height": 270, "autosize": {"type": "fit-x", "contains": "padding"}}
    # Altair's check against the schema takes longer than the drawing; the tests make it instead.
    specification = figure.chart.to_dict(validate=False) | size | {"config": CONFIG | {"aria": False}}
    svg = vl_convert.vegalite_to_svg(specification, allowed_base_urls=[])
    # Each drawing numbers its own gradients and clips from 0, and they share one page.
    return Markup(re.sub(r'(<\w+ [^>]*?)(id="|url\(#)', rf"\1\2figure{number}-", svg))
