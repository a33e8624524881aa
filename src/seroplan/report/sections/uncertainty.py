"""What a report says of a study's uncertain inputs."""

from seroplan.core.errors import listing
from seroplan.report.blocks import Rank, Section, Table
from seroplan.report.formats import figure, people
from seroplan.study.uncertainty import Influence, Setting, Uncertainty


def number(value: float) -> str:
    return people(value) if abs(value) >= 1000 else figure(value)


def section(result: Uncertainty) -> Section:
    def changes(influence: Influence) -> list[Setting]:
        return [each for each in influence.settings if each.best not in (None, result.best)]

    def value(setting: Setting) -> str:
        return setting.value if isinstance(setting.value, str) else number(setting.value)

    top, deciding = result.inputs[0], [each.name for each in result.inputs if changes(each)]
    answer = (
        f"Of the uncertain inputs, {top.name} matters most, so it is the one to measure next. "
        f"{result.measure} runs from {number(top.low)} to {number(top.high)} over its range."
        if top.high > top.low
        else f"{result.measure} depends on none of the uncertain inputs."
    )
    if result.best is not None:
        answer += (
            f" The best policy changes with {listing(deciding)}."
            if deciding
            else " No one input changes the best policy."
        )
    rows = [
        [
            each.name,
            each.description,
            f"{number(each.low)} to {number(each.high)}",
            *["\n".join(f"At {value(one)}: {one.best}." for one in changes(each)) or "No change"]
            * (result.best is not None),
        ]
        for each in result.inputs
    ]
    header = ["Input", "Taken to be", result.measure, *["Best policy"] * (result.best is not None)]
    return Section(
        title="What to measure next",
        answers=[answer],
        tables=[Table("The uncertain inputs", header, rows)],
        methods=[
            f"The whole study was run on {result.draws:,} draws, each with its own value of every uncertain "
            "input and its own sample of any survey. Estimates take each input at its centre. To rank the "
            "inputs, each was moved to its 2.5% and 97.5% points with the rest held there, which leaves "
            "out how they act together."
        ],
        files={"uncertainty": result.to_frame()},
        rank=Rank.DECISION,
    )
