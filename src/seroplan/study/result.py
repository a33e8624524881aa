"""The result of running a study."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from seroplan.core.result import Result
from seroplan.foi.groups import GroupedFit
from seroplan.foi.result import Fit
from seroplan.outbreaks.districts import GroupedRisk
from seroplan.outbreaks.result import Risk
from seroplan.planning.result import Plan
from seroplan.simulation.result import Simulation
from seroplan.study.inputs import checksum
from seroplan.study.places import Places
from seroplan.study.uncertainty import Uncertainty
from seroplan.surveillance.calibration_result import Calibration
from seroplan.surveillance.result import Series
from seroplan.transmission.contacts_result import Contacts
from seroplan.transmission.result import Threshold


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult(Result):
    """Each stage's result, or None where the study did not call for it. Made by `seroplan.run`."""

    title: str
    fit: Fit | GroupedFit | None = None
    #: Only if the study has diaries.
    contacts: Contacts | None = None
    threshold: Threshold | None = None
    series: Series | None = None
    calibration: Calibration | None = None
    #: Only in the reports of the commands `classic` and `reproduce`.
    _classic: Result | None = None
    risk: Risk | GroupedRisk | None = None
    simulation: Simulation | None = None
    precision: Fit | None = None
    plan: Plan | None = None
    #: Only if the study has ranges.
    uncertainty: Uncertainty | None = None
    #: A study of many places has this alone.
    places: Places | None = None
    #: The study's keys.
    _study: Mapping[str, Any]
    #: The SHA-256 of each file read, by the name that the study gives it.
    _checksums: dict[str, str]
    #: The same files, which saving must not overwrite.
    _paths: tuple[Path, ...]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write report.html, results.json and tables/*.csv. A failure leaves earlier ones as they were."""
        self._save(folder)

    def to_frame(self) -> pd.DataFrame:
        """The threshold's main figures, or without one, the risk's, the fit's or the series'.

        Each stage has its own table.
        """
        main = self.places or self.threshold or self.risk or self.fit or self.series
        assert main is not None
        return main.to_frame()

    def _stages(self) -> dict[str, Result | None]:
        """By their keys in JSON, in the order of a report."""
        return {
            "fit": self.fit,
            "contacts": self.contacts,
            "threshold": self.threshold,
            "series": self.series,
            "calibration": self.calibration,
            "classic": self._classic,
            "risk": self.risk,
            "simulate": self.simulation,
            "plan": self.plan,
            "uncertainty": self.uncertainty,
            "precision": self.precision,
            "places": self.places,
        }

    def _contents(self) -> dict[str, Any]:
        return {
            "title": self.title,
            **{name: stage.to_dict() for name, stage in self._stages().items() if stage is not None},
            "study": json.loads(json.dumps(self._study, default=str)),
            "inputs": [{"file": name, "sha256": digest} for name, digest in self._checksums.items()],
        }


def study_of(stage: str, result: Result, inputs: list[Path]) -> StudyResult:
    """One stage's result, made without a study file, in the form that can be saved as a report."""
    subject = {
        "fit": "Force of infection",
        "risk": "The risk of an outbreak",
        "series": "Cases over time",
        "classic": "A classic result",
    }[stage]
    stages: dict[str, Any] = {"_classic" if stage == "classic" else stage: result}
    return StudyResult(
        title=f"{subject}, from {inputs[0].name}" if inputs else subject,
        **stages,
        seed=result.seed,
        assumptions=result.assumptions,
        warnings=result.warnings,
        _study={},
        _checksums={path.name: checksum(path) for path in inputs},
        _paths=tuple(path.resolve() for path in inputs),
    )
