"""The radii that the B-splines can take where wires pass into the soil."""

import math
from collections import defaultdict
from dataclasses import replace

from nec_models.antennas.runs import Run


def with_radii_for_soil(runs: list[Run]) -> list[Run]:
    """They take one radius below the ground; if a wire crosses the surface, one above it too; and if several do, the
    same on both sides. Each such group gets the radius that most of its length has."""
    buried = [run for run in runs if run.is_buried]
    above = [run for run in runs if not run.is_buried]
    crossings = _nodes(buried) & _nodes(above)
    groups = [buried] if not crossings else [buried, above] if len(crossings) == 1 else [runs]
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
