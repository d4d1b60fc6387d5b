"""The far field of any solver's currents, in both polarisations, with Fresnel reflection over real ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from nec_models.antennas.currents import Elements
from nec_models.antennas.description import Ground
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real
from nec_models.steps import STEPS

_MOST_TERMS = 3e9  # Directions times elements: about half a minute.
_TERMS_AT_ONCE = 200_000
_FEWEST_STARTS, _ALIKE = 12, 2  # Samples from which the peak is sought: in all, and of one level.
_EQUAL = 1e-4  # Peaks that differ by less than this share.
_MIRROR = np.array([1.0, 1.0, -1.0])
_AXES = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)], float)
_STENCIL = np.array([(a, b) for a in (0, -1, 1) for b in (0, -1, 1)], float)


class Peak(NamedTuple):
    """The largest radiation intensity, in watts per steradian, and its direction as a unit vector."""

    intensity: float
    direction: Real

    @property
    def azimuth(self) -> float:
        """Degrees from x towards y."""
        return round(math.degrees(math.atan2(self.direction[1], self.direction[0])), 1) % 360

    @property
    def elevation(self) -> float:
        """Degrees above the xy plane."""
        return round(math.degrees(math.asin(np.clip(self.direction[2], -1, 1))), 1) + 0.0


class _Samples(NamedTuple):
    directions: Real  # (θ, φ, xyz)
    amplitudes: Complex  # (θ, φ, polarisation)
    solid_angles: Real  # (θ)

    @property
    def intensities(self) -> Real:
        return _intensity(self.amplitudes)


@dataclass(frozen=True, eq=False)
class FarField:
    elements: Elements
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
    def peak(self) -> Peak:
        """Of peaks that are equal, one along an axis is preferred, and then the least azimuth."""
        directions, step = self._strong_samples(), math.pi / self._grid_shape[0] / (2 if self.ground else 1)
        step = max(step, 2 * math.pi / self._grid_shape[1]) * 0.7
        for _ in range(10):
            polar, azimuthal = _unit_vectors(directions)
            trials = directions[:, None] + step * _STENCIL @ np.stack([polar, azimuthal], axis=1)
            trials /= np.linalg.norm(trials, axis=2, keepdims=True)
            if self.ground:
                trials[..., 2] = np.abs(trials[..., 2])
            levels = self.intensity(trials.reshape(-1, 3)).reshape(len(trials), -1)
            directions, step = trials[np.arange(len(trials)), levels.argmax(axis=1)], step * 0.55
            # A lobe can rise by about as much as its trials differ. One that cannot catch up so is dropped.
            tops, hopes = levels.max(axis=1), 2 * levels.max(axis=1) - levels.min(axis=1)
            directions = directions[hopes >= (1 - _EQUAL) * tops.max()]
        axes = _AXES[:-1] if self.ground else _AXES
        by_azimuth = sorted(directions, key=lambda direction: Peak(0, direction).azimuth)
        height = directions[self.intensity(directions).argmax(), 2]
        round_about = _AXES[:4] * math.sqrt(max(1 - height**2, 0)) + [0, 0, height]  # For a peak that is a ring.
        candidates = np.array([*axes, *round_about, *by_azimuth])
        intensities = self.intensity(candidates)
        chosen = int(np.argmax(intensities >= (1 - _EQUAL) * intensities.max()))
        return Peak(float(intensities[chosen]), candidates[chosen])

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
    def _samples(self) -> _Samples:
        thetas, phis = self._grid_shape
        STEPS.info("Summing the pattern in %d directions", thetas * phis)
        abscissas, weights = _gauss(thetas)
        cosines, weights = ((abscissas + 1) / 2, weights / 2) if self.ground else (abscissas, weights)
        sines, phi = np.sqrt(1 - cosines**2)[:, None], np.arange(phis) * 2 * np.pi / phis
        directions = np.stack(np.broadcast_arrays(sines * np.cos(phi), sines * np.sin(phi), cosines[:, None]), axis=-1)
        amplitudes = self.amplitudes(directions.reshape(-1, 3)).reshape(thetas, phis, 2)
        return _Samples(directions, amplitudes, weights * 2 * np.pi / phis)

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
        return self._samples.directions.reshape(-1, 3)[chosen]

    def _moment(self, directions: Real) -> Complex:
        """Σ I·dl·exp(+jk r̂·r) over the elements in air, (direction, xyz).

        Single precision makes the sines ten times faster. The moments of a small loop cancel almost wholly,
        so small antennas, which need few directions, keep double precision.
        """
        precision: type[np.floating] = np.float32 if 0.1 < self._radius < 100 else np.float64
        phases = (WAVENUMBER * self._points.T).astype(precision)
        moments = self.elements.moments * ~self._is_buried[:, None]
        parts = np.hstack([moments.real, moments.imag])
        scale = np.abs(parts).max() or 1.0
        parts = (parts / scale).astype(precision)
        sums = []
        for some in np.array_split(directions, 1 + len(directions) * len(parts) // _TERMS_AT_ONCE):
            phase = some.astype(precision) @ phases
            sums.append(np.cos(phase) @ parts + 1j * (np.sin(phase) @ parts))
        total = np.concatenate(sums).astype(complex) * scale
        return total[:, :3] + 1j * total[:, 3:]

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
