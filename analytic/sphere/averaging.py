"""SAR averaged over cubes of tissue, and the search for its peak.

Averaging cubes: square to the radius, with the outer face on or under the skin, and grown to hold a mass.

SAR at a lattice of places, as Hermitian forms of the base currents, and its peak for any drive.

A form F is kept as the real numbers Re F + Im F, which hold all of it at half the cost.

Which averaging cubes some drive can make the peak. A large sphere has millions, and only these are integrated.

The cubes stand in levels, from the centre to the skin, and one level is looked at at a time.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Complex, Real, chunks
from analytic.sphere.mie import unit_vectors

MOST_GROWTH = 3  # Of a cube's side, to make up for what is not tissue.


class Shell(NamedTuple):
    inner: float
    outer: float


class Quadrature(NamedTuple):
    """Points (point, part) along r̂, θ̂ and φ̂ from the sphere's centre, and the volume of each."""

    points: Real
    volumes: Real


class Cube:
    """With its outer face at `top` from the centre, and `volume` of the `tissue` within it."""

    def __init__(self, tissue: Mapping[int, Shell], top: float, volume: float, across: int, along: int) -> None:
        from scipy.optimize import brentq

        self._tissue, self._top = tissue, top
        self._across, self._along = (np.polynomial.legendre.leggauss(count) for count in (across, along))

        def excess(side: float) -> float:
            return sum(float(((high - low) * areas).sum()) for _, _, areas, low, high in self._columns(side)) - volume

        least = volume ** (1 / 3)
        if excess(MOST_GROWTH * least) < 0:
            raise ValueError("there is too little tissue to fill the averaging cube")
        self.side: float = brentq(excess, 0.999 * least, MOST_GROWTH * least, rtol=1e-6)

    def quadratures(self) -> Iterator[tuple[int, Quadrature]]:
        """For each layer that it cuts."""
        abscissas, weights = self._along
        for layer, feet, areas, low, high in self._columns(self.side):
            lengths = (high - low)[:, None]
            heights = low[:, None] + lengths * (abscissas + 1) / 2
            points = np.column_stack([heights.ravel(), feet.repeat(len(weights), axis=0)])
            yield layer, Quadrature(points, (areas[:, None] * lengths * weights / 2).ravel())

    def _columns(self, side: float) -> Iterator[tuple[int, Real, Real, Real, Real]]:
        """Radial columns over the face's Gauss points: the layer, their feet and areas, and their two ends in it."""
        abscissas, weights = self._across
        feet = side / 2 * np.stack(np.meshgrid(abscissas, abscissas), axis=-1).reshape(-1, 2)
        areas, squares = (side / 2) ** 2 * np.outer(weights, weights).ravel(), (feet**2).sum(axis=1)
        for layer, shell in self._tissue.items():
            inner, outer = (np.sqrt(np.maximum(radius**2 - squares, 0)) for radius in shell)
            for ends in [(inner, outer), (-outer, -inner)] if shell.inner else [(-outer, outer)]:
                low, high = (np.clip(end, self._top - side, self._top) for end in ends)
                if (high > low).any():
                    yield layer, feet, areas, low, high


def gauss_counts(side: float, clearance: float, wavenumber: float) -> tuple[int, int]:
    """Across and along a cube, for a field with features as fine as the clearance, and this wavenumber in tissue."""
    ellipse = math.asinh(2 * clearance / side)
    return max(math.ceil(3 / ellipse), 4), 3 + math.ceil(wavenumber * side / 2 + math.sqrt(side / clearance) / 2)


_RIVALS = 0.9  # Of the highest place. One that is lower cannot overtake it between the places.
_MOST_SUMMITS = 4


class SarPeak(NamedTuple):
    """In W/kg, and metres from the sphere's centre. Its mirror images in y = 0 and z = 0 are peaks as well."""

    sar: float
    offset: tuple[float, float, float]


def packed_forms(fields: Complex) -> Real:
    """|E|² (..., port²), from E (..., part, port)."""
    forms = np.einsum("...ci,...cj->...ij", fields.conj(), fields)
    return (forms.real + forms.imag).reshape(*forms.shape[:-2], -1)


def unpacked_form(packed: Real) -> Complex:
    """(port, port), from (port²)."""
    square = packed.reshape(math.isqrt(len(packed)), -1)
    return (square + square.T) / 2 + 1j * (square - square.T) / 2


def packed_drives(currents: ArrayLike) -> Real:
    """(..., port²), whose product with a packed form F is JᴴFJ."""
    drives = np.asarray(currents, complex)
    products = drives.conj()[..., :, None] * drives[..., None, :]
    return (products.real - products.imag).reshape(*drives.shape[:-1], -1)


