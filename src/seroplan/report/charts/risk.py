"""Charts of immunity and the risk of an outbreak."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from seroplan.core.ages import spans
from seroplan.outbreaks.districts import GroupedRisk
from seroplan.outbreaks.result import Risk
from seroplan.report.blocks import Figure
from seroplan.report.charts.common import COLOURS, INK, age_axis, by_series, chart, layers
from seroplan.report.formats import printable

_MOST_DISTRICTS = 15
_SHADES: dict[str, Any] = {
    "domain": [0.7, 0.8, 0.85, 0.9, 0.95],
    "range": ["#7f2704", "#d94801", "#fd8d3c", "#fdd0a2", "#c6dbef", "#6baed6"],
}


def figures(risk: Risk) -> list[Figure]:
    ahead = len(risk._years) > 1
    return [*([_r_by_year(risk)] * ahead), _heat_map(risk) if ahead else _immunity(risk), _by_age(risk)]


def grouped_figures(risks: GroupedRisk) -> list[Figure]:
    table = risks.to_frame().head(_MOST_DISTRICTS)
    labels = [f"{rank}. {printable(name)}" for rank, name in zip(table["rank"], table["group"], strict=True)]
    base = chart(table.filter(regex="^r(_lower|_upper)?$").assign(label=labels)).encode(
        y=alt.Y("label:N", sort=labels, title=None)
    )
    parts = [
        chart(pd.DataFrame({"r": [1]}))
        .mark_rule(color=INK, strokeDash=[4, 3])
        .encode(x=alt.X("r:Q", title="R"))
    ]
    if table["r_lower"].notna().any():
        parts.append(base.mark_rule(color=COLOURS[0]).encode(x=alt.X("r_lower:Q", title="R"), x2="r_upper:Q"))
    parts.append(base.mark_circle(color=COLOURS[0], size=50, opacity=1).encode(x=alt.X("r:Q", title="R")))
    return [
        Figure(
            "Where R is highest",
            "To the right of the dashed line, an outbreak can happen. Any bars are 95% intervals.",
            layers(*parts),
        )
    ]


def _year_title(risk: Risk) -> str:
    return "Years from now" if risk.year is None else "Year"


def _r_by_year(risk: Risk) -> Figure:
    frame = risk.to_frame()
    names = {"r": "As things stand"} | (
        {"r_with_proposed": "With the proposed campaign"} if risk.proposed else {}
    )
    table = pd.concat(
        pd.DataFrame(
            {
                "year": frame["year"],
                "series": name,
                **{side: frame[f"{key}{side[1:]}"] for side in ("r", "r_lower", "r_upper")},
            }
        )
        for key, name in names.items()
    )
    x = alt.X(
        "year:Q",
        title=_year_title(risk),
        axis=alt.Axis(format="d", tickMinStep=1),
        scale=alt.Scale(zero=False, nice=False),
    )
    base, looks = chart(table).encode(x=x), by_series(names.values())
    parts = [
        chart(pd.DataFrame({"r": [1]})).mark_rule(color=INK).encode(y=alt.Y("r:Q", title="R")),
        base.mark_line(strokeWidth=2).encode(y=alt.Y("r:Q", title="R"), **looks),
    ]
    if bands := risk.r.lower is not None:
        parts.insert(
            0,
            base.mark_area(opacity=0.15).encode(
                y=alt.Y("r_lower:Q", title="R", stack=None), y2="r_upper:Q", color=looks["color"]
            ),
        )
    return Figure(
        "R by year",
        "Above the black line, an outbreak can happen." + " Bands are 95% intervals." * bands,
        layers(*parts),
    )


def _heat_map(risk: Risk) -> Figure:
    table = risk.immunity().query("age < 40")
    # Cells overlap a little, so that no seams show.
    cells = table.assign(start=table["year"] - 0.5, end=table["year"] + 0.51, older=table["age"] + 1.1).round(
        4
    )
    shade = alt.Fill(
        "immune:Q",
        scale=alt.Scale(type="threshold", **_SHADES),
        legend=alt.Legend(title="Immune", format=".0%", gradientLength=280),
    )
    x = alt.X(
        "start:Q",
        title=_year_title(risk),
        axis=alt.Axis(format="d", tickMinStep=1),
        scale=alt.Scale(zero=False, nice=False),
    )
    rectangles = (
        chart(cells.drop(columns="year"))
        .mark_rect()
        .encode(
            x=x,
            x2="end:Q",
            y=alt.Y("age:Q", title="Age, years", scale=alt.Scale(nice=False)),
            y2="older:Q",
            fill=shade,
        )
    )
    caption = (
        "The best estimate, without any proposed campaign. Each birth cohort climbs a diagonal, and dark "
        "ones are gaps in immunity."
    )
    return Figure("Immunity by age and year", caption, layers(rectangles))


def _immunity(risk: Risk) -> Figure:
    table = risk.immunity()
    bars = chart(table.assign(older=table["age"] + 1, zero=0)).mark_rect(
        color=COLOURS[0], stroke="white", strokeWidth=0.5
    )
    y = alt.Y("immune:Q", title="Immune", axis=alt.Axis(format=".0%"), scale=alt.Scale(domain=[0, 1]))
    caption = "The best estimate, with maternal protection counted as immunity."
    return Figure(
        "Immunity by age",
        caption,
        layers(bars.encode(x=age_axis("age", len(table)), x2="older:Q", y=y, y2="zero:Q")),
    )


def _by_age(risk: Risk) -> Figure:
    labels, table = spans(np.array(risk._breaks)), risk.by_age()
    names = {"share_of_cases": "Share of early cases", "share_of_r": "Share of R"}
    long = pd.concat(
        pd.DataFrame({"ages": labels, "series": name, "share": table[key]}) for key, name in names.items()
    )
    bars = (
        chart(long)
        .mark_bar()
        .encode(
            x=alt.X(
                "ages:O", sort=labels, title="Age, years", axis=alt.Axis(labelAngle=0, labelOverlap=True)
            ),
            xOffset="series:N",
            y=alt.Y("share:Q", title="Share", axis=alt.Axis(format=".0%")),
            fill=alt.Fill("series:N", scale=alt.Scale(range=COLOURS[:2]), legend=alt.Legend(title=None)),
        )
    )
    when = "now" if risk.year is None else f"in {risk.year}"
    return Figure(
        "The ages of an outbreak",
        f"Best estimates {when}. Vaccination does most where the share of R is highest.",
        layers(bars),
    )
