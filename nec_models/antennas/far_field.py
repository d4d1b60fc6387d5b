"""The far field of any solver's currents, in both polarisations, with Fresnel reflection over real ground.

The field towards a unit vector r̂ is the part across r̂ of the current moment Σ I·dl·exp(+jk r̂·r). Over ground the
image's moment is added, weighted with Fresnel's coefficients. Positions are in wavelengths.

The pattern is sampled on a grid in θ and φ, whose integral is the radiated power. The peak is sought in three stages:
the strong samples, a search round each in shrinking steps, and Newton's method up to the top of each lobe.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from nec_models.antennas.currents import CurrentElements
from nec_models.antennas.description import Ground
from nec_models.conventions import STEP_LOG, VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real

_MOST_TERMS = 3e9  # Directions times elements, in the whole pattern: about half a minute.
_TERMS_AT_ONCE = 200_000  # Directions times elements, in one batch of a sum.

_FEWEST_STARTS = 12  # The number of samples from which the peak is sought, for a small antenna.
_STARTS_PER_LEVEL = 2  # The most of those samples that may have one level.
_EQUAL_PEAKS = 1e-4  # Peaks that differ by less than this share are equal.
_MANY_LOBES = 0.5  # wavelengths. An antenna of a greater radius can have many lobes.
_SEARCH_ROUNDS = 4
_MOST_NEWTON_STEPS = 40
_DIFFERENCE_STEP = 0.003  # The spacing of the central differences, as a share of `_sample_steps`.
_LEAST_RISE = 1e-11  # Of the level. A climb that promises less is over.

_MIRROR = np.array([1.0, 1.0, -1.0])  # The reflection in the ground.
_AXES = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)], float)
_HORIZONTAL_AXES = _AXES[:4]
_AXES_ABOVE_GROUND = _AXES[:-1]
# Three by three offsets along θ and φ, the centre first.
_STENCIL = np.array([(theta, phi) for theta in (0, -1, 1) for phi in (0, -1, 1)], float)


class BeamPeak(NamedTuple):
    """The largest radiation intensity, in watts per steradian, and its direction as a unit vector.

    Where several directions are within 0.01 % of it, `direction` is the simplest, and `exact_direction` the strongest.
    """

    intensity: float
    direction: Real
    exact_direction: Real

    @property
    def azimuth(self) -> float:
        """The peak's azimuth, in degrees from x towards y."""
        return _azimuth(self.direction)

    @property
    def elevation(self) -> float:
        """The peak's elevation, in degrees above the xy plane."""
        return round(math.degrees(math.asin(np.clip(self.direction[2], -1, 1))), 1) + 0.0  # Never −0.


class _PatternSamples(NamedTuple):
    """The pattern on a grid: Gauss points in cos θ, and equal steps in φ."""

    directions: Real  # (θ, φ, xyz)
    amplitudes: Complex  # (θ, φ, polarisation)
    solid_angles: Real  # (θ), in steradians for each sample

    @property
    def intensities(self) -> Real:
        return _intensity(self.amplitudes)


