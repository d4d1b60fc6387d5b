"""SAR throughout the sphere for any drive: at a point, and its peak, local or averaged over a cube of tissue.

The field is computed on a grid that crowds towards the wires, and σ|E|²/2ρ is interpolated by cubic splines. It is
even in y and in z, so a quarter of the sphere serves.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import NdBSpline, make_interp_spline

from analytic.radiators import Complex, Real
from analytic.sphere.cubes import Cube, Shell, gauss_counts
from analytic.sphere.layers import Response
from analytic.sphere.peaks import Lattice, Peak, packed_drives, packed_forms
from analytic.sphere.waves import WaveSum, angles, unit_vectors

_STEPS_IN_A_DISTANCE = 4  # From the wires.
_LONGEST_STEP = 0.4  # radians of the wave
_TRIAL_DRIVES = 200
_WAVES_CROSS = 0.3  # Of the peak. With more SAR than this in the inner half, every cube is computed.
_POINTS_AT_ONCE = 200_000


class SarMap:
    """Masses are in kilograms, and SAR is in W/kg for base currents in amperes."""

    def __init__(
        self, response: Response, waves: WaveSum, clearance: float, absorbed: Complex, sampling: float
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

        def depth_step(depth: float) -> float:
            return min((clearance + depth) / _STEPS_IN_A_DISTANCE, _LONGEST_STEP / self._wavenumber) / sampling

        thetas, phis = np.pi / 2 - _graded(0, np.pi / 2, angle_step)[::-1], _graded(0, np.pi, angle_step)
        self._grids: dict[int, Lattice] = {}
        for number, shell in self._tissue.items():
            # Just inside the layer, since the radial field jumps at its surfaces.
            shallowest, deepest = sphere.radius - shell.outer, sphere.radius * (1 - 1e-7) - shell.inner
            radii = sphere.radius - _graded(shallowest, deepest, depth_step)[::-1]
            field = waves.on_grid(response.inside(number, radii), thetas, phis)
            forms = sphere.layers[number].conductivity / (2 * sphere.density) * packed_forms(field)
            self._grids[number] = Lattice(radii, thetas, phis, forms)
        self._splines = {number: _spline(grid) for number, grid in self._grids.items()}
        self._averaged: dict[float, Lattice] = {}

    def at(self, offsets: ArrayLike, currents: ArrayLike) -> Real:
        """At offsets (..., xyz) from the centre; NaN outside the tissue."""
        places = np.asarray(offsets, float)
        radii = np.linalg.norm(places, axis=-1)
        sar = np.full(radii.shape, np.nan)
        for number, shell in self._tissue.items():
            here = (shell.inner <= radii) & (radii <= shell.outer * (1 + 1e-9))
            sar[here] = self._forms(number, places[here]) @ packed_drives(currents)
        return np.maximum(sar, 0)

    def peak(self, currents: ArrayLike, mass: float = 0.0) -> Peak:
        """Over the whole sphere. With a `mass` it is the mean over a cube, whose centre is given."""
        return self.averaged(mass).peak(currents) if mass else self._local_peak(currents)

    def averaged(self, mass: float) -> Lattice:
        if mass not in self._averaged:
            self._averaged[mass] = self._average(mass / self._sphere.density)
        return self._averaged[mass]

    def _local_peak(self, currents: ArrayLike) -> Peak:
        """On a finer lattice around each of the grid's highest summits."""
        peaks = []
        for number, grid in self._grids.items():
            for axes in grid.around_summits(currents):
                places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
                peaks.append(Lattice(*axes, self._splines[number](places)).peak(currents))
        return max(peaks)

    def _average(self, volume: float) -> Lattice:
        side, grid = volume ** (1 / 3), next(iter(self._grids.values()))
        if side > self.skin:
            raise ValueError("the sphere is too small for the averaging cube")
        # A mean over the cube has no features much finer than the cube.
        least_angle = side / 6 / self.skin / self._sampling
        rows = len(grid.thetas) - 1 - _thinned(np.pi / 2 - grid.thetas[::-1], least_angle)[::-1]
        columns = _thinned(grid.phis, least_angle)
        tops = np.linspace(side / 2, self.skin, math.ceil(4 * self._sampling * self.skin / side))
        chosen = self._contenders(self._radial_means(tops, side)[:, rows][:, :, columns], side)

        frames = unit_vectors(grid.thetas[rows, None], grid.phis[columns])
        counts = gauss_counts(side, self._clearance / self._sampling, self._wavenumber)
        forms = np.zeros((*chosen.shape, grid.forms.shape[-1]))
        for level in np.flatnonzero(chosen.any(axis=(1, 2))):
            cube = Cube(self._tissue, tops[level], volume, *counts)
            forms[level, chosen[level]] = self._integrals(cube, frames[chosen[level]]) / volume
        return Lattice(tops - side / 2, grid.thetas[rows], grid.phis[columns], forms)

    def _radial_means(self, tops: Real, side: float) -> Real:
        """A rough stand-in for each cube: the mean along its axis. (top, θ, φ, port²)."""
        total = np.zeros(())
        for number, grid in self._grids.items():
            integral = make_interp_spline(grid.radii, grid.forms, k=1).antiderivative()
            low, high = (np.clip(end, *self._tissue[number]) for end in (tops - side, tops))
            total = total + integral(high) - integral(low)
        return total / np.minimum(tops, side)[:, None, None, None]

    def _contenders(self, rough: Real, side: float) -> np.ndarray:
        """The cubes that come near the peak for one of many drives, all with the same absorbed power. One under the
        skin must also gain on the cube above it, or lie next to one that does."""
        ports = len(self._absorbed)
        trials = np.random.default_rng(0).normal(size=(_TRIAL_DRIVES if ports > 1 else 1, ports, 2)) @ [1, 1j]
        powers, modes = np.linalg.eigh(self._absorbed)
        drives = trials @ (modes / np.sqrt(np.maximum(powers, 1e-14 * powers.max()))).T
        values = rough @ packed_drives(drives).T
        highest = values.max(axis=(0, 1, 2))
        if (values[: (len(values) + 1) // 2] > _WAVES_CROSS * highest).any():
            return np.ones(rough.shape[:-1], bool)  # Among standing waves, a cube's axis says little of the rest.
        # A narrow spike under a close wire stands higher on the axis than over the whole cube.
        is_near = values >= 0.6 * self._clearance / (self._clearance + side / 2) * highest
        rising = (is_near[:-1] & (values[:-1] > 0.98 * values[1:])).any(axis=-1)
        chosen = np.zeros(rough.shape[:-1], bool)
        chosen[-1] = is_near[-1].any(axis=-1)
        chosen[:-1] |= rising
        chosen[1:] |= rising
        chosen[:-2] |= rising[1:]
        return chosen

    def _integrals(self, cube: Cube, frames: Real) -> Real:
        """Over the cube in each of these directions: (direction, port²)."""
        total = np.zeros(())
        for layer, (points, volumes) in cube.quadratures():
            batches = np.array_split(frames, 1 + len(frames) * len(points) // _POINTS_AT_ONCE)
            total = total + np.concatenate([volumes @ self._forms(layer, points @ batch) for batch in batches])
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


def _spline(grid: Lattice) -> NdBSpline:
    coefficients, knots = grid.forms, []
    for axis, nodes in enumerate((grid.radii, grid.thetas, grid.phis)):
        along = make_interp_spline(nodes, coefficients, axis=axis)
        coefficients = np.moveaxis(along.c, 0, axis)
        knots.append(along.t)
    return NdBSpline(tuple(knots), np.ascontiguousarray(coefficients), 3)
