"""A deck as a scenario, and a scenario's keys as a deck's comments.

A deck that holds the paper's pair becomes a `Scenario`, whose keys come from its cards. Any other deck becomes an
`AntennaScenario`. The comments override the cards, and the user's own keys override both.

NEC-2 has no medium, so the cards of a pair in a medium are scaled to vacuum: with the refractive index n, they have n
times the frequency and the impedances, and 1/n times the conductivity. The keys that no card can carry, such as that
medium's permittivity, are written as comments: `CM darkspot tolerance = "5 %"`.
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
    build_with_keys,
    check_symbol,
    keys_for_any_antenna,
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
    """Return a pair's `Scenario` if the deck is a pair within a scenario's limits, or else an `AntennaScenario`."""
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
        has_pair_keys = any(key not in ANTENNA_KEYS for key in file.overrides)
        if is_alone or has_pair_keys:  # The user means it as a pair.
            raise
        return antenna_scenario(deck, file, not_a_pair=str(error))


def antenna_scenario(deck: AntennaDeck, file: DeckFile, not_a_pair: str = "") -> AntennaScenario:
    """Return a deck as any antenna, whether or not it is a pair. `not_a_pair` says why it is none."""
    scenario = AntennaScenario(
        deck.antenna,
        frequencies=deck.frequencies,
        notes=deck.notes,
        not_a_pair=not_a_pair,
        deck_file=file,
        field_requests=tuple(request for request in deck.requests if isinstance(request, FieldRequest)),
    )

    def with_keys(stated: Mapping[str, object]) -> AntennaScenario:
        return scenario.replace(**{"name": file.fallback["name"], **stated, **file.overrides})

    all_keys = read_deck_keys(deck)
    applicable_keys = keys_for_any_antenna(all_keys, ANTENNA_KEYS, not_a_pair)
    keyed, keys = build_with_keys(applicable_keys, with_keys)
    notes = [*keyed.notes, *keys.notes]
    if all_keys.are_from_exported_pair:
        notes.append("The keys that were exported with the pair are for its models, and not for the deck as written.")
    return replace(keyed, notes=tuple(notes), deck_file=replace(keyed.deck_file or file, comment_keys=keys))


def _check_names(deck: AntennaDeck, file: DeckFile) -> None:
    """Refuse a given symbol that the deck lacks, and a given key that is unknown."""
    for name in file.symbols:
        check_symbol(name, deck.antenna.symbols)
    for key in file.overrides:
        if key not in KEYS and key.lower() in deck.antenna.symbols:
            raise InputError(f"{key} is a symbol of the deck, not a key; give it as symbols={{{key!r}: …}}")
        check_key(key)


def _pair_scenario(pair: Deck, deck: AntennaDeck, file: DeckFile) -> Scenario:
    """Return the scenario of the pair that was recognised in a deck, with notes on how the deck was understood."""
    scenario, keys = build_with_keys(read_deck_keys(deck), partial(_keyed_pair, pair, deck, file))
    index = _refractive_index(keys.values)
    notes = [_description(pair, index), *pair.notes]
    if pair.spacing is None:
        notes.append("The deck has one radiator, so an auxiliary was added beside it.")
    if _is_gap_too_long(pair):
        notes.append("The fed segment is longer than an arm, so the default feed gap is used.")
    if any(radiator.current_fed for radiator in pair.radiators):
        notes.append("Current sources (EX 6) became the EMFs that drive those currents.")
    if _is_auxiliary_reversed(pair, deck):
        notes.append(
            "Its wires are drawn in opposite directions. The paper counts both currents the same way, so its Z12 and "
            "J2 have the opposite sign to the deck's."
        )
    frequencies = tuple(frequency / index for frequency in pair.frequencies)
    notes += band_notes(frequencies, scenario.frequency)
    notes += keys.notes
    if file.overrides:
        notes.append(f"Given on top of the deck: {', '.join(file.overrides)}.")
    origin = Origin(pair, tuple(notes), frequencies, replace(file, comment_keys=keys), deck)
    return scenario.read_from(origin)


def _keyed_pair(pair: Deck, deck: AntennaDeck, file: DeckFile, stated: Mapping[str, object]) -> Scenario:
    """Return a pair's scenario from its cards, the keys `stated` in its comments, and the user's own keys."""
    card_keys = _card_keys(pair, _refractive_index(stated), deck.antenna.has_generators)
    keys = {**file.fallback, **card_keys, **stated}
    if _is_gap_too_long(pair):
        del keys["feed_gap"]
    return with_imposed_currents(Scenario(**{**keys, **file.overrides}), pair, file.overrides)


def _card_keys(pair: Deck, index: float, has_generators: bool) -> dict[str, object]:
    """Return the scenario keys that a pair's cards give, scaled from vacuum to a medium of this refractive `index`."""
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
        keys[f"{prefix}arm"] = radiator.arm
        keys[f"{prefix}radius"] = radiator.radius
        keys[f"{prefix}emf"] = radiator.drive
        keys[f"{prefix}source_impedance"] = FeedLoads(circuits, index, has_generators)
    return keys


