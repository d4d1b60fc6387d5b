"""An antenna's converged solution as a standard NEC-2 deck, with the comments and warnings that go with it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from comparisons import AntennaComparison
from comparisons.antennas.comparison import compare_antenna
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.judging.verdicts import deciding_rows
from nec_models import Antenna
from nec_models.antennas.convergence import Survey
from nec_models.antennas.ground import is_raised_over_mininec, low_wires_on_mininec
from nec_models.antennas.layout import lay_out
from nec_models.decks.converged_deck import NEAR_ENOUGH, ConvergedDeck, converged_deck, highest_usable_frequency
from nec_models.decks.equivalents import GAIN_TOLERANCE, IMPEDANCE_TOLERANCE, Distance, distance
from nec_models.decks.program import Request
from nec_models.decks.reader import AntennaDeck
from nec_models.decks.writer import MOST_SOURCES, SPLIT_FEED, Output
from nec_models.grading import LONGEST_USABLE
from reports.text.formats import percent

_MOST_FAULTS = 3
_LEAST_GAIN_DISTANCE = 0.05  # dB. Less is not worth a warning.


class Drive(NamedTuple):
    """For an antenna whose currents we imposed."""

    requests: tuple[Request, ...]  # Beside the deck's own.
    built: Callable[[Antenna], Antenna]  # From the voltage-fed antenna, the one to write.
    comment: Callable[[Antenna], str]  # On that one.


def better_deck(
    scenario: AntennaScenario, comments: Sequence[str] = (), drive: Drive | None = None
) -> tuple[str, list[str]]:
    """The deck's text, with these further `comments`, and the warnings. The deck repeats those that are about it."""
    result = compare_antenna(scenario)
    survey = result.survey
    file = scenario.deck_file
    written = file.read() if file and file.text else AntennaDeck(scenario.antenna, (), (), ())
    requests = (*drive.requests, *written.requests) if drive else written.requests
    deck = converged_deck(survey, Output(_frequencies(scenario), requests, written.second_ground))
    if drive:
        deck = replace(deck, antenna=drive.built(deck.antenna))
        comments = [*comments, drive.comment(deck.antenna)]
    original = distance(survey.as_written, survey.best)
    reached = _distances(deck, original, survey)
    remarks = [*_on_wires(deck), *_on_sources(deck), *_on_ground(deck, survey), *_on_band(deck)]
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


def _distances(deck: ConvergedDeck, original: Distance, survey: Survey) -> str:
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
    if survey.reference and not survey.best.solver.is_nec2 and not is_explained:
        text += f"; the converged solution is not NEC-2's, because {survey.reference.converged.reason}"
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


def _on_ground(deck: ConvergedDeck, survey: Survey) -> Iterator[str]:
    ground = deck.antenna.ground
    if is_raised_over_mininec(survey.layout):
        yield "the real soil takes the place of GN 3, which suits only grounded verticals"
    if low_wires_on_mininec(survey.layout):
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


def _apart(reached: Distance) -> str:
    impedance = f"{percent(reached.impedance)} in impedance"
    return impedance if math.isnan(reached.gain) else f"{impedance} and {reached.gain:.2f} dB in gain"


def _megahertz(frequency: float) -> str:
    return f"{frequency / 1e6:.7g} MHz"
