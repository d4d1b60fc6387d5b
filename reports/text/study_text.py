"""The study's findings as sentences and tables.

The ranges in which a claim or a model holds, in words.

Our converged values beside published ones, as the study and the docs show them.
"""

import math
from collections.abc import Sequence

import pandas as pd

from comparisons import Scenario
from comparisons.judging.verdicts import PASS
from comparisons.results.matching import Interval
from comparisons.study.claims import ValidRegion
from comparisons.study.verification import Figure, PublishedComparison
from reports.text.formats import Table, fixed, listed

_UP, _DOWN = 1, -1


def spans(intervals: Sequence[Interval]) -> str:
    return listed([f"{_end(each.low, _UP)}–{_end(each.high, _DOWN)}" for each in intervals]) or "none"


def _end(value: float, inwards: int) -> str:
    """To thousandths, or to tenths from 2 up; rounded inwards so that no end overstates its range."""
    step = 0.001 if value < 2 else 0.1
    return f"{inwards * math.ceil(inwards * value / step - 1e-6) * step:.4g}"


def region_text(region: ValidRegion) -> str:
    line = region.line
    return f"{line.symbol} = {spans(region.intervals)} {line.unit}".strip() if region.intervals else "nowhere"


def longest_text(region: ValidRegion) -> str:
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


def published_table(checks: Sequence[PublishedComparison]) -> Table:
    sources = list(dict.fromkeys(each.published.source for each in checks))
    rows = []
    for published, value, uncertainty, distance, method in checks:
        source, figure = f"{published.source.kind} [{sources.index(published.source) + 1}]", published.figure
        values = (_value_text(each, figure) for each in (published.value, value))
        spreads = (spread_text(each, figure) for each in (uncertainty, distance))
        rows.append([published.name + " †" * bool(published.outlier), source, method, *values, *spreads])
    notes = [f"† {each.published.name}: {each.published.outlier}." for each in checks if each.published.outlier]
    notes += [f"[{number}] {source.text}." for number, source in enumerate(sources, 1)]
    header = ["antenna", "source", "our method", "theirs", "ours", "our ±", "distance"]
    return Table("Published values and ours", header, rows, " ".join(notes), left=3)


def spread_text(spread: float, figure: Figure) -> str:
    if figure == "gain_dbi":
        return f"{fixed(spread, 2)} dB"
    return f"{fixed(spread, 1)} Ω" if figure == "resistance" else f"{fixed(100 * spread, 1)} %"


def _value_text(value: complex, figure: Figure) -> str:
    if figure == "gain_dbi":
        return f"{fixed(value.real, 2)} dBi"
    if figure == "resistance":
        return f"R = {fixed(value.real, 1)} Ω"
    return f"{fixed(value.real, 1)}{'-' if value.imag < 0 else '+'}j{fixed(abs(value.imag), 1)} Ω"
