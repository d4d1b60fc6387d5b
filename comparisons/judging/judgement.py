"""What every comparison holds, for a pair and for any other antenna."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from comparisons.display import Displayed
from comparisons.judging.verdicts import Row, overall
from nec_models import Check

if TYPE_CHECKING:
    import pandas as pd


def failed_checks(checks: Iterable[Check]) -> tuple[str, ...]:
    """In words."""
    return tuple(str(check) for check in checks if not check.passed)


def half_gap_warning(change: float, tolerance: float) -> list[str]:
    """A sentence for a deck's summary, if halving the feed gap moves its impedance by more than the tolerance."""
    if not change > tolerance:
        return []
    moves = f"With the feed gap halved the impedance moves by {100 * change:.0f} %"
    return [f"{moves}, so it holds only for a gap as long as the fed segment."]


class Judgement(Displayed):
    """`verdict` is about `model`; `rows` and `table` hold every model."""

    model: str
    checks: tuple[Check, ...]
    rows: Mapping[str, Mapping[str, Row]]

    @property
    def verdicts(self) -> dict[str, str]:
        """Each model's verdict: fail if any quantity fails, pass if all pass, else inconclusive."""
        return {name: overall(rows.values()) for name, rows in self.rows.items()}

    @property
    def verdict(self) -> str:
        return self.verdicts[self.model]

    @property
    def doubts(self) -> tuple[str, ...]:
        """The checks that the reference failed, in words."""
        return failed_checks(self.checks)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each model and quantity: value, nec, error, uncertainty, limit, verdict and reason."""
        return self._row_table()

    def _judged_rows(self) -> "pd.DataFrame":
        own = self.table[self.table["model"] == self.model].set_index("quantity")
        return own[["nec", "value", "error", "uncertainty", "verdict"]].rename(columns={"value": self.model})

    def _row_table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([row for rows in self.rows.values() for row in rows.values()])
