"""The paper's folded-dipole model, equations (6) to (9) and (12), and the true folded dipole that it builds on.

M. Bank, M. Haridim and B. Levin, "Linear radiators in near zone", split the pair into a two-wire line, which carries
the anti-phase current, and a stepped monopole, which carries the in-phase current. After `folded`, the functions
follow the paper's order:

- Z_l and Z_m: `line_impedance` and `stepped_monopole_impedance`;
- Y1 and Y2: `mode_admittances`;
- equations (6) to (9): `partial_currents`;
- the currents whose fields are equation (11): `mode_currents`;
- equation (12): `coupled_null_ratio`.

In the formulas L1 is the longer arm and L2 the shorter; when the auxiliary is the longer, the wires exchange roles.
The functions that return bare numbers give NaN where `folded` gives a reason.

`true_folded_dipole` is the textbook theory of two wires that are joined at both ends.
"""

import numpy as np
from numpy.typing import ArrayLike

from analytic.circuit import SINGULAR, NoValue, Prediction, first_reason
from analytic.kernel import Currents
from analytic.radiators import Complex, Radiators, Real, stack_pair
from analytic.sinusoid import HALF_WAVE, base_sine, dipole_reaction, dipole_waves, field_factor

UNEQUAL_RADII = NoValue.INAPPLICABLE.because("the paper's model needs equal radii")

# What Clark and Fourie found for the true folded dipole (IEE Proc. H 138, 1991, 577–579).
CLARK_FOURIE_LIMIT = 0.01  # The spacing in wavelengths up to which the plain theory is good.
CLARK_FOURIE_LENGTHENING = 0.39  # Spacings added to the whole length, which carry the theory to a spacing of λ/6.


def folded(pair: Radiators) -> Prediction:
    """Predict a pair's impedances and currents by the paper's model, a two-wire line plus a stepped monopole.

    Z11 = Z22 = Z_m + Z_l/4, and Z12 = Z_m − Z_l/4. The paper prints Z12 with the opposite sign.

    Parameters
    ----------
    pair
        The geometries, each of two wires.

    Returns
    -------
    Prediction
        The impedances, and the currents whose fields are equation (11). The model does not apply to unequal radii, and
        is singular where an arm is a whole number of half wavelengths.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    >>> from analytic import Radiators, folded
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.25, radius=1e-4, spacing=0.02)
    >>> print(f"{folded(pair).impedance[0, 0]:.0f}")
    73+42j
    """
    z_m = stepped_monopole_impedance(pair)
    z_l = line_impedance(pair)
    z11 = z_m + z_l / 4
    z12 = z_m - z_l / 4  # (1/Y2 − 1/Y1)/4
    in_phase, anti_phase = mode_currents(pair)
    return Prediction(
        np.stack([stack_pair(z11, z12), stack_pair(z12, z11)], axis=-2),
        Currents(pair, in_phase.nodes, in_phase.weights + anti_phase.weights),
        first_reason((_has_unequal_radii(pair), UNEQUAL_RADII), (np.isnan(z11), HALF_WAVE)),
    )


def line_impedance(pair: Radiators) -> Complex:
    """Return the open two-wire line's input impedance, Z_l = −jW·cot kL2, with W = 4C·ln(b/a).

    Parameters
    ----------
    pair
        The geometries, each of two wires.

    Returns
    -------
    numpy.ndarray
        Z_l in ohms for monopoles, and twice that for dipoles, (...). It is NaN for unequal radii, or if sin kL2 = 0.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    An eighth of a wavelength of line has −jW, and here W is 120 Ω × ln 100.

    >>> from analytic import Radiators, line_impedance
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.125, radius=1e-4, spacing=0.01, monopole=True)
    >>> print(f"{line_impedance(pair).imag:.0f}")
    -552
    """
    _, kl2 = _electrical_arms(pair)
    w = 4 * pair.field_constant * np.log(pair.spacing / pair.radii[..., 0])
    return -1j * (pair.arm_count * w * np.cos(kl2) / base_sine(kl2))


def stepped_monopole_impedance(pair: Radiators) -> Complex:
    """Return the input impedance Z_m(L1, a_e) of the monopole that carries the in-phase current.

    The paper leaves it undefined. This is the stationary value for the sinusoidal current that its field formulas
    assume: a monopole of radius a_e = √(ab), plus the extra magnetic and electric energy around the thinner section
    above L2::

        Z_m = Z_self(L1, a_e)/2 − jC·ln(a_e/a)·sin 2k(L1 − L2)/sin² kL1

    Parameters
    ----------
    pair
        The geometries, each of two wires.

    Returns
    -------
    numpy.ndarray
        Z_m in ohms for monopoles, and twice that for dipoles, (...). It is NaN for unequal radii, or if sin kL1 = 0.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    For half-wave dipoles it is the impedance of one such dipole.

    >>> from analytic import Radiators, stepped_monopole_impedance
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.25, radius=1e-4, spacing=0.02)
    >>> print(f"{stepped_monopole_impedance(pair):.0f}")
    73+42j
    """
    kl1, kl2 = _electrical_arms(pair)
    a = pair.radii[..., 0]
    a_e = np.sqrt(a * pair.spacing)
    uniform = dipole_reaction(kl1, kl1, pair.wavenumber * a_e) / 2
    step = np.log(a_e / a) * np.sin(2 * (kl1 - kl2)) / base_sine(kl1) ** 2
    return pair.arm_count * pair.field_constant * (uniform - 1j * step)


