"""An antenna as the kind of file that its name asks for.

The current on each segment, as CSV, with the warnings that go with it.

Write any antenna as the kind of file that the output's name asks for.
"""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analytic import base_currents
from comparisons import AntennaComparison, Comparison, Scenario, compare, null
from comparisons.comparing import choose, unchanged_deck
from comparisons.files import check_writable, text_cell
from comparisons.inputs.antenna_scenario import AS_WRITTEN, Subject
from comparisons.inputs.deck_scenarios import key_comments
from comparisons.inputs.loading import load_pair
from comparisons.inputs.scenario import generators, own_loads, scenario_toml
from comparisons.jobs import Progress
from comparisons.judging.models import Model
from comparisons.nulls.pair_drives import PairResponses, proposed_drives
from comparisons.nulls.plot_data import wire_currents
from comparisons.nulls.point_drives import EXACT
from comparisons.pairs.comparison import RADIATORS
from comparisons.results.result import REFERENCE
from comparisons.sweeps.plan import Span
from nec_models.errors import InputError, shown
from reports.exports.decks import better_deck, driven_deck, driven_scenario, scenario_deck
from reports.exports.touchstone import TouchstoneOptions, touchstone
from reports.user_files import write_output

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
        if REFERENCE not in result.solutions:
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
    impedances = {REFERENCE: result.reference.finest.impedance} | {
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
    for model, sequence in result.survey.mesh_sequences.items():
        currents = iter(sequence.finest.currents.tolist())
        for run, cuts in sequence.finest.cuts.items():
            for middle, length in zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True):
                number = run.wire_at(middle)
                wire, (x, y, z) = wires[number - 1], run.point(middle)
                sense = np.sign(run.direction @ np.subtract(wire.end, wire.start))  # Of the wire as it is drawn.
                in_space = (x, y, *(sense * length * run.direction))
                yield _Segment(
                    model, wire.tag if wire.written else wire.tag or number, z, sense * next(currents), in_space
                )


class ExportOptions(NamedTuple):
    """What the user asked for. `vary`, `z0` and `solve_all` are for Touchstone."""

    output: Path
    drive: str
    vary: Mapping[str, Span]
    model: str | Model | None
    z0: float
    solve_all: bool
    null: Mapping[str, Any]  # The keywords of `null` that were given, for a drive at a point.

    @property
    def suffix(self) -> str:
        return self.output.suffix.lower()

    @property
    def ports(self) -> int:
        """0 unless it is Touchstone."""
        match = re.fullmatch(r"\.s([1-9]\d{0,3})p", self.suffix)
        return int(match[1]) if match else 0

    def check(self, source: Path | None) -> None:
        """Before any work is done."""
        output = self.output
        if not self.ports and self.suffix not in (".nec", ".toml", ".csv"):
            raise InputError(
                f"output = {str(output)!r}: unknown format; end the name in .nec, .s1p, .s2p, .toml or .csv"
            )
        if "at" in self.null and self.suffix not in (".nec", ".csv"):
            raise InputError(f"--at chooses a drive, which a {self.suffix} file cannot hold; write a .nec or .csv file")
        if "at" in self.null and self.drive == "scenario":
            raise InputError("--at chooses a drive; name it, as in --drive least")
        if "at" not in self.null and (self.null or self.drive not in ("scenario", "null")):
            raise InputError(
                f"drive = {shown(self.drive)}: use scenario or null; or for any drive that darkspot null finds, and "
                "for its options, give the point with --at"
            )
        is_misplaced = self.drive == "null" if self.ports else self.vary or self.model not in (None, AS_WRITTEN)
        if is_misplaced or not isinstance(self.vary, Mapping) or set(self.vary) - {"frequency"}:
            raise InputError(
                "--vary frequency=… and --model are for Touchstone alone, and --drive is for the other formats"
            )
        check_writable(output)
        if source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is the input file; choose another name")


def write_export(scenario: Subject, export: ExportOptions, progress: Progress) -> list[str]:
    """Returns the warnings that go with the file."""
    if export.model == AS_WRITTEN:
        scenario = choose(scenario, AS_WRITTEN).scenario
    text, warnings = (_with_drive_at_point if export.null else _content)(scenario, export, progress)
    write_output(export.output, text)
    return warnings


def _content(scenario: Subject, export: ExportOptions, progress: Progress) -> tuple[str, list[str]]:
    if export.drive == "null":
        scenario = _with_null_drive(load_pair(scenario, "give the point with --at; without one --drive null"))
    if export.ports:
        wanted = TouchstoneOptions(export.ports, export.model or REFERENCE, export.z0, export.solve_all)
        return touchstone(scenario, export.vary, wanted, progress)
    if export.suffix == ".csv":
        return currents_csv(compare(scenario))
    return _toml(load_pair(scenario, "a .toml file")) if export.suffix == ".toml" else _deck(scenario)


def _with_drive_at_point(scenario: Subject, export: ExportOptions, progress: Progress) -> tuple[str, list[str]]:
    study, name = null(scenario, progress=progress, **export.null), EXACT if export.drive == "null" else export.drive
    return currents_csv(compare(driven_scenario(study, name))) if export.suffix == ".csv" else driven_deck(study, name)


def _deck(scenario: Subject) -> tuple[str, list[str]]:
    """A user's deck of a pair keeps its own frame and requests, as any deck does, unless keys have changed it."""
    if not isinstance(scenario, Scenario):
        return better_deck(scenario)
    deck, whole = unchanged_deck(scenario), scenario.origin and scenario.origin.whole
    if deck:
        return better_deck(deck, key_comments(scenario))
    warnings = []
    if whole and whole.requests:
        warnings.append("the pair is written along z from the origin, so the deck's requests for output are left out")
    feeds = zip((scenario.emf, scenario.aux_emf), generators(scenario), own_loads(scenario), strict=True)
    if any(own_loads(scenario)) and any(emf and impedance and not own for emf, impedance, own in feeds):
        warnings.append("a deck cannot have both a load and a generator at its sources, so the generator is now a load")
    return scenario_deck(scenario), warnings


def _toml(scenario: Scenario) -> tuple[str, list[str]]:
    has_coils = any(own_loads(scenario))
    warning = "a scenario has no loads, so those at the deck's sources are written as their generators' impedances"
    return scenario_toml(scenario), [warning] if has_coils else []


def _with_null_drive(scenario: Scenario) -> Scenario:
    """The scenario with the EMFs that null E_z at the compensation point in NEC."""
    result = compare(scenario)
    emf, aux_emf = proposed_drives(PairResponses.of(result), result)[0]["nec"].emfs.tolist()
    return scenario.replace(emf=emf, aux_emf=aux_emf)
