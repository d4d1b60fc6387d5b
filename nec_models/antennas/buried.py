"""What the B-splines can take where wires pass into the soil."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

from nec_models.antennas.runs import Layout, Run, RunEnd
from nec_models.errors import NecError

_LEAST_APART = 1.0  # metres, between the places where wires cross the surface. It is momwire's limit.


def check_buried(layout: Layout) -> None:
    """Raises `NecError` for what they have no model of."""

    def refusal(end: RunEnd, cause: str) -> NecError:
        return layout.antenna.wires[end.wire - 1].refusal(cause)

    for run in layout.runs:
        if run.is_buried and any(circuit.inductance for circuit in run.material.per_metre):
            # LD 7 is read as an inductance, which holds in air. In soil the jacket is a capacitance to the ground.
            raise refusal(RunEnd(run, "start"), "the wire is buried and insulated, or loaded as if so; leave it bare")
    at_surface = [node for node in layout.nodes.values() if node.at_surface]
    for node in at_surface:
        above = [end for end in node.ends if not end.run.is_buried]
        if node.on_ground:
            cause = "the wire ends on the ground while others are buried; join it to them, or give it a buried rod"
            raise refusal(above[0], cause)
        if not above:
            raise refusal(node.ends[0], "the buried wire ends in the surface; end it below z = 0, or go on upwards")
        if len(above) > 1:
            raise refusal(above[1], "only one wire may rise from a buried one at z = 0; let the others branch above it")
    for node, other in combinations(at_surface, 2):
        if math.dist(node.point, other.point) < _LEAST_APART:
            cause = f"the wire is buried, and crosses z = 0 under {_LEAST_APART:g} m from another; raise one or both"
            raise refusal(other.ends[0], cause)


def with_radii_for_soil(runs: list[Run]) -> list[Run]:
    """They take one radius below the ground; if a wire crosses the surface, one above it too; and if several do, the
    same on both sides. Each such group gets the radius that most of its length has."""
    buried = [run for run in runs if run.is_buried]
    above = [run for run in runs if not run.is_buried]
    crossings = _nodes(buried) & _nodes(above)
    if not crossings:
        groups = [buried]
    elif len(crossings) == 1:
        groups = [buried, above]
    else:
        groups = [runs]
    radii: dict[Run, float] = {}
    for group in groups:
        radii |= dict.fromkeys(group, _usual_radius(group))
    return [_with_radius(run, radii.get(run, run.radius)) for run in runs]


def _nodes(runs: list[Run]) -> set[int]:
    return {node for run in runs for node in (run.start_node, run.end_node)}


def _usual_radius(runs: list[Run]) -> float:
    lengths: dict[float, float] = defaultdict(float)
    for run in runs:
        lengths[run.radius] += run.length
    return max(lengths, key=lengths.__getitem__, default=math.nan)


def _with_radius(run: Run, radius: float) -> Run:
    return run if radius == run.radius else replace(run, material=replace(run.material, radius=radius))
