"""The near field as a sum over the wires' currents.

The field of a short dipole in free space. Lengths are in wavelengths, and the moment I·dl is 1.

Sum E and H from any solver's currents, with the exact field of the ground.

Each straight wire is cut into panels, and a panel in halves for the points that are nearer than it is long. A panel's
current is gathered on a few Gauss points, as short dipoles. Those do not depend on a solver's segments, so one sum
serves every mesh, solver and drive at once. Charge is implied, since the current is continuous along the wires.

The field that the same currents would have over a real ground system, of which the sum knows nothing.

Its distance from the field over bare soil joins the uncertainty.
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


def dipole_field(offsets: Real, direction: Real) -> Complex:
    """Ex, Ey, Ez, Hx, Hy and Hz, (6, ...), at `offsets` (xyz, ...) from a dipole along the unit vector `direction`.

    With g = exp(−jkR)/4πR, s = 1/jkR, and u the unit vector from the dipole m:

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


FURTHEST_OVER_SOIL = 10_000  # wavelengths. The ground's table takes time and memory in proportion.
_LONGEST_PANEL = 0.25  # wavelengths, in air or in the soil
_DIPOLES = 6  # On a panel.
_FEW_DIPOLES, _SHORT_PANEL, _FAR_IN_PANELS = 3, 0.02, 8  # Enough on a short panel that is far from every point.
_SHORTEST_PANEL = 1e-9  # Of its wire. Only a point on the wire asks for less.
_SURFACE = 1e-3  # Of the least distance to a wire. Below so small a height, the ground's part no longer changes.
_MIRROR = np.array([1.0, 1.0, -1.0])


class DrivenMesh(NamedTuple):
    """A solver's mesh, and the currents at its segments' centres for some drives: (segment, drive)."""

    structure: Structure
    currents: Complex


class Fields(NamedTuple):
    """Peak phasors in V/m and A/m, each (point, xyz, drive)."""

    e: Complex
    h: Complex


class _Panel(NamedTuple):
    """A stretch of one wire, between these shares of its length."""

    wire: int
    low: float
    high: float


