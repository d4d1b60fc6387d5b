"""The evidence that the reference can be trusted.

Experiments on the reference: refinement with and without a fixed gap, and a mesh that must fail its checks.

Our converged values beside measured ones, and beside those of NEC-4 and NEC-5.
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
from comparisons.jobs import Lost, map_in_subprocesses
from comparisons.judging.quantities import GAIN, in_dbi
from nec_models import Check, converge, solve
from nec_models.decks.reader import read_antenna
from nec_models.errors import InputError
from nec_models.pairs.mesh import uniform_mesh
from nec_models.pairs.reference import solution_checks
from nec_models.pairs.solution import solve_mesh

GAP_SHARE = 32  # The gap above the feed is this fraction of the arm.
MISALIGNED = (21, 9)  # Segments on the two arms.
MISALIGNED_SPACING = 0.0024  # wavelengths
_NO_PROBES = np.empty((0, 3))


class Refinement(NamedTuple):
    """Z11 by the number of segments on an arm, and the value and uncertainty that we report, in ohms."""

    feed_gap: float
    series: dict[str, dict[int, complex]]
    reported: complex
    uncertainty: float


def refinement(s: Scenario) -> Refinement:
    """For equal dipoles."""
    array = replace(wire_array(s), feed_gap=2 * s.arm / GAP_SHARE)

    def uniform(segments: int, in_gap: int) -> complex:
        return complex(solve_mesh(uniform_mesh(array, (segments, segments), in_gap), _NO_PROBES).impedance[0, 0])

    reference = converge(array)
    graded = [*reference.solutions, *(solve(array, refinement=r) for r in (2, 4, 6))]
    series = {
        "one segment": {n: uniform(n, 1) for n in (8, 16, 32, 64, 96, 160)},
        "uniform": {GAP_SHARE * m: uniform(GAP_SHARE * m, m) for m in (1, 2, 3, 5)},
        "graded": {len(each.mesh.nodes[0]) - 1: complex(each.impedance[0, 0]) for each in graded},
    }
    value, uncertainty = reference.estimate(lambda solution: solution.impedance[0, 0])
    return Refinement(array.feed_gap, series, complex(value), float(uncertainty))


def misaligned_checks(s: Scenario) -> list[Check]:
    """The checks on a solution of close wires whose segment ends do not face each other."""
    array = wire_array(s.replace(spacing=f"{MISALIGNED_SPACING} wl"))
    return solution_checks(solve_mesh(uniform_mesh(array, MISALIGNED, 1), _NO_PROBES, with_power=True))


Figure = Literal["gain_dbi", "impedance", "resistance"]
_FIGURES: tuple[Figure, ...] = ("gain_dbi", "impedance", "resistance")
_SECONDS_FOR_ONE = 900
_QUICK_SEGMENTS = 100


class Citation(NamedTuple):
    kind: str  # "measured", "NEC-4" or "NEC-5"
    text: str


class Published(NamedTuple):
    """One entry of published.toml, which says what the fields mean."""

    name: str
    source: Citation
    figure: Figure
    value: complex
    within: float
    outlier: str
    deck: str

    @property
    def is_quick(self) -> bool:
        """All are, but for the larger systems of buried radials."""
        antenna = read_antenna(self.deck).antenna
        return not (antenna.ground and antenna.segments > _QUICK_SEGMENTS)


class PublishedComparison(NamedTuple):
    """`uncertainty` and `distance` are in the unit of `within`: dB for a gain, ohms for a resistance, else a share."""

    published: Published
    value: complex
    uncertainty: float
    distance: float
    method: str


def published_antennas() -> list[Published]:
    stored = tomllib.loads(Path(__file__).with_name("published.toml").read_text("utf-8"))
    found = []
    for entry in stored["antennas"]:
        (figure,) = (name for name in _FIGURES if name in entry)
        value = complex(*entry[figure]) if figure == "impedance" else complex(entry[figure])
        source, outlier = Citation(**stored["sources"][entry["source"]]), entry.get("outlier", "")
        found.append(Published(entry["name"], source, figure, value, entry["within"], outlier, entry["deck"]))
    return found


def check_published(published: Published) -> PublishedComparison:
    result = compare_antenna(AntennaScenario(read_antenna(published.deck).antenna))
    impedance, gain, method = result.converged["zin1"], result.converged[GAIN], result.survey.best.solver.short_name
    if published.figure == "gain_dbi":
        value, uncertainty = in_dbi(gain.value.real), 10 * math.log10(1 + gain.estimate.relative_uncertainty)
        return PublishedComparison(published, value, uncertainty, abs(value - published.value), method)
    if published.figure == "resistance":
        value = impedance.value.real
        return PublishedComparison(published, value, impedance.real_uncertainty, abs(value - published.value), method)
    distance = abs(impedance.value / published.value - 1)
    return PublishedComparison(published, impedance.value, impedance.estimate.relative_uncertainty, distance, method)


@contextmanager
def checked_meanwhile(antennas: Sequence[Published]) -> Iterator[Iterator[PublishedComparison]]:
    """Other processes solve them while the caller does work of its own, and then takes the results."""
    with closing(map_in_subprocesses(check_published, antennas, _SECONDS_FOR_ONE)) as results:
        started = chain([next(results)], results)
        yield map(_unless_lost, antennas, started)


def _unless_lost(published: Published, result: PublishedComparison | Lost) -> PublishedComparison:
    if isinstance(result, Lost):
        raise InputError(f"the published antenna {published.name!r} could not be solved: {result.cause}")
    return result
