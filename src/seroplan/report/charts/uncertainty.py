"""The inputs, ranked by how far they move the decision."""

import altair as alt
import pandas as pd

from seroplan.report.blocks import Figure
from seroplan.report.charts.common import COLOURS, INK, chart, layers, series_labels
from seroplan.study.uncertainty import Uncertainty


def figures(result: Uncertainty) -> list[Figure]:
    labels = series_labels(each.name for each in result.inputs)
    table = pd.DataFrame(
        {"input": labels[each.name], "low": each.low, "high": each.high} for each in result.inputs
    )
    x = alt.X(
        "low:Q", title=result.measure, scale=alt.Scale(zero=False, padding=12), axis=alt.Axis(format=",~r")
    )
    y = alt.Y("input:N", title=None, sort=list(labels.values()), axis=alt.Axis(labelLimit=170, grid=False))
    bars = (
        chart(table).mark_bar(color=COLOURS[0], size=min(22, 180 / len(table))).encode(x=x, x2="high:Q", y=y)
    )
    centre = chart(pd.DataFrame({"low": [result.figure]})).mark_rule(color=INK).encode(x=x)
    caption = (
        "Each bar spans what one input alone can do. The black line has every input at its best estimate."
    )
    return [Figure("The inputs, by how far they move the answer", caption, layers(bars, centre))]