def mode_admittances(pair: Radiators, source_impedance: ArrayLike) -> tuple[Complex, Complex]:
    """Return the line's admittance Y1 = 1/(Z_l + 2R) and the monopole's Y2 = 1/(4Z_m + 2R).

    Parameters
    ----------
    pair
        The geometries, each of two wires.
    source_impedance
        R in ohms, (...): the impedance of each of the two equal generators.

    Returns
    -------
    y1 : numpy.ndarray
        In siemens, (...). It is NaN for a quarter-wave line with R = 0, where it is infinite.
    y2 : numpy.ndarray
        In siemens, (...).

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    An open quarter-wave line is a short circuit, which leaves Y1 = 1/2R.

    >>> from analytic import Radiators, mode_admittances
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.25, radius=1e-4, spacing=0.02)
    >>> y1, y2 = mode_admittances(pair, 50)
    >>> print(f"{y1.real:.3f}")
    0.010
    """
    r = np.asarray(source_impedance)
    line = line_impedance(pair) + 2 * r
    monopole = 4 * stepped_monopole_impedance(pair) + 2 * r
    with np.errstate(invalid="ignore"):
        is_shorted = np.abs(line) < SINGULAR * np.abs(monopole)
        return 1 / np.where(is_shorted, np.nan, line), 1 / monopole


def partial_currents(pair: Radiators, emfs: ArrayLike, source_impedance: ArrayLike) -> Complex:
    """Return the current that each generator drives in each base: equations (6) to (9).

    Parameters
    ----------
    pair
        The geometries, each of two wires.
    emfs
        e1 and e2 in volts, (..., 2).
    source_impedance
        R in ohms, (...): the impedance of each of the two equal generators.

    Returns
    -------
    numpy.ndarray
        [[J11, J12], [J21, J22]] in amperes, (..., 2, 2). Each row sums to a base current.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    >>> from analytic import Radiators, partial_currents
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.25, radius=1e-4, spacing=0.02)
    >>> partial_currents(pair, [100, -100], 50).sum(axis=-1).real.round(3).tolist()
    [2.0, -2.0]
    """
    y1, y2 = mode_admittances(pair, source_impedance)
    e1, e2 = np.moveaxis(np.asarray(emfs), -1, 0)
    j11 = e1 * (y1 + y2)  # (6)
    j21 = e1 * (y2 - y1)  # (7)
    j12 = e2 * (y2 - y1)  # (8)
    j22 = e2 * (y1 + y2)  # (9)
    return np.stack([stack_pair(j11, j12), stack_pair(j21, j22)], axis=-2)


def mode_currents(pair: Radiators) -> tuple[Currents, Currents]:
    """Return the in-phase and the anti-phase currents along the wires, whose fields are equation (11).

    Parameters
    ----------
    pair
        The geometries, each of two wires.

    Returns
    -------
    in_phase : Currents
        The current (J1 + J2)/2, which runs to the tip of each wire.
    anti_phase : Currents
        The current ±(J1 − J2)/2, which ends on both wires where the shorter one ends.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    One ampere in the main radiator alone is half an ampere in each mode.

    >>> from analytic import Radiators, mode_currents
    >>> pair = Radiators.pair(frequency=3e8, arm=0.25, aux_arm=0.2, radius=1e-4, spacing=0.02)
    >>> [(mode.along(0) @ [1, 0]).real.round(3).tolist() for mode in mode_currents(pair)]
    [[0.5, 0.5], [0.5, -0.5]]
    """
    k = pair.wavenumber[..., None]
    _, kl2 = _electrical_arms(pair)
    own_arms = k * pair.arms + 0 * kl2[..., None]  # The second term is NaN where the model does not apply.
    monopole_nodes, monopole_weights = dipole_waves(own_arms)
    line_nodes, line_weights = dipole_waves(stack_pair(kl2, kl2))

    # Both modes share one list of nodes, the monopole's three and then the line's, so that their weights can be added.
    nodes = np.concatenate([monopole_nodes, line_nodes], axis=-1) / k[..., None]
    in_phase_shares = np.full(2, 0.5 + 0j)  # (port)
    anti_phase_shares = np.array([[[0.5 + 0j, -0.5]], [[-0.5, 0.5]]])  # (wire, 1, port)
    in_phase = np.concatenate([monopole_weights, 0 * monopole_weights], axis=-1)[..., None] * in_phase_shares
    anti_phase = np.concatenate([0 * line_weights, line_weights], axis=-1)[..., None] * anti_phase_shares
    return Currents(pair, np.nan_to_num(nodes), in_phase), Currents(pair, np.nan_to_num(nodes), anti_phase)


