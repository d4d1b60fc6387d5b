"""Which averaging cubes some drive can make the peak. A large sphere has millions, and only these are integrated.

The cubes stand in levels, from the centre to the skin, and one level is looked at at a time.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from analytic.radiators import Complex, Real
from analytic.sphere.cubes import MOST_GROWTH, Shell
from analytic.sphere.peaks import Grid, packed_drives, unpacked_form
from analytic.sphere.waves import unit_vectors

_TRIAL_DRIVES = 200
_WAVES_CROSS = 0.3  # Of the peak. With more SAR than this in the inner half, there are standing waves.
_GROWTH_AT_THE_SKIN = 1.5  # Of a cube's side, at most.
_HOT = 0.8  # Of the peak: below the least that can rival it, since the SAR rises between the grid's nodes.

# The mean forms (direction, port²) over the cubes of one level, in these directions of the flattened (θ, φ).
CubeMeans = Callable[[int, np.ndarray], Real]


class Layout(NamedTuple):
    """A cube stands at each top, in each direction of these rows (θ) and columns (φ) of the SAR's grid."""

    side: float  # Of a cube that is all tissue.
    tops: Real  # From the centre to the outer face.
    rows: np.ndarray
    columns: np.ndarray

    @property
    def directions(self) -> int:
        return len(self.rows) * len(self.columns)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.tops), len(self.rows), len(self.columns)


class AxisMeans:
    """A rough stand-in for each cube: the mean along its axis."""

    def __init__(self, grids: Mapping[int, Grid], tissue: Mapping[int, Shell], layout: Layout) -> None:
        from scipy.interpolate import make_interp_spline

        self.grids, self.layout = list(grids.values()), layout
        self._weights = []  # For each grid: (top, radius).
        for number, grid in grids.items():
            integral = make_interp_spline(grid.radii, np.eye(len(grid.radii)), k=1).antiderivative()
            low, high = np.clip([layout.tops - layout.side, layout.tops], tissue[number].inner, tissue[number].outer)
            self._weights.append((integral(high) - integral(low)) / np.minimum(layout.tops, layout.side)[:, None])

    def at(self, level: int) -> Real:
        """(direction, port²)"""
        top, total = self.layout.tops[level], np.zeros(())
        for grid, weights in zip(self.grids, self._weights, strict=True):
            shells = grid.spanning(top - self.layout.side, top)
            total = total + np.tensordot(weights[level, shells], grid.forms[shells], 1)
        return total[np.ix_(self.layout.rows, self.layout.columns)].reshape(self.layout.directions, -1)


