"""The result of running a study."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from seroplan.core.result import Result
from seroplan.foi.groups import GroupedFit
from seroplan.foi.result import Fit
from seroplan.simulation.result import Simulation
from seroplan.transmission.result import Threshold


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult(Result):
    """Each stage's result, or None where the study did not call for it. Made by `seroplan.run`."""

    title: str
    fit: Fit | GroupedFit | None
    threshold: Threshold | None = None
    simulation: Simulation | None = None
    precision: Fit | None = None
    #: The study's keys, as JSON values.
    _study: dict[str, Any]
    #: The SHA-256 of each file read, by the name that the study gives it.
    _checksums: dict[str, str]
    #: The same files, which saving must not overwrite.
    _paths: tuple[Path, ...]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write report.html, results.json and tables/*.csv. A failure leaves earlier ones as they were."""
        self._save(folder)

    def to_frame(self) -> pd.DataFrame:
        """The threshold's main figures, or without one, the fit's. Each stage has its own table."""
        main = self.threshold or self.fit
        assert main is not None
        return main.to_frame()

    def _stages(self) -> dict[str, Result | None]:
        """By their keys in JSON, in the order of a report."""
        return {
            "fit": self.fit,
            "threshold": self.threshold,
            "simulate": self.simulation,
            "precision": self.precision,
        }

    def _contents(self) -> dict[str, Any]:
        return {
            "title": self.title,
            **{name: stage.to_dict() for name, stage in self._stages().items() if stage is not None},
            "study": self._study,
            "inputs": [{"file": name, "sha256": digest} for name, digest in self._checksums.items()],
        }
