"""The sphere against what shares none of its code: published values, closed forms, plain integrals and nec2c."""

import numpy as np
import pytest

from analytic import Exposure, Layer, Radiators, Sphere, galerkin
from analytic.sphere.exposure import Fineness
from analytic.sphere.mie import MieCoefficients

FREQUENCY = 900e6
ETA = 376.730313
TISSUE = (41.5, 0.97)
HEAD = [Layer(0.1, *TISSUE)]
BRAIN_BONE_SKIN = [Layer(0.05, 46, 0.77), Layer(0.056, 12, 0.14), Layer(0.06, 41, 0.87)]


def beside(layers, clearance, **keys):
    pair = Radiators.pair(
        **{"frequency": FREQUENCY, "arm": 0.08, "aux_arm": 0.06, "radius": 2e-4, "spacing": 0.015} | keys
    )
    return Exposure(pair, Sphere(0.015 + clearance + layers[-1].radius, layers))


def dipole(arm, radius, gap):
    return Radiators(frequency=FREQUENCY, arms=[arm], radii=radius, x=0, feed_gap=gap)


def mie(layers, orders):
    """For layers of (size parameter, index n − jκ): aₙ and bₙ with the time factor e^{+jωt}, and Qabs."""
    sphere = Sphere(0, [Layer(x, (m**2).real, -(m**2).imag / ETA) for x, m in layers])
    response = MieCoefficients(sphere, 1.0, orders)
    over_xi_squared = np.exp(-2 * response.surface.log_xi)
    absorbed = (2 * np.arange(1, orders + 1) + 1) * sum(response.absorbed) * np.abs(over_xi_squared)
    te, tm = response.scattered
    return -tm * over_xi_squared, -te * over_xi_squared, 2 * absorbed.sum() / sphere.radius**2


def test_mie_coefficients_are_bohren_and_huffmans():
    """Absorption and Scattering of Light by Small Particles, table 4.1, whose time factor is the opposite."""
    a, b, _ = mie([(3, 1.33 - 1e-8j)], 4)
    assert a.conj() == pytest.approx(
        [0.51631 - 0.49973j, 0.34192 - 0.47435j, 0.048467 - 0.21475j, 0.0010346 - 0.032148j], rel=3e-5
    )
    assert b.conj() == pytest.approx(
        [0.73767 - 0.43990j, 0.40079 - 0.49006j, 0.0093553 - 0.096269j, 6.881e-5 - 0.0082949j], rel=3e-5
    )


@pytest.mark.parametrize(
    ("layers", "extinction", "scattering"),
    [
        ([(1, 1.5 - 1j)], 2.336321, 0.6634538),  # Wiscombe's MIEV0, cases 14 and 15.
        ([(100, 1.5 - 1j)], 2.097502, 1.283697),
        # Bohren and Huffman's coated sphere, appendix B.
        ([(2 * np.pi * 0.171 / 3, 1.59 - 0.66j), (2 * np.pi * 6.265 / 3, 1.409 - 0.1747j)], 2.32803, 1.14341),
    ],
)
def test_efficiencies_are_the_published_ones(layers, extinction, scattering):
    a, b, absorption = mie(layers, 400)
    weights = 2 * (2 * np.arange(1, 401) + 1) / layers[-1][0] ** 2
    assert weights @ (a + b).real == pytest.approx(extinction, rel=1e-5)
    assert weights @ (abs(a) ** 2 + abs(b) ** 2) == pytest.approx(scattering, rel=1e-5)
    assert absorption == pytest.approx(extinction - scattering, rel=1e-5)


