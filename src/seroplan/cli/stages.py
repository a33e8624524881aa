"""Commands that run one stage from flags."""

from pathlib import Path

import seroplan
from seroplan.cli.options import Json, numbers, pairs, pattern_or_name
from seroplan.cli.output import as_flags, naming_flags, show, working


def fit(
    file: Path,
    /,
    *,
    model: str | None = None,
    breaks: str | None = None,
    disease: str | None = None,
    maternal_months: float | None = None,
    maternal_shape: str | None = None,
    ages: str | None = None,
    where: list[str] | None = None,
    column: list[str] | None = None,
    pool: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    draws: int = 1000,
    seed: int = 1,
    json: Json = False,
) -> None:
    """Estimate the force of infection from a serosurvey.

    Args:
        file: A CSV file or workbook: age, positive and tested, or one row for each person.
        model: constant or piecewise. By default, piecewise if --breaks makes several classes.
        breaks: Both ends of every age class, such as 0,5,10,15,20,75.
        disease: A preset: measles, mumps or rubella.
        maternal_months: How long maternal antibody protects. By default the preset's, or 0.
        maternal_shape: step (the default) or decay.
        ages: What a bare number means: completed years, exact, or the lower limit of a class.
        where: COLUMN=VALUE. Use only these rows. Repeatable.
        column: ROLE=NAME, such as positive=igg, for a column with an unusual name. Repeatable.
        pool: Add together rows that repeat an age.
        sheet: The workbook's sheet.
        encoding: The text's encoding, if it is not UTF-8, UTF-16 or Windows-1252.
        draws: Bootstrap draws; 1,000 by default.
        seed: The same seed gives the same draws.
    """
    with naming_flags(), working("Fitting"):
        result = seroplan.fit(
            file,
            model=model,
            breaks=None if breaks is None else numbers("--breaks", breaks),
            disease=disease,
            maternal_months=maternal_months,
            maternal_shape=maternal_shape,
            ages=ages,
            where=pairs("--where", "COLUMN=VALUE", where),
            columns=pairs("--column", "ROLE=NAME", column),
            pool=pool,
            sheet=sheet,
            encoding=encoding,
            draws=draws,
            seed=seed,
        )
    show(result, json=json, reword=as_flags)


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
