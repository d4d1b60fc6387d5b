"""Dark spots as tables and sentences, for the terminal and the PDF.

A pair's `DarkSpot` has tables with a column for each drive. The `NullStudy` of a point beside any antenna has more
drives, so its tables have a row for each.
"""

import math
from collections.abc import Callable, Iterator
from itertools import groupby, product

from comparisons import DarkSpot
from comparisons.fields.cautions import NOT_COMPLIANCE, rounded
from comparisons.nulls.excitation import AUX, MAIN
from comparisons.nulls.pair_drives import Depth
from comparisons.nulls.pair_margins import LEVELS, DepthRange, Extent
from comparisons.nulls.pair_study import NOT_SAFETY, Design, PairOutcome
from comparisons.nulls.point_drives import (
    ALONE,
    EXACT,
    LEVEL_QUANTILE,
    LIMITED,
    LOBES_DB,
    NEAR_ENOUGH_DB,
    PointOutcome,
    coil_or_capacitor,
)
from comparisons.nulls.point_responses import RmsField
from comparisons.nulls.point_study import DRIVE_MEANINGS, NullStudy
from reports.text.formats import NONE, Block, Table, fixed, listed, polar, si, si_prefix, significant
from reports.text.result_tables import geometry_table

_COLUMN_LABELS = {  # Of a pair's drives. Any other goes by its name.
    "folded": "paper's\neq. 12",
    "induced_emf": "uncoupled\neq. 3",
    "nec": "exact\nin NEC",
    "sphere": "best for\nsphere",
}
_CONDITION_LABELS = {"currents": "currents imposed", "emfs": "EMFs applied", "equal_power": "at equal power"}
_FIELD_LABELS = {"ez": "Ez", "e": "|E|", "h": "|H|"}
_OPEN_CIRCUIT = 1e6  # A reactance of more ohms than this is printed as "open".

_Cell = Callable[[PairOutcome], str]  # What one row of a pair's table shows for a drive.


# A pair


def pair_brief(spot: DarkSpot) -> list[Block]:
    """Return the finding, and about one screen of what it rests on."""
    scenario = spot.comparison.scenario
    design = [_design_text(spot.design)] if spot.design else []
    opening = [scenario.name, spot.summary, *design, *pair_remarks(spot)]
    return [*opening, geometry_table(scenario), _main_table(spot), NOT_SAFETY]


def pair_details(spot: DarkSpot) -> list[Table]:
    """Return the detailed tables: the drives' settings, depths, sizes, and costs and margins."""
    return [_drive_table(spot), _depth_table(spot), _size_table(spot), _margins_table(spot)]


def pair_remarks(spot: DarkSpot) -> list[str]:
    """Return sentences on any model that has no drive, on a doubtful reference, and on the protected sphere."""
    lines = [f"{name} proposes no drive ({reason})." for name, reason in spot.missing.items()]
    if doubts := spot.comparison.doubts:
        lines.append(f"Warning: the NEC reference is doubtful here: its {'; its '.join(doubts)}.")
    if spot.protection:
        lines.append(protection_text(spot))
    return lines


def protection_text(spot: DarkSpot) -> str:
    """Say what the sphere's own drive and the exact point null do over the protected sphere."""
    assert spot.protection is not None
    best, point = spot.outcomes["sphere"], spot.outcomes["nec"]
    max_ripple = spot.protection.max_ripple_db
    within_limit = "" if max_ripple is None else f" within {max_ripple:g} dB of ripple"
    return (
        f"At equal radiated power, the best drive{within_limit} "
        f"changes mean |E|² over the sphere of radius {si(spot.protection.radius, 'm')} by "
        f"{best.sphere_db:+.1f} dB against the main radiator alone, with {best.cost.ripple_db:.1f} dB of ripple. "
        f"The exact point null gives {point.sphere_db:+.1f} dB, with {point.cost.ripple_db:.1f} dB."
    )


def drive_label(name: str) -> str:
    """Return the label of a pair's drive on one line."""
    return _COLUMN_LABELS.get(name, name).replace("\n", " ")


