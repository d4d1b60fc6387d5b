"""The summed near field against what shares no code with it."""

import warnings

import numpy as np
import pytest

from analytic import Radiators, sinusoidal_currents
from nec_models import Ground, NecError
from nec_models.antennas.solution import port_map
from nec_models.conventions import VACUUM_IMPEDANCE
from nec_models.fields.converged_field import ConvergedField
from nec_models.fields.summation import DrivenMesh, FieldSum
from nec_models.solvers import momwire, pynec
from nec_models.solvers.structure import CutWire, GapPort, Structure

POINTS = np.array([[2, 3, 1.8], [12, 3, 1.8], [0.5, 10.5, 1.8], [30, 5, 0.2], [-3, -2, 14], [3, 0.5, 0]])
OVER_SOIL = ["low dipole", "sloper on soil", "buried"]


def summed(solution, points, ground=None):
    mesh = DrivenMesh(solution.structure, solution.currents[:, None])
    settings = solution.settings
    ((e, h),) = FieldSum([mesh], ground or settings.ground, settings.wavelength, points).fields(points)
    return e[..., 0], h[..., 0]


def largest_error(found, expected):
    return (np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)).max()


def test_a_sinusoid_has_its_closed_form_from_beside_the_wire_to_far_out():
    arm = 0.35
    cuts = np.linspace(-0.35, 0.35, 401)
    structure = Structure((CutWire((0, 0, 0), (0, 0, 1), cuts, 1e-7),), (GapPort(0, 200, 1),))
    currents = np.sin(2 * np.pi * (arm - abs(cuts[1:] + cuts[:-1]) / 2)) / np.sin(2 * np.pi * arm)
    random = np.random.default_rng(1)
    directions = random.standard_normal((60, 3))
    scattered = directions / np.linalg.norm(directions, axis=1)[:, None] * np.geomspace(0.1, 300, 60)[:, None]
    points = np.concatenate([scattered, [[1e-3, 0, 0.2], [0, 3e-3, -0.1], [0.01, 0, 0.36]]])
    ((e, h),) = FieldSum([DrivenMesh(structure, currents[:, None] + 0j)], None, 1.0, points).fields(points)
    exact = sinusoidal_currents(Radiators(frequency=299_792_458, arms=[arm], radii=1e-7, x=0))
    assert largest_error(e[..., 0], exact.electric_field(points)[..., 0]) < 3e-4
    assert largest_error(h[..., 0], exact.magnetic_field(points)[..., 0]) < 3e-4


@pytest.mark.parametrize("kind", ["bent", "bent over metal"])
def test_pynec_has_the_same_field_for_the_same_currents(convergence_of, kind):
    solution = convergence_of(kind).as_written
    layout = solution.layout
    wavelength = solution.settings.wavelength
    voltages = port_map(layout, layout.runs) @ solution.operation.wire_voltages
    for is_magnetic, field in enumerate(summed(solution, POINTS)):
        theirs, _ = pynec.run_driven(solution.structure, voltages, POINTS / wavelength, magnetic=bool(is_magnetic))
        assert largest_error(field, theirs / wavelength) < 2e-3


@pytest.mark.parametrize("kind", OVER_SOIL)
def test_momwire_composes_the_same_field_over_soil(convergence_of, kind):
    from momwire import BSplineSolver, _near_buried, _near_readout

    by_splines = [solution for solution in convergence_of(kind).reference.solutions if solution.solver.is_splines]
    solution = by_splines[-1]
    structure, layout = solution.structure, solution.layout
    feeds, shares = momwire._feeds_and_shares(structure)
    unit = momwire._model_wavelength(structure)
    scale = unit / solution.settings.wavelength
    with warnings.catch_warnings(action="ignore"):
        setting = momwire._wire_keywords(structure) | momwire._feed_keywords(structure, feeds)
        setting |= momwire._ground_keywords(structure) | momwire._quadrature(structure)
        solver = BSplineSolver(**setting)
        voltages = shares @ port_map(layout, layout.runs) @ solution.operation.wire_voltages
        elements = solver.element_currents(solver.compute_port_solution().coeffs @ voltages, subdiv=16)
    ground = _near_readout.near_ground(solver)
    counts = _near_buried.element_counts(solver)
    for is_magnetic, field in enumerate(summed(solution, POINTS)):
        theirs = _near_readout.near_field_at(
            POINTS * scale, elements, 2 * np.pi / unit, 1e-9, bool(is_magnetic), ground, solver.omega,
            counts=counts, subdiv=16,
        )  # fmt: skip
        assert largest_error(field, theirs * scale) < 3e-3


