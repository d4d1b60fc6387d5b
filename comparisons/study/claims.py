"""The paper's claims, each put to a measurement.

Lines through the space of geometries, and the regions along them in which a criterion is met.

What the claims need to know of one comparison, beyond its table. All of it is measured in NEC.

What the paper's drive does to a head as the compensation point moves deeper: the study's last claim.

The paper's eight claims: the criterion for each, and the regions in which it is borne out.

Each claim is tried along a few lines through the space of geometries. It holds if it does so along the
whole of every line, fails if it does so nowhere, and otherwise holds only in the intervals found.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from analytic import Exposure
from comparisons.heads.absorption import SarPerWatt, sar_per_watt
from comparisons.heads.drives import (
    ALONE,
    PAPERS_DRIVE,
    Rule,
    horizon_field,
    lone_exposure,
    pair_exposure,
    ripple_db,
    rules,
)
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress
from comparisons.judging.verdicts import PASS
from comparisons.nulls.pair_drives import (
    Depth,
    PairResponses,
    cost,
    depths,
    horizon,
    make_drive,
    proposed_drives,
    sphere_points,
)
from comparisons.nulls.pair_margins import Rays
from comparisons.nulls.plot_data import wire_currents
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.results.matching import Interval
from comparisons.sweeps.runner import bracket
from nec_models.conventions import Complex, Real

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class ParameterLine(Generic[Found]):
    """Scenarios along one `symbol`, whose `values` are in `unit`. `where` says what is held fixed."""

    where: str
    symbol: str
    unit: str
    values: Sequence[float]
    at: Callable[[float], Found]


@dataclass(frozen=True)
class ValidRegion:
    line: ParameterLine[Any]
    intervals: Sequence[Interval]

    @property
    def whole(self) -> bool:
        return any(interval.open_low and interval.open_high for interval in self.intervals)


def sample_count(steps: int, density: float) -> int:
    """Always odd, so that the middle of a range, such as equal arms, is sampled."""
    return 2 * max(round(steps * density / 2), 1) + 1


def region(line: ParameterLine[Comparison], criterion: Callable[[Comparison], bool]) -> ValidRegion:
    """Where the criterion is met. Nothing holds on a reference that fails its own checks."""
    return ValidRegion(
        line, bracket(lambda value: not line.at(value).doubts and criterion(line.at(value)), line.values)
    )


def spread(ends: tuple[float, float], steps: int, density: float) -> list[float]:
    return np.linspace(*ends, sample_count(steps, density)).tolist()


def pair_line(
    s: Scenario, where: str, symbol: str, unit: str, values: list[float], keys: Callable[[float], Mapping[str, object]]
) -> ParameterLine[Comparison]:
    """`keys` gives what changes in the scenario at each value."""
    return ParameterLine(where, symbol, unit, values, cache(lambda value: compare_pair(s.replace(**keys(value)))))


MODES = {"z_in_phase": np.array([1, 1]), "z_anti_phase": np.array([1, -1])}


class Asymmetry(NamedTuple):
    """The least error that one value for both Z11 and Z22 can have in the worse of the two."""

    ohms: float
    relative: float
    uncertainty: float


class Components(NamedTuple):
    """E_z's share of the mean |E|² within half the null distance of the compensation point, for the main
    radiator alone and with the exact null; and the least |E| that any drive leaves at the top of that sphere."""

    share_alone: float
    share_nulled: float
    least: Depth


class NullCost(NamedTuple):
    """Of the exact null: the auxiliary's dipole moment over the main one's, the azimuth ripple, and the
    radiated power against the main radiator alone at the same base current."""

    moment: float
    ripple_db: float
    power_db: float


def relative_bound(z11: Complex, z22: Complex) -> Real:
    return np.abs(z11 - z22) / (np.abs(z11) + np.abs(z22))


def asymmetry(result: Comparison) -> Asymmetry:
    """Both bounds follow from the triangle inequality, and both are reached on the line between the two."""
    relative, spread = result.reference.estimate(lambda solution: relative_bound(*solution.impedance.diagonal()))
    z11, z22 = result.reference.finest.impedance.diagonal()
    return Asymmetry(abs(z11 - z22) / 2, float(relative), float(spread))


def shape_error(result: Comparison, mode: str) -> float:
    """The rms distance of the paper's current from NEC's along both wires, over NEC's, at equal base currents."""
    apart = size = 0.0
    for wire, nodes in enumerate(result.reference.finest.mesh.nodes):
        _, currents = wire_currents(result, wire)
        if "folded" not in currents:
            return np.nan
        nec = currents["nec"] @ MODES[mode]
        apart += np.diff(nodes) @ np.abs(currents["folded"] @ MODES[mode] - nec) ** 2
        size += np.diff(nodes) @ np.abs(nec) ** 2
    return float(np.sqrt(apart / size))


def forms_spot(result: Comparison) -> bool:
    """Whether the ratio (12) makes a −20 dB region around the compensation point, closed both ways along x."""
    row = result.rows["folded"]["null_ratio"]
    if row.reason:
        return False
    bench = PairResponses.of(result)
    drive = make_drive(bench, row.value, bench.pair.impedance)
    return Rays(bench).extents(drive.imposed, depths(bench, drive)["currents"]["e"])[-20]["x"].is_bounded