def depth_text(depth: Depth) -> str:
    """Return a depth in dB, marked with ≤ if it is at NEC's floor."""
    return f"≤{depth.db:z.0f}" if depth.at_floor else f"{depth.db:.1f}"


def _design_text(design: Design) -> str:
    """Say which arm and spacing were chosen, and what they gain."""

    def chosen(length: float, bounds: tuple[float, float]) -> str:
        low, high = bounds
        is_at_end = any(math.isclose(length, bound, rel_tol=1e-3) for bound in bounds)
        return f"{si(length, 'm')} ({'at an end of' if is_at_end else 'within'} {si(low, 'm')} to {si(high, 'm')})"

    scenario = design.scenario
    start = "cannot meet the ripple limit" if math.isnan(design.start_db) else f"gives {design.start_db:+.2f} dB"
    return (
        f"Optimised: aux_arm {chosen(scenario.aux_arm, design.aux_arm_range)} and spacing "
        f"{chosen(scenario.spacing, design.spacing_range)}, with the sphere kept in place. Over it galerkin predicts "
        f"{design.galerkin_db:+.2f} dB and NEC finds {design.nec_db:+.2f} dB; the geometry as given {start}. "
        "What follows is for the optimised geometry."
    )


def _main_table(spot: DarkSpot) -> Table:
    """Return each drive's ratio, depth, cost and yield."""
    rows: dict[str, _Cell] = {
        "|J2/J1|": lambda outcome: significant(abs(outcome.drive.ratio)),
        "  its phase": lambda outcome: _phase_text(outcome.drive.ratio),
        "Ez dB, currents imposed": _depth_cell("currents", "ez"),
        "  EMFs applied": _depth_cell("emfs", "ez"),
        "radiated power dB": lambda outcome: f"{outcome.cost.power_db:+.1f}",
        "ripple dB": lambda outcome: f"{outcome.cost.ripple_db:.1f}",
        "yield %": lambda outcome: f"{100 * outcome.build_yield.share:.0f}",
    }
    note = "Against the main radiator alone at the same current. ≤ marks the floor set by NEC's uncertainty."
    return _table_by_drive(spot, "Each drive in NEC", rows, note)


def _drive_table(spot: DarkSpot) -> Table:
    """Return each drive's ratio and EMFs, and the powers that flow with those EMFs applied."""
    drives = {name: outcome.drive for name, outcome in spot.outcomes.items()}
    unit_prefix, unit = si_prefix(max(abs(power) for drive in drives.values() for power in drive.generator_powers))

    def power_text(watts: float) -> str:
        return significant(watts / unit, 3)

    rows: dict[str, _Cell] = {
        "|J2/J1|": lambda outcome: significant(abs(outcome.drive.ratio)),
        "  its phase": lambda outcome: _phase_text(outcome.drive.ratio),
        "main EMF V": lambda outcome: significant(abs(outcome.drive.emfs[MAIN])),
        "aux EMF V": lambda outcome: significant(abs(outcome.drive.emfs[AUX])),
        "  phase to main": lambda outcome: _phase_text(outcome.drive.emfs[AUX] * outcome.drive.emfs[MAIN].conjugate()),
        f"main port {unit_prefix}W": lambda outcome: power_text(outcome.drive.port_powers[MAIN]),
        f"aux port {unit_prefix}W": lambda outcome: power_text(outcome.drive.port_powers[AUX]),
        f"main source {unit_prefix}W": lambda outcome: power_text(outcome.drive.generator_powers[MAIN]),
        f"aux source {unit_prefix}W": lambda outcome: power_text(outcome.drive.generator_powers[AUX]),
    }
    note = "Each model's ratio and its EMFs for it; the powers are NEC's with those EMFs applied."
    for port, role in enumerate(("main", "auxiliary")):
        absorbing = [drive_label(name) for name, drive in drives.items() if drive.port_powers[port] < 0]
        if absorbing:
            which = "every drive" if len(absorbing) == len(drives) else f"these drives: {listed(absorbing)}"
            note += f" The {role} port absorbs power with {which}."
    return _table_by_drive(spot, "The drive", rows, note)


