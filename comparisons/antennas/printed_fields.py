"""The verdicts on the near fields that NEC-2 prints for a deck's NE and NH cards.

The printed E and H are compared with the converged near field at equal power: both are rms, for one watt. These
verdicts are reported beside the deck's, and do not decide it.
"""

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
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2  # Its multiples spread evenly over a grid of any shape.
_SYMBOLS = {"electric": "E", "magnetic": "H"}


@dataclass(frozen=True, eq=False)
class PrintedField:
    """E in V/m or H in A/m, as printed and converged, at the points that are judged. Both are rms, for one watt."""

    symbol: str  # "E" or "H".
    points_on_cards: int  # The number of points on the cards.
    points: Real  # (point, xyz), in metres.
    converged: Real  # (point), as are the next three.
    uncertainty: Real  # Absolute.
    scale: Real  # What errors are relative to.
    printed: Real
    tolerance: float
    is_trusted: bool  # Whether there is no reason to doubt the converged solution.
    reason: str = ""  # Why `printed` is NaN, or why there are no points.

    @property
    def errors(self) -> Real:
        """The relative error at each point, which is positive where the printed field is too large."""
        return (self.printed - self.converged) / self.scale

    @cached_property
    def verdicts(self) -> list[str]:
        """The verdict at each point."""
        errors = np.abs(self.errors).tolist()
        uncertainties = (self.uncertainty / self.scale).tolist()
        return [
            judge(error, uncertainty, self.tolerance, self.is_trusted)
            for error, uncertainty in zip(errors, uncertainties, strict=True)
        ]

    @property
    def verdict(self) -> str:
        """The verdict on the whole field: fail if any point fails, pass if there are points and all of them pass."""
        if FAIL in self.verdicts:
            return FAIL
        return PASS if set(self.verdicts) == {PASS} else INCONCLUSIVE

    @property
    def worst(self) -> int:
        """The index of the point that is furthest off, among those that have the `verdict`. There must be one."""
        has_verdict = np.array(self.verdicts) == self.verdict
        errors = np.nan_to_num(np.abs(self.errors)).round(9)  # Rounded, so that the first of equal points is taken.
        return int(np.argmax(np.where(has_verdict, errors, -1)))


def judge_printed_fields(
    convergence: ConvergenceStudy, requests: Sequence[FieldRequest], tolerance: float, is_trusted: bool
) -> tuple[PrintedField, ...]:
    """Return E if the deck has NE cards, and H if it has NH cards, as printed and converged."""
    fields = []
    for kind, symbol in _SYMBOLS.items():
        grids = [FieldGrid.of(request) for request in requests if request.field == kind]
        if grids:
            fields.append(_judge_field(symbol, grids, convergence, tolerance, is_trusted))
    return tuple(fields)


def _judge_field(
    symbol: str, grids: list[FieldGrid], convergence: ConvergenceStudy, tolerance: float, is_trusted: bool
) -> PrintedField:
    """Return E or H, as printed and converged, at a sample of the points of these grids."""
    point_count = sum(grid.size for grid in grids)
    points = _sample_points(grids)
    points = points[Clearance.of(convergence.layout, points).has_field]
    try:
        if not len(points):
            raise NecError("its points lie under the ground, or at a wire")
        fields = ConvergedField(convergence, 1.0, points).at(points)  # For one watt.
    except NecError as error:
        empty = np.empty(0)
        return PrintedField(
            symbol, point_count, points[:0], empty, empty, empty, empty, tolerance, is_trusted, reason=str(error)
        )

    if symbol == "E":
        converged = fields.e
        plane_wave_equivalent = fields.h.rms * VACUUM_IMPEDANCE
    else:
        converged = fields.h
        plane_wave_equivalent = fields.e.rms / VACUUM_IMPEDANCE
    scale = np.maximum(converged.rms, LEAST_SCALE * plane_wave_equivalent)
    # On a perfect ground both can vanish, and only the strongest point is left to go by.
    scale = np.maximum(scale, 1e-9 * converged.rms.max() + 1e-30)

    try:
        printed = printed_rms(convergence.as_written, points, magnetic=symbol == "H")
        reason = ""
    except NecError as error:
        printed = np.full(len(points), np.nan)
        reason = str(error)
    return PrintedField(
        symbol, point_count, points, converged.rms, converged.uncertainty, scale, printed, tolerance, is_trusted, reason
    )


def _sample_points(grids: list[FieldGrid]) -> Real:
    """Return up to `MOST_POINTS` points in metres, (point, xyz), with an equal allowance for each grid."""
    per_grid = max(MOST_POINTS // len(grids), 1)
    fractions = np.arange(per_grid) * _GOLDEN_RATIO % 1
    samples = []
    for grid in grids[:MOST_POINTS]:
        indices = np.unique((fractions * min(grid.size, 2**62)).astype(np.intp))
        samples.append(grid.points(None if grid.size <= per_grid else indices))
    return np.concatenate(samples)


def remarks(fields: Sequence[PrintedField], convergence: ConvergenceStudy) -> Iterator[str]:
    """Yield a summary's sentences on printed fields that fail, or that nec2c would print wrongly."""
    failures = []
    for field in fields:
        if field.verdict == FAIL:
            error = float(field.errors[field.worst])
            direction = "large" if error > 0 else "small"
            failures.append(f"{field.symbol} is up to {100 * abs(error):.0f} % too {direction}")
    if failures:
        yield (
            f"Apart from that verdict, the near field that NEC-2 prints fails: {' and '.join(failures)}; take it from "
            "darkspot field."
        )
    if any(field.symbol == "E" and _is_beyond_nec2c(field.points, convergence) for field in fields):
        yield "Beyond a wavelength over GN 2, nec2c prints an E that is many times too large."


def _is_beyond_nec2c(points: Real, convergence: ConvergenceStudy) -> bool:
    """Return whether a point over Sommerfeld's ground is more than a wavelength from a part of the antenna's image.

    There the ground's field comes from Norton's formulas, which nec2c has wrong. PyNEC has them right.
    """
    antenna = convergence.layout.antenna
    is_over_sommerfeld = antenna.ground is not None and antenna.ground.kind == "sommerfeld"
    if not (is_over_sommerfeld and len(points)):
        return False
    images = np.array([node.point * [1, 1, -1] for node in convergence.layout.nodes.values()])
    return bool(np.linalg.norm(points[:, None] - images, axis=-1).max() > antenna.wavelength)
