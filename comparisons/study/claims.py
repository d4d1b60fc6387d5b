"""The paper's eight claims: what is measured for each, its criterion, and the regions in which it is borne out.

Each claim is tried along a few lines through the space of geometries. It holds if it does so along the whole of every
line, fails if it does so nowhere, and otherwise holds only in the intervals found. The first seven are measured in
NEC. The last is on what the paper's drive does to a head as the compensation point moves deeper.

The symbols are the paper's, as are the equations' numbers in brackets: L is an arm, b the spacing, and ρ0 the null
distance, from the auxiliary to the compensation point.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from analytic import Exposure
from comparisons.heads.absorption import SarPerWatt, sar_per_watt
from comparisons.heads.drives import (
    ALONE,
    PAPERS_DRIVE,
    DriveRule,
    drive_rules,
    horizon_field,
    lone_exposure,
    pair_exposure,
    ripple_db,
)
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress
from comparisons.judging.models import FULLEST, ONE_SINUSOID, PAPER
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO
from comparisons.judging.verdicts import PASS
from comparisons.nulls.pair_drives import (
    Depth,
    PairResponses,
    far_field_cost,
    horizon_pattern,
    make_drive,
    null_depths,
    proposed_drives,
    sphere_points,
)
from comparisons.nulls.pair_margins import AxisProfiles
from comparisons.nulls.plot_data import wire_currents
from comparisons.pairs.comparison import Comparison, compare_pair
from comparisons.pairs.diagnosis import CLAIMED_ARM
from comparisons.results.matching import Interval
from comparisons.results.result import REFERENCE
from comparisons.sweeps.runner import bracket
from nec_models.conventions import Complex, Real

HOLDS = "holds"
PARTLY = "holds in part"
FAILS = "fails"

# The paper gives no numbers for "stronger", "much less" and "only slightly"; these readings are generous.
DOMINANT_SHARE = 0.5  # Of |E|².
SMALL_MOMENT = 0.5  # The auxiliary's dipole moment over the main radiator's.
SLIGHT_DB = 3.0

# The ends of the lines along which the claims are tried.
ARMS = (0.05, CLAIMED_ARM)  # wavelengths
RATIOS = (0.5, 1.5)  # L2/L1
NULL_DISTANCES = (5, 50)  # mm
DEPTHS = (0, 100)  # mm under the skin

# The values that are held fixed, each on a line of its own.
SPACINGS = (0.002, 0.005, 0.01, 0.02, 0.05)  # wavelengths
RATIO_ARMS = (0.15, 0.25)  # wavelengths; the longest auxiliary is then still within the claimed range
PAPER_ARMS = (0.05, 0.25)  # wavelengths
PAPER_SPACINGS = (10, 20)  # mm

# The base currents of each mode, (port,), by the name of its impedance.
MODES = {"z_in_phase": np.array([1, 1]), "z_anti_phase": np.array([1, -1])}

Measurement = TypeVar("Measurement")


@dataclass(frozen=True, eq=False)
class ParameterLine(Generic[Measurement]):
    """A line through the space of geometries, along which one parameter varies."""

    where: str  # What is held fixed, in words for the report.
    symbol: str  # Of the parameter.
    unit: str
    values: Sequence[float]  # Those that are sampled, in `unit`.
    at: Callable[[float], Measurement]  # Measures at any value, and keeps what it found.


@dataclass(frozen=True)
class ValidRegion:
    """The intervals of a line in which a criterion is met."""

    line: ParameterLine[Any]
    intervals: Sequence[Interval]  # In the line's unit.

    @property
    def covers_whole_line(self) -> bool:
        """Whether the criterion is met from one end of the line to the other."""
        return any(interval.open_low and interval.open_high for interval in self.intervals)


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, with the region in which it holds on each line that was tried."""

    statement: str
    test: str  # Its criterion, in words.
    regions: Sequence[ValidRegion]

    @property
    def verdict(self) -> str:
        """One of `HOLDS`, `PARTLY` and `FAILS`."""
        if all(region.covers_whole_line for region in self.regions):
            return HOLDS
        return PARTLY if any(region.intervals for region in self.regions) else FAILS


def sample_count(steps: int, density: float) -> int:
    """Return the number of samples for about `steps` times `density` steps.

    The number is always odd, so that the middle of a range, such as equal arms, is sampled.
    """
    return 2 * max(round(steps * density / 2), 1) + 1


