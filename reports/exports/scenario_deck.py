"""A pair's scenario as a deck of our mesh, which reads back as the same scenario."""

from comparisons import Scenario
from comparisons.inputs.building import generators, wire_array
from comparisons.inputs.comments import key_comments
from nec_models import solve, write_deck


def scenario_deck(scenario: Scenario) -> str:
    comments = ["Written by darkspot. The next comments hold what no card can.", *key_comments(scenario)]
    if scenario.permittivity != 1:
        comments.append("FR and LD are scaled to vacuum: E is true, currents are sqrt(permittivity) low.")
    solution = solve(wire_array(scenario), [scenario.compensation_point])
    return write_deck(solution, (scenario.emf, scenario.aux_emf), generators(scenario).tolist(), comments)
