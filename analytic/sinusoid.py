"""Sinusoidal currents, and the induced-EMF model that is built on them.

One radiator with a sinusoidal current: the paper's equations (1) to (3).

The induced-EMF model: one sinusoid on each wire, with no split into line and monopole.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytic.circuit import SINGULAR, NoValue, Prediction, reasons
from analytic.kernel import Currents, reaction
from analytic.radiators import Complex, Radiators, Real

HALF_WAVE = NoValue.SINGULAR.because("an arm is a whole number of half wavelengths, so sin kL = 0 in equation (1)")


def base_sine(kl: ArrayLike) -> Real:
    """sin kL, which the base current is referred to; NaN at its zeros, where the models are singular."""
    sine = np.sin(kl)
    return np.where((np.abs(sine) < SINGULAR) & (np.asarray(kl) > 1), np.nan, sine)


def sinusoidal_current(wavenumber: ArrayLike, arm: ArrayLike, z: ArrayLike) -> Real:
    """Equation (1): the current at height z per ampere at the base. Zero past the tip; NaN if sin kL = 0."""
    k = np.asarray(wavenumber)
    return np.sin(k * np.maximum(np.asarray(arm) - np.abs(z), 0)) / base_sine(k * np.asarray(arm))


def dipole_waves(kl: Real) -> tuple[Real, Real]:
    """The phases kz of a dipole's three waves and their weights, as in equation (2): each (..., 3)."""
    outer = 1 / base_sine(kl)
    return kl[..., None] * [-1.0, 0.0, 1.0], np.stack([outer, -2 * np.cos(kl) * outer, outer], axis=-1)


def sinusoidal_currents(radiators: Radiators) -> Currents:
    """Equation (1) on every wire. Its methods give E_z (2), E_ρ and the total field vector."""
    k = radiators.wavenumber[..., None]
    phases, weights = dipole_waves(k * radiators.arms)
    own_port = np.eye(radiators.arms.shape[-1], dtype=complex)[:, None, :]
    return Currents(radiators, phases / k[..., None], weights[..., None] * own_port)


def dipole_reaction(kl1: Real, kl2: Real, krho: Real) -> Complex:
    """The induced-EMF impedance of two dipoles side by side, referred to the bases, in units of C."""
    (z1, w1), (z2, w2) = dipole_waves(kl1), dipole_waves(kl2)
    # Both currents are even, so the first one's lower tip acts as its upper tip does.
    waves = reaction(z1[..., 1:, None] - z2[..., None, :], krho[..., None, None])
    return ((w1[..., 1:] * [1, 2])[..., None] * waves * w2[..., None, :]).sum(axis=(-2, -1))


def field_factor(wavenumber: ArrayLike, arm: ArrayLike, distance: ArrayLike, z: ArrayLike = 0.0) -> Complex:
    """The paper's F of equation (11), in 1/m: E_z = −jC·J·F at `distance` from a dipole's axis."""
    k = np.asarray(wavenumber, float)
    phases, weights = dipole_waves(k * np.asarray(arm))
    kr = np.hypot((k * np.asarray(z))[..., None] - phases, (k * np.asarray(distance))[..., None])
    with np.errstate(invalid="ignore"):
        return k * (weights * np.exp(-1j * kr) / kr).sum(axis=-1)


def uncoupled_null_ratio(pair: Radiators, null_distance: ArrayLike) -> Complex:
    """Equation (3): the J2/J1 that cancels E_z at `null_distance` beyond the auxiliary. NaN if sin kL = 0."""
    k, rho0 = pair.wavenumber, np.asarray(null_distance)
    with np.errstate(invalid="ignore"):
        return -field_factor(k, pair.arms[..., 0], rho0 + pair.spacing) / field_factor(k, pair.arms[..., 1], rho0)


def induced_emf(radiators: Radiators) -> Prediction:
    """Closed-form impedances for any number of wires, arms and radii. A pair nulls with equation (3)."""
    k = radiators.wavenumber[..., None]
    kl = k * radiators.arms
    dipoles = dipole_reaction(kl[..., :, None], kl[..., None, :], k[..., None] * radiators.distances)
    impedance = dipoles * (radiators.field_constant * radiators.arm_count / 2)[..., None, None]
    singular = np.asarray(np.isnan(impedance).any(axis=(-2, -1)))
    return Prediction(
        np.where(singular[..., None, None], np.nan, impedance),
        sinusoidal_currents(radiators),
        reasons((singular, HALF_WAVE)),
    )
