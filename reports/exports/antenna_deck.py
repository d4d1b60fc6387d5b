"""An antenna's converged mesh as a deck, with the warnings that go with it."""

from comparisons import AntennaScenario
from comparisons.errors import nec_refusals
from comparisons.inputs.deck_scenarios import name_comments
from nec_models.antennas.survey import survey_antenna
from nec_models.decks.converged import NEAR_ENOUGH, converged_deck
from nec_models.decks.writer import MOST_SOURCES
from reports.text.formats import percent


def better_deck(scenario: AntennaScenario) -> tuple[str, list[str]]:
    comments = [
        "Written by darkspot: the converged mesh, with every gap at its old length.",
        *name_comments(scenario.name),
    ]
    with nec_refusals():
        survey = survey_antenna(scenario.antenna)
        deck = converged_deck(survey, comments)
    warnings = [f"{fault.text}, as in the original" for fault in survey.faults if fault.spoils_reference][:3]
    if deck.distance > NEAR_ENOUGH and survey.reference:
        cause = "a line or network cannot be cut finer than its segment" if scenario.antenna.two_ports else ""
        cause = cause if survey.reference.is_nec2 else survey.reference.solver_reason
        distance = f"in NEC-2 this deck's impedance is {percent(deck.distance)} from the converged one"
        warnings.append(f"{distance}, because {cause}" if cause else distance)
    if (cards := sum(source.gap.segments for source in deck.antenna.sources)) > MOST_SOURCES:
        warnings.append(f"the antenna has {cards} sources, and the original NEC-2 reads only {MOST_SOURCES}")
    elif cards > len(deck.antenna.sources):
        warnings.append("each feed is cut into several sources in series; add up their impedances")
    return deck.text, warnings