def _depth_table(spot: DarkSpot) -> Table:
    """Return the depth of each field under each condition."""
    rows = {
        f"{_FIELD_LABELS[field]}, {_CONDITION_LABELS[condition]}": _depth_cell(condition, field)
        for field, condition in product(_FIELD_LABELS, _CONDITION_LABELS)
    }
    rows["floor of Ez"] = lambda outcome: f"{outcome.depths['currents']['ez'].floor_db:.0f}"
    note = (
        "Against the main radiator alone, at the same base current or at equal radiated power. "
        "≤ marks the floor set by NEC's uncertainty."
    )
    return _table_by_drive(spot, "Depth at the compensation point in NEC, dB", rows, note)


def _size_table(spot: DarkSpot) -> Table:
    """Return the place of each drive's minimum, and the spot's size along each axis."""
    scenario = spot.comparison.scenario
    unit_prefix, unit = si_prefix(scenario.null_distance)

    def size_text(extent: Extent) -> str:
        if extent.is_bounded or extent.reaches_wire:
            return (">" if extent.reaches_wire else "") + significant((extent.high - extent.low) / unit, 3)
        return "not reached" if extent.state == "absent" else extent.state

    def size_cell(level: int, axis: str) -> _Cell:
        return lambda outcome: size_text(outcome.extents[level][axis])

    def place_text(outcome: PairOutcome, metres: float) -> str:
        if not outcome.minimum.found:
            return "none near"
        return significant(metres / unit, 3, beside=scenario.null_distance / unit * 30)

    rows: dict[str, _Cell] = {
        "minimum at x": lambda outcome: place_text(outcome, outcome.minimum.x),
        "  and ±y": lambda outcome: place_text(outcome, outcome.minimum.y),
        "  off target by": lambda outcome: place_text(outcome, outcome.minimum.offset),
        "  its depth dB": lambda outcome: depth_text(outcome.minimum.depth) if outcome.minimum.found else NONE,
    }
    rows |= {f"{level} dB along {axis}": size_cell(level, axis) for level, axis in product(LEVELS, "xyz")}
    note = (
        "|E| against the main radiator alone at the same point, currents imposed. The target is at x = "
        f"{si(scenario.compensation_point[0], 'm')}; sizes are measured through it."
    )
    if any(_reaches_wire(outcome) for outcome in spot.outcomes.values()):
        note += " > means that the region reaches the wire."
    return _table_by_drive(spot, f"Place and size, {unit_prefix}m", rows, note)


def _reaches_wire(outcome: PairOutcome) -> bool:
    """Return whether a drive's spot reaches a wire, at any level and along any axis."""
    return any(extent.reaches_wire for by_axis in outcome.extents.values() for extent in by_axis.values())


def _margins_table(spot: DarkSpot) -> Table:
    """Return each drive's cost in the far field, its margins and its yield."""
    scenario = spot.comparison.scenario
    tolerances = spot.scatter

    def bandwidth_cell(outcome: PairOutcome) -> str:
        band = outcome.bandwidth_hz
        if not band:
            return NONE
        low, high = (100 * (end / scenario.frequency - 1) for end in (band.low, band.high))
        return _range_text(band._replace(low=low, high=high))

    rows: dict[str, _Cell] = {
        "radiated dB": lambda outcome: f"{outcome.cost.power_db:+.1f}",
        "ripple dB": lambda outcome: f"{outcome.cost.ripple_db:.1f}",
    }
    if spot.protection:
        rows["sphere mean dB"] = lambda outcome: f"{outcome.sphere_db:+.1f}"
    rows |= {
        "frequency %": bandwidth_cell,
        "amplitude dB": lambda outcome: _range_text(outcome.amplitude_db),
        "phase °": lambda outcome: _range_text(outcome.phase_deg),
        "yield %": lambda outcome: f"{100 * outcome.build_yield.share:.0f}",
        "  95 % range": lambda outcome: f"{100 * outcome.build_yield.low:.0f}–{100 * outcome.build_yield.high:.0f}",
    }
    note = (
        "Radiated power is against the main radiator alone at the same current. Within the ranges the EMFs keep Ez "
        f"below {scenario.null_depth:g} dB; {NONE} means that they never reach it. The yield is of "
        f"{tolerances.samples} builds (seed {tolerances.seed}) with standard deviations of "
        f"{tolerances.amplitude_db:g} dB, {tolerances.phase_deg:g}° and {si(tolerances.placement, 'm', 3)} in the "
        "auxiliary's EMF and place."
    )
    return _table_by_drive(spot, "Cost and robustness", rows, note)


