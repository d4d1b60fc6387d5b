"""What `darkspot check` prints: for one antenna the verdict and then what it rests on, and for several a table.

A result may hold a pair, a deck or, for a pair's deck, both. `additions` gives them as `paper` and `deck`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from comparisons import AntennaComparison
from comparisons.antennas.advice import fault_sentences
from comparisons.comparing import additions
from comparisons.fields.cautions import FIELD_UNITS, position_text
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import PASS, deciding_rows, worst
from comparisons.results.result import REFERENCE, Result
from reports.text.formats import NONE, Block, Table, percent, significant
from reports.text.result_tables import (
    MOST_PORTS,
    absent_models,
    causes_table,
    checks_table,
    error_text,
    errors_table,
    geometry_table,
    judged_table,
    ports_table,
    solutions_table,
    values_tables,
)

_WITHOUT_HEAD = "These figures are without the head; darkspot head gives those with it."


def brief(result: Result) -> list[Block]:
    """Return what is always printed for a result: its verdict, its solutions and ports, and what was judged."""
    paper, deck = additions(result)
    blocks: list[Block] = [result.scenario.name, result.summary]
    if result.scenario.understood:
        blocks += ["", *result.scenario.understood]
    if paper and paper.scenario.has_head:
        blocks.append(_WITHOUT_HEAD)
    if paper and not deck:
        blocks.append(geometry_table(paper.scenario))
    blocks += [solutions_table(result), ports_table(result)]
    blocks += judged_tables(result)
    if deck:
        blocks += printed_field_tables(deck)
        blocks += _fault_lines(deck, result.summary)
    return blocks


def details(result: Result) -> list[Block]:
    """Return what `--details` adds: all the ports, every model's values and errors, and the checks on the reference."""
    paper = additions(result).paper
    blocks: list[Block] = []
    if len(result.ports) > MOST_PORTS:
        blocks.append(ports_table(result, most=None))
    if REFERENCE not in result.solutions:
        if len(result.ports) == 1:  # With more ports, `judged_tables` has shown these already.
            blocks += values_tables(result)
        return [*blocks, *absent_models(result)]
    blocks += [*values_tables(result), errors_table(result)]
    if paper:
        blocks.append(causes_table(paper))
    if result.checks:
        blocks.append(checks_table(result))
    return blocks


def judged_tables(result: Result) -> list[Table]:
    """Return the tables of what was judged, for the deck and for the paper's circuit.

    With no converged solution to judge them by, several ports still show their matrix.
    """
    paper, deck = additions(result)
    tables = []
    for side in filter(None, (deck, paper)):
        if REFERENCE in side.solutions:
            tables.append(judged_table(side))
        elif len(side.ports) > 1:
            tables += values_tables(side)
    return tables


def _fault_lines(deck: Result, summary: str) -> list[str]:
    """Return a heading and a line for each kind of fault that the summary leaves out, or nothing."""
    sentences = [sentence for sentence in fault_sentences(deck.faults) if sentence not in summary]
    if not sentences:
        return []
    heading = "Worth a look:" if deck.verdict == PASS else "Where to look:"
    return [heading, *(f"- {sentence}" for sentence in sentences)]


def printed_field_tables(deck: AntennaComparison) -> list[Table]:
    """Return the table of what NEC-2 prints for a deck's NE and NH cards, beside the converged near field.

    The list is empty if the deck has no such cards.
    """
    rows = []
    notes = ["Each is rms for 1 W, at its worst point, and does not count in the overall verdict."]
    for field in deck.near_fields:
        label = f"{field.symbol} {FIELD_UNITS[field.symbol]}"
        verdict = f"({field.verdict})"
        if field.reason:
            rows.append([label, NONE, NONE, NONE, NONE, verdict])
            notes.append(f"{field.symbol} is not judged: {field.reason}.")
            continue
        worst = field.worst
        scale = field.scale[worst]
        converged = [significant(field.converged[worst], beside=scale), percent(field.uncertainty[worst] / scale)]
        printed = [significant(field.printed[worst], beside=scale), percent(abs(field.errors[worst]))]
        rows.append([label, *converged, *printed, verdict])
        count = len(field.points)
        of_all = f", out of {field.points_on_cards} on the cards" if count < field.points_on_cards else ""
        passed = f"{field.verdicts.count(PASS)} of {count} points{of_all}"
        notes.append(f"{field.symbol} passes at {passed}; the worst is {position_text(field.points[worst])}.")
    header = ["", "converged", "±", "PyNEC prints", "error", "verdict"]
    return [Table("The deck's near fields", header, rows, " ".join(notes))] if rows else []


class OverviewRow(NamedTuple):
    """One row of the table of several antennas' verdicts."""

    antenna: str
    judged: str
    verdict: str
    worst_quantity: str

    @classmethod
    def of(cls, name: str, result: Result) -> "list[OverviewRow]":
        """Return a result's rows. A pair's deck has a second for its other side, whose verdict is in brackets."""
        rows = [cls(name, _judged_model(result), result.verdict, _worst_quantity(result))]
        if other := result.counterpart:
            rows.append(cls("", _judged_model(other), f"({other.verdict})", _worst_quantity(other)))
        return rows

    @classmethod
    def refused(cls, name: str, cause: str) -> "OverviewRow":
        """Return the row for a file that could not be solved."""
        return cls(name, NONE, "refused", cause)


def overview_table(rows: Sequence[OverviewRow]) -> Table:
    """Return the table of several antennas' verdicts."""
    return Table("Each antenna's verdict", ["antenna", "judged", "verdict", "worst quantity"], rows, left=4)


def _judged_model(result: Result) -> str:
    return result.model.replace(AS_WRITTEN, "as written")


def _worst_quantity(result: Result) -> str:
    """Return the deciding quantity that fares worst, with its error, or what keeps that from being known."""
    row = worst(deciding_rows(result.rows[result.model]))
    if row.reason or result.doubts:
        return row.reason or "the reference is doubtful"
    for fault in result.faults:
        if fault.is_grave:
            return fault.kind
    if REFERENCE not in result.solutions:
        return "there is no converged value"
    return f"{result.label(row.quantity).removeprefix('the ')}: {error_text(row)}"
