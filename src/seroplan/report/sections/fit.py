"""What a report says of a fit."""

from seroplan.core.ages import spans
from seroplan.core.errors import counted
from seroplan.foi.result import Fit
from seroplan.report.blocks import Section, Table
from seroplan.report.formats import percent, with_interval


def section(fit: Fit) -> Section:
    labels = spans(fit._force.breaks)
    peak = max(range(len(labels)), key=lambda position: fit.foi[position].estimate)
    level = "at all ages" if fit.model == "constant" else f"at its highest, at ages {labels[peak]}"
    return Section(
        title="Force of infection",
        answers=[
            f"Of {counted(fit.tested, 'person', 'people')} tested, {percent(fit.positive / fit.tested)} are "
            f"seropositive. The force of infection is {with_interval(fit.foi[peak])} a year {level}, and the "
            f"mean age at infection is {with_interval(fit.mean_age)} years."
        ],
        tables=[
            Table(
                f"The {fit.model} model: deviance {fit.deviance:,.1f} on "
                f"{counted(fit.degrees_of_freedom, 'degree')} of freedom",
                ["Ages", "Force of infection a year"],
                [[label, with_interval(force)] for label, force in zip(labels, fit.foi, strict=True)],
            )
        ],
        methods=[
            "The force of infection is the yearly rate at which susceptible people are infected. It is "
            "fitted by binomial maximum likelihood (Grenfell & Anderson 1985), with seroprevalence averaged "
            "over each age interval. Its intervals come from the profile likelihood. Every other interval "
            f"comes from {len(fit._force.draws) - 1:,} refits to surveys simulated from the fit, with seed "
            f"{fit.seed}."
        ],
        files={"fit_foi": fit.to_frame(), "fit_data": fit._survey_table()},
    )
