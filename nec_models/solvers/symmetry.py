"""Shortcuts that change no result: solving half of a structure over its image, and mirror symmetry."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from nec_models.conventions import Point, Real
from nec_models.solvers.structure import CutWire, Earth, Port, Response, Structure

_UP: Point = (0.0, 0.0, 1.0)
_X_REVERSED = np.array([-1.0, 1.0, 1.0])
_SAME = 1e-9  # wavelengths


@dataclass(frozen=True, eq=False)
class Image:
    """Parallel, centre-fed dipoles as monopoles on perfect ground: half the unknowns, and half the matrix fill."""

    half: Structure
    in_place: bool  # The half was not moved or turned, so its fields above z = 0 are the whole's.

    def whole_response(self, response: Response) -> Response:
        """One volt on a dipole is half a volt on its monopole."""
        arms = [response.currents[first:stop] for first, stop in pairwise(self.half.firsts)]
        currents = np.concatenate([half for upper in arms for half in (upper[::-1], upper)])
        return Response(response.admittance / 2, currents / 2, response.near / 2, response.far / 2)


def find_image(structure: Structure) -> Image | None:
    """If one plane cuts every wire and every port into mirror images."""
    if structure.earth or structure.junctions or not structure.wires:
        return None
    if any(2 * port.first + port.pieces != structure.wires[port.wire].segments for port in structure.ports):
        return None
    axis = structure.wires[0].direction
    across, sideways = _perpendiculars(axis)
    halves, levels = [], []
    for wire in structure.wires:
        middle, odd = divmod(wire.segments, 2)
        if odd or math.dist(wire.direction, axis) > _SAME or np.abs(wire.lengths - wire.lengths[::-1]).max() > _SAME:
            return None
        foot = (_dot(wire.origin, across), _dot(wire.origin, sideways), 0.0)
        cuts = wire.cuts[middle:] - wire.cuts[middle]
        halves.append(CutWire(foot, _UP, cuts, wire.radius, wire.conductivity, wire.loading))
        levels.append(_dot(wire.origin, axis) + float(wire.cuts[middle]))
    if max(levels) - min(levels) > _SAME:
        return None
    ports = tuple(Port(port.wire, 0, port.pieces // 2) for port in structure.ports)
    half = replace(structure, wires=tuple(halves), ports=ports, earth=Earth())
    return Image(half, in_place=axis == _UP and levels[0] == 0)


def mirror_plane(structure: Structure) -> float | None:
    """The x midway between two wires that are mirror images in every respect, loss included.

    NEC then fills only half of the matrix. It would mirror unequal loads too, hence the strictness.
    """
    if len(structure.wires) != 2 or structure.junctions or (structure.earth and structure.earth.screen):
        return None
    a, b = structure.wires
    facing = a.direction == b.direction and a.direction[0] == 0 and a.origin[1:] == b.origin[1:]
    alike = (a.radius, a.conductivity, a.loading) == (b.radius, b.conductivity, b.loading)
    return (a.origin[0] + b.origin[0]) / 2 if facing and alike and np.array_equal(a.cuts, b.cuts) else None


@dataclass(frozen=True, eq=False)
class Twins:
    """Two wires that are mirror images in x = `middle`, ports and all. Driving the second mirrors driving the first."""

    first_driven: Structure
    middle: float

    def with_images(self, points: Real) -> Real:
        return np.concatenate([points, points * _X_REVERSED + (2 * self.middle, 0, 0)])

    def whole_response(self, response: Response, thetas: Real, phis: Real) -> Response:
        """From E at the points `with_images`, and from azimuths in radians that lie alike on both sides of y."""
        (port,), points = self.first_driven.ports, len(response.near) // 2
        on_first, on_second = response.currents.reshape(2, -1)
        own, mutual = response.admittance[0, 0], on_second[port.first : port.first + port.pieces].sum() / port.pieces
        currents = np.array([[on_first, on_second], [on_second, on_first]]).reshape(2, -1).T
        near = np.concatenate([response.near[:points], response.near[points:] * _X_REVERSED[:, None]], axis=-1)
        far = response.far
        if far.size:
            moved = np.exp(4j * np.pi * self.middle * np.sin(thetas)[:, None] * np.cos(phis))
            far = np.concatenate([far, far[:, ::-1] * moved[..., None]], axis=-1)
        return Response(np.array([[own, mutual], [mutual, own]]), currents, near, far)


def find_twins(structure: Structure) -> Twins | None:
    middle, (port, *others) = mirror_plane(structure), structure.ports
    if middle is None or port.wire != 0 or others != [port._replace(wire=1)]:
        return None
    return Twins(replace(structure, ports=(port,)), middle)


def _perpendiculars(axis: Point) -> tuple[Point, Point]:
    """Two unit vectors at right angles to `axis` and to each other; for z they are x and y."""
    x, y, z = axis
    flat = math.hypot(x, y)
    if flat < _SAME:
        return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
    return (-y / flat, x / flat, 0.0), (-x * z / flat, -y * z / flat, flat)


def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
