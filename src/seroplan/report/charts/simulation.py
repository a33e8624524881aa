"""Charts of infections and immunity under each policy."""

from typing import Any

import altair as alt
import pandas as pd

from seroplan.report.blocks import Figure
from seroplan.report.charts.common import age_axis, by_series, chart, layers, series_labels
from seroplan.report.sections.simulation import by_age
from seroplan.simulation.result import Simulation


def figures(result: Simulation) -> list[Figure]:
    labels = series_labels(result.policies)
    yearly, ages = (
        table.assign(series=table["policy"].map(labels)).drop(columns="policy")
        for table in (result.to_frame(), by_age(result))
    )
    bands = " Bands are 95% intervals." if yearly["infections_lower"].notna().any() else ""
    first, last = result.years[0], result.years[-1]
    year = alt.X(
        "year:Q",
        title="Year",
        axis=alt.Axis(format="d", tickMinStep=1),
        scale=alt.Scale(domain=[first, last], nice=False),
    )
    age = age_axis("age", float(ages["age"].max()))
    series = by_series(labels.values())
    count: dict[str, Any] = {"axis": alt.Axis(format=",~r")}
    share: dict[str, Any] = {"axis": alt.Axis(format="~%"), "scale": alt.Scale(zero=False)}

    def lines(table: pd.DataFrame, x: alt.X, field: str, title: str, look: dict[str, Any]) -> alt.LayerChart:
        base = chart(table.filter(regex=f"^(series|year|age|{field}(_lower|_upper)?)$")).encode(x=x)
        line = base.mark_line(strokeWidth=2, point=first == last and table is yearly)
        parts = [line.encode(y=alt.Y(f"{field}:Q", title=title, **look), **series)]
        if bands and table is yearly:
            lower = alt.Y(f"{field}_lower:Q", title=title, stack=None, **look)
            band = base.mark_area(opacity=0.15)
            parts.insert(0, band.encode(y=lower, y2=f"{field}_upper:Q", color=series["color"]))
        return layers(*parts)

    return [
        Figure(
            "Infections each year",
            f"All infections, reported or not.{bands}",
            lines(yearly, year, "infections", "Infections", count),
        ),
        Figure(
            "Immunity each year",
            f"The share of the whole population that is not susceptible, at each year's end.{bands}",
            lines(yearly, year, "immune_fraction", "Immune", share),
        ),
        Figure(
            "Infections by age",
            "The best estimate's total over the whole simulation, in each year of age.",
            lines(ages, age, "infections", "Infections", count),
        ),
        Figure(
            f"Immunity by age at the end of year {last}",
            "The best estimate, with maternal protection counted as immunity.",
            lines(ages, age, "immune_fraction_at_end", "Immune", share),
        ),
    ]
