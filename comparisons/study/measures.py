"""What the claims need to know of one comparison, beyond its table. All of it is measured in NEC."""

from typing import NamedTuple

import numpy as np

from comparisons.nulls.pair_drives import (
    Bench,
    Depth,
    cost,
    depths,
    horizon,
    make_drive,
    proposed_drives,
    sphere_points,
)
from comparisons.nulls.pair_margins import Rays
from comparisons.nulls.plot_data import wire_currents
from comparisons.pairs.comparison import Comparison
from nec_models.conventions import Complex, Real

MODES = {"z_in_phase": np.array([1, 1]), "z_anti_phase": np.array([1, -1])}


class Asymmetry(NamedTuple):
    """The least error that one value for both Z11 and Z22 can have in the worse of the two."""

    ohms: float
    relative: float
    uncertainty: float


class Components(NamedTuple):
    """E_z's share of the mean |E|² within half the null distance of the compensation point, for the main
    radiator alone and with the exact null; and the least |E| that any drive leaves at the top of that sphere."""

    share_alone: float
    share_nulled: float
    least: Depth


class Price(NamedTuple):
    """Of the exact null: the auxiliary's dipole moment over the main one's, the azimuth ripple, and the
    radiated power against the main radiator alone at the same base current."""

    moment: float
    ripple_db: float
    power_db: float


def relative_bound(z11: Complex, z22: Complex) -> Real:
    return np.abs(z11 - z22) / (np.abs(z11) + np.abs(z22))


def asymmetry(result: Comparison) -> Asymmetry:
    """Both bounds follow from the triangle inequality, and both are reached on the line between the two."""
    relative, spread = result.reference.estimate(lambda solution: relative_bound(*solution.impedance.diagonal()))
    z11, z22 = result.reference.finest.impedance.diagonal()
    return Asymmetry(abs(z11 - z22) / 2, float(relative), float(spread))


def shape_error(result: Comparison, mode: str) -> float:
    """The rms distance of the paper's current from NEC's along both wires, over NEC's, at equal base currents."""
    apart = size = 0.0
    for wire, nodes in enumerate(result.reference.finest.mesh.nodes):
        _, currents = wire_currents(result, wire)
        if "folded" not in currents:
            return np.nan
        nec = currents["nec"] @ MODES[mode]
        apart += np.diff(nodes) @ np.abs(currents["folded"] @ MODES[mode] - nec) ** 2
        size += np.diff(nodes) @ np.abs(nec) ** 2
    return float(np.sqrt(apart / size))


def forms_spot(result: Comparison) -> bool:
    """Whether the ratio (12) makes a −20 dB region around the compensation point, closed both ways along x."""
    row = result.rows["folded"]["null_ratio"]
    if row.reason:
        return False
    bench = Bench.of(result)
    drive = make_drive(bench, row.value, bench.pair.impedance)
    return Rays(bench).extents(drive.imposed, depths(bench, drive)["currents"]["e"])[-20]["x"].is_bounded


def depths_with_emfs(result: Comparison) -> dict[str, Depth]:
    """Of E_z at the compensation point, when each model's own EMFs drive the pair in NEC."""
    bench = Bench.of(result)
    drives, _ = proposed_drives(bench, result)
    return {name: depths(bench, drive)["emfs"]["ez"] for name, drive in drives.items()}


def components(result: Comparison) -> Components:
    s, bench = result.scenario, Bench.of(result)
    points, weights = sphere_points(s, s.null_distance / 2)
    fields = bench.alone.near_field(points)[..., 0], bench.pair.near_field(points) @ _exact(result)
    alone, nulled = (weights @ np.abs(field) ** 2 for field in fields)
    top = np.add(s.compensation_point, [0, 0, s.null_distance / 2])
    at_top = bench.yardstick.at([top])
    main, aux = at_top.reference.finest.probe_field[0].T
    best = np.array([1, -np.vdot(aux, main) / np.vdot(aux, aux)]) / np.linalg.norm(bench.alone.near_field(top))
    left = Depth.of(at_top, lambda solution: solution.probe_field[0] @ best)
    return Components(alone[2] / alone.sum(), nulled[2] / nulled.sum(), left)


def null_cost(result: Comparison) -> Price:
    bench, currents = Bench.of(result), _exact(result)
    main, aux = (
        abs(np.diff(nodes) @ bench.pair.wire_currents(wire)[1] @ currents)
        for wire, nodes in enumerate(bench.pair.mesh.nodes)
    )
    far = cost(bench, horizon(bench), currents)
    return Price(aux / main, far.ripple_db, far.power_db)


def _exact(result: Comparison) -> np.ndarray:
    return np.array([1, result.rows["galerkin"]["null_ratio"].nec])
