"""A study's places, side by side."""

import altair as alt

from seroplan.report.blocks import Figure
from seroplan.report.charts.common import COLOURS, chart, layers, series_labels
from seroplan.study.places import Places

_MOST = 15
_MEASURES = {"r": ("R now", ",~r"), "doses": ("Doses of the best policy", "~s"), "r0": ("R0", ",~r")}


def figures(result: Places) -> list[Figure]:
    table, made = result.to_frame(), []
    for name in [name for name in _MEASURES if name in table][:2]:
        title, form = _MEASURES[name]
        top = table.nlargest(_MOST, name).filter(regex=f"^(place|{name}(_lower|_upper)?)$")
        top["place"] = top["place"].map(series_labels(top["place"]))
        base = chart(top).encode(
            y=alt.Y("place:N", title=None, sort=list(top["place"]), axis=alt.Axis(labelLimit=150))
        )
        point = base.mark_circle(size=70, opacity=1, color=COLOURS[0]).encode(
            x=alt.X(f"{name}:Q", title=title, axis=alt.Axis(format=form))
        )
        bar = base.mark_rule(color=COLOURS[0]).encode(
            x=alt.X(f"{name}_lower:Q", title=title), x2=f"{name}_upper:Q"
        )
        uncertain = bool(top[f"{name}_lower"].notna().any())
        caption = (
            f"The highest {_MOST}." if len(table) > _MOST else "The highest first."
        ) + " Bars are 95% intervals." * uncertain
        made.append(Figure(f"{title}, by place", caption, layers(*[bar] * uncertain, point)))
    return made
