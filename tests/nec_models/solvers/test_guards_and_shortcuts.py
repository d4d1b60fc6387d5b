"""Input that would make PyNEC hang, crash or return garbage is refused first."""

import numpy as np
import pytest

from nec_models import NecError, Wire, WireArray, solve
from nec_models.pairs.mesh import graded_mesh
from nec_models.pairs.solution import run_nec2
from nec_models.solvers import momwire, pynec
from nec_models.solvers.structure import CutWire, Earth, GapPort, Structure, find_image, mirror_plane

NODES = np.linspace(0, 0.25, 6)


def array(arm=0.25, radius=1e-4, x=0.1, **keys):
    wires = [Wire(arm=0.25, radius=1e-4), Wire(arm=arm, radius=radius, x=x)]
    return WireArray(wires=wires, **{"frequency": 3e8, "feed_gap": 0.02} | keys)


@pytest.mark.parametrize(
    "keys",
    [
        *({key: bad} for key in ("frequency", "arm", "radius", "feed_gap") for bad in (0, -1, np.nan, np.inf, 1e300)),
        *({"x": bad} for bad in (0, 1e-4, np.nan, 1e9)),
        {"conductivity": 0},
        {"frequency": 1e-300},
        {"arm": 500},
    ],
    ids=str,
)
def test_bad_arrays_are_refused(keys):
    with pytest.raises(NecError):
        solve(array(**keys))


@pytest.mark.parametrize("solver", [pynec.run, momwire.run_splines, momwire.run_nec2_basis])
@pytest.mark.parametrize(
    ("cuts", "ports"),
    [
        (np.array([0, 0.1, 0.1]), [GapPort(0, 0, 1)]),
        (NODES - 0.1, [GapPort(0, 0, 1)]),
        (NODES, [GapPort(0, 5, 1)]),
        (NODES, [GapPort(0, 0, 2), GapPort(0, 0, 2)]),
        (NODES, []),
        (np.linspace(0, 1, 5002), [GapPort(0, 0, 1)]),
    ],
)
def test_bad_structures_are_refused(solver, cuts, ports):
    with pytest.raises(NecError):
        solver(Structure((CutWire((0, 0, 0), (0, 0, 1), cuts, 1e-4),), tuple(ports), Earth()))


@pytest.mark.parametrize("solver", [pynec, momwire])
@pytest.mark.parametrize("arm", [0.25, 0.2])
def test_the_image_and_mirror_shortcuts_change_nothing(solver, arm, monkeypatch):
    structure = graded_mesh(array(arm=arm)).structure
    run = pynec.run if solver is pynec else momwire.run_splines
    assert find_image(structure).half.segments == structure.segments / 2
    assert (mirror_plane(structure) is not None) == (arm == 0.25)
    short = run(structure)
    monkeypatch.setattr(solver, "find_image", lambda structure: None)
    monkeypatch.setattr(pynec, "mirror_plane", lambda structure: None)
    monkeypatch.setattr(pynec, "find_twins", lambda structure: None)
    assert short.currents == pytest.approx(run(structure).currents, abs=1e-3 * abs(short.currents).max())


def test_driving_one_of_two_equal_wires_gives_both_ports_fields(monkeypatch):
    structure = graded_mesh(array()).structure
    point = np.array([[0.3, 0.1, 0.05]])
    directions = (pynec.Angles(20, 30, 3), pynec.Angles(15, 30, 6))
    short = pynec.run(structure, point, directions=directions)
    monkeypatch.setattr(pynec, "find_twins", lambda structure: None)
    for name, whole in vars(pynec.run(structure, point, directions=directions)).items():
        assert getattr(short, name) == pytest.approx(whole, rel=1e-6)


@pytest.mark.parametrize("monopole", [False, True])
@pytest.mark.parametrize("magnetic", [False, True])
def test_where_pynec_refuses_a_pair_its_stand_in_gives_the_fields_that_pynec_would(monkeypatch, monopole, magnetic):
    structure = graded_mesh(array(arm=0.2, radius=1e-3, monopole=monopole)).structure
    points = np.array([[0.3, 0.1, 0.05], [0.13, 0, 0]])
    directions = (pynec.Angles(20, 30, 3), pynec.Angles(15, 50, 6))
    expected = pynec.run(structure, points, magnetic=magnetic, directions=directions)
    monkeypatch.setattr(pynec, "_SHORTEST_IN_RADII", np.inf)
    found = run_nec2(structure, points, magnetic=magnetic, directions=directions)
    assert not np.array_equal(found.currents, expected.currents)
    for name, values in vars(expected).items():
        assert getattr(found, name) == pytest.approx(values, abs=2e-3 * abs(values).max()), name


@pytest.mark.parametrize("points", [[(np.nan, 0, 0)], [(1, 2)], [(1e9, 0, 0)]])
def test_bad_field_points_are_refused(points):
    with pytest.raises(NecError):
        solve(array()).near_field(points)


def test_numpy_scalars_are_accepted():
    typed = array(arm=np.float32(0.25), frequency=np.int64(3e8), monopole=np.False_)
    assert solve(typed).impedance == pytest.approx(solve(array()).impedance, rel=1e-6)


@pytest.mark.parametrize("refinement", [0.5, 1, 3])
def test_meshes_keep_the_gap_and_face_each_other(refinement):
    pair = array(arm=0.17, x=0.003)
    mesh = graded_mesh(pair, refinement)
    longer, shorter = mesh.nodes
    assert longer[mesh.gap_segments] * pair.wavelength == pytest.approx(0.01)
    assert shorter == pytest.approx(longer[: len(shorter)])
    assert shorter[-1] - shorter[-2] < 0.003 / min(refinement, 1)
