"""The paper's six misprints: each formula as printed and as corrected, evaluated beside NEC.

docs/theory.md lists them. The numbers in brackets are the paper's equations. A field at a probe in NEC has the shape
(probe, xyz, port), so `probe_field[0, 2]` is E_z at the compensation point per ampere at each port.
"""

from typing import NamedTuple

import numpy as np

import analytic
from comparisons.inputs.scenario import Scenario, generators, radiators, wire_array
from comparisons.judging.verdicts import decibels
from comparisons.nulls.pair_drives import PairResponses
from comparisons.pairs.comparison import compare_pair
from nec_models import solve

_PERMITTIVITY = 4  # Relative. In vacuum 30/εr and 30/√εr would be the same.
_ARM_RATIO = 0.75  # L2/L1, which makes the two sines in (3) differ.


class MisprintEvidence(NamedTuple):
    """One real number as printed, as corrected, and in NEC. `nec` is NaN where NEC has measured the other two."""

    quantity: str  # In words, with its unit.
    printed: float
    corrected: float
    nec: float


def misprint_evidence(base: Scenario) -> dict[str, MisprintEvidence]:
    """Return the evidence on each misprint. `base` is a pair of equal dipoles in vacuum for which the model holds."""
    # The lower frequency keeps the wavelength in the medium the same.
    in_medium = base.replace(permittivity=_PERMITTIVITY, frequency=base.frequency / _PERMITTIVITY**0.5)
    return {
        "mutual": _mutual_resistance(base),
        "ratio": _null_ratio(base.replace(aux_arm=_ARM_RATIO * base.arm)),
        # The paper has 30/εr for 30/√εr.
        "medium": _axial_field(
            in_medium, _PERMITTIVITY**-0.5, f"|Ez| at the point per ampere for εr = {_PERMITTIVITY}, V/m"
        ),
        # It gives a monopole half a dipole's field, with 15 for 30.
        "monopole": _axial_field(
            base.replace(kind="monopole"), 15 / 30, "|Ez| at the point per ampere for monopoles, V/m"
        ),
        "radial": _radial_field(base),
        "generators": _split_generators(base),
    }


def _mutual_resistance(scenario: Scenario) -> MisprintEvidence:
    """Return the real part of Z12, which the paper prints with the wrong sign."""
    pair = radiators(scenario)
    printed = -analytic.stepped_monopole_impedance(pair) + analytic.line_impedance(pair) / 4
    corrected = analytic.folded(pair).impedance[0, 1]
    nec = solve(wire_array(scenario)).impedance[0, 1]
    return MisprintEvidence("mutual resistance, Ω", float(printed.real), float(corrected.real), float(nec.real))


def _null_ratio(scenario: Scenario) -> MisprintEvidence:
    """Return the null depth that the ratio (3) reaches in NEC. In print, its sines have slipped into the fraction."""
    k = 2 * np.pi / scenario.wavelength
    responses = PairResponses.of(compare_pair(scenario))

    def printed_term(other_arm: float, arm: float, distance: float) -> complex:
        """Return one wire's side of the fraction, in which the other's sine multiplies only the wave from the tip."""
        from_tip, from_feed = (np.exp(-1j * k * r) / r for r in (np.hypot(arm, distance), distance))
        return np.sin(k * other_arm) * from_tip - np.cos(k * arm) * from_feed

    def depth_db(ratio: complex) -> float:
        share_left = abs(responses.pair.probe_field[0, 2] @ [1, ratio] / responses.alone.probe_field[0, 2, 0])
        return float(decibels(share_left))

    main_term = printed_term(scenario.aux_arm, scenario.arm, scenario.compensation_point[0])
    aux_term = printed_term(scenario.arm, scenario.aux_arm, scenario.null_distance)
    printed = -main_term / aux_term
    corrected = complex(analytic.uncoupled_null_ratio(radiators(scenario), scenario.null_distance))
    quantity = f"null depth in NEC for L2/L1 = {_ARM_RATIO}, dB"
    return MisprintEvidence(quantity, depth_db(printed), depth_db(corrected), np.nan)


def _axial_field(scenario: Scenario, printed_factor: float, quantity: str) -> MisprintEvidence:
    """Return the main radiator's `|E_z|` at the compensation point, which is wrong in print by `printed_factor`."""
    corrected = abs(analytic.sinusoidal_currents(radiators(scenario)).axial_field(scenario.compensation_point)[0])
    nec = abs(solve(wire_array(scenario), [scenario.compensation_point]).probe_field[0, 2, 0])
    return MisprintEvidence(quantity, printed_factor * corrected, corrected, nec)


def _radial_field(scenario: Scenario) -> MisprintEvidence:
    """Return the total `|E_ρ|` midway between the wires, which the paper finds by the cosine rule.

    There the two radial fields point at each other, but the paper's arcsine gives γ = φ = 0.
    """
    point = np.array([scenario.spacing / 2, 0, scenario.arm / 2])
    currents = np.array([1, -1])
    e_x = analytic.sinusoidal_currents(radiators(scenario)).electric_field(point)[0] * currents  # Of each wire.
    e_rho1, e_rho2 = e_x * [1, -1]  # E_ρ points away from each wire.
    printed = abs(np.sqrt(e_rho1**2 + e_rho2**2 + 2 * e_rho1 * e_rho2))
    corrected = abs(e_x.sum())
    nec = abs(solve(wire_array(scenario), refinement=4).near_field(point)[0] @ currents)
    return MisprintEvidence("|Eρ| between the wires for J2 = −J1 = 1 A, V/m", printed, corrected, nec)


def _split_generators(scenario: Scenario) -> MisprintEvidence:
    """Return the in-phase current of the line circuit over its anti-phase current, which should be zero.

    With all four half-generators in radiator 1, as printed, neither partial circuit has an EMF in radiator 2.
    """
    emfs = [[1.0, 0.0], [0.5, -0.5]]  # As printed and as corrected, (form, port).
    currents = analytic.base_currents(solve(wire_array(scenario)).impedance, emfs, generators(scenario)).value
    in_phase = currents.sum(axis=1)
    anti_phase = currents @ [1, -1]
    printed, corrected = np.abs(in_phase / anti_phase)
    return MisprintEvidence("in-phase over anti-phase current of the line circuit, in NEC", printed, corrected, np.nan)
