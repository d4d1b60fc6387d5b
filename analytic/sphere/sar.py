"""SAR throughout the sphere for any drive: at a point, and its peak, local or averaged over a cube of tissue.

The field is computed on a grid that crowds towards the wires, and σ|E|²/2ρ is interpolated by cubic splines. It is
even in y and in z, so a quarter of the sphere serves.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from analytic.radiators import Complex, Real, chunks
from analytic.sphere.averaging import (
    AxisMeans,
    Cube,
    CubeLayout,
    CubeMeans,
    SarGrid,
    SarLattice,
    SarPeak,
    Shell,
    candidate_cubes,
    gauss_counts,
    packed_drives,
    packed_forms,
)
from analytic.sphere.mie import MieCoefficients, WaveSum, angles, unit_vectors

_STEPS_IN_A_DISTANCE = 4  # From the wires.
_LONGEST_STEP = 0.4  # radians of the wave
_MANY_CUBES = 3_000_000  # With more, their levels are spaced for the field, where the cube is finer than that.
_LEVELS_IN_A_STEP = 4  # Of the grid. More would only sample the same cubic again.
_LEAST_LEVELS = 200
_NUMBERS_FOR_A_POINT = 10  # Of working space, to interpolate there.


class SarMap:
    """Masses are in kilograms, and SAR is in W/kg for base currents in amperes."""

    def __init__(
        self, response: MieCoefficients, waves: WaveSum, clearance: float, absorbed: Complex, sampling: float
    ) -> None:
        sphere, k = response.sphere, response.wavenumber
        self._sphere, self._clearance, self._absorbed, self._sampling = sphere, clearance, absorbed, sampling
        self._tissue = {
            number: Shell(sphere.inner_radius(number), layer.radius)
            for number, layer in enumerate(sphere.layers)
            if layer.conductivity
        }
        if not self._tissue:
            raise ValueError("no layer conducts, so there is no SAR")
        self.skin = max(shell.outer for shell in self._tissue.values())
        self._wavenumber = k * max(abs(sphere.layers[number].refractive_index(k)) for number in self._tissue)

        def angle_step(angle: float) -> float:
            distance = math.hypot(clearance / sphere.radius, angle)
            return min(distance / _STEPS_IN_A_DISTANCE, _LONGEST_STEP / (k * sphere.radius + 1)) / sampling

        thetas, phis = np.pi / 2 - _graded(0, np.pi / 2, angle_step)[::-1], _graded(0, np.pi, angle_step)
        self._grids: dict[int, SarGrid] = {}
        for number, shell in self._tissue.items():
            # Just inside the layer, since the radial field jumps at its surfaces.
            shallowest, deepest = sphere.radius - shell.outer, sphere.radius * (1 - 1e-7) - shell.inner
            radii = sphere.radius - _graded(shallowest, deepest, self._depth_step)[::-1]
            forms = np.empty((len(radii), len(thetas), len(phis), absorbed.size))
            for row, field in enumerate(waves.on_cones(response.inside(number, radii), thetas, phis)):
                forms[:, row] = sphere.layers[number].conductivity / (2 * sphere.density) * packed_forms(field)
            self._grids[number] = SarGrid(radii, thetas, phis, forms)
        self._splines = {number: _spline(grid) for number, grid in self._grids.items()}
        self._averaged: dict[float, SarLattice] = {}

    @property
    def nbytes(self) -> int:
        """The memory that it holds: the grids, as much again for their splines, and the cubes."""
        grids = sum(grid.forms.nbytes for grid in self._grids.values())
        return 2 * grids + sum(cubes.forms.nbytes + cubes.places.nbytes for cubes in self._averaged.values())

    def at(self, offsets: ArrayLike, currents: ArrayLike) -> Real:
        """At offsets (..., xyz) from the centre; NaN outside the tissue."""
        places = np.asarray(offsets, float)
        radii = np.linalg.norm(places, axis=-1)
        sar = np.full(radii.shape, np.nan)
        for number, shell in self._tissue.items():
            here = (shell.inner <= radii) & (radii <= shell.outer * (1 + 1e-9))
            sar[here] = self._forms(number, places[here]) @ packed_drives(currents)
        return np.maximum(sar, 0)

    def peak(self, currents: ArrayLike, mass: float = 0.0) -> SarPeak:
        """Over the whole sphere. With a `mass` it is the mean over a cube, whose centre is given."""
        return self.averaged(mass).peak(currents) if mass else self._local_peak(currents)

    def averaged(self, mass: float) -> SarLattice:
        if mass not in self._averaged:
            self._averaged[mass] = self._average(mass / self._sphere.density)
        return self._averaged[mass]

    def _depth_step(self, depth: float) -> float:
        """Between the grid's radii."""
        return min((self._clearance + depth) / _STEPS_IN_A_DISTANCE, _LONGEST_STEP / self._wavenumber) / self._sampling

    def _local_peak(self, currents: ArrayLike) -> SarPeak:
        """On a finer lattice around each of the grid's highest summits."""
        peaks = []
        for number, grid in self._grids.items():
            for axes in grid.around_summits(currents):
                nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
                peaks.append(SarLattice(*axes, np.arange(len(nodes)), self._splines[number](nodes)).peak(currents))
        return max(peaks)

    def _average(self, volume: float) -> SarLattice:
        layout, grid = self._layout(volume ** (1 / 3)), next(iter(self._grids.values()))
        thetas, phis = grid.thetas[layout.rows], grid.phis[layout.columns]
        frames = unit_vectors(thetas[:, None], phis).reshape(-1, 3, 3)
        counts = gauss_counts(layout.side, self._clearance / self._sampling, self._wavenumber)

        def means(level: int, directions: np.ndarray) -> Real:
            cube = Cube(self._tissue, layout.tops[level], volume, *counts)
            return self._integrals(cube, frames[directions]) / volume

        places = np.flatnonzero(self._contenders(layout, means))
        forms = np.empty((len(places), self._absorbed.size))
        starts = np.searchsorted(places, len(frames) * np.arange(len(layout.tops) + 1))
        for level, (start, end) in enumerate(pairwise(starts)):
            if end > start:
                forms[start:end] = means(level, places[start:end] % len(frames))
        return SarLattice(layout.tops - layout.side / 2, thetas, phis, places, forms)

    def _layout(self, side: float) -> CubeLayout:
        """A mean over a cube has no features much finer than the cube, nor any finer than the field's own."""
        if side > self.skin:
            raise ValueError("the sphere is too small for the averaging cube")
        grid, sampling = next(iter(self._grids.values())), self._sampling
        least_angle = side / 6 / self.skin / sampling
        rows = len(grid.thetas) - 1 - _thinned(np.pi / 2 - grid.thetas[::-1], least_angle)[::-1]
        columns = _thinned(grid.phis, least_angle)

        def level_step(depth: float) -> float:
            return min(self._depth_step(depth) / _LEVELS_IN_A_STEP, self.skin / _LEAST_LEVELS / sampling)

        levels = math.ceil(4 * sampling * self.skin / side)
        if levels * len(rows) * len(columns) > _MANY_CUBES * sampling**3:
            depths = _graded(0, self.skin - side / 2, level_step)
            if len(depths) < levels:
                return CubeLayout(side, self.skin - depths[::-1], rows, columns)
        return CubeLayout(side, np.linspace(side / 2, self.skin, levels), rows, columns)

    def _contenders(self, layout: CubeLayout, means: CubeMeans) -> np.ndarray:
        return candidate_cubes(AxisMeans(self._grids, self._tissue, layout), means, self._absorbed, self._clearance)

    def _integrals(self, cube: Cube, frames: Real) -> Real:
        """Over the cube in each of these directions: (direction, port²)."""
        total = np.zeros((len(frames), self._absorbed.size))
        for layer, (points, volumes) in cube.quadratures():
            for some in chunks(len(points), _NUMBERS_FOR_A_POINT):
                for directions in chunks(len(frames), _NUMBERS_FOR_A_POINT * len(points[some])):
                    total[directions] += volumes[some] @ self._forms(layer, points[some] @ frames[directions])
        return total

    def _forms(self, layer: int, offsets: Real) -> Real:
        thetas, phis = angles(offsets)
        radii = np.clip(np.linalg.norm(offsets, axis=-1), *self._tissue[layer])
        return self._splines[layer](np.stack([radii, np.minimum(thetas, np.pi - thetas), np.abs(phis)], axis=-1))


