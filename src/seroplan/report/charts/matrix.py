"""A square table by age class, as a heat map."""

import altair as alt
import numpy as np
import pandas as pd

from seroplan.core.arrays import Floats
from seroplan.report.charts.common import INK, chart, layers
from seroplan.report.formats import figure

_MOST_LABELLED = 7


def heat_map(matrix: Floats, labels: list[str], *, down: str, across: str) -> alt.LayerChart:
    values = matrix.ravel()
    cells = pd.DataFrame(
        {
            "infected": np.repeat(labels, len(labels)),
            "source": np.tile(labels, len(labels)),
            "value": values,
            "text": [figure(value) for value in values],
            "ink": np.where(values > 0.55 * values.max(), "white", INK),
        }
    )
    labelled = len(labels) <= _MOST_LABELLED
    base = chart(cells).encode(
        x=alt.X("source:O", sort=labels, title=across, axis=alt.Axis(labelAngle=0, labelOverlap=True)),
        y=alt.Y("infected:O", sort=labels, title=down, axis=alt.Axis(labelOverlap=True)),
    )
    shade = alt.Fill(
        "value:Q",
        scale=alt.Scale(scheme="blues", domain=[0, float(values.max())]),
        legend=None if labelled else alt.Legend(title=None),
    )
    parts = [base.mark_rect(stroke="white" if len(labels) < 30 else None).encode(fill=shade)]
    if labelled:
        parts.append(base.mark_text(fontSize=12).encode(text="text:N", color=alt.Color("ink:N", scale=None)))
    return layers(*parts)
