"""The deck in which NEC-2 comes nearest to the converged solution.

The segments that an exported deck may have: the converged mesh with its gaps cut or whole, or the original's.

Where the Sommerfeld ground (GN 2) of nec2c 1.3 cannot be trusted.

It goes wrong, by up to many times the impedance, where one wire sees the image of another from more than about a
wavelength away and at a low angle. Outside the limits below it was within about 1 % of PyNEC and momwire, for wires
0.55 to 4.5 λ long and 0.03 to 1 λ above three soils.

Choose the deck in which NEC-2 comes nearest to an antenna's converged solution, and measure how near.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nec_models.antennas.convergence import ConvergenceStudy, study_convergence
from nec_models.antennas.description import Antenna, Gap, Ground
from nec_models.antennas.ground import converged_ground, ends_on_real_ground
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Mesher, to_antenna, written_cuts
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.reference import TooLargeError, finest_refinement
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution
from nec_models.decks.equivalents import (
    DeckDeviation,
    deck_deviation,
    fit_equivalent,
    solve_in_nec2,
    with_loads_in_pieces,
)
from nec_models.decks.reader import read_antenna
from nec_models.decks.tapers import TaperedElement, find_tapered_elements, with_uniform_radii
from nec_models.decks.writer import MOST_SOURCES, OutputCards, voltage_fed, write_antenna, write_standard
from nec_models.errors import NecError
from nec_models.grading import LONGEST_USABLE
from nec_models.units import SPEED_OF_LIGHT

_MOST_WAVELENGTHS = 100  # Of wire. More never fits into a mesh, and would take long to cut.


def ways_to_cut(antenna: Antenna) -> list[dict[Gap, int]]:
    """The most pieces for each gap: none is cut; only loads are; sources are too. A network's gap never is."""
    networked = dict.fromkeys((gap for part in antenna.two_ports for gap in (part.first, part.second)), 1)
    fed = [source.gap for source in antenna.sources]
    pieces = max(1, MOST_SOURCES // len(fed) // 2 * 2)
    ways = [dict.fromkeys(antenna.gaps, 1), dict.fromkeys(fed, 1) | networked, dict.fromkeys(fed, pieces) | networked]
    return [way for number, way in enumerate(ways) if way not in ways[:number]]


def refined(layout: Layout, most_pieces: dict[Gap, int], ground: Ground | None, highest: float) -> Antenna:
    """With the converged mesh for the `highest` frequency; or, if that is too large, for the highest that it can."""
    own = layout.antenna.frequency
    wire = sum(run.length for run in layout.runs)
    frequency = max(min(highest, _MOST_WAVELENGTHS * SPEED_OF_LIGHT / wire), own)
    while True:
        at_top = layout.at(frequency)
        try:
            _, cuts = finest_refinement(Mesher(at_top, find_approaches(at_top), most_pieces=most_pieces))
        except TooLargeError:
            if frequency == own:
                raise
            frequency = max(frequency / 1.5, own)
        else:
            return to_antenna(layout, cuts, ground)


def unrefined(layout: Layout, ground: Ground | None) -> Antenna:
    """With the antenna's own segments and kernel, and each gap on a wire of its own."""
    own, antenna = layout.antenna, to_antenna(layout, written_cuts(layout.runs), ground)
    return replace(antenna, extended_kernel=own.extended_kernel, approximate_beyond=own.approximate_beyond)


def highest_usable_frequency(antenna: Antenna) -> float:
    """Above it, a segment is too long for NEC-2."""
    return LONGEST_USABLE * SPEED_OF_LIGHT / max(wire.length / wire.segments for wire in antenna.wires)


_NEAREST_IMAGE = 0.95  # wavelengths
_STEEPEST = 0.7  # Height over horizontal distance.


def misleads_nec2c(layout: Layout, wavelength: float) -> bool:
    """Whether GN 2 under these wires may do so, at this wavelength in metres or any longer one."""
    points = np.array([node.point for node in layout.nodes.values()])
    for point in points:
        across, down = np.hypot(*(points - point)[:, :2].T), points[:, 2] + point[2]
        if ((np.hypot(across, down) > _NEAREST_IMAGE * wavelength) & (down < _STEEPEST * across)).any():
            return True
    return False


NEAR_ENOUGH = 0.01  # In impedance.
_SAME_MESH = 1.25  # A converged mesh serves up to so many times its own frequency.


@dataclass(frozen=True, eq=False)
class ConvergedDeck:
    """`antenna` has only voltage sources. Its `distance` is at its own frequency, with the cards read back and solved
    as NEC-2 would."""

    antenna: Antenna
    output: OutputCards
    distance: DeckDeviation
    is_refined: bool  # Otherwise it has the original's segments.
    equivalents: tuple[TaperedElement, ...] = ()  # The elements that uniform ones stand for.
    has_inductance: bool = False  # Whether some of those have inductance added along them.
    distance_at_band_end: DeckDeviation | None = None  # Measured only for equivalents.
    avoids_sommerfeld: bool = False  # Whether it has GN 0 for nec2c's sake.
    misleads_nec2c: bool = False  # Whether it has GN 2 nevertheless.

    @property
    def text(self) -> str:
        return self.with_comments(())

    def with_comments(self, comments: Iterable[str]) -> str:
        return write_standard(self.antenna, list(comments), self.output)


def converged_deck(convergence: ConvergenceStudy, output: OutputCards | None = None) -> ConvergedDeck:
    """The `output`'s frequencies start with the antenna's own. Raises `NecError` if there is no converged solution."""
    if not convergence.reference:
        raise NecError(f"there is no converged mesh, because {convergence.no_reference_reason}")
    if convergence.layout.has_buried_wires or ends_on_real_ground(convergence.layout):
        raise NecError(f"there is no NEC-2 deck to write, because {convergence.reference.converged.reason}")
    maker = _DeckBuilder(convergence, output or OutputCards())
    ground = converged_ground(replace(convergence.layout, longest_wavelength=SPEED_OF_LIGHT / min(maker.frequencies)))
    shortest_wavelength = SPEED_OF_LIGHT / max(maker.frequencies)
    if not (ground and ground.kind == "sommerfeld" and misleads_nec2c(convergence.layout, shortest_wavelength)):
        return maker.nearest(ground)
    # Every program agrees on reflection coefficients. They serve if they were the user's choice, or are near enough
    # at the lowest frequency, where they are worst.
    reflecting_ground = replace(ground, kind="reflection")
    reflecting = maker.nearest(reflecting_ground)
    is_near_enough = reflecting.distance.is_tolerable and maker.frequencies[0] == min(maker.frequencies)
    if is_near_enough or convergence.layout.antenna.ground == reflecting_ground:
        return replace(reflecting, avoids_sommerfeld=True)
    return replace(maker.nearest(ground), misleads_nec2c=True)


@dataclass(frozen=True, eq=False)
class _DeckBuilder:
    convergence: ConvergenceStudy
    output: OutputCards

    @property
    def frequencies(self) -> tuple[float, ...]:
        return self.output.frequencies or (self.convergence.layout.antenna.frequency,)

    def nearest(self, ground: Ground | None) -> ConvergedDeck:
        """The antenna as it is built has the first claim, and on the converged mesh."""
        layout = self.convergence.layout
        best = self._converged_mesh(ground)
        elements = find_tapered_elements(layout)
        if elements and not (best.distance.impedance <= NEAR_ENOUGH and best.distance.is_tolerable):
            best = self._nearer(best, self._equivalent(elements, ground, is_refined=True))
        if best.distance.is_tolerable or not self._has_usable_segments:
            return best
        # NEC-2 drifts at junctions, and diverges at any step that is left, so fewer segments may do better.
        if elements:
            best = self._nearer(best, self._equivalent(elements, ground, is_refined=False))
        return self._nearer(best, self._measured(unrefined(layout, ground), is_refined=False))

    @staticmethod
    def _nearer(deck: ConvergedDeck, other: ConvergedDeck | None) -> ConvergedDeck:
        return other if other and other.distance.in_tolerances < deck.distance.in_tolerances else deck

    @property
    def _has_usable_segments(self) -> bool:
        """Whether the original's serve the whole band, and can be written as cards."""
        antenna = self.convergence.layout.antenna
        has_cut_gaps = any(gap.segments > 1 for gap in antenna.gaps)
        return not has_cut_gaps and highest_usable_frequency(antenna) >= max(self.frequencies)

    def _converged_mesh(self, ground: Ground | None) -> ConvergedDeck:
        """Other programs show a source on one segment best, so gaps are cut only as far as the impedance, or the top of
        the band, needs it."""
        layout, highest, decks = self.convergence.layout, max(self.frequencies), []

        def is_too_coarse(deck: ConvergedDeck) -> bool:
            return highest > layout.antenna.frequency and highest > highest_usable_frequency(deck.antenna)

        for most_pieces in ways_to_cut(layout.antenna):
            deck = self._measured(refined(layout, most_pieces, ground, highest), is_refined=True)
            decks.append(deck)
            could_come_nearer = deck.distance.impedance > NEAR_ENOUGH and self.convergence.best.solver.is_nec2
            if not (could_come_nearer or is_too_coarse(deck)):
                break
        return min(decks, key=lambda deck: (is_too_coarse(deck), deck.distance.impedance))

    def _equivalent(
        self, elements: list[TaperedElement], ground: Ground | None, is_refined: bool
    ) -> ConvergedDeck | None:
        """None if NEC-2 cannot solve it, as when a longer element would reach into the ground."""
        antenna, band_end = self.convergence.layout.antenna, self._converged_at_band_end
        targets = [self.convergence.best, band_end] if band_end else [self.convergence.best]
        try:
            layout = lay_out(with_uniform_radii(antenna, elements), with_dummies=bool(self.convergence.layout.dummies))
            if is_refined:
                uniform = refined(layout, ways_to_cut(antenna)[0], ground, max(self.frequencies))
            else:
                uniform = unrefined(layout, ground)
            fitted = fit_equivalent(uniform, elements, targets)
            at_band_end = deck_deviation(solve_in_nec2(fitted.antenna, band_end), band_end) if band_end else None
            deck = self._measured(fitted.antenna, is_refined)
        except NecError:
            return None
        return replace(
            deck, equivalents=tuple(elements), has_inductance=bool(fitted.slowings), distance_at_band_end=at_band_end
        )

    @cached_property
    def _converged_at_band_end(self) -> AntennaSolution | None:
        first, last = self.frequencies[0], self.frequencies[-1]
        if last == first:
            return None
        with suppress(NecError):
            if last <= _SAME_MESH * first:
                return self.convergence.best.at(last)
            if reference := study_convergence(replace(self.convergence.layout.antenna, frequency=last)).reference:
                return reference.finest
        return None

    def _measured(self, antenna: Antenna, is_refined: bool) -> ConvergedDeck:
        """Through its cards, so that the voltages and the distance are those for the digits that fit on them."""
        read_back = read_antenna(write_antenna(antenna)).antenna
        solution = solve_in_nec2(with_loads_in_pieces(read_back), self.convergence.best)
        driven = voltage_fed(antenna, solution.operation)
        return ConvergedDeck(driven, self.output, deck_deviation(solution, self.convergence.best), is_refined)
