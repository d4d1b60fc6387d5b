"""Each defect of an outside solver that we guard against. When one of these fails, its guard can go."""

from itertools import pairwise

import numpy as np
import pytest
from momwire import SinusoidalSolver
from scipy.integrate import quad_vec

from nec_models import NecError, Wire, WireArray, solve
from nec_models.antennas.layout import lay_out
from nec_models.antennas.mesh import Mesher
from nec_models.antennas.proximity import find_approaches
from nec_models.antennas.solution import B_SPLINES, NEC2_BASIS, PYNEC, TUBES, solve_antenna, solve_as_written
from nec_models.decks.reader import read_antenna
from nec_models.solvers import momwire, pynec

STEPPED = (
    "GW 1 7 0 -5.3 0 0 -1.8 0 0.005\nGW 2 7 0 -1.8 0 0 1.8 0 0.0125\nGW 3 7 0 1.8 0 0 5.3 0 0.005\n"
    "GE 0\nFR 0 1 0 0 14.1\nEX 0 2 4 0 1"
)


def zin(like, solver, cuts=None):
    """The input impedance of the solution `like`, solved again with another solver or on another mesh."""
    return solve_antenna(like.layout, cuts or like.cuts, like.settings, solver).operation.input_impedances[0]


def as_written(deck):
    return solve_as_written(lay_out(read_antenna(deck).antenna)).finest


def ground_term(height, permittivity):
    """What a half-space adds to a short horizontal dipole's impedance, in units of its radiation resistance: the
    plane-wave integral of Chance, Prock and Silbey (Adv. Chem. Phys. 37, 1978), for exp(+jωt). `height` is in λ."""

    def spectrum(normal):
        inside = np.sqrt(permittivity - 1 + normal**2 + 0j)
        across = (normal - inside) / (normal + inside)
        in_plane = (permittivity * normal - inside) / (permittivity * normal + inside)
        return 0.75 * (across - normal**2 * in_plane) * np.exp(-4j * np.pi * height * normal)

    return quad_vec(spectrum, 0, 1)[0] + 1j * quad_vec(lambda decay: spectrum(-1j * decay), 0, np.inf)[0]


@pytest.mark.parametrize("solver", [PYNEC, NEC2_BASIS], ids=["PyNEC", "its stand-in"])
def test_a_low_wire_matches_the_plane_wave_integral(solver):
    deck = "GW 1 11 0 -0.004 0.02 0 0.004 0.02 1e-5\nGE 0\nGN {} 0 0 0 13 0.05\nFR 0 1 0 0 299.8\nEX 0 1 6 0 1"
    alone, low = (zin(as_written(deck.format(ground)), solver) for ground in (-1, 2))
    assert low - alone == pytest.approx(alone.real * ground_term(0.02, 13 - 59.96j * 0.05), rel=0.03)


def test_just_over_sea_water_nec2_is_wrong_and_the_splines_are_right():
    """NEC-2 interpolates the ground's field in a table that is too coarse for a skin depth of 0.003 λ."""
    deck = "GW 1 11 0 -2e-4 0.002 0 2e-4 0.002 1e-7\nGE 0\nGN {} 0 0 0 80 100\nFR 0 1 0 0 299.8\nEX 0 1 6 0 1"
    alone, low = (as_written(deck.format(ground)) for ground in (-1, 2))
    expected = 1 + ground_term(0.002, 80 - 59.96j * 100).real
    assert zin(low, B_SPLINES).real / zin(alone, B_SPLINES).real == pytest.approx(expected, rel=0.01)
    assert zin(low, PYNEC).real / zin(alone, PYNEC).real < 0.85 * expected


def test_pynec_refuses_wires_that_nec2c_solves(nec2c):
    deck = "CE\nGW 1 21 0 -5 0 0 5 0 .01\nGW 2 3 -1 3 .005 1 3 .005 .01\nGE 0\nFR 0 1 0 0 14.1\nEX 0 1 11 0 1\nXQ\nEN\n"
    solution = as_written(deck)
    with pytest.raises(NecError, match="NEC rejected"):
        zin(solution, PYNEC)
    (printed,) = nec2c(deck)("ANTENNA INPUT PARAMETERS")
    assert solution.printed_impedance == pytest.approx(complex(*printed[6:8]), rel=0.02)


