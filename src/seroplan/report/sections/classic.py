"""What a report says of a classic result."""

from seroplan.classic.result import Classic, Quantity
from seroplan.core.estimate import Estimate
from seroplan.report.blocks import Section, Table
from seroplan.report.formats import figure, people, percent, with_interval

_FORMS = {"figure": figure, "percent": percent, "people": people}


def _cell(quantity: Quantity) -> str:
    value, form = quantity.value, _FORMS[quantity.form]
    if isinstance(value, Estimate):
        return with_interval(value, form)
    if isinstance(value, tuple):
        return ", ".join(map(form, value))
    return "none" if value is None else str(value) if isinstance(value, int) else form(value)


def section(result: Classic) -> Section:
    rows = [[each.label, _cell(each)] for each in result._quantities]
    uncertain = any(isinstance(each.value, Estimate) for each in result._quantities)
    return Section(
        result.title,
        [result._answer],
        [Table(f"{result.source}{', with 95% intervals' * uncertain}", ["Quantity", "Value"], rows)],
        [f"The method is that of {result.source}."],
        {"classic": result.to_frame()},
    )
