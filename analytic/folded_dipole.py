"""The paper's folded-dipole model, and the true folded dipole.

The paper's model, equations (6) to (12): the pair as a two-wire line plus a stepped monopole.

M. Bank, M. Haridim and B. Levin, "Linear radiators in near zone". In the formulas L1 is the longer arm
and L2 the shorter; when the auxiliary is the longer, the wires exchange roles. The functions that return
bare numbers give NaN where `folded` gives a reason.

The folded dipole itself: two wires joined at both ends, as a shorted two-wire line beside one dipole.

This is the textbook theory that the paper's circuit builds on.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytic.circuit import SINGULAR, NoValue, Prediction, reasons
from analytic.kernel import Currents
from analytic.radiators import Complex, Radiators, Real, both
from analytic.sinusoid import HALF_WAVE, base_sine, dipole_reaction, dipole_waves, field_factor

UNEQUAL_RADII = NoValue.INAPPLICABLE.because("the paper's model needs equal radii")


def folded(pair: Radiators) -> Prediction:
    """The paper's Z11 = Z22 and Z12, and its currents (11)."""
    z_m, z_l = stepped_monopole_impedance(pair), line_impedance(pair)
    own = z_m + z_l / 4
    mutual = z_m - z_l / 4  # (1/Y2 − 1/Y1)/4. The paper prints the opposite sign.
    in_phase, anti_phase = mode_currents(pair)
    return Prediction(
        np.stack([both(own, mutual), both(mutual, own)], axis=-2),
        Currents(pair, in_phase.nodes, in_phase.weights + anti_phase.weights),
        reasons((_unequal_radii(pair), UNEQUAL_RADII), (np.isnan(own), HALF_WAVE)),
    )


def line_impedance(pair: Radiators) -> Complex:
    """Z_l = −jW·cot kL2 in ohms, with W = 4C·ln(b/a); twice that for dipoles."""
    _, kl2 = _electrical_arms(pair)
    w = 4 * pair.field_constant * np.log(pair.spacing / pair.radii[..., 0])
    return -1j * (pair.arm_count * w * np.cos(kl2) / base_sine(kl2))


def stepped_monopole_impedance(pair: Radiators) -> Complex:
    """Z_m(L1, a_e) in ohms; twice that for dipoles.

    The paper leaves it undefined. This is the stationary value for the sinusoidal current that its field
    formulas assume: a monopole of radius a_e = √(ab), plus the extra magnetic and electric energy around
    the thinner section above L2.
    """
    kl1, kl2 = _electrical_arms(pair)
    a = pair.radii[..., 0]
    a_e = np.sqrt(a * pair.spacing)
    step = np.log(a_e / a) * np.sin(2 * (kl1 - kl2)) / base_sine(kl1) ** 2
    return pair.arm_count * pair.field_constant * (dipole_reaction(kl1, kl1, pair.wavenumber * a_e) / 2 - 1j * step)


def mode_admittances(pair: Radiators, source_impedance: ArrayLike) -> tuple[Complex, Complex]:
    """Y1 of the line and Y2 of the monopole, in siemens, for equal generators R.

    Y1 is NaN for a quarter-wave line with R = 0, where it is infinite.
    """
    r = np.asarray(source_impedance)
    line, monopole = line_impedance(pair) + 2 * r, 4 * stepped_monopole_impedance(pair) + 2 * r
    with np.errstate(invalid="ignore"):
        return 1 / np.where(np.abs(line) < SINGULAR * np.abs(monopole), np.nan, line), 1 / monopole


def partial_currents(pair: Radiators, emfs: ArrayLike, source_impedance: ArrayLike) -> Complex:
    """Equations (6) to (9): [[J11, J12], [J21, J22]] in amperes. Each row sums to a base current."""
    y1, y2 = mode_admittances(pair, source_impedance)
    e1, e2 = np.moveaxis(np.asarray(emfs), -1, 0)
    j11 = e1 * (y1 + y2)  # (6)
    j21 = e1 * (y2 - y1)  # (7)
    j12 = e2 * (y2 - y1)  # (8)
    j22 = e2 * (y1 + y2)  # (9)
    return np.stack([both(j11, j12), both(j21, j22)], axis=-2)


