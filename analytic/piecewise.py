"""The Galerkin model: overlapping piecewise sinusoids, a finite feed gap and wire loss.

The current is even in z, so its values at the nodes with z ≥ 0 are the unknowns. Lengths inside this
module are phases, kz. It shares neither code nor formulation with NEC, and so it also checks NEC.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np

from analytic.circuit import Prediction
from analytic.kernel import Currents, reaction, tube_reaction
from analytic.radiators import Complex, Radiators, Real

# At refinement 1.
_LONGEST = 0.35  # radians
_TIP = 0.004  # radians
_GROWTH = 0.5
_GAP_PIECES = 3
_SHORTEST_IN_RADII = 1.0  # Below this the thin-wire kernel has no solution to converge to.
_TUBE_TIP_IN_RADII = 0.05
_TUBE_SHORTEST = 1e-7  # radians; rounding spoils shorter pieces
_MAX_UNKNOWNS = 4000

Blocks = dict[tuple[bytes, bytes, float], Complex]  # By the two wires' nodes and their distance.


def galerkin(
    radiators: Radiators,
    *,
    refinement: float = 1.0,
    with_coarser: bool = False,
    exact_kernel: bool = False,
    mesh_frequency: float | None = None,
) -> Prediction:
    """Solve each geometry with about `refinement` times the usual number of unknowns.

    `with_coarser` adds the answer on every second node; the distance to it is the model's uncertainty.
    `exact_kernel` takes each wire as an open tube, which converges at any thickness and gap, at some cost.
    With a `mesh_frequency` the nodes are those for that frequency, so that a sweep is smooth.
    """
    if not 0.1 <= refinement <= 100:
        raise ValueError(f"refinement must be between 0.1 and 100, not {refinement}")
    if (radiators.wire_gaps / radiators.arm_count >= radiators.arms).any():
        raise ValueError("the feed gap leaves no wire")
    answers, coarser = [], []
    known: Blocks = {}
    for index in np.ndindex(radiators.frequency.shape):
        system = assemble(radiators, index, refinement, exact_kernel, mesh_frequency, known)
        answers.append(system.answer(np.linalg.solve(system.matrix, system.ports)))
        if with_coarser:  # Coarser sinusoids are sums of the finer ones, so the same fill serves.
            wider = _diagonal([_every_second(z) for z in system.nodes])
            unknowns = wider @ np.linalg.solve(wider.T @ system.matrix @ wider, wider.T @ system.ports)
            coarser.append(system.answer(unknowns))
    return gather(radiators, answers, gather(radiators, coarser) if with_coarser else None)


class GalerkinSolution(NamedTuple):
    """Per ampere at each port."""

    impedance: Complex  # The dipoles', in units of C.
    unknowns: Complex  # (unknown, port)
    nodes: list[Real]
    strengths: list[Complex]  # Of each wire's waves: (node, port).


class MomentEquations(NamedTuple):
    """One geometry's equations, in units of C: matrix·unknowns = ports·voltages."""

    nodes: list[Real]
    weights: Real  # (node, unknown)
    matrix: Complex
    resistance: Real  # The part of the matrix that heats the wires.
    ports: Real  # (unknown, port)

    def answer(self, unknowns_per_volt: Complex) -> GalerkinSolution:
        impedance = np.linalg.inv(self.ports.T @ unknowns_per_volt)
        unknowns = unknowns_per_volt @ impedance
        strengths = self.weights @ unknowns
        return GalerkinSolution(
            impedance, unknowns, self.nodes, [strengths[self._rows(n)] for n in range(len(self.nodes))]
        )

    def basis(self, wire: int, z: Real) -> Real:
        """Each unknown's current at these heights on one wire: (height, unknown)."""
        return np.sin(np.maximum(self.nodes[wire] - z[:, None], 0)) @ self.weights[self._rows(wire)]

    def _rows(self, wire: int) -> slice:
        first = sum(map(len, self.nodes[:wire]))
        return slice(first, first + len(self.nodes[wire]))


