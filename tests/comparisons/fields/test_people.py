"""Where people stand: the largest share of a limit, the line round it, and when no power may be called safe."""

import json
import math

import numpy as np
import pytest
from matplotlib.path import Path

from darkspot import field, figures
from nec_models.antennas.layout import lay_out
from nec_models.decks.reader import read_antenna
from nec_models.fields.points import Clearance

SOIL = "GE 1\nGN 2 0 0 0 13 .005"
MAST = "GW 1 9 0 0 0 0 0 10.3 .001"
FED_AT_FOOT = "EX 0 1 1 0 1\nFR 0 1 0 0 7.1"
SLOPER = "GW 1 15 -5 0 2.6 5 0 6 .001\nGE 1\nGN 1\nEX 0 1 8 0 1\nFR 0 1 0 0 14.1\n"


def yagi(height, scale):
    elements = enumerate([(0, 0.51), (0.4, 0.485), (0.75, 0.46)], 1)
    wires = [
        f"GW {n} 7 {x * scale} {-arm * scale} {height} {x * scale} {arm * scale} {height}" for n, (x, arm) in elements
    ]
    return "".join(f"{wire} {0.001 * scale}\n" for wire in wires) + f"EX 0 2 4 0 1\nFR 0 1 0 0 {145 / scale}"


def test_a_short_monopoles_line_is_the_circle_of_its_far_field(deck):
    """Over perfect ground its directivity is 3, so E = √(90 P)/r, which is 1.5 V/m at 200 m."""
    file = deck("GW 1 5 0 0 0 0 0 .5 .001\nGE 1\nGN 1\nEX 0 1 1 0 1\nFR 0 1 0 0 30")
    people = field(file, power=1000, e_limit=1.5, grid=2).people
    (line,) = people.contour
    radii = np.linalg.norm(line, axis=1)
    assert radii.min() > 200
    assert radii.max() < 210
    assert 200 < people.reach < 210


@pytest.mark.parametrize(
    ("cards", "options"),
    [
        (f"GA 1 8 .4 -112.5 247.5 .01\nGM 0 0 0 0 0 0 0 .8\n{SOIL}\nEX 0 1 1 0 1\nFR 0 1 0 0 28", {"limit": "fcc"}),
        (yagi(6, 0.16).replace("EX", "GE 1\nGN 1\nEX"), {"e_limit": 4}),
        (f"{MAST}\nGW 2 9 12 9 0 12 9 10 .001\nGE 1\nGN 1\n{FED_AT_FOOT}", {"limit": "icnirp-1998-public"}),
    ],
    ids=["a loop at table height", "lobes far from a mast", "two masts"],
)
@pytest.mark.slow
def test_no_random_place_is_over_the_limit_outside_the_line_or_beyond_the_largest_share(deck, cards, options):
    file = deck(cards)
    random = np.random.default_rng(0)
    people = field(file, power=50, grid=2, **options).people
    line = people.contour[0][:, :2]
    middle = line.mean(axis=0)
    sides = random.integers(len(line) - 1, size=3000)
    along = random.random((3000, 1))
    on_line = line[sides] * along + line[sides + 1] * (1 - along)
    stretches = np.append(random.uniform(0, 2, 1000), random.normal(1, 0.03, 2000))  # Most stay near the line.
    places = middle + (on_line - middle) * stretches[:, None]
    heights = np.clip(random.uniform(-0.1, 2.2, 3000), 0.1, 2)
    points = np.column_stack([places, heights])
    values = field(file, power=50, at=points[_clear_of_wires(file, points)], **options)
    shares = values.shares["share_of_limit"]
    is_inside = Path(line).contains_points(values.values.points[:, :2])
    assert 0.7 < shares[~is_inside].max() < 1
    assert shares.max() <= people.share
    assert 0.85 * people.reach < values.values.clearance.distance[shares > 1].max() < people.reach


def _clear_of_wires(file, points):
    return Clearance.of(lay_out(read_antenna(file.read_text()).antenna), points).has_field


def test_a_leftover_card_changes_neither_the_safe_power_nor_the_first_sentence(darkspot, deck):
    flags = ("--power=400W", "--e-limit=30V/m", "--json")
    plain = json.loads(darkspot("field", deck(SLOPER), "--grid=11", *flags).out)
    with_card = json.loads(darkspot("field", deck(f"{SLOPER}NE 0 1 1 1 5 30 5"), *flags).out)
    assert with_card["people"] == plain["people"]
    assert with_card["people"]["power_under_limit_w"] < plain["limit"]["power_under_limit_w"] < 400
    assert with_card["summary"].startswith("With 400 W at 14.1 MHz, where people stand")
    assert with_card["summary"].count("under the limit up to") == 1


def test_at_the_safe_power_nothing_is_over_the_limit_and_just_above_it_something_is(deck):
    file = deck(SLOPER)
    options = {"limit": "fcc-public", "grid": 2}
    safe = field(file, **options).people.power_under_limit
    under, over = (field(file, power=share * safe, **options) for share in (0.99, 1.05))
    assert (under.people.reach, under.people.contour) == (0, [])
    assert over.people.position == pytest.approx([-5, 0, 2], abs=0.5)
    assert "people" in figures(over)


@pytest.mark.parametrize(
    ("cards", "options"), [(SLOPER, {"at": (0, 1, 1)}), (SLOPER, {"height": 1, "grid": 2}), (yagi(0, 1), {"grid": 2})]
)
def test_given_points_a_given_plane_and_free_space_answer_for_themselves_alone(deck, cards, options):
    found = field(deck(cards), limit="fcc-public", **options)
    assert found.people is None
    assert "alone stays under the limit" in found.summary


