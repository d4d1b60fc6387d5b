"""One NEC-2 solution of parallel wires.

Solve a pair's mesh by NEC-2's method: with PyNEC, or with momwire's NEC-2 basis where PyNEC refuses it.

PyNEC takes a segment of two thirds of a radius or less for overlapping wires, and a narrow feed gap has such segments.
momwire gives only currents, so the fields are then summed from those.

Radiated power and average gain, by quadrature of NEC's far field.

One NEC solution of a wire array, in SI units.

Every response is per ampere of port current, with the port on the last axis, so the result for any
drive is `response @ port_currents`.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from nec_models.antennas.currents import current_elements
from nec_models.antennas.description import Ground
from nec_models.antennas.far_field import phased_sum, towards
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Point, Real
from nec_models.errors import NecError
from nec_models.fields.summation import DrivenMesh, FieldSum
from nec_models.pairs.mesh import Mesh, WireArray, graded_mesh
from nec_models.solvers import momwire, pynec
from nec_models.solvers.pynec import Angles
from nec_models.solvers.structure import SolverResponse, Structure


def run_nec2(
    structure: Structure,
    points: Real | None = None,
    *,
    magnetic: bool = False,
    directions: tuple[Angles, Angles] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SolverResponse:
    """Excite each port, and sample E (or H) at the `points`, in wavelengths, and the far field in the `directions`."""
    try:
        return pynec.run(structure, points, magnetic=magnetic, directions=directions, progress=progress)
    except pynec.WiresRefusedError:
        response = momwire.run_nec2_basis(structure)
    driven = DrivenMesh(structure, response.currents)
    near = _near_field(driven, np.empty((0, 3)) if points is None else points, magnetic)
    far = _far_field(driven, *directions) if directions else response.far
    return SolverResponse(response.admittance, response.currents, near, far)


def _near_field(driven: DrivenMesh, points: Real, magnetic: bool) -> Complex:
    """(point, xyz, port)"""
    ground = Ground() if driven.structure.earth else None
    (fields,) = FieldSum([driven], ground, 1.0, points).fields(points)
    return fields.h if magnetic else fields.e


def _far_field(driven: DrivenMesh, theta: Angles, phi: Angles) -> Complex:
    """r·E_θ of upright wires, with its phase from the origin: (θ, φ, port)."""
    thetas, phis = np.meshgrid(theta.radians(), phi.radians(), indexing="ij")
    directions = towards(np.degrees(phis).ravel(), 90 - np.degrees(thetas).ravel())
    columns = []
    for currents in driven.currents.T:
        points, moments = current_elements(driven.structure, currents)
        if driven.structure.earth:  # The image of an upright current flows the same way.
            points, moments = np.concatenate([points, points * [1, 1, -1]]), np.concatenate([moments, moments])
        upright = phased_sum(directions, points, moments)[:, 2].reshape(thetas.shape)
        columns.append(1j * WAVENUMBER * VACUUM_IMPEDANCE / (4 * math.pi) * np.sin(thetas) * upright)
    return np.stack(columns, axis=-1)


def upper_directions(mesh: Mesh) -> tuple[Angles, Angles]:
    """Midpoint angles above z = 0, enough to integrate this mesh's pattern."""
    places = [wire.origin for wire in mesh.structure.wires]
    height = max(upper[-1] for upper in mesh.nodes)
    width = max(math.dist(a, b) for a in places for b in places)
    thetas = 5 + math.ceil(7 * math.hypot(height, width / 2))
    phis = 3 + math.ceil(4 * width)
    down, around = 90 / thetas, 180 / phis
    in_line = len({wire.y for wire in mesh.array.wires}) == 1  # Then φ and −φ are alike.
    return Angles(down / 2, down, thetas), Angles(around / 2, around, phis * (1 if in_line else 2))


def power_matrix(far: Complex) -> Complex:
    """P such that the drive d radiates dᴴPd watts upwards; `far` is r·E_θ over `upper_directions`, in vacuum."""
    thetas, phis, _ = far.shape
    weights = _fejer(2 * thetas)[:thetas] * 2 * np.pi / phis
    return np.einsum("t,tpi,tpj->ij", weights, far.conj(), far) / (2 * VACUUM_IMPEDANCE)


