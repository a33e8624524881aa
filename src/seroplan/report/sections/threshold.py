"""What a report says of R0 and the coverage needed."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from seroplan.core.ages import age_in_words, spans
from seroplan.core.errors import listing
from seroplan.report.blocks import Section, Table
from seroplan.report.formats import coverage, figure, percent, with_interval
from seroplan.transmission.result import Alternative, Threshold


def section(result: Threshold) -> Section:
    dose = f"one dose at {age_in_words(result.age_months)} with {100 * result.efficacy:.4g}% efficacy"
    structure = result._structure
    tables = [
        Table(
            f"Under {structure.title}: {structure.description}",
            ["Quantity", "Value"],
            [
                ["R0", with_interval(result.r0)],
                ["Critical coverage (immunised at birth)", with_interval(result.critical_coverage, percent)],
                [f"Coverage needed ({dose})", with_interval(result.coverage_needed, coverage)],
                ["Mean age at infection, years", with_interval(result.mean_age)],
                [
                    "Mean age at infection near eradication, years",
                    with_interval(result.mean_age_at_eradication),
                ],
                ["Immune without vaccination", with_interval(result.immune_fraction, percent)],
            ],
        )
    ]
    if len(result._alternatives) > 1:
        header = ["Mixing", "R0", "Critical coverage", "Coverage needed"]
        rows = [_row(each) for each in result._alternatives if not each.problem]
        ruled_out = listing(each.mixing for each in result._alternatives if each.problem)
        caption = "Best estimates under each structure"
        tables.append(Table(caption + (f" (not feasible: {ruled_out})" if ruled_out else ""), header, rows))
    return Section(
        title="R0 and the coverage that eliminates",
        answers=[_elimination(result, dose), _transmission(result)],
        tables=tables,
        methods=[
            "The matrix of who acquires infection from whom is solved so that it gives the force of "
            "infection at the equilibrium without vaccination (Anderson & May 1985, appendix A). R0 is the "
            "dominant eigenvalue of the next-generation matrix, and critical coverage is 1 - 1/R0. The "
            "coverage needed brings that eigenvalue to 1 with a dose at the stated age (their equations A33 "
            "and A34), divided by the efficacy. Under homogeneous mixing, R0 is the years lived after "
            "maternal protection over the years lived susceptible."
        ],
        files={
            "threshold": result.to_frame(),
            "threshold_structures": pd.DataFrame(map(asdict, result._alternatives)),
            "threshold_matrix": matrix_table(result),
        },
    )


def matrix_table(result: Threshold) -> pd.DataFrame:
    """One row for each cell. Limits are numbers, because spreadsheets turn "5-10" into a date."""
    breaks = result._force.breaks
    infected, source = np.indices(result._coefficients.shape).reshape(2, -1)
    return pd.DataFrame(
        {
            "infected_age_from": breaks[infected],
            "infected_age_to": breaks[infected + 1],
            "source_age_from": breaks[source],
            "source_age_to": breaks[source + 1],
            "coefficient": result._coefficients.ravel(),
            "next_generation": result._next_generation.ravel(),
        }
    )


def given_force(result: Threshold) -> Section:
    """Stands in for the fit's section when a study gives the force itself."""
    rows = [
        [ages, figure(f.estimate)] for ages, f in zip(spans(result._force.breaks), result.foi, strict=True)
    ]
    return Section(
        "Force of infection", [], [Table("As given", ["Ages", "Force of infection a year"], rows)], []
    )


def _row(each: Alternative) -> list[str]:
    assert each.r0 is not None and each.critical_coverage is not None and each.coverage_needed is not None
    return [each.mixing, figure(each.r0), percent(each.critical_coverage), coverage(each.coverage_needed)]


def _elimination(result: Threshold, dose: str) -> str:
    needed = result.coverage_needed
    if needed.estimate <= 1:
        answer = f"Elimination needs {with_interval(needed, coverage)} coverage of {dose}."
    elif needed.lower is not None and needed.lower <= 1:
        answer = (
            f"Even at 100% coverage, {dose} probably cannot eliminate the infection. At the hopeful end of "
            f"the interval it needs {percent(needed.lower)}."
        )
    else:
        answer = f"Even at 100% coverage, {dose} cannot eliminate the infection."
    others = [each.coverage_needed for each in result._alternatives if each.coverage_needed is not None]
    lowest, highest = coverage(min(others)), coverage(max(others))
    if lowest != highest:
        answer += (
            f" That is under {result._structure.title}; the feasible ways in which ages might mix give from "
            f"{lowest} to {highest}."
        )
    return answer


def _transmission(result: Threshold) -> str:
    return (
        f"R0 is {with_interval(result.r0)}: the people whom one case infects when nobody is immune. The "
        f"critical coverage, {with_interval(result.critical_coverage, percent)}, is the share that would "
        "have to be immune from birth. It is not a target for a real programme."
    )
