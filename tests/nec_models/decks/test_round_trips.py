"""Seeded properties of reading and writing decks."""

import random
from contextlib import suppress

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from comparisons import InputError, Scenario, compare
from reports.exports.decks import scenario_deck


@pytest.mark.parametrize("seed", range(20))
def test_export_then_import_gives_the_same_scenario(read, seed):
    r = random.Random(seed)
    original = Scenario(
        name=r.choice(["plain", "x\nGW 9 'a' # Ωμέγα" * 6, '=1+"2"', ""]),
        kind=r.choice(["dipole", "monopole"]),
        frequency=10 ** r.uniform(5, 10),
        permittivity=r.choice([1, 2.25]),
        conductivity=r.choice(["perfect", 3.5e7]),
        **{key: f"{r.uniform(0.05, 0.7)} wl" for key in ("arm", "aux_arm", "spacing", "null_distance")},
        **{key: f"{10 ** r.uniform(-5, -3.3)} wl" for key in ("radius", "aux_radius")},
        **{key: r.choice([0, 50, 10 - 30j]) for key in ("source_impedance", "aux_source_impedance")},
        **dict(zip(("emf", "aux_emf"), r.choice([(1, 0), (0, 2), (1j, -0.5 + 1j)]), strict=True)),
        tolerance=r.uniform(0.01, 0.5),
    )
    found = read(scenario_deck(original)).to_json()
    for key, value in original.to_json().items():
        assert found[key] == (pytest.approx(value, rel=1e-7) if isinstance(value, float | list) else value), key


@pytest.mark.parametrize("seed", range(10))
def test_rigid_motions_and_units_do_not_alter_results(read, plain, seed):
    r = np.random.default_rng(seed)
    unit = r.choice([1, 0.3048, 0.0254, 0.001])
    ends = np.array([(0, 0, -0.5), (0, 0, 0.5), (0.2, 0, -0.45), (0.2, 0, 0.45)])
    ends = (Rotation.from_rotvec(r.normal(size=3)).apply(ends) + r.uniform(-20, 20, 3)) / unit
    wires = [f"GW {n} 11 {' '.join(map(str, row))} {0.001 / unit}" for n, row in enumerate(ends.reshape(2, 6), 1)]
    moved, original = (
        compare(read(d)) for d in ("\n".join([*wires, f"GS 0 0 {unit}", plain[plain.index("GE") :]]), plain)
    )
    assert moved.reference.finest.impedance == pytest.approx(original.reference.finest.impedance, rel=1e-6)
    assert moved.audit.zin == pytest.approx(original.audit.zin, rel=1e-6)


def test_arbitrary_bytes_give_a_scenario_or_our_own_error(read, plain):
    r, accepted = random.Random(0), 0
    words = [
        *plain.split(),
        "GM",
        "GX",
        "GR",
        "GS",
        "SY",
        "GN",
        "1e29",
        "-1",
        "1e-29",
        "nan",
        "#",
        "(",
        ",",
        "\n",
        "\0",
    ]
    for trial in range(1500):
        parts = plain.replace("\n", " \n").split(" ")
        for _ in range(r.randint(1, 4)):
            at = r.randrange(len(parts))
            parts[at : at + r.randint(0, 1)] = [r.choice(words)]
        with suppress(InputError):
            accepted += isinstance(read(" ".join(parts) if trial % 10 else r.randbytes(r.randrange(200))), Scenario)
    assert 50 < accepted < 1000