@pytest.mark.parametrize("radii", [[0.1], [0.03, 0.09, 0.1]])
def test_in_a_sphere_of_air_the_series_is_the_wires_closed_form(radii):
    exposure = beside([Layer(radius, 1, 0) for radius in radii], 0.015)
    directions = np.random.default_rng(1).normal(size=(40, 3)) - (1, 0, 0)
    offsets = directions / np.linalg.norm(directions, axis=1, keepdims=True) * np.linspace(0, 0.095, 40)[:, None]
    points = np.add([*offsets, (0, 0.05, 0), (-0.095, 0, 0)], (exposure.sphere.x, 0, 0))
    closed = galerkin(exposure.radiators).currents.electric_field(points)
    errors = np.linalg.norm(exposure.electric_field(points) - closed, axis=1) / np.linalg.norm(closed, axis=1)
    assert errors.max() < 3e-4


def test_the_field_keeps_its_boundary_conditions():
    exposure = beside(BRAIN_BONE_SKIN, 0.02)
    normal = np.array([-0.8, 0.36, 0.48])
    k = float(exposure.radiators.wavenumber)
    permittivities = [*(complex(layer.permittivity, -layer.conductivity * ETA / k) for layer in BRAIN_BONE_SKIN), 1]
    for layer, inner, outer in zip(BRAIN_BONE_SKIN, permittivities, permittivities[1:], strict=False):
        points = (exposure.sphere.x, 0, 0) + layer.radius * normal * np.array([[1 - 1e-9], [1 + 1e-9]])
        inside, outside = exposure.electric_field(points) @ [1, 0.5j]
        assert np.cross(normal, inside) == pytest.approx(np.cross(normal, outside), rel=2e-3)
        assert inner * (normal @ inside) == pytest.approx(outer * (normal @ outside), rel=2e-3)


def gauss(low, high, count):
    abscissas, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (abscissas + 1) / 2, weights * (high - low) / 2


@pytest.mark.parametrize("layers", [[Layer(0.06, *TISSUE)], BRAIN_BONE_SKIN])
def test_power_balances_by_a_volume_and_a_far_field_integral(layers):
    exposure = beside(layers, 0.04, conductivity=1e6)
    cosines, over_cosines = gauss(-1, 1, 12)
    turns, over_turns = gauss(0, np.pi / 2, 4)
    sines = np.sqrt(1 - cosines**2)[:, None]
    directions = np.stack(np.broadcast_arrays(cosines[:, None], sines * np.cos(turns), sines * np.sin(turns)), axis=-1)
    solid_angles = 4 * np.outer(over_cosines, over_turns)
    absorbed = 0
    inner_radii = [0, *(layer.radius for layer in layers[:-1])]
    for inner, layer in zip(inner_radii, layers, strict=True):
        radii, over_radii = gauss(inner, layer.radius, 4 if inner else 10)
        field = exposure.electric_field(radii[:, None, None, None] * directions + (exposure.sphere.x, 0, 0))
        volumes = (radii**2 * over_radii)[:, None, None] * solid_angles
        absorbed += layer.conductivity / 2 * np.einsum("rtp,rtpci,rtpcj->ij", volumes, field.conj(), field)
    x, y, z = np.moveaxis(directions, -1, 0)
    far = exposure.far_field(np.degrees(np.arccos(z)), np.degrees(np.arctan2(y, x)))
    radiated = np.einsum("tp,tpci,tpcj->ij", solid_angles, far.conj(), far) / (2 * ETA)
    assert absorbed == pytest.approx(exposure.absorbed_power, rel=2e-4)
    assert radiated == pytest.approx(exposure.radiated_power, rel=2e-4)
    assert exposure.wire_loss[0, 0].real > 0.01 * exposure.impedance[0, 0].real
    assert absorbed + radiated + exposure.wire_loss == pytest.approx(exposure.impedance.real / 2, rel=2e-4)


def nec2c_impedance(nec2c, cards):
    (source,) = nec2c(f"CE\n{cards}\nFR 0 1 0 0 900 0\nXQ\nEN\n")("ANTENNA INPUT PARAMETERS")
    return complex(*source[6:8])


