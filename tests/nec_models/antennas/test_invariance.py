"""Seeded properties: what must change nothing, and what must come back whole."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from darkspot import InputError, compare
from nec_models import Antenna, Gap, Line, Load, Rlc, Source, StraightWire
from nec_models.decks.converged_deck import converged_deck
from nec_models.decks.geometry import wire_section
from nec_models.decks.reader import read_antenna
from nec_models.decks.writer import write_antenna


def branched(seed):
    """A bent dipole with a branch, a loaded parasite beside it and a line between the two."""
    random = np.random.default_rng(seed)
    left, right = np.array([0, -0.1, 0]), np.array([0, 0.1, 0])
    wires = [
        StraightWire(left, right, 1e-4, 5, conductivity=3e7),
        StraightWire(left, left + random.normal([0, -0.13, 0], 0.03), 1e-4, 4),
        StraightWire(right, right + random.normal([0, 0.1, 0.08], 0.02), 1e-4, 4),
        StraightWire(right, right + random.normal([0, 0.03, -0.1], 0.02), 1e-4, 3),
        StraightWire((0.2, -0.2, 0), (0.2, random.uniform(0.2, 0.3), 0), 2e-4, 9),
    ]
    load = Load(Gap(5, 3), Rlc(kind="fixed", resistance=10, reactance=random.uniform(-50, 50)))
    sources = [Source(Gap(1, 3)), Source(Gap(5, 7), 0.3j)]
    return Antenna(frequency=3e8, wires=wires, sources=sources, loads=[load], lines=[Line(Gap(1, 2), Gap(5, 5), 400)])


def rewired(antenna, wires, place, sign=lambda gap: 1):
    """The antenna with these wires, on which `place` finds each old gap and `sign` says if it was turned round."""
    sources = [
        replace(source, gap=place(source.gap), value=sign(source.gap) * source.value) for source in antenna.sources
    ]
    loads = [replace(load, gap=place(load.gap)) for load in antenna.loads]
    lines = [
        replace(line, first=place(line.first), second=place(line.second), crossed=sign(line.first) != sign(line.second))
        for line in antenna.lines
    ]
    return replace(antenna, wires=wires, sources=sources, loads=loads, lines=lines)


def moved(antenna, random):
    turn = Rotation.from_rotvec(random.normal(size=3))
    shift = random.uniform(-20, 20, 3)
    wires = [
        replace(wire, start=turn.apply(wire.start) + shift, end=turn.apply(wire.end) + shift) for wire in antenna.wires
    ]
    return replace(antenna, wires=wires)


def scaled(antenna, random):
    factor = 10 ** random.uniform(-2, 3)
    wires = [
        replace(
            wire,
            start=np.multiply(wire.start, factor),
            end=np.multiply(wire.end, factor),
            radius=wire.radius * factor,
            conductivity=wire.conductivity / factor,
        )
        for wire in antenna.wires
    ]
    return replace(antenna, wires=wires, frequency=antenna.frequency / factor)


def reversed_wires(antenna, random):
    turned = {1, *random.choice([2, 3, 4, 5], 2).tolist()}
    wires = [
        replace(wire, start=wire.end, end=wire.start) if n in turned else wire
        for n, wire in enumerate(antenna.wires, 1)
    ]

    def place(gap):
        return Gap(gap.wire, wires[gap.wire - 1].segments + 1 - gap.segment) if gap.wire in turned else gap

    return rewired(antenna, wires, place, lambda gap: -1 if gap.wire in turned else 1)


def split(antenna, random):
    cuts = [int(random.integers(1, wire.segments)) for wire in antenna.wires]
    wires = []
    for wire, cut in zip(antenna.wires, cuts, strict=True):
        wires += [wire_section(wire, 0, cut), wire_section(wire, cut, wire.segments)]

    def place(gap):
        cut = cuts[gap.wire - 1]
        return Gap(2 * gap.wire - 1, gap.segment) if gap.segment <= cut else Gap(2 * gap.wire, gap.segment - cut)

    return rewired(antenna, wires, place)


def reordered(antenna, random):
    order = random.permutation(len(antenna.wires)).tolist()
    wires = [antenna.wires[index] for index in order]
    return rewired(antenna, wires, lambda gap: Gap(order.index(gap.wire - 1) + 1, gap.segment))


def judged_values(antenna):
    """Every value and uncertainty of a check. Those that change sign with a wire's direction are squared."""
    rows = compare(antenna).rows["as_written"].values()
    values = [number if row.decides else number**2 for row in rows for number in (row.value, row.nec)]
    return [*values, *(1 + row.uncertainty for row in rows)]


@pytest.mark.parametrize("seed", range(3))
def test_motion_scale_direction_splitting_and_order_change_nothing(seed):
    antenna = branched(seed)
    original = judged_values(antenna)
    # The solvers' quadrature runs along each wire, so it differs a little if that is turned round.
    tolerances = {moved: 1e-6, reordered: 1e-6, scaled: 1e-6, split: 1e-6, reversed_wires: 5e-4}
    for change, tolerance in tolerances.items():
        changed = change(antenna, np.random.default_rng(seed))
        assert judged_values(changed) == pytest.approx(original, rel=tolerance), change


