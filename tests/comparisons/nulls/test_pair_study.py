"""The dark spot's figures of merit, each checked by another route."""

import numpy as np
import pytest

from analytic import galerkin
from comparisons.inputs.scenario import main_alone, radiators, wire_array
from comparisons.nulls.pair_drives import PairResponses, azimuth_ripple, horizon_pattern, nec_search
from comparisons.nulls.plot_data import field_maps
from darkspot import InputError, compare, dark_spot, load
from nec_models import solve
from nec_models.solvers import pynec

RADIUS = 0.015


@pytest.fixture(scope="module")
def handset(root):
    return load(root / "examples/handset_900mhz.toml", conductivity="perfect")


@pytest.fixture(scope="module")
def spot(handset):
    return dark_spot(handset, protect_radius=RADIUS, samples=20)


def depth_with(scenario, emfs):
    """The null's depth in dB with these EMFs, from fresh solutions."""
    pair = solve(wire_array(scenario), [scenario.compensation_point])
    alone = solve(main_alone(wire_array(scenario)), [scenario.compensation_point])
    currents = np.linalg.solve(pair.impedance + 50 * np.eye(2), emfs)
    return 20 * np.log10(abs(pair.probe_field[0, 2] @ currents / (alone.probe_field[0, 2, 0] * currents[0])))


def test_exact_drive_is_claimed_only_down_to_the_floor(spot):
    exact = spot.outcomes["nec"]
    assert exact.depths["currents"]["ez"].at_floor
    assert -90 < exact.depths["currents"]["ez"].db < -40
    assert exact.minimum.found
    assert exact.minimum.offset < 1e-4


def test_the_three_depths(spot, handset):
    paper = spot.outcomes["folded"]
    currents, emfs, power = (paper.depths[condition]["ez"].db for condition in ("currents", "emfs", "equal_power"))
    assert currents == pytest.approx(20 * np.log10(spot.comparison.rows["folded"]["null_depth"].error))
    assert emfs == pytest.approx(depth_with(handset, paper.drive.emfs))
    assert power == pytest.approx(currents - paper.cost.power_db)


def test_port_powers_add_up_to_the_radiated_power(spot):
    drive = spot.outcomes["nec"].drive
    radiated = np.vdot(drive.currents, spot.comparison.reference.finest.radiated_power @ drive.currents).real
    assert sum(drive.port_powers) == pytest.approx(radiated, rel=0.02)
    assert min(drive.port_powers) < 0
    assert sum(drive.generator_powers) == pytest.approx(sum(drive.port_powers) + 25 * (abs(drive.currents) ** 2).sum())


def test_the_field_is_at_the_level_on_the_edges_of_a_region(spot, handset):
    exact = spot.outcomes["nec"]
    responses = PairResponses.of(spot.comparison)
    ends = [end * unit for unit, axis in zip(np.eye(3), "xyz", strict=True) for end in exact.extents[-20][axis][1:]]
    points = np.add(handset.compensation_point, ends)
    fields = (responses.pair.near_field(points) @ exact.drive.imposed, responses.alone.near_field(points)[..., 0])
    assert np.divide(*np.linalg.norm(fields, axis=-1)) == pytest.approx(0.1, rel=0.01)
    assert exact.extents[-10]["y"].state == "unbounded"
    assert spot.outcomes["sphere"].extents[-20]["x"].state == "absent"


def test_the_depth_is_just_met_at_the_ends_of_each_margin(spot, handset):
    exact = spot.outcomes["nec"]
    emfs = exact.drive.emfs
    depths = [depth_with(handset.replace(frequency=hertz), emfs) for hertz in exact.bandwidth_hz[:2]]
    depths += [depth_with(handset, emfs * [1, 10 ** (db / 20)]) for db in exact.amplitude_db[:2]]
    depths += [depth_with(handset, emfs * [1, np.exp(1j * np.radians(angle))]) for angle in exact.phase_deg[:2]]
    assert depths == pytest.approx([-20] * 6, abs=0.05)


