"""The chart of a contact matrix."""

from seroplan.report.blocks import Figure
from seroplan.report.charts.matrix import heat_map
from seroplan.report.sections.contacts import short_labels
from seroplan.transmission.contacts_result import Contacts


def figures(contacts: Contacts) -> list[Figure]:
    drawing = heat_map(
        contacts.matrix, short_labels(contacts), down="Age of the participant", across="Age of the contact"
    )
    return [
        Figure(
            "Who meets whom",
            "The mean contacts of one participant with all those of each age class.",
            drawing,
        )
    ]
