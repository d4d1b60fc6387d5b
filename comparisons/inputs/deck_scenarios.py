"""A deck as a scenario, and a scenario's keys as a deck's comments.

What a deck is: the paper's pair, with its cards as a scenario's keys, or any other antenna.

Write the keys that no card can carry as a deck's comments: `CM darkspot tolerance = "5 %"`.
"""

import json
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from comparisons.inputs.antenna_scenario import ANTENNA_KEYS, AntennaScenario, Subject, band_notes
from comparisons.inputs.deck_keys import (
    PAIR_CRITERIA,
    DeckFile,
    build_with,
    check_symbol,
    for_any_antenna,
    read_deck_keys,
)
from comparisons.inputs.keys import HEAD_KEYS, KEYS, check_key, read_number
from comparisons.inputs.scenario import FeedLoads, Origin, Scenario, generators, keys_of, wire_array
from nec_models import Deck, solve
from nec_models.antennas.circuit import drive_ports
from nec_models.decks.program import FieldRequest
from nec_models.decks.reader import AntennaDeck
from nec_models.decks.writer import COLUMNS
from nec_models.errors import InputError, NecError
from nec_models.pairs.recognition import recognise_pair


def deck_scenario(deck: AntennaDeck, file: DeckFile) -> Subject:
    """A pair's scenario if the deck is one, within a scenario's limits; and otherwise the antenna's."""
    _check_names(deck, file)
    try:
        pair = recognise_pair(deck)
    except NecError as error:
        return antenna_scenario(deck, file, not_a_pair=str(error))
    is_alone = pair.spacing is None
    if is_alone and "spacing" not in {**file.fallback, **file.overrides}:
        return antenna_scenario(deck, file, "the deck has one radiator; give --spacing to add an auxiliary beside it")
    try:
        return _pair_scenario(pair, deck, file)
    except InputError as error:
        is_meant_as_pair = is_alone or set(file.overrides) - set(ANTENNA_KEYS)
        if is_meant_as_pair:
            raise
        return antenna_scenario(deck, file, not_a_pair=str(error))


def antenna_scenario(deck: AntennaDeck, file: DeckFile, not_a_pair: str = "") -> AntennaScenario:
    """The deck as any antenna, whether or not it is a pair."""
    scenario = AntennaScenario(
        deck.antenna,
        frequencies=deck.frequencies,
        notes=deck.notes,
        not_a_pair=not_a_pair,
        deck_file=file,
        field_requests=tuple(each for each in deck.requests if isinstance(each, FieldRequest)),
    )

    def with_keys(stated: Mapping[str, object]) -> AntennaScenario:
        return scenario.replace(**{"name": file.fallback["name"], **stated, **file.overrides})

    all_keys = read_deck_keys(deck)
    keyed, keys = build_with(for_any_antenna(all_keys, ANTENNA_KEYS, not_a_pair), with_keys)
    notes = [*keyed.notes, *keys.notes]
    if all_keys.are_an_exported_pairs:
        notes.append("The keys that were exported with the pair are for its models, and not for the deck as written.")
    return replace(keyed, notes=tuple(notes), deck_file=replace(keyed.deck_file or file, comment_keys=keys))


def with_imposed_currents(scenario: Scenario, pair: Deck, fixed: Collection[str]) -> Scenario:
    """With the EMFs that drive the deck's current sources' currents, unless an EMF is among the `fixed` keys."""
    emfs = {"emf": scenario.emf, "aux_emf": scenario.aux_emf}
    amperes = {
        key: radiator.drive
        for key, radiator in zip(emfs, pair.radiators, strict=False)
        if radiator.current_fed and key not in fixed
    }
    if not amperes:
        return scenario
    loops = solve(wire_array(scenario), [scenario.compensation_point]).impedance + np.diag(generators(scenario))
    volts, _ = drive_ports(loops, list((emfs | amperes).values()), [key in amperes for key in emfs])
    return scenario.replace(**{key: complex(emf) for key, emf in zip(emfs, volts, strict=True) if key in amperes})


def is_scaled_to_vacuum(deck: AntennaDeck) -> bool:
    """Whether we exported the deck from a pair in a medium."""
    return _refractive_index(read_deck_keys(deck).established.values) != 1


def _refractive_index(stated: Mapping[str, object]) -> float:
    """It is above 1 for a pair in a medium, whose cards are scaled to vacuum."""
    permittivity = read_number("permittivity", stated.get("permittivity", 1), wavelength=1)
    return math.sqrt(max(permittivity, 1))


def _check_names(deck: AntennaDeck, file: DeckFile) -> None:
    for name in file.symbols:
        check_symbol(name, deck.antenna.symbols)
    for key in file.overrides:
        if key not in KEYS and key.lower() in deck.antenna.symbols:
            raise InputError(f"{key} is a symbol of the deck, not a key; give it as symbols={{{key!r}: …}}")
        check_key(key)