def _range_text(margin: DepthRange | None) -> str:
    """Return both ends of a margin, with < or > before an end that the search did not find."""
    if not margin:
        return NONE

    def signed(end: float) -> str:
        if abs(end) >= 9.95:
            return f"{end:+.0f}"
        return f"{end:+.1f}" if abs(end) >= 0.1 else f"{end:+.2f}"

    below = "<" if margin.open_low else ""
    above = ">" if margin.open_high else ""
    return f"{below}{signed(margin.low)} {above}{signed(margin.high)}"


def _phase_text(phasor: complex) -> str:
    """Return a phasor's angle in degrees, as `polar` prints it."""
    _, _, angle = polar(phasor).partition("@")
    return angle


def _depth_cell(condition: str, field: str) -> _Cell:
    return lambda outcome: depth_text(outcome.depths[condition][field])


def _table_by_drive(spot: DarkSpot, title: str, rows: dict[str, _Cell], note: str) -> Table:
    """Return a table with these labelled rows, and a column for each of the pair's drives."""
    header = ["", *(_COLUMN_LABELS.get(name, name) for name in spot.outcomes)]
    cells = [[label, *map(cell, spot.outcomes.values())] for label, cell in rows.items()]
    return Table(title, header, cells, note)


# A point beside any antenna


def point_brief(study: NullStudy, with_details: bool) -> list[Block]:
    """Return the finding, its tables and its notes. `with_details` adds the settings of the models' drives."""
    opening = [study.scenario.name, study.summary, "", *study.scenario.understood]
    drives_to_build = [name for name in study.outcomes if with_details or name in DRIVE_MEANINGS]
    tables = [_fields_table(study), _costs_table(study), _building_table(study, drives_to_build)]
    return [*opening, *tables, " ".join([*study.notes, NOT_COMPLIANCE])]


def _fields_table(study: NullStudy) -> Table:
    """Return each drive's E and H, with their floors and their change against the main radiator alone."""
    rows = [
        [name, *_field_cells(outcome.e, outcome.e_db), *_field_cells(outcome.h, outcome.h_db)]
        for name, outcome in study.outcomes.items()
    ]
    notes = [f"{name}: {DRIVE_MEANINGS[name]}." for name in study.outcomes if name in DRIVE_MEANINGS]
    if any(name not in DRIVE_MEANINGS for name in study.outcomes):
        notes.append("A model's own least field is tried with its currents imposed, and with its EMFs applied.")
    notes.append("dB is against alone. The floor is the uncertainty, and ≤ marks a field under it.")
    notes += _missing_drives(study)
    title = f"Rms fields with {rounded(study.outcomes[ALONE].radiated_w)} W radiated"
    return Table(title, ["drive", "E V/m", "floor", "dB", "H A/m", "floor", "dB"], rows, " ".join(notes))


def _field_cells(field: RmsField, change_db: float) -> list[str]:
    """Return the cells of one field: its value, its floor and its change."""
    mark = "≤" if field.is_at_floor else ""
    value = mark + significant(field.claimed, 3 if field.is_at_floor else 4)
    floor_digits = 2 if field.floor >= 1e-4 else 3
    floor = "unknown" if math.isnan(field.floor) else significant(field.floor, floor_digits)
    change = NONE if math.isnan(change_db) else mark + _signed_decibels(change_db)
    return [value, floor, change]


def _signed_decibels(db: float) -> str:
    return f"{db:+z.1f}" if round(db, 1) else "0"


def _missing_drives(study: NullStudy) -> Iterator[str]:
    """Yield why drives do not exist, in one sentence for neighbours that share a reason."""
    openings = {EXACT: "There is no exact null", LIMITED: "There is no limited drive"}
    for reason, group in groupby(study.missing, key=study.missing.__getitem__):
        names = list(group)
        opening = openings.get(names[0]) or f"There is no drive from {listed(names)}"
        yield f"{opening}: {reason}."


