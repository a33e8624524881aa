"""What a report says of simulated policies."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from seroplan.report.blocks import Section, Table
from seroplan.report.formats import people, reproduction, with_interval
from seroplan.simulation.result import Outcome, Simulation, immune_by_age


def section(result: Simulation) -> Section:
    first, last = result.years[0], result.years[-1]
    period = f"in {'years ' * (first < 1000)}{first} to {last}" if last > first else f"in year {first}"
    baseline = result._infections_without_vaccination
    draws = len(next(iter(result.policies.values()))._infections) - 1
    return Section(
        title="Policies",
        answers=[
            f"With no vaccination, a population of {people(result.population_size)} has "
            f"{with_interval(baseline, people)} infections {period}.",
            *(
                _answer(name, outcome, baseline.estimate)
                for name, outcome in result.policies.items()
                if outcome._policy.routine or outcome._policy.campaigns
            ),
        ],
        tables=[
            Table(
                f"Totals {period}",
                ["Policy", "Infections", "Averted", "Doses", "Long-run R"],
                [
                    [
                        name,
                        with_interval(outcome.total_infections, people),
                        with_interval(outcome.infections_averted, people),
                        people(outcome.doses),
                        with_interval(outcome.long_run_r, reproduction),
                    ]
                    for name, outcome in result.policies.items()
                ],
            ),
            Table(
                "What each policy is",
                ["Policy", "Doses"],
                [[name, str(outcome._policy)] for name, outcome in result.policies.items()],
            ),
        ],
        methods=[
            "The simulation solves the equations of Anderson & May 1985 in age and time, for people who are "
            "maternally protected, susceptible, latent, infectious or immune. It holds monthly birth cohorts "
            "and steps transmission at least daily. Long-run R is the reproduction number once the routine "
            "doses that never stop have reached every age, with no immunity left from infection or "
            "campaigns: below 1, an imported case cannot bring the infection back."
            + (f" Intervals come from running every policy on the same {draws:,} draws." if draws else "")
        ],
        files={
            "simulate_policies": _totals(result),
            "simulate_years": result.to_frame(),
            "simulate_ages": by_age(result),
        },
    )


def by_age(result: Simulation) -> pd.DataFrame:
    """The best estimate's infections over the whole simulation, and its immunity at the end."""
    frames = [
        pd.DataFrame(
            {
                "policy": name,
                "age": np.arange(outcome._record.people.shape[-1]),
                "infections": outcome._record.infections_by_age.sum(axis=0),
                "immune_fraction_at_end": immune_by_age(outcome._record)[-1],
            }
        )
        for name, outcome in result.policies.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _totals(result: Simulation) -> pd.DataFrame:
    rows = []
    for name, outcome in result.policies.items():
        row: dict[str, object] = {"policy": name, "doses": outcome.doses}
        for quantity in ("total_infections", "infections_averted", "long_run_r"):
            for part, value in asdict(getattr(outcome, quantity)).items():
                row[quantity if part == "estimate" else f"{quantity}_{part}"] = value
        rows.append(row)
    return pd.DataFrame(rows)


def _answer(name: str, outcome: Outcome, baseline: float) -> str:
    averted, r = outcome.infections_averted, outcome.long_run_r
    if averted.estimate < 0:
        effect = f"adds {people(-averted.estimate)} infections"
    else:
        share = averted.estimate / baseline if baseline > 0 else 0.0
        effect = f"averts {with_interval(averted, people)} of them, or {min(share, 0.999):.1%},"
    if r.lower is not None and r.upper is not None and r.lower < 1 <= r.upper:
        verdict = "probably keeps" if r.estimate < 1 else "probably does not keep"
    else:
        verdict = "keeps" if r.estimate < 1 else "does not keep"
    return (
        f"“{name}” {effect} with {people(outcome.doses)} doses. It {verdict} the infection out for good: "
        f"R in the long run is {with_interval(r, reproduction)}."
    )
