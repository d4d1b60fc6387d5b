"""Antennas, drives and scenarios as NEC-2 decks.

An antenna's converged solution as a standard NEC-2 deck, with the comments and warnings that go with it.

An antenna with one of the drives that `null` finds, as a standard NEC-2 deck.

A pair's scenario as a deck of our mesh, which reads back as the same scenario.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from comparisons import AntennaComparison, Scenario
from comparisons.antennas.comparison import compare_antenna
from comparisons.fields.cautions import figures
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.deck_scenarios import key_comments
from comparisons.inputs.scenario import deck_loads, generators, own_loads, wire_array
from comparisons.judging.verdicts import deciding_rows
from comparisons.nulls.point_drives import ALONE, GIVEN, PointOutcome, as_part
from comparisons.nulls.point_responses import FIELD_NAMES
from comparisons.nulls.point_study import NullStudy
from nec_models import Antenna, Gap, Load, Rlc, solve, write_deck
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import is_raised_over_mininec, low_wires_on_mininec
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import solve_as_written
from nec_models.conventions import Real
from nec_models.decks.converged_deck import NEAR_ENOUGH, ConvergedDeck, converged_deck, highest_usable_frequency
from nec_models.decks.equivalents import GAIN_TOLERANCE, IMPEDANCE_TOLERANCE, DeckDeviation, deck_deviation
from nec_models.decks.program import FieldRequest, Request, Steps
from nec_models.decks.reader import AntennaDeck
from nec_models.decks.writer import MOST_SOURCES, SPLIT_FEED, OutputCards
from nec_models.errors import InputError, shown
from nec_models.fields.converged_field import accepted_power
from nec_models.fields.summation import DrivenMesh, FieldSum
from nec_models.grading import LONGEST_USABLE
from reports.text.formats import percent

_MOST_FAULTS = 3
_LEAST_GAIN_DISTANCE = 0.05  # dB. Less is not worth a warning.


class ImposedDrive(NamedTuple):
    """For an antenna whose currents we imposed."""

    requests: tuple[Request, ...]  # Beside the deck's own.
    built: Callable[[Antenna], Antenna]  # From the voltage-fed antenna, the one to write.
    comment: Callable[[Antenna], str]  # On that one.


def better_deck(
    scenario: AntennaScenario, comments: Sequence[str] = (), drive: ImposedDrive | None = None
) -> tuple[str, list[str]]:
    """The deck's text, with these further `comments`, and the warnings. The deck repeats those that are about it."""
    result = compare_antenna(scenario)
    convergence = result.survey
    file = scenario.deck_file
    written = file.read() if file and file.text else AntennaDeck(scenario.antenna, (), (), ())
    requests = (*drive.requests, *written.requests) if drive else written.requests
    deck = converged_deck(convergence, OutputCards(_frequencies(scenario), requests, written.second_ground))
    if drive:
        deck = replace(deck, antenna=drive.built(deck.antenna))
        comments = [*comments, drive.comment(deck.antenna)]
    original = deck_deviation(convergence.as_written, convergence.best)
    reached = _distances(deck, original, convergence)
    remarks = [*_on_wires(deck), *_on_sources(deck), *_on_ground(deck, convergence), *_on_band(deck)]
    if not drive and any(source.current_fed for source in scenario.antenna.sources):
        remarks.append(
            "current sources (EX 6) became the voltages that drive those currents in NEC-2 on these segments; "
            f"they hold at {_megahertz(deck.antenna.frequency)} only"
        )

    is_the_converged_mesh = deck.is_refined and not deck.equivalents
    subject = "The converged mesh" if is_the_converged_mesh else "A NEC-2 model"
    sentences = [f"{remark[0].upper()}{remark[1:]}." for remark in (*remarks, reached)]
    text = deck.with_comments([f"{subject} of {scenario.name}, written by darkspot.", *sentences, *comments])

    is_near = deck.distance.impedance <= NEAR_ENOUGH and not deck.distance.gain > _LEAST_GAIN_DISTANCE
    if not (is_near and is_the_converged_mesh):
        remarks.append(reached)
    left_out = [note.removesuffix(".") for note in written.unread_requests]
    return text, [*_on_reference(result), *left_out, *remarks]


def _frequencies(scenario: AntennaScenario) -> tuple[float, ...]:
    """The deck's band; but only the one frequency, if one was picked."""
    file, band = scenario.deck_file, scenario.frequencies
    is_picked = not band or scenario.antenna.frequency != band[0] or bool(file and "frequency" in file.overrides)
    return (scenario.antenna.frequency,) if is_picked else band


def _on_reference(result: AntennaComparison) -> Iterator[str]:
    grave = [fault for fault in result.faults if fault.is_grave]
    for fault in grave[:_MOST_FAULTS]:
        yield f"{fault.text}, as in the original"
    for doubt in result.doubts:
        yield f"the converged solution is doubtful: its {doubt}"
    uncertainty = max(row.uncertainty for row in deciding_rows(result.rows[result.model]))
    if uncertainty > result.scenario.tolerance / 2:
        yield f"the converged solution is itself uncertain by {percent(uncertainty)}; check says why"