def test_yield_is_seeded_and_follows_the_normal_law(spot, handset):
    margin = spot.outcomes["nec"].phase_deg
    keys = {"amplitude_error": 0, "phase_error": (margin.high - margin.low) / 2, "placement_error": 0, "samples": 2000}
    first, second = (dark_spot(handset, **keys).outcomes["nec"].build_yield for _ in range(2))
    assert first == second
    assert first.share == pytest.approx(0.683, abs=0.035)


def test_sphere_mean_agrees_with_random_points_in_galerkins_field(spot, handset):
    cube = np.random.default_rng(0).uniform(-RADIUS, RADIUS, (12_000, 3))
    points = cube[np.linalg.norm(cube, axis=1) < RADIUS] + handset.compensation_point
    drive = spot.outcomes["sphere"].drive.imposed
    field = galerkin(radiators(handset)).currents.electric_field(points) @ drive
    mean = (abs(field) ** 2).sum(axis=1).mean()
    forms = nec_search(PairResponses.of(spot.comparison), RADIUS)[0].forms
    assert np.vdot(drive, forms.exposure @ drive).real == pytest.approx(mean, rel=0.04)


@pytest.mark.parametrize("limit", [None, 1.0, 0.3])
@pytest.mark.parametrize("keys", [{}, {"arm": 0.08, "aux_arm": 0.06}, {"kind": "monopole", "spacing": 0.03}], ids=str)
def test_best_drive_beats_a_brute_force_search(handset, keys, limit):
    responses = PairResponses.of(compare(handset.replace(**keys)))
    search, _ = nec_search(responses, RADIUS)
    pattern = horizon_pattern(responses)
    ratios = (np.linspace(-2, 2, 161)[:, None] + 1j * np.linspace(-2, 2, 161)).ravel()
    grid = np.stack([np.ones_like(ratios), ratios], axis=-1)
    allowed = grid[azimuth_ripple(pattern, grid) <= limit] if limit else grid
    best = search.least(limit)
    assert search.forms.exposure_per_watt(best) <= search.forms.exposure_per_watt(allowed).min()
    assert azimuth_ripple(pattern, best) <= (limit or np.inf)


def test_best_drive_is_never_worse_than_a_point_null_and_ripple_costs_protection(spot):
    assert spot.table["sphere_db"].idxmin() == "sphere"
    levels = [level for _, level in spot.protection.trade_off]
    assert levels == sorted(levels, reverse=True)
    assert levels[-1] == pytest.approx(spot.outcomes["sphere"].sphere_db, abs=0.01)


def test_optimised_design_is_confirmed_by_nec(handset):
    ranges = {"aux_arm_range": "20mm:50mm", "spacing_range": "5mm:20mm"}
    design = dark_spot(handset, protect_radius=RADIUS, optimise=True, samples=1, **ranges).design
    assert 0.02 <= design.scenario.aux_arm <= 0.05
    assert design.scenario.compensation_point == pytest.approx(handset.compensation_point)
    assert design.nec_db < design.start_db - 0.1
    assert design.nec_db == pytest.approx(design.galerkin_db, abs=0.2)


def test_maps_sample_each_plane_once_for_all_drives(spot, monkeypatch):
    sampled = []
    run = pynec.run

    def counted(structure, points, **keys):
        sampled.append(len(points))
        return run(structure, points, **keys)

    monkeypatch.setattr(pynec, "run", counted)
    horizontal, _ = field_maps(spot, 21)
    assert len([count for count in sampled if count > 1]) == 4  # Two planes, for the pair and for the main alone.
    assert max(sampled) <= 21 * 11
    assert set(horizontal.in_nec) == set(spot.outcomes)
    assert np.nanmedian(abs(horizontal.in_nec["galerkin"] - horizontal.predicted["galerkin"])) < 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"protect_radius": "45 mm"}, "cuts the auxiliary wire"),
        ({"protect_radius": "15"}, "no unit"),
        ({"optimise": True}, "add --protect-radius"),
        ({"protect_radius": RADIUS, "optimise": True, "spacing_range": "5mm:40mm"}, "cuts the auxiliary wire"),
        ({"samples": 0}, "use 1 to"),
    ],
)
def test_bad_options(handset, keys, message):
    with pytest.raises(InputError, match=message):
        dark_spot(handset, **keys)
