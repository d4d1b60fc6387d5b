"""Several files' verdicts in one table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from reports.text.formats import NONE, Table, percent

if TYPE_CHECKING:
    from comparisons import AntennaComparison, Comparison


class Overview(NamedTuple):
    antenna: str
    judged: str
    verdict: str
    worst_quantity: str

    @classmethod
    def of(cls, name: str, result: "Comparison | AntennaComparison") -> "Overview":
        return cls(name, result.model.replace("as_written", "as written"), result.verdict, _worst(result))

    @classmethod
    def refused(cls, name: str, cause: str) -> "Overview":
        return cls(name, NONE, "refused", cause)


def overview_table(rows: Sequence[Overview]) -> Table:
    return Table("Each antenna's verdict", [name.replace("_", " ") for name in Overview._fields], rows, left=4)


def _worst(result: "Comparison | AntennaComparison") -> str:
    from comparisons import Comparison
    from comparisons.antennas.diagnosis import quantity_label
    from comparisons.judging.verdicts import deciding_rows, worst
    from comparisons.pairs.quantities import LABELS
    from reports.text.pair_tables import error_text

    row = worst(deciding_rows(result.rows[result.model]))
    if row.reason or result.doubts:
        return row.reason or "the reference is doubtful"
    if isinstance(result, Comparison):
        return f"{LABELS[row.quantity]}: {error_text(row)}"
    if spoiling := [fault.kind for fault in result.faults if fault.spoils_reference or fault.fails_deck]:
        return spoiling[0]
    if not result.survey.reference:
        return "there is no converged value"
    return f"{quantity_label(row.quantity, result.survey, result.feeds).removeprefix('the ')}: {percent(row.error)}"
