"""The Galerkin model: a moment method with overlapping piecewise sinusoids, a finite feed gap and wire loss.

The current is even in z, so its values at the nodes with z ≥ 0 are the unknowns; a tip has none. Each basis function
is a few spherical waves, as `analytic.kernel` has them, so the matrix is in closed form. The model shares neither
code nor formulation with NEC, and so it also checks NEC.

Lengths inside this module are phases, kz, and impedances are those of dipoles in units of C.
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

# The mesh at refinement 1. A piece is the length of wire between two nodes.
_LONGEST_PIECE = 0.35  # radians
_TIP_PIECE = 0.004  # radians
_GROWTH = 0.5  # Of a piece's length, for each unit of distance from a tip or the gap's edge.
_GAP_PIECES = 3  # Between the feed and the gap's edge.

_SHORTEST_IN_RADII = 1.0  # With shorter pieces the thin-wire kernel has no solution to converge to.
_TUBE_TIP_IN_RADII = 0.05  # The piece at a tip, with the exact kernel.
_TUBE_SHORTEST = 1e-7  # radians; rounding spoils shorter pieces
_MAX_UNKNOWNS = 4000

BlockCache = dict[tuple[bytes, bytes, float], Complex]  # Wave reactions, by the two wires' nodes and their distance.

_upper_triangle = lru_cache(maxsize=4)(np.triu_indices)


def galerkin(
    radiators: Radiators,
    *,
    refinement: float = 1.0,
    with_coarser: bool = False,
    exact_kernel: bool = False,
    mesh_frequency: float | None = None,
) -> Prediction:
    """Predict the impedances and currents by a moment method, with piecewise sinusoids on a graded mesh.

    Parameters
    ----------
    radiators
        The geometries, with any number of wires, arms and radii. Their feed gaps and conductivities count.
    refinement
        Each geometry is solved with about this many times the usual number of unknowns, from 0.1 to 100. The default
        is 1.
    with_coarser
        Whether to add the answer on every second node, as `Prediction.coarser`. The distance to it is the model's
        uncertainty. The default is False.
    exact_kernel
        Whether to take each wire as an open tube, which converges at any thickness and gap, at some cost. The default
        is False, for the thin-wire kernel.
    mesh_frequency
        The frequency in Hz for which the nodes are placed, so that a sweep is smooth. The default is each geometry's
        own.

    Returns
    -------
    Prediction
        The impedances and currents.

    Raises
    ------
    ValueError
        If `refinement` is out of range, a feed gap is as long as its radiator, or the wires need more than 4000
        unknowns.

    Examples
    --------
    A real half-wave dipole has more resistance than the sinusoid's 73 Ω.

    >>> from analytic import Radiators, galerkin
    >>> half_wave = Radiators(frequency=299_792_458, arms=[0.25], radii=1e-4, x=0)
    >>> print(f"{galerkin(half_wave).impedance[0, 0].real:.0f}")
    80
    """
    if not 0.1 <= refinement <= 100:
        raise ValueError(f"refinement must be between 0.1 and 100, not {refinement}")
    if (radiators.wire_gaps / radiators.arm_count >= radiators.arms).any():
        raise ValueError("the feed gap leaves no wire")
    solutions, coarser_solutions = [], []
    block_cache: BlockCache = {}
    for index in np.ndindex(radiators.frequency.shape):
        equations = assemble(radiators, index, refinement, exact_kernel, mesh_frequency, block_cache)
        solutions.append(equations.per_ampere(np.linalg.solve(equations.matrix, equations.ports)))
        if with_coarser:
            coarser_solutions.append(_solve_on_every_second_node(equations))
    coarser = as_prediction(radiators, coarser_solutions) if with_coarser else None
    return as_prediction(radiators, solutions, coarser)


class GalerkinSolution(NamedTuple):
    """One geometry's solution, per ampere at each port."""

    impedance: Complex  # (port, port)
    unknowns: Complex  # (unknown, port)
    nodes: list[Real]  # Of each wire, from the feed to the tip.
    weights: list[Complex]  # Of each wire's waves: (node, port).


