"""Sinusoidal currents and their fields, equations (1) to (3) and (11), and the induced-EMF model built on them.

The induced-EMF model has one sinusoid on each wire, as the paper has, but no split into line and monopole. Everything
here is referred to the base current, and so is NaN where an arm is a whole number of half wavelengths.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytic.circuit import SINGULAR, NoValue, Prediction, first_reason
from analytic.kernel import Currents, reaction
from analytic.radiators import Complex, Radiators, Real

HALF_WAVE = NoValue.SINGULAR.because("an arm is a whole number of half wavelengths, so sin kL = 0 in equation (1)")


def sinusoidal_current(wavenumber: ArrayLike, arm: ArrayLike, z: ArrayLike) -> Real:
    """Return the current along one radiator, `sin k(L − |z|)/sin kL`: equation (1).

    Parameters
    ----------
    wavenumber
        k in rad/m, (...).
    arm
        L in metres, (...).
    z
        The height above the feed in metres, (...).

    Returns
    -------
    numpy.ndarray
        The current per ampere at the base, (...). It is zero past the tip, and NaN if sin kL = 0.

    Examples
    --------
    >>> from math import pi
    >>> from analytic import sinusoidal_current
    >>> sinusoidal_current(2 * pi, 0.25, [0, 0.125, 0.25]).round(3).tolist()
    [1.0, 0.707, 0.0]
    """
    k = np.asarray(wavenumber)
    from_tip = np.maximum(np.asarray(arm) - np.abs(z), 0)
    return np.sin(k * from_tip) / base_sine(k * np.asarray(arm))  # (1)


def sinusoidal_currents(radiators: Radiators) -> Currents:
    """Return the current of equation (1) on every wire, whose E_z is equation (2).

    Parameters
    ----------
    radiators
        The geometries, with any number of wires.

    Returns
    -------
    Currents
        The currents, whose methods give E_z and the whole field vector with its E_ρ. Each port drives only its own
        wire.

    Examples
    --------
    A quarter of a wavelength from a half-wave dipole, one ampere gives 60 Ω over the distance to a tip.

    >>> from analytic import Radiators, sinusoidal_currents
    >>> dipole = Radiators(frequency=299_792_458, arms=[0.25], radii=1e-5, x=0)
    >>> print(f"{abs(sinusoidal_currents(dipole).axial_field([0.25, 0, 0])[0]):.0f} V/m")
    170 V/m
    """
    k = radiators.wavenumber[..., None]
    phases, weights = dipole_waves(k * radiators.arms)
    own_port = np.eye(radiators.arms.shape[-1], dtype=complex)[:, None, :]
    return Currents(radiators, phases / k[..., None], weights[..., None] * own_port)


def uncoupled_null_ratio(pair: Radiators, null_distance: ArrayLike) -> Complex:
    """Return the J2/J1 that cancels E_z at the compensation point, for one sinusoid on each wire: equation (3).

    The paper's fraction is misprinted: sin kL2/sin kL1 multiplies the whole of it, and R200 = ρ0.

    Parameters
    ----------
    pair
        The geometries, each of two wires.
    null_distance
        ρ0 in metres, (...): how far the point lies beyond the auxiliary, on the line through both feeds.

    Returns
    -------
    numpy.ndarray
        The auxiliary's base current over the main radiator's, (...). It is NaN if sin kL = 0.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    >>> from analytic import Radiators, uncoupled_null_ratio
    >>> pair = Radiators.pair(frequency=3e8, arm=0.25, radius=1e-4, spacing=0.02)
    >>> print(f"{uncoupled_null_ratio(pair, 0.1):.2f}")
    -0.97+0.05j
    """
    k = pair.wavenumber
    rho0 = np.asarray(null_distance)
    with np.errstate(invalid="ignore"):
        f_main = field_factor(k, pair.arms[..., 0], rho0 + pair.spacing)
        f_aux = field_factor(k, pair.arms[..., 1], rho0)
        return -f_main / f_aux  # (3)


def field_factor(wavenumber: ArrayLike, arm: ArrayLike, distance: ArrayLike, z: ArrayLike = 0.0) -> Complex:
    """Return the paper's F, such that a dipole with the base current J has E_z = −jC·J·F: equation (11).

    Parameters
    ----------
    wavenumber
        k in rad/m, (...).
    arm
        L in metres, (...).
    distance
        ρ in metres from the dipole's axis, (...).
    z
        The height above the feed in metres, (...). The default is 0.

    Returns
    -------
    numpy.ndarray
        F in 1/m, (...). It is NaN if sin kL = 0.

    Examples
    --------
    Far from a half-wave dipole, F is 2/ρ in size.

    >>> from math import pi
    >>> from analytic import field_factor
    >>> print(f"{abs(field_factor(2 * pi, 0.25, 100)):.4f}")
    0.0200
    """
    k = np.asarray(wavenumber, float)
    phases, weights = dipole_waves(k * np.asarray(arm))
    kr = np.hypot((k * np.asarray(z))[..., None] - phases, (k * np.asarray(distance))[..., None])
    with np.errstate(invalid="ignore"):
        return k * (weights * np.exp(-1j * kr) / kr).sum(axis=-1)  # (11)


def induced_emf(radiators: Radiators) -> Prediction:
    """Predict the impedances in closed form by the induced-EMF method, with one sinusoid on each wire.

    A pair's null in this model is that of equation (3), `uncoupled_null_ratio`.

    Parameters
    ----------
    radiators
        The geometries, with any number of wires, arms and radii.

    Returns
    -------
    Prediction
        The impedances and currents. The model is singular where an arm is a whole number of half wavelengths.

    Examples
    --------
    >>> from analytic import Radiators, induced_emf
    >>> half_wave = Radiators(frequency=299_792_458, arms=[0.25], radii=1e-5, x=0)
    >>> print(f"{induced_emf(half_wave).impedance[0, 0]:.1f}")
    73.1+42.5j
    """
    k = radiators.wavenumber[..., None]
    kl = k * radiators.arms
    dipoles = dipole_reaction(kl[..., :, None], kl[..., None, :], k[..., None] * radiators.distances)
    impedance = dipoles * (radiators.field_constant * radiators.arm_count / 2)[..., None, None]
    is_singular = np.asarray(np.isnan(impedance).any(axis=(-2, -1)))
    return Prediction(
        np.where(is_singular[..., None, None], np.nan, impedance),
        sinusoidal_currents(radiators),
        first_reason((is_singular, HALF_WAVE)),
    )


def dipole_reaction(kl1: Real, kl2: Real, krho: Real) -> Complex:
    """Return the induced-EMF impedance of two dipoles side by side, referred to the bases, in units of C.

    The arms are kL1 and kL2, and the axes are kρ from each other. With ρ a radius, it is a self-impedance.
    """
    z1, w1 = dipole_waves(kl1)
    z2, w2 = dipole_waves(kl2)
    # Both currents are even, so the first one's lower tip acts as its upper tip does.
    waves = reaction(z1[..., 1:, None] - z2[..., None, :], krho[..., None, None])
    feed_and_tips = w1[..., 1:] * [1, 2]
    return (feed_and_tips[..., None] * waves * w2[..., None, :]).sum(axis=(-2, -1))


def dipole_waves(kl: Real) -> tuple[Real, Real]:
    """Return the heights kz and the weights of a dipole's three spherical waves, as in equation (2).

    Each is (..., 3): the lower tip, the feed and the upper tip.
    """
    at_tip = 1 / base_sine(kl)
    at_feed = -2 * np.cos(kl) * at_tip
    return kl[..., None] * [-1.0, 0.0, 1.0], np.stack([at_tip, at_feed, at_tip], axis=-1)


def base_sine(kl: ArrayLike) -> Real:
    """Return sin kL, which refers a current to its base; or NaN at kL = π, 2π, …, where the models are singular."""
    sine = np.sin(kl)
    return np.where((np.abs(sine) < SINGULAR) & (np.asarray(kl) > 1), np.nan, sine)