@dataclass(frozen=True, eq=False)
class SarGrid:
    """With `forms` at every node: (radius, θ, φ, port²)."""

    radii: Real
    thetas: Real
    phis: Real
    forms: Real

    def spanning(self, low: float, high: float) -> slice:
        """The radii between these two, and the next on either side."""
        first = int(np.searchsorted(self.radii, low, side="right")) - 1
        last = int(np.searchsorted(self.radii, high))
        return slice(min(max(first, 0), len(self.radii) - 2), max(last, 1) + 1)

    def around_summits(self, currents: ArrayLike) -> Iterator[tuple[Real, Real, Real]]:
        """Finer radii, θ and φ, out to the neighbours of each node that no neighbour tops and that may be the peak."""
        from scipy.ndimage import maximum_filter

        values = (self.forms.reshape(-1, self.forms.shape[-1]) @ packed_drives(currents)).reshape(self.forms.shape[:-1])
        is_rival = values >= _RIVALS * values.max()
        shells = np.flatnonzero(is_rival.any(axis=(1, 2)))  # Only a rival can top another.
        is_rival[shells] &= values[shells] == maximum_filter(values[shells[0] : shells[-1] + 1], 3)[shells - shells[0]]
        summits = np.argwhere(is_rival)
        for place in summits[values[tuple(summits.T)].argsort()[-_MOST_SUMMITS:]]:
            radii, thetas, phis = (
                np.linspace(nodes[max(index - 1, 0)], nodes[min(index + 1, len(nodes) - 1)], 7)
                for nodes, index in zip((self.radii, self.thetas, self.phis), place, strict=True)
            )
            yield radii, thetas, phis


@dataclass(frozen=True, eq=False)
class SarLattice:
    """With `forms` (place, port²) only at the places that some drive can make the peak."""

    radii: Real
    thetas: Real
    phis: Real
    places: np.ndarray  # Rising indices into the flattened (radius, θ, φ).
    forms: Real

    def highest(self, currents: Complex) -> Real:
        """The SAR at the highest place, for many drives (..., port) at once."""
        drives = packed_drives(currents)
        highest = np.zeros(drives.shape[:-1])
        for piece in chunks(len(self.forms), highest.size):
            highest = np.maximum(highest, (drives @ self.forms[piece].T).max(axis=-1))
        return highest

    def peak(self, currents: ArrayLike) -> SarPeak:
        """Between the places, by a parabola along each axis."""
        values = self.forms @ packed_drives(currents)
        rivals = np.flatnonzero(values >= _RIVALS * values.max())
        axes = (self.radii, self.thetas, self.phis)
        indices = np.unravel_index(self.places[rivals], [len(nodes) for nodes in axes])
        strides = (len(self.thetas) * len(self.phis), len(self.phis), 1)
        tops, positions = values[rivals], []
        for nodes, index, stride in zip(axes, indices, strides, strict=True):
            before, after = (self._at(values, self.places[rivals] + step) for step in (-stride, stride))
            rise, position = _vertices(before, values[rivals], after, index, nodes)
            tops = tops + rise
            positions.append(position)
        best = tops.argmax()
        radius, theta, phi = (each[best] for each in positions)
        x, y, z = (radius * unit_vectors(theta, phi)[0]).round(9).tolist()
        return SarPeak(float(tops[best]), (x, y, z))

    def _at(self, values: Real, places: np.ndarray) -> Real:
        """Zero at those that are not kept."""
        found = np.minimum(np.searchsorted(self.places, places), len(self.places) - 1)
        return np.where(self.places[found] == places, values[found], 0)


def _vertices(before: Real, here: Real, after: Real, index: np.ndarray, nodes: Real) -> tuple[Real, Real]:
    """How far the parabola through each place and its two neighbours rises above it, and where; if it is a maximum."""
    is_inner = (index > 0) & (index < len(nodes) - 1)
    is_top = is_inner & (np.minimum(before, after) > 0) & (np.maximum(before, after) < here)
    rise, position = np.zeros(len(index)), nodes[index]
    back, ahead = (np.abs(nodes[index[is_top] + side] - position[is_top]) for side in (-1, 1))
    up, down = (here - before)[is_top] / back, (after - here)[is_top] / ahead
    curvature, slope = (down - up) / (back + ahead), (up * ahead + down * back) / (back + ahead)
    rise[is_top] = -(slope**2) / (4 * curvature)
    position[is_top] -= slope / (2 * curvature)
    return rise, position


_TRIAL_DRIVES = 200
_WAVES_CROSS = 0.3  # Of the peak. With more SAR than this in the inner half, there are standing waves.
_GROWTH_AT_THE_SKIN = 1.5  # Of a cube's side, at most.
_HOT = 0.8  # Of the peak: below the least that can rival it, since the SAR rises between the grid's nodes.

# The mean forms (direction, port²) over the cubes of one level, in these directions of the flattened (θ, φ).
CubeMeans = Callable[[int, np.ndarray], Real]


class CubeLayout(NamedTuple):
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

    def __init__(self, grids: Mapping[int, SarGrid], tissue: Mapping[int, Shell], layout: CubeLayout) -> None:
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


def candidate_cubes(rough: AxisMeans, exact: CubeMeans, absorbed: Complex, clearance: float) -> np.ndarray:
    """True for the cubes (top, θ, φ) that must be integrated."""
    trials, layout = _TrialDrives(rough, absorbed), rough.layout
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


class _TrialDrives:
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


def _around_hot_points(grids: list[SarGrid], layout: CubeLayout, floor: Real) -> np.ndarray:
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
