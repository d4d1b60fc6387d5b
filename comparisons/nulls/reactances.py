"""The reactances on the auxiliaries that leave the least exposure for each watt radiated, with no second generator."""

import numpy as np

from comparisons.nulls.forms import MAIN, Forms
from nec_models.conventions import Complex, Real

_STARTS_A_PORT, _KEPT = 16, 4
_ROUNDS = 4
_OPEN = 1e9  # ohms


def passive_currents(impedance: Complex, reactances: Real) -> Complex:
    """For one ampere in the main radiator, and `reactances` (..., auxiliary) in ohms: (..., port)."""
    loops = impedance[1:, 1:] + 1j * reactances[..., None] * np.eye(len(impedance) - 1)
    induced = np.linalg.solve(loops, -impedance[1:, [MAIN]])[..., 0]
    return np.concatenate([np.ones((*induced.shape[:-1], 1)), induced], axis=-1)


def best_reactances(forms: Forms, impedance: Complex) -> Real:
    """One auxiliary's is exact. Several have many local minima, so each is set in turn, from seeded starts, and the
    most promising are then moved together. That goes by angles, X = R·tan θ from resonance, which span every value."""
    from scipy.optimize import minimize

    own = np.diag(impedance)[1:]
    if len(own) == 1:
        return _each_in_turn(forms, impedance, -own.imag)
    width = np.maximum(own.real, 1e-6 * np.abs(own))

    def reactances(angles: Real) -> Real:
        return width * np.tan(angles) - own.imag

    def level(ohms: Real) -> float:
        return forms.log_exposure(passive_currents(impedance, ohms))

    found = []
    for angles in np.random.default_rng(0).uniform(-np.pi / 2, np.pi / 2, (_STARTS_A_PORT * len(own), len(own))):
        ohms = reactances(angles)
        for _ in range(_ROUNDS):
            ohms = _each_in_turn(forms, impedance, ohms)
        found.append(ohms)
    polished = []
    for ohms in sorted(found, key=level)[:_KEPT]:
        best = minimize(lambda angles: level(reactances(angles)), np.arctan((ohms + own.imag) / width), method="BFGS")
        polished.append(_each_in_turn(forms, impedance, reactances(best.x)))
    return min([*polished, *found], key=level)


def _each_in_turn(forms: Forms, impedance: Complex, reactances: Real) -> Real:
    reactances = reactances.copy()
    for port in range(1, len(impedance)):
        reactances[port - 1] = _best_at(port, forms, impedance, reactances)
    return reactances


def _best_at(port: int, forms: Forms, impedance: Complex, reactances: Real) -> float:
    """With the other reactances as they are, this port and the main one are a two-port. A load jX gives it the currents
    (Z22 + jX, −Z21), a real mix of two fixed drives. So an eigenvector gives X, however narrow the useful window is."""
    loaded = impedance + np.diag(np.append(0, 1j * reactances))
    two, others = [MAIN, port], [each for each in range(1, len(impedance)) if each != port]
    following = np.zeros((len(impedance), 2), complex)  # All currents, for one ampere in each of the two.
    following[two] = np.eye(2)
    following[others] = -np.linalg.solve(loaded[np.ix_(others, others)], loaded[np.ix_(others, two)])
    z21, z22 = impedance[port] @ following
    at_resonance, far_from_resonance = [z22.real, -z21], [1j * abs(z21), 0]
    mixed = forms.among(following @ np.column_stack([at_resonance, far_from_resonance]))
    try:
        resonant_share, detuned_share = Forms(mixed.exposure.real, mixed.power.real).least.real
    except np.linalg.LinAlgError:  # Nothing couples to this port, so its load does nothing.
        return _OPEN
    if abs(z21 * detuned_share) >= _OPEN * abs(resonant_share):
        return _OPEN
    return float(abs(z21) * detuned_share / resonant_share - z22.imag)