def _distances(deck: ConvergedDeck, original: DeckDeviation, convergence: ConvergenceStudy) -> str:
    reached, frequencies = deck.distance, deck.output.frequencies
    text = f"in NEC-2 at {_megahertz(frequencies[0])} this deck is {_apart(reached)} from the converged solution"
    if deck.distance_at_band_end:
        text += f" ({_apart(deck.distance_at_band_end)} at {_megahertz(frequencies[-1])})"
    text += f", and the original {_apart(original)}"
    further = []
    if round(reached.impedance, 4) > round(original.impedance, 4):
        further.append("impedance")
    if round(reached.gain, 2) > round(original.gain, 2):
        further.append("gain")
    if further:
        text += f", so the original is nearer in {' and '.join(further)}"
    if not reached.is_tolerable:
        text += f"; no deck that was tried comes within {100 * IMPEDANCE_TOLERANCE:g} % and {GAIN_TOLERANCE:g} dB"
        text += ", though check may name other segments that do"
    is_explained = deck.equivalents or deck.avoids_sommerfeld or reached.impedance <= NEAR_ENOUGH
    if convergence.reference and not convergence.best.solver.is_nec2 and not is_explained:
        text += f"; the converged solution is not NEC-2's, because {convergence.reference.converged.reason}"
    if deck.antenna.ground and deck.antenna.ground.kind == "sommerfeld" and not deck.misleads_nec2c:
        text += "; over GN 2, programs differ from each other by up to about 1 % and 0.1 dB"
    return text


def _on_wires(deck: ConvergedDeck) -> Iterator[str]:
    if count := len(deck.equivalents):
        replaced = "its tapered element is replaced by a uniform equivalent"
        if count > 1:
            replaced = f"its {count} tapered elements are replaced by uniform equivalents"
        yield (
            f"do not build from this deck: {replaced} of other dimensions, "
            "because NEC-2 is wrong where the radius steps"
        )
    if deck.has_inductance:
        yield "the inductance per metre (LD 2) on the equivalents is no real part: it stands for the taper"
    if steps := sum(node.is_stepped for node in lay_out(deck.antenna).nodes.values()):
        places = "one place" if steps == 1 else f"{steps} places"
        yield (
            f"the radius still steps in {places}, where NEC-2 is wrong and more segments make it worse; "
            "only a step along a straight element can be replaced by an equivalent"
        )
    if not deck.is_refined:
        yield "the original's segments are kept, because NEC-2 is further off on the converged mesh"


def _on_sources(deck: ConvergedDeck) -> Iterator[str]:
    cards = sum(source.gap.segments for source in deck.antenna.sources)
    if cards > MOST_SOURCES:
        yield f"the antenna has {cards} sources, and the original NEC-2 reads only {MOST_SOURCES}"
    elif cards > len(deck.antenna.sources):
        yield SPLIT_FEED


def _on_ground(deck: ConvergedDeck, convergence: ConvergenceStudy) -> Iterator[str]:
    ground = deck.antenna.ground
    if is_raised_over_mininec(convergence.layout):
        yield "the real soil takes the place of GN 3, which suits only grounded verticals"
    if low_wires_on_mininec(convergence.layout):
        yield "low level or raised wires have their currents over metal, which can be far from those over the soil"
    if ground and ground.kind == "mininec":
        yield (
            "the MININEC ground (GN 3) became GN 1 with the soil on a GD card, which gives the same currents; only "
            "RP 3 gives the far field over that soil, and near fields and any other RP are over perfect ground"
        )
    if deck.avoids_sommerfeld:
        yield (
            "the ground is GN 0, because nec2c's GN 2 can be far off under an antenna so wide for its height; "
            "in other programs GN 2 is the better one"
        )
    if deck.misleads_nec2c:
        yield (
            "nec2c's GN 2 can be far off under an antenna so wide for its height, and GN 0 is too rough here; "
            "run this deck in another NEC-2"
        )


def _on_band(deck: ConvergedDeck) -> Iterator[str]:
    usable = highest_usable_frequency(deck.antenna)
    if max(deck.output.frequencies) > max(usable, deck.antenna.frequency):
        yield f"above {_megahertz(usable)} some segments are over {LONGEST_USABLE:g} wavelengths, too long for NEC-2"


def _apart(reached: DeckDeviation) -> str:
    impedance = f"{percent(reached.impedance)} in impedance"
    return impedance if math.isnan(reached.gain) else f"{impedance} and {reached.gain:.2f} dB in gain"


def _megahertz(frequency: float) -> str:
    return f"{frequency / 1e6:.7g} MHz"


