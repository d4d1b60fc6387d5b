"""Where the closed-form models hold, for a pair and for a true folded dipole.

For the pair, the question is how long the arms may be before each closed form fails. It is asked at several spacings,
ratios of the arms, radii and feed gaps.

The theory that the paper rests on is then tried on the antenna that it was made for: a folded dipole, whose two wires
are joined at both ends. It is tried plain, and with the dipole lengthened as by Clark and Fourie (IEE Proc. H 138,
1991, 577–579).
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
from comparisons.judging.models import BUILT_IN, FULLEST, PAPER
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import (
    Claim,
    ParameterLine,
    ValidRegion,
    circuit_applies,
    even_samples,
    pair_line,
    valid_region,
)
from comparisons.sweeps.antenna_plan import antenna_plan
from comparisons.sweeps.plan import SweepPlan
from nec_models import Antenna
from nec_models.units import SPEED_OF_LIGHT

if TYPE_CHECKING:
    import pandas as pd

# The pairs whose arms are lengthened until each model fails.
LONGEST_ARM = 0.5  # wavelengths
WIDE_SPACING = 0.2  # wavelengths, beyond those of the first claim
RADII = (1e-5, 1e-3, 3e-3)  # wavelengths
ARM_RATIOS = (0.5, 0.8, 1.25)  # L2/L1
THICK = {"radius": 0.01, "spacing": 0.1}  # wavelengths; such wires need more room than the thin pair has.
NARROW_GAP = {"radius": 1e-3, "feed_gap": 4e-3}  # wavelengths
_SYMBOLS = {"radius": "a", "spacing": "b", "feed_gap": "d"}  # As the report writes these keys.

# The folded dipoles.
HALF_WAVE_ARM = 0.24  # wavelengths: near resonance, where such antennas are used
SPACINGS = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 1 / 6)  # wavelengths
_SEGMENTS = 21  # On each long wire. The middle one of the first is the feed gap.
# The wavelength is 1 m, so the symbols are in wavelengths too.
_FOLDED_DIPOLE_DECK = f"""
SY arm=0.24, spacing=0.01, radius=1e-4
GW 1 {_SEGMENTS} 0 0 -arm 0 0 arm radius
GW 2 {_SEGMENTS} spacing 0 -arm spacing 0 arm radius
GW 3 1 0 0 arm spacing 0 arm radius
GW 4 1 0 0 -arm spacing 0 -arm radius
GE 0
FR 0 1 0 0 299.792458
EX 0 1 50% 0 1
"""


class ArmLengthLimits(NamedTuple):
    """The arms at which each closed form passes, along one line whose values are the longer arm in wavelengths."""

    line: ParameterLine[Comparison]
    regions: Mapping[str, ValidRegion]  # By model.

    @property
    def at_claimed_arm(self) -> Comparison:
        """The comparison at the longest arm for which the paper claims its model."""
        return self.line.at(CLAIMED_ARM)


def arm_length_limits(
    base: Scenario, circuit: Claim, density: float, progress: Progress
) -> dict[str, list[ArmLengthLimits]]:
    """Return the limits along several lines, grouped by the key in which the lines differ.

    The lines of the claim on the `circuit` come first. They are extended to `LONGEST_ARM`, and keep their solutions.
    """
    claimed_lines = [region.line for region in circuit.regions]
    _, *beyond_claim = even_samples((CLAIMED_ARM, LONGEST_ARM), 10, density)
    arms = [*claimed_lines[0].values, *beyond_claim]

    def along_arm(scenario: Scenario, where: str, ratio: float = 1.0) -> ParameterLine[Comparison]:
        def keys(longer_arm: float) -> dict[str, str]:
            main_arm = longer_arm / max(ratio, 1)
            return {"arm": f"{main_arm} wl", "aux_arm": f"{ratio * main_arm} wl"}

        return pair_line(scenario, where, "L", "λ", arms, keys)

    def with_sizes(**sizes: float) -> ParameterLine[Comparison]:
        where = ", ".join(f"{_SYMBOLS[key]} = {size:.5f}".rstrip("0") + " λ" for key, size in sizes.items())
        return along_arm(base.replace(**{key: f"{size} wl" for key, size in sizes.items()}), where)

    lines_by_key = {
        "spacing": [*(replace(line, values=arms) for line in claimed_lines), with_sizes(spacing=WIDE_SPACING)],
        "arm_ratio": [along_arm(base, f"L2/L1 = {ratio:g}", ratio) for ratio in ARM_RATIOS],
        "radius": [*(with_sizes(radius=radius) for radius in RADII), with_sizes(**THICK), with_sizes(**NARROW_GAP)],
    }
    limits = {}
    for done, (key, lines) in enumerate(lines_by_key.items(), 1):
        limits[key] = [_limits_along(line) for line in lines]
        progress("Limits", done, len(lines_by_key))
    return limits


def _limits_along(line: ParameterLine[Comparison]) -> ArmLengthLimits:
    closed_forms = [name for name in BUILT_IN if name != FULLEST]
    regions = {name: valid_region(line, partial(circuit_applies, model=name)) for name in closed_forms}
    return ArmLengthLimits(line, regions)


class HalfWaveFoldedDipole(NamedTuple):
    """The half-wave folded dipole at one spacing: NEC's input impedance, and the theory's errors relative to that."""

    spacing: float  # wavelengths
    nec: complex  # ohms
    uncertainty: float  # NEC's, relative.
    plain: float
    lengthened: float
    with_true_dipole: float  # Lengthened, and with galerkin's dipole in place of the sinusoidal one.


def lengthened(antenna: Antenna) -> Prediction:
    """Return the folded dipole's impedance with Clark and Fourie's longer dipole.

    This is a model as a user would write one, so its rows bear the function's name.
    """
    sizes = antenna.symbols
    pair = Radiators.pair(
        frequency=antenna.frequency, arm=sizes["arm"], radius=sizes["radius"], spacing=sizes["spacing"]
    )
    return true_folded_dipole(pair, CLARK_FOURIE_LENGTHENING)


def folded_dipole_plan(base: Scenario, density: float) -> SweepPlan:
    """Return the plan of the folded dipoles over arm and spacing, with the wire and the tolerance of `base`."""
    symbols = {"radius": base.radius / base.wavelength}
    file = DeckFile(_FOLDED_DIPOLE_DECK, symbols, {"tolerance": base.tolerance}, {"name": "folded"})
    scenario = antenna_scenario(file.read(), file)
    # The arms run from 0.06 λ under the half wave's to about 0.1 λ over it, and one of them is exactly that.
    steps_below = max(round(6 * density), 1)
    steps_above = 5 * steps_below // 3
    arms = np.arange(-steps_below, steps_above + 1) * 0.06 / steps_below + HALF_WAVE_ARM
    plan = antenna_plan(scenario, {"arm": arms.tolist(), "spacing": SPACINGS}, lengthened)
    arm_axis, spacing_axis = plan.axes
    return replace(plan, axes=(arm_axis, replace(spacing_axis, log=True)))


def half_waves(plan: SweepPlan, rows: "pd.DataFrame", radius: float) -> list[HalfWaveFoldedDipole]:
    """Return the half-wave folded dipole at each spacing, from the rows of `folded_dipole_plan`.

    `radius` is the wire's, in wavelengths.
    """
    arm_column, spacing_column = (axis.column for axis in plan.axes)
    half_wave_rows = rows[np.isclose(rows[arm_column], HALF_WAVE_ARM)]
    dipoles = []
    for _, point in half_wave_rows.groupby("point"):
        plain = point[point["model"] == PAPER].iloc[0]
        longer = point[point["model"] == "lengthened"].iloc[0]
        spacing = plain[spacing_column]
        nec = complex(plain["zin1_nec_re"], plain["zin1_nec_im"])
        theory = complex(longer["zin1_re"], longer["zin1_im"])
        true_dipole_error = abs(_with_true_dipole(theory, spacing, radius) / nec - 1)
        dipoles.append(
            HalfWaveFoldedDipole(spacing, nec, plain["uncertainty"], plain["error"], longer["error"], true_dipole_error)
        )
    return dipoles


def _with_true_dipole(theory: complex, spacing: float, radius: float) -> complex:
    """Return the lengthened theory's impedance, in ohms, with galerkin's dipole in place of the sinusoidal one.

    The dipole is in parallel with the line, stepped up fourfold, so one admittance can be exchanged for another.
    The sizes are in wavelengths.
    """
    dipole = Radiators(
        frequency=SPEED_OF_LIGHT,  # The wavelength is then 1 m.
        arms=[HALF_WAVE_ARM + CLARK_FOURIE_LENGTHENING * spacing / 2],
        radii=[math.sqrt(radius * spacing)],  # The two wires' equivalent radius.
        x=[0.0],
        feed_gap=2 * HALF_WAVE_ARM / _SEGMENTS,
    )
    z_sinusoidal = induced_emf(dipole).impedance.item()
    z_true = galerkin(dipole, exact_kernel=True).impedance.item()
    return 1 / (1 / theory - 1 / (4 * z_sinusoidal) + 1 / (4 * z_true))
