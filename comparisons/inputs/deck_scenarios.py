"""A recognised deck as a scenario, and a scenario as a deck."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from comparisons.errors import InputError
from comparisons.inputs.keys import read_number
from comparisons.inputs.scenario import Origin, Scenario
from comparisons.pairs.building import generators, nec_refusals, wire_array
from nec_models import Deck, read_deck, solve, write_deck
from nec_models.pairs.audit import drive_ports
from nec_models.pairs.recognition import Load

# No card can carry these, so an exported deck keeps them in comments.
_IN_COMMENTS = ("name", "permittivity", "null_distance", "tolerance", "null_depth", "expect")


@dataclass(frozen=True)
class _FeedLoad:
    """A feed's loads as a function of frequency, so that coils and capacitors stay right in a sweep."""

    loads: tuple[Load, ...]
    index: float

    def __call__(self, frequency: float) -> complex:
        return sum((load(frequency * self.index) for load in self.loads), 0j) / self.index


def deck_scenario(text: str, overrides: Mapping[str, object], fallback: Mapping[str, object]) -> Scenario:
    with nec_refusals():
        deck = read_deck(text)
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
    object.__setattr__(scenario, "origin", Origin(deck, (_description(deck, index), *notes), frequencies))
    return scenario


def scenario_deck(scenario: Scenario) -> str:
    """Our mesh as a deck, with the scenario's generators."""
    comments = ["Written by darkspot. The next comments hold what no card can."]
    # Short pieces, since nec2c reads 132 bytes of a line.
    pieces = re.findall(r".{1,15}" if not scenario.name.isascii() else r".{1,50}", scenario.name) or [""]
    comments += [f"darkspot name = {json.dumps(piece, ensure_ascii=False)}" for piece in pieces]
    values = {key: getattr(scenario, key) for key in _IN_COMMENTS[1:]}
    values["tolerance"] = f"{100 * scenario.tolerance:.12g} %"
    comments += [f"darkspot {key} = {json.dumps(value)}" for key, value in values.items()]
    if scenario.permittivity != 1:
        comments.append("FR and LD are scaled to vacuum: E is true, currents are sqrt(permittivity) low.")
    with nec_refusals():
        solution = solve(wire_array(scenario), [scenario.compensation_point])
    return write_deck(solution, (scenario.emf, scenario.aux_emf), generators(scenario).tolist(), comments)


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
    with nec_refusals():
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
