"""The tables of one antenna's result, for the terminal and the PDF.

They come in three groups. The first says what any antenna does with its own drive: its match and beam in each solution,
and its ports. The second sets each model's values and errors beside the converged ones, for the paper's circuit and for
a deck alike. The third is for a pair alone: its geometry, and the paper's error by cause.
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
from comparisons.results.solutions import LEAST_FRONT_TO_BACK_DB, DrivenSolution
from comparisons.sweeps.plan import Unit
from nec_models import Check
from reports.text.formats import (
    NONE,
    Table,
    direction_text,
    fixed,
    listed,
    on_two_lines,
    percent,
    polar,
    rectangular,
    si,
    si_prefix,
    significant,
)

if TYPE_CHECKING:
    import pandas as pd

HEADINGS = {AS_WRITTEN: "as written", REFERENCE: "converged", CROSS_CHECK: "second solver"}
MOST_PORTS = 9  # In a table that is not asked to hold them all.
_MOST_MATCHES = 4  # Driven ports whose impedance and SWR the table of solutions shows.
_MOST_ROWS = 20  # With more quantities, only the worst of each kind is shown.
ACROSS_A_TERMINAL, ACROSS_A_PAGE = 3, 5  # How many models' values fit side by side.
# The headings of the table of causes, by the columns of a pair's `causes`.
CAUSE_COLUMNS = {"total": "total", **CAUSE_LABELS, "half_gap": "feed gap halved", "double_gap": "feed gap doubled"}


def solutions_table(result: Result) -> Table:
    """Return the table of the match and the beam, with a column for each solution."""
    presented = result.presented
    solutions = list(presented.solutions.values())

    def row(label: str, cell: Callable[[DrivenSolution], str]) -> list[str]:
        return [label, *map(cell, solutions)]

    driven = [index for index, port in enumerate(result.ports) if port.is_driven]
    rows = []
    for index in driven[:_MOST_MATCHES]:
        ports = [solution.ports[index] for solution in solutions]
        rows.append([f"Zin{index + 1} Ω", *(rectangular(port.impedance) for port in ports)])
        rows.append([f"  SWR in {result.z0:g} Ω", *(significant(port.swr(result.z0), 3) for port in ports)])
    rows.append(row("largest gain dBi", lambda solution: fixed(solution.beam.gain_dbi, 2)))
    rows.append(row("  azimuth, elevation", _direction))
    if any(abs(solution.beam.front_to_back_db) > LEAST_FRONT_TO_BACK_DB for solution in solutions):
        rows.append(row("  front to back dB", lambda solution: fixed(solution.beam.front_to_back_db, 1)))
    rows.append(row("efficiency", _efficiency))
    rows.append(row("average gain (1 is right)", lambda solution: fixed(solution.average_gain, 3)))
    rows.append(row("segments", lambda solution: str(solution.segments)))
    rows.append(row("method", lambda solution: solution.method))
    header = ["", *(HEADINGS[name] for name in presented.solutions)]
    return Table("Solutions", header, rows, " ".join(presented.solver_notes()))


def ports_table(result: Result, most: int | None = MOST_PORTS) -> Table:
    """Return the table of each port's voltage, current, power and SWR, for the first `most` ports or for all."""
    ports = result.ports
    listed_ports = ports[:most]
    largest_power = _largest(port.power for port in listed_ports)
    volt_prefix, volt_factor = si_prefix(_largest(port.voltage for port in listed_ports))
    ampere_prefix, ampere_factor = si_prefix(_largest(port.current for port in listed_ports))
    watt_prefix, watt_factor = si_prefix(largest_power)
    rows = [
        [
            f"{number}: {port.name}",
            polar(port.voltage / volt_factor),
            polar(port.current / ampere_factor),
            significant(port.power / watt_factor, 4, beside=largest_power / watt_factor),
            significant(port.swr(result.z0), 3),
        ]
        for number, port in enumerate(listed_ports, 1)
    ]
    notes = ["Peak values at the antenna's terminals, with all sources driving."]
    if any(port.is_current_fed for port in ports):
        notes.append("For the currents that the deck imposes, these are the voltages to set.")
    if any(port.power < 0 for port in listed_ports):
        notes.append("A port with negative power gives it back.")
    if len(listed_ports) < len(ports):
        total = significant(sum(port.power for port in ports) / watt_factor)
        notes.append(f"All {len(ports)} ports take {total} {watt_prefix}W; check --details or --json lists each.")
    solution = "converged" if REFERENCE in result.presented.solutions else "as written"
    header = ["", f"voltage {volt_prefix}V", f"current {ampere_prefix}A", f"power {watt_prefix}W", "SWR"]
    return Table(f"Ports, {solution}", header, rows, " ".join(notes))


