"""The two-term model, which mends the paper's circuit by giving each wire's current a second term, after Storer.

The current is a sine term and a cosine term::

    I(z) = A·sin k(L − |z|) + B·[1 − cos k(L − |z|)]

Galerkin's method on these two functions gives a matrix M of their reactions. With g for their means over the feed
gaps, the impedances of the series circuit (4) are Z = (gᵀ·M⁻¹·g)⁻¹. There is no mesh, and the wires have no loss.

The field of a current comes from its sources I″ + I, each of which radiates a spherical wave. The sine term has a
point source at each tip and one at the feed, as in equation (2). The cosine term has one at the feed, and a uniform
source along the wire.

Lengths in the private functions are phases, kz, unless they say otherwise. docs/theory.md has the whole model for
equal dipoles as a short script.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analytic.circuit import Prediction
from analytic.kernel import Currents
from analytic.radiators import Complex, Radiators, Real, chunks, stack_pair

_FEWEST_POINTS = 16  # Of a Gauss rule.
_SPARE_POINTS = 8  # Added for fields. Many geometries share one rule there, and no value may depend on which it is.
_WORKING_SPACE = 400  # Numbers for each Gauss point. Generous, since small chunks stay in the processor's cache.

_gauss_rule = cache(np.polynomial.legendre.leggauss)
_FieldMethod = Callable[[Currents, Real], Complex]


def two_term(radiators: Radiators) -> Prediction:
    """Predict the impedances and currents with a sinusoid and one more term on each wire.

    Parameters
    ----------
    radiators
        The geometries, with any number of wires, arms and radii. Their feed gaps count, and their conductivity does
        not.

    Returns
    -------
    Prediction
        The impedances and currents. The model is never singular.

    Raises
    ------
    ValueError
        If a feed gap is as long as its radiator.

    Examples
    --------
    These dipoles are at the paper's claimed limit, with arms of 0.4 λ.

    >>> from analytic import Radiators, two_term
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.4, radius=1e-4, spacing=0.02)
    >>> print(f"{two_term(pair).impedance[0, 1]:.0f}")
    657+292j
    """
    if (radiators.wire_gaps / radiators.arm_count >= radiators.arms).any():
        raise ValueError("the feed gap leaves no wire")
    *shape, wires = radiators.arms.shape
    m = term_reactions(radiators).reshape(*shape, 2 * wires, 2 * wires)
    own_port = np.eye(wires)[:, None, :]
    g = (gap_means(radiators)[..., None] * own_port).reshape(*shape, 2 * wires, wires)
    amplitudes_per_volt = np.linalg.solve(m, g)
    impedance = np.linalg.inv(g.swapaxes(-2, -1) @ amplitudes_per_volt)  # Z = (gᵀ·M⁻¹·g)⁻¹
    amplitudes = (amplitudes_per_volt @ impedance).reshape(*shape, wires, 2, wires)
    return Prediction(impedance, TwoTermCurrents(radiators, amplitudes, impedance), np.full(shape, "", object))


def gap_means(radiators: Radiators) -> Real:
    """Return g, (..., wire, term): each term's mean over the feed gap, which is its share of the port's current."""
    k = radiators.wavenumber[..., None]
    gap_top = k * radiators.wire_gaps / radiators.arm_count
    from_tip = k * radiators.arms - gap_top / 2
    averaging = np.sinc(gap_top / (2 * np.pi))
    return stack_pair(averaging * np.sin(from_tip), 1 - averaging * np.cos(from_tip))


def term_reactions(radiators: Radiators) -> Complex:
    """Return M in ohms, (..., wire, term, wire, term): −∫E_z·I dz between any two terms of one ampere."""
    *shape, wires = radiators.arms.shape
    k = radiators.wavenumber[..., None]
    first, second = np.triu_indices(wires)  # Every pair of wires once, and each wire with itself.
    pair_sizes = [
        (k * radiators.arms[..., first]).ravel(),
        (k * radiators.arms[..., second]).ravel(),
        (k * radiators.distances[..., first, second]).ravel(),
    ]
    # Equal wires at equal distances are worked out once.
    distinct_sizes, distinct_index = np.unique(pair_sizes, axis=1, return_inverse=True)
    arms, other_arms, distances = distinct_sizes
    point_counts = _point_counts(np.maximum(arms, other_arms), distances)
    distinct = np.empty((len(arms), 2, 2), complex)
    for point_count in np.unique(point_counts).tolist():
        same_rule = np.flatnonzero(point_counts == point_count)
        for chunk in chunks(len(same_rule), _WORKING_SPACE * point_count):
            pairs = same_rule[chunk]
            distinct[pairs] = _pair_reactions(arms[pairs], other_arms[pairs], distances[pairs], point_count)

    blocks = distinct[distinct_index.reshape(*shape, len(first))]
    matrix = np.empty((*shape, wires, wires, 2, 2), complex)
    matrix[..., first, second, :, :] = blocks
    matrix[..., second, first, :, :] = blocks.swapaxes(-2, -1)  # Reciprocity.
    ohms = radiators.field_constant * radiators.arm_count / 2
    return matrix.swapaxes(-3, -2) * ohms[..., None, None, None, None]


def _pair_reactions(arms: Real, other_arms: Real, distances: Real, point_count: int) -> Complex:
    """Return the reactions (pair, term, other's term) between the terms of two dipoles, in units of C.

    A reaction is a double integral, over a term on one wire and the sources of a term on the other. But the kernel
    depends only on the shift t in height between the two points. So the integral at each fixed t is taken first, in
    closed form, and is the correlation w(t). That is even in t, which leaves::

        M/C = 2j·∫ w(t)·e^{−jR}/R dt  over t > 0,  with R² = t² + ρ²

    w(t) has corners where the tips and feeds of the two wires pass each other, and ends where the wires part. Each of
    the four intervals between those shifts gets a Gauss rule of `point_count` points.
    """
    corners = np.sort(np.stack([0 * arms, np.abs(arms - other_arms), arms, other_arms, arms + other_arms], axis=-1))
    widths = np.diff(corners)  # (pair, interval)

    # Equal arms leave two intervals empty. The others, of all pairs, are laid out as the rows of one array.
    pair, interval = np.nonzero(widths)
    rho = distances[pair]
    t, dt = _sinh_rule(corners[pair, interval], corners[pair, interval + 1], rho, point_count)  # (row, point)
    r = np.sqrt(t**2 + rho[:, None] ** 2)

    # 2j·e^{−jR}/R·dt = (sin R + j·cos R)·2dt/R. Its two parts stay separate, so that the sum is in real arithmetic.
    kernel = np.stack([np.sin(r), np.cos(r)], axis=-1) * (2 * dt / r)[..., None]  # (row, point, part)
    w = _correlations(arms[pair, None], other_arms[pair, None], t)  # (other's term, term, row, point)
    integrals = w[..., None, :] @ kernel  # (other's term, term, row, 1, part)
    real, imaginary = integrals[..., 0, 0], integrals[..., 0, 1]

    by_interval = np.zeros((2, 2, *widths.shape), complex)  # (other's term, term, pair, interval)
    by_interval[..., pair, interval] = real + 1j * imaginary
    return by_interval.sum(axis=-1).transpose(2, 1, 0)


def _correlations(arm: Real, other_arm: Real, shift: Real) -> Real:
    """Return w, (other's term, term, ...): a term, summed over the sources of the other wire's shifted term.

    A point source picks out the term's value at its height, and the uniform source the term's integral between the
    other wire's tips.
    """
    lower_tip = _terms(arm, shift - other_arm)
    feed = _terms(arm, shift)
    upper_tip = _terms(arm, shift + other_arm)
    with_sine = lower_tip.values + upper_tip.values - 2 * np.cos(other_arm) * feed.values
    with_cosine = upper_tip.integrals - lower_tip.integrals - 2 * np.sin(other_arm) * feed.values
    return np.array([with_sine, with_cosine])


class _Terms(NamedTuple):
    """The sine and cosine terms at some heights, and their integrals from the feed. Each is (term, ...)."""

    values: Real
    integrals: Real


def _terms(arm: Real, z: Real) -> _Terms:
    """Return both terms at the heights z. Beyond the tips their values are zero."""
    from_tip = np.maximum(arm - np.abs(z), 0)
    sine, cosine = np.sin(from_tip), np.cos(from_tip)
    integrals = np.array([cosine - np.cos(arm), arm - np.sin(arm) - from_tip + sine])
    return _Terms(np.array([sine, 1 - cosine]), np.sign(z) * integrals)


def _sinh_rule(low: Real, high: Real, distance: Real, point_count: int) -> tuple[Real, Real]:
    """Return quadrature points t from `low` to `high`, and their weights dt: each (..., point).

    They are Gauss points in v, with t = ρ·sinh v for ρ = `distance`. Then dt/R = dv, and the peak of 1/R is taken
    exactly.
    """
    abscissas, weights = _gauss_rule(point_count)
    v_low = np.arcsinh(low / distance)[..., None]
    v_high = np.arcsinh(high / distance)[..., None]
    half_width = (v_high - v_low) / 2
    t = distance[..., None] * np.sinh(v_low + half_width * (1 + abscissas))
    return t, np.sqrt(t**2 + distance[..., None] ** 2) * half_width * weights


def _point_counts(arms: Real, distances: Real, spare: int = 0) -> np.ndarray:
    """Return how many Gauss points keep an integral within a few parts in a million. Long or thin wires need more."""
    needed = np.maximum(spare + 3 * arms + 0.8 * np.arcsinh(2 * arms / distances), _FEWEST_POINTS)
    return 4 * np.ceil(needed / 4).astype(int)  # In fours, so that few rules serve many geometries.


class TwoTermCurrents(Currents):
    """The two-term currents and their fields, with the uniform source taken as spherical waves at quadrature points.

    The far field uses plain Gauss points, which are the `nodes`. Each point of the near field gets nodes of its own.
    """

    amplitudes: Complex  # A and B per ampere: (..., wire, term, port)
    impedance: Complex  # In ohms: (..., port, port)

    def __init__(self, radiators: Radiators, amplitudes: Complex, impedance: Complex) -> None:
        vars(self).update(radiators=radiators, amplitudes=amplitudes, impedance=impedance)  # `Currents` is frozen.

    @cached_property
    def nodes(self) -> Real:
        """The heights in metres of the far field's waves, (..., wire, node)."""
        phases, _ = self._far_field_waves
        return phases / self.radiators.wavenumber[..., None, None]

    @cached_property
    def weights(self) -> Complex:
        """The weights of the far field's waves, (..., wire, node, port). Large for many wires, and so made late."""
        _, term_weights = self._far_field_waves
        return term_weights @ self.amplitudes

    def radiated_power(self) -> Complex:
        """Return the radiated power as a Hermitian form. The wires have no loss, so it is all that goes in."""
        return self.impedance.real / 2 + 0j

    def along(self, z: ArrayLike) -> Complex:
        """Return the current per ampere at the heights z (...) in metres: (..., wire, port)."""
        k = self.radiators.wavenumber[..., None]
        terms = _terms(k * self.radiators.arms, k * np.asarray(z)[..., None]).values
        return np.einsum("t...w,...wtp->...wp", terms, self.amplitudes)

    def axial_field(self, points: ArrayLike) -> Complex:
        """Return E_z in V/m per ampere at points (..., xyz) in metres: (..., port)."""
        return self.electric_field(points)[..., 2, :]

    def electric_field(self, points: ArrayLike) -> Complex:
        """Return E in V/m per ampere at points (..., xyz) in metres: (..., xyz, port)."""
        return self._near_field(Currents.electric_field, points)

    def magnetic_field(self, points: ArrayLike) -> Complex:
        """Return H in A/m per ampere at points (..., xyz) in metres: (..., xyz, port)."""
        return self._near_field(Currents.magnetic_field, points)

    def _near_field(self, field: _FieldMethod, points: ArrayLike) -> Complex:
        """Sum a `field` of `Currents` over every wire and term: (..., xyz, port).

        Wires that need equally many nodes go together, so that one long wire does not slow all the others.
        """
        radiators = self.radiators
        points = np.asarray(points, float)[..., None, :]
        x, y, z = np.moveaxis(points, -1, 0)
        nearest_z = np.clip(z, -radiators.arms, radiators.arms)
        to_axis = np.sqrt((x - radiators.x) ** 2 + (y - radiators.y) ** 2 + (z - nearest_z) ** 2)
        distance = np.maximum(to_axis, radiators.radii)
        k = radiators.wavenumber[..., None]
        needed = _point_counts(k * radiators.arms, k * distance, _SPARE_POINTS)  # (..., wire)
        point_counts = needed.reshape(-1, needed.shape[-1]).max(axis=0, initial=_SPARE_POINTS)  # (wire)
        fields = []
        for point_count in np.unique(point_counts).tolist():
            wires = point_counts == point_count
            terms = _term_currents(radiators, wires, nearest_z[..., wires], distance[..., wires], point_count)
            fields.append(np.einsum("...wxt,...wtp->...xp", field(terms, points), self.amplitudes[..., wires, :, :]))
        return np.sum(fields, axis=0)

    @cached_property
    def _far_field_waves(self) -> tuple[Real, Real]:
        """The `_term_waves` of every wire, with the uniform source at plain Gauss points."""
        arms = (self.radiators.wavenumber[..., None] * self.radiators.arms)[..., None]
        point_count = int(_point_counts(arms, arms, _SPARE_POINTS).max(initial=_SPARE_POINTS))
        abscissas, weights = _gauss_rule(point_count)
        return _term_waves(arms, arms * abscissas, arms * weights)


def _term_currents(
    radiators: Radiators, wires: np.ndarray, nearest_z: Real, distance: Real, point_count: int
) -> Currents:
    """Return each of the chosen `wires` as a geometry of its own, with a term in the place of each port.

    The nodes crowd from both sides towards the height `nearest_z`, from which the field point lies this `distance`
    away. Both are in metres, (..., wire).
    """
    lone_wires = Radiators(
        frequency=radiators.frequency[..., None],
        arms=radiators.arms[..., wires, None],
        radii=radiators.radii[..., wires, None],
        x=radiators.x[..., wires, None],
        y=radiators.y[..., wires, None],
        permittivity=radiators.permittivity[..., None],
        monopole=radiators.monopole,
    )
    k = lone_wires.wavenumber[..., None]
    height = nearest_z[..., None]
    to_tips = k * (lone_wires.arms * [-1, 1] - height)
    offsets, lengths = _sinh_rule(np.minimum(to_tips, 0), np.maximum(to_tips, 0), k * distance[..., None], point_count)
    both_sides = (*distance.shape, 2 * point_count)
    heights = k * height + offsets.reshape(both_sides)
    nodes, weights = _term_waves(k * lone_wires.arms, heights, lengths.reshape(both_sides))
    return Currents(lone_wires, (nodes / k)[..., None, :], weights[..., None, :, :] + 0j)


def _term_waves(arm: Real, heights: Real, lengths: Real) -> tuple[Real, Real]:
    """Return both terms as spherical waves: their nodes (..., node) and weights (..., node, term).

    The nodes are the lower tip, the feed and the upper tip; and then the `heights`, each of which stands for one of
    the `lengths` of the uniform source.
    """
    arm = np.broadcast_to(arm, (*heights.shape[:-1], 1))
    tip = np.ones_like(arm)
    nodes = np.concatenate([-arm, 0 * arm, arm, heights], axis=-1)
    sine_weights = np.concatenate([tip, -2 * np.cos(arm), tip, 0 * lengths], axis=-1)
    cosine_weights = np.concatenate([0 * tip, -2 * np.sin(arm), 0 * tip, lengths], axis=-1)
    return nodes, stack_pair(sine_weights, cosine_weights)
