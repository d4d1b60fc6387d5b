"""What `check` prints, for one file and for several.

What `check` prints for any antenna: the verdict first, and then what it rests on.

Several files' verdicts in one table.
"""

from collections.abc import Sequence
from typing import NamedTuple

from comparisons.antennas.advice import fault_sentences
from comparisons.comparing import additions
from comparisons.judging.verdicts import PASS, deciding_rows, worst
from comparisons.results.result import REFERENCE, Result
from reports.text.field_text import printed_tables
from reports.text.formats import NONE, Block, Table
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
    return [*blocks, *printed_tables(deck), *_fault_lines(deck, result.summary)] if deck else blocks


def details(result: Result) -> list[Block]:
    paper, _ = additions(result)
    blocks: list[Block] = []
    if len(result.ports) > MOST_PORTS:
        blocks.append(ports_table(result, most=None))
    if REFERENCE not in result.solutions:
        return [*blocks, *(values_tables(result) if len(result.ports) == 1 else ()), *absent_models(result)]
    blocks += [*values_tables(result), errors_table(result)]
    if paper:
        blocks.append(causes_table(paper))
    return [*blocks, checks_table(result)] if result.checks else blocks


def judged_tables(result: Result) -> list[Table]:
    """Of the deck and of the paper's circuit. With nothing to judge them by, several ports still show their matrix."""
    paper, deck = additions(result)
    tables = []
    for side in filter(None, (deck, paper)):
        if REFERENCE in side.solutions:
            tables.append(judged_table(side))
        elif len(side.ports) > 1:
            tables += values_tables(side)
    return tables


def _fault_lines(deck: Result, summary: str) -> list[str]:
    """The kinds of fault that the summary leaves out."""
    sentences = [sentence for sentence in fault_sentences(deck.faults) if sentence not in summary]
    if not sentences:
        return []
    heading = "Worth a look:" if deck.verdict == PASS else "Where to look:"
    return [heading, *(f"- {sentence}" for sentence in sentences)]


class Overview(NamedTuple):
    antenna: str
    judged: str
    verdict: str
    worst_quantity: str

    @classmethod
    def of(cls, name: str, result: Result) -> "list[Overview]":
        """A pair's deck has a row for its other side too, whose verdict is in brackets."""
        rows = [cls(name, _judged(result), result.verdict, _worst(result))]
        if other := result.counterpart:
            rows.append(cls("", _judged(other), f"({other.verdict})", _worst(other)))
        return rows

    @classmethod
    def refused(cls, name: str, cause: str) -> "Overview":
        return cls(name, NONE, "refused", cause)


def overview_table(rows: Sequence[Overview]) -> Table:
    return Table("Each antenna's verdict", ["antenna", "judged", "verdict", "worst quantity"], rows, left=4)


def _judged(result: Result) -> str:
    return result.model.replace("as_written", "as written")


def _worst(result: Result) -> str:
    row = worst(deciding_rows(result.rows[result.model]))
    if row.reason or result.doubts:
        return row.reason or "the reference is doubtful"
    if grave := [fault.kind for fault in result.faults if fault.is_grave]:
        return grave[0]
    if REFERENCE not in result.solutions:
        return "there is no converged value"
    return f"{result.label(row.quantity).removeprefix('the ')}: {error_text(row)}"