def _largest(values: Iterable[complex]) -> float:
    """Return the largest magnitude among the finite values, or 1 if there is none."""
    return max((abs(value) for value in values if cmath.isfinite(value)), default=1.0)


def _direction(solution: DrivenSolution) -> str:
    """Return the azimuth and elevation of a solution's largest gain, or a dash if it has no peak."""
    peak = solution.beam.peak
    return direction_text(peak.azimuth, peak.elevation) if peak else NONE


def _efficiency(solution: DrivenSolution) -> str:
    return f"{significant(100 * solution.efficiency, 3)} %" if math.isfinite(solution.efficiency) else NONE


def judged_table(result: Result) -> Table:
    """Return the table of the one model that the verdict is on, beside the converged values."""
    judged = result.rows[result.model]
    rows = []
    for quantity in _quantities_shown(result):
        if quantity not in judged:
            continue
        row = judged[quantity]
        value = "" if is_residual(row.quantity) else _value(result, row, row.value)
        rows.append(
            [_label(result, row), _converged(result, row), _uncertainty(row), value, error_text(row), _verdict(row)]
        )
    others = [f"{_heading(name)} ({verdict})" for name, verdict in result.verdicts.items() if name != result.model]
    notes = [*_table_notes(result), *result.uncertainty_notes()]
    if others:
        notes.append(f"Also judged: {', '.join(others)}.")
    subject = result.subject()
    title = f"{subject[0].upper()}{subject[1:]} against the converged solution"
    return Table(title, ["", "converged", "±", _heading(result.model), "error", "verdict"], rows, " ".join(notes))


def values_tables(result: Result, across: int = ACROSS_A_TERMINAL) -> list[Table]:
    """Return tables of every model's values beside the converged ones, with at most `across` models in each."""
    tables: list[Table] = []
    for models in _model_groups(list(result.rows), across):
        rows = []
        for quantity in _quantities_shown(result):
            reference = result.reference_rows[quantity]
            model_rows = [result.rows[name].get(reference.quantity) for name in models]
            cells = [_value(result, row, row.value) if row else NONE for row in model_rows]
            rows.append([_label(result, reference), _converged(result, reference), *cells])
        reasons = {name: worst(deciding_rows(result.rows[name])).reason for name in models}
        notes = [f"{name} is {reason}." for name, reason in reasons.items() if reason]
        if any("≤" in cell for cell in rows[-1]):
            notes.append("≤ marks the floor that NEC's uncertainty sets.")
        title = "Values, continued" if tables else "Values"
        tables.append(Table(title, ["", "converged", *map(_heading, models)], rows, " ".join(notes)))
    return tables


def errors_table(result: Result) -> Table:
    """Return the table of every model's error and verdict in each quantity."""

    def cell(row: Row | None) -> str:
        return f"{error_text(row)} {_verdict(row)}" if row else NONE

    rows = []
    for quantity in _quantities_shown(result):
        cells = [cell(model_rows.get(quantity)) for model_rows in result.rows.values()]
        rows.append([result.symbol(quantity), _uncertainty(result.reference_rows[quantity]), *cells])
    rows.append(["verdict", "", *result.verdicts.values()])
    notes = [_criteria_sentence(result), *absent_models(result)]
    if any(describe(name).error_scale is ErrorScale.WITH_GENERATOR for name in result.reference_rows):
        notes.append("The two modes' errors are relative to the converged value plus the generator's impedance.")
    if result.doubts:
        notes.append("The converged solution fails its own checks, so it may be further off than ± says.")
    return Table("Errors against the converged solution", ["", "±", *map(_heading, result.rows)], rows, " ".join(notes))