def even_samples(ends: tuple[float, float], steps: int, density: float) -> list[float]:
    """Return evenly spaced values from one end to the other, as many as `sample_count` says."""
    return np.linspace(*ends, sample_count(steps, density)).tolist()


def pair_line(
    scenario: Scenario,
    where: str,
    symbol: str,
    unit: str,
    values: list[float],
    keys: Callable[[float], Mapping[str, object]],
) -> ParameterLine[Comparison]:
    """Return a line along which a pair is compared with NEC. `keys` gives what changes in the scenario at a value."""

    @cache
    def compare_at(value: float) -> Comparison:
        return compare_pair(scenario.replace(**keys(value)))

    return ParameterLine(where, symbol, unit, values, compare_at)


def valid_region(line: ParameterLine[Comparison], criterion: Callable[[Comparison], bool]) -> ValidRegion:
    """Return where a criterion is met along a line. Nothing holds on a reference that fails its own checks."""

    def holds(value: float) -> bool:
        result = line.at(value)
        return not result.doubts and criterion(result)

    return ValidRegion(line, bracket(holds, line.values))


def circuit_applies(result: Comparison, model: str = PAPER) -> bool:
    """Return whether a model passes on every quantity. For the paper's model this is the first claim."""
    return result.verdicts[model] == PASS


class Asymmetry(NamedTuple):
    """The least error that one value for both Z11 and Z22 can have in the worse of the two."""

    ohms: float
    relative: float
    uncertainty: float  # Of `relative`.


def asymmetry_bound(z11: Complex, z22: Complex) -> Real:
    """Return the least relative error that one value for both Z11 and Z22 can have in the worse of the two."""
    return np.abs(z11 - z22) / (np.abs(z11) + np.abs(z22))


def asymmetry(result: Comparison) -> Asymmetry:
    """Return the least error of any model in which Z11 = Z22, from NEC's two values.

    Both bounds follow from the triangle inequality, and both are reached on the line between the two values.
    """
    relative, uncertainty = result.reference.estimate(lambda solution: asymmetry_bound(*solution.impedance.diagonal()))
    z11, z22 = result.reference.finest.impedance.diagonal()
    return Asymmetry(abs(z11 - z22) / 2, float(relative), float(uncertainty))


def _one_self_impedance_fits(result: Comparison) -> bool:
    """Return whether one value can lie within the tolerance of both Z11 and Z22, allowing for the uncertainty."""
    bound = asymmetry(result)
    return bound.relative + bound.uncertainty <= result.scenario.tolerance


def current_shape_error(result: Comparison, mode: str) -> float:
    """Return the rms distance of the paper's current from NEC's along both wires, over NEC's rms current.

    Both have the base currents of one of the `MODES`. The error is NaN if the paper's model has no currents.
    """
    squared_difference = 0.0
    squared_current = 0.0
    for wire, nodes in enumerate(result.reference.finest.mesh.nodes):
        _, currents = wire_currents(result, wire)
        if PAPER not in currents:
            return np.nan
        in_nec = currents[REFERENCE] @ MODES[mode]
        in_paper = currents[PAPER] @ MODES[mode]
        segment_lengths = np.diff(nodes)
        squared_difference += segment_lengths @ np.abs(in_paper - in_nec) ** 2
        squared_current += segment_lengths @ np.abs(in_nec) ** 2
    return float(np.sqrt(squared_difference / squared_current))


def _modes_agree(result: Comparison) -> bool:
    """Return whether the paper has both the impedance and the current's shape of each mode within the tolerance."""
    return all(
        result.rows[PAPER][mode].verdict == PASS and current_shape_error(result, mode) <= result.scenario.tolerance
        for mode in MODES
    )


def _coupled_null_is_deeper(result: Comparison) -> bool:
    """Return whether the ratio (12) leaves less E_z in NEC than the ratio (3) does, by more than both uncertainties."""
    coupled = result.rows[PAPER][NULL_DEPTH]
    uncoupled = result.rows[ONE_SINUSOID][NULL_DEPTH]
    return coupled.error + coupled.uncertainty < uncoupled.error - uncoupled.uncertainty


