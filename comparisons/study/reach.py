"""How long the arms may be before each closed form fails, at several spacings, ratios of the arms, radii and gaps."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress
from comparisons.judging.models import BUILT_IN, FULLEST
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.claims import Claim, circuit_applies
from comparisons.study.lines import Line, Region, pair_line, region, spread

LONGEST_ARM = 0.5  # wavelengths
WIDE_SPACING = 0.2  # wavelengths, beyond those of the first claim
RADII = (1e-5, 1e-3, 3e-3)  # wavelengths
ARM_RATIOS = (0.5, 0.8, 1.25)
THICK = {"radius": 0.01, "spacing": 0.1}  # wavelengths; such wires need more room than the thin pair has.
NARROW_GAP = {"radius": 1e-3, "feed_gap": 4e-3}  # wavelengths
_SYMBOLS = {"radius": "a", "spacing": "b", "feed_gap": "d"}


class Reach(NamedTuple):
    """Along one line, whose values are the longer arm."""

    line: Line[Comparison]
    regions: Mapping[str, Region]  # By model.

    @property
    def at_claimed_arm(self) -> Comparison:
        return self.line.at(CLAIMED_ARM)


def reaches(base: Scenario, circuit: Claim, density: float, progress: Progress) -> dict[str, list[Reach]]:
    """By the key in which the lines differ. The lines of the claim on the `circuit` come first, drawn further."""
    claimed = [each.line for each in circuit.regions]
    _, *beyond = spread((CLAIMED_ARM, LONGEST_ARM), 10, density)
    arms = [*claimed[0].values, *beyond]

    def along_arm(s: Scenario, where: str, ratio: float = 1.0) -> Line[Comparison]:
        def keys(longer: float) -> dict[str, str]:
            main = longer / max(ratio, 1)
            return {"arm": f"{main} wl", "aux_arm": f"{ratio * main} wl"}

        return pair_line(s, where, "L", "λ", arms, keys)

    def with_sizes(**sizes: float) -> Line[Comparison]:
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


def _reach(line: Line[Comparison]) -> Reach:
    closed_forms = [name for name in BUILT_IN if name != FULLEST]
    return Reach(line, {name: region(line, partial(circuit_applies, model=name)) for name in closed_forms})