def _costs_table(study: NullStudy) -> Table:
    """Return each drive's powers, gain, change of pattern and yield."""
    rows = []
    for name, outcome in study.outcomes.items():
        yield_cells = [NONE, NONE]
        if outcome.builds:
            yield_cells = [f"{100 * outcome.builds.counting.share:.0f}", _signed_decibels(outcome.builds.usual_db)]
        rows.append(
            [
                name,
                significant(outcome.accepted_w),
                significant(outcome.loss_w, 3, beside=outcome.radiated_w),
                fixed(outcome.beam.gain_dbi, 2),
                fixed(outcome.pattern_change_db, 1),
                *yield_cells,
            ]
        )
    criteria = study.criteria
    tolerances = criteria.tolerances
    note = (
        f"The pattern's change is the largest in two cuts through the lone radiator's peak, down to {LOBES_DB:g} dB "
        f"under it; limited keeps it within {criteria.max_pattern_change:g} dB. The yield is the share of "
        f"{tolerances.samples} builds (seed {tolerances.seed}) that come within {NEAR_ENOUGH_DB:g} dB of their drive's "
        f"level, or reach {criteria.null_depth:g} dB; {100 * LEVEL_QUANTILE:g} % of them reach the level in the last "
        f"column. Their standard deviations are {tolerances.amplitude_db:g} dB and {tolerances.phase_deg:g}° in each "
        f"auxiliary's EMF, and {100 * tolerances.reactance:g} % in its reactance."
    )
    header = ["drive", "accepted\nW", "loss\nW", "gain\ndBi", "pattern\nchange dB", "yield\n%", "9 in 10\nreach dB"]
    return Table("What each drive costs", header, rows, note)


def _building_table(study: NullStudy, drives: list[str]) -> Table:
    """Return what to set at each port for these drives, and the current and power that result."""
    rows = []
    for name in drives:
        outcome = study.outcomes[name]
        for index, port in enumerate(outcome.ports):
            power = significant(port.power, 4, beside=outcome.radiated_w)
            setting = _port_setting(outcome, index, study.scenario.frequency)
            rows.append([name if index == MAIN else "", str(index + 1), setting, polar(port.current), power])
    ports = "; ".join(f"{number}: {port.name}" for number, port in enumerate(study.roles.names, 1))
    notes = [f"The ports are {ports}. Volts and amperes are peak values. Trim each drive to its currents."]
    if study.bench.generators.any():
        notes.append(
            "The volts are the EMFs behind the generators' impedances, and a reactance replaces its generator."
        )
    if any(_gives_power_back(outcome) for outcome in study.outcomes.values()):
        notes.append("A port with a negative power gives it back; the accepted power takes that as reused.")
    notes.append("A coil or capacitor is lossless, and takes its source's place; the deck's loads stay.")
    return Table("What to build", ["drive", "port", "volts, or part", "current A", "power W"], rows, " ".join(notes), 2)


def _gives_power_back(outcome: PointOutcome) -> bool:
    """Return whether any driven port returns over a thousandth of the radiated power to its source."""
    return any(port.is_driven and port.power < -1e-3 * outcome.radiated_w for port in outcome.ports)


def _port_setting(outcome: PointOutcome, index: int, frequency: float) -> str:
    """Return what to set at one port: its EMF, its coil or capacitor, or nothing."""
    if outcome.ports[index].is_driven:
        return polar(complex(outcome.emfs[index]))
    if outcome.reactances is None:
        return "no EMF"
    return _reactance_text(outcome.reactances[index - AUX], frequency)


def _reactance_text(reactance: float, frequency: float) -> str:
    """Return a reactance as the value of its coil or capacitor, with the ohms in brackets."""
    if abs(reactance) > _OPEN_CIRCUIT:
        return "open"
    part = coil_or_capacitor(reactance, frequency)
    value = si(part.capacitance, "F") if part.capacitance else si(part.inductance, "H")
    return f"{value} ({'+' if reactance >= 0 else '-'}j{significant(abs(reactance))} Ω)"