def test_a_conducting_sphere_acts_as_a_wire_grid_does_in_nec2c(nec2c):
    radius, centre, rings, spokes = 0.05, 0.09, 12, 20

    def node(ring, spoke):
        theta = np.pi * ring / rings
        phi = 2 * np.pi * spoke / spokes
        return np.array(
            [
                radius * np.sin(theta) * np.cos(phi) + centre,
                radius * np.sin(theta) * np.sin(phi),
                radius * np.cos(theta),
            ]
        )

    edges = [(node(i, j), node(i + 1, j), i + 0.5) for i in range(rings) for j in range(spokes)]
    edges += [(node(i, j), node(i, j + 1), i) for i in range(1, rings) for j in range(spokes)]
    cards = []
    for start, end, ring in edges:
        thickness = radius / spokes * np.sin(np.pi * ring / rings)  # Its circumference is a cell's width.
        cards.append("GW 2 1 " + " ".join(f"{number:.6f}" for number in (*start, *end, thickness)))
    grid = "\n".join(cards)
    wire, drive = "GW 1 31 0 0 -0.078 0 0 0.078 0.0001", "GE 0\nEX 0 1 16 0 1"
    in_nec = nec2c_impedance(nec2c, f"{wire}\n{grid}\n{drive}") - nec2c_impedance(nec2c, f"{wire}\n{drive}")
    alone = dipole(0.078, 1e-4, 0.156 / 31)
    change = Exposure(alone, Sphere(centre, [Layer(radius, 1, 1e4)])).impedance - galerkin(alone).impedance
    assert abs(in_nec) > 20
    assert change[0, 0] == pytest.approx(in_nec, rel=0.06)


def test_large_spheres_tend_to_sommerfelds_ground_in_nec2c(nec2c):
    """nec2c is right for a short, low wire, where PyNEC is not."""
    height, arm = 0.025, 0.05
    wire = f"GW 1 41 {-arm} 0 {height} {arm} 0 {height} 0.0001\nGE 0"
    drive = "EX 0 1 21 0 1"
    over_ground = nec2c_impedance(nec2c, f"{wire}\nGN 2 0 0 0 41.5 0.97\n{drive}")
    in_nec = over_ground - nec2c_impedance(nec2c, f"{wire}\n{drive}")
    alone = dipole(arm, 1e-4, 2 * arm / 41)
    spheres = [Sphere(height + radius, [Layer(radius, *TISSUE)]) for radius in (0.5, 1.0)]
    small, large = (Exposure(alone, sphere, Fineness(last_term=0.01)).impedance[0, 0] for sphere in spheres)
    assert 2 * large - small - galerkin(alone).impedance[0, 0] == pytest.approx(in_nec, rel=0.02)


def test_large_spheres_tend_to_the_flat_phantom_of_iec_62209():
    """Its 900 MHz dipole gives 10.91 and 6.98 W/kg a watt (ITISFoundation/publication-IEC62209)."""

    def sar_per_watt(radius):
        phantom = Sphere(radius + 0.015, [Layer(radius, *TISSUE), Layer(radius + 0.002, 3.7, 0)])
        exposure = Exposure(dipole(0.0745, 0.0018, 0.004), phantom, Fineness(last_term=1e-3, sampling=0.6))
        return np.array([exposure.sar.peak([1], mass).sar for mass in (0.001, 0.01)]) / (exposure.impedance.real[0] / 2)

    assert 2 * sar_per_watt(1.0) - sar_per_watt(0.5) == pytest.approx([10.91, 6.98], rel=0.03)


