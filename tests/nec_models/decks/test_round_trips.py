"""Seeded properties of reading and writing decks."""

from contextlib import suppress
from random import Random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from darkspot import InputError, Scenario, compare, export, load


@pytest.mark.parametrize("seed", range(20))
def test_export_then_import_gives_the_same_scenario(tmp_path, seed):
    random = Random(seed)
    original = Scenario(
        name=random.choice(["plain", "x\nGW 9 'a' # Ωμέγα" * 6, '=1+"2"', ""]),
        kind=random.choice(["dipole", "monopole"]),
        frequency=10 ** random.uniform(5, 10),
        permittivity=random.choice([1, 2.25]),
        conductivity=random.choice(["perfect", 3.5e7]),
        **{key: f"{random.uniform(0.05, 0.7)} wl" for key in ("arm", "aux_arm", "spacing", "null_distance")},
        **{key: f"{10 ** random.uniform(-5, -3.3)} wl" for key in ("radius", "aux_radius")},
        **{key: random.choice([0, 50, 10 - 30j]) for key in ("source_impedance", "aux_source_impedance")},
        **dict(zip(("emf", "aux_emf"), random.choice([(1, 0), (0, 2), (1j, -0.5 + 1j)]), strict=True)),
        tolerance=random.uniform(0.01, 0.5),
    )
    found = load(export(original, tmp_path / "deck.nec")).to_json()
    for key, value in original.to_json().items():
        assert found[key] == (pytest.approx(value, rel=1e-7) if isinstance(value, float | list) else value), key


@pytest.mark.parametrize("seed", range(10))
def test_rigid_motions_and_units_do_not_alter_results(read, plain, seed):
    random = np.random.default_rng(seed)
    unit = random.choice([1, 0.3048, 0.0254, 0.001])
    ends = np.array([(0, 0, -0.5), (0, 0, 0.5), (0.2, 0, -0.45), (0.2, 0, 0.45)])
    ends = (Rotation.from_rotvec(random.normal(size=3)).apply(ends) + random.uniform(-20, 20, 3)) / unit
    wires = [f"GW {n} 11 {' '.join(map(str, row))} {0.001 / unit}" for n, row in enumerate(ends.reshape(2, 6), 1)]
    controls = plain[plain.index("GE") :]
    moved = compare(read("\n".join([*wires, f"GS 0 0 {unit}", controls])))
    original = compare(read(plain))
    assert moved.reference.finest.impedance == pytest.approx(original.reference.finest.impedance, rel=1e-6)
    assert moved.audit.zin == pytest.approx(original.audit.zin, rel=1e-6)


def test_arbitrary_bytes_give_a_scenario_or_our_own_error(read, plain):
    random = Random(0)
    accepted = 0
    odd_words = ["GM", "GX", "GR", "GS", "SY", "GN", "1e29", "-1", "1e-29", "nan", "#", "(", ",", "\n", "\0"]
    words = [*plain.split(), *odd_words]
    for trial in range(1500):
        parts = plain.replace("\n", " \n").split(" ")
        for _ in range(random.randint(1, 4)):
            at = random.randrange(len(parts))
            parts[at : at + random.randint(0, 1)] = [random.choice(words)]
        content = " ".join(parts) if trial % 10 else random.randbytes(random.randrange(200))
        with suppress(InputError):
            accepted += isinstance(read(content), Scenario)
    assert 50 < accepted < 1000
