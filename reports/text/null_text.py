"""Dark spots as tables and sentences.

A dark spot as tables and sentences, with a column for each drive.

The drives of any antenna's auxiliaries as tables, with a row for each drive.
"""

import math
from collections.abc import Callable, Iterator
from itertools import groupby

from comparisons import DarkSpot
from comparisons.fields.cautions import NOT_COMPLIANCE, figures
from comparisons.nulls.pair_drives import Depth
from comparisons.nulls.pair_margins import LEVELS, DepthRange, Extent
from comparisons.nulls.pair_study import NOT_SAFETY, Design, PairOutcome
from comparisons.nulls.point_drives import (
    ALONE,
    EXACT,
    LIMITED,
    LOBES_DB,
    MOST_BUILDS,
    NEAR_ENOUGH_DB,
    PointOutcome,
    as_part,
)
from comparisons.nulls.point_responses import RmsField
from comparisons.nulls.point_study import MEANINGS, NullStudy
from reports.text.formats import NONE, Block, Table, fixed, listed, polar, prefix, si, significant
from reports.text.result_tables import geometry_table

DRIVE_LABELS = {"folded": "paper's\neq. 12", "induced_emf": "uncoupled\neq. 3", "nec": "exact\nin NEC"}
DRIVE_LABELS |= {"sphere": "best for\nsphere"}
_CONDITIONS = {"currents": "currents imposed", "emfs": "EMFs applied", "equal_power": "at equal power"}
_FIELDS = {"ez": "Ez", "e": "|E|", "h": "|H|"}

_Lines = dict[str, Callable[[PairOutcome], str]]


def pair_brief(spot: DarkSpot) -> list[Block]:
    """The finding, and about one screen of what it rests on."""
    scenario = spot.comparison.scenario
    design = [design_text(spot.design)] if spot.design else []
    opening = [scenario.name, spot.summary, *design, *remarks(spot)]
    return [*opening, geometry_table(scenario), main_table(spot), NOT_SAFETY]


def main_table(spot: DarkSpot) -> Table:
    lines: _Lines = {
        "|J2/J1|": lambda o: significant(abs(o.drive.ratio)),
        "  its phase": lambda o: polar(o.drive.ratio).partition("@")[2],
        "Ez dB, currents imposed": lambda o: depth_text(o.depths["currents"]["ez"]),
        "  EMFs applied": lambda o: depth_text(o.depths["emfs"]["ez"]),
        "radiated power dB": lambda o: f"{o.cost.power_db:+.1f}",
        "ripple dB": lambda o: f"{o.cost.ripple_db:.1f}",
        "yield %": lambda o: f"{100 * o.build_yield.share:.0f}",
    }
    note = "Against the main radiator alone at the same current. ≤ marks the floor set by NEC's uncertainty."
    return _table(spot, "Each drive in NEC", lines, note)


def tables_of(spot: DarkSpot) -> list[Table]:
    return [drive_table(spot), depth_table(spot), size_table(spot), cost_table(spot)]


def remarks(spot: DarkSpot) -> list[str]:
    lines = [f"{name} proposes no drive ({reason})." for name, reason in spot.missing.items()]
    if doubts := spot.comparison.doubts:
        lines.append(f"Warning: the NEC reference is doubtful here: its {'; its '.join(doubts)}.")
    return [*lines, protection_text(spot)] if spot.protection else lines


def protection_text(spot: DarkSpot) -> str:
    assert spot.protection is not None
    best, point, limit = spot.outcomes["sphere"], spot.outcomes["nec"], spot.protection.max_ripple_db
    return (
        f"At equal radiated power, the best drive{'' if limit is None else f' within {limit:g} dB of ripple'} "
        f"changes mean |E|² over the sphere of radius {si(spot.protection.radius, 'm')} by "
        f"{best.sphere_db:+.1f} dB against the main radiator alone, with {best.cost.ripple_db:.1f} dB of ripple. "
        f"The exact point null gives {point.sphere_db:+.1f} dB, with {point.cost.ripple_db:.1f} dB."
    )


