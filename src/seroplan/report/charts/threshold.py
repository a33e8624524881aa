"""The chart of who acquires infection from whom."""

from seroplan.core.ages import spans
from seroplan.report.blocks import Figure
from seroplan.report.charts.matrix import heat_map
from seroplan.transmission.result import Threshold


def figures(result: Threshold) -> list[Figure]:
    transmission = result._transmission
    labels = spans(transmission.community.breaks)
    caption = (
        "The infections that one case would cause in one year's births, if they were of the row's age and "
        f"all susceptible. The pattern is an assumption: {transmission.structure.title}."
    )
    drawing = heat_map(
        transmission.coefficients[0], labels, down="Age of the person infected", across="Age of the source"
    )
    return [Figure("Who acquires infection from whom", caption, drawing)]
