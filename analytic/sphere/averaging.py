"""SAR averaged over cubes of tissue, and the search for its peak under any drive.

The SAR at a point is a Hermitian form F of the base currents J, so that it is JᴴFJ. A form is kept packed, as the real
numbers Re F + Im F, which hold all of it at half the cost. A `SarGrid` has a form at every node, and a `SarLattice`
only at the nodes that can hold the peak.

An averaging `Cube` is square to the radius, has its outer face on or under the skin, and is grown to hold a mass of
tissue. The cubes stand in levels from the centre to the skin, with one in each direction (θ, φ) of a level.

A large sphere has millions of cubes, so `screen_cubes` first finds those that some drive can make the peak, and only
these are integrated. It looks at one level at a time. Lengths are in metres, from the sphere's centre.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Complex, Real, chunks
from analytic.sphere.mie import unit_vectors

_MOST_GROWTH = 3  # Of a cube's side, to make up for what is not tissue.
_GROWTH_AT_THE_SKIN = 1.5  # The most that a side grows where the only such part is the air outside.

_NEAR_PEAK = 0.9  # Of the highest node. One that is lower cannot overtake it between the nodes.
_MOST_MAXIMA = 4  # The local maxima of a grid that are searched more finely.

_TRIAL_DRIVES = 200  # Random drives, with which the cubes are screened.
_STANDING_WAVES = 0.3  # Of the peak. With more SAR than this in the inner half, there are standing waves.
_HOT = 0.8  # Of the peak. It is below `_NEAR_PEAK`, since the SAR rises between the grid's nodes.

# Gives the mean forms (direction, port²) over the cubes of one level, in these directions of the flattened (θ, φ).
CubeMeans = Callable[[int, np.ndarray], Real]


def packed_forms(fields: Complex) -> Real:
    """Return `|E|²` as packed forms (..., port²), from E (..., part, port)."""
    forms = np.einsum("...ci,...cj->...ij", fields.conj(), fields)
    return (forms.real + forms.imag).reshape(*forms.shape[:-2], -1)


def packed_drives(currents: ArrayLike) -> Real:
    """Pack base currents J (..., port) as vectors (..., port²), whose product with a packed form F is JᴴFJ."""
    drives = np.asarray(currents, complex)
    products = drives.conj()[..., :, None] * drives[..., None, :]
    return (products.real - products.imag).reshape(*drives.shape[:-1], -1)


def _unpacked_form(packed: Real) -> Complex:
    """Return the Hermitian matrix (port, port) of a packed form (port²)."""
    square = packed.reshape(math.isqrt(len(packed)), -1)
    return (square + square.T) / 2 + 1j * (square - square.T) / 2


class SarPeak(NamedTuple):
    """A peak of the SAR, and where it is. Its mirror images in y = 0 and z = 0 are peaks as well.

    Attributes
    ----------
    sar
        In W/kg.
    offset
        The x, y and z in metres from the sphere's centre.
    """

    sar: float
    offset: tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class SarGrid:
    """The local SAR in one layer, as a packed form at every node of a spherical grid."""

    radii: Real
    thetas: Real
    phis: Real
    forms: Real  # (radius, θ, φ, port²)

    def spanning(self, low: float, high: float) -> slice:
        """Return the slice of the radii between `low` and `high`, with the next on either side."""
        first = int(np.searchsorted(self.radii, low, side="right")) - 1
        last = int(np.searchsorted(self.radii, high))
        return slice(min(max(first, 0), len(self.radii) - 2), max(last, 1) + 1)

    def around_maxima(self, currents: ArrayLike) -> Iterator[tuple[Real, Real, Real]]:
        """Yield finer radii, θ and φ around each local maximum that may be this drive's peak."""
        from scipy.ndimage import maximum_filter

        values = (self.forms.reshape(-1, self.forms.shape[-1]) @ packed_drives(currents)).reshape(self.forms.shape[:-1])
        may_be_peak = values >= _NEAR_PEAK * values.max()
        shells = np.flatnonzero(may_be_peak.any(axis=(1, 2)))  # Only a node near the peak can top another.
        first, last = shells[0], shells[-1]
        highest_neighbour = maximum_filter(values[first : last + 1], 3)[shells - first]
        may_be_peak[shells] &= values[shells] == highest_neighbour
        maxima = np.argwhere(may_be_peak)
        highest_few = values[may_be_peak].argsort()[-_MOST_MAXIMA:]
        for shell, row, column in maxima[highest_few]:
            yield _finer_nodes(self.radii, shell), _finer_nodes(self.thetas, row), _finer_nodes(self.phis, column)


