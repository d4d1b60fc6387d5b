"""One NEC-2 solution of parallel wires: impedances, currents, fields and radiated power.

Every response is in SI units and per ampere of port current, with the port on the last axis, so the result for any
drive is `response @ port_currents`. The solvers work in wavelengths, in vacuum and per volt; `Solution` scales their
results back.

PyNEC solves the mesh if it can. It takes a segment of two thirds of a radius or less for overlapping wires, and a
narrow feed gap has such segments. momwire's NEC-2 basis then stands in. It gives only currents, so the fields are
summed from those.

The radiated power and the average gain come from a quadrature of the far field, P = ∮ `|r·E_θ|²` dΩ / 2η, by Fejér's
first rule in θ and the midpoint rule in φ.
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
from nec_models.antennas.far_field import direction_vectors, phased_sum
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Point, Real
from nec_models.errors import NecError
from nec_models.fields.summation import DrivenMesh, FieldSum
from nec_models.pairs.mesh import Mesh, WireArray, graded_mesh
from nec_models.solvers import momwire, pynec
from nec_models.solvers.pynec import Angles
from nec_models.solvers.structure import SolverResponse, Structure

_POINTS_AT_ONCE = 5000  # Field points whose distances from every segment are held in memory together.


@dataclass(frozen=True, eq=False)
class Solution:
    """The NEC-2 solution of a wire array on one mesh, as `solve` returns it.

    Every response is per ampere of port current, with the other ports open and the port on the last axis. The result
    for any drive is therefore `response @ port_currents`. Currents and fields are complex peak values.

    Attributes
    ----------
    impedance
        The impedance matrix in ohms, (port, port). A port's current is the mean over its gap.
    radiated_power
        The Hermitian matrix P, (port, port), such that the port currents J radiate JᴴPJ watts.
    probes
        The points given to `solve`, (point, xyz) in metres.
    probe_field
        E at the probes in V/m, (point, xyz, port).
    probe_magnetic_field
        H at the probes in A/m, (point, xyz, port).

    Examples
    --------
    A half-wave dipole's far field, r·E, is about 60 V for each ampere:

    >>> from nec_models import Wire, WireArray, solve
    >>> solution = solve(WireArray(wires=[Wire(arm=0.2425, radius=1e-4)], frequency=3e8, feed_gap=0.024))
    >>> broadside = solution.far_field(theta=90, phi=0) @ [1.0]
    >>> print(f"{abs(broadside[0, 0]):.0f} V")
    60 V
    >>> solution.near_field([[0.5, 0, 0], [1, 0, 0]]).shape
    (2, 3, 1)
    """

    mesh: Mesh
    probes: Real
    _response: SolverResponse

    @cached_property
    def _volts_per_ampere(self) -> Complex:
        """The solver's port voltages for one ampere in each port, (port, port): the impedance matrix in vacuum."""
        return np.linalg.inv(self._response.admittance)

    @cached_property
    def impedance(self) -> Complex:
        """The impedance matrix in ohms, (port, port). A port's current is the mean over its gap."""
        return self._volts_per_ampere / self.mesh.array.refractive_index

    @cached_property
    def probe_field(self) -> Complex:
        """E in V/m at the points given to `solve`, (point, xyz, port)."""
        array = self.mesh.array
        return self._response.near @ self._volts_per_ampere / (array.wavelength * array.refractive_index)

    @cached_property
    def probe_magnetic_field(self) -> Complex:
        """H in A/m at the points given to `solve`, (point, xyz, port). Its first use solves the mesh again."""
        wavelength = self.mesh.array.wavelength
        near = run_nec2(self.mesh.structure, self.probes / wavelength, magnetic=True).near
        return near @ self._volts_per_ampere / wavelength

    @cached_property
    def radiated_power(self) -> Complex:
        """The Hermitian matrix P, (port, port), such that port currents J radiate JᴴPJ watts, from the far field."""
        array = self.mesh.array
        far = self._response.far
        if not far.size:
            far = run_nec2(self.mesh.structure, directions=_upper_directions(self.mesh)).far
        half_spaces = 1 if array.monopole else 2
        return _upward_power(far @ self._volts_per_ampere) * half_spaces / array.refractive_index

    @cached_property
    def segment_currents(self) -> Complex:
        """The current at the centre of every segment, wire after wire and from the bottom up: (segment, port)."""
        return self._response.currents @ self._volts_per_ampere

    def wire_currents(self, wire: int) -> tuple[Real, Complex]:
        """Return the current along one wire, from its feed up to its tip.

        Parameters
        ----------
        wire
            The wire's index in the array, from 0.

        Returns
        -------
        heights : numpy.ndarray
            The heights of the segments' centres above the feed in metres, (segment,).
        currents : numpy.ndarray
            The current there for one ampere in each port, (segment, port).
        """
        nodes = self.mesh.nodes[wire]
        stops = self.mesh.structure.first_segments[1:]  # Each wire stops where the next starts.
        stop = stops[wire]
        start = stop - (len(nodes) - 1)
        heights = (nodes[1:] + nodes[:-1]) / 2 * self.mesh.array.wavelength
        return heights, self.segment_currents[start:stop]

    def near_field(
        self, points: ArrayLike, *, magnetic: bool = False, progress: Callable[[int, int], None] | None = None
    ) -> Complex:
        """Return the electric or magnetic field at any points. Mirror images are computed once.

        Parameters
        ----------
        points
            The points in metres, (..., 3).
        magnetic
            Whether to return H. The default is E.
        progress
            A function that is called with the work done and its total. By default there is none.

        Returns
        -------
        numpy.ndarray
            E in V/m, or H in A/m, for one ampere in each port: (..., xyz, port). It is NaN where NEC's field does not
            hold: inside a wire, under the ground, or nearer to a segment than that segment is long.

        Raises
        ------
        NecError
            If a point is not finite or lies 10,000 wavelengths or more away along an axis, or if there are over
            300,000 points, or over 30,000 that do not form a grid.
        """
        array = self.mesh.array
        given = _checked_points(points)
        listed = given.reshape(-1, 3)

        # Fold the points over the planes of symmetry, y = 0 and z = 0, and keep one of each. Adding 0 turns −0 into 0.
        is_symmetric_in_y = all(wire.y == 0 for wire in array.wires)
        is_symmetric_in_z = not array.monopole
        is_flipped = np.array([False, is_symmetric_in_y, is_symmetric_in_z]) & (listed < 0)
        folded = np.round(np.where(is_flipped, -listed, listed) / array.wavelength, 12) + 0.0
        distinct, index = np.unique(folded, axis=0, return_inverse=True)

        chunks = np.array_split(distinct * array.wavelength, len(distinct) // _POINTS_AT_ONCE + 1)
        is_resolved = np.concatenate([self.mesh.resolves(chunk) for chunk in chunks])
        field = np.full((len(distinct), 3, len(array.wires)), np.nan, complex)
        near = run_nec2(self.mesh.structure, distinct[is_resolved], magnetic=magnetic, progress=progress).near
        scale = array.wavelength if magnetic else array.wavelength * array.refractive_index
        field[is_resolved] = near @ self._volts_per_ampere / scale

        # Unfold them, with the signs that the x, y and z components take across each plane.
        if magnetic:
            across_y = [-1, 1, 1]
            across_z = [1, 1, 1]
        else:
            across_y = [1, -1, 1]
            across_z = [-1, -1, 1]
        signs = np.where(is_flipped[:, [1]], across_y, 1) * np.where(is_flipped[:, [2]], across_z, 1)
        return (field[index.ravel()] * signs[..., None]).reshape(*given.shape, len(array.wires))

    def far_field(self, theta: ArrayLike, phi: ArrayLike) -> Complex:
        """Return the far field, r·E_θ without the factor exp(−jkr), on a grid of directions.

        Parameters
        ----------
        theta
            One or more equally spaced angles in degrees, from 0 on the z axis to 180.
        phi
            One or more equally spaced azimuths in degrees, from the x axis towards y.

        Returns
        -------
        numpy.ndarray
            The field in volts for one ampere in each port, (θ, φ, port). Under a ground plane it is zero.

        Raises
        ------
        NecError
            If the angles are not equally spaced, θ is out of range, or there are too many directions.
        """
        thetas = np.atleast_1d(np.asarray(theta, float))
        phis = _equally_spaced(phi)
        if not ((thetas >= 0) & (thetas <= 180)).all():
            raise NecError("θ must lie between 0 and 180 degrees")
        far = np.zeros((_equally_spaced(thetas).count, phis.count, len(self.mesh.nodes)), complex)
        is_below = thetas > 90
        is_above = ~is_below
        if is_above.any():
            far[is_above] = run_nec2(self.mesh.structure, directions=(_equally_spaced(thetas[is_above]), phis)).far
        if is_below.any() and not self.mesh.array.monopole:
            mirrored = _equally_spaced(180 - thetas[is_below])
            far[is_below] = run_nec2(self.mesh.structure, directions=(mirrored, phis)).far
        return far @ self._volts_per_ampere / self.mesh.array.refractive_index


def solve(array: WireArray, probes: ArrayLike = (), *, refinement: float = 1.0) -> Solution:
    """Solve parallel wires with NEC-2 on one graded mesh.

    One mesh gives no uncertainty. For that, use `converge`.

    Parameters
    ----------
    array
        The wires, their feed gap and the frequency.
    probes
        Points, (n, 3) in metres with z ≥ 0, at which E is sampled for `probe_field`. A probe near a feed makes the
        gap's segments shorter, so that the mesh resolves it. By default there are none.
    refinement
        The mesh has about this many times the usual number of segments, from 0.1 to 100. The default is 1.

    Returns
    -------
    Solution
        The impedances, currents and fields, per ampere in each port.

    Raises
    ------
    NecError
        If a probe is not finite or lies below z = 0, the refinement is out of range, or the wires cannot be meshed or
        solved.

    Examples
    --------
    A resonant monopole has half of a dipole's resistance:

    >>> from nec_models import Wire, WireArray, solve
    >>> monopole = WireArray(wires=[Wire(arm=0.2414, radius=1e-4)], frequency=3e8, feed_gap=0.012, monopole=True)
    >>> print(f"{solve(monopole).impedance[0, 0].real:.0f} Ω")
    36 Ω
    """
    points = probe_points(probes)
    mesh = graded_mesh(array, refinement, feed_clearance(array, points))
    return solve_mesh(mesh, points)


def solve_mesh(mesh: Mesh, probes: Real, *, with_power: bool = False) -> Solution:
    """Solve a given mesh, and sample E at the `probes`, (n, 3) in metres.

    `with_power` samples the far field now, which saves `radiated_power` a second matrix fill.
    """
    directions = _upper_directions(mesh) if with_power else None
    response = run_nec2(mesh.structure, probes / mesh.array.wavelength, directions=directions)
    return Solution(mesh, probes, response)


def probe_fields(arrays: Sequence[WireArray], probes: Sequence[Point]) -> Complex:
    """Return E in V/m of each array at its own probe, as `solve` gives it: (array, xyz, port).

    Equal meshes are solved once.
    """
    points = probe_points(probes)
    meshes = [
        graded_mesh(array, 1.0, feed_clearance(array, point[None])) for array, point in zip(arrays, points, strict=True)
    ]
    indices_by_mesh = defaultdict(list)
    for index, mesh in enumerate(meshes):
        indices_by_mesh[mesh.array, mesh.gap_segments].append(index)  # A probe changes a mesh only through its gap.
    fields = np.empty((len(arrays), 3, len(arrays[0].wires)), complex)
    for indices in indices_by_mesh.values():
        fields[indices] = solve_mesh(meshes[indices[0]], points[indices]).probe_field
    return fields


# Field points and directions


def probe_points(probes: ArrayLike) -> Real:
    """Return the probes as an array, (n, 3), or raise `NecError` if one is not finite or lies below the feeds."""
    points = _checked_points(probes).reshape(-1, 3) if np.size(probes) else np.empty((0, 3))
    if (points[:, 2] < 0).any():
        raise NecError("probes must have z ≥ 0; near_field takes points below the feeds")
    return points


def feed_clearance(array: WireArray, points: Real) -> float:
    """Return the least distance in metres from any feed to any of the points, (n, 3), or infinity if there are none."""
    feeds = [(wire.x, wire.y, 0) for wire in array.wires]
    return min((math.dist(point, feed) for point in points.tolist() for feed in feeds), default=math.inf)


def _checked_points(points: ArrayLike) -> Real:
    """Return the points as an array, (..., 3), or raise `NecError` if they have another shape or are not finite."""
    coordinates = np.asarray(points, float)
    if coordinates.shape[-1:] != (3,) or not np.isfinite(coordinates).all():
        raise NecError("field points must be finite, with x, y and z on the last axis")
    return coordinates


def _equally_spaced(degrees: ArrayLike) -> Angles:
    """Return the angles as a start, a step and a count, or raise `NecError` if their steps differ."""
    angles = np.atleast_1d(np.asarray(degrees, float))
    steps = np.diff(angles)
    if angles.ndim != 1 or not angles.size or not np.allclose(steps, steps[:1]):
        raise NecError("far-field angles must be one or more, equally spaced")
    return Angles(angles[0], steps[0] if steps.size else 0.0, len(angles))


# Radiated power


def average_gain(power: Complex, impedance: Complex, currents: Complex) -> float:
    """Return the radiated over the input power for these port currents: 1 for a true solution of lossless wires.

    `power` and `impedance` are a solution's matrices, (port, port). Over ground NEC prints twice this gain.
    """
    radiated = np.vdot(currents, power @ currents).real
    twice_input = np.vdot(currents, impedance @ currents).real
    return float(radiated / twice_input * 2)


def _upper_directions(mesh: Mesh) -> tuple[Angles, Angles]:
    """Return θ and φ at the midpoints of equal steps above z = 0, enough of them to integrate this mesh's pattern."""
    feeds = [wire.origin for wire in mesh.structure.wires]
    height = max(upper_nodes[-1] for upper_nodes in mesh.nodes)
    width = max(math.dist(a, b) for a in feeds for b in feeds)
    theta_count = 5 + math.ceil(7 * math.hypot(height, width / 2))
    phi_count = 3 + math.ceil(4 * width)  # In half a turn.
    theta_step = 90 / theta_count
    phi_step = 180 / phi_count
    is_in_line = len({wire.y for wire in mesh.array.wires}) == 1  # Then φ and −φ are alike.
    half_turns = 1 if is_in_line else 2
    return Angles(theta_step / 2, theta_step, theta_count), Angles(phi_step / 2, phi_step, phi_count * half_turns)


def _upward_power(far: Complex) -> Complex:
    """Return the matrix P, (port, port), such that the drive d radiates dᴴPd watts into z > 0.

    `far` is r·E_θ in vacuum over the `_upper_directions`, (θ, φ, port).
    """
    theta_count, phi_count, _ = far.shape
    weights = _fejer_weights(2 * theta_count)[:theta_count] * 2 * np.pi / phi_count
    return np.einsum("t,tpi,tpj->ij", weights, far.conj(), far) / (2 * VACUUM_IMPEDANCE)


@lru_cache(maxsize=64)
def _fejer_weights(count: int) -> Real:
    """Return the weights for ∫ f(θ) sin θ dθ at the midpoints of `count` equal steps of 0 to π (Fejér's first rule)."""
    theta = (np.arange(count) + 0.5) * np.pi / count
    j = np.arange(1, count // 2 + 1)[:, None]
    return 2 / count * (1 - 2 * (np.cos(2 * j * theta) / (4 * j**2 - 1)).sum(axis=0))


# PyNEC and its stand-in


def run_nec2(
    structure: Structure,
    points: Real | None = None,
    *,
    magnetic: bool = False,
    directions: tuple[Angles, Angles] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SolverResponse:
    """Solve upright wires by NEC-2's method: with PyNEC, or with momwire's NEC-2 basis where PyNEC refuses them.

    Each port is excited in turn. E, or H if `magnetic`, is sampled at the `points`, (n, 3) in wavelengths, and the far
    field in the `directions`, which are θ and φ.
    """
    try:
        return pynec.run(structure, points, magnetic=magnetic, directions=directions, progress=progress)
    except pynec.WiresRefusedError:
        response = momwire.run_nec2_basis(structure)
    driven = DrivenMesh(structure, response.currents)
    near = _summed_near_field(driven, np.empty((0, 3)) if points is None else points, magnetic)
    far = _summed_far_field(driven, *directions) if directions else response.far
    return SolverResponse(response.admittance, response.currents, near, far)


def _summed_near_field(driven: DrivenMesh, points: Real, magnetic: bool) -> Complex:
    """Return E, or H if `magnetic`, of the mesh's currents at points in wavelengths: (point, xyz, port)."""
    ground = Ground() if driven.structure.earth else None
    (fields,) = FieldSum([driven], ground, 1.0, points).fields(points)
    return fields.h if magnetic else fields.e


def _summed_far_field(driven: DrivenMesh, theta: Angles, phi: Angles) -> Complex:
    """Return r·E_θ of the currents on upright wires, with its phase from the origin: (θ, φ, port)."""
    thetas, phis = np.meshgrid(theta.radians(), phi.radians(), indexing="ij")
    directions = direction_vectors(np.degrees(phis).ravel(), 90 - np.degrees(thetas).ravel())
    patterns = []
    for currents in driven.currents.T:
        points, moments = current_elements(driven.structure, currents)
        if driven.structure.earth:  # The image of an upright current flows the same way.
            points = np.concatenate([points, points * [1, 1, -1]])
            moments = np.concatenate([moments, moments])
        moment_z = phased_sum(directions, points, moments)[:, 2].reshape(thetas.shape)
        patterns.append(1j * WAVENUMBER * VACUUM_IMPEDANCE / (4 * math.pi) * np.sin(thetas) * moment_z)
    return np.stack(patterns, axis=-1)