@dataclass(frozen=True, eq=False)
class FarField:
    """The far field of current elements in free space or over a ground. `wavelength` is in metres."""

    elements: CurrentElements
    ground: Ground | None
    wavelength: float

    @property
    def is_affordable(self) -> bool:
        """Whether all lobes can be sampled. They cannot for an antenna that is very many wavelengths across."""
        return math.prod(self._grid_shape) * len(self._points) <= _MOST_TERMS and max(self._grid_shape) < 4000

    @property
    def lobe_width(self) -> float:
        """About the narrowest lobe that so large an antenna can have, in degrees."""
        return math.degrees(0.5 / max(self._radius, 0.1))

    def intensity(self, directions: Real) -> Real:
        """Return the watts per steradian towards unit vectors (n, xyz). Over ground they must not point down."""
        return _intensity(self.amplitudes(directions))

    def amplitudes(self, directions: Real) -> Complex:
        """Return Eθ and Eφ towards unit vectors (n, xyz), as (n, polarisation) in the root of watts per steradian.

        Their common phase is arbitrary, but the same for every drive of one structure.
        """
        polar, azimuthal = _unit_vectors(directions)
        direct = self._moment_in_air(directions)
        vertical = (direct * polar).sum(axis=1)
        horizontal = (direct * azimuthal).sum(axis=1)
        if self.ground:
            image = -_MIRROR * self._moment_in_air(directions * _MIRROR)
            in_plane, across = self._reflection(directions[:, 2])
            vertical = vertical + in_plane * (image * polar).sum(axis=1)
            horizontal = horizontal - across * (image * azimuthal).sum(axis=1)
        if self.ground and self._is_buried.any():
            in_plane, across = self._from_the_soil(self.ground, directions, polar, azimuthal)
            vertical = vertical + in_plane
            horizontal = horizontal + across
        return math.sqrt(VACUUM_IMPEDANCE / 8) * np.stack([vertical, horizontal], axis=-1)  # η·k²/32π², with k = 2π

    @cached_property
    def power(self) -> float:
        """The radiated power in watts: over ground, that into the sky."""
        return float(self._samples.solid_angles @ self._samples.intensities.sum(axis=1))

    @cached_property
    def peak(self) -> BeamPeak:
        """The pattern's peak. Of equal peaks, one along an axis is preferred, and then that of the least azimuth."""
        tops = self._lobe_tops(self._strong_lobes())
        levels = self.intensity(tops)
        largest = float(levels.max())
        strongest = tops[levels.argmax()]
        axes = _AXES_ABOVE_GROUND if self.ground else _AXES
        height = strongest[2]
        on_ring = _HORIZONTAL_AXES * math.sqrt(max(1 - height**2, 0)) + [0, 0, height]  # For a peak that is a ring.
        by_preference = np.array([*axes, *on_ring, *sorted(tops, key=_azimuth)])
        is_equal = self.intensity(by_preference) >= (1 - _EQUAL_PEAKS) * largest
        return BeamPeak(largest, by_preference[is_equal.argmax()], strongest)

    # The sum over the elements

    @cached_property
    def _points(self) -> Real:
        """The elements' places, (element, xyz), moved to around the origin; over ground, only sideways."""
        points = self.elements.points
        centre = (points.max(axis=0) + points.min(axis=0)) / 2
        return points - centre * ([1, 1, 0] if self.ground else 1)

    @cached_property
    def _radius(self) -> float:
        """The distance in wavelengths from the origin to the furthest of the moved elements."""
        return float(np.linalg.norm(self._points, axis=1).max())

    @cached_property
    def _is_buried(self) -> np.ndarray:
        """Whether each element lies in the soil."""
        return (self._points[:, 2] < 0) & bool(self.ground)

    def _moment_in_air(self, directions: Real) -> Complex:
        """Return the `phased_sum` of the elements in air, (direction, xyz)."""
        return phased_sum(directions, self._points[~self._is_buried], self.elements.moments[~self._is_buried])

    def _from_the_soil(self, ground: Ground, directions: Real, polar: Real, azimuthal: Real) -> tuple[Complex, Complex]:
        """Return the buried elements' moments in and across the plane of incidence, for each direction.

        By reciprocity, each element is weighted with the field that a plane wave from that direction sets up at its
        place. Tangential E and normal D go on across the surface.
        """
        points = self._points[self._is_buried]
        moments = self.elements.moments[self._is_buried]
        permittivity = ground.complex_permittivity(self.wavelength)
        cosine = directions[:, 2]
        in_soil = np.column_stack([directions[:, :2], np.sqrt(permittivity - 1 + cosine**2)])  # The wave vector over k.
        batches = np.array_split(in_soil, 1 + len(directions) * len(points) // _TERMS_AT_ONCE)
        total = np.concatenate([np.exp(1j * WAVENUMBER * batch @ points.T) @ moments for batch in batches])
        in_plane, across = self._reflection(cosine)
        level = (total[:, :2] * polar[:, :2]).sum(axis=1) * (1 - in_plane)
        upright = total[:, 2] * polar[:, 2] * (1 + in_plane) / permittivity
        return level + upright, (total * azimuthal).sum(axis=1) * (1 + across)

    def _reflection(self, cosine: Real) -> tuple[Complex | float, Complex | float]:
        """Return Fresnel's coefficients for E in and across the plane of incidence, at each `cosine` of θ.

        They are +1 and −1 on a perfect conductor.
        """
        if not self.ground or self.ground.kind == "perfect":
            return 1.0, -1.0
        permittivity = self.ground.complex_permittivity(self.wavelength)
        cosine = np.maximum(cosine, 1e-9)
        root = np.sqrt(permittivity - 1 + cosine**2)
        return (permittivity * cosine - root) / (permittivity * cosine + root), (cosine - root) / (cosine + root)

    # The sampled pattern

    @cached_property
    def _grid_shape(self) -> tuple[int, int]:
        """The numbers of values of θ and of φ that suffice to integrate the pattern, and to land on every lobe."""
        width = float(np.hypot(self._points[:, 0], self._points[:, 1]).max())
        thetas = 10 + math.ceil(1.3 * WAVENUMBER * self._radius)
        phis = 4 * (3 + math.ceil(0.65 * WAVENUMBER * width))
        return thetas, phis

    @property
    def _sample_steps(self) -> Real:
        """The steps along θ and φ, in radians, that reach from a sample past halfway to its neighbours.

        The two differ as the lobes' widths do, which a tall stack has narrow in θ and broad in φ.
        """
        thetas, phis = self._grid_shape
        return 0.7 * np.array([math.pi / thetas, 2 * math.pi / phis])

    @cached_property
    def _samples(self) -> _PatternSamples:
        """The pattern on the whole grid; over ground, in the upper hemisphere."""
        thetas, phis = self._grid_shape
        STEP_LOG.info("Summing the pattern in %d directions", thetas * phis)
        cosines, weights = _gauss(thetas)
        if self.ground:
            cosines = (cosines + 1) / 2
            weights = weights / 2
        sines = np.sqrt(1 - cosines**2)[:, None]
        phi = np.arange(phis) * 2 * np.pi / phis
        directions = np.stack(np.broadcast_arrays(sines * np.cos(phi), sines * np.sin(phi), cosines[:, None]), axis=-1)
        amplitudes = self.amplitudes(directions.reshape(-1, 3)).reshape(thetas, phis, 2)
        return _PatternSamples(directions, amplitudes, weights * 2 * np.pi / phis)

    # The search for the peak

    def _strong_samples(self) -> Real:
        """Return the directions (n, xyz) from which the peak is sought.

        A narrow lobe may have only one sample, well down its side and beside a stronger one, so all strong samples
        count. Of equal ones, as all round a wire, a few stand for all.
        """
        levels = self._samples.intensities.ravel()
        strong = np.flatnonzero(levels >= levels.max() / 5)
        rounded = np.round(levels[strong] / (levels.max() or 1) / _EQUAL_PEAKS)
        falling = np.argsort(-rounded, kind="stable")
        strong, rounded = strong[falling], rounded[falling]
        # A sample is among the first of its level if the one so many places before it is stronger.
        earlier = np.append(np.full(_STARTS_PER_LEVEL, np.inf), rounded)[: len(rounded)]
        chosen = strong[earlier > rounded][: _FEWEST_STARTS + int(4 * self._radius)]
        if self._radius > _MANY_LOBES:  # A few lobes could take all those places, so each row and column adds its best.
            numbers = np.arange(levels.size).reshape(self._grid_shape)
            best_in_rows = numbers[np.arange(len(numbers)), levels[numbers].argmax(axis=1)]
            best_in_columns = numbers[levels[numbers].argmax(axis=0), np.arange(numbers.shape[1])]
            chosen = np.union1d(chosen, np.intersect1d(strong, [*best_in_rows, *best_in_columns]))
        return self._samples.directions.reshape(-1, 3)[chosen]

    def _strong_lobes(self) -> Real:
        """Return directions near the tops of the lobes that may be the strongest, by a search in shrinking steps."""
        directions = self._strong_samples()
        step = self._sample_steps
        for _ in range(_SEARCH_ROUNDS):
            trials, levels = self._on_stencil(directions, step)
            directions = trials[np.arange(len(trials)), levels.argmax(axis=1)]
            step = step * 0.55
            # A lobe can rise by about as much as its trials differ. One that cannot catch up so is dropped.
            upper_bounds = 2 * levels.max(axis=1) - levels.min(axis=1)
            directions = directions[upper_bounds >= (1 - _EQUAL_PEAKS) * levels.max()]
        return directions

    def _lobe_tops(self, starts: Real) -> Real:
        """Return the top of the lobe of each direction (n, xyz), to which Newton's method climbs.

        So the gain does not depend on how the antenna lies among the samples. Slopes and curvatures are central
        differences, relative to the level.
        """
        tops = starts.copy()
        top_levels = np.zeros(len(starts))
        climbing = np.arange(len(starts))  # The numbers of the lobes whose climb goes on.
        directions = starts
        spacing = _DIFFERENCE_STEP * self._sample_steps
        for _ in range(_MOST_NEWTON_STEPS):
            _, levels = self._on_stencil(directions, spacing)
            centre_levels = levels[:, 0]
            is_higher = centre_levels > top_levels[climbing]
            tops[climbing[is_higher]] = directions[is_higher]
            top_levels[climbing[is_higher]] = centre_levels[is_higher]
            steps, rises = _newton_steps(levels / (levels.max() or 1.0))
            goes_on = rises > _LEAST_RISE
            if not goes_on.any():
                break
            climbing = climbing[goes_on]
            directions = self._moved(directions[goes_on], spacing * steps[goes_on])
        return tops

    def _on_stencil(self, directions: Real, spacing: Real) -> tuple[Real, Real]:
        """Return the stencil's directions round each of these, (n, trial, xyz), and their intensities, (n, trial).

        `spacing` is the stencil's step along θ and φ, in radians.
        """
        trials = self._moved(directions[:, None], spacing * _STENCIL)
        return trials, self.intensity(trials.reshape(-1, 3)).reshape(len(trials), -1)

    def _moved(self, directions: Real, angles: Real) -> Real:
        """Return unit vectors (..., xyz), turned by small `angles` (..., 2) along θ and φ. They stay above a ground."""
        polar, azimuthal = (unit.reshape(directions.shape) for unit in _unit_vectors(directions.reshape(-1, 3)))
        moved = directions + angles[..., :1] * polar + angles[..., 1:] * azimuthal
        if self.ground:
            moved[..., 2] = np.abs(moved[..., 2])
        return moved / np.linalg.norm(moved, axis=-1, keepdims=True)


def _newton_steps(levels: Real) -> tuple[Real, Real]:
    """Return each lobe's step uphill by Newton's method, and the rise that the step promises.

    `levels` are those on the stencil, (lobe, trial). The steps are (lobe, 2), along θ and φ in stencil spacings.
    """
    level_at = {(int(theta), int(phi)): level for (theta, phi), level in zip(_STENCIL, levels.T, strict=True)}

    # The first and second derivatives, by central differences.
    d_theta = (level_at[1, 0] - level_at[-1, 0]) / 2
    d_phi = (level_at[0, 1] - level_at[0, -1]) / 2
    d_theta_theta = level_at[1, 0] - 2 * level_at[0, 0] + level_at[-1, 0]
    d_phi_phi = level_at[0, 1] - 2 * level_at[0, 0] + level_at[0, -1]
    d_theta_phi = (level_at[1, 1] - level_at[1, -1] - level_at[-1, 1] + level_at[-1, -1]) / 4
    gradient = np.stack([d_theta, d_phi], axis=-1)  # (lobe, 2)
    hessian = np.moveaxis(np.array([[d_theta_theta, d_theta_phi], [d_theta_phi, d_phi_phi]]), -1, 0)  # (lobe, 2, 2)

    # Along each principal axis of the Hessian, Newton's step is the slope over the size of the curvature.
    # In the sums, l is the lobe, i is θ or φ, and a is the principal axis.
    curvatures, principal_axes = np.linalg.eigh(hessian)
    slopes = np.einsum("li,lia->la", gradient, principal_axes)
    # Along a ridge the curvature may vanish or be positive. There the step is one between samples, at the most.
    least_curvatures = _DIFFERENCE_STEP * np.abs(slopes) + 1e-300
    principal_steps = slopes / np.maximum(np.abs(curvatures), least_curvatures)

    steps = np.einsum("lia,la->li", principal_axes, principal_steps)
    rises = (slopes * principal_steps).sum(axis=1)
    return steps, rises


def power_form(fields: Sequence[FarField]) -> Complex:
    """Return the matrix P (drive, drive) such that a mix J of several drives of one structure radiates JᴴPJ watts.

    `fields` holds the far field of each drive.
    """
    patterns = [field._samples for field in fields]
    rows = [(pattern.amplitudes * np.sqrt(pattern.solid_angles)[:, None, None]).ravel() for pattern in patterns]
    weighted = np.array(rows)
    return weighted.conj() @ weighted.T


def direction_vectors(azimuth: Real | float, elevation: Real | float) -> Real:
    """Return unit vectors (n, xyz) for an `azimuth` from x towards y and an `elevation`, both in degrees."""
    phi, up = np.radians(np.broadcast_arrays(np.atleast_1d(azimuth), elevation))
    return np.array([np.cos(up) * np.cos(phi), np.cos(up) * np.sin(phi), np.sin(up)]).T


def phased_sum(directions: Real, points: Real, moments: Complex) -> Complex:
    """Return Σ I·dl·exp(+jk r̂·r) for each unit vector r̂, as (direction, xyz).

    The `points` r are in wavelengths, and they and the `moments` I·dl are (element, xyz). The terms of a small loop or
    of opposed wires cancel almost wholly, so the sum needs double precision.
    """
    batches = np.array_split(directions, 1 + len(directions) * len(points) // _TERMS_AT_ONCE)
    return np.concatenate([_phase_factors(batch @ (WAVENUMBER * points.T)) @ moments for batch in batches])


def _phase_factors(phases: Real) -> Complex:
    """Return exp(jφ), from t = tan(φ/2): cos φ = 2/(1 + t²) − 1 and sin φ = 2t/(1 + t²).

    In double precision one tangent takes a fraction of the time of a sine and a cosine.
    """
    tangent = np.tan(phases / 2)
    scale = 2 / (1 + tangent * tangent)
    factors = np.empty(phases.shape, complex)
    factors.real = scale - 1
    factors.imag = scale * tangent
    return factors


def _intensity(amplitudes: Complex) -> Real:
    """Return the watts per steradian in both polarisations of `amplitudes`, (..., polarisation)."""
    return (amplitudes.real**2 + amplitudes.imag**2).sum(axis=-1)


def _unit_vectors(directions: Real) -> tuple[Real, Real]:
    """Return θ̂ and φ̂ at each of the `directions`. All three are (n, xyz)."""
    x, y, z = directions.T
    phi = np.arctan2(y, x)
    cos, sin = np.cos(phi), np.sin(phi)
    polar = np.array([z * cos, z * sin, -np.hypot(x, y)]).T
    azimuthal = np.array([-sin, cos, 0 * z]).T
    return polar, azimuthal


def _azimuth(direction: Real) -> float:
    """Return a direction's azimuth from x towards y, from 0 to 360 degrees and rounded to a tenth."""
    return round(math.degrees(math.atan2(direction[1], direction[0])), 1) % 360


@lru_cache(maxsize=16)
def _gauss(count: int) -> tuple[Real, Real]:
    """Return the abscissas and weights of the Gauss-Legendre rule with `count` points, on −1 to 1."""
    from scipy.special import roots_legendre

    return roots_legendre(count)
