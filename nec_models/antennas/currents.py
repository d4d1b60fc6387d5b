"""The current all along the wires, from its values at the segments' centres.

On each segment it is NEC's constant + sine + cosine. At the distance s from the segment's centre,

    I(s) = centre + sine·sin ks + cosine·(cos ks − 1)

Kirchhoff's law and NEC's rule for the charge at each node fix the two unknown terms (NEC-2 manual, part I, section
III), so for NEC this is its own current exactly. Lengths are in wavelengths, and currents are peak amperes.
"""

import math
from typing import NamedTuple

import numpy as np

from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Indices, Real
from nec_models.solvers.structure import Structure, WireEnd


class CurrentElements(NamedTuple):
    """Point currents that radiate as the wires do. Lengths are in wavelengths."""

    points: Real  # (element, xyz)
    moments: Complex  # (element, xyz), I·dl


class SegmentCurrents(NamedTuple):
    """The three terms of the current on each segment, for any number of drives. Each is (segment, drive)."""

    centre: Complex
    sine: Complex
    cosine: Complex

    @classmethod
    def of(cls, structure: Structure, currents: Complex) -> "SegmentCurrents":
        """Return the terms for the `currents` at the segments' centres, (segment, drive)."""
        k = WAVENUMBER
        half_lengths = np.concatenate([wire.lengths for wire in structure.wires]) / 2
        start_slope, end_slope = _slopes(structure, currents, half_lengths)
        sine = (start_slope + end_slope) / (2 * k * np.cos(k * half_lengths))[:, None]
        cosine = (start_slope - end_slope) / (2 * k * np.sin(k * half_lengths))[:, None]
        return cls(currents, sine, cosine)

    def at(self, segments: Indices, along: Real) -> Complex:
        """Return the current (segment, place, drive) so far `along` (segment, place) from these segments' centres."""
        centre, sine, cosine = (term[segments, None] for term in self)
        phase = WAVENUMBER * along[..., None]
        return centre + sine * np.sin(phase) - 2 * cosine * np.sin(phase / 2) ** 2


def current_elements(structure: Structure, currents: Complex) -> CurrentElements:
    """Return the point currents at Gauss points along each segment, for the `currents` at the segments' centres."""
    wires = structure.wires
    half_lengths = np.concatenate([wire.lengths for wire in wires])[:, None] / 2
    centres = np.concatenate([(wire.nodes[1:] + wire.nodes[:-1]) / 2 for wire in wires])
    directions = np.repeat([wire.direction for wire in wires], [wire.segments for wire in wires], axis=0)
    abscissas, weights = np.polynomial.legendre.leggauss(2 + int(4 * WAVENUMBER * half_lengths.max()))
    along = half_lengths * abscissas
    one_drive = SegmentCurrents.of(structure, currents[:, None])
    values = one_drive.at(np.arange(len(half_lengths)), along)[..., 0]
    points = centres[:, None] + along[..., None] * directions[:, None]
    moments = (values * half_lengths * weights)[..., None] * directions[:, None]
    return CurrentElements(points.reshape(-1, 3), moments.reshape(-1, 3))


def wire_loss(structure: Structure, currents: Complex) -> float:
    """Return the watts lost in the wires' metal and in what loads them along their length."""
    return float(segment_resistances(structure) @ np.abs(currents) ** 2 / 2)


def segment_resistances(structure: Structure) -> Real:
    """Return each segment's resistance in ohms: that of its metal, and of what loads it along its length."""
    return np.concatenate(
        [
            (_internal_resistance(wire.radius, wire.conductivity) + wire.loading.real) * wire.lengths
            for wire in structure.wires
        ]
    )


def _internal_resistance(radius: float, conductivity: float) -> float:
    """Return the resistance of a round wire in ohms per wavelength, at any skin depth."""
    from scipy.special import jve

    if math.isinf(conductivity):
        return 0.0
    metal_wavenumber = np.sqrt(-1j * WAVENUMBER * VACUUM_IMPEDANCE * conductivity)
    ka = metal_wavenumber * radius
    bessel_ratio = 1j if abs(ka) > 1e6 else jve(0, ka) / jve(1, ka)
    return float((metal_wavenumber * bessel_ratio).real / (2 * math.pi * radius * conductivity))


def _slopes(structure: Structure, currents: Complex, half_lengths: Real) -> tuple[Complex, Complex]:
    """Return dI/ds at the start and at the end of each segment, each (segment, drive).

    The slope is the node's charge, weighted by the wire's radius. Kirchhoff's law gives one equation for each charge.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import spsolve

    k = WAVENUMBER
    wires = structure.wires
    start, end, node_at = _nodes(structure)
    node_count = len(currents) + len(wires)
    radii = np.repeat([wire.radius for wire in wires], [wire.segments for wire in wires])
    weight = 1 / (np.log(2 / (k * radii)) - np.euler_gamma)

    # The current that a segment brings to one of its ends grows with the slope there, and with that at the other.
    own = (np.tan(k * half_lengths) + np.tan(k * half_lengths / 2)) / (2 * k) * weight
    other = (np.tan(k * half_lengths) - np.tan(k * half_lengths / 2)) / (2 * k) * weight
    diagonal = np.full(node_count, 1e-30)  # Not zero, since a junction leaves some of the nodes' numbers unused.
    for tip in structure.free_ends():  # Current flows on to the end cap.
        first = structure.first_segments[tip.wire]
        diagonal[node_at[tip]] = radii[first] / 2 * weight[first]
    grounded = [node for wire_end, node in node_at.items() if structure.is_grounded(wire_end)]
    diagonal[grounded] = 1e30  # There is no charge on the ground.
    rows = np.concatenate([start, start, end, end, np.arange(node_count)])
    columns = np.concatenate([start, end, start, end, np.arange(node_count)])
    matrix = coo_array((np.concatenate([own, other, other, own, diagonal]), (rows, columns))).tocsc()

    leaving = np.zeros((node_count, currents.shape[1]), complex)  # The sum of the centres' currents away from a node.
    np.add.at(leaving, start, currents)
    np.add.at(leaving, end, -currents)
    charges = spsolve(matrix.astype(complex), leaving).reshape(leaving.shape)
    return charges[start] * weight[:, None], charges[end] * weight[:, None]


def _nodes(structure: Structure) -> tuple[Indices, Indices, dict[WireEnd, int]]:
    """Return the number of the node at each segment's start, at each segment's end, and at each wire's ends."""
    wires = structure.wires
    node_at = {WireEnd(n, "start"): structure.first_segments[n] + n for n in range(len(wires))}
    node_at |= {WireEnd(n, "end"): structure.first_segments[n + 1] + n for n in range(len(wires))}
    merged = np.arange(structure.segments + len(wires))
    for junction in structure.junctions:
        merged[[node_at[end] for end in junction]] = node_at[junction[0]]
    wire_of_segment = np.repeat(np.arange(len(wires)), [wire.segments for wire in wires])
    starts = np.arange(structure.segments) + wire_of_segment  # Each wire has one node more than it has segments.
    return merged[starts], merged[starts + 1], node_at