def _forms_spot(result: Comparison) -> bool:
    """Return whether the ratio (12) makes a −20 dB region around the compensation point, closed both ways along x."""
    ratio = result.rows[PAPER][NULL_RATIO]
    if ratio.reason:
        return False
    responses = PairResponses.of(result)
    drive = make_drive(responses, ratio.value, responses.pair.impedance)
    depth_at_point = null_depths(responses, drive)["currents"]["e"]
    extents = AxisProfiles(responses).extents(
        drive.imposed, depth_at_point
    )  # By the level in dB, and then by the axis.
    return extents[-20]["x"].is_bounded


def depths_with_emfs(result: Comparison) -> dict[str, Depth]:
    """Return the depth of E_z at the compensation point, by model, when each model's own EMFs drive the pair in NEC."""
    responses = PairResponses.of(result)
    drives, _ = proposed_drives(responses, result)
    return {name: null_depths(responses, drive)["emfs"]["ez"] for name, drive in drives.items()}


class FieldComponents(NamedTuple):
    """The part that E_z has in the field, in the sphere of radius ρ0/2 around the compensation point."""

    share_alone: float  # E_z's share of the mean |E|² there, for the main radiator alone.
    share_nulled: float  # The same share with NEC's exact null.
    least: Depth  # The least |E| that any drive leaves at the top of the sphere.


def field_components(result: Comparison) -> FieldComponents:
    """Return how far E_z dominates near the compensation point, and how well all of E can be cancelled above it."""
    scenario = result.scenario
    responses = PairResponses.of(result)
    radius = scenario.null_distance / 2
    points, weights = sphere_points(scenario, radius)
    field_alone = responses.alone.near_field(points)[..., 0]  # (point, xyz)
    field_nulled = responses.pair.near_field(points) @ _exact_null_currents(result)
    mean_square_alone = weights @ np.abs(field_alone) ** 2  # (xyz,)
    mean_square_nulled = weights @ np.abs(field_nulled) ** 2
    share_alone = mean_square_alone[2] / mean_square_alone.sum()
    share_nulled = mean_square_nulled[2] / mean_square_nulled.sum()

    top = np.add(scenario.compensation_point, [0, 0, radius])
    at_top = responses.error_estimate.at([top])
    main_field, aux_field = at_top.reference.finest.probe_field[0].T  # Each per ampere, (xyz,).
    best_ratio = -np.vdot(aux_field, main_field) / np.vdot(aux_field, aux_field)  # The J2/J1 of least squares.
    # Scaled so that the field which is left is a share of the main radiator's alone.
    currents = np.array([1, best_ratio]) / np.linalg.norm(responses.alone.near_field(top))
    least = Depth.of(at_top, lambda solution: solution.probe_field[0] @ currents)
    return FieldComponents(share_alone, share_nulled, least)


def _exact_null_currents(result: Comparison) -> np.ndarray:
    """Return the base currents, (port,), that null E_z at the compensation point in NEC, with J1 = 1 A."""
    return np.array([1, result.rows[FULLEST][NULL_RATIO].nec])


def _axial_field_dominates(result: Comparison) -> bool:
    """Return whether E_z dominates near the compensation point, and no drive cancels all of E above that point."""
    field = field_components(result)
    return field.share_alone > DOMINANT_SHARE and not field.least.at_floor


class NullCost(NamedTuple):
    """What NEC's exact null demands of the auxiliary, and what it does to the far field."""

    moment: float  # The auxiliary's dipole moment over the main radiator's.
    ripple_db: float  # Around the horizon.
    power_db: float  # The radiated power, against the main radiator alone at the same base current.


def null_cost(result: Comparison) -> NullCost:
    """Return the dipole moment that NEC's exact null needs, with its azimuth ripple and its change of power."""
    responses = PairResponses.of(result)
    currents = _exact_null_currents(result)
    moments = []
    for wire, nodes in enumerate(responses.pair.mesh.nodes):
        _, per_ampere = responses.pair.wire_currents(wire)  # (segment, port)
        moments.append(abs(np.diff(nodes) @ per_ampere @ currents))
    main_moment, aux_moment = moments
    far_field = far_field_cost(responses, horizon_pattern(responses), currents)
    return NullCost(aux_moment / main_moment, far_field.ripple_db, far_field.power_db)


