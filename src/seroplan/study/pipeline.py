"""Run the stages that a study calls for."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from seroplan.api import contact_data, elimination, fitting, outbreak_risk, planned_survey, policies
from seroplan.api.simulation_inputs import nearest_population
from seroplan.core.ages import DAY
from seroplan.core.notes import Notes
from seroplan.core.programme import Routine
from seroplan.foi.groups import GroupedFit
from seroplan.foi.result import Fit
from seroplan.outbreaks.districts import GroupedRisk
from seroplan.outbreaks.result import Risk
from seroplan.readers.countries import USUAL_YEAR, Country, is_a_name
from seroplan.readers.pattern import names_a_file
from seroplan.readers.selection import apart, scoped
from seroplan.simulation.result import Simulation
from seroplan.study.doses import campaigns_of, policies_of
from seroplan.study.inputs import Inputs
from seroplan.study.loading import load_study
from seroplan.study.national import National
from seroplan.study.result import StudyResult
from seroplan.study.schema import FIT_KEYS
from seroplan.study.source import Place
from seroplan.transmission.contacts_result import Contacts
from seroplan.transmission.result import Threshold

Stage = TypeVar("Stage", Threshold, Simulation)
_SHARED: tuple[Place, ...] = (("transmission",), ("disease",), ("population",), ("contacts",))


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
        self._inputs = Inputs(self._source)
        self._national = National(self._study, self._inputs)
        self._policies = policies_of(self._study, self._source, self._inputs, self._national)

    def run(self, *, always_simulate: bool = False) -> StudyResult:
        study, transmission = self._study, self._study.transmission
        fit = self._fit() if transmission.given("serosurvey", "cases") else None
        simulates = always_simulate or self._policies or "simulation" in study.model_fields_set
        wanted = simulates or transmission.given("mixing") or "threshold" in study.model_fields_set
        obstacle = (
            None
            if fit is None or wanted or study.risk or transmission.contacts
            else fit._unfit_for_thresholds
        )
        # Districts may each have their own population, and then there is no one threshold.
        by_district = (
            not wanted
            and transmission.r0 is not None
            and study.risk is not None
            and study.risk.by is not None
        )
        threshold = None if obstacle or by_district else self._threshold(fit)
        risk = self._risk(threshold)
        simulation = self._simulate(threshold, risk) if threshold and simulates else None
        precision = self._precision(fit)
        stages = [stage for stage in (fit, threshold, risk, simulation) if stage is not None]
        notes = Notes(warnings=self._source.placeholder_warnings)
        for stage in stages:
            notes.inherit(stage)
        if obstacle:
            notes.warn(f"The study stops at the fit, which cannot give R0: {obstacle}.")
        for warning in precision.warnings if precision else ():
            notes.warn(f"In the planned survey: {warning}")
        for assumption in precision.assumptions if precision else ():
            if "planned survey" in assumption:
                notes.assume(assumption)
        return StudyResult(
            title=(study.title or self._source.path.stem)
            + ", with placeholder coverage" * any("coverage" in each for each in self._source.placeholders),
            fit=fit,
            contacts=self._diaries,
            threshold=threshold,
            risk=risk,
            simulation=simulation,
            precision=precision,
            seed=next(
                (stage.seed for stage in (*stages, precision) if stage and stage.seed is not None), None
            ),
            assumptions=notes.assumptions,
            warnings=notes.warnings,
            _study=study.model_dump(mode="json", by_alias=True, exclude_unset=True),
            _checksums=self._inputs.checksums,
            _paths=tuple(self._inputs.paths),
        )

    def _with_notes(self, result: Stage) -> Stage:
        """A stage's result may be shown by itself, so it carries what the study assumed for it."""
        notes = Notes(warnings=self._source.placeholder_warnings)
        notes.inherit(self._national.notes)
        notes.inherit(result)
        return replace(result, assumptions=notes.assumptions, warnings=notes.warnings)

    def _infection(self) -> dict[str, Any]:
        return {
            "disease": self._study.disease.preset,
            **self._study.disease.given("maternal_months", "maternal_shape"),
        }

    @cached_property
    def _population(self) -> dict[str, Any]:
        section = self._study.population
        options = section.given("survival", "life_expectancy", "growth_rate")
        if section.demography is not None:
            year = self._study.simulation.start
            if options or section.file is not None or year is None:
                message = (
                    "`demography` needs `start` in [simulation], and takes the place of the other keys of "
                    "age structure."
                )
                raise self._source.error(("population", "demography"), message)
            return {"population": nearest_population(self._demography, None, year)}
        if self._national.supplies_people and (section.year or self._study.contacts.weights):
            with self._source.pointing_to(("population",)):
                country = Country.named(section.country)
                return {"population": country.population(self._national.year, self._national.notes)}
        if self._has_own_sheet:
            with self._source.pointing_to(("population",)):
                return options | {"population": self._national.population()}
        if section.survival is not None and names_a_file(section.survival):
            options["survival"] = self._inputs.file("population", "survival", section.survival)
        return options | (
            {}
            if section.file is None
            else {"population": self._inputs.file("population", "file", section.file)}
        )

    @cached_property
    def _demography(self) -> pd.DataFrame:
        self._inputs.file("population", "demography", str(self._study.population.demography))
        with self._source.pointing_to(("population",)):
            return self._national.demography()

    @property
    def _has_own_sheet(self) -> bool:
        """The stages take one `sheet`, which the contacts or the immunity may need."""
        return self._study.population.file is not None and self._study.population.sheet is not None

    @property
    def _population_rows(self) -> dict[str, object]:
        section = self._study.population
        return scoped("population", None if section.demography or self._has_own_sheet else section.where)

    @cached_property
    def _diaries(self) -> Contacts | None:
        study = self._study
        if not isinstance(study.transmission.contacts, list):
            return None
        files = [self._inputs.file("transmission", "contacts", name) for name in study.transmission.contacts]
        options = (
            study.transmission.given("breaks")
            | study.contacts.given("breaks", "where", "weights", "sheet")
            | study.given("seed")
        )
        by_age = "age" in (study.contacts.weights or ())
        if by_age:
            options["where"] = options.get("where", {}) | self._population_rows
        with self._source.pointing_to(("contacts",), ("transmission",)):
            return contact_data.contacts(
                *files,
                population=self._population.get("population") if by_age else None,
                reciprocal=False,
                **options,
            )

    def _mixing(self) -> dict[str, Any]:
        """The options that `threshold` and `risk` share."""
        study = self._study
        options = (
            self._population
            | study.transmission.given("r0")
            | study.contacts.given("participants", "reciprocal")
            | study.population.given("country")
            | (study.population.given("sheet") if study.population.survival else {})
        )
        where = self._population_rows
        if self._diaries is not None:
            return options | {"contacts": self._diaries, "where": where}
        if not study.transmission.given("serosurvey", "cases"):
            options |= study.transmission.given("breaks")
        contacts = study.transmission.given("contacts")
        borrowed = (
            is_a_name(name := contacts.get("contacts"))
            and not (self._source.path.parent / str(name)).exists()
        )
        options |= contacts if borrowed else self._inputs.with_files("transmission", contacts, "contacts")
        return (
            options
            | study.contacts.given("breaks", "sheet")
            | {"where": where | scoped("contacts", study.contacts.where)}
        )

    def _fit(self) -> Fit | GroupedFit:
        study = self._study
        ((kind, name),) = study.transmission.given("serosurvey", "cases").items()
        path = self._inputs.file("transmission", kind, name)
        options = study.transmission.given("breaks", *FIT_KEYS) | study.given("seed") | self._infection()
        options = self._inputs.with_files("transmission", options, "coverage", "population")
        with self._source.pointing_to(("transmission",), ("disease",), ()):
            fit: Fit | GroupedFit = fitting.fit(path, kind=kind, **options)
        return fit

    def _precision(self, fit: Fit | GroupedFit | None) -> Fit | None:
        study = self._study
        if study.precision is None:
            return None
        if fit is None and study.transmission.foi is None:
            raise self._source.error(
                ("precision",), "[precision] needs a force of infection, and not only `r0`."
            )
        options = study.precision.given() | study.given("seed") | study.transmission.given("draws")
        if fit is None:
            options |= study.transmission.given("breaks") | self._infection()
        truth: Any = fit or study.transmission.foi
        with self._source.pointing_to(("precision",)):
            return planned_survey.precision(truth, **options)

    def _threshold(self, fit: Fit | GroupedFit | None) -> Threshold:
        study = self._study
        options = (
            self._mixing()
            | study.transmission.given("mixing", "alpha", "nonnegative")
            | study.threshold.given()
        )
        if isinstance(options.get("mixing"), str) and names_a_file(options["mixing"]):
            options = self._inputs.with_files("transmission", options, "mixing")
        if fit is None:
            options |= (
                study.transmission.given("foi", "less_susceptible", "relative_susceptibility")
                | self._infection()
            )
        else:
            options["foi"] = fit
        if (year := self._national.year) is not None and 1800 <= year <= 2200:
            options["year"] = year
        first, note = self._first_dose(), None
        if "age_months" not in options and first is not None:
            options = {"age_months": first.age_months, "efficacy": _efficacy(first), **options}
            note = "The coverage needed is for the first routine dose among the policies (see [threshold])."
        elif "age_months" not in options and study.risk is not None:
            options = study.risk.given("age_months", "efficacy", "later_doses") | options
        with self._source.pointing_to(*_SHARED, ("threshold",), ("risk",)):
            result = self._with_notes(elimination.threshold(**options))
        return replace(result, assumptions=(*result.assumptions, note)) if note else result

    def _risk(self, threshold: Threshold | None) -> Risk | GroupedRisk | None:
        study = self._study
        if study.risk is None:
            return None
        options = self._inputs.with_files(
            "risk", study.risk.given(), "immunity", "coverage", "campaigns", "fatality"
        ) | study.given("seed")
        for key, option in (("campaign", "campaigns"), ("proposed", "proposed")):
            listed = campaigns_of(options.pop(key, ()), ("risk", key), self._source)
            options[option] = options.get(option, listed)
        own, rest = apart(options.get("where"), "immunity", "coverage", "campaigns", "fatality")
        options["where"] = own | scoped("immunity" if "immunity" in options else "coverage", rest)
        options |= study.population.given("country")
        if study.transmission.r0 is None:
            options["transmission"] = threshold
        else:
            shared = self._mixing() | self._infection()
            options = shared | options | {"where": shared["where"] | options.get("where", {})}
        with self._source.pointing_to(("risk",), *_SHARED):
            result: Risk | GroupedRisk = outbreak_risk.risk(
                options.pop("immunity", None), population_size=study.population.size, **options
            )
        return result

    def _first_dose(self) -> Routine | None:
        doses = next((policy.routine for policy in self._policies if policy.routine), ())
        return min(doses, key=lambda dose: dose.age_months, default=None)

    def _simulate(self, threshold: Threshold, risk: Risk | GroupedRisk | None) -> Simulation:
        study, inputs = self._study, self._inputs
        options = inputs.with_files(
            "simulation", study.simulation.given(), "imports", "reporting", "fatality", "fertility"
        )
        options = {key: value for key, value in options.items() if not key.startswith("country")}
        national = self._national
        needs_births = "crs_risk" in options or options.get("maternal_from_mothers")
        if (fertility := options.get("fertility", national.country if needs_births else None)) is not None:
            with self._source.pointing_to(("simulation",)):
                options["fertility"] = national.fertility(fertility)
        if "complications" in options:
            options["complications"] = inputs.with_files(
                "simulation", options["complications"], *options["complications"]
            )
        if options.pop("from_risk", False):
            if not isinstance(risk, Risk):
                raise self._source.error(
                    ("simulation", "from_risk"), "`from_risk` needs a [risk] section, without `by`."
                )
            options["immunity"] = risk
            if "initial_cases" not in options and (infectious := self._infectious_now(risk, threshold)):
                options["initial_cases"] = infectious
        if study.population.demography is not None:
            options["demography"] = self._demography
        elif national.supplies_people and study.population.size is None:
            options["demography"] = Country.named(national.country).code
            dated = any(each.campaigns or any(dose.start for dose in each.routine) for each in self._policies)
            tabled = any(
                not isinstance(dose.coverage, float) for each in self._policies for dose in each.routine
            )
            if not (dated or tabled or (isinstance(risk, Risk) and "immunity" in options and risk.year)):
                options.setdefault("start", int(national.year or USUAL_YEAR))
        with self._source.pointing_to(("simulation",), *_SHARED):
            result = policies.simulate(
                threshold,
                policies=self._policies,
                population_size=study.population.size,
                workers=self._workers,
                **study.disease.given("latent_days", "infectious_days"),
                **study.given("seed"),
                **options,
            )
        return self._with_notes(result)

    def _infectious_now(self, risk: Risk, threshold: Threshold) -> float | None:
        """An endemic infection is already spreading at the start, and need not grow from one case."""
        days = self._study.disease.infectious_days or getattr(threshold._disease, "infectious_days", None)
        if not risk._recent_infections or days is None:
            return None
        self._national.notes.assume("The simulation starts with as many infectious as the past year's mean.")
        return round(risk._recent_infections * days * DAY)


def _efficacy(dose: Routine) -> float | None:
    own = dose._efficacy_at(dose.age_months)
    return None if own is None else float(own) or None
