"""What a report says of simulated policies."""

from collections.abc import Callable

import pandas as pd

from seroplan.core.ages import age_in_words
from seroplan.core.estimate import Estimate, columns
from seroplan.report.blocks import Rank, Section, Table
from seroplan.report.formats import figure, people, percent, reproduction, with_interval
from seroplan.simulation.burdens import CRS, LABELS
from seroplan.simulation.outcome import Outcome
from seroplan.simulation.result import Simulation

#: What can go in tables/simulate_*.csv.
FILES = ("policies", "years", "ages", "months", "vimc")

Cells = dict[str, Callable[[Outcome], str]]


def section(result: Simulation) -> Section:
    first, last = result.years[0], result.years[-1]
    period = f"in {'years ' * (first < 1000)}{first} to {last}" if last > first else f"in year {first}"
    baseline, settings = result._infections_without_vaccination, result._settings
    draws = result._draws
    spread = f" Intervals come from running every policy on the same {draws:,} draws." * bool(draws)
    if settings.runs:
        spread = (
            f" Each of {settings.runs:,} runs draws whole people from its own random stream, with seed "
            f"{settings.seed}."
        )
    return Section(
        title="Policies",
        answers=[
            *_paradox(result),
            f"With no vaccination, a population of {people(result.population_size)} has "
            f"{with_interval(baseline, people)} infections {period}.",
            *(
                _answer(name, o, baseline.estimate)
                for name, o in result.policies.items()
                if o._policy._doses or o.chance
            ),
        ],
        tables=_tables(result, period),
        methods=[
            "The simulation solves the equations of Anderson & May 1985 in age and time, for people who are "
            "maternally protected, susceptible, latent, infectious or immune. It holds monthly birth cohorts "
            "and steps transmission at least daily. Long-run R is the highest reproduction number once the "
            "doses that never stop have reached every age of the starting population, with no immunity "
            "left from infection or from other doses: below 1, an imported case cannot bring the infection "
            f"back.{spread}"
        ],
        rank=Rank.URGENT if result._paradox else Rank.DECISION,
    )


def files(result: Simulation) -> dict[str, pd.DataFrame]:
    """Apart from the section, since printing a result should not pay for them."""
    totals = pd.DataFrame(
        columns({"policy": name, **outcome._totals()}) for name, outcome in result.policies.items()
    )
    tables = totals, result.to_frame(), result.to_frame("age"), result.to_frame("month")
    return {f"simulate_{name}": table for name, table in zip(FILES, tables, strict=False)}


def by_age(result: Simulation) -> pd.DataFrame:
    """Infections over the whole simulation, and immunity at the end."""
    frames = [
        pd.DataFrame(outcome._columns("infections_by_age", "immune_fraction_by_age"), dtype=float)
        .reset_index(names="age")
        .assign(policy=name)
        for name, outcome in result.policies.items()
    ]
    return pd.concat(frames, ignore_index=True)


def label(burden: str) -> str:
    return LABELS.get(burden, burden.replace("_", " ").capitalize())


def _tables(result: Simulation, period: str) -> list[Table]:
    def table(caption: str, cells: Cells) -> Table:
        rows = [
            [name, *(cell(outcome) for cell in cells.values())] for name, outcome in result.policies.items()
        ]
        return Table(caption, ["Policy", *cells], rows)

    def burden(name: str) -> Callable[[Outcome], str]:
        return lambda outcome: with_interval(outcome.burdens[name], _count)

    totals: Cells = {
        "Infections": lambda o: with_interval(o.total_infections, people),
        "Averted": lambda o: with_interval(o.infections_averted, people),
        "Mean age": lambda o: _optional(o.mean_age),
        "Years between epidemics": lambda o: _optional(o.period),
        "Long-run R": lambda o: with_interval(o.long_run_r, reproduction),
    }
    doses: Cells = {
        "Doses": lambda o: with_interval(o.doses, people),
        "To the immune": lambda o: with_interval(o.doses_to_immune, people),
        "Unused": lambda o: with_interval(o.doses_unused, people),
        "Doses for each infection averted": lambda o: _optional(o.doses_per_infection_averted),
    }
    tables = [table(f"Totals {period}", totals)]
    if result._settings.burdens:
        tables.append(
            table(
                "What the infections lead to",
                {label(name): burden(name) for name in result._settings.burdens},
            )
        )
    if result._settings.runs:
        chances: Cells = {
            "Chance of an outbreak": lambda o: percent(o.chance.outbreak_probability) if o.chance else "",
            "Its worst year": lambda o: _optional(o.chance.outbreak_size if o.chance else None, people),
            "Fade-outs": lambda o: _optional(o.chance.fade_outs if o.chance else None),
            "Chance of a year with none": lambda o: (
                percent(o.chance.elimination_probability) if o.chance else ""
            ),
            "Years until then": lambda o: _optional(o.chance.years_to_elimination if o.chance else None),
        }
        tables.append(table(f"Over {result._settings.runs:,} runs", chances))
    if any(outcome.doses.estimate for outcome in result.policies.values()):
        tables.append(table("Doses", doses))
    return [*tables, table("What each policy is", {"Doses": lambda o: str(o._policy)})]


def _count(value: float) -> str:
    return people(value) if abs(value) >= 10 else f"{value:.1f}"


def _optional(value: Estimate | float | None, form: Callable[[float], str] = figure) -> str:
    return (
        "none"
        if value is None
        else with_interval(value, form)
        if isinstance(value, Estimate)
        else form(value)
    )


def _paradox(result: Simulation) -> list[str]:
    found = result._paradox
    if found is None:
        return []
    dose = f"vaccinating both sexes at {age_in_words(found.age_months)}"
    if found.safe_coverage == 0:
        return [
            f"In the long run, {dose} lowers congenital rubella syndrome at any coverage, under this mixing."
        ]
    limit = (
        "at any coverage"
        if found.safe_coverage == 1
        else f"if coverage is below {percent(found.safe_coverage)}"
    )
    return [
        f"In the long run, {dose} raises congenital rubella syndrome {limit}, to as much as "
        f"{figure(found.relative.max())} times that with no vaccination. It pushes infection into the ages "
        "of childbearing."
    ]


def _answer(name: str, outcome: Outcome, baseline: float) -> str:
    averted, r, chance = outcome.infections_averted, outcome.long_run_r, outcome.chance
    outbreak = "" if chance is None else f"{chance.outbreak_probability:.0%} of runs have an outbreak."
    if not outcome._policy._doses:
        return f"Under “{name}”, {outbreak}"
    if averted.estimate < 0:
        effect = f"adds {people(-averted.estimate)} infections"
    else:
        share = averted.estimate / baseline if baseline > 0 else 0.0
        effect = f"averts {with_interval(averted, people)} of them, or {min(share, 0.999):.1%},"
    if r.lower is not None and r.upper is not None and r.lower < 1 <= r.upper:
        verdict = "probably keeps" if r.estimate < 1 else "probably does not keep"
    else:
        verdict = "keeps" if r.estimate < 1 else "does not keep"
    crs = ""
    if (spared := outcome.burdens_averted.get(CRS)) is not None:
        crs = (
            f" It {'averts' if spared.estimate >= 0 else 'adds'} {_count(abs(spared.estimate))} cases of "
            "congenital rubella syndrome."
        )
    return (
        f"“{name}” {effect} with {people(outcome.doses.estimate)} doses.{crs} It {verdict} the infection out "
        f"for good: R in the long run is {with_interval(r, reproduction)}. {outbreak}"
    ).strip()
