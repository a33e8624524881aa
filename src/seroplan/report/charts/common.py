"""The look that all charts share."""

from collections.abc import Iterable
from typing import Any

import altair as alt
import pandas as pd

from seroplan.report.formats import printable

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
INK = "#222222"
_DASHES = ([1, 0], [7, 3], [2, 2], [9, 3, 2, 3])

CONFIG: dict[str, Any] = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 12, "titleFontSize": 13, "titleFontWeight": "normal", "gridColor": "#e8e8e8"},
    "axisX": {"grid": False, "tickCount": {"expr": "ceil(width / 70)"}},
    "legend": {"labelFontSize": 12, "titleFontSize": 12, "orient": "bottom", "labelLimit": 270},
}


def chart(table: pd.DataFrame) -> alt.Chart:
    # Inline values, because Altair refuses a DataFrame of more than 5,000 rows.
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    return alt.Chart({"values": records})


def layers(*parts: alt.Chart) -> alt.LayerChart:
    return alt.LayerChart(layer=list(parts))


def series_labels(names: Iterable[str]) -> dict[str, str]:
    """Users' names, numbered. Vega mistakes a bare name such as "constructor" for a part of JavaScript."""
    return {name: f"{number}. {printable(name)}" for number, name in enumerate(names, start=1)}


def by_series(labels: Iterable[str]) -> dict[str, Any]:
    """Colour and dashes for the column "series", so that lines differ in black and white too."""
    domain = list(labels)
    legend = alt.Legend(
        title=None, direction="vertical", symbolType="stroke", symbolSize=600, symbolOpacity=1, symbolLimit=0
    )
    return {
        "color": alt.Color("series:N", scale=alt.Scale(domain=domain, range=COLOURS), legend=legend),
        "strokeDash": alt.StrokeDash(
            "series:N", scale=alt.Scale(domain=domain, range=_DASHES), legend=legend
        ),
    }


def age_axis(field: str, oldest: float) -> alt.X:
    return alt.X(f"{field}:Q", title="Age, years", scale=alt.Scale(domain=[0, oldest], nice=False))
