"""The ranges in which a claim or a model holds, in words."""

import math
from collections.abc import Sequence

import pandas as pd

from comparisons import Scenario
from comparisons.judging.verdicts import PASS
from comparisons.results.matching import Interval
from comparisons.study.claims import Region
from reports.text.formats import listed

_UP, _DOWN = 1, -1


def spans(intervals: Sequence[Interval]) -> str:
    return listed([f"{_end(each.low, _UP)}–{_end(each.high, _DOWN)}" for each in intervals]) or "none"


def _end(value: float, inwards: int) -> str:
    """To thousandths, or to tenths from 2 up; rounded inwards so that no end overstates its range."""
    step = 0.001 if value < 2 else 0.1
    return f"{inwards * math.ceil(inwards * value / step - 1e-6) * step:.4g}"


def region_text(region: Region) -> str:
    line = region.line
    return f"{line.symbol} = {spans(region.intervals)} {line.unit}".strip() if region.intervals else "nowhere"


def longest_text(region: Region) -> str:
    """The upper end of its last interval."""
    if not region.intervals:
        return "nowhere"
    return f"up to {_end(region.intervals[-1].high, _DOWN)} {region.line.unit}"


def passing_text(rows: pd.DataFrame, quantity: str) -> str:
    """Of one model along the arm: below λ/2, on the curve's own samples."""
    flags = (rows[f"{quantity}_verdict"] == PASS) & (rows["arm_wl"] < 0.5)
    runs = rows["arm_wl"][flags].groupby((~flags).cumsum()).agg(["min", "max"]).to_numpy()
    found = [Interval(low, high, False, False) for low, high in runs]
    return f"for L ≈ {spans(found)} λ" if found else "nowhere"


def arm_text(s: Scenario) -> str:
    return f"{s.arm / s.wavelength:g} λ"
