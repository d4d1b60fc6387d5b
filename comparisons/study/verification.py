"""The evidence that the converged reference can be trusted.

There are two experiments on the reference itself: a mesh is refined with and without a fixed feed gap, and a
misaligned mesh must fail its checks. Our converged values are then set beside measured ones, and beside those of
NEC-4 and NEC-5, for the antennas in published.toml.
"""

import math
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from comparisons.antennas.comparison import compare_antenna
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.scenario import Scenario, wire_array
from comparisons.jobs import LostJob, map_in_subprocesses
from comparisons.judging.quantities import GAIN, in_dbi
from nec_models import Check, converge, solve
from nec_models.decks.reader import read_antenna
from nec_models.errors import InputError
from nec_models.pairs.mesh import uniform_mesh
from nec_models.pairs.reference import solution_checks
from nec_models.pairs.solution import solve_mesh

ARM_OVER_GAP = 32  # The arm is so many times as long as the part of the gap above the feed.
MISALIGNED = (21, 9)  # Segments on the two arms.
MISALIGNED_SPACING = 0.0024  # wavelengths
_NO_PROBES = np.empty((0, 3))

# What a published antenna's value is of. These are keys of published.toml.
PublishedQuantity = Literal["gain_dbi", "impedance", "resistance"]
_PUBLISHED_KEYS: tuple[PublishedQuantity, ...] = ("gain_dbi", "impedance", "resistance")
_TIME_LIMIT = 900  # Seconds, for solving one published antenna.
_MOST_QUICK_SEGMENTS = 100  # An antenna over ground that has more is slow to solve.


class Refinement(NamedTuple):
    """The way in which Z11 changes as three kinds of mesh are refined, and the value that we report."""

    feed_gap: float  # metres
    series: dict[str, dict[int, complex]]  # Z11 in ohms, by the kind of mesh and then by the segments on an arm.
    reported: complex  # ohms
    uncertainty: float  # ohms


def refinement(scenario: Scenario) -> Refinement:
    """Solve a pair of equal dipoles on ever finer meshes of three kinds.

    In "one segment" the feed gap shrinks with the segments. In "uniform" it keeps its length, and is cut into ever
    more of them. "graded" has the reference's own meshes, and finer ones of the same kind.
    """
    array = replace(wire_array(scenario), feed_gap=2 * scenario.arm / ARM_OVER_GAP)

    def uniform_z11(segments: int, gap_segments: int) -> complex:
        mesh = uniform_mesh(array, (segments, segments), gap_segments)
        return complex(solve_mesh(mesh, _NO_PROBES).impedance[0, 0])

    reference = converge(array)
    graded = [*reference.solutions, *(solve(array, refinement=factor) for factor in (2, 4, 6))]
    series = {
        "one segment": {segments: uniform_z11(segments, 1) for segments in (8, 16, 32, 64, 96, 160)},
        "uniform": {ARM_OVER_GAP * in_gap: uniform_z11(ARM_OVER_GAP * in_gap, in_gap) for in_gap in (1, 2, 3, 5)},
        "graded": {len(solution.mesh.nodes[0]) - 1: complex(solution.impedance[0, 0]) for solution in graded},
    }
    value, uncertainty = reference.estimate(lambda solution: solution.impedance[0, 0])
    return Refinement(array.feed_gap, series, complex(value), float(uncertainty))


def misaligned_checks(scenario: Scenario) -> list[Check]:
    """Return the checks on a solution of close wires whose segment ends do not face each other."""
    array = wire_array(scenario.replace(spacing=f"{MISALIGNED_SPACING} wl"))
    mesh = uniform_mesh(array, MISALIGNED, 1)
    return solution_checks(solve_mesh(mesh, _NO_PROBES, with_power=True))


class Citation(NamedTuple):
    """The source of a published value."""

    kind: str  # "measured", "NEC-4" or "NEC-5"
    text: str


class Published(NamedTuple):
    """An antenna with a published value: one entry of published.toml."""

    name: str
    source: Citation
    quantity: PublishedQuantity
    value: complex  # dBi for a gain, and otherwise ohms.
    # The agreement that the tests demand: in dB for a gain, in ohms for a resistance, and a share for an impedance.
    tolerance: float
    outlier: str  # What is known of the cause, if the value is not expected to agree.
    deck: str  # The NEC cards.

    @property
    def is_quick(self) -> bool:
        """Whether the antenna is quick to solve, as all are but the larger systems of buried radials."""
        antenna = read_antenna(self.deck).antenna
        return not (antenna.ground and antenna.segments > _MOST_QUICK_SEGMENTS)


class PublishedComparison(NamedTuple):
    """Our converged value beside a published one.

    `uncertainty` and `distance` are in dB for a gain, in ohms for a resistance, and are shares for an impedance.
    """

    published: Published
    value: complex  # Ours, in the published one's unit.
    uncertainty: float
    distance: float
    method: str  # The short name of the solver that gave our value.


def published_antennas() -> list[Published]:
    """Read every antenna in published.toml."""
    stored = tomllib.loads(Path(__file__).with_name("published.toml").read_text("utf-8"))
    antennas = []
    for entry in stored["antennas"]:
        (key,) = (name for name in _PUBLISHED_KEYS if name in entry)
        value = complex(*entry[key]) if key == "impedance" else complex(entry[key])
        source = Citation(**stored["sources"][entry["source"]])
        outlier = entry.get("outlier", "")
        antennas.append(Published(entry["name"], source, key, value, entry["within"], outlier, entry["deck"]))
    return antennas


def check_published(published: Published) -> PublishedComparison:
    """Converge a published antenna, and return how far our value lies from the published one."""
    result = compare_antenna(AntennaScenario(read_antenna(published.deck).antenna))
    impedance = result.converged["zin1"]
    gain = result.converged[GAIN]
    value: complex
    if published.quantity == "gain_dbi":
        value = in_dbi(gain.value.real)
        uncertainty = 10 * math.log10(1 + gain.estimate.relative_uncertainty)
        distance = abs(value - published.value)
    elif published.quantity == "resistance":
        value = impedance.value.real
        uncertainty = impedance.real_uncertainty
        distance = abs(value - published.value)
    else:
        value = impedance.value
        uncertainty = impedance.estimate.relative_uncertainty
        distance = abs(value / published.value - 1)
    return PublishedComparison(published, value, uncertainty, distance, result.survey.best.solver.short_name)


@contextmanager
def checked_meanwhile(antennas: Sequence[Published]) -> Iterator[Iterator[PublishedComparison]]:
    """Check published antennas in other processes, while the caller does work of its own and then takes the results."""
    with closing(map_in_subprocesses(check_published, antennas, _TIME_LIMIT)) as results:
        started = chain([next(results)], results)  # The processes start only when a result is asked for.
        yield map(_require_solved, antennas, started)


def _require_solved(published: Published, result: PublishedComparison | LostJob) -> PublishedComparison:
    if isinstance(result, LostJob):
        raise InputError(f"the published antenna {published.name!r} could not be solved: {result.cause}")
    return result
