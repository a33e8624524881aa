"""Charts of the search for a policy."""

import altair as alt
import pandas as pd

from seroplan.core.estimate import columns
from seroplan.planning.result import Plan
from seroplan.report.blocks import Figure
from seroplan.report.charts.common import COLOURS, INK, by_series, chart, layers
from seroplan.report.sections.plan import measure

_KINDS = {"Recommended": COLOURS[0], "On the frontier": INK, "Other policies": "#b0b0b0"}
_COURSES = {"recommended": "The recommended policy", "routine_only": "Routine doses alone"}


def figures(result: Plan) -> list[Figure]:
    bands = " Bands are 95% intervals." * bool(result._draws)
    courses = pd.DataFrame(
        columns({"series": name, "year": year, "value": value})
        for key, name in _COURSES.items()
        for year, value in zip(result.years, result._courses[key], strict=True)
    )
    ages = pd.DataFrame(
        columns({"age_months": age, "value": value}) for age, value in result.first_dose.by_age.items()
    )
    years = alt.X(
        "year:Q",
        title="Year",
        axis=alt.Axis(format="d", tickMinStep=1),
        scale=alt.Scale(nice=False, zero=False),
    )
    return [
        _frontier(result),
        Figure(
            f"{measure(result)} each year",
            (
                "With no infection after the start. Above the black line, an outbreak can happen."
                if result.aim == "r"
                else "Reported or not."
            )
            + bands,
            _lines(result, courses, years, measure(result)),
        ),
        Figure(
            "The age of the first dose",
            f"With the recommended routine doses, and no campaigns.{bands}",
            _lines(
                result,
                ages,
                alt.X("age_months:Q", title="Age at the first dose, months"),
                "Long-run R" if result.aim == "r" else measure(result),
            ),
        ),
    ]


def _at_one(result: Plan, field: str, title: str) -> list[alt.Chart]:
    rule = chart(pd.DataFrame({field: [1]})).mark_rule(color=INK).encode(y=alt.Y(f"{field}:Q", title=title))
    return [rule] * (result.aim == "r")


def _lines(result: Plan, table: pd.DataFrame, x: alt.X, title: str) -> alt.LayerChart:
    series = by_series(_COURSES.values()) if "series" in table else {"color": alt.value(COLOURS[0])}
    base, axis = chart(table).encode(x=x), alt.Axis(format=",~r")
    band = base.mark_area(opacity=0.15).encode(
        y=alt.Y("value_lower:Q", title=title, stack=None), y2="value_upper:Q", color=series["color"]
    )
    line = base.mark_line(strokeWidth=2, point=len(result.years) == 1).encode(
        y=alt.Y("value:Q", title=title, axis=axis), **series
    )
    return layers(*_at_one(result, "value", title), *[band] * bool(result._draws), line)


def _frontier(result: Plan) -> Figure:
    best, frontier, others = _KINDS
    table = result.to_frame()[
        ["description", "cost", "score", "on_frontier", "outcome_lower", "outcome_upper"]
    ]
    table["kind"] = table.pop("on_frontier").map({True: frontier, False: others})
    table.loc[table["description"] == result.recommended.policy.name, "kind"] = best
    title, aim = measure(result), result._aim
    x = alt.X(
        "cost:Q",
        title="Cost" if aim.priced else "Doses",
        axis=alt.Axis(format="~s"),
        scale=alt.Scale(zero=False),
    )
    y = alt.Y("score:Q", title=title, axis=alt.Axis(format=",~r"))
    colour = alt.Color(
        "kind:N",
        title=None,
        scale=alt.Scale(domain=list(_KINDS), range=list(_KINDS.values())),
        legend=alt.Legend(direction="vertical"),
    )
    leading = chart(table[table["kind"] != others])
    parts = [
        *_at_one(result, "score", title),
        chart(table[table["kind"] == others]).mark_circle(size=22).encode(x=x, y=y, color=colour),
        leading.mark_line(color=INK, interpolate="step-after", strokeWidth=1).encode(x=x, y=y),
        *[
            leading.mark_rule(opacity=0.4).encode(
                x=x, y=alt.Y("outcome_lower:Q", title=title), y2="outcome_upper:Q", color=colour
            )
        ]
        * bool(result._draws),
        leading.mark_circle(size=50, opacity=1).encode(x=x, y=y, color=colour),
        chart(table[table["kind"] == best])
        .mark_point(shape="diamond", size=220, filled=True, opacity=1)
        .encode(x=x, y=y, color=colour),
    ]
    caption = "Each point is a policy."
    if result._draws:
        point = (
            f"the R that it stays below with {100 * aim.probability:.4g}% probability"
            if aim.name == "r"
            else "its mean over the draws"
        )
        caption += f" It stands at {point}, and the bars are 95% intervals."
    if aim.budget <= 2 * table["cost"].max():
        parts.append(
            chart(pd.DataFrame({"cost": [aim.budget]})).mark_rule(color=INK, strokeDash=[4, 3]).encode(x=x)
        )
        caption += " The dashed line is the budget."
    return Figure(f"{title} against {'cost' if aim.priced else 'doses'}", caption, layers(*parts))
