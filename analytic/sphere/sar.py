"""The specific absorption rate (SAR) in the sphere for any drive: at a point, and its local or mass-averaged peak.

The field is computed on a grid that crowds towards the wires, and the SAR, `σ|E|²/2ρ`, is interpolated by cubic
splines. It is even in y and in z, so a quarter of the sphere serves. It is kept as packed Hermitian forms of the base
currents, as `analytic.sphere.averaging` describes, so that one map serves every drive.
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
    gauss_counts,
    packed_drives,
    packed_forms,
    screen_cubes,
)
from analytic.sphere.mie import MieCoefficients, WaveSum, angles, unit_vectors

_STEPS_IN_A_DISTANCE = 4  # Steps of the grid in a point's distance from the wires.
_LONGEST_STEP = 0.4  # radians of the wave
_MANY_CUBES = 3_000_000  # With more, their levels are spaced for the field, where the cube is finer than that.
_LEVELS_IN_A_STEP = 4  # Of the grid. More would only sample the same cubic again.
_LEAST_LEVELS = 200  # From the centre to the skin, where they are spaced for the field.
_NUMBERS_FOR_A_POINT = 10  # Of working space, to interpolate there.


class SarMap:
    """The SAR throughout a sphere's tissue, in W/kg for base currents in amperes.

    `Exposure.sar` makes it from the `waves` inside the sphere, the nearest wire's `clearance` in metres, the form of
    the `absorbed` power, and the `sampling` of its `Fineness`. A sphere with no layer that conducts raises
    `ValueError`.

    Attributes
    ----------
    skin : float
        The outer radius of the tissue, in metres.
    """

    def __init__(
        self, mie: MieCoefficients, waves: WaveSum, clearance: float, absorbed: Complex, sampling: float
    ) -> None:
        sphere = mie.sphere
        k = mie.wavenumber
        self._sphere = sphere
        self._clearance = clearance
        self._absorbed = absorbed
        self._sampling = sampling
        self._tissue = {
            number: Shell(sphere.inner_radius(number), layer.radius)
            for number, layer in enumerate(sphere.layers)
            if layer.conductivity
        }
        if not self._tissue:
            raise ValueError("no layer conducts, so there is no SAR")
        self.skin = max(shell.outer for shell in self._tissue.values())
        self._tissue_wavenumber = k * max(abs(sphere.layers[number].refractive_index(k)) for number in self._tissue)

        def angle_step(angle: float) -> float:
            distance = math.hypot(clearance / sphere.radius, angle)  # From the wires, in the sphere's radii.
            return min(distance / _STEPS_IN_A_DISTANCE, _LONGEST_STEP / (k * sphere.radius + 1)) / sampling

        # The wires are nearest at θ = 90° and φ = 0. Every layer's grid has the same angles.
        thetas = np.pi / 2 - _graded_nodes(0, np.pi / 2, angle_step)[::-1]
        phis = _graded_nodes(0, np.pi, angle_step)
        self._grids: dict[int, SarGrid] = {}
        for number, shell in self._tissue.items():
            # The deepest node stays just off the inner surface, which for the core is r = 0, where waves divide by r.
            shallowest = sphere.radius - shell.outer
            deepest = sphere.radius * (1 - 1e-7) - shell.inner
            radii = sphere.radius - _graded_nodes(shallowest, deepest, self._depth_step)[::-1]
            forms = np.empty((len(radii), len(thetas), len(phis), absorbed.size))
            for row, field in enumerate(waves.on_cones(mie.inside(number, radii), thetas, phis)):
                forms[:, row] = sphere.layers[number].conductivity / (2 * sphere.density) * packed_forms(field)
            self._grids[number] = SarGrid(radii, thetas, phis, forms)
        self._splines = {number: _spline(grid) for number, grid in self._grids.items()}
        self._averaged: dict[float, SarLattice] = {}

    @property
    def nbytes(self) -> int:
        """The memory in bytes that the map holds for its grids, as much again for their splines, and for its cubes."""
        grids = sum(grid.forms.nbytes for grid in self._grids.values())
        return 2 * grids + sum(cubes.forms.nbytes + cubes.places.nbytes for cubes in self._averaged.values())

    def at(self, offsets: ArrayLike, currents: ArrayLike) -> Real:
        """Return the local SAR at points.

        Parameters
        ----------
        offsets
            The points in metres from the sphere's centre, (..., xyz).
        currents
            The base currents in amperes, (port).

        Returns
        -------
        numpy.ndarray
            The SAR in W/kg, (...). It is NaN outside the tissue.
        """
        points = np.asarray(offsets, float)
        radii = np.linalg.norm(points, axis=-1)
        sar = np.full(radii.shape, np.nan)
        for number, shell in self._tissue.items():
            here = (shell.inner <= radii) & (radii <= shell.outer * (1 + 1e-9))
            sar[here] = self._forms_at(number, points[here]) @ packed_drives(currents)
        return np.maximum(sar, 0)

    def peak(self, currents: ArrayLike, mass: float = 0.0) -> SarPeak:
        """Return the peak SAR over the whole sphere, at a point or averaged over a cube of tissue.

        Parameters
        ----------
        currents
            The base currents in amperes, (port).
        mass
            The cube's mass in kg, such as 0.01 for 10 g. The default is 0, for the local peak.

        Returns
        -------
        SarPeak
            The `sar` in W/kg, and the `offset` in metres of the point, or of the cube's centre.

        Raises
        ------
        ValueError
            If the sphere is too small for the cube, or has too little tissue to fill it.
        """
        return self.averaged(mass).peak(currents) if mass else self._local_peak(currents)

    def averaged(self, mass: float) -> SarLattice:
        """Return the SAR averaged over cubes of this mass in kg, at those cubes that some drive can make the peak."""
        if mass not in self._averaged:
            self._averaged[mass] = self._average_over_cubes(mass / self._sphere.density)
        return self._averaged[mass]

    def _depth_step(self, depth: float) -> float:
        """Return the step between the grid's radii at this depth under the sphere's surface, both in metres."""
        for_distance = (self._clearance + depth) / _STEPS_IN_A_DISTANCE
        for_wavelength = _LONGEST_STEP / self._tissue_wavenumber
        return min(for_distance, for_wavelength) / self._sampling

    def _local_peak(self, currents: ArrayLike) -> SarPeak:
        """Return the peak at a point, sought on a finer lattice around each of the grid's highest local maxima."""
        peaks = []
        for number, grid in self._grids.items():
            for axes in grid.around_maxima(currents):
                nodes = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
                lattice = SarLattice(*axes, places=np.arange(len(nodes)), forms=self._splines[number](nodes))
                peaks.append(lattice.peak(currents))
        return max(peaks)

    def _average_over_cubes(self, volume: float) -> SarLattice:
        """Lay out cubes of this volume of tissue in m³, and integrate those that can hold the peak."""
        layout = self._cube_layout(volume ** (1 / 3))
        grid = next(iter(self._grids.values()))
        thetas, phis = grid.thetas[layout.rows], grid.phis[layout.columns]
        frames = unit_vectors(thetas[:, None], phis).reshape(-1, 3, 3)  # (direction, part, xyz)
        across, along = gauss_counts(layout.side, self._clearance / self._sampling, self._tissue_wavenumber)

        def means(level: int, directions: np.ndarray) -> Real:
            cube = Cube(self._tissue, layout.tops[level], volume, across, along)
            return self._cube_integrals(cube, frames[directions]) / volume

        places = np.flatnonzero(self._cubes_to_integrate(layout, means))  # Into the flattened (level, direction).
        forms = np.empty((len(places), self._absorbed.size))
        level_starts = np.searchsorted(places, len(frames) * np.arange(len(layout.tops) + 1))
        for level, (start, end) in enumerate(pairwise(level_starts)):
            if end > start:
                forms[start:end] = means(level, places[start:end] % len(frames))
        return SarLattice(layout.tops - layout.side / 2, thetas, phis, places, forms)

    def _cube_layout(self, side: float) -> CubeLayout:
        """Return where the cubes of this side in metres stand.

        A mean over a cube has no features much finer than the cube, nor any finer than the field's own. So the levels
        are a quarter of a side from each other, unless that makes very many cubes and the field needs fewer.
        """
        if side > self.skin:
            raise ValueError("the sphere is too small for the averaging cube")
        grid = next(iter(self._grids.values()))
        sampling = self._sampling
        least_angle = side / 6 / self.skin / sampling
        from_equator = _thinned_indices(np.pi / 2 - grid.thetas[::-1], least_angle)
        rows = len(grid.thetas) - 1 - from_equator[::-1]
        columns = _thinned_indices(grid.phis, least_angle)

        def level_step(depth: float) -> float:
            return min(self._depth_step(depth) / _LEVELS_IN_A_STEP, self.skin / _LEAST_LEVELS / sampling)

        levels = math.ceil(4 * sampling * self.skin / side)
        if levels * len(rows) * len(columns) > _MANY_CUBES * sampling**3:
            depths = _graded_nodes(0, self.skin - side / 2, level_step)
            if len(depths) < levels:
                return CubeLayout(side, self.skin - depths[::-1], rows, columns)
        return CubeLayout(side, np.linspace(side / 2, self.skin, levels), rows, columns)

    def _cubes_to_integrate(self, layout: CubeLayout, means: CubeMeans) -> np.ndarray:
        """Return True for each cube (level, θ, φ) that some drive can make the peak."""
        return screen_cubes(AxisMeans(self._grids, self._tissue, layout), means, self._absorbed, self._clearance)

    def _cube_integrals(self, cube: Cube, frames: Real) -> Real:
        """Integrate the forms over the cube, turned to each of the `frames` of r̂, θ̂ and φ̂: (direction, port²)."""
        total = np.zeros((len(frames), self._absorbed.size))
        for layer, quadrature in cube.quadratures():
            for chunk in chunks(len(quadrature.points), _NUMBERS_FOR_A_POINT):
                points, volumes = quadrature.points[chunk], quadrature.volumes[chunk]
                for directions in chunks(len(frames), _NUMBERS_FOR_A_POINT * len(points)):
                    total[directions] += volumes @ self._forms_at(layer, points @ frames[directions])
        return total

    def _forms_at(self, layer: int, offsets: Real) -> Real:
        """Interpolate one layer's forms (..., port²) at offsets (..., xyz), mirrored into the grid's quarter."""
        thetas, phis = angles(offsets)
        shell = self._tissue[layer]
        radii = np.clip(np.linalg.norm(offsets, axis=-1), shell.inner, shell.outer)
        return self._splines[layer](np.stack([radii, np.minimum(thetas, np.pi - thetas), np.abs(phis)], axis=-1))


