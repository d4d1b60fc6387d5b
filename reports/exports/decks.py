"""Antennas, drives and scenarios as standard NEC-2 decks.

There are three kinds. An antenna's converged solution is written with the comments and warnings that go with it. An
antenna with one of the drives that `null` finds is written the same way, with that drive's voltages or parts. A pair's
scenario is written on our own mesh, and reads back as the same scenario.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from comparisons import AntennaComparison, Scenario
from comparisons.antennas.comparison import compare_antenna
from comparisons.fields.cautions import rounded
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.deck_scenarios import key_comments
from comparisons.inputs.scenario import deck_loads, generators, own_loads, wire_array
from comparisons.judging.verdicts import deciding_rows
from comparisons.nulls.excitation import AUX
from comparisons.nulls.point_drives import ALONE, GIVEN, PointOutcome, coil_or_capacitor
from comparisons.nulls.point_responses import FIELD_NAMES
from comparisons.nulls.point_study import NullStudy
from nec_models import Antenna, Gap, Load, Rlc, solve, write_deck
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import is_raised_over_mininec, low_wires_on_mininec
from nec_models.antennas.layout import lay_out
from nec_models.antennas.solution import solve_as_written
from nec_models.conventions import Real
from nec_models.decks.converged_deck import IMPEDANCE_GOAL, ConvergedDeck, converged_deck, highest_usable_frequency
from nec_models.decks.equivalents import GAIN_TOLERANCE, IMPEDANCE_TOLERANCE, DeckDeviation, deck_deviation
from nec_models.decks.program import FieldRequest, Request, Steps
from nec_models.decks.reader import AntennaDeck
from nec_models.decks.writer import MAX_SOURCES, SPLIT_FEED, OutputCards
from nec_models.errors import InputError, quoted_value
from nec_models.fields.converged_field import accepted_power
from nec_models.fields.summation import DrivenMesh, FieldSum
from nec_models.grading import LONGEST_USABLE
from reports.text.formats import percent

_MOST_FAULTS = 3  # Of the original's grave faults, only so many are repeated as warnings.
_LEAST_GAIN_DEVIATION = 0.05  # dB from the converged gain. Less is not worth a warning.


class ImposedDrive(NamedTuple):
    """What a deck needs besides the usual, when we have imposed the antenna's currents."""

    requests: tuple[Request, ...]  # For output, beside the deck's own.
    as_built: Callable[[Antenna], Antenna]  # Makes the antenna to write from the one that is fed by voltages.
    comment: Callable[[Antenna], str]  # Gives a comment on the antenna that is written.


# The converged solution


def converged_deck_text(
    scenario: AntennaScenario, comments: Sequence[str] = (), drive: ImposedDrive | None = None
) -> tuple[str, list[str]]:
    """Return the text of a deck of the converged solution, with these further `comments`, and its warnings.

    The deck's own comments repeat the warnings that are about the deck.
    """
    result = compare_antenna(scenario)
    convergence = result.survey
    file = scenario.deck_file
    original = file.read() if file and file.text else AntennaDeck(scenario.antenna, (), (), ())
    requests = (*drive.requests, *original.requests) if drive else original.requests
    deck = converged_deck(convergence, OutputCards(_frequencies(scenario), requests, original.second_ground))
    if drive:
        deck = replace(deck, antenna=drive.as_built(deck.antenna))
        comments = [*comments, drive.comment(deck.antenna)]

    original_deviation = deck_deviation(convergence.as_written, convergence.best)
    accuracy = _accuracy_remark(deck, original_deviation, convergence)
    remarks = [*_wire_remarks(deck), *_source_remarks(deck), *_ground_remarks(deck, convergence), *_band_remarks(deck)]
    if not drive and any(source.current_fed for source in scenario.antenna.sources):
        remarks.append(
            "current sources (EX 6) became the voltages that drive those currents in NEC-2 on these segments; "
            f"they hold at {_megahertz(deck.antenna.frequency)} only"
        )

    is_the_converged_mesh = deck.is_refined and not deck.equivalents
    subject = "The converged mesh" if is_the_converged_mesh else "A NEC-2 model"
    sentences = [f"{remark[0].upper()}{remark[1:]}." for remark in (*remarks, accuracy)]
    text = deck.with_comments([f"{subject} of {scenario.name}, written by darkspot.", *sentences, *comments])

    is_near = deck.deviation.impedance <= IMPEDANCE_GOAL and not deck.deviation.gain > _LEAST_GAIN_DEVIATION
    if not (is_near and is_the_converged_mesh):
        remarks.append(accuracy)
    left_out = [note.removesuffix(".") for note in original.unread_requests]
    return text, [*_reference_warnings(result), *left_out, *remarks]


def _frequencies(scenario: AntennaScenario) -> tuple[float, ...]:
    """Return the deck's band in hertz; but only the one frequency, if one was picked."""
    band = scenario.frequencies
    file = scenario.deck_file
    is_overridden = bool(file and "frequency" in file.overrides)
    is_picked = not band or scenario.antenna.frequency != band[0] or is_overridden
    return (scenario.antenna.frequency,) if is_picked else band


