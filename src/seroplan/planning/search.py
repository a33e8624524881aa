"""Score the candidates on shared draws, choose one, and score it again on fresh draws."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from seroplan.core.errors import InputError
from seroplan.core.estimate import FEWEST_DRAWS, summarise, summarise_each
from seroplan.core.notes import Notes
from seroplan.planning import questions
from seroplan.planning.aim import Ranking
from seroplan.planning.choices import Candidate
from seroplan.planning.result import Option, Plan
from seroplan.planning.scoring import Question, Scorer
from seroplan.simulation.checks import PolicyChecks
from seroplan.simulation.figures import Figures
from seroplan.simulation.remarks import on_waning

#: From what the work is called, a question and some draws, to each draw's answer.
Ask = Callable[[str, Question, Sequence[int]], list[Figures]]

MOST_CANDIDATES = 20_000
#: With more candidates than this, all are first run on a few draws, and this many go on.
SHORTLIST = 200
_SCREENING_DRAWS = 20
_ALL = ("outcome", "long_run_r")


def search(scorer: Scorer, ask: Ask, *, draws: int, seed: int | None, shortlist: int = SHORTLIST) -> Plan:
    """`draws` is 0 where all is certain. As many again must be there to be had, as the fresh ones."""
    choices, aim, notes = scorer.choices, scorer.aim, scorer.notes
    candidates = _candidates(scorer)
    searched, shared = len(candidates), range(draws + 1)

    def scores(work: str, question: Question, which: Sequence[int] = shared) -> Figures:
        return _stacked(ask(work, question, which), notes if which is shared else None)

    if searched > shortlist:
        rough = scores(
            "Screening policies", Question(candidates, ("outcome",)), shared[: _SCREENING_DRAWS + 1]
        )
        kept: list[int] = Ranking(aim, rough["cost"], rough["outcome"]).shortlist(shortlist).tolist()
        candidates = tuple(candidates[n] for n in kept)
    found = scores("Comparing policies", Question(candidates, _ALL))
    ranking = Ranking(aim, found["cost"], found["outcome"])
    best, options = ranking.best, _options(scorer, candidates, found, ranking)
    recommended = options[best]
    if draws:
        # A burden's probability is against the other candidates, so those that could beat it run again too.
        rivals = [
            best,
            *(int(n) for n in np.flatnonzero(ranking.probability) if n != best and aim.name != "r"),
        ]
        again = tuple(candidates[n] for n in rivals)
        fresh = scores("Checking the best", Question(again, _ALL), [0, *range(draws + 1, 2 * draws + 1)])
        recommended = _options(
            scorer, again, fresh, Ranking(aim, fresh["cost"], fresh["outcome"]), options[best]
        )[0]

    winner = candidates[best]
    PolicyChecks(scorer.scheduler, notes, measured=scorer.settings.immunity is not None).check(
        (recommended.policy,)
    )
    on_waning(scorer.settings, notes)
    _remark(scorer, recommended, bool(ranking.affordable.any()), options)
    current = winner.doses if choices.current is None else winner.doses._replace(first_months=None)
    courses = scores("Projecting", Question((winner, Candidate(current)), ("course",)))
    return Plan(
        aim=aim.name,
        recommended=recommended,
        candidates=tuple(sorted(options, key=lambda each: (each.cost.estimate, each.score))),
        searched=searched,
        next_campaign=questions.next_campaign(scorer, scores, current, courses["first_month"][:, 1]),
        first_dose=questions.first_dose(scorer, scores, winner.doses),
        years=tuple(range(scorer.settings.start, scorer.settings.start + scorer.settings.years)),
        seed=seed if draws else None,
        assumptions=notes.assumptions,
        warnings=notes.warnings,
        _aim=aim,
        _draws=len(found["cost"]) - 1,
        _shortlist=candidates,
        _winner=winner,
        _courses={
            name: summarise_each(courses["by_year"][:, n])
            for n, name in enumerate(("recommended", "routine_only"))
        },
    )


def _candidates(scorer: Scorer) -> tuple[Candidate, ...]:
    choices = scorer.choices
    schedules, campaigns = choices.schedules(), choices.campaigns()
    if not schedules:
        raise InputError(
            "Every `second_dose_months` is at or before the first dose.", option="second_dose_months"
        )
    if len(schedules) * len(campaigns) > MOST_CANDIDATES:
        raise InputError(
            f"These choices make {len(schedules) * len(campaigns):,} policies, and the most is "
            f"{MOST_CANDIDATES:,}. Shorten the lists."
        )
    # This refuses what no run could represent, and compiles the engine before any thread needs it.
    parts = [Candidate(each) for each in schedules] + [Candidate(schedules[0], each) for each in campaigns]
    checks = PolicyChecks(scorer.scheduler, Notes(), measured=scorer.settings.immunity is not None)
    for part in parts:
        checks.check((choices.policy(part),))
    scorer(Question(tuple(parts[:1]), _ALL), 0)
    return tuple(Candidate(*each) for each in product(schedules, campaigns))


def _stacked(rows: list[Figures], notes: Notes | None) -> Figures:
    kept = [row for row in rows if row]
    if notes is not None and len(kept) < len(rows):
        if len(kept) <= FEWEST_DRAWS // 2:
            raise InputError(
                f"The mixing is feasible in only {len(kept) - 1} of the plan's draws.", option="mixing"
            )
        notes.warn(
            f"The mixing is not feasible in {len(rows) - len(kept):,} of the plan's {len(rows) - 1:,} "
            "draws, which are left out."
        )
    return {name: np.array([row[name] for row in kept]) for name in kept[0]}


def _options(
    scorer: Scorer,
    candidates: tuple[Candidate, ...],
    found: Figures,
    ranking: Ranking,
    chosen: Option | None = None,
) -> list[Option]:
    """With `chosen`, the first candidate is that one, and keeps its place among the rest."""
    best = 0 if chosen else ranking.best
    frontier, near = ranking.frontier, ranking.near_ties
    return [
        Option(
            policy=scorer.choices.policy(candidate),
            **{name: summarise(found[name][:, n]) for name in ("doses", "cost", "outcome", "long_run_r")},
            difference=summarise(found["outcome"][:, n] - found["outcome"][:, best]),
            score=float(ranking.score[n]),
            probability=float(ranking.probability[n]),
            meets_aim=chosen.meets_aim if chosen else bool(ranking.meets[n]),
            on_frontier=bool(chosen or frontier[n]),
            near_tie=not chosen and bool(near[n]),
        )
        for n, candidate in enumerate(candidates[: 1 if chosen else None])
    ]


def _remark(scorer: Scorer, best: Option, affordable: bool, options: list[Option]) -> None:
    aim, notes = scorer.aim, scorer.notes
    if not affordable:
        notes.warn("No policy is within the `budget`. The one shown is the cheapest.")
    elif not best.meets_aim:
        within = " within the `budget`" * bool(np.isfinite(aim.budget))
        notes.warn(f"No policy among these choices keeps R below 1{within}. The one shown comes closest.")
    elif aim.name == "r" and best.probability < aim.probability:
        notes.warn(
            "On fresh draws the recommended policy keeps R below 1 with a probability of "
            f"{best.probability:.1%}, short of the {100 * aim.probability:.4g}% asked. It is on the margin: "
            "see the next on the frontier."
        )
    if best.long_run_r.estimate > 1:
        lasting = [each for each in options if each.meets_aim and each.long_run_r.estimate < 1]
        other = min(lasting, key=lambda each: each.cost.estimate, default=None)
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
    if aim.name != "r" and not scorer.settings.imports.any():
        notes.warn(
            "With no `imports`, a policy that ends transmission for a while is never tested by a new case. "
            "Set them, or weak policies may look better than they are."
        )
