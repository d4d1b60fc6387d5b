"""The paper's eight claims: the criterion for each, and the regions in which it is borne out.

Each claim is tried along a few lines through the space of geometries. It holds if it does so along the
whole of every line, fails if it does so nowhere, and otherwise holds only in the intervals found.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress
from comparisons.judging.verdicts import PASS
from comparisons.pairs.comparison import Comparison
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.study.heads import Shielding, shielding_by_depth, with_default_head
from comparisons.study.lines import Line, Region, pair_line, region, spread
from comparisons.study.measures import MODES, asymmetry, components, forms_spot, null_cost, shape_error
from comparisons.sweeps.limits import bracket

HOLDS, PARTLY, FAILS = "holds", "holds in part", "fails"

# The paper gives no numbers for "dominates", "much less" and "only slightly"; these readings are generous.
DOMINANT_SHARE = 0.5
SMALL_MOMENT = 0.5
SLIGHT_DB = 3.0

ARMS = (0.05, CLAIMED_ARM)  # wavelengths
SPACINGS = (0.002, 0.005, 0.01, 0.02, 0.05)  # wavelengths
RATIOS = (0.5, 1.5)
RATIO_ARMS = (0.15, 0.25)  # wavelengths; the longest auxiliary is then still within the claimed range
PAPER_ARMS = (0.05, 0.25)  # wavelengths
PAPER_SPACINGS = (10, 20)  # mm
NULL_DISTANCES = (5, 50)  # mm
DEPTHS = (0, 100)  # mm under the skin


@dataclass(frozen=True)
class Claim:
    statement: str
    test: str
    regions: Sequence[Region]

    @property
    def verdict(self) -> str:
        if all(region.whole for region in self.regions):
            return HOLDS
        return PARTLY if any(region.intervals for region in self.regions) else FAILS


def circuit_applies(result: Comparison, model: str = "folded") -> bool:
    return result.verdicts[model] == PASS


def one_self_impedance(result: Comparison) -> bool:
    bound = asymmetry(result)
    return bound.relative + bound.uncertainty <= result.scenario.tolerance


def modes_agree(result: Comparison) -> bool:
    return all(
        result.rows["folded"][mode].verdict == PASS and shape_error(result, mode) <= result.scenario.tolerance
        for mode in MODES
    )


def coupled_null_is_deeper(result: Comparison) -> bool:
    coupled, uncoupled = (result.rows[model]["null_depth"] for model in ("folded", "induced_emf"))
    return coupled.error + coupled.uncertainty < uncoupled.error - uncoupled.uncertainty


def axial_field_dominates(result: Comparison) -> bool:
    found = components(result)
    return found.share_alone > DOMINANT_SHARE and not found.least.at_floor


def null_is_cheap(result: Comparison) -> bool:
    price = null_cost(result)
    return price.moment <= SMALL_MOMENT and max(price.ripple_db, abs(price.power_db)) <= SLIGHT_DB


def protects_head(found: Shielding) -> bool:
    is_lower = all(share * (1 + spread) < 1 for share, spread in zip(found.share, found.uncertainty, strict=True))
    return is_lower and found.added_ripple_db <= SLIGHT_DB


def judge_claims(base: Scenario, paper: Scenario, density: float, progress: Progress) -> dict[str, Claim]:
    """`base` is a thin pair, and `paper` the paper's example. `density` scales the number of samples."""

    def along_arm(s: Scenario, where: str, steps: int) -> Line[Comparison]:
        return pair_line(s, where, "L", "λ", spread(ARMS, steps, density), lambda arm: {"arm": f"{arm} wl"})

    def along_ratio(arm: float) -> Line[Comparison]:
        s, values = base.replace(arm=f"{arm} wl"), spread(RATIOS, 20, density)
        return pair_line(s, f"L1 = {arm:g} λ", "L2/L1", "", values, lambda ratio: {"aux_arm": ratio * s.arm})

    def along_distance(arm: float, spacing: float) -> Line[Comparison]:
        s, where = paper.replace(arm=f"{arm} wl", spacing=spacing / 1000), f"L = {arm:g} λ, b = {spacing:g} mm"
        return pair_line(
            s, where, "ρ0", "mm", spread(NULL_DISTANCES, 18, density), lambda mm: {"null_distance": mm / 1000}
        )

    by_spacing = {b: along_arm(base.replace(spacing=f"{b} wl"), f"b = {b:g} λ", 36) for b in SPACINGS}
    by_ratio = [along_ratio(arm) for arm in RATIO_ARMS]
    example = [along_arm(paper, f"1 GHz, b = {1000 * paper.spacing:g} mm", 14)]
    tolerance = f"{100 * base.tolerance:g} %"
    trials: dict[str, tuple[str, str, Callable[[Comparison], bool], list[Line[Comparison]]]] = {
        "circuit": (
            f"The series circuit applies for L ≤ {CLAIMED_ARM:g} λ.",
            f"Every quantity is within {tolerance} of NEC's, and the null reaches {base.null_depth:g} dB.",
            circuit_applies,
            list(by_spacing.values()),
        ),
        "symmetry": (
            "Z11 = Z22, for unequal arms too.",
            f"A single impedance can lie within {tolerance} of both NEC's Z11 and its Z22.",
            one_self_impedance,
            by_ratio,
        ),
        "modes": (
            "The pair behaves as a two-wire line plus a stepped monopole.",
            f"Each mode's impedance and rms current shape are within {tolerance} of NEC's.",
            modes_agree,
            [by_spacing[0.005], by_spacing[0.02], by_ratio[-1]],
        ),
        "coupling": (
            "Equation (12) nulls better than (3).",
            "The ratio (12) leaves less Ez in NEC than (3) does, by more than both uncertainties.",
            coupled_null_is_deeper,
            by_ratio,
        ),
        "spot": (
            "A dark spot forms around the compensation point.",
            "The ratio (12) makes a −20 dB region of |E| around the point, closed both ways along x.",
            forms_spot,
            example,
        ),
        "components": (
            "Ez dominates Eρ, and the two cannot be cancelled together.",
            f"Ez has over {100 * DOMINANT_SHARE:g} % of the main radiator's |E|² within ρ0/2 of the point; "
            "ρ0/2 above it, no drive reaches NEC's floor.",
            axial_field_dominates,
            example,
        ),
        "price": (
            "At 1 GHz and 1 to 2 cm the auxiliary needs a much smaller moment, and the far field hardly changes.",
            f"For NEC's exact null, the moment ratio is at most {SMALL_MOMENT:g}. The azimuth ripple and the change "
            f"in radiated power are at most {SLIGHT_DB:g} dB.",
            null_is_cheap,
            [along_distance(arm, spacing) for arm in PAPER_ARMS for spacing in PAPER_SPACINGS],
        ),
    }
    claims = {}
    for done, (key, (statement, test, criterion, lines)) in enumerate(trials.items(), 1):
        claims[key] = Claim(statement, test, [region(line, criterion) for line in lines])
        progress("Claims", done, len(trials))
    claims["head"] = Claim(
        "With the compensation point inside a head, the drive cuts what it absorbs, and does not distort the pattern.",
        "With the ratio (12) beside a sphere of tissue, absorbed power and 10 g SAR per watt radiated both fall by "
        f"more than their uncertainty, and the azimuth ripple rises by at most {SLIGHT_DB:g} dB.",
        [
            _head_region(with_default_head(paper.replace(arm=f"{arm} wl")), spread(DEPTHS, 20, density))
            for arm in PAPER_ARMS
        ],
    )
    return claims


def _head_region(s: Scenario, depths: list[float]) -> Region:
    line = Line(f"L = {s.arm / s.wavelength:g} λ", "depth", "mm", depths, shielding_by_depth(s))
    return Region(line, bracket(lambda depth: protects_head(line.at(depth)), depths))