def _null_is_cheap(result: Comparison) -> bool:
    """Return whether the exact null needs only a small moment, and changes the far field only slightly."""
    price = null_cost(result)
    return price.moment <= SMALL_MOMENT and max(price.ripple_db, abs(price.power_db)) <= SLIGHT_DB


class Shielding(NamedTuple):
    """What the paper's drive does to a head, against the main radiator alone at equal radiated power."""

    share: SarPerWatt  # What is left of the absorbed power and of the 10 g SAR.
    uncertainty: SarPerWatt  # Of each share, relative.
    added_ripple_db: float  # Around the horizon.


def with_default_head(scenario: Scenario) -> Scenario:
    """Return the scenario beside the default head, with the compensation point at its default depth in that head."""
    return scenario.replace(null_distance=None).with_head()


def _shielding_by_depth(scenario: Scenario) -> Callable[[float], Shielding]:
    """Return a function that gives the shielding for a compensation point so many millimetres under the skin.

    The point changes only the drive, so the pair and the lone radiator are each solved beside the head just once.
    """
    pair = pair_exposure(scenario)
    alone = lone_exposure(scenario)
    lone_rule = drive_rules(scenario)[ALONE]
    pattern = horizon_field(pair)
    lone_ripple = ripple_db(horizon_field(alone), lone_rule(alone).currents(alone))

    def absorption(exposure: Exposure, rule: DriveRule) -> tuple[SarPerWatt, SarPerWatt]:
        """Return the absorbed power and the SAR per watt with this drive, and their relative uncertainties."""
        value, uncertainty = exposure.estimate(lambda solution: sar_per_watt(solution, rule(solution)))
        return SarPerWatt(*value), SarPerWatt(*(uncertainty / value))

    lone, lone_uncertainty = absorption(alone, lone_rule)

    @cache
    def shielding(depth: float) -> Shielding:
        rule = drive_rules(scenario.replace(null_distance=scenario.head.clearance + depth / 1000))[PAPERS_DRIVE]
        driven, uncertainty = absorption(pair, rule)
        return Shielding(
            SarPerWatt(driven.absorbed / lone.absorbed, driven.sar_10g / lone.sar_10g),
            SarPerWatt(
                uncertainty.absorbed + lone_uncertainty.absorbed, uncertainty.sar_10g + lone_uncertainty.sar_10g
            ),
            ripple_db(pattern, rule(pair).currents(pair)) - lone_ripple,
        )

    return shielding


def _protects_head(shielding: Shielding) -> bool:
    """Return whether absorbed power and SAR both fall by more than their uncertainty, with little added ripple."""
    shares = zip(shielding.share, shielding.uncertainty, strict=True)
    both_fall = all(share * (1 + uncertainty) < 1 for share, uncertainty in shares)
    return both_fall and shielding.added_ripple_db <= SLIGHT_DB


class _ClaimTest(NamedTuple):
    """A claim that is yet to be tried in NEC."""

    statement: str
    test: str  # The criterion, in words.
    criterion: Callable[[Comparison], bool]
    lines: list[ParameterLine[Comparison]]


def judge_claims(base: Scenario, paper: Scenario, density: float, progress: Progress) -> dict[str, Claim]:
    """Try all eight claims, and return them by their short names.

    `base` is a thin pair, and `paper` the paper's example. `density` scales the number of samples.
    """
    tests = _claim_tests(base, paper, density)
    claims = {}
    for done, (key, claim) in enumerate(tests.items(), 1):
        regions = [valid_region(line, claim.criterion) for line in claim.lines]
        claims[key] = Claim(claim.statement, claim.test, regions)
        progress("Claims", done, len(tests))
    claims["head"] = _judge_head_claim(paper, density)
    return claims


