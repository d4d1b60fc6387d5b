"""A band sweep as an engineer would write it without darkspot: PyNEC on the deck's own segments, to Touchstone."""

import sys
from pathlib import Path

import PyNEC

LOW, HIGH, COUNT = 140.0, 150.0, 401  # MHz
RADIUS, SEGMENTS, DRIVEN = 0.002, 21, 2
# An eight-element Yagi: each element's place on the boom, and its half-length, in metres.
ELEMENTS = (
    *((0.0, 0.510), (0.40, 0.488), (0.56, 0.465), (0.93, 0.460)),
    *((1.38, 0.455), (1.90, 0.451), (2.48, 0.447), (3.10, 0.444)),
)


def deck() -> str:
    wires = [f"GW {tag} {SEGMENTS} {x} {-arm} 0 {x} {arm} 0 {RADIUS}" for tag, (x, arm) in enumerate(ELEMENTS, 1)]
    band = f"FR 0 {COUNT} 0 0 {LOW} {(HIGH - LOW) / (COUNT - 1)}"
    return "\n".join([*wires, "GE 0", f"EX 0 {DRIVEN} {SEGMENTS // 2 + 1} 0 1", band, "EN"])


if __name__ == "__main__":
    context = PyNEC.nec_context()
    for tag, (x, arm) in enumerate(ELEMENTS, 1):
        context.get_geometry().wire(tag, SEGMENTS, x, -arm, 0, x, arm, 0, RADIUS, 1.0, 1.0)
    context.geometry_complete(0)
    context.ex_card(0, DRIVEN, SEGMENTS // 2 + 1, 0, 1, 0, 0, 0, 0, 0)
    context.fr_card(0, COUNT, LOW, (HIGH - LOW) / (COUNT - 1))
    context.xq_card(0)
    lines = ["# Hz S RI R 50"]
    for inputs in map(context.get_input_parameters, range(COUNT)):
        (impedance,) = inputs.get_impedance()
        reflection = (impedance - 50) / (impedance + 50)
        lines.append(f"{inputs.get_frequency()} {reflection.real} {reflection.imag}")
    Path(sys.argv[1]).write_text("\n".join(lines))
