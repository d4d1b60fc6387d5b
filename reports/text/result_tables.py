"""The tables of one antenna's result.

What any antenna does with its own drive: its match and beam in each solution, and its ports.

Each model's values and errors beside the converged ones, for the paper's circuit and for a deck alike.

A pair's geometry as a small table.

What a pair adds to the tables: the paper's error by cause.
"""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from comparisons import Comparison, Scenario
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.quantities import ErrorScale, Notation, describe, is_residual, label_of, magnitude
from comparisons.judging.verdicts import Row, decibels, deciding_rows, worst
from comparisons.pairs.diagnosis import CAUSE_LABELS
from comparisons.pairs.quantities import PAIR_VALUES
from comparisons.results.result import CROSS_CHECK, REFERENCE, Result
from comparisons.results.solutions import NO_BACK, DrivenSolution
from nec_models import Check
from reports.text.formats import (
    NONE,
    Table,
    direction,
    fixed,
    listed,
    on_two_lines,
    percent,
    polar,
    prefix,
    rectangular,
    si,
    significant,
)

HEADINGS = {AS_WRITTEN: "as written", REFERENCE: "converged", CROSS_CHECK: "second solver"}
MOST_PORTS = 9  # In a table that is not asked to hold them all.
_MOST_MATCHES = 4


def solutions_table(result: Result) -> Table:
    side = result.presented
    columns = list(side.solutions.values())

    def line(label: str, cell: Callable[[DrivenSolution], str]) -> list[str]:
        return [label, *map(cell, columns)]

    driven = [index for index, port in enumerate(result.ports) if port.is_driven]
    rows = []
    for index in driven[:_MOST_MATCHES]:
        ports = [each.ports[index] for each in columns]
        rows.append([f"Zin{index + 1} Ω", *(rectangular(port.impedance) for port in ports)])
        rows.append([f"  SWR in {result.z0:g} Ω", *(significant(port.swr(result.z0), 3) for port in ports)])
    rows.append(line("largest gain dBi", lambda each: fixed(each.beam.gain_dbi, 2)))
    rows.append(line("  azimuth, elevation", _direction))
    if any(abs(each.beam.front_to_back_db) > NO_BACK for each in columns):
        rows.append(line("  front to back dB", lambda each: fixed(each.beam.front_to_back_db, 1)))
    rows.append(line("efficiency", _efficiency))
    rows.append(line("average gain (1 is right)", lambda each: fixed(each.average_gain, 3)))
    rows.append(line("segments", lambda each: str(each.segments)))
    rows.append(line("method", lambda each: each.method))
    return Table("Solutions", ["", *(HEADINGS[name] for name in side.solutions)], rows, " ".join(side.solver_notes()))


def ports_table(result: Result, most: int | None = MOST_PORTS) -> Table:
    ports, shown = result.ports, result.ports[:most]
    volt, volts = prefix(_largest(port.voltage for port in shown))
    ampere, amperes = prefix(_largest(port.current for port in shown))
    watt, watts = prefix(largest_power := _largest(port.power for port in shown))
    rows = [
        [
            f"{number}: {port.name}",
            polar(port.voltage / volts),
            polar(port.current / amperes),
            significant(port.power / watts, 4, beside=largest_power / watts),
            significant(port.swr(result.z0), 3),
        ]
        for number, port in enumerate(shown, 1)
    ]
    notes = ["Peak values at the antenna's terminals, with all sources driving."]
    if any(port.is_current_fed for port in ports):
        notes.append("For the currents that the deck imposes, these are the voltages to set.")
    if any(port.power < 0 for port in shown):
        notes.append("A port with negative power gives it back.")
    if len(shown) < len(ports):
        total = significant(sum(port.power for port in ports) / watts)
        notes.append(f"All {len(ports)} ports take {total} {watt}W; check --details or --json lists each.")
    solution = "converged" if REFERENCE in result.presented.solutions else "as written"
    header = ["", f"voltage {volt}V", f"current {ampere}A", f"power {watt}W", "SWR"]
    return Table(f"Ports, {solution}", header, rows, " ".join(notes))


def _largest(values: Iterable[complex]) -> float:
    return max((abs(value) for value in values if cmath.isfinite(value)), default=1.0)


def _direction(solved: DrivenSolution) -> str:
    peak = solved.beam.peak
    return direction(peak.azimuth, peak.elevation) if peak else NONE


def _efficiency(solved: DrivenSolution) -> str:
    return f"{significant(100 * solved.efficiency, 3)} %" if math.isfinite(solved.efficiency) else NONE


_MOST_ROWS = 20  # With more, only the worst of each kind is shown.
ACROSS_A_TERMINAL, ACROSS_A_PAGE = 3, 5  # How many models' values fit.


