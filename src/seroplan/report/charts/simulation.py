"""Charts of infections and immunity under each policy."""

from typing import Any

import altair as alt
import pandas as pd

from seroplan.report.blocks import Figure
from seroplan.report.charts.common import COLOURS, INK, age_axis, by_series, chart, layers, series_labels
from seroplan.report.sections.simulation import by_age, label
from seroplan.simulation.burdens import CRS
from seroplan.simulation.result import Simulation


def figures(result: Simulation) -> list[Figure]:
    labels = series_labels(result.policies)
    yearly, ages = (
        table.assign(series=table["policy"].map(labels)).drop(columns="policy")
        for table in (result.to_frame(), by_age(result))
    )
    bands = " Bands hold 95% of the runs." if result._settings.runs else " Bands are 95% intervals."
    bands *= bool(yearly["infections_lower"].notna().any())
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
        if bands and f"{field}_lower" in table:
            lower = alt.Y(f"{field}_lower:Q", title=title, stack=None, **look)
            band = base.mark_area(opacity=0.15)
            parts.insert(0, band.encode(y=lower, y2=f"{field}_upper:Q", color=series["color"]))
        return layers(*parts)

    r = lines(yearly, year, "r", "R", {})
    r.layer = [
        chart(pd.DataFrame({"r": [1]})).mark_rule(color=INK).encode(y=alt.Y("r:Q", title="R")),
        *r.layer,
    ]
    harms = [
        Figure(
            f"{label(name)} each year",
            bands.strip() or "The best estimate.",
            lines(yearly, year, name, "Each year", count),
        )
        for name in (CRS, "deaths")
        if name in result._settings.burdens
    ]
    return [
        *_paradox(result),
        *harms,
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
            "Effective R",
            "From each year's mean susceptibles, without the seasons. Above the black line, infection can "
            f"grow.{bands}",
            r,
        ),
        Figure(
            "Infections by age",
            f"The total over the whole simulation, in each year of age.{bands}",
            lines(ages, age, "infections_by_age", "Infections", count),
        ),
        Figure(
            f"Immunity by age at the end of year {last}",
            f"Maternal protection counts as immunity.{bands}",
            lines(ages, age, "immune_fraction_by_age", "Immune", share),
        ),
    ]


def _paradox(result: Simulation) -> list[Figure]:
    found = result._paradox
    if found is None:
        return []
    y = alt.Y("relative:Q", title="Times that with no vaccination")
    curve = chart(pd.DataFrame({"coverage": found.coverages, "relative": found.relative})).mark_line(
        color=COLOURS[0]
    )
    return [
        Figure(
            "Congenital rubella syndrome in the long run, by the coverage of infants",
            "At equilibrium, for the best estimate, with one dose that lasts. Above the black line, "
            "vaccination does harm.",
            layers(
                chart(pd.DataFrame({"relative": [1]})).mark_rule(color=INK).encode(y=y),
                curve.encode(x=alt.X("coverage:Q", title="Coverage", axis=alt.Axis(format=".0%")), y=y),
            ),
        )
    ]