def design_text(design: Design) -> str:
    def chosen(value: float, bounds: tuple[float, float]) -> str:
        where = "at an end of" if any(math.isclose(value, bound, rel_tol=1e-3) for bound in bounds) else "within"
        return f"{si(value, 'm')} ({where} {si(bounds[0], 'm')} to {si(bounds[1], 'm')})"

    s = design.scenario
    start = "cannot meet the ripple limit" if math.isnan(design.start_db) else f"gives {design.start_db:+.2f} dB"
    return (
        f"Optimised: aux_arm {chosen(s.aux_arm, design.aux_arm_range)} and spacing "
        f"{chosen(s.spacing, design.spacing_range)}, with the sphere kept in place. Over it galerkin predicts "
        f"{design.galerkin_db:+.2f} dB and NEC finds {design.nec_db:+.2f} dB; the geometry as given {start}. "
        "What follows is for the optimised geometry."
    )


def drive_table(spot: DarkSpot) -> Table:
    watt, factor = prefix(max(abs(power) for o in spot.outcomes.values() for power in o.drive.generator_powers))
    lines: _Lines = {
        "|J2/J1|": lambda o: significant(abs(o.drive.ratio)),
        "  its phase": lambda o: polar(o.drive.ratio).partition("@")[2],
        "main EMF V": lambda o: significant(abs(o.drive.emfs[0])),
        "aux EMF V": lambda o: significant(abs(o.drive.emfs[1])),
        "  phase to main": lambda o: polar(o.drive.emfs[1] * o.drive.emfs[0].conjugate()).partition("@")[2],
        f"main port {watt}W": lambda o: significant(o.drive.port_powers[0] / factor, 3),
        f"aux port {watt}W": lambda o: significant(o.drive.port_powers[1] / factor, 3),
        f"main source {watt}W": lambda o: significant(o.drive.generator_powers[0] / factor, 3),
        f"aux source {watt}W": lambda o: significant(o.drive.generator_powers[1] / factor, 3),
    }
    note = "Each model's ratio and its EMFs for it; the powers are NEC's with those EMFs applied."
    for port, role in enumerate(("main", "auxiliary")):
        if absorbing := [drive_label(name) for name, o in spot.outcomes.items() if o.drive.port_powers[port] < 0]:
            which = "every drive" if len(absorbing) == len(spot.outcomes) else f"these drives: {listed(absorbing)}"
            note += f" The {role} port absorbs power with {which}."
    return _table(spot, "The drive", lines, note)


def depth_table(spot: DarkSpot) -> Table:
    def line(condition: str, field: str) -> Callable[[PairOutcome], str]:
        return lambda o: depth_text(o.depths[condition][field])

    lines = {f"{_FIELDS[f]}, {_CONDITIONS[c]}": line(c, f) for f in _FIELDS for c in _CONDITIONS}
    lines["floor of Ez"] = lambda o: f"{o.depths['currents']['ez'].floor_db:.0f}"
    note = (
        "Against the main radiator alone, at the same base current or at equal radiated power. "
        "≤ marks the floor set by NEC's uncertainty."
    )
    return _table(spot, "Depth at the compensation point in NEC, dB", lines, note)


def size_table(spot: DarkSpot) -> Table:
    metre, factor = prefix(spot.comparison.scenario.null_distance)

    def size(extent: Extent) -> str:
        if extent.is_bounded or extent.reaches_wire:
            return (">" if extent.reaches_wire else "") + significant((extent.high - extent.low) / factor, 3)
        return "not reached" if extent.state == "absent" else extent.state

    def line(level: int, axis: str) -> Callable[[PairOutcome], str]:
        return lambda o: size(o.extents[level][axis])

    def place(value: Callable[[PairOutcome], float]) -> Callable[[PairOutcome], str]:
        scale = spot.comparison.scenario.null_distance / factor * 30
        return lambda o: significant(value(o) / factor, 3, scale) if o.minimum.found else "none near"

    lines: _Lines = {
        "minimum at x": place(lambda o: o.minimum.x),
        "  and ±y": place(lambda o: o.minimum.y),
        "  off target by": place(lambda o: o.minimum.offset),
        "  its depth dB": lambda o: depth_text(o.minimum.depth) if o.minimum.found else NONE,
    }
    lines |= {f"{level} dB along {axis}": line(level, axis) for level in LEVELS for axis in "xyz"}
    note = (
        "|E| against the main radiator alone at the same point, currents imposed. The target is at x = "
        f"{si(spot.comparison.scenario.compensation_point[0], 'm')}; sizes are measured through it."
    )
    if any(e.reaches_wire for o in spot.outcomes.values() for axes in o.extents.values() for e in axes.values()):
        note += " > means that the region reaches the wire."
    return _table(spot, f"Place and size, {metre}m", lines, note)


