"""Wires over, on and in real ground."""

import numpy as np
import pytest
from scipy.special import hankel2

from darkspot import InputError, sweep
from nec_models import Ground
from nec_models.antennas.currents import CurrentElements
from nec_models.antennas.far_field import FarField

SOIL = "GN 2 0 0 0 13 .005\nFR 0 1 0 0 7.1\n"
RADIALS = "GW 1 4 0 0 -.1 6 0 -.1 .001\nGR 0 2\n"
MAST = "GW 3 1 0 0 0 0 0 .5 .01\nGW 4 9 0 0 .5 0 0 10 .01\n"


def buried(riser_radius=0.001, ground=SOIL):
    return f"{RADIALS}GW 2 1 0 0 -.1 0 0 0 {riser_radius}\n{MAST}GE -1\n{ground}EX 0 3 1 0 1"


def test_a_wire_that_ends_on_it_fails_even_over_sea_and_is_less_sure_on_poorer_soil(check):
    soils = ("81 5", "13 .005", "5 .001")
    results = [check(f"{MAST}GE 1\n{SOIL.replace('13 .005', soil)}EX 0 3 1 0 1") for soil in soils]
    sea, average, poor = (result.estimates["zin1"].relative_uncertainty for result in results)
    assert {result.verdict for result in results} == {"fail"}
    assert sea < 0.02 < average < 0.06 < poor < 0.12
    perfect = check(f"{MAST}GE 1\nGN 1\nFR 0 1 0 0 7.1\nEX 0 3 1 0 1").estimates["zin1"].value
    assert results[0].estimates["zin1"].value == pytest.approx(perfect, abs=3)


@pytest.mark.parametrize(
    "mended",
    [
        buried(),
        f"{MAST}GE 1\nGN 1\nLD 4 3 1 1 15\nFR 0 1 0 0 7.1\nEX 0 3 1 0 1",
        f"GW 1 20 0 0 0 10 0 0 .01\nGR 0 2\n{MAST}GM 0 0 0 0 0 0 0 1 0\nGE 0\n{SOIL}EX 0 3 1 0 1",
    ],
    ids=["buried radials", "perfect ground and a load", "raised radials"],
)
def test_each_remedy_for_that_passes(check, mended):
    assert check(mended).verdict == "pass"


def test_buried_wires_are_judged_on_their_mesh_and_stated_with_the_methods_distance(check):
    result = check(buried())
    assert result.rows["as_written"]["zin1"].uncertainty < 0.02 < 0.1 <= result.estimates["zin1"].relative_uncertainty
    assert "every value is from the B-splines, the one as written too" in result.summary
    assert "momwire" not in result.rows


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        (buried(riser_radius=0.01), "One radius below the ground: tag 2 (line 3) is solved with 1 mm for its 10 mm"),
        (buried(ground=SOIL.replace("GN 2", "GN 0")), "solved as if it had GN 2"),
        (
            f"{RADIALS}GW 3 1 0 0 -.1 0 0 .5 .01\nGW 4 9 0 0 .5 0 0 10 .01\nGE -1\n{SOIL}EX 0 3 1 0 1",
            "tag 3, segment 1 is cut at z = 0, and what it holds is put on the part above",
        ),
    ],
    ids=["radius", "GN 0", "a segment through the surface"],
)
@pytest.mark.slow
def test_each_simplification_is_named_and_gives_the_plain_antenna(check, deck, words):
    result = check(deck)
    plain = check(buried())
    assert words in result.summary
    assert result.estimates["zin1"].value == pytest.approx(plain.estimates["zin1"].value, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GE", "GW 5 3 3 3 0 3 3 5 .01\nGE", "line 6, GW: the wire ends on the ground while others are buried"),
        ("GE", "GW 5 3 .5 .5 -1 .5 .5 5 .01\nGE", "line 6, GW: the wire is buried, and crosses z = 0 under 1 m"),
        ("GE", "GW 5 3 0 0 0 3 3 5 .01\nGE", "only one wire may rise from a buried one"),
        ("GE", "GW 5 3 3 3 -1 3 3 0 .01\nGE", "line 6, GW: the buried wire ends in the surface"),
        ("EX", "LD 7 0 0 0 2.3 .02\nEX", "line 1, GW: the wire is buried and insulated"),
    ],
)
def test_what_the_solver_cannot_bury_is_refused_by_line(check, old, new, message):
    with pytest.raises(InputError, match=message):
        check(buried().replace(old, new))


def test_a_rod_that_would_get_a_thin_wires_radius_is_not_judged(check):
    result = check(f"GW 1 3 0 0 -1.5 0 0 0 .025\nGW 2 4 6 -1 -.3 6 1 -.3 .0005\n{MAST}GE 1\n{SOIL}EX 0 3 1 0 1")
    assert result.verdict == "inconclusive"
    assert "had to change the antenna too much" in result.summary


def test_a_bare_buried_dipole_is_a_lossy_line(check):
    """As a line, Z = −j·(η/π)·g·cot kh, with the soil's k and η, and g = H0(ka)/(ka·H1(ka))."""
    result = check(f"GW 1 21 -3.3 0 -3 3.3 0 -3 .001\nGE 0\n{SOIL}EX 0 1 11 0 1")
    wavelength = result.scenario.antenna.wavelength
    index = np.sqrt(Ground("sommerfeld", 13, 0.005).complex_permittivity(wavelength))
    k = 2 * np.pi / wavelength * index
    g = hankel2(0, k * 0.001) / (k * 0.001 * hankel2(1, k * 0.001))
    assert result.estimates["zin1"].value == pytest.approx(-120j / index * g / np.tan(k * 3.3), rel=0.1)


@pytest.mark.parametrize("moment", [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_the_far_field_of_a_buried_current_meets_its_limits(moment):
    """In soil that is air it is the free one. Just under real soil it is that just above, over ε if it is upright."""
    directions = np.array([[0.6, 0, 0.8], [0.48, 0.64, 0.6]])

    def intensity(height, ground):
        element = CurrentElements(np.array([[0, 0, height]]), np.array([moment], complex))
        return FarField(element, ground, 40).intensity(directions)

    assert intensity(-0.3, Ground("sommerfeld", 1, 0)) == pytest.approx(intensity(-0.3, None))
    soil = Ground("sommerfeld", 13, 0.005)
    weakening = abs(soil.complex_permittivity(40)) ** 2 if moment[2] else 1
    assert weakening * intensity(-1e-9, soil) == pytest.approx(intensity(1e-9, soil), rel=1e-5)
    assert intensity(-0.2, soil).sum() < 0.1 * intensity(-1e-9, soil).sum()


@pytest.mark.parametrize(("height", "verdict"), [(2.3, "fail"), (8, "pass")])
def test_gn_0_is_converged_as_gn_2_in_a_check_and_in_a_band(check, tmp_path, height, verdict):
    deck = f"GW 1 21 0 -5.1 {height} 0 5.1 {height} .001\nGE 0\nGN {{}} 0 0 0 5 .001\nFR 0 1 0 0 14\nEX 0 1 11 0 1"
    exact, reflected = check(deck.format(2)), check(deck.format(0))
    assert reflected.estimates["zin1"].value == pytest.approx(exact.estimates["zin1"].value)
    rows = sweep(tmp_path / "deck.nec", {"frequency": [13e6, 14e6]}).query("model == 'as_written'")
    assert (reflected.verdict, rows["verdict"].iloc[-1]) == (verdict, verdict)
    assert ("use the Sommerfeld ground, GN 2" in reflected.summary) == (verdict == "fail")
