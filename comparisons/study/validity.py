"""Where the closed forms hold.

How long the arms may be before each closed form fails, at several spacings, ratios of the arms, radii and gaps.

The theory that the paper rests on, tried on the antenna that it was made for: a true folded dipole.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from analytic import Prediction, Radiators, galerkin, induced_emf, true_folded_dipole
from analytic.folded_dipole import CLARK_FOURIE_LENGTHENING
from comparisons.inputs.deck_keys import DeckFile
from comparisons.inputs.deck_scenarios import antenna_scenario
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress
from comparisons.judging.models import BUILT_IN, FULLEST
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import Claim, ParameterLine, ValidRegion, circuit_applies, pair_line, region, spread
from comparisons.sweeps.antenna_plan import antenna_plan
from comparisons.sweeps.plan import SweepPlan
from nec_models import Antenna
from nec_models.units import SPEED_OF_LIGHT

LONGEST_ARM = 0.5  # wavelengths
WIDE_SPACING = 0.2  # wavelengths, beyond those of the first claim
RADII = (1e-5, 1e-3, 3e-3)  # wavelengths
ARM_RATIOS = (0.5, 0.8, 1.25)
THICK = {"radius": 0.01, "spacing": 0.1}  # wavelengths; such wires need more room than the thin pair has.
NARROW_GAP = {"radius": 1e-3, "feed_gap": 4e-3}  # wavelengths
_SYMBOLS = {"radius": "a", "spacing": "b", "feed_gap": "d"}


class ArmLengthLimits(NamedTuple):
    """Along one line, whose values are the longer arm."""

    line: ParameterLine[Comparison]
    regions: Mapping[str, ValidRegion]  # By model.

    @property
    def at_claimed_arm(self) -> Comparison:
        return self.line.at(CLAIMED_ARM)


def arm_length_limits(
    base: Scenario, circuit: Claim, density: float, progress: Progress
) -> dict[str, list[ArmLengthLimits]]:
    """By the key in which the lines differ. The lines of the claim on the `circuit` come first, drawn further."""
    claimed = [each.line for each in circuit.regions]
    _, *beyond = spread((CLAIMED_ARM, LONGEST_ARM), 10, density)
    arms = [*claimed[0].values, *beyond]

    def along_arm(s: Scenario, where: str, ratio: float = 1.0) -> ParameterLine[Comparison]:
        def keys(longer: float) -> dict[str, str]:
            main = longer / max(ratio, 1)
            return {"arm": f"{main} wl", "aux_arm": f"{ratio * main} wl"}

        return pair_line(s, where, "L", "λ", arms, keys)

    def with_sizes(**sizes: float) -> ParameterLine[Comparison]:
        where = ", ".join(f"{_SYMBOLS[key]} = {size:.5f}".rstrip("0") + " λ" for key, size in sizes.items())
        return along_arm(base.replace(**{key: f"{size} wl" for key, size in sizes.items()}), where)

    lines = {
        "spacing": [*(replace(line, values=arms) for line in claimed), with_sizes(spacing=WIDE_SPACING)],
        "arm_ratio": [along_arm(base, f"L2/L1 = {ratio:g}", ratio) for ratio in ARM_RATIOS],
        "radius": [*(with_sizes(radius=radius) for radius in RADII), with_sizes(**THICK), with_sizes(**NARROW_GAP)],
    }
    found = {}
    for done, (key, alike) in enumerate(lines.items(), 1):
        found[key] = list(map(_reach, alike))
        progress("Limits", done, len(lines))
    return found


def _reach(line: ParameterLine[Comparison]) -> ArmLengthLimits:
    closed_forms = [name for name in BUILT_IN if name != FULLEST]
    return ArmLengthLimits(line, {name: region(line, partial(circuit_applies, model=name)) for name in closed_forms})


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


def folded_dipole_plan(base: Scenario, density: float) -> SweepPlan:
    """Over arm and spacing, with the wire and the tolerance of the study's pair."""
    file = DeckFile(_DECK, {"radius": base.radius / base.wavelength}, {"tolerance": base.tolerance}, {"name": "folded"})
    scenario = antenna_scenario(file.read(), file)
    steps = max(round(6 * density), 1)  # From the shortest arm to the half wave.
    arms = np.arange(-steps, 5 * steps // 3 + 1) * 0.06 / steps + HALF_WAVE_ARM
    plan = antenna_plan(scenario, {"arm": arms.tolist(), "spacing": SPACINGS}, lengthened)
    arm, spacing = plan.axes
    return replace(plan, axes=(arm, replace(spacing, log=True)))


def half_waves(plan: SweepPlan, rows: "pd.DataFrame", radius: float) -> list[HalfWave]:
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