class MomentEquations(NamedTuple):
    """One geometry's equations, in units of C: matrix·unknowns = ports·voltages."""

    nodes: list[Real]  # Of each wire, from the feed to the tip.
    weights: Real  # Of each basis function's waves, over the nodes of all wires: (node, unknown).
    matrix: Complex  # (unknown, unknown)
    resistance: Real  # The part of the matrix that heats the wires.
    ports: Real  # (unknown, port)

    def per_ampere(self, unknowns_per_volt: Complex) -> GalerkinSolution:
        """Return the solution per ampere at each port, from the unknowns (unknown, port) per volt."""
        impedance = np.linalg.inv(self.ports.T @ unknowns_per_volt)
        unknowns = unknowns_per_volt @ impedance
        weights = self.weights @ unknowns
        weights_by_wire: list[Complex] = [weights[self._node_rows(wire)] for wire in range(len(self.nodes))]
        return GalerkinSolution(impedance, unknowns, self.nodes, weights_by_wire)

    def basis(self, wire: int, z: Real) -> Real:
        """Return each unknown's current at these heights on one wire: (height, unknown)."""
        return np.sin(np.maximum(self.nodes[wire] - z[:, None], 0)) @ self.weights[self._node_rows(wire)]

    def _node_rows(self, wire: int) -> slice:
        """Return the rows of `weights` that belong to one wire."""
        first = sum(map(len, self.nodes[:wire]))
        return slice(first, first + len(self.nodes[wire]))


def assemble(
    radiators: Radiators,
    index: tuple[int, ...],
    refinement: float,
    tube: bool,
    mesh_frequency: float | None = None,
    block_cache: BlockCache | None = None,
) -> MomentEquations:
    """Mesh the geometry at this `index` of the `radiators`, and fill its equations.

    `tube` chooses the exact kernel. A `block_cache` carries reactions from one geometry to the next.
    """
    k = float(radiators.wavenumber[index])
    gap_tops = (k * radiators.wire_gaps[index] / radiators.arm_count).tolist()
    distances = k * radiators.distances[index]

    # The nodes are placed on the geometry as it is at the mesh's frequency, and then scaled back.
    scale = mesh_frequency / float(radiators.frequency[index]) if mesh_frequency else 1.0
    arms = (scale * k * radiators.arms[index]).tolist()
    nodes = []
    for wire, to_wires in enumerate((scale * distances).tolist()):
        radius = to_wires[wire]
        other_tips = tuple((arm, to_wires[other]) for other, arm in enumerate(arms) if other != wire)
        nodes.append(_graded_nodes(arms[wire], radius, other_tips, scale * gap_tops[wire], refinement, tube) / scale)

    waves = _wave_matrix(nodes, distances, tube, {} if block_cache is None else block_cache)
    weights = _block_diagonal([_basis_weights(z) for z in nodes])
    matrix = weights.T @ waves @ weights

    internal = np.zeros_like(matrix)
    is_lossy = np.isfinite(radiators.wire_conductivities[index])
    if is_lossy.any():
        conductivities = np.where(is_lossy, radiators.wire_conductivities[index], 1)
        per_metre = is_lossy * _internal_impedance(radiators.frequency[index], conductivities, radiators.radii[index])
        per_radian = per_metre / (k * radiators.field_constant[index])
        internal = _block_diagonal([_basis_overlaps(z) * loss for z, loss in zip(nodes, per_radian, strict=True)])

    ports = _block_diagonal([_gap_means(z, gap_top)[:, None] for z, gap_top in zip(nodes, gap_tops, strict=True)])
    return MomentEquations(nodes, weights, matrix + internal, internal.real, ports)


def as_prediction(
    radiators: Radiators, solutions: list[GalerkinSolution], coarser: Prediction | None = None
) -> Prediction:
    """Stack the geometries' solutions in SI units, padding the wires that have fewer nodes with waves of no weight."""
    *shape, wires = radiators.arms.shape
    most_nodes = max((len(nodes) for solution in solutions for nodes in solution.nodes), default=0)
    z = np.zeros((len(solutions), wires, most_nodes))
    weights = np.zeros((len(solutions), wires, most_nodes, wires), complex)
    for geometry, solution in enumerate(solutions):
        for wire, nodes in enumerate(solution.nodes):
            z[geometry, wire, : len(nodes)] = nodes
            weights[geometry, wire, : len(nodes)] = solution.weights[wire]
    both_arms = (*shape, wires, 2 * most_nodes)
    currents = Currents(
        radiators,
        np.concatenate([z, -z], axis=2).reshape(both_arms) / radiators.wavenumber[..., None, None],
        np.concatenate([weights, weights], axis=2).reshape(*both_arms, wires),
    )
    impedance = np.array([solution.impedance for solution in solutions]).reshape(*shape, wires, wires)
    ohms = (radiators.field_constant * radiators.arm_count / 2)[..., None, None]
    return Prediction(impedance * ohms, currents, np.full(shape, "", object), coarser)