def absent_models(result: Result) -> Iterator[str]:
    """Yield a sentence for each reason why some models do not apply to the antenna."""
    for reason, group in groupby(result.absent, key=result.absent.__getitem__):
        names = list(group)
        yield f"{listed(names)} {'do' if len(names) > 1 else 'does'} not apply: {reason}."


def checks_table(result: Result) -> Table:
    """Return the table of the converged solution's checks on itself."""
    rows = [check_cells(check) for check in result.checks]
    return Table("Checks on the converged solution", ["check", "measured", "needed", "verdict"], rows)


def check_cells(check: Check) -> list[str]:
    """Return a check's four cells: its name, the value measured, the value needed, and the verdict."""
    needed = f"{'≥' if check.at_least else '≤'} {check.limit:g}"
    return [check.name, f"{round(check.value, 6):.3g}", needed, "pass" if check.passed else "fail"]


def error_text(row: Row) -> str:
    """Return a row's error in per cent, or in dB for a residual such as the null's depth."""
    if row.reason:
        return "no value"
    return f"{_depth_db(row)} dB" if is_residual(row.quantity) else percent(row.error)


def _quantities_shown(result: Result) -> list[str]:
    """Return the quantities that a table shows: all, or if there are too many the judged model's worst of each kind."""
    quantities = list(result.reference_rows)
    if len(quantities) <= _MOST_ROWS:
        return quantities
    by_symbol: dict[str, list[Row]] = {}
    for row in result.rows[result.model].values():
        by_symbol.setdefault(describe(row.quantity).symbol, []).append(row)
    worst_of_kinds = [worst(rows).quantity for rows in by_symbol.values()]
    return [quantity for quantity in worst_of_kinds if quantity in result.reference_rows]


def _model_groups(names: list[str], most: int) -> list[list[str]]:
    """Split the models into as few groups of at most `most` as will do, and of like size."""
    group_size = math.ceil(len(names) / math.ceil(len(names) / most))
    return [names[first : first + group_size] for first in range(0, len(names), group_size)]


def _table_notes(result: Result) -> Iterator[str]:
    """Yield the notes that say how to read the judged model's table."""
    yield _criteria_sentence(result)
    if not all(row.decides for row in result.rows[result.model].values()):
        yield "A verdict in brackets does not count in the overall one."
    if len(result.reference_rows) > _MOST_ROWS:
        yield "Only the worst of each kind is shown; --json has all."


def _criteria_sentence(result: Result) -> str:
    """Return the sentence that gives the tolerance, and any limit that differs from it."""
    criteria = [f"{100 * result.scenario.tolerance:g} %"]
    for row in result.reference_rows.values():
        quantity = describe(row.quantity)
        if quantity.is_residual:
            criteria.append(f"a null of {decibels(row.limit):.4g} dB")
        elif quantity.tolerance_share != 1:
            criteria.append(f"{100 * row.limit:g} % in a {quantity.words}")
    return f"Allowed: {', and '.join(dict.fromkeys(criteria))}."


def _verdict(row: Row) -> str:
    """Return a row's verdict, in brackets if it does not count in the overall one."""
    return row.verdict if row.decides else f"({row.verdict})"


def _heading(model: str) -> str:
    return HEADINGS.get(model, model)


def _unit(result: Result, row: Row) -> Unit:
    """Return the unit in which a row is shown. All currents share one prefix, and so do all voltages."""
    quantity = describe(row.quantity)
    if not quantity.takes_prefix:
        return Unit(quantity.unit, 1.0)
    magnitudes = []
    for other in result.reference_rows.values():
        if describe(other.quantity).unit == quantity.unit:
            magnitudes += [magnitude(other.nec), magnitude(other.value)]
    name, factor = si_prefix(max(filter(math.isfinite, magnitudes), default=1.0))
    return Unit(name + quantity.unit, factor)


def _label(result: Result, row: Row) -> str:
    """Return a row's first cell: the quantity's symbol and its unit."""
    return f"{result.symbol(row.quantity)} {_unit(result, row).name}".strip()