class FieldSum:
    """For several meshes of the same wires, and for any points within the box round those of the `region`.

    Points are (n, xyz) in metres, outside the wires and not under the ground. Any real ground is a uniform soil.
    """

    def __init__(self, meshes: Sequence[DrivenMesh], ground: Ground | None, wavelength: float, region: Real) -> None:
        self._meshes, self._ground, self._wavelength = meshes, ground, wavelength
        self._wires, self._region = meshes[0].structure.wires, region / wavelength
        self._currents = [SegmentCurrents.of(*mesh) for mesh in meshes]
        self._moments: dict[tuple[_Panel, int], Complex] = {}
        self._soil = ground.complex_permittivity(wavelength) if ground and ground.kind != "perfect" else None

    def fields(self, metres: Real) -> list[Fields]:
        """For each mesh."""
        points, drives = metres / self._wavelength, [mesh.currents.shape[1] for mesh in self._meshes]
        total: Complex = np.zeros((6, len(points), sum(drives)), complex)
        for number, wire in enumerate(self._wires if len(points) else ()):
            panels = math.ceil(_length(wire) / self._longest_panel(wire))
            for index in range(panels):
                panel = _Panel(number, index / panels, (index + 1) / panels)
                self._add(panel, points, np.arange(len(points)), total)
        in_si = total.swapaxes(0, 1) / self._wavelength
        return [Fields(each[:, :3], each[:, 3:]) for each in np.split(in_si, np.cumsum(drives)[:-1], axis=-1)]

    def _add(self, panel: _Panel, points: Real, which: Indices, total: Complex) -> None:
        """The panel's field at `which` of the points."""
        wire = self._wires[panel.wire]
        start, end = _along(wire, np.array([panel.low, panel.high]))
        length = math.dist(start, end)
        distances = distances_to_line(points[which], start, end)
        is_near = (distances < length) & (panel.high - panel.low > _SHORTEST_PANEL)
        if not is_near.all():
            is_slight = (
                length < _SHORT_PANEL and distances.min() > _FAR_IN_PANELS * length and not self._is_buried(wire)
            )
            count = _FEW_DIPOLES if is_slight else _DIPOLES
            places = _along(wire, panel.low + (panel.high - panel.low) * (1 + _gauss(count)[0]) / 2)
            served = which[~is_near]
            field = self._dipoles(points[served], places, wire) @ self._panel_moments(panel, count)
            total[:, served] = total[:, served] + field
        if is_near.any():
            middle = (panel.low + panel.high) / 2
            self._add(panel._replace(high=middle), points, which[is_near], total)
            self._add(panel._replace(low=middle), points, which[is_near], total)

    def _dipoles(self, points: Real, places: Real, wire: CutWire) -> Complex:
        """The field of unit moments at these `places` on the wire: (component, point, place)."""
        direction, heights = np.array(wire.direction), points[:, 2]
        offsets = points.T[:, :, None] - places.T[:, None, :]
        if self._is_buried(wire):
            columns = [
                self._buried_table.field(offsets[:2, :, number], heights, direction, depth)
                for number, depth in enumerate((-places[:, 2]).tolist())
            ]
            return np.stack(columns, axis=-1)
        field = dipole_field(offsets, direction)
        if not self._ground:
            return field
        from_image = points.T[:, :, None] - (places * _MIRROR).T[:, None, :]
        image = dipole_field(from_image, -_MIRROR * direction)
        if self._soil is None:
            return field + image
        return field + image_strength(self._soil) * image + self._table.field(offsets[:2], from_image[2], direction)

    def _panel_moments(self, panel: _Panel, count: int) -> Complex:
        """(dipole, drive), with the drives of every mesh side by side."""
        if (panel, count) not in self._moments:
            each = [
                _gathered(mesh.structure, on, panel, count)
                for mesh, on in zip(self._meshes, self._currents, strict=True)
            ]
            self._moments[panel, count] = np.hstack(each)
        return self._moments[panel, count]

    def _is_buried(self, wire: CutWire) -> bool:
        return self._soil is not None and wire.lowest < -MIN_SIZE

    def _longest_panel(self, wire: CutWire) -> float:
        return _LONGEST_PANEL / math.sqrt(abs(self._soil or 1)) if self._is_buried(wire) else _LONGEST_PANEL

    @cached_property
    def _table(self) -> SoilTable:
        heights = np.concatenate([wire.nodes[:, 2] for wire in self._wires if not self._is_buried(wire)])
        return SoilTable(self._soil or 1, self._reach(heights.min(), heights.max()))

    @cached_property
    def _buried_table(self) -> SoilTable:
        return SoilTable(self._soil or 1, self._reach(0, 0), deepest=-min(wire.lowest for wire in self._wires))

    def _reach(self, lowest_wire: float, highest_wire: float) -> TableRange:
        nodes, points = np.concatenate([wire.nodes for wire in self._wires]), self._region
        spans = np.maximum(points.max(axis=0) - nodes.min(axis=0), nodes.max(axis=0) - points.min(axis=0))
        distance = math.hypot(*spans[:2])
        if distance > FURTHEST_OVER_SOIL:
            raise NecError(
                f"a point is {distance:.3g} wavelengths from the wires, and over real ground the limit is "
                f"{FURTHEST_OVER_SOIL}; use the gain so far out"
            )
        lowest = lowest_wire + points[:, 2].min()
        if lowest < _SURFACE * distance:
            nearest = min(distances_to_line(points, *wire.nodes[[0, -1]]).min() for wire in self._wires)
            lowest = max(lowest, _SURFACE * min(nearest, 1 / math.sqrt(abs(self._soil or 1)) / 10))
        return TableRange(distance, lowest, highest_wire + points[:, 2].max())


