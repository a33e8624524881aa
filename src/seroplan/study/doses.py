"""A study's policies and campaigns, as the values that the stages take."""

from collections.abc import Sequence

from seroplan.core import checks
from seroplan.core.programme import Campaign, Policy, Rates, Routine
from seroplan.study.inputs import Inputs
from seroplan.study.schema import CampaignSection, Study
from seroplan.study.source import Place, StudySource


def campaigns_of(sections: Sequence[CampaignSection], place: Place, source: StudySource) -> list[Campaign]:
    campaigns = []
    for position, campaign in enumerate(sections):
        with source.pointing_to((*place, position)):
            campaigns.append(Campaign(**{"date": campaign.date, **campaign.given()}))
    return campaigns


def policies_of(study: Study, source: StudySource, inputs: Inputs) -> list[Policy]:
    policies = []
    for number, policy in enumerate(study.policy):
        routine, rates = [], []
        for position, dose in enumerate(policy.routine):
            place: Place = ("policy", number, "routine", position)
            with source.pointing_to(place):
                if (
                    isinstance(dose.coverage, str)
                    and dose.coverage.strip(" %").replace(".", "", 1).isdecimal()
                ):
                    raise checks.refusal(
                        "coverage", dose.coverage, "but must be a fraction without quotes, or a file."
                    )
            options = inputs.with_files(place, dose.given(), "coverage")
            with source.pointing_to(place, renamed={"start": "from"}):
                routine.append(Routine(**options))
        for position, table in enumerate(policy.rates):
            place = ("policy", number, "rates", position)
            options = inputs.with_files(place, table.given(), "table")
            with source.pointing_to(place):
                rates.append(Rates(**options))
        campaigns = campaigns_of(policy.campaign, ("policy", number, "campaign"), source)
        with source.pointing_to(("policy", number)):
            policies.append(
                Policy(
                    policy.name,
                    routine=routine,
                    campaigns=campaigns,
                    rates=rates,
                    **policy.given("never_reached"),
                )
            )
    return policies