def _converged(result: Result, row: Row) -> str:
    """Return a row's converged value, or nothing for a residual, which should be zero."""
    return "" if is_residual(row.quantity) else _value(result, row, row.nec)


def _value(result: Result, row: Row, value: complex) -> str:
    """Return the model's or the reference's `value` in a row, in the notation and unit of its quantity."""
    factor = _unit(result, row).factor
    quantity = describe(row.quantity)
    match quantity.notation:
        case Notation.FIELD_DB:
            return NONE if row.reason else f"{_depth_db(row)} dB"
        case Notation.POWER_DB:
            return fixed(quantity.in_unit(value), 2)
        case Notation.REAL:
            return significant(value.real / factor, quantity.digits)
        case Notation.COMPLEX:
            return rectangular(value / factor, beside=magnitude(row.nec) / factor)


def _depth_db(row: Row) -> str:
    """Return a residual's level in dB, or its floor after "≤" if it lies within NEC's uncertainty."""
    return f"≤{decibels(row.uncertainty):z.0f}" if row.error <= row.uncertainty else f"{decibels(row.error):.1f}"


def _uncertainty(row: Row) -> str:
    """Return the reference's uncertainty in a row: in per cent, or for a residual as a floor in dB."""
    if math.isnan(row.uncertainty):
        return "unknown"
    return f"{decibels(row.uncertainty):.0f} dB" if is_residual(row.quantity) else percent(row.uncertainty)


def geometry_table(scenario: Scenario) -> Table:
    """Return the table of a pair's sizes and generators."""

    def length(metres: float) -> str:
        return f"{si(metres, 'm')} ({metres / scenario.wavelength:.3g} λ)"

    main_generator = _generator_text(scenario.emf, scenario.source_impedance)
    aux_generator = _generator_text(scenario.aux_emf, scenario.aux_source_impedance)
    rows = [
        ["height" if scenario.kind == "monopole" else "arm", length(scenario.arm), length(scenario.aux_arm)],
        ["wire radius", length(scenario.radius), length(scenario.aux_radius)],
        ["generator", main_generator, aux_generator],
    ]
    facts = [f"Feed gap {si(scenario.feed_gap, 'm')}", f"null distance {si(scenario.null_distance, 'm')}"]
    if scenario.permittivity != 1:
        facts.append(f"permittivity {scenario.permittivity:g}")
    if math.isfinite(scenario.conductivity):
        facts.append(f"wires of {si(scenario.conductivity, 'S/m')}")
    title = f"{scenario.kind.capitalize()}s at {si(scenario.frequency, 'Hz', 7)}, {length(scenario.spacing)} apart"
    return Table(title, ["", "main", "auxiliary"], rows, "; ".join(facts) + ".")


def _generator_text(emf: complex, impedance: complex) -> str:
    """Return a generator's EMF and impedance, or without an EMF what the port ends in."""
    ohms = rectangular(impedance) if _is_complex(impedance) else f"{impedance.real:.4g}"
    volts = polar(emf) if _is_complex(emf) else f"{emf.real:.4g}"
    if emf:
        return f"{volts} V behind {ohms} Ω"
    return f"none; {ohms} Ω" if impedance else "none; shorted"


def _is_complex(value: complex) -> bool:
    """Return whether a value's imaginary part is more than rounding noise."""
    return abs(value.imag) > 1e-9 * abs(value)


def cause_shares(result: Comparison) -> "pd.DataFrame":
    """Return the relative sizes of the `CAUSE_COLUMNS`, with a row for each quantity."""
    return result.causes[list(CAUSE_COLUMNS)].abs().div(result.causes["scale"], axis=0)


def causes_table(result: Comparison) -> Table:
    """Return the table of the paper's error by cause, and of how far NEC itself moves with the feed gap."""
    shares = cause_shares(result).loc[list(PAIR_VALUES)].to_numpy()
    return Table(
        "The paper's error by cause, and NEC's own move with the feed gap",
        ["", *map(on_two_lines, CAUSE_COLUMNS.values())],
        [[label_of(quantity), *map(percent, row)] for quantity, row in zip(PAIR_VALUES, shares, strict=True)],
        "The three parts are complex and add up to the total; their sizes need not.",
    )
