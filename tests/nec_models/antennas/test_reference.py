"""The converged reference: its meshes, its values against closed forms, and its uncertainty."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

from analytic import Radiators, galerkin
from darkspot import compare
from nec_models import Antenna, Gap, Ground, Line, Load, Rlc, Source, StraightWire
from nec_models.antennas.mesh import Mesher
from nec_models.antennas.solution import B_SPLINES, solve_antenna
from reports.exports.result_json import result_line

F = 299_792_458  # The wavelength is 1 m.


def dipole(arm=0.24, x=0.0, segments=21, radius=1e-4, **keys):
    return StraightWire((x, 0, -arm), (x, 0, arm), radius, segments, **keys)


def converged(**parts):
    return compare(Antenna(frequency=F, **parts), "as_written")


def test_the_solvers_agree_and_conserve_power(check, decks, kind):
    result = check(decks[kind])
    finest = result.survey.reference.finest
    assert all(row.uncertainty < 0.1 for row in result.rows["as_written"].values())
    assert math.isnan(finest.power_balance) or finest.power_balance == pytest.approx(1, abs=0.03)
    assert finest.operation.impedance == pytest.approx(finest.operation.impedance.T, rel=0.02)


def test_three_ports_agree_with_galerkin_within_the_uncertainty():
    arms, places = [0.24, 0.26, 0.22], [0, 0.15, 0.35]
    wires = [
        StraightWire((x, 0, low), (x, 0, high), 1e-4, count)
        for arm, x in zip(arms, places, strict=True)
        for low, high, count in ((-arm, -0.01, 5), (-0.01, 0.01, 1), (0.01, arm, 5))
    ]
    volts = np.array([1, 0.5j, -0.7])
    result = converged(wires=wires, sources=[Source(Gap(3 * n + 2, 1), value) for n, value in enumerate(volts)])
    model = galerkin(Radiators(frequency=F, arms=arms, radii=1e-4, x=places, feed_gap=0.02), refinement=3).impedance
    for number, expected in enumerate(volts / np.linalg.solve(model, volts), 1):
        estimate = result.estimates[f"zin{number}"]
        assert abs(estimate.value - expected) < estimate.uncertainty < 0.03 * abs(expected)


def test_a_small_loop_has_its_closed_form():
    """Radiation resistance 31171·(A/λ²)², a directivity of 1.5, and the skin effect's loss."""
    corners = [(0.01 * math.cos(angle), 0.01 * math.sin(angle), 0) for angle in np.linspace(0, 2 * np.pi, 17)]
    wires = [StraightWire(a, b, 5e-5, 1, conductivity=5.8e7) for a, b in pairwise(corners)]
    finest = converged(wires=wires, sources=[Source(Gap(1, 1))]).survey.reference.finest
    area = 8e-4 * math.sin(math.pi / 8)
    perimeter = 16 * wires[0].length
    skin_depth = 1 / math.sqrt(math.pi * F * 4e-7 * math.pi * 5.8e7)
    loss = perimeter / (5.8e7 * math.pi * skin_depth * (2 * 5e-5 - skin_depth))
    assert finest.efficiency == pytest.approx(31171 * area**2 / (31171 * area**2 + loss), rel=0.05)
    assert finest.gain / finest.efficiency == pytest.approx(1.5, rel=0.03)


def test_a_monopole_has_half_the_impedance_and_twice_the_gain_of_its_dipole():
    whole = converged(wires=[dipole(segments=20)], sources=[Source(Gap(1, 10, segments=2))])
    half = converged(
        wires=[StraightWire((0, 0, 0), (0, 0, 0.24), 1e-4, 10)], sources=[Source(Gap(1, 1))], ground=Ground()
    )
    assert 2 * half.estimates["zin1"].value == pytest.approx(whole.estimates["zin1"].value, rel=0.003)
    assert half.estimates["gain"].value == pytest.approx(2 * whole.estimates["gain"].value, rel=0.003)
    assert whole.estimates["gain"].value == pytest.approx(1.64, rel=0.01)


@pytest.mark.parametrize(("length", "through"), [(0.5, lambda z: z), (0.25, lambda z: 75**2 / z)])
def test_a_line_transforms_as_the_textbook_says(length, through):
    dummy = StraightWire((0, 0, 500), (1e-3, 0, 500), 1e-6, 1)
    bare = converged(wires=[dipole()], sources=[Source(Gap(1, 11))]).estimates["zin1"].value
    line = Line(Gap(2, 1), Gap(1, 11), 75, length)
    estimates = converged(wires=[dipole(), dummy], sources=[Source(Gap(2, 1))], lines=[line]).estimates
    assert estimates["feed_zin1"].value == pytest.approx(bare)
    assert estimates["zin1"].value == pytest.approx(through(bare), rel=2e-3)


def test_a_current_source_sees_the_same_impedance_and_a_load_adds_to_it():
    bare = converged(wires=[dipole()], sources=[Source(Gap(1, 11))])
    load = Load(Gap(1, 11), Rlc(resistance=bare.estimates["zin1"].value.real))
    loaded = converged(wires=[dipole()], sources=[Source(Gap(1, 11), 2j, current_fed=True)], loads=[load])
    assert loaded.estimates["zin1"].value == pytest.approx(bare.estimates["zin1"].value + load.circuit.resistance)
    assert loaded.survey.reference.finest.efficiency == pytest.approx(0.5, abs=0.002)
    assert loaded.survey.reference.finest.operation.source_currents == pytest.approx([2j])