def test_the_strongest_fringe_under_a_microwave_dipole_is_found(deck):
    file = deck("GW 1 9 0 -.029 3 0 .029 3 1e-4\nGE 1\nGN 1\nEX 0 1 5 0 1\nFR 0 1 0 0 2400")
    people = field(file, e_limit=10, grid=2).people
    column = field(file, e_limit=10, at=[(0, 0, z) for z in np.linspace(0.1, 2, 2000)])
    assert people.share == pytest.approx(column.margin.share, rel=1e-3)


def test_a_small_whip_at_the_end_of_a_line_has_its_field_where_people_or_points_are(deck, nec2c):
    """It is tiny and distant enough to pass for a dummy wire."""
    wires = "GW 1 11 0 -.48 6 0 .48 6 .001\nGW 2 5 13 0 1.2 13 0 1.3 .001\nGE 1\nGN 1"
    text = f"CE\n{wires}\nLD 4 2 3 3 2 1500\nTL 1 6 2 3 50 14.37\nEX 0 1 6 0 1\nFR 0 1 0 0 146\n"
    rows = nec2c(f"{text}NE 0 1 1 1 13.2 0 1.25\nEN\n")
    power = rows("ANTENNA INPUT PARAMETERS")[0][-1]
    printed = np.linalg.norm(rows("NEAR ELECTRIC FIELDS")[0][3::2]) / math.sqrt(2 * power)
    assert field(deck(text), at=(13.2, 0, 1.25)).values.e.rms[0] == pytest.approx(printed, rel=0.1)
    assert field(deck(text), limit="fcc", grid=2).people.position == pytest.approx([13, 0, 1.25], abs=0.1)
    assert "is left out" in " ".join(field(deck(text), at=(1, 0, 1)).notes)


@pytest.mark.slow
def test_a_search_that_must_stop_short_draws_no_line(deck):
    found = field(deck(yagi(2.5, 0.02).replace("EX", "GE 1\nGN 1\nEX")), power=100, e_limit=0.1, grid=2)
    assert found.people.is_open
    assert not found.people.contour
    assert math.isnan(found.people.reach)
    assert "may be exceeded beyond" in found.summary


@pytest.mark.parametrize(
    ("cards", "reason"),
    [
        (f"{MAST}\nGE 1\nGN 0 60 0 0 13 .005 10 .001", "unknown"),
        (f"{MAST}\nGW 2 9 0 0 10.3 9 0 10.3 .001\nGE 1\nGN 3 0 0 0 13 .005", "GN 3"),
        (f"{MAST}\nGW 2 2 .001 -1 5 .001 1 5 .001\nGE 1\nGN 1", "doubtful"),
        (
            f"{MAST}\nGW 2 1 0 0 -.1 0 0 0 .001\nGW 3 2 0 0 -.1 4 0 -.1 .001\nGW 4 2 3 0 4 3 0 5 .00103\n{SOIL}",
            "change to the antenna",
        ),
        (f"{MAST}\nGW 2 9 20 0 1 20 0 21 .001\nGE 1\nGN 3 0 0 0 13 .005", "GN 3"),
        ("GW 1 9 0 0 2 0 0 22 .001\nGE 0\nGN 2 60 0 0 13 .005 10 .001", "second ground or radials"),
        (f"{MAST}\nGE 1\nGN 1\nGD 0 0 0 0 80 5 3 0", "second ground or radials"),
    ],
    ids=[
        "a screen",
        "an inverted L on GN 3",
        "crossing wires",
        "a changed radius",
        "a raised wire",
        "radials on GN 2",
        "a cliff",
    ],
)
def test_no_safe_power_is_stated_that_the_uncertainty_does_not_cover(darkspot, deck, cards, reason):
    result = darkspot("field", deck(f"{cards}\n{FED_AT_FOOT}"), "--limit=fcc-public", "--at=9m,5m,1m", "--json")
    found = json.loads(result.out)
    assert found["limit"]["power_under_limit_w"] is found["limit"]["largest_share_with_uncertainty"] is None
    assert reason in found["limit"]["no_power_reason"]
    assert "No safe power" in found["summary"]
    assert "under the limit up to" not in found["summary"]


def test_an_allowance_for_a_screen_is_claimed_only_where_it_is_made(deck):
    screen, at = "GE 1\nGN 0 60 0 0 13 .005 10 .001", (100, 0, 1.8)
    raised = "GW 1 15 0 0 5 0 0 25.5 .001\n{}\nEX 0 1 8 0 1\nFR 0 1 0 0 7.1"
    standing = field(deck(f"{MAST}\n{screen}\n{FED_AT_FOOT}"), at=at)
    above, over_metal = (field(deck(raised.format(ground)), at=at) for ground in (screen, "GE 1\nGN 1"))
    assert np.isnan(standing.values.e.uncertainty)
    assert "±" not in " ".join(standing.notes)
    assert "± includes" in above.notes[1]
    assert above.values.e.highest > 0.98 * over_metal.values.e.rms > above.values.e.rms


@pytest.mark.parametrize(
    ("limit", "at", "is_warned"), [("icnirp-public", 0.01, True), ("icnirp-public", 0.03, False), ("fcc", 0.01, False)]
)
def test_above_2_ghz_icnirps_levels_come_with_a_warning_in_the_reactive_field(deck, limit, at, is_warned):
    file = deck("GW 1 9 0 0 -.029 0 0 .029 5e-5\nGE 0\nEX 0 1 5 0 1\nFR 0 1 0 0 2450")  # λ/2π is 19 mm.
    assert ("reactive near field" in field(file, limit=limit, at=(at, 0, 0)).summary) == is_warned
