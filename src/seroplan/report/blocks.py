"""The parts of a report, apart from any medium."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from altair import LayerChart


class Rank(IntEnum):
    """The order in which sections' answers are given."""

    RECOMMENDED, URGENT, DECISION, EVIDENCE = range(4)


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first column names each row."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    #: Without a size, which the medium sets.
    chart: LayerChart


@dataclass(frozen=True)
class Section:
    """What one stage has to say."""

    title: str
    #: Plain sentences that stand by themselves.
    answers: Sequence[str]
    tables: Sequence[Table]
    methods: Sequence[str]
    #: The contents of tables/*.csv, by name.
    files: dict[str, pd.DataFrame] = field(default_factory=dict)
    rank: Rank = Rank.DECISION