@lru_cache(maxsize=1)  # The second wire is often like the first.
def _graded_nodes(
    arm: float,
    radius: float,
    other_tips: tuple[tuple[float, float], ...],
    gap_top: float,
    refinement: float,
    tube: bool,
) -> Real:
    """Return one wire's nodes from the feed to the tip, graded towards its gap's edge, its tip and the `other_tips`.

    Each of the `other_tips` is another wire's arm and its distance from this wire.
    """
    shortest = _SHORTEST_IN_RADII * radius
    tip_piece = min(_TIP_PIECE, arm / 200)
    if tube:  # The charge crowds into the last radius of the rim.
        shortest = _TUBE_SHORTEST
        tip_piece = min(tip_piece, max(_TUBE_TIP_IN_RADII * radius, tip_piece / 30))
    longest = max(min(_LONGEST_PIECE, arm / 5) / refinement, shortest)
    growth = _GROWTH / refinement
    if (arm + sum(tip for tip, _ in other_tips)) / longest > _MAX_UNKNOWNS:
        raise ValueError(f"these wires need more than {_MAX_UNKNOWNS} unknowns")

    # The gap has equal pieces. The small offsets keep rounding errors from changing their number.
    gap_pieces = max(round(_GAP_PIECES * refinement + 1e-4), math.ceil(gap_top / longest - 1e-4))
    gap_pieces = max(1, min(gap_pieces, int(gap_top / shortest + 1e-4)))
    gap_piece = gap_top / gap_pieces

    # A feature is a height where the current changes fast, and the length of the piece there.
    features = [(gap_top, max(gap_piece / 2, shortest)), (arm, max(tip_piece / refinement, shortest))]
    features += [(tip, max(distance / 2 / refinement, shortest)) for tip, distance in other_tips]

    # March down from the tip. Each piece must suit both its upper end and its middle.
    depths = [0.0]
    z = arm
    while z > gap_top:
        at_top = min(longest, *(piece + growth * abs(z - height) for height, piece in features))
        middle = z - at_top / 2
        depths.append(depths[-1] + min(at_top, *(piece + growth * abs(middle - height) for height, piece in features)))
        z = arm - depths[-1]

    # Drop a last piece that lies mostly in the gap, and stretch the pieces to end on the gap's edge.
    overshoot = depths[-1] - (arm - gap_top)
    if len(depths) > 2 and overshoot > 0.4999 * (depths[-1] - depths[-2]):
        depths.pop()
    stretch = (arm - gap_top) / depths[-1]
    in_gap = [gap_piece * number for number in range(gap_pieces)]
    return np.array(in_gap + [arm - depth * stretch for depth in reversed(depths)])


def _wave_matrix(nodes: list[Real], distances: Real, tube: bool, block_cache: BlockCache) -> Complex:
    """Return the reactions (node, node) between the pairs of waves at ±z, over all wires.

    Equal blocks are computed once. The `block_cache` comes with those of the geometry before, and leaves with this
    one's.
    """
    wires = range(len(nodes))
    blocks: dict[tuple[int, int], Complex] = {}
    used = set()
    for wire, other in combinations_with_replacement(wires, 2):
        key = (nodes[wire].tobytes(), nodes[other].tobytes(), distances[wire, other])
        if key not in block_cache:
            kernel = tube_reaction if tube and wire == other else reaction
            block_cache[key] = _wave_block(nodes[wire], nodes[other], distances[wire, other], kernel)
        blocks[wire, other] = block_cache[key]
        blocks[other, wire] = block_cache[key].T
        used.add(key)
    for key in block_cache.keys() - used:
        del block_cache[key]
    rows = []
    for wire in wires:
        rows.append(np.concatenate([blocks[wire, other] for other in wires], axis=1))
    return np.concatenate(rows)


def _wave_block(z: Real, other_z: Real, distance: float, kernel: Callable[[Real, Any], Complex]) -> Complex:
    """Return the reactions (node, other's node) between the pairs of waves at ±z on two wires.

    With equal nodes the block is symmetric, and only half is computed.
    """
    if not np.array_equal(z, other_z):
        return 2 * kernel(np.array([z[:, None] - other_z, z[:, None] + other_z]), distance).sum(axis=0)
    rows, columns = _upper_triangle(len(z))
    block = np.empty((len(z), len(z)), complex)
    half = 2 * kernel(np.array([z[rows] - z[columns], z[rows] + z[columns]]), distance).sum(axis=0)
    block[rows, columns] = block[columns, rows] = half
    return block