def contenders(rough: AxisMeans, exact: CubeMeans, absorbed: Complex, clearance: float) -> np.ndarray:
    """True for the cubes (top, θ, φ) that must be integrated."""
    trials, layout = _Trials(rough, absorbed), rough.layout
    inner_half = range((len(layout.tops) + 1) // 2)
    if any(trials.reaching(level, _WAVES_CROSS).size for level in inner_half):
        # Among standing waves, a cube's axis says little of the rest.
        winners = np.concatenate([exact(level, directions) for level, directions in trials.winners()])
        return _around_hot_points(rough.grids, layout, winners.mean(axis=0))

    # A narrow spike under a close wire stands higher on the axis than over the whole cube.
    near = 0.6 * clearance / (clearance + layout.side / 2)
    skin = len(layout.tops) - 1
    chosen = np.zeros((len(layout.tops), layout.directions), bool)
    chosen[skin, trials.reaching(skin, near)] = True
    for level in range(skin):  # A cube under the skin must also gain on the one above, or lie next to one that does.
        chosen[max(level - 1, 0) : level + 2, trials.gaining(level, near)] = True
    return chosen.reshape(layout.shape)


class _Trials:
    """The rough means under many drives, all with the same absorbed power. Directions are given as indices."""

    def __init__(self, rough: AxisMeans, absorbed: Complex) -> None:
        ports, basis = len(absorbed), _unit_drives(absorbed)
        mixes = np.random.default_rng(0).normal(size=(_TRIAL_DRIVES if ports > 1 else 1, ports, 2)) @ [1, 1j]
        mixes /= np.linalg.norm(mixes, axis=1, keepdims=True)
        self._rough, self._drives = rough, packed_drives(mixes @ basis).T
        self._ceiling = packed_drives(basis).sum(axis=0)  # No drive gives more than the basis's drives together.

        # For each drive, its highest mean and where that is; and for each level, the most that any drive can give.
        count, levels = len(mixes), len(rough.layout.tops)
        self._highest, self._level, self._direction = np.zeros(count), np.zeros(count, int), np.zeros(count, int)
        self._ceilings = np.empty(levels)
        for level in reversed(range(levels)):
            forms = rough.at(level)
            ceilings = forms @ self._ceiling
            self._ceilings[level] = ceilings.max()
            directions = np.flatnonzero(ceilings > self._highest.min())
            if directions.size:
                values = forms[directions] @ self._drives
                is_higher = values.max(axis=0) > self._highest
                self._highest[is_higher] = values.max(axis=0)[is_higher]
                self._level[is_higher] = level
                self._direction[is_higher] = directions[values[:, is_higher].argmax(axis=0)]

    def winners(self) -> Iterator[tuple[int, np.ndarray]]:
        """The levels that hold some drive's highest mean, and its directions there."""
        for level in np.unique(self._level).tolist():
            yield level, np.unique(self._direction[self._level == level])

    def reaching(self, level: int, share: float) -> np.ndarray:
        """Where some drive gives this share of its highest mean."""
        directions, values = self._candidates(level, share)
        return directions[(values >= share * self._highest).any(axis=1)]

    def gaining(self, level: int, share: float) -> np.ndarray:
        """Where some drive gives this share of its highest mean, and about as much as one level up, or more."""
        directions, values = self._candidates(level, share)
        if not directions.size:
            return directions
        above = self._rough.at(level + 1)[directions] @ self._drives
        return directions[((values >= share * self._highest) & (values > 0.98 * above)).any(axis=1)]

    def _candidates(self, level: int, share: float) -> tuple[np.ndarray, Real]:
        """The directions that the ceiling does not rule out, and their means (direction, drive)."""
        least = share * self._highest.min()
        if self._ceilings[level] < least:
            return np.empty(0, int), np.empty((0, len(self._highest)))
        forms = self._rough.at(level)
        directions = np.flatnonzero(forms @ self._ceiling >= least)
        return directions, forms[directions] @ self._drives


def _around_hot_points(grids: list[Grid], layout: Layout, floor: Real) -> np.ndarray:
    """The cubes that touch a point where some drive's SAR comes near what the form `floor` gives that drive.

    `floor` is a mean of cubes, so no drive's peak is below it; and no cube's mean is above its highest point.
    """
    from scipy.ndimage import maximum_filter
    from scipy.spatial import KDTree

    ceiling = packed_drives(_unit_drives(unpacked_form(floor))).sum(axis=0)
    are_hot = [grid.forms @ ceiling >= _HOT for grid in grids]
    outward = unit_vectors(grids[0].thetas[:, None], grids[0].phis)[..., 0, :]
    axes = outward[layout.rows][:, layout.columns]
    skin = layout.tops[-1]
    is_solid = math.isclose(sum(np.ptp(grid.radii) for grid in grids), skin, rel_tol=1e-5)
    chosen = np.zeros(layout.shape, bool)
    for level, top in enumerate(layout.tops):
        if not is_solid:  # A cube is grown where it takes in a layer that is no tissue, or the air outside.
            side = MOST_GROWTH * layout.side
        elif math.hypot(top, layout.side) > skin:
            side = _GROWTH_AT_THE_SKIN * layout.side
        else:
            side = layout.side
        bottom, half_diagonal = top - side, side / math.sqrt(2)
        is_hot = np.zeros(outward.shape[:-1], bool)
        for grid, hot in zip(grids, are_hot, strict=True):
            is_hot |= hot[grid.spanning(bottom, math.hypot(top, half_diagonal))].any(axis=0)
        if is_hot.all() or (is_hot.any() and bottom <= 0):
            chosen[level] = True
        elif is_hot.any():
            chord = 2 * math.sin(math.atan2(half_diagonal, bottom) / 2)  # From the axis to a lower corner's direction.
            distances, _ = KDTree(outward[is_hot]).query(axes, distance_upper_bound=chord)
            chosen[level] = np.isfinite(distances)
    return maximum_filter(chosen, 3)  # The parabolas through a peak need its neighbours.


def _unit_drives(form: Complex) -> Complex:
    """As rows: drives that the Hermitian form makes orthonormal."""
    sizes, modes = np.linalg.eigh(form)
    return (modes / np.sqrt(np.maximum(sizes, 1e-14 * sizes.max()))).T