def with_imposed_currents(scenario: Scenario, pair: Deck, fixed: Collection[str]) -> Scenario:
    """Return the scenario with the EMFs that drive the currents of the deck's current sources.

    An EMF that is among the `fixed` keys stays as it is. If any other must be found, this solves the pair once.
    """
    emfs = {"emf": scenario.emf, "aux_emf": scenario.aux_emf}
    amperes = {
        key: radiator.drive
        for key, radiator in zip(emfs, pair.radiators, strict=False)
        if radiator.current_fed and key not in fixed
    }
    if not amperes:
        return scenario
    solution = solve(wire_array(scenario), [scenario.compensation_point])
    loop_impedance = solution.impedance + np.diag(generators(scenario))
    drives = list((emfs | amperes).values())
    is_current_fed = [key in amperes for key in emfs]
    volts, _ = drive_ports(loop_impedance, drives, is_current_fed)
    return scenario.replace(**{key: complex(emf) for key, emf in zip(emfs, volts, strict=True) if key in amperes})


def is_scaled_to_vacuum(deck: AntennaDeck) -> bool:
    """Return whether we exported the deck from a pair in a medium."""
    return _refractive_index(read_deck_keys(deck).established.values) != 1


def _refractive_index(stated: Mapping[str, object]) -> float:
    """Return the refractive index that a deck's keys state. It is above 1 only for a pair in a medium."""
    permittivity = read_number("permittivity", stated.get("permittivity", 1), wavelength=1)
    return math.sqrt(max(permittivity, 1))


def _is_gap_too_long(pair: Deck) -> bool:
    """Return whether the fed length is too long for a scenario's `feed_gap`."""
    return pair.feed_gap > 0.999 * min(radiator.arm for radiator in pair.radiators)


def _is_auxiliary_reversed(pair: Deck, deck: AntennaDeck) -> bool:
    """Return whether the auxiliary is drawn against the main radiator, which is known only if it has a source."""
    sources = deck.antenna.sources
    if len(sources) != 2 or len(pair.radiators) != 2:
        return False
    in_pair = pair.radiators[1].drive
    on_card = complex(sources[1].value)
    return (in_pair * on_card.conjugate()).real < 0


def _description(pair: Deck, index: float) -> str:
    """Return the sentences that say what a pair's deck was understood to be."""
    kind = "monopole" if pair.monopole else "dipole"
    parts = []
    for role, radiator in zip(("main", "auxiliary"), pair.radiators, strict=False):
        if radiator.current_fed:
            feed = "a current source"
        elif radiator.sources:
            feed = "a voltage source"
        else:
            feed = "no source"
        parts.append(
            f"the {role} has an arm of {radiator.arm:.5g} m, a radius of {radiator.radius:.4g} m, "
            f"{len(radiator.nodes) - 1} segments, {feed} and {'a' if radiator.loads else 'no'} load"
        )
    what = f"one {kind}" if pair.spacing is None else f"two {kind}s {pair.spacing:.5g} m apart"
    where = "on perfect ground" if pair.monopole else "in free space"
    return (
        f"Understood: {what} {where} at {pair.frequencies[0] / index / 1e6:.7g} MHz; {'; '.join(parts)}. "
        f"The fed length of {pair.feed_gap:.4g} m is the feed gap."
    )


def key_comments(scenario: Scenario) -> list[str]:
    """Return the comments, without their CM, that carry a pair's name, criteria and head in its exported deck."""
    values = {key: getattr(scenario, key) for key in (*PAIR_CRITERIA, *HEAD_KEYS) if key in keys_of(scenario)}
    values["tolerance"] = f"{100 * scenario.tolerance:.12g} %"
    return [*_name_comments(scenario.name), *(f"darkspot {key} = {json.dumps(value)}" for key, value in values.items())]


def _name_comments(name: str) -> list[str]:
    """Return the comments that carry a name, in pieces that each fit a card.

    A letter takes up to four of a card's bytes, and a quote two.
    """
    room = COLUMNS - len('CM darkspot name = ""')
    letters_per_card = room // (2 if name.isascii() else 4)
    pieces = re.findall(rf".{{1,{letters_per_card}}}", name) or [""]
    return [f"darkspot name = {json.dumps(piece, ensure_ascii=False)}" for piece in pieces]
