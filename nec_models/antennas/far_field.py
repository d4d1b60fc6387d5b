"""The far field of any solver's currents, in both polarisations, with Fresnel reflection over real ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from nec_models.antennas.currents import CurrentElements
from nec_models.antennas.description import Ground
from nec_models.conventions import STEPS, VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real

_MOST_TERMS = 3e9  # Directions times elements: about half a minute.
_TERMS_AT_ONCE = 200_000
_FEWEST_STARTS, _ALIKE = 12, 2  # Samples from which the peak is sought: in all, and of one level.
_EQUAL = 1e-4  # Peaks that differ by less than this share.
_MANY_LOBES = 0.5  # wavelengths, of the radius of an antenna that can have them.
_SEARCH_ROUNDS, _MOST_NEWTON_STEPS = 4, 40
_DIFFERENCE = 0.003  # Of the step between samples: the spacing of the central differences.
_NO_RISE = 1e-11  # Of the level. A climb that promises less is over.
_MIRROR = np.array([1.0, 1.0, -1.0])
_AXES = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)], float)
_STENCIL = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)], float)


class BeamPeak(NamedTuple):
    """The largest radiation intensity, in watts per steradian, and its direction as a unit vector.

    Where several directions are within 0.01 % of it, `direction` is the simplest, and `exact_direction` the strongest.
    """

    intensity: float
    direction: Real
    exact_direction: Real

    @property
    def azimuth(self) -> float:
        """Degrees from x towards y."""
        return _azimuth(self.direction)

    @property
    def elevation(self) -> float:
        """Degrees above the xy plane."""
        return round(math.degrees(math.asin(np.clip(self.direction[2], -1, 1))), 1) + 0.0


class _PatternSamples(NamedTuple):
    directions: Real  # (θ, φ, xyz)
    amplitudes: Complex  # (θ, φ, polarisation)
    solid_angles: Real  # (θ)

    @property
    def intensities(self) -> Real:
        return _intensity(self.amplitudes)


@dataclass(frozen=True, eq=False)
class FarField:
    elements: CurrentElements
    ground: Ground | None
    wavelength: float

    @property
    def is_affordable(self) -> bool:
        """False for an antenna so many wavelengths across that its lobes cannot all be sampled."""
        return math.prod(self._grid_shape) * len(self._points) <= _MOST_TERMS and max(self._grid_shape) < 4000

    @property
    def lobe_width(self) -> float:
        """In degrees, about the narrowest that so large an antenna can have."""
        return math.degrees(0.5 / max(self._radius, 0.1))

    def intensity(self, directions: Real) -> Real:
        """Watts per steradian towards unit vectors (n, xyz). Over ground they must not point down."""
        return _intensity(self.amplitudes(directions))

    def amplitudes(self, directions: Real) -> Complex:
        """Of Eθ and Eφ, (n, polarisation), in the root of watts per steradian. Their common phase is arbitrary, but
        the same for every drive of one structure."""
        polar, azimuthal = _unit_vectors(directions)
        direct = self._moment(directions)
        vertical, horizontal = (direct * polar).sum(axis=1), (direct * azimuthal).sum(axis=1)
        if self.ground:
            image = -_MIRROR * self._moment(directions * _MIRROR)
            in_plane, across = self._reflection(directions[:, 2])
            vertical = vertical + in_plane * (image * polar).sum(axis=1)
            horizontal = horizontal - across * (image * azimuthal).sum(axis=1)
        if self.ground and self._is_buried.any():
            in_plane, across = self._from_the_soil(self.ground, directions, polar, azimuthal)
            vertical, horizontal = vertical + in_plane, horizontal + across
        return math.sqrt(VACUUM_IMPEDANCE / 8) * np.stack([vertical, horizontal], axis=-1)  # η·k²/32π², with k = 2π

    @cached_property
    def power(self) -> float:
        """Watts radiated: over ground, into the sky."""
        return float(self._samples.solid_angles @ self._samples.intensities.sum(axis=1))

    @cached_property
    def peak(self) -> BeamPeak:
        """Of peaks that are equal, one along an axis is preferred, and then the least azimuth."""
        tops = self._lobe_tops(self._rival_lobes())
        levels = self.intensity(tops)
        largest, strongest = float(levels.max()), tops[levels.argmax()]
        axes, height = _AXES[:-1] if self.ground else _AXES, strongest[2]
        round_about = _AXES[:4] * math.sqrt(max(1 - height**2, 0)) + [0, 0, height]  # For a peak that is a ring.
        candidates = np.array([*axes, *round_about, *sorted(tops, key=_azimuth)])
        is_equal = self.intensity(candidates) >= (1 - _EQUAL) * largest
        return BeamPeak(largest, candidates[is_equal.argmax()], strongest)

    def _rival_lobes(self) -> Real:
        """Directions near the tops of the lobes that may be the strongest, by a search in shrinking steps."""
        directions, step = self._strong_samples(), self._sample_steps
        for _ in range(_SEARCH_ROUNDS):
            trials = self._moved(directions[:, None], step * _STENCIL)
            levels = self.intensity(trials.reshape(-1, 3)).reshape(len(trials), -1)
            directions, step = trials[np.arange(len(trials)), levels.argmax(axis=1)], step * 0.55
            # A lobe can rise by about as much as its trials differ. One that cannot catch up so is dropped.
            hopes = 2 * levels.max(axis=1) - levels.min(axis=1)
            directions = directions[hopes >= (1 - _EQUAL) * levels.max()]
        return directions

    def _lobe_tops(self, starts: Real) -> Real:
        """Climb from each direction to its lobe's top by Newton's method, so that the gain does not depend on how the
        antenna lies among the samples. Slopes and curvatures are central differences, relative to the level."""
        tops, top_levels = starts.copy(), np.zeros(len(starts))
        climbing, directions, spacing = np.arange(len(starts)), starts, _DIFFERENCE * self._sample_steps
        for _ in range(_MOST_NEWTON_STEPS):
            trials = self._moved(directions[:, None], spacing * _STENCIL)
            levels = self.intensity(trials.reshape(-1, 3)).reshape(len(trials), -1)
            centre = levels[:, 0]
            is_higher = centre > top_levels[climbing]
            tops[climbing[is_higher]], top_levels[climbing[is_higher]] = directions[is_higher], centre[is_higher]
            steps, rises = _newton_steps(levels / (levels.max() or 1.0))
            goes_on = rises > _NO_RISE
            if not goes_on.any():
                break
            climbing, directions = climbing[goes_on], self._moved(directions[goes_on], spacing * steps[goes_on])
        return tops

    def _moved(self, directions: Real, angles: Real) -> Real:
        """Unit vectors (..., xyz), turned by small `angles` (..., 2) along θ and φ. Over ground they stay above it."""
        polar, azimuthal = (unit.reshape(directions.shape) for unit in _unit_vectors(directions.reshape(-1, 3)))
        moved = directions + angles[..., :1] * polar + angles[..., 1:] * azimuthal
        if self.ground:
            moved[..., 2] = np.abs(moved[..., 2])
        return moved / np.linalg.norm(moved, axis=-1, keepdims=True)

    @property
    def _sample_steps(self) -> Real:
        """Along θ and φ, in radians: far enough to reach from a sample halfway to its neighbours. The two differ as
        the lobes' widths do, which a tall stack has narrow in θ and broad in φ."""
        thetas, phis = self._grid_shape
        return 0.7 * np.array([math.pi / thetas, 2 * math.pi / phis])

    @cached_property
    def _points(self) -> Real:
        """The elements, moved to around the origin; over ground, only sideways."""
        points = self.elements.points
        centre = (points.max(axis=0) + points.min(axis=0)) / 2
        return points - centre * ([1, 1, 0] if self.ground else 1)

    @cached_property
    def _radius(self) -> float:
        return float(np.linalg.norm(self._points, axis=1).max())

    @cached_property
    def _grid_shape(self) -> tuple[int, int]:
        """Enough values of θ and φ to integrate the pattern, and to land on every lobe."""
        width = float(np.hypot(self._points[:, 0], self._points[:, 1]).max())
        return 10 + math.ceil(1.3 * WAVENUMBER * self._radius), 4 * (3 + math.ceil(0.65 * WAVENUMBER * width))

    @cached_property
    def _samples(self) -> _PatternSamples:
        thetas, phis = self._grid_shape
        STEPS.info("Summing the pattern in %d directions", thetas * phis)
        abscissas, weights = _gauss(thetas)
        cosines, weights = ((abscissas + 1) / 2, weights / 2) if self.ground else (abscissas, weights)
        sines, phi = np.sqrt(1 - cosines**2)[:, None], np.arange(phis) * 2 * np.pi / phis
        directions = np.stack(np.broadcast_arrays(sines * np.cos(phi), sines * np.sin(phi), cosines[:, None]), axis=-1)
        amplitudes = self.amplitudes(directions.reshape(-1, 3)).reshape(thetas, phis, 2)
        return _PatternSamples(directions, amplitudes, weights * 2 * np.pi / phis)

    def _strong_samples(self) -> Real:
        """The directions from which the peak is sought. A narrow lobe may have only one sample, well down its side and
        beside a stronger one, so all strong samples count. Of equal ones, as all round a wire, a few stand for all."""
        levels = self._samples.intensities.ravel()
        strong = np.flatnonzero(levels >= levels.max() / 5)
        ranks = np.round(levels[strong] / (levels.max() or 1) / _EQUAL)
        falling = np.argsort(-ranks, kind="stable")
        strong, ranks = strong[falling], ranks[falling]
        is_among_first = np.append(np.full(_ALIKE, np.inf), ranks)[: len(ranks)] > ranks
        chosen = strong[is_among_first][: _FEWEST_STARTS + int(4 * self._radius)]
        if self._radius > _MANY_LOBES:  # A few lobes could take all those places, so each row and column adds its best.
            numbers = np.arange(levels.size).reshape(self._grid_shape)
            in_rows = numbers[np.arange(len(numbers)), levels[numbers].argmax(axis=1)]
            in_columns = numbers[levels[numbers].argmax(axis=0), np.arange(numbers.shape[1])]
            chosen = np.union1d(chosen, np.intersect1d(strong, [*in_rows, *in_columns]))
        return self._samples.directions.reshape(-1, 3)[chosen]

    def _moment(self, directions: Real) -> Complex:
        """The `phased_sum` of the elements in air."""
        return phased_sum(directions, self._points[~self._is_buried], self.elements.moments[~self._is_buried])

    @cached_property
    def _is_buried(self) -> np.ndarray:
        return (self._points[:, 2] < 0) & bool(self.ground)

    def _from_the_soil(self, ground: Ground, directions: Real, polar: Real, azimuthal: Real) -> tuple[Complex, Complex]:
        """The buried elements' moments in and across the plane of incidence.

        By reciprocity, each is weighted with the field that a plane wave from that direction sets up at its place.
        Tangential E and normal D go on across the surface.
        """
        points, moments = self._points[self._is_buried], self.elements.moments[self._is_buried]
        permittivity, cosine = ground.complex_permittivity(self.wavelength), directions[:, 2]
        in_soil = np.column_stack([directions[:, :2], np.sqrt(permittivity - 1 + cosine**2)])
        batches = np.array_split(in_soil, 1 + len(directions) * len(points) // _TERMS_AT_ONCE)
        total = np.concatenate([np.exp(1j * WAVENUMBER * some @ points.T) @ moments for some in batches])
        in_plane, across = self._reflection(cosine)
        level = (total[:, :2] * polar[:, :2]).sum(axis=1) * (1 - in_plane)
        upright = total[:, 2] * polar[:, 2] * (1 + in_plane) / permittivity
        return level + upright, (total * azimuthal).sum(axis=1) * (1 + across)

    def _reflection(self, cosine: Real) -> tuple[Complex | float, Complex | float]:
        """Fresnel's coefficients for E in and across the plane of incidence: +1 and −1 on a perfect conductor."""
        if not self.ground or self.ground.kind == "perfect":
            return 1.0, -1.0
        permittivity = self.ground.complex_permittivity(self.wavelength)
        cosine = np.maximum(cosine, 1e-9)
        root = np.sqrt(permittivity - 1 + cosine**2)
        return (permittivity * cosine - root) / (permittivity * cosine + root), (cosine - root) / (cosine + root)


def power_form(fields: Sequence[FarField]) -> Complex:
    """For the `fields` of several drives of one structure, the matrix P such that a mix J of them radiates JᴴPJ."""
    samples = [field._samples for field in fields]
    weighted = np.array([(each.amplitudes * np.sqrt(each.solid_angles)[:, None, None]).ravel() for each in samples])
    return weighted.conj() @ weighted.T


def towards(azimuth: Real | float, elevation: Real | float) -> Real:
    """Unit vectors (n, xyz) for angles in degrees."""
    phi, up = np.radians(np.broadcast_arrays(np.atleast_1d(azimuth), elevation))
    return np.array([np.cos(up) * np.cos(phi), np.cos(up) * np.sin(phi), np.sin(up)]).T


def phased_sum(directions: Real, points: Real, moments: Complex) -> Complex:
    """Σ I·dl·exp(+jk r̂·r) for each unit vector r̂, (direction, xyz).

    The terms of a small loop or of opposed wires cancel almost wholly, so the sum needs double precision.
    """
    batches = np.array_split(directions, 1 + len(directions) * len(points) // _TERMS_AT_ONCE)
    return np.concatenate([_phase_factors(batch @ (WAVENUMBER * points.T)) @ moments for batch in batches])


def _azimuth(direction: Real) -> float:
    return round(math.degrees(math.atan2(direction[1], direction[0])), 1) % 360


def _newton_steps(levels: Real) -> tuple[Real, Real]:
    """From levels on the stencil, (lobe, trial): the uphill step in stencil spacings, and the rise that it promises."""
    at = {(int(down), int(across)): level for (down, across), level in zip(_STENCIL, levels.T, strict=True)}
    slopes = np.stack([at[1, 0] - at[-1, 0], at[0, 1] - at[0, -1]], axis=-1) / 2
    twist = (at[1, 1] - at[1, -1] - at[-1, 1] + at[-1, -1]) / 4
    hessian = [[at[1, 0] - 2 * at[0, 0] + at[-1, 0], twist], [twist, at[0, 1] - 2 * at[0, 0] + at[0, -1]]]
    curvatures, axes = np.linalg.eigh(np.moveaxis(np.array(hessian), -1, 0))
    along_axes = np.einsum("li,lia->la", slopes, axes)
    # Along a ridge the curvature may vanish or be positive. There the step is one between samples, at the most.
    lengths = along_axes / np.maximum(np.abs(curvatures), _DIFFERENCE * np.abs(along_axes) + 1e-300)
    return np.einsum("lia,la->li", axes, lengths), (along_axes * lengths).sum(axis=1)


def _phase_factors(phases: Real) -> Complex:
    """exp(jφ), from t = tan(φ/2): cos φ = 2/(1 + t²) − 1 and sin φ = 2t/(1 + t²).

    In double precision one tangent takes a fraction of the time of a sine and a cosine.
    """
    tangent = np.tan(phases / 2)
    scale = 2 / (1 + tangent * tangent)
    factors = np.empty(phases.shape, complex)
    factors.real, factors.imag = scale - 1, scale * tangent
    return factors


def _intensity(amplitudes: Complex) -> Real:
    return (amplitudes.real**2 + amplitudes.imag**2).sum(axis=-1)


def _unit_vectors(directions: Real) -> tuple[Real, Real]:
    """θ̂ and φ̂."""
    x, y, z = directions.T
    phi = np.arctan2(y, x)
    cos, sin = np.cos(phi), np.sin(phi)
    return np.array([z * cos, z * sin, -np.hypot(x, y)]).T, np.array([-sin, cos, 0 * z]).T


@lru_cache(maxsize=16)
def _gauss(count: int) -> tuple[Real, Real]:
    from scipy.special import roots_legendre

    return roots_legendre(count)