def judged_table(result: Result) -> Table:
    """The one model that the verdict is on."""
    own, rows = result.rows[result.model], []
    for row in (own[quantity] for quantity in _shown(result) if quantity in own):
        value = "" if is_residual(row.quantity) else _value(result, row, row.value)
        rows.append([_label(result, row), _converged(result, row), _spread(row), value, error_text(row), _verdict(row)])
    others = [f"{_heading(name)} ({verdict})" for name, verdict in result.verdicts.items() if name != result.model]
    notes = [*_table_notes(result), *result.uncertainty_notes()]
    if others:
        notes.append(f"Also judged: {', '.join(others)}.")
    subject = result.subject()
    title = f"{subject[0].upper()}{subject[1:]} against the converged solution"
    return Table(title, ["", "converged", "±", _heading(result.model), "error", "verdict"], rows, " ".join(notes))


def values_tables(result: Result, across: int = ACROSS_A_TERMINAL) -> list[Table]:
    tables: list[Table] = []
    for models in _model_groups(list(result.rows), across):
        rows = []
        for reference in (result.reference_rows[quantity] for quantity in _shown(result)):
            found = [result.rows[name].get(reference.quantity) for name in models]
            cells = [_value(result, row, row.value) if row else NONE for row in found]
            rows.append([_label(result, reference), _converged(result, reference), *cells])
        reasons = {name: worst(deciding_rows(result.rows[name])).reason for name in models}
        notes = [f"{name} is {reason}." for name, reason in reasons.items() if reason]
        if any("≤" in cell for cell in rows[-1]):
            notes.append("≤ marks the floor that NEC's uncertainty sets.")
        title = "Values, continued" if tables else "Values"
        tables.append(Table(title, ["", "converged", *map(_heading, models)], rows, " ".join(notes)))
    return tables


def errors_table(result: Result) -> Table:
    def cell(row: Row | None) -> str:
        return f"{error_text(row)} {_verdict(row)}" if row else NONE

    rows = [
        [result.symbol(quantity), _spread(result.reference_rows[quantity])]
        + [cell(each.get(quantity)) for each in result.rows.values()]
        for quantity in _shown(result)
    ]
    rows.append(["verdict", "", *result.verdicts.values()])
    notes = [_allowed(result), *absent_models(result)]
    if any(describe(name).error_scale is ErrorScale.WITH_GENERATOR for name in result.reference_rows):
        notes.append("The two modes' errors are relative to the converged value plus the generator's impedance.")
    if result.doubts:
        notes.append("The converged solution fails its own checks, so it may be further off than ± says.")
    return Table("Errors against the converged solution", ["", "±", *map(_heading, result.rows)], rows, " ".join(notes))


def absent_models(result: Result) -> Iterator[str]:
    for reason, group in groupby(result.absent, key=result.absent.__getitem__):
        names = list(group)
        yield f"{listed(names)} {'do' if len(names) > 1 else 'does'} not apply: {reason}."


def checks_table(result: Result) -> Table:
    rows = [check_cells(check) for check in result.checks]
    return Table("Checks on the converged solution", ["check", "measured", "needed", "verdict"], rows)


def check_cells(check: Check) -> list[str]:
    needed = f"{'≥' if check.at_least else '≤'} {check.limit:g}"
    return [check.name, f"{round(check.value, 6):.3g}", needed, "pass" if check.passed else "fail"]


def error_text(row: Row) -> str:
    if row.reason:
        return "no value"
    return f"{_depth(row)} dB" if is_residual(row.quantity) else percent(row.error)


def _shown(result: Result) -> list[str]:
    quantities = list(result.reference_rows)
    if len(quantities) <= _MOST_ROWS:
        return quantities
    own = result.rows[result.model].values()
    symbols = dict.fromkeys(describe(row.quantity).symbol for row in own)
    worst_of_kinds = [
        worst(row for row in own if describe(row.quantity).symbol == symbol).quantity for symbol in symbols
    ]
    return [quantity for quantity in worst_of_kinds if quantity in result.reference_rows]


def _model_groups(names: list[str], most: int) -> list[list[str]]:
    """As few as will do, and of like size."""
    size = math.ceil(len(names) / math.ceil(len(names) / most))
    return [names[first : first + size] for first in range(0, len(names), size)]


def _table_notes(result: Result) -> Iterator[str]:
    yield _allowed(result)
    if not all(row.decides for row in result.rows[result.model].values()):
        yield "A verdict in brackets does not count in the overall one."
    if len(result.reference_rows) > _MOST_ROWS:
        yield "Only the worst of each kind is shown; --json has all."


