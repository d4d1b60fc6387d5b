"""The current on each segment, as CSV, with the warnings that go with it."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytic import base_currents
from comparisons import AntennaComparison, Comparison
from comparisons.files import text_cell
from comparisons.inputs.scenario import generators
from comparisons.nulls.plot_data import wire_currents
from comparisons.pairs.comparison import RADIATORS
from comparisons.results.result import NEC

FORMAT_VERSION = 1
_COLUMNS = ["name", "model", "wire", "z_m", "current_re_a", "current_im_a", "format_version"]
_IN_SPACE = ["x_m", "y_m", "dx_m", "dy_m", "dz_m"]  # A pair's wires stand along z, and need none of these.


class _Segment(NamedTuple):
    """`in_space` is its centre's x and y, and its length along x, y and z, the way that the current counts."""

    model: str
    wire: str | int
    z: float
    current: complex
    in_space: tuple[float, ...] = ()


def currents_csv(result: Comparison | AntennaComparison) -> tuple[str, list[str]]:
    """At the segments' centres, with the antenna's own drive."""
    warnings = [f"the converged solution is doubtful: its {doubt}" for doubt in result.doubts]
    if isinstance(result, Comparison):
        reasons = {model: rows["j1"].reason for model, rows in result.rows.items()}
        warnings += [f"{model} is left out; it is {reason}" for model, reason in reasons.items() if reason]
        columns, segments = _COLUMNS, _of_pair(result, [model for model, reason in reasons.items() if not reason])
    else:
        if NEC not in result.solutions:
            warnings.append(f"there are only the currents as written, because {result.survey.no_reference_reason}")
        columns, segments = _COLUMNS + _IN_SPACE, _of_deck(result)
    text, name = io.StringIO(), text_cell(result.scenario.name)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for model, wire, z, current, in_space in segments:
        numbers = [f"{number + 0.0:.10g}" for number in (z, current.real, current.imag, FORMAT_VERSION, *in_space)]
        writer.writerow([name, model, wire, *numbers])
    return text.getvalue(), warnings


def _of_pair(result: Comparison, models: list[str]) -> Iterator[_Segment]:
    scenario = result.scenario
    impedances = {NEC: result.reference.finest.impedance} | {
        name: result.predictions[name].impedance for name in models
    }
    along = {name: wire_currents(result, wire) for wire, name in enumerate(RADIATORS)}
    for model, impedance in impedances.items():
        drive = base_currents(impedance, [scenario.emf, scenario.aux_emf], generators(scenario)).value
        for wire, (heights, currents) in along.items():
            upper = [
                _Segment(model, wire, z, current) for z, current in zip(heights, currents[model] @ drive, strict=True)
            ]
            if scenario.kind == "dipole":
                yield from (segment._replace(z=-segment.z) for segment in reversed(upper))
            yield from upper


def _of_deck(result: AntennaComparison) -> Iterator[_Segment]:
    """`wire` is the tag, or in an antenna without tags the wire's number."""
    wires = result.scenario.antenna.wires
    for model, opinion in result.survey.opinions.items():
        currents = iter(opinion.finest.currents.tolist())
        for run, cuts in opinion.finest.cuts.items():
            for middle, length in zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True):
                number = run.wire_at(middle)
                wire, (x, y, z) = wires[number - 1], run.point(middle)
                sense = np.sign(run.direction @ np.subtract(wire.end, wire.start))  # Of the wire as it is drawn.
                in_space = (x, y, *(sense * length * run.direction))
                yield _Segment(
                    model, wire.tag if wire.written else wire.tag or number, z, sense * next(currents), in_space
                )
