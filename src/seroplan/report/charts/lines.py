"""Lines, dots and bands against one quantity, which most charts of series and classic results are."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from seroplan.core.curves import Curves
from seroplan.report.blocks import Figure
from seroplan.report.charts.common import INK, by_series, chart, layers


def drawn(
    curves: Curves,
    *,
    band: tuple[Any, Any, Any] | None = None,
    levels: tuple[float, ...] = (),
    scales: tuple[str, str] = ("linear", "linear"),
    zero: bool | None = None,
) -> Figure:
    """`band` is along, lower and upper, for the first line. `levels` are ruled across."""
    names = [*curves.lines, *curves.points]
    tables = {
        name: pd.DataFrame({"series": name, "x": np.asarray(x, float), "y": np.asarray(y, float)})
        for name, (x, y) in {**curves.lines, **curves.points}.items()
    }
    along = pd.concat(tables.values())["x"]
    dated = (curves.along == "Year" and along.min() > 1000) or curves.along == "Quarter"
    x = alt.X(
        "x:Q",
        title=curves.along,
        scale={"type": scales[0], "domain": [along.min(), along.max()], "nice": False, "zero": False},
        axis={"format": "d", "tickMinStep": 1}
        if dated
        else {"format": "~s" if scales[0] == "log" else ",~r"},
    )
    look: dict[str, Any] = {
        "title": curves.up,
        "axis": {"format": "~%" if curves.shares else ",~r", "tickCount": 5},
        "scale": {"type": scales[1], "zero": not curves.shares if zero is None else zero},
    }
    y, series = alt.Y("y:Q", **look), by_series(names)
    if len(names) == 1:
        series = {channel: each.legend(None) for channel, each in series.items()}
    parts = [chart(pd.DataFrame({"y": levels})).mark_rule(color=INK, strokeWidth=0.7).encode(y=y)] * bool(
        levels
    )
    if band is not None:
        limits = chart(
            pd.DataFrame(dict(zip(("x", "y", "upper"), band, strict=True))).assign(series=names[0])
        )
        lower = alt.Y("y:Q", stack=None, **look)
        parts.append(limits.mark_area(opacity=0.15).encode(x=x, y=lower, y2="upper:Q", color=series["color"]))
    if curves.points:
        dots = chart(pd.concat(tables[name] for name in curves.points))
        size = 45 if len(along) < 200 else 12
        parts.append(dots.mark_circle(size=size, opacity=0.7).encode(x=x, y=y, color=series["color"]))
    lines = chart(pd.concat(tables[name] for name in curves.lines))
    parts.append(
        lines.mark_line(strokeWidth=1.6, invalid="break-paths-show-domains").encode(x=x, y=y, **series)
    )
    return Figure(curves.title, curves.caption, layers(*parts))
