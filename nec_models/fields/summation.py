"""E and H as a sum over any solver's currents, with the exact field of the ground.

Each straight wire is cut into panels, and a panel in halves for the points that are nearer than it is long. A panel's
current is gathered on a few Gauss points, as short dipoles. Those do not depend on a solver's segments, so one sum
serves every mesh, solver and drive at once. Charge is implied, since the current is continuous along the wires.

The sum knows nothing of a real ground system, such as radials or a rod. `over_ground_system` gives the field that the
same currents would have over one, and its distance from the field over bare soil joins the uncertainty.

`FieldSum` and `over_ground_system` take points in metres. Everywhere else here, lengths are in wavelengths.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from nec_models.antennas.currents import SegmentCurrents
from nec_models.antennas.description import Ground
from nec_models.antennas.mesh import SolverSettings
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Indices, Real
from nec_models.errors import NecError
from nec_models.fields.sommerfeld import SoilTable, TableRange, image_strength
from nec_models.solvers.structure import MIN_SIZE, CutWire, Structure, WireEnd

FURTHEST_OVER_SOIL = 10_000  # wavelengths. The ground's table takes time and memory in proportion.
_LONGEST_PANEL = 0.25  # wavelengths, in air or in the soil
_SHORTEST_PANEL = 1e-9  # Of its wire. Only a point on the wire asks for less.
_DIPOLES = 6  # On a panel.
_FEW_DIPOLES = 3  # Enough on a short panel that is far from every point.
_SHORT_PANEL = 0.02  # wavelengths
_FAR_IN_PANELS = 8  # A point is far from a panel at so many of its lengths.
_SURFACE = 1e-3  # Of the least distance to a wire. Below so small a height, the ground's part no longer changes.
_MIRROR = np.array([1.0, 1.0, -1.0])  # Reflects a point in the ground.


class DrivenMesh(NamedTuple):
    """A solver's mesh, and the currents in amperes at its segments' centres for some drives: (segment, drive)."""

    structure: Structure
    currents: Complex


class Fields(NamedTuple):
    """E and H in V/m and A/m, each (point, xyz, drive): peak or rms phasors, as the currents are."""

    e: Complex
    h: Complex


class _Panel(NamedTuple):
    """A stretch of one wire, between these shares of its length."""

    wire: int
    low: float
    high: float


def dipole_field(offsets: Real, direction: Real) -> Complex:
    """Return Ex, Ey, Ez, Hx, Hy and Hz, (6, ...), at `offsets` (xyz, ...) from a short dipole in free space.

    The moment I·dl is the unit vector m, `direction`. With g = exp(−jkR)/4πR, s = 1/jkR, and u the unit vector from
    the dipole::

        E = −jkη·g·[(1 + s + s²)·m − (1 + 3s + 3s²)·(u·m)·u]        H = jk·g·(1 + s)·(m × u)
    """
    distance = np.sqrt((offsets**2).sum(axis=0))
    ux, uy, uz = offsets / distance
    mx, my, mz = direction
    jkg = 1j * WAVENUMBER / (4 * np.pi) * np.exp(-1j * WAVENUMBER * distance) / distance
    s = -1j / (WAVENUMBER * distance)
    near = s + s * s
    along_m = -VACUUM_IMPEDANCE * jkg * (1 + near)
    along_u = VACUUM_IMPEDANCE * jkg * (1 + 3 * near) * (ux * mx + uy * my + uz * mz)
    around = jkg * (1 + s)
    electric = [along_m * mx + along_u * ux, along_m * my + along_u * uy, along_m * mz + along_u * uz]
    magnetic = [around * (my * uz - mz * uy), around * (mz * ux - mx * uz), around * (mx * uy - my * ux)]
    return np.array(electric + magnetic)


class FieldSum:
    """The near field of several meshes of the same wires, at any points within the box round those of the `region`.

    Points are (point, xyz) in metres, outside the wires and not under the ground. The `wavelength` is in metres too.
    Any real ground is a uniform soil.
    """

    def __init__(self, meshes: Sequence[DrivenMesh], ground: Ground | None, wavelength: float, region: Real) -> None:
        self._meshes = meshes
        self._ground = ground
        self._wavelength = wavelength
        self._wires = meshes[0].structure.wires
        self._region = region / wavelength
        self._currents = [SegmentCurrents.of(mesh.structure, mesh.currents) for mesh in meshes]
        self._moments: dict[tuple[_Panel, int], Complex] = {}
        self._soil_permittivity: complex | None = None
        if ground and ground.kind != "perfect":
            self._soil_permittivity = ground.complex_permittivity(wavelength)

    def fields(self, metres: Real) -> list[Fields]:
        """Return each mesh's fields at points (point, xyz) in metres."""
        points = metres / self._wavelength
        drive_counts = [mesh.currents.shape[1] for mesh in self._meshes]
        total: Complex = np.zeros((6, len(points), sum(drive_counts)), complex)
        if len(points):
            for number, wire in enumerate(self._wires):
                panels = math.ceil(_wire_length(wire) / self._longest_panel(wire))
                for index in range(panels):
                    panel = _Panel(number, index / panels, (index + 1) / panels)
                    self._add_panel(panel, points, np.arange(len(points)), total)
        in_si = total.swapaxes(0, 1) / self._wavelength
        by_mesh = np.split(in_si, np.cumsum(drive_counts)[:-1], axis=-1)
        return [Fields(e=components[:, :3], h=components[:, 3:]) for components in by_mesh]

    def _add_panel(self, panel: _Panel, points: Real, indices: Indices, total: Complex) -> None:
        """Add a panel's field to the `total` at the points with these `indices`, halving it for those that are near."""
        wire = self._wires[panel.wire]
        start, end = _points_along(wire, np.array([panel.low, panel.high]))
        length = math.dist(start, end)
        distances = distances_to_line(points[indices], start, end)
        is_near = (distances < length) & (panel.high - panel.low > _SHORTEST_PANEL)
        if not is_near.all():
            is_short_and_far = length < _SHORT_PANEL and distances.min() > _FAR_IN_PANELS * length
            count = _FEW_DIPOLES if is_short_and_far and not self._is_buried(wire) else _DIPOLES
            abscissas, _ = _gauss_rule(count)
            dipoles = _points_along(wire, panel.low + (panel.high - panel.low) * (1 + abscissas) / 2)
            far = indices[~is_near]
            field = self._dipole_fields(points[far], dipoles, wire) @ self._panel_moments(panel, count)
            total[:, far] = total[:, far] + field
        if is_near.any():
            middle = (panel.low + panel.high) / 2
            self._add_panel(panel._replace(high=middle), points, indices[is_near], total)
            self._add_panel(panel._replace(low=middle), points, indices[is_near], total)

    def _dipole_fields(self, points: Real, dipoles: Real, wire: CutWire) -> Complex:
        """Return the field (component, point, dipole) of unit moments at `dipoles` (dipole, xyz) along a wire."""
        direction = np.array(wire.direction)
        offsets = points.T[:, :, None] - dipoles.T[:, None, :]  # (xyz, point, dipole)
        if self._is_buried(wire):
            heights = points[:, 2]
            depths = (-dipoles[:, 2]).tolist()
            columns = [
                self._buried_table.field(offsets[:2, :, dipole], heights, direction, depth)
                for dipole, depth in enumerate(depths)
            ]
            return np.stack(columns, axis=-1)
        direct = dipole_field(offsets, direction)
        if not self._ground:
            return direct
        from_image = points.T[:, :, None] - (dipoles * _MIRROR).T[:, None, :]
        image = dipole_field(from_image, -_MIRROR * direction)
        if self._soil_permittivity is None:
            return direct + image
        with_static_image = direct + image_strength(self._soil_permittivity) * image
        return with_static_image + self._air_table.field(offsets[:2], from_image[2], direction)

    def _panel_moments(self, panel: _Panel, count: int) -> Complex:
        """Return the moments (dipole, drive) of a panel's dipoles, with the drives of every mesh side by side."""
        if (panel, count) not in self._moments:
            by_mesh = [
                _dipole_moments(mesh.structure, currents, panel, count)
                for mesh, currents in zip(self._meshes, self._currents, strict=True)
            ]
            self._moments[panel, count] = np.hstack(by_mesh)
        return self._moments[panel, count]

    def _is_buried(self, wire: CutWire) -> bool:
        return self._soil_permittivity is not None and wire.lowest < -MIN_SIZE

    def _longest_panel(self, wire: CutWire) -> float:
        """Return the longest panel that a wire may have, which is shorter in the soil."""
        return _LONGEST_PANEL / self._soil_index if self._is_buried(wire) else _LONGEST_PANEL

    @property
    def _soil_index(self) -> float:
        """The magnitude of the soil's refractive index."""
        return math.sqrt(abs(self._soil_permittivity or 1))

    @cached_property
    def _air_table(self) -> SoilTable:
        """The ground's table for the wires above it."""
        heights = np.concatenate([wire.nodes[:, 2] for wire in self._wires if not self._is_buried(wire)])
        return SoilTable(self._soil_permittivity or 1, self._table_range(heights.min(), heights.max()))

    @cached_property
    def _buried_table(self) -> SoilTable:
        """The ground's table for the wires in it."""
        deepest = -min(wire.lowest for wire in self._wires)
        return SoilTable(self._soil_permittivity or 1, self._table_range(0, 0), deepest)

    def _table_range(self, lowest_wire: float, highest_wire: float) -> TableRange:
        """Return what a table must cover, from wires between these heights to every point of the region."""
        nodes = np.concatenate([wire.nodes for wire in self._wires])
        points = self._region
        spans = np.maximum(points.max(axis=0) - nodes.min(axis=0), nodes.max(axis=0) - points.min(axis=0))
        distance = math.hypot(*spans[:2])
        if distance > FURTHEST_OVER_SOIL:
            raise NecError(
                f"a point is {distance:.3g} wavelengths from the wires, and over real ground the limit is "
                f"{FURTHEST_OVER_SOIL}; use the gain so far out"
            )
        lowest = lowest_wire + points[:, 2].min()
        if lowest < _SURFACE * distance:
            nearest = min(distances_to_line(points, wire.nodes[0], wire.nodes[-1]).min() for wire in self._wires)
            lowest = max(lowest, _SURFACE * min(nearest, 1 / self._soil_index / 10))
        return TableRange(distance, lowest, highest_wire + points[:, 2].max())


