"""The classic results of Anderson, May and Grenfell, each with its source and assumptions.

>>> from seroplan import classic
>>> round(classic.coverage_needed(mean_age=4.6, vaccination_age=2.2, life_expectancy=70).coverage, 3)
0.968
"""

from seroplan.classic.gonorrhoea_model import gonorrhoea
from seroplan.classic.households import household_intervals
from seroplan.classic.papers.reproduction import reproduce
from seroplan.classic.papers.result import Reproduction
from seroplan.classic.reproduction_number import coverage_needed, r0_from_mean_age, r0_from_rates
from seroplan.classic.result import Classic
from seroplan.classic.seir_model import seir
from seroplan.classic.stable_state import stability

__all__ = [
    "Classic",
    "Reproduction",
    "coverage_needed",
    "gonorrhoea",
    "household_intervals",
    "r0_from_mean_age",
    "r0_from_rates",
    "reproduce",
    "seir",
    "stability",
]