def assemble(
    g: Radiators,
    index: tuple[int, ...],
    refinement: float,
    tube: bool,
    mesh_frequency: float | None = None,
    known: Blocks | None = None,
) -> MomentEquations:
    k = float(g.wavenumber[index])
    gaps, distances = (k * g.wire_gaps[index] / g.arm_count).tolist(), k * g.distances[index]
    stretch = mesh_frequency / float(g.frequency[index]) if mesh_frequency else 1.0
    arms = (stretch * k * g.arms[index]).tolist()
    nodes = []
    for wire, row in enumerate((stretch * distances).tolist()):
        others = tuple((arm, row[n]) for n, arm in enumerate(arms) if n != wire)
        nodes.append(_nodes(arms[wire], row[wire], others, stretch * gaps[wire], refinement, tube) / stretch)
    waves = _wave_matrix(nodes, distances, tube, {} if known is None else known)
    weights = _diagonal([_weights(z) for z in nodes])
    matrix = weights.T @ waves @ weights
    internal = np.zeros_like(matrix)
    if (lossy := np.isfinite(g.wire_conductivities[index])).any():
        conductivities = np.where(lossy, g.wire_conductivities[index], 1)
        loss = lossy * _internal_impedance(g.frequency[index], conductivities, g.radii[index])
        scale = loss / (k * g.field_constant[index])
        internal = _diagonal([_overlap(z) * each for z, each in zip(nodes, scale, strict=True)])
    ports = _diagonal([_gap_mean(z, gap)[:, None] for z, gap in zip(nodes, gaps, strict=True)])
    return MomentEquations(nodes, weights, matrix + internal, internal.real, ports)


@lru_cache(maxsize=1)  # The second wire is often like the first.
def _nodes(
    arm: float, radius: float, others: tuple[tuple[float, float], ...], gap: float, refinement: float, tube: bool
) -> Real:
    """Nodes from the feed to the tip, graded towards the gap's edge and the `others`' tips (arm, distance)."""
    floor, at_tip = _SHORTEST_IN_RADII * radius, min(_TIP, arm / 200)
    if tube:  # The charge crowds into the last radius of the rim.
        floor, at_tip = _TUBE_SHORTEST, min(at_tip, max(_TUBE_TIP_IN_RADII * radius, at_tip / 30))
    longest, growth = max(min(_LONGEST, arm / 5) / refinement, floor), _GROWTH / refinement
    if (arm + sum(tip for tip, _ in others)) / longest > _MAX_UNKNOWNS:
        raise ValueError(f"these wires need more than {_MAX_UNKNOWNS} unknowns")
    pieces = max(round(_GAP_PIECES * refinement + 1e-4), math.ceil(gap / longest - 1e-4))
    pieces = max(1, min(pieces, int(gap / floor + 1e-4)))
    step = gap / pieces
    features = [(gap, max(step / 2, floor)), (arm, max(at_tip / refinement, floor))]
    features += [(tip, max(distance / 2 / refinement, floor)) for tip, distance in others]

    # March down from the tip, then stretch the steps to end on the gap.
    depths = [0.0]
    while (z := arm - depths[-1]) > gap:
        size = min(longest, *(h + growth * abs(z - at) for at, h in features))
        depths.append(depths[-1] + min(size, *(h + growth * abs(z - size / 2 - at) for at, h in features)))
    if len(depths) > 2 and depths[-1] - (arm - gap) > 0.4999 * (depths[-1] - depths[-2]):
        depths.pop()
    stretch = (arm - gap) / depths[-1]
    return np.array([step * n for n in range(pieces)] + [arm - depth * stretch for depth in reversed(depths)])


def _wave_matrix(nodes: list[Real], distances: Real, tube: bool, known: Blocks) -> Complex:
    """Reactions between the pairs of waves at ±z, over all wires.

    Equal blocks are computed once. `known` comes with those of the geometry before, and leaves with this one's.
    """
    blocks: dict[tuple[int, int], Complex] = {}
    used = set()
    for a, b in combinations_with_replacement(range(len(nodes)), 2):
        key = (nodes[a].tobytes(), nodes[b].tobytes(), distances[a, b])
        if key not in known:
            known[key] = _block(nodes[a], nodes[b], distances[a, b], tube_reaction if tube and a == b else reaction)
        blocks[a, b], blocks[b, a] = known[key], known[key].T
        used.add(key)
    for key in known.keys() - used:
        del known[key]
    count = range(len(nodes))
    return np.concatenate([np.concatenate([blocks[a, b] for b in count], axis=1) for a in count])