def _graded(start: float, end: float, step: Callable[[float], float]) -> Real:
    """At least four nodes from `start` to `end`, no further apart than `step` says."""
    nodes = [start]
    while nodes[-1] < end:
        nodes.append(nodes[-1] + min(step(nodes[-1]), (end - start) / 3))
    return start + (np.array(nodes) - start) * (end - start) / (nodes[-1] - start)


def _thinned(nodes: Real, least: float) -> np.ndarray:
    """The indices of rising nodes that are at least so far apart, and of both ends."""
    kept = [0]
    for index in range(1, len(nodes) - 1):
        if nodes[index] - nodes[kept[-1]] >= least:
            kept.append(index)
    return np.array([*kept, len(nodes) - 1])


def _spline(grid: SarGrid) -> Callable[[Real], Real]:
    """The forms (..., port²) at places (..., 3) given as radius, θ and φ."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    coefficients, knots = grid.forms.copy(), []
    for axis, nodes in enumerate((grid.radii, grid.thetas, grid.phis)):
        view = np.moveaxis(coefficients, axis, 0)
        for slab in chunks(view.shape[1], view[:, 0].size):
            along = make_interp_spline(nodes, view[:, slab])
            view[:, slab] = along.c
        knots.append(along.t)
    return NdBSpline(tuple(knots), coefficients, 3)
