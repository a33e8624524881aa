"""What a report says of the search for a policy."""

import calendar

import pandas as pd

from seroplan.core.ages import age_in_words
from seroplan.core.errors import counted
from seroplan.core.estimate import Estimate, columns
from seroplan.planning.result import NextCampaign, Option, Plan
from seroplan.report.blocks import NO_INTERVAL, Brief, Rank, Section, Table
from seroplan.report.formats import capitalised, chance, people, reproduction, with_interval
from seroplan.report.strokes import RECOMMENDED

#: What can go in tables/plan_*.csv.
FILES = ("candidates", "years", "first_dose", "next_campaign")
BURDENS = {"cases": "infections", "deaths": "deaths", "crs": "cases of congenital rubella syndrome"}
_MOST_ROWS = 12


def measure(result: Plan) -> str:
    return "Highest R" if result.aim == "r" else BURDENS[result.aim].capitalize()


def section(result: Plan) -> Section:
    frontier = [each for each in result.candidates if each.on_frontier]
    ties = [each for each in result.candidates if each.near_tie]
    tables = [
        options_table(
            result, "The recommended policy" + ", on fresh draws" * bool(result._draws), [result.recommended]
        ),
        options_table(
            result,
            "The frontier: no other policy is both cheaper and better",
            _around_the_best(result, frontier),
        ),
    ]
    if ties:
        tables.append(
            options_table(
                result, f"Near ties: {len(ties):,} within 5% of the best", _around_the_best(result, ties)
            )
        )
    if result.next_campaign.options:
        rows = [
            [
                each["ages"],
                people(each["doses"]),
                "at least " * each["to_the_end"] + f"{each['years_gained']:.1f}",
            ]
            for each in result.next_campaign.options
        ]
        tables.append(Table("The next campaign", ["Ages", "Doses", "Years that R then stays below 1"], rows))
    screened = (
        f" All were run on a first few draws, and the {len(result.candidates):,} nearest to the best or on "
        "the frontier went on."
    ) * (result.searched > len(result.candidates))
    shared = (
        f" They share the same {result._draws:,} draws, so differences between them are taken draw by draw. "
        "The winner is then scored on as many fresh draws, since choosing it flatters its first score."
    ) * bool(result._draws)
    frames = (
        result.to_frame(),
        pd.DataFrame(map(columns, result._by_year())),
        pd.DataFrame(map(columns, result._by_first_dose())),
        pd.DataFrame(list(result.next_campaign.options)),
    )
    return Section(
        title="The best policy",
        answers=[*_recommendation(result, len(ties)), _next_campaign(result), _first_dose(result)],
        tables=tables,
        methods=[
            f"The plan ran every combination of the choices, {result.searched:,} in all, on the "
            f"age-structured model of Anderson & May 1985.{screened}{shared} Long-run R is the highest "
            "reproduction number once a policy's routine doses and follow-up rounds have reached every "
            "age, with no other immunity."
        ],
        files={f"plan_{name}": frame for name, frame in zip(FILES, frames, strict=True) if len(frame)},
        rank=Rank.RECOMMENDED,
    )


def brief(result: Plan) -> Brief:
    best, aim = result.recommended, result._aim
    noun = BURDENS.get(result.aim)
    if noun is None:
        question = (
            f"Which policy keeps R below 1 through {_end(result)} for the "
            f"{'least cost' if aim.priced else 'fewest doses'}?"
        )
        failure = (
            f"None of those tried does{' within the budget' * (aim.budget < float('inf'))}. The closest is: "
        )
    else:
        question = f"Which affordable policy leaves the fewest {noun} through {_end(result)}?"
        failure = "None is within the budget. The cheapest is: "
    detail = f"It takes {_price(result)}."
    detail += f" It leaves {_outcome(result, best.outcome)} {noun}." if noun else ""
    detail += f" It is the {'best' if best.meets_aim else 'closest'} of {result.searched:,} tried." * (
        result.searched > 1
    )
    if best.long_run_r.estimate > 1:
        detail += (
            " It does not keep the infection out for good: its long-run R is "
            f"{with_interval(best.long_run_r, reproduction)}."
        )
    highest = f"highest R is {_outcome(result, best.outcome)}."
    if not result._draws:
        sureness = NO_INTERVAL + f" Its {highest}" * (noun is None)
    elif noun is None:
        sureness = (
            f"R stays below 1 in {chance(best.probability)} of {result._draws:,} fresh draws of the "
            f"uncertain inputs, against the {100 * aim.probability:.4g}% asked for. Its {highest}"
        )
    else:
        sureness = (
            f"It is affordable, and within 5% of the fewest {noun}, in {chance(best.probability)} of the "
            "draws."
        )
    routine = "routine coverage of " * bool(best.policy.routine)
    answer = f"{failure * (not best.meets_aim)}{routine}{best.policy.name}."
    return Brief(question, capitalised(answer), detail, sureness)