def _pair_scenario(pair: Deck, whole: AntennaDeck, file: DeckFile) -> Scenario:
    scenario, keys = build_with(read_deck_keys(whole), partial(_keyed_pair, pair, whole, file))
    index = _refractive_index(keys.values)
    notes = [_description(pair, index), *pair.notes]
    if pair.spacing is None:
        notes.append("The deck has one radiator, so an auxiliary was added beside it.")
    if _is_gap_too_long(pair):
        notes.append("The fed segment is longer than an arm, so the default feed gap is used.")
    if any(radiator.current_fed for radiator in pair.radiators):
        notes.append("Current sources (EX 6) became the EMFs that drive those currents.")
    if _is_auxiliary_reversed(pair, whole):
        notes.append(
            "Its wires are drawn in opposite directions. The paper counts both currents the same way, so its Z12 and "
            "J2 have the opposite sign to the deck's."
        )
    frequencies = tuple(frequency / index for frequency in pair.frequencies)
    notes += band_notes(frequencies, scenario.frequency)
    notes += keys.notes
    if file.overrides:
        notes.append(f"Given on top of the deck: {', '.join(file.overrides)}.")
    return scenario.read_from(Origin(pair, tuple(notes), frequencies, replace(file, comment_keys=keys), whole))


def _keyed_pair(pair: Deck, whole: AntennaDeck, file: DeckFile, stated: Mapping[str, object]) -> Scenario:
    keys = {**file.fallback, **_card_keys(pair, _refractive_index(stated), whole.antenna.has_generators), **stated}
    if _is_gap_too_long(pair):
        del keys["feed_gap"]
    return with_imposed_currents(Scenario(**{**keys, **file.overrides}), pair, file.overrides)


def _is_gap_too_long(pair: Deck) -> bool:
    return pair.feed_gap > 0.999 * min(radiator.arm for radiator in pair.radiators)


def _card_keys(pair: Deck, index: float, has_generators: bool) -> dict[str, object]:
    keys: dict[str, object] = {
        "kind": "monopole" if pair.monopole else "dipole",
        "frequency": pair.frequencies[0] / index,
        "feed_gap": pair.feed_gap,
        "conductivity": pair.conductivity * index,
    }
    if pair.spacing is not None:
        keys["spacing"] = pair.spacing
    for prefix, radiator in zip(("", "aux_"), pair.radiators, strict=False):
        circuits = tuple(circuit for _, circuit in radiator.loads)
        keys |= {f"{prefix}arm": radiator.arm, f"{prefix}radius": radiator.radius, f"{prefix}emf": radiator.drive}
        keys[f"{prefix}source_impedance"] = FeedLoads(circuits, index, has_generators)
    return keys


def _is_auxiliary_reversed(pair: Deck, whole: AntennaDeck) -> bool:
    """Known only if it has a source of its own."""
    sources = whole.antenna.sources
    if len(sources) != 2 or len(pair.radiators) != 2:
        return False
    return (pair.radiators[1].drive * complex(sources[1].value).conjugate()).real < 0


def _description(deck: Deck, index: float) -> str:
    kind = "monopole" if deck.monopole else "dipole"
    parts = []
    for role, radiator in zip(("main", "auxiliary"), deck.radiators, strict=False):
        feed = "a current source" if radiator.current_fed else "a voltage source" if radiator.sources else "no source"
        parts.append(
            f"the {role} has an arm of {radiator.arm:.5g} m, a radius of {radiator.radius:.4g} m, "
            f"{len(radiator.nodes) - 1} segments, {feed} and {'a' if radiator.loads else 'no'} load"
        )
    what = f"one {kind}" if deck.spacing is None else f"two {kind}s {deck.spacing:.5g} m apart"
    where = "on perfect ground" if deck.monopole else "in free space"
    return (
        f"Understood: {what} {where} at {deck.frequencies[0] / index / 1e6:.7g} MHz; {'; '.join(parts)}. "
        f"The fed length of {deck.feed_gap:.4g} m is the feed gap."
    )


def key_comments(scenario: Scenario) -> list[str]:
    values = {key: getattr(scenario, key) for key in (*PAIR_CRITERIA, *HEAD_KEYS) if key in keys_of(scenario)}
    values["tolerance"] = f"{100 * scenario.tolerance:.12g} %"
    return [*_name_comments(scenario.name), *(f"darkspot {key} = {json.dumps(value)}" for key, value in values.items())]


def _name_comments(name: str) -> list[str]:
    """In pieces that each fit a card. A letter takes up to four of its bytes, and a quote two."""
    room = COLUMNS - len('CM darkspot name = ""')
    pieces = re.findall(rf".{{1,{room // (2 if name.isascii() else 4)}}}", name) or [""]
    return [f"darkspot name = {json.dumps(piece, ensure_ascii=False)}" for piece in pieces]
