"""What a pair adds to the tables: the paper's error by cause."""

from typing import TYPE_CHECKING

from comparisons import Comparison
from comparisons.judging.quantities import label_of
from comparisons.pairs.diagnosis import CAUSE_LABELS
from comparisons.pairs.quantities import VALUES
from reports.text.formats import Table, on_two_lines, percent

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
        [[label_of(quantity), *map(percent, row)] for quantity, row in zip(VALUES, shares, strict=False)],
        "The three parts are complex and add up to the total; their sizes need not.",
    )