def average_gain(power: Complex, impedance: Complex, currents: Complex) -> float:
    """Radiated over input power for these port currents: 1 for a true solution of lossless wires.

    Over ground NEC prints twice this.
    """
    return float(np.vdot(currents, power @ currents).real / np.vdot(currents, impedance @ currents).real * 2)


@lru_cache(maxsize=64)
def _fejer(count: int) -> Real:
    """Weights for ∫ f(θ) sin θ dθ at the midpoints of `count` equal steps (Fejér's first rule)."""
    theta = (np.arange(count) + 0.5) * np.pi / count
    j = np.arange(1, count // 2 + 1)[:, None]
    return 2 / count * (1 - 2 * (np.cos(2 * j * theta) / (4 * j**2 - 1)).sum(axis=0))


@dataclass(frozen=True, eq=False)
class Solution:
    """Made by `solve`."""

    mesh: Mesh
    probes: Real
    _response: SolverResponse

    @cached_property
    def _volts(self) -> Complex:
        """The engine's port voltages for one ampere in each port."""
        return np.linalg.inv(self._response.admittance)

    @cached_property
    def impedance(self) -> Complex:
        """(port, port), ohms. A port's current is the mean over its gap."""
        return self._volts / self.mesh.array.refractive_index

    @cached_property
    def probe_field(self) -> Complex:
        """E at the points given to `solve`: (point, xyz, port), V/m."""
        array = self.mesh.array
        return self._response.near @ self._volts / (array.wavelength * array.refractive_index)

    @cached_property
    def probe_magnetic_field(self) -> Complex:
        """H at the points given to `solve`: (point, xyz, port), A/m."""
        wavelength = self.mesh.array.wavelength
        near = run_nec2(self.mesh.structure, self.probes / wavelength, magnetic=True).near
        return near @ self._volts / wavelength

    @cached_property
    def radiated_power(self) -> Complex:
        """The Hermitian matrix P such that port currents J radiate JᴴPJ watts, from the far field."""
        array, far = self.mesh.array, self._response.far
        if not far.size:
            far = run_nec2(self.mesh.structure, directions=upper_directions(self.mesh)).far
        return power_matrix(far @ self._volts) * (1 if array.monopole else 2) / array.refractive_index

    @cached_property
    def segment_currents(self) -> Complex:
        """At the centre of each of the structure's segments: (segment, port)."""
        return self._response.currents @ self._volts

    def wire_currents(self, wire: int) -> tuple[Real, Complex]:
        """Heights in metres of a wire's segment centres above the feed, and its current (segment, port)."""
        nodes, stop = self.mesh.nodes[wire], self.mesh.structure.firsts[1:][wire]
        currents = self.segment_currents[stop - (len(nodes) - 1) : stop]
        return (nodes[1:] + nodes[:-1]) / 2 * self.mesh.array.wavelength, currents

    def near_field(
        self, points: ArrayLike, *, magnetic: bool = False, progress: Callable[[int, int], None] | None = None
    ) -> Complex:
        """E in V/m, or H in A/m, at points (..., 3) in metres: (..., xyz, port).

        NaN marks the points where NEC's field does not hold; see `Mesh.resolves`. Mirror images are
        computed once. `progress` is called with the work done and its total.
        """
        array, where = self.mesh.array, _points(points)
        flat = where.reshape(-1, 3)
        mirrors = np.array([False, all(wire.y == 0 for wire in array.wires), not array.monopole])
        flipped = mirrors & (flat < 0)
        folded = np.round(np.where(flipped, -flat, flat) / array.wavelength, 12) + 0.0
        unique, index = np.unique(folded, axis=0, return_inverse=True)
        chunks = np.array_split(unique * array.wavelength, len(unique) // 5000 + 1)
        good = np.concatenate([self.mesh.resolves(chunk) for chunk in chunks])
        field = np.full((len(unique), 3, len(array.wires)), np.nan, complex)
        near = run_nec2(self.mesh.structure, unique[good], magnetic=magnetic, progress=progress).near
        field[good] = near @ self._volts / (array.wavelength * (1 if magnetic else array.refractive_index))
        in_y, in_z = ([-1, 1, 1], [1, 1, 1]) if magnetic else ([1, -1, 1], [-1, -1, 1])
        signs = np.where(flipped[:, [1]], in_y, 1) * np.where(flipped[:, [2]], in_z, 1)
        return (field[index.ravel()] * signs[..., None]).reshape(*where.shape, len(array.wires))

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Complex:
        """r·E_θ in volts, without e^{−jkr}: (θ, φ, port). Each takes equally spaced angles in degrees.

        θ runs from 0 on the z axis to 180; under a ground plane the field is zero.
        """
        thetas, phis = np.atleast_1d(np.asarray(theta, float)), _spaced(phi)
        if not ((thetas >= 0) & (thetas <= 180)).all():
            raise NecError("θ must lie between 0 and 180 degrees")
        far = np.zeros((_spaced(thetas).count, phis.count, len(self.mesh.nodes)), complex)
        below = thetas > 90
        for part, angles in ((~below, thetas), (below & (not self.mesh.array.monopole), 180 - thetas)):
            if part.any():
                far[part] = run_nec2(self.mesh.structure, directions=(_spaced(angles[part]), phis)).far
        return far @ self._volts / self.mesh.array.refractive_index


def solve(array: WireArray, probes: ArrayLike = (), *, refinement: float = 1.0) -> Solution:
    """Solve on one graded mesh, which also resolves the `probes`: points (n, 3) in metres with z ≥ 0."""
    points = probe_points(probes)
    return solve_mesh(graded_mesh(array, refinement, clearance(array, points)), points)


def probe_fields(arrays: Sequence[WireArray], probes: Sequence[Point]) -> Complex:
    """E of each array at its own probe, as `solve` gives it: (array, xyz, port). Equal meshes are solved once."""
    points = probe_points(probes)
    meshes = [
        graded_mesh(array, 1.0, clearance(array, point[None])) for array, point in zip(arrays, points, strict=True)
    ]
    alike = defaultdict(list)
    for number, mesh in enumerate(meshes):
        alike[mesh.array, mesh.gap_segments].append(number)  # A probe changes a mesh only through its gap.
    fields = np.empty((len(arrays), 3, len(arrays[0].wires)), complex)
    for numbers in alike.values():
        fields[numbers] = solve_mesh(meshes[numbers[0]], points[numbers]).probe_field
    return fields


def solve_mesh(mesh: Mesh, probes: Real, *, with_power: bool = False) -> Solution:
    """`with_power` samples the far field now, which saves `radiated_power` a second matrix fill."""
    directions = upper_directions(mesh) if with_power else None
    response = run_nec2(mesh.structure, probes / mesh.array.wavelength, directions=directions)
    return Solution(mesh, probes, response)


def probe_points(probes: ArrayLike) -> Real:
    points = _points(probes).reshape(-1, 3) if np.size(probes) else np.empty((0, 3))
    if (points[:, 2] < 0).any():
        raise NecError("probes must have z ≥ 0; near_field takes points below the feeds")
    return points


def clearance(array: WireArray, points: Real) -> float:
    """The distance from the feeds to the nearest of the points."""
    feeds = [(wire.x, wire.y, 0) for wire in array.wires]
    return min((math.dist(point, feed) for point in points.tolist() for feed in feeds), default=math.inf)


def _points(points: ArrayLike) -> Real:
    where = np.asarray(points, float)
    if where.shape[-1:] != (3,) or not np.isfinite(where).all():
        raise NecError("field points must be finite, with x, y and z on the last axis")
    return where


def _spaced(degrees: ArrayLike) -> Angles:
    angles = np.atleast_1d(np.asarray(degrees, float))
    steps = np.diff(angles)
    if angles.ndim != 1 or not angles.size or not np.allclose(steps, steps[:1]):
        raise NecError("far-field angles must be one or more, equally spaced")
    return Angles(angles[0], steps[0] if steps.size else 0.0, len(angles))
