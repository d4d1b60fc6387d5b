"""The theory that the paper rests on, tried on the antenna that it was made for: a true folded dipole."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from analytic import Prediction, Radiators, galerkin, induced_emf, true_folded_dipole
from analytic.folded_dipole import CLARK_FOURIE_LENGTHENING
from comparisons.inputs.deck_keys import DeckFile
from comparisons.inputs.deck_scenarios import antenna_scenario
from comparisons.inputs.scenario import Scenario
from comparisons.sweeps.antenna_plan import antenna_plan
from comparisons.sweeps.plan import Plan
from nec_models import Antenna
from nec_models.units import SPEED_OF_LIGHT

if TYPE_CHECKING:
    import pandas as pd

HALF_WAVE_ARM = 0.24  # wavelengths: near resonance, where such antennas are used
SPACINGS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 1 / 6)
_SEGMENTS = 21

# The wavelength is 1 m.
_DECK = f"""
SY arm=0.24, spacing=0.01, radius=1e-4
GW 1 {_SEGMENTS} 0 0 -arm 0 0 arm radius
GW 2 {_SEGMENTS} spacing 0 -arm spacing 0 arm radius
GW 3 1 0 0 arm spacing 0 arm radius
GW 4 1 0 0 -arm spacing 0 -arm radius
GE 0
FR 0 1 0 0 299.792458
EX 0 1 50% 0 1
"""


class HalfWave(NamedTuple):
    """The half-wave folded dipole at one spacing, in wavelengths. Errors are relative to NEC's impedance."""

    spacing: float
    nec: complex
    uncertainty: float
    plain: float
    lengthened: float
    with_true_dipole: float  # Lengthened, and with galerkin's dipole in place of the sinusoidal one.


def lengthened(antenna: Antenna) -> Prediction:
    """With Clark and Fourie's longer dipole."""
    sizes = antenna.symbols
    pair = Radiators.pair(
        frequency=antenna.frequency, arm=sizes["arm"], radius=sizes["radius"], spacing=sizes["spacing"]
    )
    return true_folded_dipole(pair, CLARK_FOURIE_LENGTHENING)


def folded_dipole_plan(base: Scenario, density: float) -> Plan:
    """Over arm and spacing, with the wire and the tolerance of the study's pair."""
    file = DeckFile(_DECK, {"radius": base.radius / base.wavelength}, {"tolerance": base.tolerance}, {"name": "folded"})
    scenario = antenna_scenario(file.read(), file)
    steps = max(round(6 * density), 1)  # From the shortest arm to the half wave.
    arms = np.arange(-steps, 5 * steps // 3 + 1) * 0.06 / steps + HALF_WAVE_ARM
    plan = antenna_plan(scenario, {"arm": arms.tolist(), "spacing": SPACINGS}, lengthened)
    arm, spacing = plan.axes
    return replace(plan, axes=(arm, replace(spacing, log=True)))


def half_waves(plan: Plan, rows: "pd.DataFrame", radius: float) -> list[HalfWave]:
    """From the rows of that plan. `radius` is in wavelengths."""
    arm, spacing = (axis.column for axis in plan.axes)
    found = []
    for _, point in rows[np.isclose(rows[arm], HALF_WAVE_ARM)].groupby("point"):
        plain, longer = (point[point["model"] == name].iloc[0] for name in ("folded", "lengthened"))
        nec, theory = complex(plain["zin1_nec_re"], plain["zin1_nec_im"]), complex(longer["zin1_re"], longer["zin1_im"])
        better = _with_true_dipole(theory, plain[spacing], radius)
        errors = plain["error"], longer["error"], abs(better / nec - 1)
        found.append(HalfWave(plain[spacing], nec, plain["uncertainty"], *errors))
    return found


def _with_true_dipole(theory: complex, spacing: float, radius: float) -> complex:
    """The dipole is in parallel with the line, stepped up fourfold, so one can be exchanged for another."""
    dipole = Radiators(
        frequency=SPEED_OF_LIGHT,
        arms=[HALF_WAVE_ARM + CLARK_FOURIE_LENGTHENING * spacing / 2],
        radii=[math.sqrt(radius * spacing)],
        x=[0.0],
        feed_gap=2 * HALF_WAVE_ARM / _SEGMENTS,
    )
    sinusoidal, true = induced_emf(dipole).impedance.item(), galerkin(dipole, exact_kernel=True).impedance.item()
    return 1 / (1 / theory - 1 / (4 * sinusoidal) + 1 / (4 * true))