def _finer_nodes(nodes: Real, index: int) -> Real:
    """Return seven even nodes between the two neighbours of the one at this index."""
    return np.linspace(nodes[max(index - 1, 0)], nodes[min(index + 1, len(nodes) - 1)], 7)


@dataclass(frozen=True, eq=False)
class SarLattice:
    """The SAR on a spherical grid, as packed forms only at the `places` that some drive can make the peak."""

    radii: Real
    thetas: Real
    phis: Real
    places: np.ndarray  # Rising indices into the flattened (radius, θ, φ).
    forms: Real  # (place, port²)

    def highest(self, currents: Complex) -> Real:
        """Return the SAR (...) in W/kg at the highest place, for many drives (..., port) at once."""
        drives = packed_drives(currents)
        highest = np.zeros(drives.shape[:-1])
        for chunk in chunks(len(self.forms), highest.size):
            highest = np.maximum(highest, (drives @ self.forms[chunk].T).max(axis=-1))
        return highest

    def peak(self, currents: ArrayLike) -> SarPeak:
        """Return one drive's peak, found between the places by a parabola along each axis."""
        values = self.forms @ packed_drives(currents)
        near_peak = np.flatnonzero(values >= _NEAR_PEAK * values.max())
        places, at_places = self.places[near_peak], values[near_peak]
        axes = (self.radii, self.thetas, self.phis)
        indices = np.unravel_index(places, [len(nodes) for nodes in axes])
        strides = (len(self.thetas) * len(self.phis), len(self.phis), 1)
        peaks = at_places
        coordinates = []
        for nodes, index, stride in zip(axes, indices, strides, strict=True):
            before = self._values_at(values, places - stride)
            after = self._values_at(values, places + stride)
            rise, coordinate = _parabola_vertices(before, at_places, after, index, nodes)
            peaks = peaks + rise
            coordinates.append(coordinate)
        best = peaks.argmax()
        radius, theta, phi = (coordinate[best] for coordinate in coordinates)
        r_hat, _, _ = unit_vectors(theta, phi)
        x, y, z = (radius * r_hat).round(9).tolist()
        return SarPeak(float(peaks[best]), (x, y, z))

    def _values_at(self, values: Real, places: np.ndarray) -> Real:
        """Look up the `values` at any places of the grid, with zero for those that are not kept."""
        found = np.minimum(np.searchsorted(self.places, places), len(self.places) - 1)
        return np.where(self.places[found] == places, values[found], 0)


def _parabola_vertices(before: Real, here: Real, after: Real, index: np.ndarray, nodes: Real) -> tuple[Real, Real]:
    """Return how far the parabola through each value and its two neighbours rises above it, and where.

    The values lie at this `index` of the `nodes`. One that is not a maximum between two known neighbours has no rise,
    and stays on its node.
    """
    is_inner = (index > 0) & (index < len(nodes) - 1)
    has_neighbours = is_inner & (np.minimum(before, after) > 0)
    is_maximum = has_neighbours & (np.maximum(before, after) < here)
    rise = np.zeros(len(index))
    position = nodes[index]
    step_back = np.abs(nodes[index[is_maximum] - 1] - position[is_maximum])
    step_ahead = np.abs(nodes[index[is_maximum] + 1] - position[is_maximum])
    slope_back = (here - before)[is_maximum] / step_back
    slope_ahead = (after - here)[is_maximum] / step_ahead
    # The parabola is here + slope·x + curvature·x².
    curvature = (slope_ahead - slope_back) / (step_back + step_ahead)
    slope = (slope_back * step_ahead + slope_ahead * step_back) / (step_back + step_ahead)
    rise[is_maximum] = -(slope**2) / (4 * curvature)
    position[is_maximum] -= slope / (2 * curvature)
    return rise, position


class Shell(NamedTuple):
    """The inner and outer radii of a layer of tissue."""

    inner: float
    outer: float


class Quadrature(NamedTuple):
    """Points (point, part) along r̂, θ̂ and φ̂ from the sphere's centre, and the volume of each."""

    points: Real
    volumes: Real


class _CubeColumns(NamedTuple):
    """The parts within one layer of a cube's columns, which run along r̂ under the Gauss points of its face."""

    layer: int
    positions: Real  # On the face, along θ̂ and φ̂: (column, 2).
    areas: Real
    low: Real  # The two ends, along r̂.
    high: Real


