"""The chart of who acquires infection from whom."""

import altair as alt
import numpy as np
import pandas as pd

from seroplan.core.ages import spans
from seroplan.report.blocks import Figure
from seroplan.report.charts.common import INK, chart, layers
from seroplan.report.formats import figure
from seroplan.transmission.result import Threshold

_MOST_LABELLED = 7


def figures(result: Threshold) -> list[Figure]:
    labels, values = spans(result._force.breaks), result._coefficients.ravel()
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
        x=alt.X(
            "source:O", sort=labels, title="Age of the source", axis=alt.Axis(labelAngle=0, labelOverlap=True)
        ),
        y=alt.Y(
            "infected:O", sort=labels, title="Age of the person infected", axis=alt.Axis(labelOverlap=True)
        ),
    )
    shade = alt.Fill(
        "value:Q",
        scale=alt.Scale(scheme="blues", domain=[0, float(values.max())]),
        legend=None if labelled else alt.Legend(title=None),
    )
    parts = [base.mark_rect(stroke="white").encode(fill=shade)]
    if labelled:
        parts.append(base.mark_text(fontSize=12).encode(text="text:N", color=alt.Color("ink:N", scale=None)))
    return [
        Figure(
            "Who acquires infection from whom",
            "The infections that one case causes in each year of age of the row's class, if all of it is "
            f"susceptible. The pattern is an assumption ({result._structure.title}); the values follow from "
            "the force of infection.",
            layers(*parts),
        )
    ]