def _claim_tests(base: Scenario, paper: Scenario, density: float) -> dict[str, _ClaimTest]:
    """Return the first seven claims with their lines. Claims that share a line share its solutions."""

    def along_arm(scenario: Scenario, where: str, steps: int) -> ParameterLine[Comparison]:
        arms = even_samples(ARMS, steps, density)
        return pair_line(scenario, where, "L", "λ", arms, lambda arm: {"arm": f"{arm} wl"})

    def along_ratio(arm: float) -> ParameterLine[Comparison]:
        pair = base.replace(arm=f"{arm} wl")
        ratios = even_samples(RATIOS, 20, density)
        return pair_line(pair, f"L1 = {arm:g} λ", "L2/L1", "", ratios, lambda ratio: {"aux_arm": ratio * pair.arm})

    def along_distance(arm: float, spacing_mm: float) -> ParameterLine[Comparison]:
        pair = paper.replace(arm=f"{arm} wl", spacing=spacing_mm / 1000)
        where = f"L = {arm:g} λ, b = {spacing_mm:g} mm"
        distances = even_samples(NULL_DISTANCES, 18, density)
        return pair_line(pair, where, "ρ0", "mm", distances, lambda mm: {"null_distance": mm / 1000})

    by_spacing = {b: along_arm(base.replace(spacing=f"{b} wl"), f"b = {b:g} λ", 36) for b in SPACINGS}
    unequal_arms = [along_ratio(arm) for arm in RATIO_ARMS]
    example = [along_arm(paper, f"1 GHz, b = {1000 * paper.spacing:g} mm", 14)]
    tolerance = f"{100 * base.tolerance:g} %"
    return {
        "circuit": _ClaimTest(
            f"The series circuit applies for L ≤ {CLAIMED_ARM:g} λ.",
            f"Every quantity is within {tolerance} of NEC's, and the null reaches {base.null_depth:g} dB.",
            circuit_applies,
            list(by_spacing.values()),
        ),
        "symmetry": _ClaimTest(
            "Z11 = Z22, for unequal arms too.",
            f"A single impedance can lie within {tolerance} of both NEC's Z11 and its Z22.",
            _one_self_impedance_fits,
            unequal_arms,
        ),
        "modes": _ClaimTest(
            "The pair behaves as a two-wire line plus a stepped monopole.",
            f"Each mode's impedance and rms current shape are within {tolerance} of NEC's.",
            _modes_agree,
            [by_spacing[0.005], by_spacing[0.02], unequal_arms[-1]],
        ),
        "coupling": _ClaimTest(
            "Equation (12) nulls better than (3).",
            "The ratio (12) leaves less Ez in NEC than (3) does, by more than both uncertainties.",
            _coupled_null_is_deeper,
            unequal_arms,
        ),
        "spot": _ClaimTest(
            "A dark spot forms around the compensation point.",
            "The ratio (12) makes a −20 dB region of |E| around the point, closed both ways along x.",
            _forms_spot,
            example,
        ),
        "components": _ClaimTest(
            "Ez dominates Eρ, and the two cannot be cancelled together.",
            f"Ez has over {100 * DOMINANT_SHARE:g} % of the main radiator's |E|² within ρ0/2 of the point; "
            "ρ0/2 above it, no drive reaches NEC's floor.",
            _axial_field_dominates,
            example,
        ),
        "price": _ClaimTest(
            "At 1 GHz and 1 to 2 cm the auxiliary needs a much smaller moment, and the far field hardly changes.",
            f"For NEC's exact null, the moment ratio is at most {SMALL_MOMENT:g}. The azimuth ripple and the change "
            f"in radiated power are at most {SLIGHT_DB:g} dB.",
            _null_is_cheap,
            [along_distance(arm, spacing) for arm, spacing in product(PAPER_ARMS, PAPER_SPACINGS)],
        ),
    }


def _judge_head_claim(paper: Scenario, density: float) -> Claim:
    """Try the last claim on the paper's example, for each of its arms, as the compensation point moves deeper."""
    regions = []
    for arm in PAPER_ARMS:
        scenario = with_default_head(paper.replace(arm=f"{arm} wl"))
        regions.append(_protected_region(scenario, even_samples(DEPTHS, 20, density)))
    return Claim(
        "With the compensation point inside a head, the drive cuts what it absorbs, and does not distort the pattern.",
        "With the ratio (12) beside a sphere of tissue, absorbed power and 10 g SAR per watt radiated both fall by "
        f"more than their uncertainty, and the azimuth ripple rises by at most {SLIGHT_DB:g} dB.",
        regions,
    )


def _protected_region(scenario: Scenario, depths_mm: list[float]) -> ValidRegion:
    """Return the depths of the compensation point under the skin at which the paper's drive protects the head."""
    where = f"L = {scenario.arm / scenario.wavelength:g} λ"
    line = ParameterLine(where, "depth", "mm", depths_mm, _shielding_by_depth(scenario))
    return ValidRegion(line, bracket(lambda depth: _protects_head(line.at(depth)), depths_mm))
