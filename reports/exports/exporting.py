"""Write any antenna as the kind of file that the output's name asks for."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from comparisons import Scenario, compare, null
from comparisons.comparing import choose, unchanged_deck
from comparisons.files import check_writable
from comparisons.inputs.antenna_scenario import AS_WRITTEN, Subject
from comparisons.inputs.deck_scenarios import key_comments
from comparisons.inputs.loading import load_pair
from comparisons.inputs.scenario import generators, own_loads, scenario_toml
from comparisons.jobs import Progress
from comparisons.judging.models import Model
from comparisons.nulls.pair_drives import Bench, proposed_drives
from comparisons.nulls.point_drives import EXACT
from comparisons.results.result import NEC
from comparisons.sweeps.plan import Span
from nec_models.errors import InputError, shown
from reports.exports.antenna_deck import better_deck
from reports.exports.currents import currents_csv
from reports.exports.driven_deck import driven_deck, driven_scenario
from reports.exports.scenario_deck import scenario_deck
from reports.exports.touchstone import Wanted, touchstone
from reports.outputs import write_output


class Export(NamedTuple):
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


def write_export(scenario: Subject, export: Export, progress: Progress) -> list[str]:
    """Returns the warnings that go with the file."""
    if export.model == AS_WRITTEN:
        scenario = choose(scenario, AS_WRITTEN).scenario
    text, warnings = (_with_drive_at_point if export.null else _content)(scenario, export, progress)
    write_output(export.output, text)
    return warnings


def _content(scenario: Subject, export: Export, progress: Progress) -> tuple[str, list[str]]:
    if export.drive == "null":
        scenario = _with_null_drive(load_pair(scenario, "give the point with --at; without one --drive null"))
    if export.ports:
        wanted = Wanted(export.ports, export.model or NEC, export.z0, export.solve_all)
        return touchstone(scenario, export.vary, wanted, progress)
    if export.suffix == ".csv":
        return currents_csv(compare(scenario))
    return _toml(load_pair(scenario, "a .toml file")) if export.suffix == ".toml" else _deck(scenario)


def _with_drive_at_point(scenario: Subject, export: Export, progress: Progress) -> tuple[str, list[str]]:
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
    emf, aux_emf = proposed_drives(Bench.of(result), result)[0]["nec"].emfs.tolist()
    return scenario.replace(emf=emf, aux_emf=aux_emf)