def over_ground_system(mesh: DrivenMesh, settings: SolverSettings, points: Real, over_soil: Fields) -> Fields:
    """Return the fields that the currents would have over a real ground system, given those `over_soil` that is bare.

    For a screen of radials, they are the fields over a sheet of metal. For wires that end on the soil, they leave out
    the point electrodes which the wires make there, since a rod or radials spread the current. Otherwise they are the
    same as `over_soil`. The points are (point, xyz) in metres.
    """
    ground, wavelength = settings.ground, settings.wavelength
    if not ground or ground.kind == "perfect":
        return over_soil
    if ground.radials:
        (over_metal,) = FieldSum([mesh], Ground(), wavelength, points).fields(points)
        return over_metal
    unmirrored = 1 - image_strength(ground.complex_permittivity(wavelength))  # The share that no image cancels.
    of_electrodes = unmirrored * _electrode_field(mesh, points / wavelength) / wavelength
    return over_soil._replace(e=over_soil.e - of_electrodes)


def distances_to_line(points: Real, start: Real, end: Real) -> Real:
    """Return the distance from each of the points (point, xyz) to the nearest point between `start` and `end`."""
    offsets = points - start
    chord = end - start
    across = offsets - np.clip(offsets @ chord / (chord @ chord), 0, 1)[:, None] * chord
    return np.sqrt((across**2).sum(axis=1))


