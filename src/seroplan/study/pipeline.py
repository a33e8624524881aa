"""Run the stages that a study calls for."""

import hashlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from seroplan.api import fitting, planned_survey, stages
from seroplan.core.notes import Notes
from seroplan.core.programme import Campaign, Policy, Routine
from seroplan.foi.groups import GroupedFit
from seroplan.foi.result import Fit
from seroplan.readers.pattern import names_a_file
from seroplan.readers.text import read_bytes
from seroplan.simulation.result import Simulation
from seroplan.study.loading import load_study
from seroplan.study.result import StudyResult
from seroplan.study.schema import FIT_KEYS, Study
from seroplan.study.source import StudySource
from seroplan.transmission.result import Threshold


def run(
    study: str | PathLike[str], *, out: str | PathLike[str] | None = None, workers: int | None = None
) -> StudyResult:
    """Run a study file.

    Args:
        study: The TOML file. Paths in it are relative to it.
        out: A folder for report.html, results.json and tables/*.csv. By default nothing is written.
        workers: Threads to use; by default, one for each processor. It never changes a result.

    Raises:
        InputError: If the study or its data cannot give a trustworthy answer.
    """
    result = Pipeline(Path(study), workers).run()
    if out is not None:
        result.save(out)
    return result


class Pipeline:
    def __init__(self, path: Path, workers: int | None) -> None:
        self._study, self._source = load_study(path)
        self._workers = workers
        self._policies = _policies(self._study, self._source)
        self._checksums = {path.name: _checksum(path)}
        self._paths = [path]

    def run(self, *, always_simulate: bool = False) -> StudyResult:
        study = self._study
        fit = None if study.transmission.foi is not None else self._fit()
        simulates = always_simulate or self._policies or "simulation" in study.model_fields_set
        needs_threshold = (
            simulates or study.transmission.mixing is not None or "threshold" in study.model_fields_set
        )
        obstacle = None if fit is None or needs_threshold else fit._unfit_for_thresholds
        threshold = None if obstacle else self._threshold(fit)
        simulation = self._simulate(threshold) if threshold and simulates else None
        precision = self._precision(fit)
        # Each stage inherits the notes of those before it.
        last = simulation or threshold or fit
        assert last is not None
        notes = Notes(last.assumptions, last.warnings)
        if obstacle:
            notes.warn(f"The study stops at the fit, which cannot give R0: {obstacle}.")
        for warning in precision.warnings if precision else ():
            notes.warn(f"In the planned survey: {warning}")
        for assumption in precision.assumptions if precision else ():
            if "planned survey" in assumption:
                notes.assume(assumption)
        return StudyResult(
            title=study.title or self._source.path.stem,
            fit=fit,
            threshold=threshold,
            simulation=simulation,
            precision=precision,
            seed=(precision or last).seed,
            assumptions=notes.assumptions,
            warnings=notes.warnings,
            _study=study.model_dump(mode="json", by_alias=True, exclude_unset=True),
            _checksums=self._checksums,
            _paths=tuple(path.resolve() for path in self._paths),
        )

    def _file(self, key: str, name: str) -> Path:
        path = self._source.path.parent / name
        with self._source.pointing_to(("transmission",)):
            self._checksums[Path(name).name if Path(name).is_absolute() else name] = _checksum(path, key)
        self._paths.append(path)
        return path

    def _infection(self) -> dict[str, Any]:
        return {
            "disease": self._study.disease.preset,
            **self._study.disease.given("maternal_months", "maternal_shape"),
        }

    def _fit(self) -> Fit | GroupedFit:
        study = self._study
        ((kind, name),) = study.transmission.given("serosurvey", "cases").items()
        path = self._file(kind, name)
        options = study.transmission.given("breaks", *FIT_KEYS) | study.given("seed") | self._infection()
        for key in ("coverage", "population"):
            if isinstance(options.get(key), str):
                options[key] = self._file(key, options[key])
        with self._source.pointing_to(("transmission",), ("disease",), ()):
            fit: Fit | GroupedFit = fitting.fit(path, kind=kind, **options)
        return fit

    def _precision(self, fit: Fit | GroupedFit | None) -> Fit | None:
        study = self._study
        if study.precision is None:
            return None
        options = study.precision.given() | study.given("seed") | study.transmission.given("draws")
        if fit is None:
            options |= study.transmission.given("breaks") | self._infection()
        truth: Any = fit or study.transmission.foi
        with self._source.pointing_to(("precision",)):
            return planned_survey.precision(truth, **options)

    def _threshold(self, fit: Fit | GroupedFit | None) -> Threshold:
        study = self._study
        mixing: Any = study.transmission.mixing
        if isinstance(mixing, str) and names_a_file(mixing):
            mixing = self._file("mixing", mixing)
        given = study.transmission.given("foi", "breaks") | self._infection() if fit is None else {"foi": fit}
        dose = study.threshold.given()
        first = self._first_dose()
        if first is not None and "age_months" not in dose:
            dose = {"age_months": first.age_months, "efficacy": first.efficacy or None, **dose}
        with self._source.pointing_to(("transmission",), ("disease",), ("population",), ("threshold",)):
            result = stages.threshold(
                **given, mixing=mixing, life_expectancy=study.population.life_expectancy, **dose
            )
        if first is None or study.threshold.age_months is not None:
            return result
        note = "The coverage needed is for the first routine dose among the policies (see [threshold])."
        return replace(result, assumptions=(*result.assumptions, note))

    def _first_dose(self) -> Routine | None:
        doses = next((policy.routine for policy in self._policies if policy.routine), ())
        return min(doses, key=lambda dose: dose.age_months, default=None)

    def _simulate(self, threshold: Threshold) -> Simulation:
        study = self._study
        with self._source.pointing_to(("simulation",), ("disease",), ("population",), ("transmission",)):
            return stages.simulate(
                threshold,
                policies=self._policies,
                population_size=study.population.size,
                workers=self._workers,
                **study.disease.given("latent_days", "infectious_days"),
                **study.simulation.given(),
            )


def study_of_fit(fit: Fit | GroupedFit, inputs: list[Path]) -> StudyResult:
    """A fit made without a study file, in the form that can be saved as a report."""
    return StudyResult(
        title=f"Force of infection from {inputs[0].name}",
        fit=fit,
        seed=fit.seed,
        assumptions=fit.assumptions,
        warnings=fit.warnings,
        _study={},
        _checksums={path.name: _checksum(path) for path in inputs},
        _paths=tuple(path.resolve() for path in inputs),
    )


def _checksum(path: Path, option: str | None = None) -> str:
    return hashlib.sha256(read_bytes(path, option)).hexdigest()


def _policies(study: Study, source: StudySource) -> list[Policy]:
    policies = []
    for number, policy in enumerate(study.policy):
        routine, campaigns = [], []
        for position, dose in enumerate(policy.routine):
            with source.pointing_to(("policy", number, "routine", position), renamed={"start": "from"}):
                routine.append(Routine(**dose.given()))
        for position, campaign in enumerate(policy.campaign):
            with source.pointing_to(("policy", number, "campaign", position)):
                campaigns.append(Campaign(**campaign.given()))
        with source.pointing_to(("policy", number)):
            policies.append(Policy(policy.name, routine=routine, campaigns=campaigns))
    return policies
