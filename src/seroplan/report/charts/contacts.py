"""The chart of a contact matrix."""

from seroplan.report.blocks import Figure
from seroplan.report.charts.matrix import heat_map
from seroplan.report.sections.contacts import short_labels
from seroplan.transmission.contacts_result import Contacts


def figures(contacts: Contacts) -> list[Figure]:
    caption = "The mean contacts of one participant with all those of each age class."
    return [
        heat_map(
            "Who meets whom",
            caption,
            contacts.matrix,
            short_labels(contacts),
            down="the participant",
            across="the contact",
            unit="Contacts",
        )
    ]