def _block(z: Real, other: Real, distance: float, kernel: Callable[[Real, Any], Complex]) -> Complex:
    """Between two wires. With equal nodes it is symmetric, and only half is computed."""
    if not np.array_equal(z, other):
        return 2 * kernel(np.array([z[:, None] - other, z[:, None] + other]), distance).sum(axis=0)
    rows, columns = _upper_triangle(len(z))
    block = np.empty((len(z), len(z)), complex)
    half = 2 * kernel(np.array([z[rows] - z[columns], z[rows] + z[columns]]), distance).sum(axis=0)
    block[rows, columns] = block[columns, rows] = half
    return block


_upper_triangle = lru_cache(maxsize=4)(np.triu_indices)


def _weights(z: Real) -> Real:
    """(node, unknown): each basis function's waves. The wave at z = 0 is its own image, so it is halved."""
    d = np.diff(z)
    return _tridiagonal(-1 / np.tan(d), 1 / np.sin(d))[:, :-1]


def _overlap(z: Real) -> Real:
    """∫ f_m·f_n dz over both arms."""
    d = np.diff(z)
    sin, cos = np.sin(d), np.cos(d)
    return _tridiagonal((d - sin * cos) / sin**2, (sin - d * cos) / sin**2)[:-1, :-1]


def _tridiagonal(own: Real, shared: Real) -> Real:
    """Assemble (node, node) from each piece's term at either end and its term between the ends."""
    size = len(own) + 1
    flat = np.zeros(size * size)
    flat[: -1 : size + 1] = own
    flat[size + 1 :: size + 1] += own
    flat[1 :: size + 1] = flat[size :: size + 1] = shared
    return flat.reshape(size, size)


def _gap_mean(z: Real, gap: float) -> Real:
    """Each basis function's mean over the gap: its voltage for 1 V, and its share of the port current."""
    pieces = np.tan(np.diff(z) / 2) * (z[1:] + z[:-1] < 2 * gap) / gap
    pieces[1:] += pieces[:-1].copy()
    return pieces


def _every_second(z: Real) -> Real:
    """(unknown, coarse unknown): the sinusoids on every second node, counted from the tip."""
    last = len(z) - 1
    kept = sorted({0, *range(last, 0, -2)})
    matrix = np.zeros((len(z), len(kept)))
    matrix[kept, range(len(kept))] = 1
    for column, (low, high) in enumerate(pairwise(kept)):
        if high - low == 2:
            span = math.sin(z[high] - z[low])
            matrix[low + 1, column] = math.sin(z[high] - z[low + 1]) / span
            matrix[low + 1, column + 1] = math.sin(z[low + 1] - z[low]) / span
    return matrix[:-1, :-1]


def _internal_impedance(frequency: float, conductivity: Real, radii: Real) -> Complex:
    """Ohms per metre of a round wire, at any skin depth."""
    from scipy.special import jve

    wavenumber = np.sqrt(-2j * np.pi * frequency * 4e-7 * np.pi * conductivity)
    x = wavenumber * radii
    bessel = np.where(np.abs(x) > 1e6, 1j, jve(0, x) / np.where(np.abs(x) > 1e6, 1, jve(1, x)))
    return wavenumber * bessel / (2 * np.pi * radii * conductivity)


def _diagonal(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """SciPy's block_diag without its overhead, which would be a fifth of a solve."""
    matrix = np.zeros((sum(len(b) for b in blocks), sum(b.shape[1] for b in blocks)), blocks[0].dtype)
    row = column = 0
    for block in blocks:
        matrix[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return matrix


def gather(g: Radiators, answers: list[GalerkinSolution], coarser: Prediction | None = None) -> Prediction:
    """Stack the geometries' answers in SI units, padding with waves of no weight."""
    *shape, wires = g.arms.shape
    most = max((len(z) for answer in answers for z in answer.nodes), default=0)
    z = np.zeros((len(answers), wires, most))
    weights = np.zeros((len(answers), wires, most, wires), complex)
    for n, (_, _, nodes, strengths) in enumerate(answers):
        for wire in range(wires):
            z[n, wire, : len(nodes[wire])] = nodes[wire]
            weights[n, wire, : len(nodes[wire])] = strengths[wire]
    currents = Currents(
        g,
        np.concatenate([z, -z], axis=2).reshape(*shape, wires, 2 * most) / g.wavenumber[..., None, None],
        np.concatenate([weights, weights], axis=2).reshape(*shape, wires, 2 * most, wires),
    )
    impedance = np.array([answer.impedance for answer in answers]).reshape(*shape, wires, wires)
    scale = (g.field_constant * g.arm_count / 2)[..., None, None]
    return Prediction(impedance * scale, currents, np.full(shape, "", object), coarser)
