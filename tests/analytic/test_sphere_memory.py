"""A large sphere is worked through in pieces, which hold little and change nothing."""

import tracemalloc
import weakref

import numpy as np
import pytest
import scipy.interpolate
import scipy.ndimage
import scipy.optimize  # noqa: F401  Loaded now, so that they are not counted.

from analytic import Exposure, Layer, Radiators, Sphere
from analytic.sphere.sar import SarMap
from comparisons.heads.drives import LEAST_SAR, horizon_field, pair_exposure, pair_rules
from darkspot import Scenario, head

PAIR = {"frequency": 900e6, "arm": 0.02, "radius": 2e-4, "spacing": 0.015}
SMALL = PAIR | {"head_radius": 0.04, "head_clearance": 0.04, "head_conductivity": 10}


def megabytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_the_size_of_the_pieces_changes_nothing(monkeypatch):
    def results():
        scenario = Scenario(**SMALL)
        pair = pair_exposure(scenario)
        currents = pair_rules(scenario, max_ripple=10)[LEAST_SAR](pair).currents(pair)
        return [*currents, *horizon_field(pair).ravel(), *(pair.sar.peak(currents, mass).sar for mass in (0, 0.01))]

    whole = results()
    monkeypatch.setattr("analytic.radiators._NUMBERS_AT_ONCE", 1000)
    assert results() == pytest.approx(whole, rel=1e-9)


def test_a_sphere_a_million_cubes_deep_takes_little_memory():
    pair = Radiators.pair(frequency=100, arm=3e4, radius=1, spacing=1e4)
    sphere = Sphere(3e4, [Layer(1e4, 1, 0.002)])

    def job():
        sar = Exposure(pair, sphere).sar
        assert sar.peak([1, -0.5], 0.001).sar == pytest.approx(sar.peak([1, -0.5]).sar, rel=0.01)

    assert megabytes(job) < 100


def test_distant_wires_take_little_memory_and_their_power_balances():
    pair = Radiators.pair(frequency=900e6, arm=0.08, radius=2e-5, spacing=16)

    def job():
        exposure = Exposure(pair, Sphere(19, [Layer(0.1, 41.5, 0.97)]))
        assert exposure.absorbed_power + exposure.radiated_power == pytest.approx(exposure.impedance.real / 2, abs=1e-4)

    assert megabytes(job) < 10


def test_levels_spaced_for_the_field_find_the_same_peak(monkeypatch):
    def peak():
        dipole = Radiators(frequency=150e6, arms=[0.5], radii=1e-3, x=0)
        return Exposure(dipole, Sphere(2, [Layer(0.7, 10, 0.001)])).sar.peak([1], 0.001)

    every_level = peak()
    monkeypatch.setattr("analytic.sphere.sar._MANY_CUBES", 0)
    spaced = peak()
    assert np.linalg.norm(spaced.offset) < 0.68  # Under the skin, and so between two levels.
    assert spaced.sar != every_level.sar
    assert spaced.sar == pytest.approx(every_level.sar, rel=1e-4)


def test_a_study_holds_one_large_map_beyond_its_own_two(monkeypatch):
    alive = weakref.WeakSet()
    counts = []
    stages = {}

    def counted(*arguments):
        alive.add(sar := SarMap(*arguments))
        counts.append(len(alive))
        return sar

    monkeypatch.setattr("analytic.sphere.exposure.SarMap", counted)
    monkeypatch.setattr("analytic.sphere.exposure._KEPT_BYTES", 0)
    monkeypatch.setattr("comparisons.heads.study._MOST_STEPS", 3)
    head(Scenario(**SMALL), progress=lambda stage, done, total: stages.update({stage: total - done}))
    assert max(counts) == 3
    assert "Uncertainty (pair)" in stages
    assert not any(stages.values())
