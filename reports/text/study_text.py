"""The study's findings as sentences and tables.

These are the ranges in which a claim or a model holds, and our converged values beside published ones, as the study and
the docs show them. A range is always rounded inwards, so that it never claims more than was found.
"""

import math
from collections.abc import Sequence

import pandas as pd

from comparisons import Scenario
from comparisons.judging.verdicts import PASS
from comparisons.results.matching import Interval
from comparisons.study.claims import ValidRegion
from comparisons.study.verification import PublishedComparison, PublishedQuantity
from reports.text.formats import Table, fixed, listed

_UP, _DOWN = 1, -1  # The directions in which the lower and the upper end of a range are rounded.


def ranges_text(intervals: Sequence[Interval]) -> str:
    """Return intervals in words, as in "0.02–0.18 and 0.3–0.35", or "none"."""
    ranges = [f"{_rounded_end(interval.low, _UP)}–{_rounded_end(interval.high, _DOWN)}" for interval in intervals]
    return listed(ranges) or "none"


def _rounded_end(value: float, inwards: int) -> str:
    """Return one end of a range, rounded `inwards` to thousandths, or to tenths from 2 up."""
    step = 0.001 if value < 2 else 0.1
    return f"{inwards * math.ceil(inwards * value / step - 1e-6) * step:.4g}"


def region_text(region: ValidRegion) -> str:
    """Return where a claim or a model holds along a line, as in "L = 0.02–0.18 λ", or "nowhere"."""
    line = region.line
    return f"{line.symbol} = {ranges_text(region.intervals)} {line.unit}".strip() if region.intervals else "nowhere"


def longest_text(region: ValidRegion) -> str:
    """Return the upper end of a region's last interval, as in "up to 0.18 λ", or "nowhere"."""
    if not region.intervals:
        return "nowhere"
    return f"up to {_rounded_end(region.intervals[-1].high, _DOWN)} {region.line.unit}"


def passing_text(rows: pd.DataFrame, quantity: str) -> str:
    """Return the arms below λ/2 for which a quantity passes, from one model's rows of a sweep along the arm.

    The ends are the sweep's own samples.
    """
    passes = (rows[f"{quantity}_verdict"] == PASS) & (rows["arm_wl"] < 0.5)
    run_numbers = (~passes).cumsum()  # The same all along a run of passing points.
    ends = rows["arm_wl"][passes].groupby(run_numbers).agg(["min", "max"]).to_numpy()
    intervals = [Interval(low, high, open_low=False, open_high=False) for low, high in ends]
    return f"for L ≈ {ranges_text(intervals)} λ" if intervals else "nowhere"


def arm_text(scenario: Scenario) -> str:
    """Return the main arm's length in wavelengths, with its unit."""
    return f"{scenario.arm / scenario.wavelength:g} λ"


def published_table(comparisons: Sequence[PublishedComparison]) -> Table:
    """Return the table of published values beside ours, with its outliers and its numbered sources in the note."""
    sources = list(dict.fromkeys(comparison.published.source for comparison in comparisons))
    rows = []
    notes = []
    for comparison in comparisons:
        published = comparison.published
        name = published.name
        if published.outlier:
            name += " †"
            notes.append(f"† {published.name}: {published.outlier}.")
        rows.append(
            [
                name,
                f"{published.source.kind} [{sources.index(published.source) + 1}]",
                comparison.method,
                _value_text(published.value, published.quantity),
                _value_text(comparison.value, published.quantity),
                spread_text(comparison.uncertainty, published.quantity),
                spread_text(comparison.distance, published.quantity),
            ]
        )
    notes += [f"[{number}] {source.text}." for number, source in enumerate(sources, 1)]
    header = ["antenna", "source", "our method", "theirs", "ours", "our ±", "distance"]
    return Table("Published values and ours", header, rows, " ".join(notes), left=3)


def spread_text(spread: float, quantity: PublishedQuantity) -> str:
    """Return an uncertainty or a distance: in dB for a gain, in ohms for a resistance, and else in per cent."""
    if quantity == "gain_dbi":
        return f"{fixed(spread, 2)} dB"
    return f"{fixed(spread, 1)} Ω" if quantity == "resistance" else f"{fixed(100 * spread, 1)} %"


def _value_text(value: complex, quantity: PublishedQuantity) -> str:
    if quantity == "gain_dbi":
        return f"{fixed(value.real, 2)} dBi"
    if quantity == "resistance":
        return f"R = {fixed(value.real, 1)} Ω"
    return f"{fixed(value.real, 1)}{'-' if value.imag < 0 else '+'}j{fixed(abs(value.imag), 1)} Ω"