def _reference_warnings(result: AntennaComparison) -> Iterator[str]:
    """Yield warnings on the original's grave faults, and on a converged solution that is doubtful or uncertain."""
    grave = [fault for fault in result.faults if fault.is_grave]
    for fault in grave[:_MOST_FAULTS]:
        yield f"{fault.text}, as in the original"
    for doubt in result.doubts:
        yield f"the converged solution is doubtful: its {doubt}"
    uncertainty = max(row.uncertainty for row in deciding_rows(result.rows[result.model]))
    if uncertainty > result.scenario.tolerance / 2:
        yield f"the converged solution is itself uncertain by {percent(uncertainty)}; check says why"


def _accuracy_remark(deck: ConvergedDeck, original: DeckDeviation, convergence: ConvergenceStudy) -> str:
    """Say how far this deck and the original are from the converged solution in NEC-2, and why if that is known."""
    deviation = deck.deviation
    frequencies = deck.output.frequencies
    first = _megahertz(frequencies[0])
    text = f"in NEC-2 at {first} this deck is {_deviation_text(deviation)} from the converged solution"
    if deck.deviation_at_band_end:
        text += f" ({_deviation_text(deck.deviation_at_band_end)} at {_megahertz(frequencies[-1])})"
    text += f", and the original {_deviation_text(original)}"
    worse_in = []
    if round(deviation.impedance, 4) > round(original.impedance, 4):
        worse_in.append("impedance")
    if round(deviation.gain, 2) > round(original.gain, 2):
        worse_in.append("gain")
    if worse_in:
        text += f", so the original is nearer in {' and '.join(worse_in)}"
    if not deviation.is_tolerable:
        text += f"; no deck that was tried comes within {100 * IMPEDANCE_TOLERANCE:g} % and {GAIN_TOLERANCE:g} dB"
        text += ", though check may name other segments that do"
    is_explained = deck.equivalents or deck.avoids_sommerfeld or deviation.impedance <= IMPEDANCE_GOAL
    if convergence.reference and not convergence.best.solver.is_nec2 and not is_explained:
        text += f"; the converged solution is not NEC-2's, because {convergence.reference.converged.reason}"
    ground = deck.antenna.ground
    if ground and ground.kind == "sommerfeld" and not deck.misleads_nec2c:
        text += "; over GN 2, programs differ from each other by up to about 1 % and 0.1 dB"
    return text


def _wire_remarks(deck: ConvergedDeck) -> Iterator[str]:
    """Yield remarks on tapered elements, on steps in radius, and on segments that were not refined."""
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
    steps = sum(node.is_stepped for node in lay_out(deck.antenna).nodes.values())
    if steps:
        places = "one place" if steps == 1 else f"{steps} places"
        yield (
            f"the radius still steps in {places}, where NEC-2 is wrong and more segments make it worse; "
            "only a step along a straight element can be replaced by an equivalent"
        )
    if not deck.is_refined:
        yield "the original's segments are kept, because NEC-2 is further off on the converged mesh"


def _source_remarks(deck: ConvergedDeck) -> Iterator[str]:
    """Yield a remark if there are too many sources for NEC-2, or if a feed is split over several segments."""
    cards = sum(source.gap.segments for source in deck.antenna.sources)
    if cards > MAX_SOURCES:
        yield f"the antenna has {cards} sources, and the original NEC-2 reads only {MAX_SOURCES}"
    elif cards > len(deck.antenna.sources):
        yield SPLIT_FEED


def _ground_remarks(deck: ConvergedDeck, convergence: ConvergenceStudy) -> Iterator[str]:
    """Yield remarks on a ground that was changed for NEC-2, or that some programs get wrong."""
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


def _band_remarks(deck: ConvergedDeck) -> Iterator[str]:
    """Yield a remark if the segments are too long at the top of the band."""
    usable = highest_usable_frequency(deck.antenna)
    if max(deck.output.frequencies) > max(usable, deck.antenna.frequency):
        yield f"above {_megahertz(usable)} some segments are over {LONGEST_USABLE:g} wavelengths, too long for NEC-2"


def _deviation_text(deviation: DeckDeviation) -> str:
    """Return a deck's deviation in impedance and, if it is known, in gain."""
    impedance = f"{percent(deviation.impedance)} in impedance"
    return impedance if math.isnan(deviation.gain) else f"{impedance} and {deviation.gain:.2f} dB in gain"


def _megahertz(frequency: float) -> str:
    return f"{frequency / 1e6:.7g} MHz"


# A drive that `null` found


def driven_scenario(study: NullStudy, name: str) -> AntennaScenario:
    """Return the antenna with the named drive's currents imposed, at the one frequency that they are for."""
    if name not in study.outcomes:
        why = study.missing.get(name) or f"use {', '.join(study.outcomes)}"
        raise InputError(f"drive = {quoted_value(name)}: there is no such drive here; {why}")
    antenna = study.roles.alone if name == ALONE else study.roles.whole
    sources = [
        replace(source, value=port.current, current_fed=True)
        for source, port in zip(antenna.sources, study.outcomes[name].ports, strict=True)
        if port.is_driven or name != GIVEN  # In the deck's own drive, an idle port stays as it was.
    ]
    return replace(study.scenario, antenna=replace(antenna, sources=sources), frequencies=())