def _allowed(result: Result) -> str:
    criteria = [f"{100 * result.scenario.tolerance:g} %"]
    for row in result.reference_rows.values():
        quantity = describe(row.quantity)
        if quantity.is_residual:
            criteria.append(f"a null of {decibels(row.limit):.4g} dB")
        elif quantity.tolerance_share != 1:
            criteria.append(f"{100 * row.limit:g} % in a {quantity.words}")
    return f"Allowed: {', and '.join(dict.fromkeys(criteria))}."


def _verdict(row: Row) -> str:
    return row.verdict if row.decides else f"({row.verdict})"


def _heading(model: str) -> str:
    return HEADINGS.get(model, model)


def _unit(result: Result, row: Row) -> tuple[str, float]:
    """And its size in SI. All currents share one prefix, and so do all voltages."""
    unit = describe(row.quantity).unit
    if not describe(row.quantity).takes_prefix:
        return unit, 1.0
    alike = [each for each in result.reference_rows.values() if describe(each.quantity).unit == unit]
    sizes = [magnitude(value) for each in alike for value in (each.nec, each.value)]
    name, factor = prefix(max(filter(math.isfinite, sizes), default=1.0))
    return name + unit, factor


def _label(result: Result, row: Row) -> str:
    unit, _ = _unit(result, row)
    return f"{result.symbol(row.quantity)} {unit}".strip()


def _converged(result: Result, row: Row) -> str:
    return "" if is_residual(row.quantity) else _value(result, row, row.nec)


def _value(result: Result, row: Row, value: complex) -> str:
    _, factor = _unit(result, row)
    quantity = describe(row.quantity)
    match quantity.notation:
        case Notation.FIELD_DB:
            return NONE if row.reason else f"{_depth(row)} dB"
        case Notation.POWER_DB:
            return fixed(quantity.in_unit(value), 2)
        case Notation.REAL:
            return significant(value.real / factor, quantity.digits)
        case Notation.COMPLEX:
            return rectangular(value / factor, beside=magnitude(row.nec) / factor)


def _depth(row: Row) -> str:
    return f"≤{decibels(row.uncertainty):z.0f}" if row.error <= row.uncertainty else f"{decibels(row.error):.1f}"


def _spread(row: Row) -> str:
    if math.isnan(row.uncertainty):
        return "unknown"
    return f"{decibels(row.uncertainty):.0f} dB" if is_residual(row.quantity) else percent(row.uncertainty)


def geometry_table(s: Scenario) -> Table:
    def size(metres: float) -> str:
        return f"{si(metres, 'm')} ({metres / s.wavelength:.3g} λ)"

    def generator(emf: complex, impedance: complex) -> str:
        ohms = rectangular(impedance) if _is_complex(impedance) else f"{impedance.real:.4g}"
        volts = polar(emf) if _is_complex(emf) else f"{emf.real:.4g}"
        return f"{volts} V behind {ohms} Ω" if emf else f"none; {ohms} Ω" if impedance else "none; shorted"

    rows = [
        ["height" if s.kind == "monopole" else "arm", size(s.arm), size(s.aux_arm)],
        ["wire radius", size(s.radius), size(s.aux_radius)],
        ["generator", generator(s.emf, s.source_impedance), generator(s.aux_emf, s.aux_source_impedance)],
    ]
    facts = [f"Feed gap {si(s.feed_gap, 'm')}", f"null distance {si(s.null_distance, 'm')}"]
    facts += [f"permittivity {s.permittivity:g}"] * (s.permittivity != 1)
    facts += [f"wires of {si(s.conductivity, 'S/m')}"] * math.isfinite(s.conductivity)
    title = f"{s.kind.capitalize()}s at {si(s.frequency, 'Hz', 7)}, {size(s.spacing)} apart"
    return Table(title, ["", "main", "auxiliary"], rows, "; ".join(facts) + ".")


def _is_complex(value: complex) -> bool:
    return abs(value.imag) > 1e-9 * abs(value)


if TYPE_CHECKING:
    import pandas as pd

CAUSE_COLUMNS = {"total": "total", **CAUSE_LABELS, "half_gap": "feed gap halved", "double_gap": "feed gap doubled"}


def cause_shares(result: Comparison) -> "pd.DataFrame":
    """The relative sizes of the `CAUSE_COLUMNS`, by quantity."""
    return result.causes[list(CAUSE_COLUMNS)].abs().div(result.causes["scale"], axis=0)


def causes_table(result: Comparison) -> Table:
    shares = cause_shares(result).to_numpy()
    return Table(
        "The paper's error by cause, and NEC's own move with the feed gap",
        ["", *map(on_two_lines, CAUSE_COLUMNS.values())],
        [[label_of(quantity), *map(percent, row)] for quantity, row in zip(PAIR_VALUES, shares, strict=False)],
        "The three parts are complex and add up to the total; their sizes need not.",
    )
