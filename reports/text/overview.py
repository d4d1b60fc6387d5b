"""Several files' verdicts in one table."""

from collections.abc import Sequence
from typing import NamedTuple

from comparisons.judging.verdicts import deciding_rows, worst
from comparisons.results.result import NEC, Result
from reports.text.formats import NONE, Table
from reports.text.verdict_tables import error_text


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
    if NEC not in result.solutions:
        return "there is no converged value"
    return f"{result.label(row.quantity).removeprefix('the ')}: {error_text(row)}"