def coupled_null_ratio(pair: Radiators, null_distance: ArrayLike) -> Complex:
    """Return the J2/J1 that cancels E_z at the compensation point, in the paper's model: equation (12).

    With F_im0 for the `field_factor` (11) of the arm L_i, at the point's distance from wire m::

        J2/J1 = −(F110 + F210)/(F110 − F210 + 2·F220)

    Parameters
    ----------
    pair
        The geometries, each of two wires.
    null_distance
        ρ0 in metres, (...): how far the point lies beyond the auxiliary, on the line through both feeds.

    Returns
    -------
    numpy.ndarray
        The auxiliary's base current over the main radiator's, (...). It is NaN for unequal radii, or if sin kL = 0.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    For equal arms it agrees with equation (3), `uncoupled_null_ratio`.

    >>> from analytic import Radiators, coupled_null_ratio
    >>> pair = Radiators.pair(frequency=3e8, arm=0.25, radius=1e-4, spacing=0.02)
    >>> print(f"{coupled_null_ratio(pair, 0.1):.2f}")
    -0.97+0.05j
    """
    k = pair.wavenumber
    kl1, kl2 = _electrical_arms(pair)
    to_aux = np.asarray(null_distance)
    to_main = to_aux + pair.spacing
    is_exchanged = pair.arms[..., 1] > pair.arms[..., 0]  # The paper's wire 1 is the longer one.
    rho1 = np.where(is_exchanged, to_aux, to_main)
    rho2 = np.where(is_exchanged, to_main, to_aux)
    f110 = field_factor(k, kl1 / k, rho1)
    f210 = field_factor(k, kl2 / k, rho1)
    f220 = field_factor(k, kl2 / k, rho2)
    with np.errstate(invalid="ignore"):
        ratio = -(f110 + f210) / (f110 - f210 + 2 * f220)  # (12)
        return np.where(is_exchanged, 1 / ratio, ratio)


def true_folded_dipole(pair: Radiators, lengthening: ArrayLike = 0.0) -> Prediction:
    """Predict the input impedance of two wires that are joined at both ends, and fed in the first.

    A shorted two-wire line Z_t lies in parallel with one dipole Z_d, which is stepped up by the wires' shares of its
    current::

        1/Z_in = 1/(2Z_t) + 1/((1 + α)²·Z_d)

    A folded monopole has half this impedance.

    Parameters
    ----------
    pair
        The geometries, each of two wires, whose radii may differ. Both are taken to have the first wire's arm.
    lengthening
        What is added to the dipole's whole length, in spacings, (...). The default is 0; Clark and Fourie add 0.39
        (IEE Proc. H 138, 1991, 577–579).

    Returns
    -------
    Prediction
        The impedance in ohms, (..., 1, 1), with no currents. It is singular where the arm is a whole number of half
        wavelengths.

    Raises
    ------
    ValueError
        If there are not two wires.

    Examples
    --------
    A half-wave folded dipole has four times a dipole's 73 Ω.

    >>> from analytic import Radiators, true_folded_dipole
    >>> pair = Radiators.pair(frequency=299_792_458, arm=0.25, radius=1e-4, spacing=0.005)
    >>> print(f"{true_folded_dipole(pair).impedance[0, 0].real:.0f}")
    292
    """
    k = pair.wavenumber
    b = pair.spacing
    arm = pair.arms[..., 0]
    a1, a2 = pair.radii[..., 0], pair.radii[..., 1]
    alpha = np.log(b / a1) / np.log(b / a2)  # The second wire's share of the dipole's current, over the first's.
    a_e = np.exp((np.log(a1) + alpha**2 * np.log(a2) + 2 * alpha * np.log(b)) / (1 + alpha) ** 2)
    kl = k * (arm + np.asarray(lengthening) * b / 2)
    z_d = pair.field_constant * dipole_reaction(kl, kl, k * a_e)
    z_t = 4j * pair.field_constant * np.log(b / np.sqrt(a1 * a2)) * np.tan(k * arm)
    with np.errstate(invalid="ignore"):
        impedance = pair.arm_count / 2 / (1 / (2 * z_t) + 1 / ((1 + alpha) ** 2 * z_d))
    return Prediction(impedance[..., None, None], reason=first_reason((np.isnan(impedance), HALF_WAVE)))


def _has_unequal_radii(pair: Radiators) -> np.ndarray:
    return np.abs(pair.radii[..., 0] / pair.radii[..., 1] - 1) > 1e-6


def _electrical_arms(pair: Radiators) -> tuple[Real, Real]:
    """Return kL1 of the longer arm and kL2 of the shorter, or NaN where the model does not apply."""
    _ = pair.spacing  # Refuses anything but a pair.
    k = np.where(_has_unequal_radii(pair), np.nan, pair.wavenumber)
    main, aux = pair.arms[..., 0], pair.arms[..., 1]
    return k * np.maximum(main, aux), k * np.minimum(main, aux)
