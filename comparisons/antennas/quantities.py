"""The values that an antenna's solution is judged and shown by, for any number of sources."""

import math
from typing import NamedTuple

from comparisons.judging.answers import Answer
from nec_models import Gap, Network
from nec_models.antennas.layout import Layout
from nec_models.antennas.solution import AntennaSolution

GAIN = "gain"
REFERENCE_OHMS = 50


class Beyond(NamedTuple):
    """The far end of the one line or network that a source on a distant dummy wire drives."""

    two_port: int
    end: int
    gap: Gap
    is_current_source: bool  # EZNEC's: a network that turns the dummy's voltage into a current.


class Feed(NamedTuple):
    """One source, numbered from 1."""

    number: int
    gap: Gap
    beyond: Beyond | None

    @property
    def zin(self) -> str:
        """The name of the impedance that NEC prints."""
        return f"zin{self.number}"

    @property
    def far_zin(self) -> str:
        """The name of the impedance beyond the dummy's line or network."""
        return f"feed_zin{self.number}"

    @property
    def judged(self) -> str:
        """The name of the impedance that a transmitter would see."""
        return self.far_zin if self.beyond and self.beyond.is_current_source else self.zin

    @property
    def place(self) -> Gap:
        """Where that is."""
        return self.beyond.gap if self.beyond and self.beyond.is_current_source else self.gap


def find_feeds(layout: Layout) -> tuple[Feed, ...]:
    on_dummies = {placed.gap for run in layout.dummies for placed in run.gaps}
    feeds = []
    for number, source in enumerate(layout.antenna.sources, 1):
        far_ends = [
            Beyond(index, end, far, isinstance(part, Network) and part.y11 == part.y22 == 0)
            for index, part in enumerate(layout.antenna.two_ports)
            for end, near, far in ((1, part.first, part.second), (0, part.second, part.first))
            if near == source.gap
        ]
        feeds.append(Feed(number, source.gap, far_ends[0] if source.gap in on_dummies and len(far_ends) == 1 else None))
    return tuple(feeds)


def impedances(solution: AntennaSolution, feeds: tuple[Feed, ...]) -> dict[str, complex]:
    operation = solution.operation
    values = {feed.zin: zin for feed, zin in zip(feeds, operation.input_impedances.tolist(), strict=True)}
    for feed in feeds:
        if feed.beyond:
            values[feed.far_zin] = complex(operation.end_impedances[feed.beyond.two_port, feed.beyond.end])
    return values


def answer(solution: AntennaSolution, feeds: tuple[Feed, ...]) -> Answer:
    return Answer(impedances(solution, feeds) | {GAIN: complex(solution.gain)}, solution.no_peak_reason)


def standing_wave_ratio(impedance: complex) -> float:
    """On a line of `REFERENCE_OHMS`. NaN if the port takes no power, as one of an array may."""
    if not impedance.real > 0:
        return math.nan
    total, difference = abs(impedance + REFERENCE_OHMS), abs(impedance - REFERENCE_OHMS)
    return (total + difference) ** 2 / (4 * REFERENCE_OHMS * impedance.real)


def in_dbi(gain: float) -> float:
    return 10 * math.log10(gain) if gain > 0 else math.nan