def depths_with_emfs(result: Comparison) -> dict[str, Depth]:
    """Of E_z at the compensation point, when each model's own EMFs drive the pair in NEC."""
    bench = PairResponses.of(result)
    drives, _ = proposed_drives(bench, result)
    return {name: depths(bench, drive)["emfs"]["ez"] for name, drive in drives.items()}


def components(result: Comparison) -> Components:
    s, bench = result.scenario, PairResponses.of(result)
    points, weights = sphere_points(s, s.null_distance / 2)
    fields = bench.alone.near_field(points)[..., 0], bench.pair.near_field(points) @ _exact(result)
    alone, nulled = (weights @ np.abs(field) ** 2 for field in fields)
    top = np.add(s.compensation_point, [0, 0, s.null_distance / 2])
    at_top = bench.error_estimate.at([top])
    main, aux = at_top.reference.finest.probe_field[0].T
    best = np.array([1, -np.vdot(aux, main) / np.vdot(aux, aux)]) / np.linalg.norm(bench.alone.near_field(top))
    left = Depth.of(at_top, lambda solution: solution.probe_field[0] @ best)
    return Components(alone[2] / alone.sum(), nulled[2] / nulled.sum(), left)


def null_cost(result: Comparison) -> NullCost:
    bench, currents = PairResponses.of(result), _exact(result)
    main, aux = (
        abs(np.diff(nodes) @ bench.pair.wire_currents(wire)[1] @ currents)
        for wire, nodes in enumerate(bench.pair.mesh.nodes)
    )
    far = cost(bench, horizon(bench), currents)
    return NullCost(aux / main, far.ripple_db, far.power_db)


def _exact(result: Comparison) -> np.ndarray:
    return np.array([1, result.rows["galerkin"]["null_ratio"].nec])


class Shielding(NamedTuple):
    """The paper's drive against the main radiator alone, at equal radiated power."""

    share: SarPerWatt  # What is left of each figure.
    uncertainty: SarPerWatt  # Relative.
    added_ripple_db: float


def with_default_head(scenario: Scenario) -> Scenario:
    """And with the compensation point at its default depth."""
    return scenario.replace(null_distance=None).with_head()


def shielding_by_depth(scenario: Scenario) -> Callable[[float], Shielding]:
    """For a compensation point so many millimetres under the skin."""
    pair, alone = pair_exposure(scenario), lone_exposure(scenario)
    lone_rule, pattern = rules(scenario)[ALONE], horizon_field(pair)
    lone_ripple = ripple_db(horizon_field(alone), lone_rule(alone).currents(alone))

    def estimate(exposure: Exposure, rule: Rule) -> tuple[SarPerWatt, SarPerWatt]:
        value, spread = exposure.estimate(lambda solution: sar_per_watt(solution, rule(solution)))
        return SarPerWatt(*value), SarPerWatt(*(spread / value))

    lone, lone_spread = estimate(alone, lone_rule)

    @cache
    def shielding(depth: float) -> Shielding:
        rule = rules(scenario.replace(null_distance=scenario.head.clearance + depth / 1000))[PAPERS_DRIVE]
        own, spread = estimate(pair, rule)
        return Shielding(
            SarPerWatt(own.absorbed / lone.absorbed, own.sar_10g / lone.sar_10g),
            SarPerWatt(spread.absorbed + lone_spread.absorbed, spread.sar_10g + lone_spread.sar_10g),
            ripple_db(pattern, rule(pair).currents(pair)) - lone_ripple,
        )

    return shielding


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
    regions: Sequence[ValidRegion]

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

    def along_arm(s: Scenario, where: str, steps: int) -> ParameterLine[Comparison]:
        return pair_line(s, where, "L", "λ", spread(ARMS, steps, density), lambda arm: {"arm": f"{arm} wl"})

    def along_ratio(arm: float) -> ParameterLine[Comparison]:
        s, values = base.replace(arm=f"{arm} wl"), spread(RATIOS, 20, density)
        return pair_line(s, f"L1 = {arm:g} λ", "L2/L1", "", values, lambda ratio: {"aux_arm": ratio * s.arm})

    def along_distance(arm: float, spacing: float) -> ParameterLine[Comparison]:
        s, where = paper.replace(arm=f"{arm} wl", spacing=spacing / 1000), f"L = {arm:g} λ, b = {spacing:g} mm"
        return pair_line(
            s, where, "ρ0", "mm", spread(NULL_DISTANCES, 18, density), lambda mm: {"null_distance": mm / 1000}
        )

    by_spacing = {b: along_arm(base.replace(spacing=f"{b} wl"), f"b = {b:g} λ", 36) for b in SPACINGS}
    by_ratio = [along_ratio(arm) for arm in RATIO_ARMS]
    example = [along_arm(paper, f"1 GHz, b = {1000 * paper.spacing:g} mm", 14)]
    tolerance = f"{100 * base.tolerance:g} %"
    trials: dict[str, tuple[str, str, Callable[[Comparison], bool], list[ParameterLine[Comparison]]]] = {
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


def _head_region(s: Scenario, depths: list[float]) -> ValidRegion:
    line = ParameterLine(f"L = {s.arm / s.wavelength:g} λ", "depth", "mm", depths, shielding_by_depth(s))
    return ValidRegion(line, bracket(lambda depth: protects_head(line.at(depth)), depths))
