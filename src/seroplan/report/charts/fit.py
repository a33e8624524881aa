"""Charts of a survey and the force of infection."""

from dataclasses import asdict

import altair as alt
import numpy as np
import pandas as pd
from scipy.special import betaincinv

from seroplan.core.estimate import Estimate
from seroplan.foi.result import Fit, force_table
from seroplan.report.blocks import Figure
from seroplan.report.charts.common import COLOURS, INK, age_axis, chart, layers

_MOST_POINTS = 50


def figures(fit: Fit) -> list[Figure]:
    return [_prevalence(fit), force_by_class(fit.breaks, fit.foi)]


def force_by_class(breaks: tuple[float, ...], foi: tuple[Estimate, ...]) -> Figure:
    base = chart(force_table(breaks, foi)).encode(x=age_axis("age_from", breaks[-1]), x2="age_to:Q")
    title = "Force of infection a year"
    parts = [base.mark_rule(color=COLOURS[0], strokeWidth=3).encode(y=alt.Y("estimate:Q", title=title))]
    caption = "The yearly rate at which susceptible people of each age are infected."
    if foi[0].lower is not None:
        band = base.mark_rect(color=COLOURS[0], opacity=0.18)
        parts.insert(0, band.encode(y=alt.Y("lower:Q", title=title), y2="upper:Q"))
        caption += " Bands are 95% intervals."
    return Figure("Force of infection by age", caption, layers(*parts))


def _prevalence(fit: Fit) -> Figure:
    survey = fit._survey_table()
    observed = _observed(survey)
    oldest = float(survey["age_to"].max()) * 1.02
    ages = np.unique(np.r_[np.linspace(0, oldest, 120), np.linspace(0, min(oldest, 2), 25)])
    curve = chart(pd.DataFrame(map(asdict, fit._prevalence(ages, ages))).assign(age=ages))
    points, x = chart(observed), age_axis("age", oldest)

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title="Seropositive", axis=alt.Axis(format=".0%"))

    merged = " Neighbouring ages are merged for display only." if len(observed) < len(survey) else ""
    return Figure(
        "The survey and the fit",
        f"Points are the survey and the line is the fit, each with 95% intervals.{merged}",
        layers(
            curve.mark_area(color=COLOURS[0], opacity=0.18).encode(x=x, y=y("lower"), y2="upper:Q"),
            points.mark_rule(color="#aaaaaa").encode(x=x, y=y("lower"), y2="upper:Q"),
            points.mark_rule(color="#aaaaaa").encode(age_axis("age_from", oldest), y("share"), x2="age_to:Q"),
            curve.mark_line(color=COLOURS[0]).encode(x=x, y=y("estimate")),
            points.mark_circle(color=INK, size=24, opacity=1).encode(x=x, y=y("share")),
        ),
    )


def _observed(survey: pd.DataFrame) -> pd.DataFrame:
    """Shares with Clopper and Pearson's intervals, in few enough points to read."""
    groups = np.arange(len(survey))
    if len(survey) > _MOST_POINTS:
        before = survey["tested"].cumsum() - survey["tested"]
        groups = (before * 30 // survey["tested"].sum()).to_numpy()
    person_years = (survey["age_from"] + survey["age_to"]) / 2 * survey["tested"]
    how = {"age_from": "min", "age_to": "max", "tested": "sum", "positive": "sum", "age": "sum"}
    table = survey.assign(age=person_years).groupby(groups).agg(how)
    positive, negative = table["positive"], table["tested"] - table["positive"]
    return table.assign(
        age=table["age"] / table["tested"],
        share=positive / table["tested"],
        lower=np.where(positive > 0, betaincinv(positive, negative + 1, 0.025), 0.0),
        upper=np.where(negative > 0, betaincinv(positive + 1, negative, 0.975), 1.0),
    )