def driven_deck(study: NullStudy, name: str) -> tuple[str, list[str]]:
    """Return the text of a deck with the named drive, and its warnings.

    The voltages and parts are those that give the drive's currents in NEC-2 on the deck's own segments.
    """
    scenario = driven_scenario(study, name)
    x, y, z = map(Steps, study.region.centre.tolist())
    requests = (FieldRequest("electric", (x, y, z)), FieldRequest("magnetic", (x, y, z)))
    comment = f"Its drive is {name}, for {FIELD_NAMES[study.region.field]} {study.region.words}."
    drive = ImposedDrive(
        requests,
        as_built=partial(_with_passive_parts, outcome=study.outcomes[name]),
        comment=partial(_residual_field_comment, point=study.region.centre),
    )
    ground = scenario.antenna.ground
    if not ground or ground.kind == "perfect":
        return converged_deck_text(scenario, [comment], drive)
    caution = "NEC's own near field is wrong over real ground; look for the null with darkspot field"
    text, warnings = converged_deck_text(scenario, [comment, f"{caution}."], drive)
    return text, [*warnings, caution]


def _residual_field_comment(antenna: Antenna, point: Real) -> str:
    """Say what power the antenna takes on its own segments, and what fields it leaves at the point.

    The deck's segments are not the converged ones, so a deep null is less deep on them.
    """
    solution = solve_as_written(lay_out(antenna)).finest
    settings = solution.settings
    points = point[None]
    mesh = DrivenMesh(solution.structure, solution.currents[:, None] / math.sqrt(2))  # From peak to rms.
    (fields,) = FieldSum([mesh], settings.ground, settings.wavelength, points).fields(points)
    e, h = float(np.linalg.norm(fields.e)), float(np.linalg.norm(fields.h))
    return (
        f"On these segments it takes {rounded(accepted_power(solution))} W, and leaves "
        f"{rounded(e)} V/m and {rounded(h)} A/m rms at the point."
    )


def _with_passive_parts(fed: Antenna, outcome: PointOutcome) -> Antenna:
    """Return the antenna with a coil or capacitor in place of each auxiliary's source and generator.

    `fed` has the voltages that drive the outcome's currents. It is returned as it is unless the drive is passive.
    """
    if outcome.reactances is None:
        return fed
    antenna = replace(fed, sources=fed.sources[:AUX])
    for source, port, generator in zip(fed.sources[AUX:], outcome.ports[AUX:], fed.generators()[AUX:], strict=True):
        if generator:
            antenna = replace(antenna, loads=[load for load in antenna.loads if load.gap != source.gap])
        antenna = _terminated(antenna, source.gap, reactance=(generator - source.value / port.current).imag)
    return antenna


def _terminated(antenna: Antenna, gap: Gap, reactance: float) -> Antenna:
    """Return the antenna with a reactance in ohms where the source at this gap was.

    A source lies across any line or network that ends at its gap, where an LD card would lie in the wire alone. So the
    reactance becomes a shunt of that line or network if there is one, and otherwise a load.
    """
    shunt = 1 / (1j * reactance)
    lines = list(antenna.lines)
    for index, line in enumerate(lines):
        if gap in (line.first, line.second):
            if gap == line.first:
                lines[index] = replace(line, first_shunt=line.first_shunt + shunt)
            else:
                lines[index] = replace(line, second_shunt=line.second_shunt + shunt)
            return replace(antenna, lines=lines)
    networks = list(antenna.networks)
    for index, network in enumerate(networks):
        if gap in (network.first, network.second):
            if gap == network.first:
                networks[index] = replace(network, y11=network.y11 + shunt)
            else:
                networks[index] = replace(network, y22=network.y22 + shunt)
            return replace(antenna, networks=networks)
    return replace(antenna, loads=[*antenna.loads, Load(gap, coil_or_capacitor(reactance, antenna.frequency))])


# A pair's scenario


def scenario_deck(scenario: Scenario) -> str:
    """Return the text of a pair's deck, with the band of the deck that the scenario came from, if any."""
    comments = ["A pair, written by darkspot. The next comments hold what no card can.", *key_comments(scenario)]
    if scenario.permittivity != 1:
        comments.append("FR and LD are scaled to vacuum: E is true, currents are sqrt(permittivity) low.")
    comments.append(f"In NEC's output, {SPLIT_FEED}. It includes any load in the feed.")
    loads: list[complex | Sequence[Rlc]] = []
    for impedance, deck_load in zip(generators(scenario).tolist(), deck_loads(scenario), strict=True):
        loads.append(deck_load.circuits if deck_load and deck_load.refractive_index == 1 else impedance)
    is_at_band_start = scenario.frequencies[:1] == (scenario.frequency,)
    return write_deck(
        solve(wire_array(scenario), [scenario.compensation_point]),
        (scenario.emf, scenario.aux_emf),
        loads,
        comments,
        frequencies=scenario.frequencies if is_at_band_start else (),
        has_generators=not any(own_loads(scenario)),
    )
