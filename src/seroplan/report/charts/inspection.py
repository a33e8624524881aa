"""A first look at a table that was inspected."""

import altair as alt
import numpy as np
import pandas as pd

from seroplan.readers.inspection import Inspection
from seroplan.report.blocks import Figure
from seroplan.report.charts.common import chart, layers
from seroplan.report.sections.inspection import section
from seroplan.report.strokes import SLATE

_MOST_POINTS = 5000
_FIGURES = ("coverage", "cases", "population", "susceptible", "contacts", "death_rate", "fertility")


def figures(inspection: Inspection) -> list[Figure]:
    rows = inspection.to_frame()
    if inspection.kind == "serosurvey":
        rows["seroprevalence"] = rows["positive"] / rows["tested"]
    numbers = rows.select_dtypes("number")
    in_time = inspection.kind in ("coverage", "campaigns", "series")
    axes = ["time", "year"] * in_time + ["age_from", "participant_age"]
    across = next((name for name in axes if name in numbers), None)
    up = next((name for name in ("seroprevalence", *_FIGURES, "survivors", "value") if name in numbers), None)
    if across is None or up is None:
        return []
    points = pd.DataFrame({"x": numbers[across], "y": numbers[up]}).replace(np.inf, np.nan).dropna()
    drawing = (
        chart(points.iloc[:: 1 + len(points) // _MOST_POINTS])
        .mark_circle(color=SLATE)
        .encode(
            alt.X(
                "x:Q", title=across.replace("_", " "), scale=alt.Scale(zero=False), axis=alt.Axis(format="~f")
            ),
            alt.Y("y:Q", title=up.replace("_", " ")),
        )
    )
    return [
        Figure(
            "The table as understood",
            "A point for each row.",
            layers(drawing),
            lambda: section(inspection).tables[0],
        )
    ]