class Cube:
    """An averaging cube with its outer face at `top` from the centre, whose `side` holds `volume` of the `tissue`.

    Its quadrature has `across` Gauss points along each edge of the face, and `along` in depth within each layer.
    """

    def __init__(self, tissue: Mapping[int, Shell], top: float, volume: float, across: int, along: int) -> None:
        from scipy.optimize import brentq

        self._tissue = tissue
        self._top = top
        self._rule_across = np.polynomial.legendre.leggauss(across)
        self._rule_along = np.polynomial.legendre.leggauss(along)

        def excess(side: float) -> float:
            volumes = ((columns.high - columns.low) * columns.areas for columns in self._columns(side))
            return sum(float(in_layer.sum()) for in_layer in volumes) - volume

        solid_side = volume ** (1 / 3)
        if excess(_MOST_GROWTH * solid_side) < 0:
            raise ValueError("there is too little tissue to fill the averaging cube")
        self.side: float = brentq(excess, 0.999 * solid_side, _MOST_GROWTH * solid_side, rtol=1e-6)

    def quadratures(self) -> Iterator[tuple[int, Quadrature]]:
        """Yield the number of each layer that the cube cuts, and a quadrature over the part that it cuts."""
        abscissas, weights = self._rule_along
        for columns in self._columns(self.side):
            lengths = (columns.high - columns.low)[:, None]
            heights = columns.low[:, None] + lengths * (abscissas + 1) / 2
            points = np.column_stack([heights.ravel(), columns.positions.repeat(len(weights), axis=0)])
            volumes = (columns.areas[:, None] * lengths * weights / 2).ravel()
            yield columns.layer, Quadrature(points, volumes)

    def _columns(self, side: float) -> Iterator[_CubeColumns]:
        """Yield the columns of a cube of this side, for each layer that they pass through."""
        abscissas, weights = self._rule_across
        positions = side / 2 * np.stack(np.meshgrid(abscissas, abscissas), axis=-1).reshape(-1, 2)
        areas = (side / 2) ** 2 * np.outer(weights, weights).ravel()
        off_axis_squared = (positions**2).sum(axis=1)
        bottom = self._top - side
        for layer, shell in self._tissue.items():
            # Each column's line meets the layer's surfaces at ±inner and ±outer, and so crosses a hollow layer twice.
            inner = np.sqrt(np.maximum(shell.inner**2 - off_axis_squared, 0))
            outer = np.sqrt(np.maximum(shell.outer**2 - off_axis_squared, 0))
            crossings = [(inner, outer), (-outer, -inner)] if shell.inner else [(-outer, outer)]
            for start, end in crossings:
                low = np.clip(start, bottom, self._top)
                high = np.clip(end, bottom, self._top)
                if (high > low).any():
                    yield _CubeColumns(layer, positions, areas, low, high)


def gauss_counts(side: float, clearance: float, wavenumber: float) -> tuple[int, int]:
    """Return how many Gauss points a cube needs across its face and along its depth.

    The field has features as fine as the wires' `clearance`, and this `wavenumber` in the tissue.
    """
    convergence_rate = math.asinh(2 * clearance / side)  # Of Gauss's rule, with a singularity at that distance.
    across = max(math.ceil(3 / convergence_rate), 4)
    along = 3 + math.ceil(wavenumber * side / 2 + math.sqrt(side / clearance) / 2)
    return across, along


class CubeLayout(NamedTuple):
    """Where the cubes stand: at each level, in each direction of some rows (θ) and columns (φ) of the SAR's grid."""

    side: float  # Of a cube that is all tissue.
    tops: Real  # From the centre to each level's outer faces, rising.
    rows: np.ndarray
    columns: np.ndarray

    @property
    def directions(self) -> int:
        """The number of cubes in a level."""
        return len(self.rows) * len(self.columns)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape (level, θ, φ) of an array over the cubes."""
        return len(self.tops), len(self.rows), len(self.columns)


class AxisMeans:
    """A cheap, rough stand-in for the mean over each cube: the mean along its radial axis."""

    def __init__(self, grids: Mapping[int, SarGrid], tissue: Mapping[int, Shell], layout: CubeLayout) -> None:
        from scipy.interpolate import make_interp_spline

        self.grids = list(grids.values())
        self.layout = layout
        self._weights = []  # For each grid, the weight of each radius in each level's mean: (level, radius).
        for number, grid in grids.items():
            integral = make_interp_spline(grid.radii, np.eye(len(grid.radii)), k=1).antiderivative()
            low, high = np.clip([layout.tops - layout.side, layout.tops], tissue[number].inner, tissue[number].outer)
            self._weights.append((integral(high) - integral(low)) / np.minimum(layout.tops, layout.side)[:, None])

    def at(self, level: int) -> Real:
        """Return the mean forms (direction, port²) along the axes of one level's cubes."""
        top = self.layout.tops[level]
        total = np.zeros(())
        for grid, weights in zip(self.grids, self._weights, strict=True):
            shells = grid.spanning(top - self.layout.side, top)
            total = total + np.tensordot(weights[level, shells], grid.forms[shells], 1)
        return total[np.ix_(self.layout.rows, self.layout.columns)].reshape(self.layout.directions, -1)