def cost_table(spot: DarkSpot) -> Table:
    s, scatter = spot.comparison.scenario, spot.scatter

    def margin(found: DepthRange | None, centre: float = 0.0) -> str:
        if not found:
            return NONE
        low, high = ((100 * (end / centre - 1) if centre else end) for end in found[:2])
        ends = [f"{end:+.{0 if abs(end) >= 9.95 else 1 if abs(end) >= 0.1 else 2}f}" for end in (low, high)]
        return f"{'<' * found.open_low}{ends[0]} {'>' * found.open_high}{ends[1]}"

    lines: _Lines = {
        "radiated dB": lambda o: f"{o.cost.power_db:+.1f}",
        "ripple dB": lambda o: f"{o.cost.ripple_db:.1f}",
        **({"sphere mean dB": lambda o: f"{o.sphere_db:+.1f}"} if spot.protection else {}),
        "frequency %": lambda o: margin(o.bandwidth_hz, s.frequency),
        "amplitude dB": lambda o: margin(o.amplitude_db),
        "phase °": lambda o: margin(o.phase_deg),
        "yield %": lambda o: f"{100 * o.build_yield.share:.0f}",
        "  95 % range": lambda o: f"{100 * o.build_yield.low:.0f}–{100 * o.build_yield.high:.0f}",
    }
    note = (
        f"Radiated power is against the main radiator alone at the same current. Within the ranges the EMFs keep Ez "
        f"below {s.null_depth:g} dB; {NONE} means that they never reach it. The yield is of {scatter.samples} builds "
        f"(seed {scatter.seed}) with standard deviations of {scatter.amplitude_db:g} dB, {scatter.phase_deg:g}° and "
        f"{si(scatter.placement, 'm', 3)} in the auxiliary's EMF and place."
    )
    return _table(spot, "Cost and robustness", lines, note)


def drive_label(name: str) -> str:
    """On one line."""
    return DRIVE_LABELS.get(name, name).replace("\n", " ")


def depth_text(depth: Depth) -> str:
    return f"≤{depth.db:z.0f}" if depth.at_floor else f"{depth.db:.1f}"


def _table(spot: DarkSpot, title: str, lines: _Lines, note: str) -> Table:
    rows = [[label, *map(cell, spot.outcomes.values())] for label, cell in lines.items()]
    return Table(title, ["", *(DRIVE_LABELS.get(name, name) for name in spot.outcomes)], rows, note)


_OPEN = 1e6  # ohms


def point_brief(study: NullStudy, with_details: bool) -> list[Block]:
    opening = [study.scenario.name, study.summary, "", *study.scenario.understood]
    tables = [fields_table(study), costs_table(study), building_table(study, with_details)]
    return [*opening, *tables, " ".join([*study.notes, NOT_COMPLIANCE])]


def fields_table(study: NullStudy) -> Table:
    rows = [[name, *_level(o.e, o.e_db), *_level(o.h, o.h_db)] for name, o in study.outcomes.items()]
    notes = [f"{name}: {MEANINGS[name]}." for name in study.outcomes if name in MEANINGS]
    if any(name not in MEANINGS for name in study.outcomes):
        notes.append("A model's own least field is tried with its currents imposed, and with its EMFs applied.")
    notes.append("dB is against alone. The floor is the uncertainty, and ≤ marks a field under it.")
    title = f"Rms fields with {figures(study.outcomes[ALONE].radiated_w)} W radiated"
    return Table(
        title, ["drive", "E V/m", "floor", "dB", "H A/m", "floor", "dB"], rows, " ".join([*notes, *_missing(study)])
    )


