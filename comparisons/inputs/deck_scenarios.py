"""A deck as a scenario, a pair's if it is one, and a pair's scenario as a deck."""

import difflib
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from comparisons.inputs.antenna_scenario import ANTENNA_KEYS, AntennaScenario
from comparisons.inputs.building import generators, wire_array
from comparisons.inputs.keys import HEAD_KEYS, KEYS, check_key, read_number
from comparisons.inputs.scenario import Origin, Scenario, keys_of
from nec_models import Deck, NecError, Rlc, solve, units, write_deck
from nec_models.antennas.circuit import drive_ports
from nec_models.decks.expressions import Symbols, evaluate
from nec_models.decks.reader import AntennaDeck, read_antenna
from nec_models.decks.writer import COLUMNS, load_fields
from nec_models.errors import InputError, shown
from nec_models.pairs.recognition import recognise_pair

# No card can carry these, so an exported deck keeps them in comments.
_IN_COMMENTS = ("name", "permittivity", "null_distance", "tolerance", "null_depth", "expect", *HEAD_KEYS)


@dataclass(frozen=True, repr=False)
class _FeedLoad:
    """A feed's loads as a function of frequency, so that coils and capacitors stay right in a sweep."""

    loads: tuple[Rlc, ...]
    index: float

    def __call__(self, frequency: float) -> complex:
        return sum((load(frequency * self.index) for load in self.loads), 0j) / self.index

    def __repr__(self) -> str:
        """Sweep folders of format 1 hold this text, and resume only if it is the same."""
        loads = ", ".join("Load(kind={}, values={})".format(*load_fields(load)) for load in self.loads)
        return f"_FeedLoad(loads=({loads}{',' * (len(self.loads) == 1)}), index={self.index})"


@dataclass(frozen=True, eq=False)
class DeckFile:
    """A deck's text and what was given on top of it: all that is needed to read it again with other symbols.

    `fallback` fills only the keys that both the deck and `overrides` leave out.
    """

    text: str
    symbols: Mapping[str, float]
    overrides: Mapping[str, object]
    fallback: Mapping[str, object]

    def read(self) -> AntennaDeck:
        deck = read_antenna(self.text, self.symbols)
        notes = [f"Given on top of the deck: {name} = {value:.6g}." for name, value in self.symbols.items()]
        return replace(deck, notes=(*deck.notes, *notes))

    def with_symbols(self, symbols: Mapping[str, float]) -> "DeckFile":
        return replace(self, symbols={**self.symbols, **symbols})


def symbol_value(name: str, value: object) -> float:
    """A number in the deck's own units, or text as it could stand on its SY card."""
    try:
        return evaluate(value, Symbols()) if isinstance(value, str) else units.plain(value)
    except ValueError:
        raise InputError(
            f"{name} = {shown(value)}: give a number as on its SY card, such as 4.85, 12mm or 47pF"
        ) from None


def check_symbol(name: str, known: Mapping[str, float]) -> None:
    if name.lower() not in known:
        close = difflib.get_close_matches(name.lower()[:100], known, 1)
        remedy = f"did you mean {close[0]!r}?" if close else f"its symbols are {', '.join(list(known)[:20])}"
        raise InputError(f"the deck has no symbol {shown(name)}; {remedy if known else 'it has no SY card'}")


def deck_scenario(deck: AntennaDeck, file: DeckFile, as_pair: bool = True) -> Scenario | AntennaScenario:
    """A pair's scenario if the deck is one, within a scenario's limits; and otherwise the antenna's."""
    for name in file.symbols:
        check_symbol(name, deck.antenna.symbols)
    for key in file.overrides:
        if key not in KEYS and key.lower() in deck.antenna.symbols:
            raise InputError(f"{key} is a symbol of the deck, not a key; give it as symbols={{{key!r}: …}}")
        check_key(key)
    stated, not_a_pair = _comment_keys(deck.comments), ""
    if as_pair:
        pair = None
        try:
            return _pair_scenario(pair := recognise_pair(deck), file)
        except NecError as error:
            not_a_pair = str(error)
        except InputError as error:
            is_alone = pair is not None and pair.spacing is None and "spacing" not in file.overrides
            if (set(file.overrides) - set(ANTENNA_KEYS) and not is_alone) or "spacing" in file.fallback:
                raise
            not_a_pair = str(error)
        if stated.get("permittivity", 1) != 1:  # Its cards are scaled, so it is only right as a pair.
            raise InputError(not_a_pair)
    scenario = AntennaScenario(
        deck.antenna, frequencies=deck.frequencies, notes=deck.notes, not_a_pair=not_a_pair, deck_file=file
    )
    # A pair that we exported states its own criteria, which are not those for judging it as written.
    own = {} if "null_depth" in stated else {key: value for key, value in stated.items() if key in ANTENNA_KEYS}
    return scenario.replace(**{"name": file.fallback["name"], **own, **file.overrides})


