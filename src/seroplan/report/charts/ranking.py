"""Names in rows, each with an estimate and its interval."""

import math

import altair as alt
import pandas as pd

from seroplan.report.charts.common import chart, layers, name_axis, rule_at, series_labels
from seroplan.report.strokes import SLATE


def dots(
    names: list[str],
    table: pd.DataFrame,
    field: str,
    title: str,
    *,
    axis: alt.Axis,
    level: float | None = None,
    most: float | None = None,
) -> alt.LayerChart:
    """`level` is ruled up the chart. An axis with a `most` ends there, and an arrow marks what is beyond."""
    labels = list(series_labels(names, 22).values())
    values = table.filter(regex=f"^{field}(_lower|_upper)?$").astype(float)
    beyond = values[field] > (math.inf if most is None else most)
    shown = values.clip(upper=most).assign(
        label=labels, shape=beyond.map({True: "triangle-right", False: "circle"})
    )
    base = chart(shown).encode(y=name_axis(labels))

    def x(name: str) -> alt.X:
        return alt.X(f"{name}:Q", title=title, axis=axis, scale=alt.Scale(zero=most is None))

    parts = [
        base.mark_point(size=90, opacity=1, filled=True, color=SLATE).encode(
            x=x(field), shape=alt.Shape("shape:N", scale=None)
        )
    ]
    if shown[f"{field}_lower"].notna().any():
        bars = base.mark_rule(color=SLATE, strokeWidth=2)
        parts.insert(0, bars.encode(x=x(f"{field}_lower"), x2=f"{field}_upper:Q"))
    return layers(*parts, *([] if level is None else [rule_at(level, "x")]))
