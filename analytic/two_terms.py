"""The paper's circuit, mended: each wire's current gets a second term, after Storer.

    I(z) = A·sin k(L − |z|) + B·[1 − cos k(L − |z|)]

Galerkin's method on these two functions gives a matrix M of their reactions. With g for their means over the feed
gaps, the impedances of the series circuit (4) are Z = (gᵀ·M⁻¹·g)⁻¹. There is no mesh, and the wires have no loss.
Lengths in the private functions are phases, kz, unless they say otherwise.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.circuit import Prediction
from analytic.kernel import Currents
from analytic.radiators import Complex, Radiators, Real, both, chunks

_FEWEST_POINTS = 16  # Of a Gauss rule.
_SPARE_POINTS = 8  # For fields. Many geometries share one rule there, and no value may depend on which it is.
_WORKING_SPACE = 400  # Numbers for each Gauss point. Generous, since small pieces stay in the processor's cache.

_gauss = cache(np.polynomial.legendre.leggauss)
_Field = Callable[[Currents, Real], Complex]


def two_term(radiators: Radiators) -> Prediction:
    """Impedances and currents for any number of wires, arms and radii. It is never singular."""
    if (radiators.wire_gaps / radiators.arm_count >= radiators.arms).any():
        raise ValueError("the feed gap leaves no wire")
    *shape, wires = radiators.arms.shape
    matrix = term_reactions(radiators).reshape(*shape, 2 * wires, 2 * wires)
    own_port = np.eye(wires)[:, None, :]
    ports = (gap_means(radiators)[..., None] * own_port).reshape(*shape, 2 * wires, wires)
    amplitudes_per_volt = np.linalg.solve(matrix, ports)
    impedance = np.linalg.inv(ports.swapaxes(-2, -1) @ amplitudes_per_volt)
    amplitudes = (amplitudes_per_volt @ impedance).reshape(*shape, wires, 2, wires)
    return Prediction(impedance, TwoTermCurrents(radiators, amplitudes, impedance), np.full(shape, "", object))


def gap_means(radiators: Radiators) -> Real:
    """g, (..., wire, term): each term's mean over the feed gap, which is its share of the port's current."""
    k = radiators.wavenumber[..., None]
    gap_top = k * radiators.wire_gaps / radiators.arm_count
    from_tip = k * radiators.arms - gap_top / 2
    averaging = np.sinc(gap_top / (2 * np.pi))
    return both(averaging * np.sin(from_tip), 1 - averaging * np.cos(from_tip))


def term_reactions(radiators: Radiators) -> Complex:
    """M in ohms, (..., wire, term, wire, term): −∫E_z·I dz between any two terms of one ampere."""
    *shape, wires = radiators.arms.shape
    k = radiators.wavenumber[..., None]
    first, second = np.triu_indices(wires)
    sizes = (radiators.arms[..., first], radiators.arms[..., second], radiators.distances[..., first, second])
    # Equal wires equally far apart are worked out once.
    (arms, others, distances), places = np.unique([(k * each).ravel() for each in sizes], axis=1, return_inverse=True)
    counts = _point_counts(np.maximum(arms, others), distances)
    distinct = np.empty((len(arms), 2, 2), complex)
    for count in np.unique(counts).tolist():
        (alike,) = np.nonzero(counts == count)
        for piece in chunks(len(alike), _WORKING_SPACE * count):
            some = alike[piece]
            distinct[some] = _reactions(arms[some], others[some], distances[some], count)

    found = distinct[places.reshape(*shape, len(first))]
    matrix = np.empty((*shape, wires, wires, 2, 2), complex)
    matrix[..., first, second, :, :] = found
    matrix[..., second, first, :, :] = found.swapaxes(-2, -1)  # Reciprocity.
    ohms = radiators.field_constant * radiators.arm_count / 2
    return matrix.swapaxes(-3, -2) * ohms[..., None, None, None, None]


def _reactions(arms: Real, others: Real, distances: Real, count: int) -> Complex:
    """(couple, term, other's term) for couples of dipoles, in units of C: 2j·∫ w(t)·e^{−jR}/R dt over t > 0.

    R² = t² + ρ². The overlap w(t) has corners where the tips and feeds of the two wires pass each other, so the
    integral is cut into stretches there.
    """
    corners = np.sort(np.stack([0 * arms, np.abs(arms - others), arms, others, arms + others], axis=-1))
    couple, stretch = np.nonzero(np.diff(corners))
    distance = distances[couple]
    shift, lengths = _rule(corners[couple, stretch], corners[couple, stretch + 1], distance, count)
    r = np.sqrt(shift**2 + distance[:, None] ** 2)
    waves = np.stack([np.sin(r), np.cos(r)], axis=-1) * (2 * lengths / r)[..., None]  # 2j·e^{−jR}/R, in two parts.
    parts = _overlaps(arms[couple, None], others[couple, None], shift) @ waves
    by_stretch = np.zeros((2, 2, *np.diff(corners).shape), complex)
    by_stretch[..., couple, stretch] = parts[..., 0, 0] + 1j * parts[..., 0, 1]
    return by_stretch.sum(axis=-1).transpose(2, 1, 0)


def _overlaps(arm: Real, other: Real, shift: Real) -> Real:
    """w, (other's term, term, stretch, 1, point): a term, summed over the sources of the other's shifted term.

    A current's sources are I″ + I. The sine has one at each tip and one at the feed, as in equation (2). The second
    term has one at the feed, and a uniform one along the wire.
    """
    below, at_feed, above = (_terms(arm, z) for z in (shift - other, shift, shift + other))
    with_sine = below.values + above.values - 2 * np.cos(other) * at_feed.values
    with_second = above.integrals - below.integrals - 2 * np.sin(other) * at_feed.values
    return np.array([with_sine, with_second])[..., None, :]


class _Terms(NamedTuple):
    """Each is (term, ...)."""

    values: Real
    integrals: Real  # From the feed.


def _terms(arm: Real, z: Real) -> _Terms:
    """At height z, and zero beyond the tips."""
    from_tip = np.maximum(arm - np.abs(z), 0)
    sine, cosine = np.sin(from_tip), np.cos(from_tip)
    integrals = np.array([cosine - np.cos(arm), arm - np.sin(arm) - from_tip + sine])
    return _Terms(np.array([sine, 1 - cosine]), np.sign(z) * integrals)


def _rule(low: Real, high: Real, distance: Real, count: int) -> tuple[Real, Real]:
    """Points t from low to high, and their lengths dt: each (..., point).

    They are Gauss points in v, with t = ρ·sinh v. Then dt/R = dv, and the peak of 1/R is taken exactly.
    """
    abscissas, weights = _gauss(count)
    start, end = np.arcsinh(low / distance)[..., None], np.arcsinh(high / distance)[..., None]
    half = (end - start) / 2
    t = distance[..., None] * np.sinh(start + half * (1 + abscissas))
    return t, np.sqrt(t**2 + distance[..., None] ** 2) * half * weights


def _point_counts(arms: Real, distances: Real, spare: int = 0) -> np.ndarray:
    """Long wires and very thin ones need more points, to keep an integral within a few parts in a million."""
    needed = np.maximum(spare + 3 * arms + 0.8 * np.arcsinh(2 * arms / distances), _FEWEST_POINTS)
    return 4 * np.ceil(needed / 4).astype(int)  # In fours, so that few rules serve many geometries.


def _sources(arm: Real, heights: Real, lengths: Real) -> tuple[Real, Real]:
    """Both terms as spherical waves: their nodes (..., node) and weights (..., node, term).

    The uniform source is taken at the `heights`, each for one of the `lengths`.
    """
    arm = np.broadcast_to(arm, (*heights.shape[:-1], 1))
    tip = np.ones_like(arm)
    of_sine = np.concatenate([tip, -2 * np.cos(arm), tip, 0 * lengths], axis=-1)
    of_second = np.concatenate([0 * tip, -2 * np.sin(arm), 0 * tip, lengths], axis=-1)
    return np.concatenate([-arm, 0 * arm, arm, heights], axis=-1), both(of_sine, of_second)


class TwoTermCurrents(Currents):
    """The far field takes the uniform source at plain Gauss `nodes`. Each near point gets nodes of its own."""

    amplitudes: Complex  # A and B: (..., wire, term, port)
    impedance: Complex

    def __init__(self, radiators: Radiators, amplitudes: Complex, impedance: Complex) -> None:
        vars(self).update(radiators=radiators, amplitudes=amplitudes, impedance=impedance)  # `Currents` is frozen.

    @cached_property
    def nodes(self) -> Real:
        phases, _ = self._seen_from_afar
        return phases / self.radiators.wavenumber[..., None, None]

    @cached_property
    def weights(self) -> Complex:
        """Large for many wires, and so not made until they are asked for."""
        _, of_each_term = self._seen_from_afar
        return of_each_term @ self.amplitudes

    def radiated_power(self) -> Complex:
        """The wires have no loss, so all that goes in is radiated."""
        return self.impedance.real / 2 + 0j

    def along(self, z: ArrayLike) -> Complex:
        k = self.radiators.wavenumber[..., None]
        terms = _terms(k * self.radiators.arms, k * np.asarray(z)[..., None]).values
        return np.einsum("t...w,...wtp->...wp", terms, self.amplitudes)

    def axial_field(self, points: ArrayLike) -> Complex:
        return self.electric_field(points)[..., 2, :]

    def electric_field(self, points: ArrayLike) -> Complex:
        return self._near(Currents.electric_field, points)

    def magnetic_field(self, points: ArrayLike) -> Complex:
        return self._near(Currents.magnetic_field, points)

    def _near(self, field: _Field, points: ArrayLike) -> Complex:
        """Wires that need equally many nodes go together, so that one long wire does not slow all the others."""
        g, points = self.radiators, np.asarray(points, float)[..., None, :]
        x, y, z = np.moveaxis(points, -1, 0)
        nearest = np.clip(z, -g.arms, g.arms)
        distance = np.maximum(np.sqrt((x - g.x) ** 2 + (y - g.y) ** 2 + (z - nearest) ** 2), g.radii)
        k = g.wavenumber[..., None]
        needed = _point_counts(k * g.arms, k * distance, _SPARE_POINTS)
        counts = needed.reshape(-1, needed.shape[-1]).max(axis=0, initial=_SPARE_POINTS)
        parts = []
        for count in np.unique(counts).tolist():
            wires = counts == count
            alone = _each_alone(g, wires, nearest[..., wires], distance[..., wires], count)
            parts.append(np.einsum("...wxt,...wtp->...xp", field(alone, points), self.amplitudes[..., wires, :, :]))
        return np.sum(parts, axis=0)

    @cached_property
    def _seen_from_afar(self) -> tuple[Real, Real]:
        arms = (self.radiators.wavenumber[..., None] * self.radiators.arms)[..., None]
        abscissas, weights = _gauss(int(_point_counts(arms, arms, _SPARE_POINTS).max(initial=_SPARE_POINTS)))
        return _sources(arms, arms * abscissas, arms * weights)


def _each_alone(g: Radiators, wires: np.ndarray, nearest: Real, distance: Real, count: int) -> Currents:
    """Each of these `wires` as a geometry of its own, with a term in the place of each port.

    Its nodes crowd around the height that is `nearest` to a point, which lies this `distance` away; both in metres.
    """
    per_wire = {name: getattr(g, name)[..., wires, None] for name in ("arms", "radii", "x", "y")}
    medium = {name: getattr(g, name)[..., None] for name in ("frequency", "permittivity")}
    lone = Radiators(**per_wire, **medium, monopole=g.monopole)
    k, height = lone.wavenumber[..., None], nearest[..., None]
    to_tips = k * (lone.arms * [-1, 1] - height)
    offsets, lengths = _rule(np.minimum(to_tips, 0), np.maximum(to_tips, 0), k * distance[..., None], count)
    both_sides = (*distance.shape, 2 * count)
    nodes, weights = _sources(k * lone.arms, k * height + offsets.reshape(both_sides), lengths.reshape(both_sides))
    return Currents(lone, (nodes / k)[..., None, :], weights[..., None, :, :] + 0j)
