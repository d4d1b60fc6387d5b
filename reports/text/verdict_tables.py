"""Each model's values and errors beside the converged ones, for the paper's circuit and for a deck alike."""

import math
from collections.abc import Iterator
from itertools import groupby

from comparisons.judging.quantities import GAIN, NULL_DEPTH, in_dbi, kind_of, magnitude
from comparisons.judging.verdicts import Row, decibels, deciding_rows, worst
from comparisons.results.result import Result
from nec_models import Check
from reports.text.formats import NONE, Table, fixed, listed, percent, prefix, rectangular, significant
from reports.text.solution_tables import HEADINGS

_MOST_ROWS = 20  # With more, only the worst of each kind is shown.
ACROSS_A_TERMINAL, ACROSS_A_PAGE = 3, 5  # How many models' values fit.


def judged_table(result: Result) -> Table:
    """The one model that the verdict is on."""
    own, rows = result.rows[result.model], []
    for row in (own[quantity] for quantity in _shown(result) if quantity in own):
        value = "" if row.quantity == NULL_DEPTH else _value(result, row, row.value)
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
    if "z_in_phase" in result.reference_rows:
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
    return f"{_depth(row)} dB" if row.quantity == NULL_DEPTH else percent(row.error)


def _shown(result: Result) -> list[str]:
    quantities = list(result.reference_rows)
    if len(quantities) <= _MOST_ROWS:
        return quantities
    own = result.rows[result.model].values()
    kinds = dict.fromkeys(kind_of(row.quantity) for row in own)
    worst_of_kinds = [worst(row for row in own if kind_of(row.quantity) == kind).quantity for kind in kinds]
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
        if row.quantity == NULL_DEPTH:
            criteria.append(f"a null of {decibels(row.limit):.4g} dB")
        elif kind_of(row.quantity).unit == "Hz":
            criteria.append(f"{100 * row.limit:g} % in a resonant frequency")
    return f"Allowed: {', and '.join(dict.fromkeys(criteria))}."


def _verdict(row: Row) -> str:
    return row.verdict if row.decides else f"({row.verdict})"


def _heading(model: str) -> str:
    return HEADINGS.get(model, model)


def _unit(result: Result, row: Row) -> tuple[str, float]:
    """And its size in SI. All currents share one prefix, and so do all voltages."""
    unit = kind_of(row.quantity).unit
    if unit not in ("A", "V", "Hz"):
        return unit, 1.0
    alike = [each for each in result.reference_rows.values() if kind_of(each.quantity).unit == unit]
    sizes = [magnitude(value) for each in alike for value in (each.nec, each.value)]
    name, factor = prefix(max(filter(math.isfinite, sizes), default=1.0))
    return name + unit, factor


def _label(result: Result, row: Row) -> str:
    unit, _ = _unit(result, row)
    return f"{result.symbol(row.quantity)} {unit}".strip()


def _converged(result: Result, row: Row) -> str:
    return "" if row.quantity == NULL_DEPTH else _value(result, row, row.nec)


def _value(result: Result, row: Row, value: complex) -> str:
    _, factor = _unit(result, row)
    if row.quantity == NULL_DEPTH:
        return NONE if row.reason else f"{_depth(row)} dB"
    if row.quantity == GAIN:
        return fixed(in_dbi(value.real), 2)
    if row.quantity.startswith(("resistance", "resonance")):
        return significant(value.real / factor, 6 if row.quantity.startswith("resonance") else 4)
    return rectangular(value / factor, beside=magnitude(row.nec) / factor)


def _depth(row: Row) -> str:
    return f"≤{decibels(row.uncertainty):z.0f}" if row.error <= row.uncertainty else f"{decibels(row.error):.1f}"


def _spread(row: Row) -> str:
    if math.isnan(row.uncertainty):
        return "unknown"
    return f"{decibels(row.uncertainty):.0f} dB" if row.quantity == NULL_DEPTH else percent(row.uncertainty)
