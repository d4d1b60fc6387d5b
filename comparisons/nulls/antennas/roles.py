"""Which ports an antenna has for a null, and what is left of it without its auxiliaries."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from comparisons.antennas.quantities import find_feeds
from nec_models import Antenna, Gap, Source
from nec_models.antennas.layout import lay_out, linked_groups
from nec_models.errors import InputError, shown

MAX_PORTS = 12

Address = str | Sequence[int]  # "TAG,SEGMENT", or those two numbers.


class PortName(NamedTuple):
    """In the user's deck."""

    name: str
    tag: int
    segment: int


class Roles(NamedTuple):
    """The first source of the `whole` is the main radiator's, and every other is an auxiliary's."""

    whole: Antenna
    alone: Antenna
    names: tuple[PortName, ...]
    note: str  # What "alone" means here.


def find_roles(antenna: Antenna, auxiliaries: Iterable[Address]) -> Roles:
    """A port that is made on a passive wire has no EMF in the deck's own drive, which therefore stays as it was."""
    feeds = find_feeds(lay_out(antenna))
    sources = [
        # EZNEC's current source is a network from a distant wire. Here the port is the real feed.
        Source(feed.place, -feed.gyration * source.value, current_fed=True) if feed.gyration else source
        for feed, source in zip(feeds, antenna.sources, strict=True)
    ]
    for address in auxiliaries:
        sources += _new_port(antenna, address, [source.gap for source in sources])
    if not 2 <= len(sources) <= MAX_PORTS:
        few = "give a second source, or make a port on a passive wire with --auxiliary TAG,SEGMENT"
        many = f"the limit is {MAX_PORTS}; join some of them by lines"
        raise InputError(f"a null needs an auxiliary; {few}" if len(sources) < 2 else f"{len(sources)} ports: {many}")
    names = tuple(_name(antenna, source.gap) for source in sources)
    dummies = {feed.gap for feed in feeds if feed.gyration}
    networks = [each for each in antenna.networks if not dummies & {each.first, each.second}]
    whole = _without(replace(antenna, sources=sources, networks=networks), {gap.wire for gap in dummies})
    gone = _auxiliary_wires(whole)
    alone = _without(replace(whole, sources=[replace(whole.sources[0], value=1)]), gone)
    joined = [port.name for port, source in zip(names, whole.sources, strict=True) if source.gap.wire not in gone][1:]
    return Roles(whole, alone, names, _note(joined, bool(gone)))


def _name(antenna: Antenna, gap: Gap) -> PortName:
    """As `--auxiliary` would give it."""
    tag, segment = antenna.address(gap)
    return PortName(f"tag {tag}, segment {segment}" if tag else antenna.gap_name(gap), tag, segment)


def _new_port(antenna: Antenna, address: Address, taken: list[Gap]) -> list[Source]:
    """None if it is an auxiliary's already."""
    text = address if isinstance(address, str) else ",".join(map(str, address)) if isinstance(address, Iterable) else ""
    refused = f"auxiliary = {shown(address)}:"
    match = re.fullmatch(r" *(\d{1,9}) *, *(\d{1,9}) *", text)
    if not match:
        raise InputError(f"{refused} give the wire's tag and the segment's number, as in 2,1")
    gap = _gap_at(antenna, int(match[1]), int(match[2]), refused)
    if gap == taken[0]:
        raise InputError(f"{refused} that is the first source, which is the main radiator's")
    if gap not in taken and any(gap in (part.first, part.second) for part in antenna.two_ports):
        raise InputError(f"{refused} a line or network ends there, which a source would short; choose another segment")
    return [] if gap in taken else [Source(gap, 0)]


def _gap_at(antenna: Antenna, tag: int, segment: int, refused: str) -> Gap:
    """As NEC counts. In an antenna that has no tags, the wires' numbers stand for them."""
    has_tags = any(wire.tag for wire in antenna.wires)
    places = [
        Gap(number, n + 1)
        for number, wire in enumerate(antenna.wires, 1)
        if tag in (0, wire.tag if has_tags else number)
        for n in range(wire.segments)
    ]
    if not 1 <= segment <= len(places):
        cause = f"tag {tag} has the segments 1 to {len(places)}" if places else f"no wire has the tag {tag}"
        raise InputError(f"{refused} {cause}")
    place = places[segment - 1]
    holding = (
        gap for gap in antenna.gaps if gap.wire == place.wire and 0 <= place.segment - gap.segment < gap.segments
    )
    return next(holding, place)


def _auxiliary_wires(whole: Antenna) -> set[int]:
    """Their numbers, with those of all that wires or lines join to them; but none that is joined to the main one."""
    layout = lay_out(whole)
    runs = (*layout.runs, *layout.dummies)
    first_of_element = {run.element: run.wire_numbers[0] for run in runs}
    links = [(first_of_element[run.element], number) for run in runs for number in set(run.wire_numbers)]
    links += [(part.first.wire, part.second.wire) for part in whole.two_ports]
    group = linked_groups(len(whole.wires) + 1, links).tolist()
    main, *auxiliaries = whole.sources
    apart = {group[source.gap.wire] for source in auxiliaries} - {group[main.gap.wire]}
    return {number for number in range(1, len(whole.wires) + 1) if group[number] in apart}


def _note(joined: list[str], has_others: bool) -> str:
    """`joined` names the auxiliaries' ports that are joined to the main radiator."""
    if not joined:
        return "For the main radiator alone, the auxiliaries' wires are taken away."
    note = f"For the main radiator alone, only the source is taken away at {'; '.join(joined)}, which is joined to it."
    return f"{note} The other auxiliaries' wires are taken away." if has_others else note


def _without(antenna: Antenna, gone: Collection[int]) -> Antenna:
    """Without these wires, by their numbers, and what is connected to them."""
    if not gone:
        return antenna
    kept = [number for number in range(1, len(antenna.wires) + 1) if number not in gone]
    renumbered = {number: new for new, number in enumerate(kept, 1)}
    bare = replace(
        antenna,
        loads=[load for load in antenna.loads if load.gap.wire not in gone],
        lines=[each for each in antenna.lines if each.first.wire not in gone and each.second.wire not in gone],
        networks=[each for each in antenna.networks if each.first.wire not in gone and each.second.wire not in gone],
    )
    moved = {gap: replace(gap, wire=renumbered[gap.wire]) for gap in bare.gaps}
    return bare.with_wires([antenna.wires[number - 1] for number in kept], moved)