def test_nec2_diverges_where_the_radius_steps_and_the_splines_settle(check):
    result = check(STEPPED)
    finest = result.survey.reference.finest
    mesher = Mesher(finest.layout, find_approaches(finest.layout))
    meshes = [mesher.cuts(refinement) for refinement in (0.5, 1, 2, 4)]
    splines = np.array([zin(finest, B_SPLINES, cuts) for cuts in meshes])
    distances = [abs(zin(finest, PYNEC, cuts) / splines[-1] - 1) for cuts in meshes]
    assert finest.solver == B_SPLINES
    assert abs(splines / splines[-1] - 1).max() < 0.01
    assert distances[0] > 0.2
    assert distances == sorted(distances)


@pytest.mark.parametrize(
    ("wires", "left_out"),
    [
        ("GW 1 21 0 -5 9 0 5 9 .05\nGW 2 21 2 -4.7 9 2 4.7 9 .05\nGW 3 5 1 0 1 1 0 3 .05\nGE 0", "_nec2_solver"),
        ("GW 1 21 0 0 0 0 0 10 .01\nGE 1", "_nec2_solver"),
        ("GW 1 21 0 0 0 0 0 10 .01\nGE 0", "_nec2_solver"),
        ("GW 1 21 0 -5 .02 0 5 .02 .001\nGE 0", "_ground_quadrature"),
    ],
    ids=["end caps", "joined to real ground", "not joined to it", "flat over it"],
)
def test_the_stand_in_prints_what_nec2c_does_and_plain_momwire_does_not(nec2c, monkeypatch, wires, left_out):
    deck = f"CE\n{wires}\nGN 2 0 0 0 13 .005\nFR 0 1 0 0 14.1\nEX 0 1 11 0 1\nXQ\nEN\n"
    (printed,) = nec2c(deck)("ANTENNA INPUT PARAMETERS")
    solution = as_written(deck)
    expected = complex(*printed[6:8])
    assert [solution.printed_impedance, zin(solution, NEC2_BASIS)] == pytest.approx([expected] * 2, rel=0.01)
    plain = {"_nec2_solver": lambda _: SinusoidalSolver, "_ground_quadrature": lambda *_: {}}
    monkeypatch.setattr(momwire, left_out, plain[left_out])
    assert zin(solution, NEC2_BASIS) != pytest.approx(expected, rel=0.02)


def test_radials_that_are_collinear_to_within_rounding_are_solved_as_if_they_were(check, rounded_radials):
    """Plain momwire aborts the process on these; `test_helper_process.py` shows that."""
    rounded, exact = (check(rounded_radials.replace("2e-8", offset)) for offset in ("2e-8", "0"))
    assert rounded.survey.best.solver == TUBES
    assert rounded.estimates["zin1"].value == pytest.approx(exact.estimates["zin1"].value, rel=1e-3)


def test_momwires_own_quadrature_misses_close_wires(check, decks, monkeypatch):
    finest = check(decks["dipole"].replace("GE", "GW 2 21 0.02 -5.1 0 0.02 5.1 0 0.001\nGE")).survey.reference.finest
    nec = finest.operation.input_impedances[0]
    assert zin(finest, B_SPLINES) == pytest.approx(nec, rel=0.005)
    monkeypatch.setattr(momwire, "_quadrature", lambda structure: {})
    assert zin(finest, B_SPLINES) != pytest.approx(nec, rel=0.1)


def test_a_feed_gap_as_narrow_as_the_radius_is_solved_as_nec2c_solves_it(nec2c):
    """PyNEC takes such segments for overlapping wires, so its stand-in solves them."""
    dipole = WireArray(wires=[Wire(arm=0.25, radius=0.002)], frequency=299.8e6, feed_gap=0.002)
    solution = solve(dipole)
    structure = solution.mesh.structure
    with pytest.raises(NecError, match="NEC rejected"):
        pynec.run(structure)
    cuts = structure.wires[0].cuts
    gap = structure.segments_of(structure.ports[0])
    wires = [f"GW 1 1 0 0 {low:.7f} 0 0 {high:.7f} 0.002" for low, high in pairwise(cuts)]
    sources = [f"EX 0 1 {segment + 1} 0 0.5" for segment in gap]
    halves = nec2c("\n".join(["CE", *wires, "GE 0", "EK", "FR 0 1 0 0 299.8", *sources, "XQ", "EN\n"]))
    printed = sum(complex(*half[6:8]) for half in halves("ANTENNA INPUT PARAMETERS"))
    assert solution.impedance[0, 0] == pytest.approx(printed, rel=0.005)


def test_pynec_refuses_a_structure_of_one_segment():
    solution = as_written("GW 1 1 0 0 0 0 0 0.01 1e-4\nEX 0 1 1 0 1")
    with pytest.raises(NecError, match="NEC rejected"):
        zin(solution, PYNEC)
    assert solution.printed_impedance.imag < -1000
