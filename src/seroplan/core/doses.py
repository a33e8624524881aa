"""What doses of an all-or-nothing vaccine do to a birth cohort: the one statement that all stages use."""

import numpy as np

from seroplan.core.arrays import Floats
from seroplan.core.maternal import Maternal

LATER_DOSES = ("independent", "vaccinated")


def newly_immunised(ages: Floats, takes: Floats, maternal: Maternal) -> Floats:
    """The share of an uninfected cohort that each dose immunises. Doses are the first axis, in order of age.

    A take is the share of those then susceptible whom the dose immunises.
    """
    shares, immunised = [], np.zeros(1)
    for age, take in zip(ages, takes, strict=True):
        shares.append(take * (1 - maternal.protected(age) - immunised))
        immunised = immunised + shares[-1]
    return np.array(shares)


def routine_takes(
    ages: Floats, coverages: Floats, efficacies: Floats, maternal: Maternal, later_doses: str
) -> Floats:
    """Each routine dose's take.

    With "vaccinated", a later dose goes first to those who had the earlier ones.
    """
    if later_doses == "independent":
        return np.array(
            [coverage * efficacy for coverage, efficacy in zip(coverages, efficacies, strict=True)]
        )
    # Line the cohort up by how easy it is to reach. Each stretch of the line gets one set of doses.
    limits = np.sort(np.concatenate([0 * coverages[:1], coverages, 0 * coverages[:1] + 1]), axis=0)
    widths, immunised, takes = np.diff(limits, axis=0), 0 * limits[1:], []
    for age, coverage, efficacy in zip(ages, coverages, efficacies, strict=True):
        susceptible = 1 - maternal.protected(age) - immunised
        newly = efficacy * susceptible * (limits[1:] <= coverage)
        takes.append((widths * newly).sum(axis=0) / np.maximum((widths * susceptible).sum(axis=0), 1e-300))
        immunised = immunised + newly
    return np.array(takes)


def describe_later_doses(later_doses: str) -> str:
    if later_doses == "vaccinated":
        return "A later routine dose goes first to the children who had the earlier one."
    return (
        "Each routine dose reaches children independently of the one before. If the same children are missed "
        "each time, a later dose does much less (see `later_doses`)."
    )