@pytest.mark.parametrize("kind", ["bent", *OVER_SOIL])
def test_curl_of_e_is_h(convergence_of, kind):
    solution = convergence_of(kind).best
    centres = POINTS[:5]
    step = 2e-3
    e, _ = summed(solution, (centres[:, None, None] + step * np.array([np.eye(3), -np.eye(3)])).reshape(-1, 3))
    ahead, behind = e.reshape(len(centres), 2, 3, 3).swapaxes(0, 1)
    slopes = (ahead - behind) / (2 * step)  # (point, along, component)
    curl = np.transpose([slopes[:, a, b] - slopes[:, b, a] for a, b in ((1, 2), (2, 0), (0, 1))])
    omega_mu = 2 * np.pi / solution.settings.wavelength * VACUUM_IMPEDANCE
    assert largest_error(1j * curl / omega_mu, summed(solution, centres)[1]) < 1e-3


@pytest.mark.parametrize(("kind", "centre", "radius"), [("bent", (0, 0, 5), 11), ("bent over metal", (0, 0, 0), 13)])
def test_the_input_power_passes_through_a_sphere(convergence_of, kind, centre, radius):
    cosines, weights = np.polynomial.legendre.leggauss(24)
    if not centre[2]:
        cosines, weights = (cosines + 1) / 2, weights / 2
    cos, phi = np.meshgrid(cosines, np.arange(48) * np.pi / 24, indexing="ij")
    normals = np.stack([np.sqrt(1 - cos**2) * np.cos(phi), np.sqrt(1 - cos**2) * np.sin(phi), cos], -1).reshape(-1, 3)
    points = centre + radius * normals
    values = ConvergedField(convergence_of(kind), 100, points).at(points)
    outwards = (np.cross(values.e.vector, values.h.vector.conj()).real * normals).sum(axis=1).reshape(cos.shape)
    assert weights @ outwards.mean(axis=1) * 2 * np.pi * radius**2 == pytest.approx(100, rel=0.01)


def test_the_input_power_passes_through_a_box_over_soil(convergence_of):
    """Its floor is the surface, so what the soil takes counts too."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    low, high = np.array([-6, -16, 0]), np.array([6, 16, 9])
    faces = []
    for axis, side in np.ndindex(3, 2):
        across = [other for other in range(3) if other != axis]
        shares = np.full((40, 40, 3), float(side))
        shares[..., across] = np.stack(np.meshgrid(*[(nodes + 1) / 2] * 2), axis=-1)
        areas = np.outer(weights, weights).ravel() * np.prod((high - low)[across]) / 4
        on_face = (low + shares * (high - low)).reshape(-1, 3)
        normal = np.eye(3)[axis] * (2 * side - 1)
        faces.append((on_face, np.outer(areas, normal)))
    points, areas = map(np.concatenate, zip(*faces, strict=True))
    values = ConvergedField(convergence_of("low dipole"), 100, points).at(points)
    assert (np.cross(values.e.vector, values.h.vector.conj()).real * areas).sum() == pytest.approx(100, rel=0.005)


@pytest.mark.parametrize("kind", ["bent", *OVER_SOIL])
def test_far_out_it_is_the_far_field(convergence_of, kind):
    solution = convergence_of(kind).best
    directions = np.array([[0.6, 0, 0.8], [0.48, 0.64, 0.6], [-0.96, 0, 0.28]])
    distance = 600 * solution.settings.wavelength
    e, h = summed(solution, distance * directions)
    intensity = (np.cross(e, h.conj()).real * directions).sum(axis=1) / 2 * distance**2
    assert intensity == pytest.approx(solution.far_field.intensity(directions), rel=3e-3)


def test_soil_that_is_air_or_metal_is_no_soil(convergence_of):
    solution = convergence_of("bent").best
    in_air = summed(solution, POINTS, Ground("sommerfeld", 1, 0))
    over_metal = summed(solution, POINTS[:5], Ground())
    assert max(map(largest_error, in_air, summed(solution, POINTS))) < 1e-12
    assert max(map(largest_error, summed(solution, POINTS[:5], Ground("sommerfeld", 1, 1e9)), over_metal)) < 1e-4


def test_a_point_does_not_depend_on_the_others(convergence_of):
    """The other points do set the extent and the steps of the ground's table."""
    solution = convergence_of("sloper on soil").best
    random = np.random.default_rng(2)
    points = random.uniform([-60, -60, 0], [60, 60, 8], (50, 3))
    together, _ = summed(solution, points)
    for number in range(3):
        assert largest_error(summed(solution, points[[number]])[0], together[[number]]) < 2e-4


@pytest.mark.parametrize(
    ("soil", "far", "cause"), [((13, 0.005), 1e6, "limit is 10000"), ((80, 0), 1e4, "little loss")]
)
def test_what_the_table_cannot_reach_is_refused(convergence_of, monkeypatch, soil, far, cause):
    monkeypatch.setattr("nec_models.fields.sommerfeld._MOST_WAVES", 50_000)
    with pytest.raises(NecError, match=cause):
        summed(convergence_of("sloper on soil").best, np.array([[far, 0, 0.5]]), Ground("sommerfeld", *soil))
