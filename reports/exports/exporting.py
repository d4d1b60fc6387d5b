"""The export of any antenna, as the kind of file that the output's extension names.

A .nec file is a deck with a converged mesh, .s1p, .s2p and so on are Touchstone, and .toml is a pair's scenario.
A .csv file, which is made here, has the current on each segment: peak amperes, at places in metres. Each format's
function returns the file's text and the warnings that go with it.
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
from comparisons.comparing import choose_what_to_judge, unchanged_deck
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
from nec_models.errors import InputError, quoted_value
from reports.exports.decks import converged_deck_text, driven_deck, driven_scenario, scenario_deck
from reports.exports.touchstone import TouchstoneOptions, touchstone
from reports.user_files import write_output

FORMAT_VERSION = 1  # Of the currents' CSV.
_COLUMNS = ["name", "model", "wire", "z_m", "current_re_a", "current_im_a", "format_version"]
_GEOMETRY_COLUMNS = ["x_m", "y_m", "dx_m", "dy_m", "dz_m"]  # A pair's wires stand along z, and need none of these.


class ExportOptions(NamedTuple):
    """The options of an export. `vary`, `z0` and `solve_all` are for Touchstone."""

    output: Path
    drive: str  # "scenario", "null", or with a point any drive that `null` finds.
    vary: Mapping[str, Span]
    model: str | Model | None
    z0: float  # ohms
    solve_all: bool
    null_options: Mapping[str, Any]  # The keywords of `null` that were given, for a drive at a point.

    @property
    def suffix(self) -> str:
        return self.output.suffix.lower()

    @property
    def ports(self) -> int:
        """The number of ports that a Touchstone extension names, and 0 for any other format."""
        match = re.fullmatch(r"\.s([1-9]\d{0,3})p", self.suffix)
        return int(match[1]) if match else 0

    def check(self, source: Path | None) -> None:
        """Refuse, before any work is done, options that do not go together and an output that must not be written.

        `source` is the input file, if there is one.
        """
        output = self.output
        if not self.ports and self.suffix not in (".nec", ".toml", ".csv"):
            raise InputError(
                f"output = {str(output)!r}: unknown format; end the name in .nec, .s1p, .s2p, .toml or .csv"
            )
        self._check_drive()
        self._check_options_suit_format()
        check_writable(output)
        if source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is the input file; choose another name")

    def _check_drive(self) -> None:
        if "at" in self.null_options:
            if self.suffix not in (".nec", ".csv"):
                raise InputError(
                    f"--at chooses a drive, which a {self.suffix} file cannot hold; write a .nec or .csv file"
                )
            if self.drive == "scenario":
                raise InputError("--at chooses a drive; name it, as in --drive least")
        elif self.null_options or self.drive not in ("scenario", "null"):
            raise InputError(
                f"drive = {quoted_value(self.drive)}: use scenario or null; or for any drive that darkspot null "
                "finds, and for its options, give the point with --at"
            )

    def _check_options_suit_format(self) -> None:
        has_touchstone_options = bool(self.vary) or self.model not in (None, AS_WRITTEN)
        has_null_drive = self.drive == "null"
        is_misplaced = has_null_drive if self.ports else has_touchstone_options
        varies_only_frequency = isinstance(self.vary, Mapping) and set(self.vary) <= {"frequency"}
        if is_misplaced or not varies_only_frequency:
            raise InputError(
                "--vary frequency=… and --model are for Touchstone alone, and --drive is for the other formats"
            )


def write_export(scenario: Subject, export: ExportOptions, progress: Progress) -> list[str]:
    """Write the file that the options describe, and return the warnings that go with it."""
    if export.model == AS_WRITTEN:
        scenario = choose_what_to_judge(scenario, AS_WRITTEN).scenario
    if export.null_options:
        text, warnings = _content_with_drive_at_point(scenario, export, progress)
    else:
        text, warnings = _content(scenario, export, progress)
    write_output(export.output, text)
    return warnings


def _content(scenario: Subject, export: ExportOptions, progress: Progress) -> tuple[str, list[str]]:
    """Return a file of any format, with the scenario's own drive or with a pair's null drive."""
    if export.drive == "null":
        scenario = _with_null_drive(load_pair(scenario, "give the point with --at; without one --drive null"))
    if export.ports:
        options = TouchstoneOptions(export.ports, export.model or REFERENCE, export.z0, export.solve_all)
        return touchstone(scenario, export.vary, options, progress)
    if export.suffix == ".csv":
        return _currents_csv(compare(scenario))
    if export.suffix == ".toml":
        return _toml(load_pair(scenario, "a .toml file"))
    return _deck(scenario)


def _content_with_drive_at_point(scenario: Subject, export: ExportOptions, progress: Progress) -> tuple[str, list[str]]:
    """Return a deck or the currents, with one of the drives that `null` finds for a point."""
    study = null(scenario, progress=progress, **export.null_options)
    drive = EXACT if export.drive == "null" else export.drive
    if export.suffix == ".csv":
        return _currents_csv(compare(driven_scenario(study, drive)))
    return driven_deck(study, drive)


def _with_null_drive(scenario: Scenario) -> Scenario:
    """Return the scenario with the EMFs that null E_z at the compensation point in NEC."""
    result = compare(scenario)
    drives, _ = proposed_drives(PairResponses.of(result), result)
    emf, aux_emf = drives[REFERENCE].emfs.tolist()
    return scenario.replace(emf=emf, aux_emf=aux_emf)


def _deck(scenario: Subject) -> tuple[str, list[str]]:
    """Return a NEC deck.

    A user's deck of a pair keeps its own frame and requests, as any deck does, unless keys have changed it.
    """
    if not isinstance(scenario, Scenario):
        return converged_deck_text(scenario)
    if deck := unchanged_deck(scenario):
        return converged_deck_text(deck, key_comments(scenario))
    warnings = []
    original = scenario.origin.antenna_deck if scenario.origin else None
    if original and original.requests:
        warnings.append("the pair is written along z from the origin, so the deck's requests for output are left out")
    loads = own_loads(scenario)
    feeds = zip((scenario.emf, scenario.aux_emf), generators(scenario), loads, strict=True)
    has_generator = any(emf and impedance and not load for emf, impedance, load in feeds)
    if any(loads) and has_generator:
        warnings.append("a deck cannot have both a load and a generator at its sources, so the generator is now a load")
    return scenario_deck(scenario), warnings


def _toml(scenario: Scenario) -> tuple[str, list[str]]:
    """Return a pair's scenario file."""
    warnings = []
    if any(own_loads(scenario)):
        warnings.append(
            "a scenario has no loads, so those at the deck's sources are written as their generators' impedances"
        )
    return scenario_toml(scenario), warnings