def _basis_weights(z: Real) -> Real:
    """Return the weights (node, unknown) of each basis function's waves on a wire with the nodes z.

    The wave at z = 0 is its own image, so it is halved.
    """
    lengths = np.diff(z)
    return _tridiagonal(-1 / np.tan(lengths), 1 / np.sin(lengths))[:, :-1]


def _basis_overlaps(z: Real) -> Real:
    """Return ∫ f_m·f_n dz over both arms for the basis functions f of one wire: (unknown, unknown)."""
    lengths = np.diff(z)
    sin, cos = np.sin(lengths), np.cos(lengths)
    return _tridiagonal((lengths - sin * cos) / sin**2, (sin - lengths * cos) / sin**2)[:-1, :-1]


def _gap_means(z: Real, gap_top: float) -> Real:
    """Return each basis function's mean over the gap: its voltage for 1 V, and its share of the port current."""
    is_in_gap = z[1:] + z[:-1] < 2 * gap_top  # For each piece.
    means = np.tan(np.diff(z) / 2) * is_in_gap / gap_top  # From the piece above each node,
    means[1:] += means[:-1].copy()  # and from the piece below.
    return means


def _internal_impedance(frequency: float, conductivity: Real, radii: Real) -> Complex:
    """Return the internal impedance of round wires in ohms per metre, at any skin depth."""
    from scipy.special import jve

    wavenumber = np.sqrt(-2j * np.pi * frequency * 4e-7 * np.pi * conductivity)  # In the metal.
    ka = wavenumber * radii
    has_thin_skin = np.abs(ka) > 1e6  # J0/J1 has reached its limit, j.
    j0_over_j1 = np.where(has_thin_skin, 1j, jve(0, ka) / np.where(has_thin_skin, 1, jve(1, ka)))
    return wavenumber * j0_over_j1 / (2 * np.pi * radii * conductivity)


def _solve_on_every_second_node(equations: MomentEquations) -> GalerkinSolution:
    """Solve with half the unknowns. The coarser sinusoids are sums of the finer ones, so the same matrix serves."""
    basis = _block_diagonal([_coarser_basis(z) for z in equations.nodes])
    coarse_unknowns = np.linalg.solve(basis.T @ equations.matrix @ basis, basis.T @ equations.ports)
    return equations.per_ampere(basis @ coarse_unknowns)


def _coarser_basis(z: Real) -> Real:
    """Return the sinusoids on every second node, counted from the tip, as sums: (unknown, coarse unknown)."""
    tip = len(z) - 1
    kept = sorted({0, *range(tip, 0, -2)})
    matrix = np.zeros((len(z), len(kept)))
    matrix[kept, range(len(kept))] = 1
    for column, (low, high) in enumerate(pairwise(kept)):
        if high - low == 2:
            dropped = low + 1
            span = math.sin(z[high] - z[low])
            matrix[dropped, column] = math.sin(z[high] - z[dropped]) / span
            matrix[dropped, column + 1] = math.sin(z[dropped] - z[low]) / span
    return matrix[:-1, :-1]


def _tridiagonal(at_ends: Real, between_ends: Real) -> Real:
    """Assemble a matrix (node, node) from each piece's term at either end and its term between the ends."""
    size = len(at_ends) + 1
    flat = np.zeros(size * size)  # A step of size + 1 runs down a diagonal.
    flat[: -1 : size + 1] = at_ends
    flat[size + 1 :: size + 1] += at_ends
    flat[1 :: size + 1] = flat[size :: size + 1] = between_ends
    return flat.reshape(size, size)


def _block_diagonal(blocks: Sequence[np.ndarray]) -> np.ndarray:
    """Return what SciPy's `block_diag` does, without its overhead, which would be a fifth of a solve."""
    rows = sum(len(block) for block in blocks)
    columns = sum(block.shape[1] for block in blocks)
    matrix = np.zeros((rows, columns), blocks[0].dtype)
    row = column = 0
    for block in blocks:
        matrix[row : row + len(block), column : column + block.shape[1]] = block
        row += len(block)
        column += block.shape[1]
    return matrix
