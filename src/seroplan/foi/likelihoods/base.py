"""What a fit needs of a likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from seroplan.core.arrays import Floats, Integers
from seroplan.foi.model import Values
from seroplan.foi.optimise import Local

Streams = Sequence[np.random.Generator]


class Term(ABC):
    """A part of what a fit minimises. Its data have a first axis of problems, or of 1 to serve them all."""

    @abstractmethod
    def local(self, values: Values, problems: Integers) -> Local:
        """Half the deviance, with its derivatives."""

    @abstractmethod
    def replicates(self, values: Values, streams: Streams) -> Self:
        """The same, for data simulated from one set of values: one problem for each stream."""


class Likelihood(Term):
    """The term that holds the survey or the cases."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """How many free numbers the data hold."""

    @property
    @abstractmethod
    def size(self) -> int:
        """About how many numbers one evaluation handles for each parameter."""

    @property
    @abstractmethod
    def people(self) -> float:
        """The effective number of observations."""

    @property
    @abstractmethod
    def saturated(self) -> float:
        """The log-likelihood of a perfect fit, person by person, so that no grouping adds a constant."""

    @abstractmethod
    def expecting(self, values: Values) -> Self:
        """With the data that one set of values leads us to expect."""

    @abstractmethod
    def table(self, values: Values) -> pd.DataFrame:
        """The data beside the fit, with the columns "excess" and "variance" on the scale of counts."""


def rows_for(data: Floats, problems: Integers) -> Floats:
    return data if len(data) == 1 else data[problems]


def residuals(excess: Floats, variance: Floats, deviance: Floats) -> dict[str, Floats]:
    return {
        "pearson_residual": excess / np.sqrt(np.maximum(variance, 1e-12)),
        "deviance_residual": np.sign(excess) * np.sqrt(np.maximum(deviance, 0)),
        "excess": excess,
        "variance": variance,
    }