def mode_currents(pair: Radiators) -> tuple[Currents, Currents]:
    """The in-phase and the anti-phase currents along the wires, whose fields are equation (11).

    (J1 + J2)/2 runs to the tip of each wire; ±(J1 − J2)/2 ends on both where the shorter one ends.
    """
    k = pair.wavenumber[..., None]
    _, kl2 = _electrical_arms(pair)
    own_nodes, own = dipole_waves(k * pair.arms + 0 * kl2[..., None])
    line_nodes, line = dipole_waves(both(kl2, kl2))
    nodes = np.concatenate([own_nodes, line_nodes], axis=-1) / k[..., None]
    in_phase = np.concatenate([own, 0 * own], axis=-1)[..., None] * np.full(2, 0.5 + 0j)
    anti_phase = np.concatenate([0 * line, line], axis=-1)[..., None] * [[[0.5 + 0j, -0.5]], [[-0.5, 0.5]]]
    return Currents(pair, np.nan_to_num(nodes), in_phase), Currents(pair, np.nan_to_num(nodes), anti_phase)


def coupled_null_ratio(pair: Radiators, null_distance: ArrayLike) -> Complex:
    """Equation (12): the J2/J1 that cancels E_z at `null_distance` beyond the auxiliary."""
    k = pair.wavenumber
    kl1, kl2 = _electrical_arms(pair)
    to_aux = np.asarray(null_distance)
    to_main = to_aux + pair.spacing
    exchanged = pair.arms[..., 1] > pair.arms[..., 0]
    rho1, rho2 = np.where(exchanged, to_aux, to_main), np.where(exchanged, to_main, to_aux)
    f11, f21, f22 = field_factor(k, kl1 / k, rho1), field_factor(k, kl2 / k, rho1), field_factor(k, kl2 / k, rho2)
    with np.errstate(invalid="ignore"):
        ratio = -(f11 + f21) / (f11 - f21 + 2 * f22)  # (12)
        return np.where(exchanged, 1 / ratio, ratio)


def _unequal_radii(pair: Radiators) -> np.ndarray:
    return np.abs(pair.radii[..., 0] / pair.radii[..., 1] - 1) > 1e-6


def _electrical_arms(pair: Radiators) -> tuple[Real, Real]:
    """kL1 and kL2, or NaN where the model does not apply."""
    _ = pair.spacing  # Refuses anything but a pair.
    k = np.where(_unequal_radii(pair), np.nan, pair.wavenumber)
    main, aux = pair.arms[..., 0], pair.arms[..., 1]
    return k * np.maximum(main, aux), k * np.minimum(main, aux)


CLARK_FOURIE_LIMIT = 0.01  # The spacing in wavelengths up to which they found the plain theory good.
CLARK_FOURIE_LENGTHENING = 0.39  # Spacings added to the whole length, which they found to carry it to λ/6.


def true_folded_dipole(pair: Radiators, lengthening: ArrayLike = 0.0) -> Prediction:
    """The input impedance (..., 1, 1) at the first wire, with the second unbroken. The arms are the first wire's.

    A folded monopole has half of it. `lengthening` is in spacings, and is added to the dipole's whole length
    (Clark and Fourie, IEE Proc. H 138, 1991, 577–579).
    """
    k, b, arm = pair.wavenumber, pair.spacing, pair.arms[..., 0]
    a1, a2 = pair.radii[..., 0], pair.radii[..., 1]
    alpha = np.log(b / a1) / np.log(b / a2)  # The second wire's share of the dipole's current, over the first's.
    a_e = np.exp((np.log(a1) + alpha**2 * np.log(a2) + 2 * alpha * np.log(b)) / (1 + alpha) ** 2)
    kl = k * (arm + np.asarray(lengthening) * b / 2)
    z_d = pair.field_constant * dipole_reaction(kl, kl, k * a_e)
    z_t = 4j * pair.field_constant * np.log(b / np.sqrt(a1 * a2)) * np.tan(k * arm)
    with np.errstate(invalid="ignore"):
        impedance = pair.arm_count / 2 / (1 / (2 * z_t) + 1 / ((1 + alpha) ** 2 * z_d))
    return Prediction(impedance[..., None, None], reason=reasons((np.isnan(impedance), HALF_WAVE)))