@pytest.mark.parametrize("refinement", [4 / 9, 1, 2])
def test_meshes_keep_the_gaps_and_align_close_wires(refinement):
    wires = [dipole(), dipole(0.17, 0.003, segments=4)]
    load = Load(Gap(1, 20), Rlc(resistance=5))
    convergence = converged(wires=wires, sources=[Source(Gap(1, 7))], loads=[load]).survey
    longer, shorter = Mesher(convergence.layout, convergence.approaches).cuts(refinement).values()
    for edge in (6, 7, 19, 20):
        assert np.abs(longer - edge * 0.48 / 21).min() < 1e-12
    assert np.abs((shorter + 0.07)[:, None] - longer).min(axis=1).max() < 1e-9


@pytest.mark.slow
def test_uncertainty_covers_a_much_finer_solution_of_bent_antennas():
    random = np.random.default_rng(1)
    covered = []
    sizes = []
    for _ in range(20):
        tips = [side * np.array([0, random.uniform(0.05, 0.3), 0]) + random.normal(0, 0.08, 3) for side in (-1, 1)]
        radius = 10 ** random.uniform(-5, -3.5)
        elbows = [(0, -0.06, 0), (0, 0.06, 0)]
        arms = [StraightWire(elbow, elbow + tip, radius, 7) for elbow, tip in zip(elbows, tips, strict=True)]
        result = converged(wires=[StraightWire(*elbows, radius, 5), *arms], sources=[Source(Gap(1, 3))])
        convergence = result.survey
        estimate = result.estimates["zin1"]
        cuts = Mesher(convergence.layout, convergence.approaches).cuts(4)
        finer = solve_antenna(convergence.layout, cuts, convergence.reference.finest.settings, B_SPLINES)
        covered.append(abs(finer.operation.input_impedances[0] - estimate.value) <= estimate.uncertainty)
        sizes.append(estimate.relative_uncertainty)
    assert sum(covered) >= 19
    assert np.median(sizes) < 0.03


@pytest.mark.usefixtures("abs_at_its_worst")
def test_a_deck_too_large_to_refine_gets_its_values_as_written_and_no_uncertainty(check, decks, monkeypatch):
    monkeypatch.setattr("nec_models.antennas.reference.MOST_SEGMENTS", 30)
    result = check(decks["yagi"])
    document = json.loads(result_line(result, None))
    assert result.verdict == "inconclusive"
    assert "too large to refine" in result.summary
    assert (document["as_written"]["converged_zin"], document["as_written"]["converged_uncertainty"]) == (None, None)
    assert complex(*document["as_written"]["zin"]) == result.survey.as_written.printed_impedance
    assert "too large" in document["results"]["nec"]["reason"]


@pytest.mark.parametrize("spacing", [0.008, 0.0081, 0.009, 0.01001])
def test_a_short_link_between_corners_leaves_no_sliver(check, spacing):
    wires = (
        f"GW 1 5 0 0 0 0 0 .24 .0005\nGW 2 1 0 0 .24 {spacing} 0 .24 .0005\nGW 3 5 {spacing} 0 .24 {spacing} 0 0 .0005"
    )
    result = check(f"{wires}\nGE 1\nGN 1\nEX 0 1 1 0 1")
    assert min(wire.lengths.min() / wire.radius for wire in result.survey.reference.finest.structure.wires) > 1.3
    assert result.verdict == "pass"


@pytest.mark.parametrize(("whip", "ground"), [("0 0 0 0 0 .05", "GE 1\nGN 1"), ("0 0 -.025 0 0 .025", "GE 0")])
def test_a_distant_whip_that_radiates_is_no_dummy(check, nec2c, monkeypatch, whip, ground):
    deck = f"CE\nGW 1 5 {whip} .0002\nGW 2 7 6 0 0 6 0 .25 .0002\n{ground}\nLD 4 1 1 1 0 970\nTL 1 1 2 1 50 6\n"
    deck += "EX 0 2 1 0 1 0\nXQ\nEN\n"
    monkeypatch.setattr("nec_models.antennas.reference.MOST_SEGMENTS", 0)  # As written is enough.
    convergence = check(deck).survey
    (printed,) = nec2c(deck)("ANTENNA INPUT PARAMETERS")
    assert convergence.layout.dummies == ()
    assert convergence.as_written.printed_impedance == pytest.approx(complex(*printed[6:8]), rel=2e-3)


def test_a_current_source_is_found_on_a_short_antenna_too(check):
    whip = "GW 1 5 0 0 -.025 0 0 .025 .0002\n"
    direct = check(f"{whip}GE 0\nEX 0 1 3 0 1")
    remote = check(f"{whip}GW 2 1 99 99 99 99 99 99.001 1e-5\nGE 0\nNT 2 1 1 3 0 0 0 1 0 0\nEX 0 2 1 0 0 1")
    assert remote.estimates["feed_zin1"].value == pytest.approx(direct.estimates["zin1"].value)


def test_a_distant_whip_with_a_matching_part_stays_coupled(check, nec2c):
    wires = "GW 1 11 0 0 -.24 0 0 .24 5e-4\nGW 2 5 7 0 -.02 7 0 .02 5e-4\nGE 0\nNT 2 3 2 3 0 -5e-4 0 0 0 0\n"
    deck = f"CE\n{wires}FR 0 1 0 0 299.8\nEX 0 1 6 0 1 0\nEX 0 2 3 0 1 0\nXQ\nEN\n"
    as_written = check(deck).survey.as_written
    _, at_whip = nec2c(deck.replace("2 3 0 1 0", "2 3 0 1e-12 0"))("ANTENNA INPUT PARAMETERS")
    mutual = complex(*at_whip[4:6])
    assert np.linalg.inv(as_written.operation.impedance)[1, 0] == pytest.approx(mutual, rel=0.01)