def distances_to_line(points: Real, start: Real, end: Real) -> Real:
    """From points (n, xyz) to the nearest point between `start` and `end`."""
    offsets, chord = points - start, end - start
    across = offsets - np.clip(offsets @ chord / (chord @ chord), 0, 1)[:, None] * chord
    return np.sqrt((across**2).sum(axis=1))


def _gathered(structure: Structure, currents: SegmentCurrents, panel: _Panel, count: int) -> Complex:
    """Each dipole's moment is the integral of the current times that dipole's Lagrange polynomial: (dipole, drive).

    The sum is then exact for any field that is such a polynomial along the panel, whatever the current does there.
    """
    wire = structure.wires[panel.wire]
    low, high = wire.cuts[0] + _length(wire) * np.array([panel.low, panel.high])
    segments = np.flatnonzero((wire.cuts[1:] > low) & (wire.cuts[:-1] < high))
    starts, ends = np.maximum(wire.cuts[segments], low)[:, None], np.minimum(wire.cuts[segments + 1], high)[:, None]
    abscissas, weights = _gauss(_DIPOLES)
    positions = starts + (ends - starts) * (1 + abscissas) / 2
    centres = (wire.cuts[segments] + wire.cuts[segments + 1])[:, None] / 2
    values = currents.at(structure.firsts[panel.wire] + segments, positions - centres)
    on_panel = 2 * (positions - low) / (high - low) - 1
    lagrange = np.vander(on_panel.ravel(), count) @ np.linalg.inv(np.vander(_gauss(count)[0]))
    lengths = ((ends - starts) / 2 * weights).reshape(-1, 1)
    return (lagrange * lengths).T @ values.reshape(len(lengths), -1)


def _length(wire: CutWire) -> float:
    return float(wire.cuts[-1] - wire.cuts[0])


def _along(wire: CutWire, shares: Real) -> Real:
    return wire.nodes[0] + shares[:, None] * (wire.nodes[-1] - wire.nodes[0])


@cache
def _gauss(count: int) -> tuple[Real, Real]:
    return np.polynomial.legendre.leggauss(count)


def over_ground_system(mesh: DrivenMesh, settings: SolverSettings, points: Real, over_soil: Fields) -> Fields:
    """For a screen of radials, that over a sheet of metal. For wires that end on the soil, that without the point
    electrodes which they make there, since a rod or radials spread the current. Otherwise the same as `over_soil`."""
    ground, wavelength = settings.ground, settings.wavelength
    if not ground or ground.kind == "perfect":
        return over_soil
    if ground.radials:
        (over_metal,) = FieldSum([mesh], Ground(), wavelength, points).fields(points)
        return over_metal
    unmirrored = 1 - image_strength(ground.complex_permittivity(wavelength))
    return over_soil._replace(e=over_soil.e - unmirrored * _field_of_feet(mesh, points / wavelength) / wavelength)


def _field_of_feet(mesh: DrivenMesh, points: Real) -> Complex:
    """Coulomb's field of the charge I/jω where a current I ends on the ground: (point, xyz, drive)."""
    structure = mesh.structure
    field: Complex = np.zeros((len(points), 3, mesh.currents.shape[1]), complex)
    for number, wire in enumerate(structure.wires):
        first, last = mesh.currents[structure.firsts[number]], mesh.currents[structure.firsts[number + 1] - 1]
        ends = {WireEnd(number, "start"): (wire.nodes[0], -first), WireEnd(number, "end"): (wire.nodes[-1], last)}
        for foot, arriving in (ends[end] for end in ends if structure.is_grounded(end)):
            offsets = points - foot
            coulomb = offsets / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3 / (4 * np.pi)
            field = field + coulomb[..., None] * arriving * VACUUM_IMPEDANCE / (1j * WAVENUMBER)
    return field