def driven_scenario(study: NullStudy, name: str) -> AntennaScenario:
    """With that drive's currents imposed, at the one frequency that they are for."""
    if name not in study.outcomes:
        why = study.missing.get(name) or f"use {', '.join(study.outcomes)}"
        raise InputError(f"drive = {shown(name)}: there is no such drive here; {why}")
    antenna = study.roles.alone if name == ALONE else study.roles.whole
    sources = [
        replace(source, value=port.current, current_fed=True)
        for source, port in zip(antenna.sources, study.outcomes[name].ports, strict=True)
        if port.is_driven or name != GIVEN  # In the deck's own drive, an idle port stays as it was.
    ]
    return replace(study.scenario, antenna=replace(antenna, sources=sources), frequencies=())


def driven_deck(study: NullStudy, name: str) -> tuple[str, list[str]]:
    """The voltages and parts are those that give the drive's currents in NEC-2 on the deck's own segments."""
    scenario, outcome = driven_scenario(study, name), study.outcomes[name]
    x, y, z = map(Steps, study.region.centre.tolist())
    requests = (FieldRequest("electric", (x, y, z)), FieldRequest("magnetic", (x, y, z)))
    comment = f"Its drive is {name}, for {FIELD_NAMES[study.region.field]} {study.region.words}."
    drive = ImposedDrive(requests, partial(_built, outcome=outcome), partial(_left_at, point=study.region.centre))
    ground = scenario.antenna.ground
    if not ground or ground.kind == "perfect":
        return better_deck(scenario, [comment], drive)
    caution = "NEC's own near field is wrong over real ground; look for the null with darkspot field"
    text, warnings = better_deck(scenario, [comment, f"{caution}."], drive)
    return text, [*warnings, caution]


def _left_at(built: Antenna, point: Real) -> str:
    """The deck's segments are not the converged ones, so a deep null is less deep on them."""
    solution = solve_as_written(lay_out(built)).finest
    settings, points = solution.settings, point[None]
    mesh = DrivenMesh(solution.structure, solution.currents[:, None] / math.sqrt(2))
    ((e, h),) = FieldSum([mesh], settings.ground, settings.wavelength, points).fields(points)
    return (
        f"On these segments it takes {figures(accepted_power(solution))} W, and leaves "
        f"{figures(float(np.linalg.norm(e)))} V/m and {figures(float(np.linalg.norm(h)))} A/m rms at the point."
    )


def _built(fed: Antenna, outcome: PointOutcome) -> Antenna:
    """In a passive drive, a coil or capacitor takes the place of each auxiliary's source and generator."""
    if outcome.reactances is None:
        return fed
    built = replace(fed, sources=fed.sources[:1])
    for source, port, generator in zip(fed.sources[1:], outcome.ports[1:], fed.generators()[1:], strict=True):
        if generator:
            built = replace(built, loads=[load for load in built.loads if load.gap != source.gap])
        built = _ended_in(built, source.gap, reactance=(generator - source.value / port.current).imag)
    return built


def _ended_in(antenna: Antenna, gap: Gap, reactance: float) -> Antenna:
    """A source lies across any line or network that ends at its gap, where an LD card would lie in the wire alone."""
    shunt = 1 / (1j * reactance)
    lines, networks = list(antenna.lines), list(antenna.networks)
    for n, line in enumerate(lines):
        if gap in (line.first, line.second):
            at_first = replace(line, first_shunt=line.first_shunt + shunt)
            lines[n] = at_first if gap == line.first else replace(line, second_shunt=line.second_shunt + shunt)
            return replace(antenna, lines=lines)
    for n, network in enumerate(networks):
        if gap in (network.first, network.second):
            at_port_1 = replace(network, y11=network.y11 + shunt)
            networks[n] = at_port_1 if gap == network.first else replace(network, y22=network.y22 + shunt)
            return replace(antenna, networks=networks)
    return replace(antenna, loads=[*antenna.loads, Load(gap, as_part(reactance, antenna.frequency))])


def scenario_deck(scenario: Scenario) -> str:
    """With the band of the deck that it came from, if any."""
    comments = ["A pair, written by darkspot. The next comments hold what no card can.", *key_comments(scenario)]
    if scenario.permittivity != 1:
        comments.append("FR and LD are scaled to vacuum: E is true, currents are sqrt(permittivity) low.")
    comments.append(f"In NEC's output, {SPLIT_FEED}. It includes any load in the feed.")
    loads: list[complex | Sequence[Rlc]] = []
    for impedance, of_deck in zip(generators(scenario).tolist(), deck_loads(scenario), strict=True):
        loads.append(of_deck.circuits if of_deck and of_deck.refractive_index == 1 else impedance)
    return write_deck(
        solve(wire_array(scenario), [scenario.compensation_point]),
        (scenario.emf, scenario.aux_emf),
        loads,
        comments,
        frequencies=scenario.frequencies if scenario.frequencies[:1] == (scenario.frequency,) else (),
        has_generators=not any(own_loads(scenario)),
    )