def _end(result: Plan) -> str:
    return f"{'year ' * (result.years[-1] < 1000)}{result.years[-1]}"


def _price(result: Plan) -> str:
    best = result.recommended
    cost = f", at a cost of {with_interval(best.cost, people)}" * result._aim.priced
    return f"{with_interval(best.doses, people)} doses{cost}"


def _around_the_best(result: Plan, options: list[Option]) -> list[Option]:
    """The few nearest to it in cost. The file has them all."""
    cheaper = sum(each.cost.estimate < result.recommended.cost.estimate for each in options)
    first = max(min(cheaper - _MOST_ROWS // 2, len(options) - _MOST_ROWS), 0)
    return options[first : first + _MOST_ROWS]


def _outcome(result: Plan, value: Estimate) -> str:
    return with_interval(value, reproduction if result.aim == "r" else people)


def options_table(result: Plan, caption: str, options: list[Option]) -> Table:
    priced, uncertain = result._aim.priced, bool(result._draws)
    odds = "Chance that R stays below 1" if result.aim == "r" else "Chance of being near the best"
    rows = [
        [
            each.policy.name,
            with_interval(each.cost, people),
            _outcome(result, each.outcome),
            *[chance(each.probability)] * uncertain,
            with_interval(each.long_run_r, reproduction),
        ]
        for each in options
    ]
    return Table(
        caption,
        ["Policy", "Cost" if priced else "Doses", measure(result), *[odds] * uncertain, "Long-run R"],
        rows,
        {result.recommended.policy.name: RECOMMENDED},
    )


def _recommendation(result: Plan, ties: int) -> list[str]:
    best, end = result.recommended, _end(result)
    if result.aim == "r":
        lead = (
            f"The cheapest policy that keeps R below 1 through {end} is"
            if best.meets_aim
            else f"No policy among the {result.searched:,} tried keeps R below 1 through {end}"
            + f" with {100 * result._aim.probability:.4g}% probability" * bool(result._draws)
            + " within the budget" * (result._aim.budget < float("inf"))
            + ". The closest is"
        )
        effect = f"Its highest R is {_outcome(result, best.outcome)}"
        effect += f", and R stays below 1 in {chance(best.probability)} of fresh draws" * bool(result._draws)
    else:
        noun = BURDENS[result.aim]
        lead = (
            f"The affordable policy with the fewest {noun} through {end} is"
            if best.meets_aim
            else "No policy is within the budget. The cheapest is"
        )
        effect = f"It leaves {_outcome(result, best.outcome)} {noun}"
    others = f" {counted(ties, 'other')} came within 5% of it." * bool(ties)
    return [
        f"{lead}: {best.policy.name}.",
        f"It takes {_price(result)}. {effect}. In the long run, R is "
        f"{with_interval(best.long_run_r, reproduction)}.{others}",
    ]


def _month(campaign: NextCampaign) -> str:
    year, month = divmod(round(12 * (campaign.by or 0)), 12)
    return f"{calendar.month_name[month + 1]} {'of year ' * (year < 1000)}{year}"


def _next_campaign(result: Plan) -> str:
    campaign = result.next_campaign
    opening = f"With routine doses alone ({campaign.routine}),"
    if campaign.by is None:
        return (
            f"{opening} R stays below 1 for all {counted(len(result.years), 'year')}, so no campaign is "
            "needed."
        )
    when = f"at once, in {_month(campaign)}" if campaign.overdue else f"by {_month(campaign)}"
    when += f", to be {100 * result._aim.probability:.4g}% sure that R stays below 1" * bool(result._draws)
    chosen = next((each for each in campaign.options if each["ages"] == campaign.ages), None)
    if chosen is None:
        return (
            f"{opening} a campaign is needed {when}."
            + " None of the age ranges tried brings R below 1." * bool(campaign.options)
        )
    return (
        f"{opening} the next campaign is needed {when}. Ages {campaign.ages} give the most for each dose: "
        f"{people(chosen['doses'])} doses hold R below 1 for {'at least ' * chosen['to_the_end']}"
        f"{chosen['years_gained']:.1f} years."
    )


def _first_dose(result: Plan) -> str:
    gives = "the lowest long-run R" if result.aim == "r" else f"the fewest {BURDENS[result.aim]}"
    caution = " It does not weigh the illness of infants who are infected while they wait." * (
        result.aim == "r"
    )
    return (
        f"The best age for the first dose is {age_in_words(result.first_dose.age_months)}: the earliest "
        f"that comes within 1% of {gives} that routine doses can give.{caution}"
    )