def _pair_scenario(deck: Deck, file: DeckFile) -> Scenario:
    overrides, fallback = file.overrides, file.fallback
    stated = _comment_keys(deck.comments)
    index = math.sqrt(max(read_number("permittivity", stated.get("permittivity", 1), 1), 1))
    keys = {**fallback, **_card_keys(deck, index), **stated}
    notes = list(deck.notes)
    if deck.spacing is None:
        if "spacing" not in {**fallback, **overrides}:
            raise InputError("the deck has one radiator; give --spacing to add an auxiliary beside it")
        notes.append("The deck has one radiator, so an auxiliary was added beside it.")
    if deck.feed_gap > 0.999 * min(radiator.arm for radiator in deck.radiators):
        del keys["feed_gap"]
        notes.append("The fed segment is longer than an arm, so the default feed gap is used.")
    scenario = Scenario(**{**keys, **overrides})
    if any(radiator.current_fed for radiator in deck.radiators):
        scenario = scenario.replace(**_equivalent_emfs(deck, scenario, overrides))
        notes.append("Current sources (EX 6) became the EMFs that drive those currents at this frequency.")
    frequencies = tuple(frequency / index for frequency in deck.frequencies)
    if len(frequencies) > 1 and "frequency" not in overrides:
        notes.append(
            f"The deck sweeps {len(frequencies)} frequencies up to {frequencies[-1] / 1e6:.6g} MHz; "
            "a single result uses the first frequency."
        )
    if stated:
        notes.append(f"Its darkspot comments set {', '.join(stated)}.")
    if overrides:
        notes.append(f"Given on top of the deck: {', '.join(overrides)}.")
    return scenario.read_from(Origin(deck, (_description(deck, index), *notes), frequencies, file))


def scenario_deck(scenario: Scenario) -> str:
    """Our mesh as a deck, with the scenario's generators."""
    comments = ["Written by darkspot. The next comments hold what no card can."]
    comments += _name_comments(scenario.name)
    values = {key: getattr(scenario, key) for key in _IN_COMMENTS[1:] if key in keys_of(scenario)}
    values["tolerance"] = f"{100 * scenario.tolerance:.12g} %"
    comments += [f"darkspot {key} = {json.dumps(value)}" for key, value in values.items()]
    if scenario.permittivity != 1:
        comments.append("FR and LD are scaled to vacuum: E is true, currents are sqrt(permittivity) low.")
    solution = solve(wire_array(scenario), [scenario.compensation_point])
    return write_deck(solution, (scenario.emf, scenario.aux_emf), generators(scenario).tolist(), comments)


def _name_comments(name: str) -> list[str]:
    """In pieces that each fit a card. A letter takes up to four of its bytes, and a quote two."""
    room = COLUMNS - len('CM darkspot name = ""')
    pieces = re.findall(rf".{{1,{room // (2 if name.isascii() else 4)}}}", name) or [""]
    return [f"darkspot name = {json.dumps(piece, ensure_ascii=False)}" for piece in pieces]


def _card_keys(deck: Deck, index: float) -> dict[str, object]:
    keys: dict[str, object] = {
        "kind": "monopole" if deck.monopole else "dipole",
        "frequency": deck.frequencies[0] / index,
        "feed_gap": deck.feed_gap,
        "conductivity": deck.conductivity * index,
    }
    if deck.spacing is not None:
        keys["spacing"] = deck.spacing
    for prefix, radiator in zip(("", "aux_"), deck.radiators, strict=False):
        keys |= {f"{prefix}arm": radiator.arm, f"{prefix}radius": radiator.radius, f"{prefix}emf": radiator.drive}
        keys[f"{prefix}source_impedance"] = _FeedLoad(tuple(load for _, load in radiator.loads), index)
    return keys


def _comment_keys(comments: Sequence[str]) -> dict[str, object]:
    keys: dict[str, object] = {}
    for comment in comments:
        if match := re.fullmatch(rf"darkspot ({'|'.join(_IN_COMMENTS)}) = (.{{1,300}})", comment):
            try:
                value = json.loads(match[2])
            except ValueError:
                value = match[2]
            keys[match[1]] = f"{keys.get('name', '')}{value}" if match[1] == "name" else value
    return keys


def _equivalent_emfs(deck: Deck, scenario: Scenario, overrides: Mapping[str, object]) -> dict[str, complex]:
    keys = ("emf", "aux_emf")
    imposed = [r.current_fed and key not in overrides for r, key in zip(deck.radiators, keys, strict=False)]
    impedance = solve(wire_array(scenario), [scenario.compensation_point]).impedance
    loops = impedance + np.diag(generators(scenario))
    emfs, _ = drive_ports(loops, (scenario.emf, scenario.aux_emf), [*imposed, False][:2])
    return {key: complex(emf) for key, emf, changed in zip(keys, emfs, imposed, strict=False) if changed}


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
