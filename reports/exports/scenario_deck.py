"""A pair's scenario as a deck of our mesh, which reads back as the same scenario."""

from collections.abc import Sequence

from comparisons import Scenario
from comparisons.inputs.deck_scenarios import key_comments
from comparisons.inputs.scenario import deck_loads, generators, own_loads, wire_array
from nec_models import Rlc, solve, write_deck
from nec_models.decks.writer import SPLIT_FEED


def scenario_deck(scenario: Scenario) -> str:
    """With the band of the deck that it came from, if any."""
    comments = ["A pair, written by darkspot. The next comments hold what no card can.", *key_comments(scenario)]
    if scenario.permittivity != 1:
        comments.append("FR and LD are scaled to vacuum: E is true, currents are sqrt(permittivity) low.")
    comments.append(f"In NEC's output, {SPLIT_FEED}. It includes any load in the feed.")
    loads: list[complex | Sequence[Rlc]] = []
    for impedance, of_deck in zip(generators(scenario).tolist(), deck_loads(scenario), strict=True):
        loads.append(of_deck.circuits if of_deck and of_deck.refractive_index == 1 else impedance)
    return write_deck(
        solve(wire_array(scenario), [scenario.compensation_point]),
        (scenario.emf, scenario.aux_emf),
        loads,
        comments,
        frequencies=scenario.frequencies if scenario.frequencies[:1] == (scenario.frequency,) else (),
        has_generators=not any(own_loads(scenario)),
    )