@pytest.mark.parametrize(
    ("layers", "clearance"), [(HEAD, 0.015), (BRAIN_BONE_SKIN, 0.02), ([Layer(0.04, 41.5, 0.5)], 0.1)]
)
def test_no_cube_or_point_beats_the_peak_and_it_is_the_mean_of_the_field(layers, clearance):
    exposure = beside(layers, clearance)
    random = np.random.default_rng(2)
    skin = layers[-1].radius
    centre = np.array([exposure.sphere.x, 0, 0])

    def cube_mean(middle, currents):
        """The mean SAR over the voxels of a cube, which is grown until it holds 10 g."""
        depth = np.linalg.norm(middle)
        outward = middle / depth if depth > 1e-9 else np.array([-1.0, 0, 0])
        around = np.cross([0, 1, 0], outward)
        frame = np.array([outward, np.cross(around, outward), around])
        frame /= np.linalg.norm(frame, axis=1, keepdims=True)
        cells = (np.stack(np.meshgrid(*[np.arange(20)] * 3), axis=-1).reshape(-1, 3) + 0.5) / 20 - (1, 0.5, 0.5)
        cells += random.uniform(-0.025, 0.025, cells.shape)
        side = 1e-5 ** (1 / 3)
        top = (depth + side / 2) * outward
        for _ in range(4):
            points = top + side * cells @ frame
            side = (1e-5 / (np.linalg.norm(points, axis=1) <= skin).mean()) ** (1 / 3)
        return np.nanmean(exposure.sar.at(points, currents))

    main, aux = exposure.electric_field(centre - (skin - 0.01, 0, 0))[2]
    for currents in ([1, 0], [1, -main / aux], [1, -0.9]):
        local, averaged = exposure.sar.peak(currents), exposure.sar.peak(currents, 0.01)
        place = np.array(local.offset) * (1 - 1e-6)
        conductivity = next(layer for layer in layers if layer.radius > np.linalg.norm(place)).conductivity
        direct = conductivity / 2000 * np.linalg.norm(exposure.electric_field(centre + place) @ currents) ** 2
        assert local.sar == pytest.approx(direct, rel=0.01)
        assert averaged.sar == pytest.approx(cube_mean(np.array(averaged.offset), currents), rel=0.02)
        anywhere = random.uniform(-skin, skin, (20_000, 3))
        assert np.nanmax(exposure.sar.at(anywhere, currents)) < 1.01 * local.sar
        others = np.array(averaged.offset) + random.normal(0, 0.015, (6, 3))
        others *= np.minimum(1, (skin - 0.0108) / np.linalg.norm(others, axis=1, keepdims=True))
        assert max(cube_mean(other, currents) for other in others) < 1.02 * averaged.sar


@pytest.mark.parametrize("keys", [{}, {"arm": 0.0167, "aux_arm": 0.0167, "radius": 5e-4}])
@pytest.mark.slow
def test_the_uncertainty_covers_a_much_finer_solution(keys):
    def results(solution):
        currents = np.array([1, -0.6])
        radiated = (currents @ solution.radiated_power @ currents).real
        peaks = [solution.sar.peak(currents, mass).sar / radiated for mass in (0, 0.01)]
        return [*solution.impedance.ravel(), *peaks]

    exposure = beside([Layer(0.06, *TISSUE)], 0.015, **keys)
    values, uncertainties = exposure.estimate(results)
    finer = Exposure(exposure.radiators, exposure.sphere, Fineness(4, True, 1e-6, 1.6))
    assert (np.abs(results(finer) - values) < uncertainties).all()
    assert (uncertainties < 0.1 * np.abs(values)).all()


def test_no_cube_is_left_out_among_standing_waves(monkeypatch):
    def peak():
        exposure = beside([Layer(0.025, 35, 0.3)], 0.3, frequency=5.8e9, arm=0.013, aux_arm=0.013)
        main, aux = exposure.electric_field((exposure.sphere.x, 0, 0))[2]
        return exposure.sar.peak([1, -main / aux], 0.01).sar

    pruned = peak()
    monkeypatch.setattr(
        "analytic.sphere.sar.SarMap._cubes_to_integrate", lambda _, layout, means: np.ones(layout.shape, bool)
    )
    assert pruned == pytest.approx(peak())
