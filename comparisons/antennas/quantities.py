"""The values that an antenna's solution is judged and shown by, for any number of sources."""

import math
from typing import NamedTuple

import numpy as np

from nec_models import Gap, Network
from nec_models.antennas.circuit import Operation
from nec_models.antennas.runs import Layout
from nec_models.conventions import Complex

GAIN = "gain"


class Beyond(NamedTuple):
    """The far end of the one line or network that a source on a distant dummy wire drives."""

    two_port: int
    end: int
    gap: Gap
    gyration: complex  # Y12 of EZNEC's network that turns the dummy's voltage into a current; else 0.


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
    def resistance(self) -> str:
        """The name of its resistance at resonance, by which it is judged at high Q."""
        return f"resistance{self.number}"

    @property
    def resonance(self) -> str:
        """The name of that frequency."""
        return f"resonance{self.number}"

    @property
    def gyration(self) -> complex:
        return self.beyond.gyration if self.beyond else 0j

    @property
    def judged(self) -> str:
        """The name of the impedance that a transmitter would see."""
        return self.far_zin if self.gyration else self.zin

    @property
    def place(self) -> Gap:
        """Where that is."""
        return self.beyond.gap if self.beyond and self.gyration else self.gap


def find_feeds(layout: Layout) -> tuple[Feed, ...]:
    on_dummies = {placed.gap for run in layout.dummies for placed in run.gaps}
    feeds = []
    for number, source in enumerate(layout.antenna.sources, 1):
        far_ends = [
            Beyond(index, end, far, part.y12 if isinstance(part, Network) and part.y11 == part.y22 == 0 else 0j)
            for index, part in enumerate(layout.antenna.two_ports)
            for end, near, far in ((1, part.first, part.second), (0, part.second, part.first))
            if near == source.gap
        ]
        feeds.append(Feed(number, source.gap, far_ends[0] if source.gap in on_dummies and len(far_ends) == 1 else None))
    return tuple(feeds)


def impedances(operation: Operation, feeds: tuple[Feed, ...]) -> dict[str, complex]:
    at_sources = operation.input_impedances.tolist()
    values = {feed.zin: at_sources[feed.number - 1] for feed in feeds}
    for feed in feeds:
        if feed.beyond:
            values[feed.far_zin] = complex(operation.end_impedances[feed.beyond.two_port, feed.beyond.end])
    return values


def feed_impedance(operation: Operation, feeds: tuple[Feed, ...]) -> Complex:
    """The matrix that a transmitter would see: that of the sources, with EZNEC's current sources undone."""
    gyrations = np.array([feed.gyration for feed in feeds])[:, None]
    if not gyrations.any() or not np.isfinite(operation.impedance).all():
        return operation.impedance
    voltages, currents = operation.impedance, np.eye(len(feeds))
    fed_voltages = np.where(gyrations, currents / np.where(gyrations, gyrations, 1), voltages)
    return fed_voltages @ np.linalg.inv(np.where(gyrations, -gyrations * voltages, currents))


def source_number(impedance_name: str) -> str:
    return impedance_name.rpartition("zin")[2]


def in_dbi(gain: float) -> float:
    return 10 * math.log10(gain) if gain > 0 else math.nan
