"""Commands that run one stage from flags."""

import seroplan
from seroplan.cli.options import Json, numbers, pattern_or_name
from seroplan.cli.output import as_flags, naming_flags, show


def threshold(
    *,
    foi: str,
    breaks: str | None = None,
    mixing: str | None = None,
    disease: str | None = None,
    maternal_months: float | None = None,
    maternal_shape: str | None = None,
    life_expectancy: float | None = None,
    age_months: float | None = None,
    efficacy: float | None = None,
    json: Json = False,
) -> None:
    """Find R0 and the coverage that eliminates an infection.

    Args:
        foi: The force of infection a year in each age class, such as 0.184,0.579,0.202,0.1,0.1.
        breaks: Both ends of every age class, such as 0,5,10,15,20,75.
        mixing: homogeneous (the default), A, B, C, A1 to G1, a pattern such as "1,2;2,2", or its file.
        disease: A preset, for maternal protection and efficacy: measles, mumps or rubella.
        maternal_months: How long maternal antibody protects. By default the preset's, or 0.
        maternal_shape: step (the default) or decay.
        life_expectancy: The age to which everyone lives. By default, the last break.
        age_months: The age at vaccination. By default, 12.
        efficacy: The fraction of susceptibles that a dose immunises. By default the preset's, or 0.95.
    """
    with naming_flags():
        result = seroplan.threshold(
            numbers("--foi", foi),
            breaks=None if breaks is None else numbers("--breaks", breaks),
            mixing=pattern_or_name(mixing),
            disease=disease,
            maternal_months=maternal_months,
            maternal_shape=maternal_shape,
            life_expectancy=life_expectancy,
            age_months=age_months,
            efficacy=efficacy,
        )
    show(result, json=json, reword=as_flags)