def test_the_gain_of_currents_that_nearly_cancel_does_not_depend_on_the_order_of_the_sum():
    """Four close wires in alternate phases radiate a billionth of what one would."""
    corners = [(0.02, 0.02), (-0.02, 0.02), (-0.02, -0.02), (0.02, -0.02)]
    wires = [StraightWire((x, y, -2.4), (x, y, 2.4), 1e-3, 9, conductivity=5.8e7) for x, y in corners]
    antenna = Antenna(frequency=14e6, wires=wires, sources=[Source(Gap(n, 5), (-1) ** n) for n in range(1, 5)])
    others = [change(antenna, np.random.default_rng(1)) for change in (reordered, moved)]
    gain, *gains = (compare(variant).estimates["gain"].value for variant in (antenna, *others))
    assert gains == pytest.approx([gain] * 2, rel=1e-5, abs=0)


def test_the_order_of_control_cards_changes_nothing(decks):
    geometry, controls = decks["lines and networks"].removesuffix("\nXQ\nEN\n").split("GE 0\n")
    groups = [[line for line in controls.split("\n") if line[:2] in names] for names in ("LD", "TL NT", "FR", "EX")]
    for seed in range(5):
        shuffled = [line for group in Random(seed).sample(groups, 4) for line in group]
        deck = "\n".join([f"{geometry}GE 0", *shuffled])
        assert read_antenna(deck).antenna == read_antenna(decks["lines and networks"]).antenna


def numbers(value):
    """Every number in an antenna, in order."""
    if isinstance(value, tuple):
        return [number for member in value for number in numbers(member)]
    if hasattr(value, "__dataclass_fields__"):
        names = [name for name in value.__dataclass_fields__ if name not in ("written", "symbols")]
        return numbers(tuple(getattr(value, name) for name in names))
    return [hash(value) if isinstance(value, str | None) else value]


def test_writing_then_reading_gives_the_same_antenna(decks, kind):
    antenna = read_antenna(decks[kind]).antenna
    assert numbers(read_antenna(write_antenna(antenna)).antenna) == pytest.approx(numbers(antenna), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    "kind", ["yagi", "loop", "radials by GR", "every load", "line from a dummy", "sommerfeld ground"]
)
def test_the_converged_deck_is_the_same_antenna_and_converged_in_nec2c(check, decks, nec2c, kind):
    original = check(decks[kind])
    deck = converged_deck(original.survey)
    again = check(deck.text)
    converged = original.estimates["zin1"].value
    assert again.estimates["zin1"].value == pytest.approx(converged, rel=2e-3)
    assert again.verdict == "pass"
    assert max(map(len, deck.text.splitlines())) <= 80
    printed = np.array(nec2c(deck.text)("ANTENNA INPUT PARAMETERS"))
    assert (printed[:, 6] + 1j * printed[:, 7]).sum() == pytest.approx(converged, rel=0.012)


def test_gaps_are_cut_when_one_segment_is_not_enough_and_read_back_as_one_port(check):
    wires = "GW 1 3 0 0 -0.42 0 0 0.42 1e-3\nGM 1 5 0 0 0 0.7 0 0 0\nGE 0\nFR 0 1 0 0 299.8\n"
    original = check(wires + "".join(f"EX 0 {tag} 2 0 1\n" for tag in range(1, 7)))
    text = converged_deck(original.survey).text
    again = check(text)
    assert len(again.feeds) == 6
    assert again.rows["as_written"]["zin3"].error < 0.01 < original.rows["as_written"]["zin3"].error
    assert 6 < text.count("\nEX") <= 30
    assert again.estimates["zin3"].value == pytest.approx(original.estimates["zin3"].value, rel=1e-3)


@pytest.mark.slow
def test_arbitrary_bytes_give_a_result_or_our_own_error(check, decks, tmp_path, monkeypatch):
    monkeypatch.setattr("nec_models.antennas.reference.MOST_SEGMENTS", 200)  # A slip can make it many wavelengths.
    random = Random(0)
    solved = 0
    small = [decks[kind].replace(" 21 ", " 11 ") for kind in ("dipole", "every load", "line from a dummy", "tapered")]
    odd_words = ["GS", "SY", "1e29", "-1", "1e-29", "nan", "#", "(", ",", "50%", "\n", "\0"]
    words = sorted({*" ".join(decks.values()).split(), *odd_words})
    for trial in range(100):
        parts = random.choice(small).replace("\n", " \n").split(" ")
        for _ in range(random.randint(1, 2)):
            parts[random.randrange(len(parts))] = random.choice(words)
        content = " ".join(parts).encode() if trial % 10 else random.randbytes(random.randrange(200))
        (tmp_path / "deck.nec").write_bytes(content)
        with suppress(InputError):
            solved += bool(compare(tmp_path / "deck.nec").summary)
    assert 10 < solved < 80