def costs_table(study: NullStudy) -> Table:
    rows = [
        [
            name,
            significant(o.accepted_w),
            significant(o.loss_w, 3, beside=o.radiated_w),
            fixed(o.beam.gain_dbi, 2),
            fixed(o.pattern_change_db, 1),
            *([f"{100 * o.builds.counting.share:.0f}", _decibels(o.builds.usual_db)] if o.builds else [NONE, NONE]),
        ]
        for name, o in study.outcomes.items()
    ]
    criteria, scatter = study.criteria, study.criteria.tolerances
    note = (
        f"The pattern's change is the largest in two cuts through the lone radiator's peak, down to {LOBES_DB:g} dB "
        f"under it; limited keeps it within {criteria.max_pattern_change:g} dB. The yield is the share of "
        f"{scatter.samples} builds (seed {scatter.seed}) that come within {NEAR_ENOUGH_DB:g} dB of their drive's "
        f"level, or reach {criteria.null_depth:g} dB; {100 * MOST_BUILDS:g} % of them reach the level in the last "
        f"column. Their standard deviations are {scatter.amplitude_db:g} dB and {scatter.phase_deg:g}° in each "
        f"auxiliary's EMF, and {100 * scatter.reactance:g} % in its reactance."
    )
    header = ["drive", "accepted\nW", "loss\nW", "gain\ndBi", "pattern\nchange dB", "yield\n%", "9 in 10\nreach dB"]
    return Table("What each drive costs", header, rows, note)


def building_table(study: NullStudy, with_models: bool = False) -> Table:
    rows = []
    for name, outcome in study.outcomes.items():
        for number, port in enumerate(outcome.ports if with_models or name in MEANINGS else ()):
            power = significant(port.power, 4, beside=outcome.radiated_w)
            setting = _setting(outcome, number, study.scenario.frequency)
            rows.append(["" if number else name, str(number + 1), setting, polar(port.current), power])
    ports = "; ".join(f"{number}: {port.name}" for number, port in enumerate(study.roles.names, 1))
    notes = [f"The ports are {ports}. Volts and amperes are peak values. Trim each drive to its currents."]
    if study.bench.convergence.best.operation.generators.any():
        notes.append(
            "The volts are the EMFs behind the generators' impedances, and a reactance replaces its generator."
        )
    if any(port.is_driven and port.power < -1e-3 * o.radiated_w for o in study.outcomes.values() for port in o.ports):
        notes.append("A port with a negative power gives it back; the accepted power takes that as reused.")
    notes.append("A coil or capacitor is lossless, and takes its source's place; the deck's loads stay.")
    return Table("What to build", ["drive", "port", "volts, or part", "current A", "power W"], rows, " ".join(notes), 2)


def part_text(reactance: float, frequency: float) -> str:
    if abs(reactance) > _OPEN:
        return "open"
    part = as_part(reactance, frequency)
    value = si(part.capacitance, "F") if part.capacitance else si(part.inductance, "H")
    return f"{value} ({'+' if reactance >= 0 else '-'}j{significant(abs(reactance))} Ω)"


def _setting(outcome: PointOutcome, port: int, frequency: float) -> str:
    if outcome.ports[port].is_driven:
        return polar(complex(outcome.emfs[port]))
    return "no EMF" if outcome.reactances is None else part_text(outcome.reactances[port - 1], frequency)


def _level(level: RmsField, db: float) -> list[str]:
    under = "≤" if level.is_at_floor else ""
    floor = "unknown" if math.isnan(level.floor) else significant(level.floor, 2 if level.floor >= 1e-4 else 3)
    return [
        under + significant(level.claimed, 3 if under else 4),
        floor,
        NONE if math.isnan(db) else under + _decibels(db),
    ]


def _decibels(db: float) -> str:
    return f"{db:+z.1f}" if round(db, 1) else "0"


def _missing(study: NullStudy) -> Iterator[str]:
    for reason, group in groupby(study.missing, key=study.missing.__getitem__):
        names = list(group)
        what = {EXACT: "There is no exact null", LIMITED: "There is no limited drive"}.get(names[0])
        yield f"{what or f'There is no drive from {listed(names)}'}: {reason}."