def _graded_nodes(start: float, end: float, step: Callable[[float], float]) -> Real:
    """Return at least four nodes from `start` to `end`, no further from each other than `step` gives at each."""
    nodes = [start]
    while nodes[-1] < end:
        nodes.append(nodes[-1] + min(step(nodes[-1]), (end - start) / 3))
    return start + (np.array(nodes) - start) * (end - start) / (nodes[-1] - start)


def _thinned_indices(nodes: Real, least_step: float) -> np.ndarray:
    """Return the indices of rising nodes that are at least `least_step` from each other, and of both ends."""
    kept = [0]
    for index in range(1, len(nodes) - 1):
        if nodes[index] - nodes[kept[-1]] >= least_step:
            kept.append(index)
    return np.array([*kept, len(nodes) - 1])


def _spline(grid: SarGrid) -> Callable[[Real], Real]:
    """Return a cubic spline that gives the forms (..., port²) at points (..., 3) of radius, θ and φ."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    coefficients = grid.forms.copy()  # Fitted in place, along one axis after another.
    knots = []
    for axis, nodes in enumerate((grid.radii, grid.thetas, grid.phis)):
        view = np.moveaxis(coefficients, axis, 0)
        for slab in chunks(view.shape[1], view[:, 0].size):
            along_axis = make_interp_spline(nodes, view[:, slab])
            view[:, slab] = along_axis.c
        knots.append(along_axis.t)
    return NdBSpline(tuple(knots), coefficients, 3)
