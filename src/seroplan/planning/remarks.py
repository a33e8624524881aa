"""What a plan assumes, and where its recommendation could mislead."""

import math
from dataclasses import replace

from seroplan.core.notes import Notes
from seroplan.core.programme import Policy
from seroplan.planning.result import Option
from seroplan.planning.scoring import Scorer
from seroplan.simulation.burdens import CRS
from seroplan.simulation.checks import PolicyChecks
from seroplan.simulation.comparison import compare_policies
from seroplan.simulation.remarks import on_harm, on_maternal_shape, on_waning


def remark(scorer: Scorer, best: Option, options: list[Option], *, affordable: bool, draws: int) -> None:
    settings, notes = scorer.settings, scorer.notes
    held = [each for each in best.policy.campaigns if each._year < settings.start + settings.years]
    checks = PolicyChecks(scorer.scheduler, notes, measured=settings.immunity is not None)
    checks.check((replace(best.policy, campaigns=held),))
    if len(held) < len(best.policy.campaigns):
        notes.warn(
            "The recommended policy's follow-up rounds begin after the plan's `years`. They count in its "
            "long-run R, but not in its cost."
        )
    notes.assume(f"The plan takes {scorer.starts.community.maternal.describe()}.")
    on_maternal_shape(scorer.threshold, scorer.starts, notes)
    on_waning(settings, notes)
    _on_the_aim(scorer, best, affordable, draws)
    _on_the_long_run(best, options, notes)
    if CRS in settings.burdens or scorer.aim.name == "deaths":
        _on_harm(scorer, best)


def _on_the_aim(scorer: Scorer, best: Option, affordable: bool, draws: int) -> None:
    aim, notes = scorer.aim, scorer.notes
    if not affordable:
        notes.warn("No policy is within the `budget`. The one shown is the cheapest.")
    elif not best.meets_aim:
        within = " within the `budget`" * math.isfinite(aim.budget)
        notes.warn(f"No policy among these choices keeps R below 1{within}. The one shown comes closest.")
    elif aim.name == "r" and best.probability < aim.probability:
        notes.warn(
            "On fresh draws the recommended policy keeps R below 1 with a probability of "
            f"{best.probability:.1%}, short of the {100 * aim.probability:.4g}% asked. It is on the margin: "
            "see the next on the frontier."
        )
    if affordable and best.cost.upper is not None and best.cost.upper > aim.budget * (1 + 1e-9):
        notes.warn(
            "The recommended policy is within the `budget` at the best estimates, but may take as much as "
            f"{best.cost.upper:,.0f}."
        )
    if aim.name == "r" and 0 < draws < (needed := math.ceil(1 / (1 - aim.probability) - 1e-6)):
        notes.warn(
            f"{draws:,} `draws` cannot show a `probability` of {100 * aim.probability:.4g}%. That takes at "
            f"least {needed:,}."
        )
    if aim.name != "r" and not scorer.settings.imports.any():
        notes.warn(
            "With no `imports`, a policy that ends transmission for a while is never tested by a new case. "
            "Set them, or weak policies may look better than they are."
        )


def _on_the_long_run(best: Option, options: list[Option], notes: Notes) -> None:
    if best.long_run_r.estimate > 1:
        lasting = [each for each in options if each.meets_aim and each.long_run_r.estimate < 1]
        other = min(lasting, key=lambda each: (float(f"{each.cost.estimate:.9g}"), each.score), default=None)
        notes.warn(
            f"The recommended policy's long-run R is {best.long_run_r.estimate:.3g}. Kept up for ever, it "
            "lets the infection return, whatever it does within these years."
            + ("" if other is None else f" The cheapest that lasts is: {other.policy.name}.")
        )
    elif (best.long_run_r.upper or 0) > 1:
        notes.warn(
            f"The recommended policy's long-run R may be as high as {best.long_run_r.upper:.3g}, so it may "
            "not keep the infection out beyond these years."
        )


def _on_harm(scorer: Scorer, best: Option) -> None:
    """No vaccination is not among the candidates, so the best of them may still be worse than that."""
    notes, policy = scorer.notes, replace(best.policy, name="the recommended policy")
    run = compare_policies(scorer.threshold, (policy,), replace(scorer.settings, draws=0), Notes())
    outcome = run.policies[policy.name]
    if scorer.aim.name == "deaths":
        deaths, without = outcome._draws["deaths"].sum(), outcome._baseline["deaths"].sum()
        if deaths > 1.02 * without + 0.5:
            notes.warn(
                f"The recommended policy leaves {deaths:,.0f} deaths, and no vaccination {without:,.0f}. "
                "It could do harm."
            )
    if CRS in scorer.settings.burdens:
        on_harm(outcome, notes)
        if best.long_run_r.estimate > 1 and _is_below(policy, safe := run.crs_safe_coverage or 0):
            notes.warn(
                "In the long run, one dose for infants raises congenital rubella syndrome at any coverage"
                f"{f' below {safe:.0%}' * (safe < 1)}, and the recommended policy does not keep R below 1. "
                "Its harm may come after the plan's `years`."
            )


def _is_below(policy: Policy, coverage: float) -> bool:
    return all(isinstance(dose.coverage, float) and dose.coverage < coverage for dose in policy.routine)
