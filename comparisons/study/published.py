"""Our converged values beside measured ones, and beside those of NEC-4 and NEC-5."""

import math
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Literal, NamedTuple

from comparisons.antennas.comparison import compare_antenna
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.jobs import Lost, each_apart
from comparisons.judging.quantities import GAIN, in_dbi
from nec_models.decks.reader import read_antenna
from nec_models.errors import InputError

Figure = Literal["gain_dbi", "impedance", "resistance"]
_FIGURES: tuple[Figure, ...] = ("gain_dbi", "impedance", "resistance")
_SECONDS_FOR_ONE = 900
_QUICK_SEGMENTS = 100


class Source(NamedTuple):
    kind: str  # "measured", "NEC-4" or "NEC-5"
    text: str


class Published(NamedTuple):
    """One entry of published.toml, which says what the fields mean."""

    name: str
    source: Source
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


class Checked(NamedTuple):
    """`uncertainty` and `distance` are in the unit of `within`: dB for a gain, ohms for a resistance, else a share."""

    published: Published
    value: complex
    uncertainty: float
    distance: float
    method: str


def published_antennas() -> list[Published]:
    stored = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    found = []
    for entry in stored["antennas"]:
        (figure,) = (name for name in _FIGURES if name in entry)
        value = complex(*entry[figure]) if figure == "impedance" else complex(entry[figure])
        source, outlier = Source(**stored["sources"][entry["source"]]), entry.get("outlier", "")
        found.append(Published(entry["name"], source, figure, value, entry["within"], outlier, entry["deck"]))
    return found


def check_published(published: Published) -> Checked:
    result = compare_antenna(AntennaScenario(read_antenna(published.deck).antenna))
    impedance, gain, method = result.converged["zin1"], result.converged[GAIN], result.survey.best.solver.short_name
    if published.figure == "gain_dbi":
        value, uncertainty = in_dbi(gain.value.real), 10 * math.log10(1 + gain.estimate.relative_uncertainty)
        return Checked(published, value, uncertainty, abs(value - published.value), method)
    if published.figure == "resistance":
        value = impedance.value.real
        return Checked(published, value, impedance.real_uncertainty, abs(value - published.value), method)
    distance = abs(impedance.value / published.value - 1)
    return Checked(published, impedance.value, impedance.estimate.relative_uncertainty, distance, method)


@contextmanager
def checked_meanwhile(antennas: Sequence[Published]) -> Iterator[Iterator[Checked]]:
    """Other processes solve them while the caller does work of its own, and then takes the results."""
    with closing(each_apart(check_published, antennas, _SECONDS_FOR_ONE)) as results:
        started = chain([next(results)], results)
        yield map(_unless_lost, antennas, started)


def _unless_lost(published: Published, result: Checked | Lost) -> Checked:
    if isinstance(result, Lost):
        raise InputError(f"the published antenna {published.name!r} could not be solved: {result.cause}")
    return result
