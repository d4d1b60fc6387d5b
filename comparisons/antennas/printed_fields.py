"""Judge what NEC-2 prints for a deck's NE and NH cards against the converged near field, at equal power."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from comparisons.judging.verdicts import FAIL, INCONCLUSIVE, PASS, judge
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.decks.program import FieldRequest
from nec_models.errors import NecError
from nec_models.fields.converged_field import ConvergedField, printed_rms
from nec_models.fields.points import Clearance, FieldGrid

MOST_POINTS = 100  # For each of E and H. Larger grids are sampled.
# In a null, an error is relative to at least this share of the other field's plane-wave equivalent.
LEAST_SCALE = 0.01
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples spread evenly over a grid of any shape.
_SYMBOLS = {"electric": "E", "magnetic": "H"}


@dataclass(frozen=True, eq=False)
class PrintedField:
    """E or H at the points that are judged: rms, for one watt. With a `reason`, `printed` is NaN or there are none."""

    symbol: str
    asked_for: int  # Points on the cards.
    points: Real
    converged: Real
    uncertainty: Real  # Absolute.
    scale: Real  # What errors are relative to.
    printed: Real
    tolerance: float
    is_trusted: bool
    reason: str = ""

    @property
    def errors(self) -> Real:
        """Signed."""
        return (self.printed - self.converged) / self.scale

    @cached_property
    def verdicts(self) -> list[str]:
        both = zip(np.abs(self.errors).tolist(), (self.uncertainty / self.scale).tolist(), strict=True)
        return [judge(error, uncertainty, self.tolerance, self.is_trusted) for error, uncertainty in both]

    @property
    def verdict(self) -> str:
        if FAIL in self.verdicts:
            return FAIL
        return PASS if set(self.verdicts) == {PASS} else INCONCLUSIVE

    @property
    def worst(self) -> int:
        """The number of the point that is furthest off, among those that have the `verdict`. There must be one."""
        has_it = np.array(self.verdicts) == self.verdict
        return int(np.argmax(np.where(has_it, np.nan_to_num(np.abs(self.errors)).round(9), -1)))


def printed_fields(
    convergence: ConvergenceStudy, requests: Sequence[FieldRequest], tolerance: float, is_trusted: bool
) -> tuple[PrintedField, ...]:
    found = []
    for field, symbol in _SYMBOLS.items():
        if grids := [FieldGrid.of(request) for request in requests if request.field == field]:
            found.append(_judged(symbol, grids, convergence, tolerance, is_trusted))
    return tuple(found)


def remarks(fields: Sequence[PrintedField], convergence: ConvergenceStudy) -> Iterator[str]:
    """For a summary."""
    wrong = []
    for field in (each for each in fields if each.verdict == FAIL):
        error = float(field.errors[field.worst])
        wrong.append(f"{field.symbol} is up to {100 * abs(error):.0f} % too {'large' if error > 0 else 'small'}")
    if wrong:
        yield (
            f"Apart from that verdict, the near field that NEC-2 prints fails: {' and '.join(wrong)}; take it from "
            "darkspot field."
        )
    if any(field.symbol == "E" and _is_beyond_nec2c(field.points, convergence) for field in fields):
        yield "Beyond a wavelength over GN 2, nec2c prints an E that is many times too large."


def _is_beyond_nec2c(points: Real, convergence: ConvergenceStudy) -> bool:
    """There its ground's field comes from Norton's formulas, which it has wrong. PyNEC has them right."""
    antenna = convergence.layout.antenna
    if not (antenna.ground and antenna.ground.kind == "sommerfeld" and len(points)):
        return False
    images = np.array([node.point * [1, 1, -1] for node in convergence.layout.nodes.values()])
    return bool(np.linalg.norm(points[:, None] - images, axis=-1).max() > antenna.wavelength)


def _judged(
    symbol: str, grids: list[FieldGrid], convergence: ConvergenceStudy, tolerance: float, is_trusted: bool
) -> PrintedField:
    asked_for, points = sum(grid.size for grid in grids), _sampled(grids)
    points = points[Clearance.of(convergence.layout, points).has_field]
    try:
        if not len(points):
            raise NecError("its points lie under the ground, or at a wire")
        values = ConvergedField(convergence, 1.0, points).at(points)
    except NecError as error:
        none = np.empty(0)
        return PrintedField(symbol, asked_for, points[:0], none, none, none, none, tolerance, is_trusted, str(error))
    own = values.e if symbol == "E" else values.h
    equivalent = values.h.rms * VACUUM_IMPEDANCE if symbol == "E" else values.e.rms / VACUUM_IMPEDANCE
    # On a perfect ground both can vanish, and only the strongest point is left to go by.
    scale = np.maximum(np.maximum(own.rms, LEAST_SCALE * equivalent), 1e-9 * own.rms.max() + 1e-30)
    try:
        printed, reason = printed_rms(convergence.as_written, points, magnetic=symbol == "H"), ""
    except NecError as error:
        printed, reason = np.full(len(points), np.nan), str(error)
    return PrintedField(
        symbol, asked_for, points, own.rms, own.uncertainty, scale, printed, tolerance, is_trusted, reason
    )


def _sampled(grids: list[FieldGrid]) -> Real:
    each, samples = max(MOST_POINTS // len(grids), 1), []
    for grid in grids[:MOST_POINTS]:
        spread = np.unique((np.arange(each) * _GOLDEN % 1 * min(grid.size, 2**62)).astype(np.intp))
        samples.append(grid.points(None if grid.size <= each else spread))
    return np.concatenate(samples)
