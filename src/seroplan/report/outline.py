"""Which sections and figures a result has, and in what order."""

from seroplan.core.result import Result
from seroplan.foi.groups import GroupedFit
from seroplan.foi.result import Fit
from seroplan.report.blocks import Figure, Section
from seroplan.report.sections import fit, simulation, threshold
from seroplan.simulation.result import Simulation
from seroplan.study.result import StudyResult
from seroplan.transmission.result import Threshold


def stages(result: Result) -> list[Result]:
    if not isinstance(result, StudyResult):
        return [result]
    return [stage for stage in result._stages().values() if stage is not None]


def section(stage: Result) -> Section:
    if isinstance(stage, Fit):
        return fit.section(stage)
    if isinstance(stage, GroupedFit):
        return fit.grouped_section(stage)
    if isinstance(stage, Threshold):
        return threshold.section(stage)
    assert isinstance(stage, Simulation)
    return simulation.section(stage)


def answers(sections: list[Section]) -> list[str]:
    """What to do comes first, and the fit behind it last."""
    ordered = sorted(sections, key=lambda each: each.background)
    return [answer for each in ordered for answer in each.answers]


def illustrated(result: Result) -> list[tuple[Section, list[Figure]]]:
    from seroplan.report.charts import fit as fit_charts
    from seroplan.report.charts import simulation as simulation_charts
    from seroplan.report.charts import threshold as threshold_charts

    parts: list[tuple[Section, list[Figure]]] = []
    for stage in stages(result):
        if isinstance(stage, Fit):
            figures = fit_charts.figures(stage)
        elif isinstance(stage, GroupedFit):
            figures = fit_charts.grouped_figures(stage)
        elif isinstance(stage, Threshold):
            if not parts:
                parts.append(
                    (threshold.given_force(stage), [fit_charts.force_by_class(stage.breaks, stage.foi)])
                )
            figures = threshold_charts.figures(stage)
        else:
            assert isinstance(stage, Simulation)
            figures = simulation_charts.figures(stage)
        parts.append((section(stage), figures))
    return parts


def interval_note(result: Result) -> str:
    return "" if result.seed is None else "Figures in brackets are 95% intervals, for sampling error alone."