def screen_cubes(axis_means: AxisMeans, cube_means: CubeMeans, absorbed: Complex, clearance: float) -> np.ndarray:
    """Return True for each cube (level, θ, φ) that some drive can make the peak, and so must be integrated.

    Random trial drives, each with the same `absorbed` power, are tried on the cheap `axis_means`. Where the field dies
    away under the skin, those means say which cubes to keep. Among standing waves a cube's axis says little of the
    rest. There each trial's best cube is integrated with `cube_means`, which gives a floor for every drive's peak, and
    the cubes are kept that touch a point near that floor.
    """
    trials = _TrialDrives(axis_means, absorbed)
    layout = axis_means.layout
    inner_half = range((len(layout.tops) + 1) // 2)
    has_standing_waves = any(trials.reaching(level, _STANDING_WAVES).size for level in inner_half)
    if has_standing_waves:
        best_forms = np.concatenate([cube_means(level, directions) for level, directions in trials.best_cubes()])
        return _cubes_at_hot_points(axis_means.grids, layout, floor=best_forms.mean(axis=0))
    return _cubes_near_the_skin(trials, layout, clearance)


class _TrialDrives:
    """The axis means under many random drives, all with the same absorbed power.

    A ceiling on what any such drive can give at a cube rules most cubes out before the drives are tried there.
    Directions are indices into the flattened (θ, φ).
    """

    def __init__(self, axis_means: AxisMeans, absorbed: Complex) -> None:
        ports = len(absorbed)
        basis = _orthonormal_drives(absorbed)
        count = _TRIAL_DRIVES if ports > 1 else 1
        mixes = np.random.default_rng(0).normal(size=(count, ports, 2)) @ [1, 1j]
        mixes /= np.linalg.norm(mixes, axis=1, keepdims=True)
        self._axis_means = axis_means
        self._drives = packed_drives(mixes @ basis).T  # (port², drive)
        self._ceiling_drive = _ceiling_drive(basis)

        # For each drive, its highest mean and where that is; and for each level, the most that any drive can give.
        levels = len(axis_means.layout.tops)
        self._highest = np.zeros(count)
        self._best_level = np.zeros(count, int)
        self._best_direction = np.zeros(count, int)
        self._level_ceilings = np.empty(levels)
        for level in reversed(range(levels)):  # From the skin inwards, so that high means soon rule out the rest.
            forms = axis_means.at(level)
            ceilings = forms @ self._ceiling_drive
            self._level_ceilings[level] = ceilings.max()
            directions = np.flatnonzero(ceilings > self._highest.min())
            if directions.size:
                means = forms[directions] @ self._drives  # (direction, drive)
                highest_here = means.max(axis=0)
                is_higher = highest_here > self._highest
                self._highest[is_higher] = highest_here[is_higher]
                self._best_level[is_higher] = level
                self._best_direction[is_higher] = directions[means[:, is_higher].argmax(axis=0)]

    def best_cubes(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each level that holds some drive's highest mean, and the directions of those means."""
        for level in np.unique(self._best_level).tolist():
            yield level, np.unique(self._best_direction[self._best_level == level])

    def reaching(self, level: int, share: float) -> np.ndarray:
        """Return the directions in a level where some drive gives this share of its highest mean."""
        directions, means = self._means_within_reach(level, share)
        return directions[(means >= share * self._highest).any(axis=1)]

    def rising_inwards(self, level: int, share: float) -> np.ndarray:
        """Return the directions in a level where some drive's mean is high, and hardly less than one level further out.

        A high mean is at least this share of the drive's highest.
        """
        directions, means = self._means_within_reach(level, share)
        if not directions.size:
            return directions
        further_out = self._axis_means.at(level + 1)[directions] @ self._drives
        is_high = means >= share * self._highest
        is_rising = means > 0.98 * further_out
        return directions[(is_high & is_rising).any(axis=1)]

    def _means_within_reach(self, level: int, share: float) -> tuple[np.ndarray, Real]:
        """Return a level's directions whose ceiling allows this share, and their means (direction, drive)."""
        least = share * self._highest.min()
        if self._level_ceilings[level] < least:
            return np.empty(0, int), np.empty((0, len(self._highest)))
        forms = self._axis_means.at(level)
        directions = np.flatnonzero(forms @ self._ceiling_drive >= least)
        return directions, forms[directions] @ self._drives


def _cubes_near_the_skin(trials: _TrialDrives, layout: CubeLayout, clearance: float) -> np.ndarray:
    """Return True for the cubes (level, θ, φ) whose axis mean comes near some trial drive's highest.

    A cube under the skin must also gain on the one outside it, or lie next to one that does.
    """
    # A narrow spike under a close wire stands higher on the axis than over the whole cube, so the share falls there.
    share = 0.6 * clearance / (clearance + layout.side / 2)
    skin_level = len(layout.tops) - 1
    is_kept = np.zeros((len(layout.tops), layout.directions), bool)
    is_kept[skin_level, trials.reaching(skin_level, share)] = True
    for level in range(skin_level):
        with_neighbours = slice(max(level - 1, 0), level + 2)
        is_kept[with_neighbours, trials.rising_inwards(level, share)] = True
    return is_kept.reshape(layout.shape)


def _cubes_at_hot_points(grids: list[SarGrid], layout: CubeLayout, floor: Real) -> np.ndarray:
    """Return True for the cubes (level, θ, φ) that touch a hot point.

    A point is hot if some drive's SAR there comes near what the packed form `floor` gives that drive. `floor` is a
    mean of cubes, so no drive's peak is below it; and no cube's mean is above its highest point.
    """
    from scipy.ndimage import maximum_filter
    from scipy.spatial import KDTree

    ceiling_drive = _ceiling_drive(_orthonormal_drives(_unpacked_form(floor)))
    hot_nodes = [grid.forms @ ceiling_drive >= _HOT for grid in grids]  # Each is (radius, θ, φ).
    r_hats = unit_vectors(grids[0].thetas[:, None], grids[0].phis)[..., 0, :]
    cube_axes = r_hats[layout.rows][:, layout.columns]
    skin = layout.tops[-1]
    is_all_tissue = math.isclose(sum(np.ptp(grid.radii) for grid in grids), skin, rel_tol=1e-5)
    is_kept = np.zeros(layout.shape, bool)
    for level, top in enumerate(layout.tops):
        # A cube is grown where it takes in a layer that is not tissue, or the air outside.
        if not is_all_tissue:
            side = _MOST_GROWTH * layout.side
        elif math.hypot(top, layout.side) > skin:
            side = _GROWTH_AT_THE_SKIN * layout.side
        else:
            side = layout.side
        bottom = top - side
        half_diagonal = side / math.sqrt(2)

        is_hot = np.zeros(r_hats.shape[:-1], bool)  # Whether each direction has a hot node at this level's depths.
        for grid, is_hot_node in zip(grids, hot_nodes, strict=True):
            is_hot |= is_hot_node[grid.spanning(bottom, math.hypot(top, half_diagonal))].any(axis=0)
        if not is_hot.any():
            continue
        if is_hot.all() or bottom <= 0:  # A cube that holds the centre reaches into every direction.
            is_kept[level] = True
        else:
            chord = 2 * math.sin(math.atan2(half_diagonal, bottom) / 2)  # From the axis to a lower corner's direction.
            distances, _ = KDTree(r_hats[is_hot]).query(cube_axes, distance_upper_bound=chord)
            is_kept[level] = np.isfinite(distances)
    return maximum_filter(is_kept, 3)  # The parabolas through a peak need its neighbours.


def _orthonormal_drives(form: Complex) -> Complex:
    """Return a basis of drives (drive, port) that the Hermitian form makes orthonormal."""
    eigenvalues, eigenvectors = np.linalg.eigh(form)
    return (eigenvectors / np.sqrt(np.maximum(eigenvalues, 1e-14 * eigenvalues.max()))).T


def _ceiling_drive(basis: Complex) -> Real:
    """Return the sum (port²) of a basis's packed drives. No unit mix of them gives a form more than this sum does."""
    return packed_drives(basis).sum(axis=0)
