"""Names in rows, each with an estimate and its interval."""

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
    zero: bool = True,
) -> alt.LayerChart:
    """`level` is ruled up the chart."""
    labels = list(series_labels(names, 22).values())
    shown = table.filter(regex=f"^{field}(_lower|_upper)?$").assign(label=labels)
    base = chart(shown).encode(y=name_axis(labels))

    def x(name: str) -> alt.X:
        return alt.X(f"{name}:Q", title=title, axis=axis, scale=alt.Scale(zero=zero))

    parts = [base.mark_circle(size=70, opacity=1, color=SLATE).encode(x=x(field))]
    if shown[f"{field}_lower"].notna().any():
        bars = base.mark_rule(color=SLATE, strokeWidth=2)
        parts.insert(0, bars.encode(x=x(f"{field}_lower"), x2=f"{field}_upper:Q"))
    return layers(*parts, *([] if level is None else [rule_at(level, "x")]))