def _electrode_field(mesh: DrivenMesh, points: Real) -> Complex:
    """Return Coulomb's field of the charge I/jω wherever a current I ends on the ground: (point, xyz, drive)."""
    structure = mesh.structure
    field: Complex = np.zeros((len(points), 3, mesh.currents.shape[1]), complex)
    for number, wire in enumerate(structure.wires):
        first_current = mesh.currents[structure.first_segments[number]]
        last_current = mesh.currents[structure.first_segments[number + 1] - 1]
        ends = [
            (WireEnd(number, "start"), wire.nodes[0], -first_current),
            (WireEnd(number, "end"), wire.nodes[-1], last_current),
        ]
        for end, position, arriving_current in ends:
            if structure.is_grounded(end):
                offsets = points - position
                coulomb = offsets / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3 / (4 * np.pi)
                field = field + coulomb[..., None] * arriving_current * VACUUM_IMPEDANCE / (1j * WAVENUMBER)
    return field


def _dipole_moments(structure: Structure, currents: SegmentCurrents, panel: _Panel, count: int) -> Complex:
    """Gather one mesh's current on a panel into the moments of `count` dipoles: (dipole, drive).

    Each moment is the integral of the current times that dipole's Lagrange polynomial. The sum is then exact for any
    field that is such a polynomial along the panel, whatever the current does there.
    """
    wire = structure.wires[panel.wire]
    low, high = wire.cuts[0] + _wire_length(wire) * np.array([panel.low, panel.high])

    # The integral takes a Gauss rule on each segment's overlap with the panel.
    segments = np.flatnonzero((wire.cuts[1:] > low) & (wire.cuts[:-1] < high))
    starts = np.maximum(wire.cuts[segments], low)[:, None]
    ends = np.minimum(wire.cuts[segments + 1], high)[:, None]
    abscissas, weights = _gauss_rule(_DIPOLES)
    positions = starts + (ends - starts) * (1 + abscissas) / 2
    lengths = ((ends - starts) / 2 * weights).reshape(-1, 1)
    centres = (wire.cuts[segments] + wire.cuts[segments + 1])[:, None] / 2
    sampled_currents = currents.at(structure.first_segments[panel.wire] + segments, positions - centres)

    on_panel = 2 * (positions - low) / (high - low) - 1  # From −1 to 1.
    dipoles_on_panel, _ = _gauss_rule(count)
    lagrange = np.vander(on_panel.ravel(), count) @ np.linalg.inv(np.vander(dipoles_on_panel))
    return (lagrange * lengths).T @ sampled_currents.reshape(len(lengths), -1)


def _wire_length(wire: CutWire) -> float:
    return float(wire.cuts[-1] - wire.cuts[0])


def _points_along(wire: CutWire, shares: Real) -> Real:
    """Return the points (point, xyz) at these shares of a wire's length."""
    return wire.nodes[0] + shares[:, None] * (wire.nodes[-1] - wire.nodes[0])


@cache
def _gauss_rule(count: int) -> tuple[Real, Real]:
    """Return the abscissas and weights of the Gauss–Legendre rule on −1 to 1."""
    return np.polynomial.legendre.leggauss(count)
