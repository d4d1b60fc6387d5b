"""Write a solution's mesh, gap sources and generator loads as a standard NEC-2 deck."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from nec_models.pairs.recognition import NO_VOLTAGE
from nec_models.pairs.solution import Solution


def write_deck(
    solution: Solution, emfs: Sequence[complex], loads: Sequence[complex], comments: Iterable[str] = ()
) -> str:
    """The deck's text, with an NE card for each of the solution's probes.

    NEC-2 knows only vacuum. For another medium the frequency and loads are multiplied by its refractive
    index n and the conductivity divided by it; E is then true, and currents are n times too small.
    """
    mesh = solution.mesh
    array, index = mesh.array, mesh.array.refractive_index
    cards = [f"CM {line}" for comment in comments for line in comment.splitlines()] + ["CE"]
    count = mesh.gap_segments * (1 if array.monopole else 2)
    sources, loadings = [], []
    for tag, (wire, upper, emf, load) in enumerate(zip(array.wires, mesh.nodes, emfs, loads, strict=True), 1):
        nodes = (upper if array.monopole else np.concatenate([-upper[:0:-1], upper])) * array.wavelength
        start = 0
        for _, equal in groupby((np.diff(nodes) / array.wavelength).round(12)):
            segments = len(list(equal))
            ends = (wire.x, wire.y, nodes[start], wire.x, wire.y, nodes[start + segments])
            cards.append(_card("GW", tag, segments, *ends, wire.radius))
            start += segments
        first = 1 if array.monopole else len(upper) - mesh.gap_segments
        if load:
            each = load * index / count
            loadings.append(_card("LD", 4, tag, first, first + count - 1, each.real, each.imag))
        if emf or tag == 1:  # The first source marks the main radiator, and the width of the gap.
            each = (emf or NO_VOLTAGE) / count
            sources += [_card("EX", 0, tag, first + n, 0, each.real, each.imag) for n in range(count)]
    if math.isfinite(array.conductivity):
        loadings.append(_card("LD", 5, 0, 0, 0, array.conductivity / index))
    cards += ["GE 1", "GN 1"] if array.monopole else ["GE 0"]
    cards += ["EK 0", "KH 0 0 0 0 1000", _card("FR", 0, 1, 0, 0, array.frequency * index / 1e6, 0)]
    cards += [*loadings, *sources, "XQ"]
    cards += [_card("NE", 0, 1, 1, 1, *point, 0, 0, 0) for point in solution.probes]
    return "\n".join([*cards, "EN", ""])


def _card(name: str, *fields: float) -> str:
    return " ".join([name, *(f"{field + 0:.10g}" for field in fields)])