class _SegmentCurrentRow(NamedTuple):
    """The current at the centre of one segment, in one model."""

    model: str
    wire: str | int
    z: float
    current: complex
    # The centre's x and y, and the segment's length along x, y and z in the direction in which the current counts.
    geometry: tuple[float, ...] = ()


def _currents_csv(result: Comparison | AntennaComparison) -> tuple[str, list[str]]:
    """Return the CSV of the currents at the segments' centres, with the antenna's own drive."""
    warnings = [f"the converged solution is doubtful: its {doubt}" for doubt in result.doubts]
    if isinstance(result, Comparison):
        reasons = {model: rows["j1"].reason for model, rows in result.rows.items()}
        warnings += [f"{model} is left out; it is {reason}" for model, reason in reasons.items() if reason]
        columns = _COLUMNS
        segments = _pair_segments(result, [model for model, reason in reasons.items() if not reason])
    else:
        if REFERENCE not in result.solutions:
            warnings.append(f"there are only the currents as written, because {result.survey.no_reference_reason}")
        columns = _COLUMNS + _GEOMETRY_COLUMNS
        segments = _antenna_segments(result)

    name = text_cell(result.scenario.name)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for segment in segments:
        numbers = (segment.z, segment.current.real, segment.current.imag, FORMAT_VERSION, *segment.geometry)
        cells = [f"{number + 0.0:.10g}" for number in numbers]  # Adding zero turns −0 into 0.
        writer.writerow([name, segment.model, segment.wire, *cells])
    return text.getvalue(), warnings


def _pair_segments(result: Comparison, models: list[str]) -> Iterator[_SegmentCurrentRow]:
    """Yield a pair's currents from the bottom of each wire to its top, in NEC and then in each of the `models`."""
    scenario = result.scenario
    impedances = {REFERENCE: result.reference.finest.impedance}
    impedances |= {name: result.predictions[name].impedance for name in models}
    per_ampere = {name: wire_currents(result, index) for index, name in enumerate(RADIATORS)}
    for model, impedance in impedances.items():
        port_currents = base_currents(impedance, [scenario.emf, scenario.aux_emf], generators(scenario)).value
        for wire, (heights, by_model) in per_ampere.items():
            currents = by_model[model] @ port_currents
            upper_arm = [
                _SegmentCurrentRow(model, wire, z, current) for z, current in zip(heights, currents, strict=True)
            ]
            if scenario.kind == "dipole":  # The lower arm is the upper one's mirror image.
                yield from (segment._replace(z=-segment.z) for segment in reversed(upper_arm))
            yield from upper_arm


def _antenna_segments(result: AntennaComparison) -> Iterator[_SegmentCurrentRow]:
    """Yield an antenna's currents on each solver's finest mesh.

    A wire is named by its tag, or in an antenna without tags by its number.
    """
    wires = result.scenario.antenna.wires
    for model, sequence in result.survey.mesh_sequences.items():
        currents = iter(sequence.finest.currents.tolist())
        for run, cuts in sequence.finest.cuts.items():
            middles = (cuts[1:] + cuts[:-1]) / 2
            for middle, length in zip(middles, np.diff(cuts), strict=True):
                number = run.wire_at(middle)
                wire = wires[number - 1]
                label = wire.tag if wire.written or wire.tag else number
                x, y, z = run.point(middle)
                # The current counts from the wire's start to its end, which may be against the run.
                sense = np.sign(run.direction @ np.subtract(wire.end, wire.start))
                geometry = (x, y, *(sense * length * run.direction))
                yield _SegmentCurrentRow(model, label, z, sense * next(currents), geometry)
