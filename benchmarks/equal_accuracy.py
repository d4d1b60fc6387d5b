"""Time galerkin, our NEC solve and momwire's B-spline solver, each at its cheapest setting within 1 %."""

import timeit
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from momwire import BSplineSolver

from analytic import Radiators, galerkin
from comparisons import Scenario
from comparisons.inputs.scenario import radiators, wire_array
from nec_models import WireArray, solve
from nec_models.pairs.mesh import Mesh, graded_mesh

ERROR = 0.01  # In each of Z11 and Z12, against NEC on a mesh six times finer than usual.
REFINEMENTS = (0.1, 0.15, 0.2, 0.27, 0.35, 0.45, 0.6, 0.8, 1, 1.4, 2, 3)

Solver = Callable[[], np.ndarray]


def best_seconds(function: Callable[[], object], repeat: int = 15) -> float:
    return min(timeit.repeat(function, number=1, repeat=repeat))


def mean_seconds() -> dict[str, float]:
    """Each solver's mean time at its cheapest accurate setting, over a grid within the sweep's range."""
    times: dict[str, list[float]] = {}
    for arm, spacing in product((0.1, 0.2, 0.25, 0.3, 0.4, 0.45), (0.01, 0.05, 0.2)):
        scenario = Scenario(frequency=299_792_458, arm=arm, spacing=spacing, radius=1e-4, feed_gap=0.025)
        truth = solve(wire_array(scenario), refinement=6).impedance
        for name, ladders in _ladders(radiators(scenario), wire_array(scenario)).items():
            times.setdefault(name, []).append(min(_seconds_when_accurate(ladder, truth) for ladder in ladders))
    return {name: float(np.mean(seconds)) for name, seconds in times.items()}


def _seconds_when_accurate(ladder: Iterator[Solver], truth: np.ndarray) -> float:
    """The time of the first setting that is within `ERROR`, and infinity if none is."""
    for solver in ladder:
        if np.abs(solver() / truth - 1).max() <= ERROR:
            return best_seconds(solver)
    return np.inf


def _ladders(pair: Radiators, array: WireArray) -> dict[str, list[Iterator[Solver]]]:
    """For each solver, its series of ever finer settings. momwire has one series for each degree of spline."""

    def spline_ladder(degree: int) -> Iterator[Solver]:
        return (partial(_splines, graded_mesh(array, r), degree) for r in REFINEMENTS)

    return {
        "galerkin": [(lambda r=r: galerkin(pair, refinement=r).impedance for r in REFINEMENTS)],
        "nec": [(lambda r=r: solve(array, refinement=r).impedance for r in REFINEMENTS)],
        "momwire": [spline_ladder(1), spline_ladder(2)],
    }


def _splines(mesh: Mesh, degree: int) -> np.ndarray:
    """The impedance matrix by momwire, which gets our graded nodes and the ground-plane symmetry for nothing.

    The wavelength is 1 m.
    """
    nodes, count = mesh.nodes[0], mesh.gap_segments
    wires = [np.array([(wire.x, 0, z) for z in nodes]) for wire in mesh.array.wires]
    feeds = [(wire, (nodes[n] + nodes[n + 1]) / 2, 1) for wire in (0, 1) for n in range(count)]
    solver = BSplineSolver(
        wires=wires,
        n_per_edge_per_wire=[1, 1],
        degree=degree,
        feeds=feeds,
        feed_model="segment",
        wavelength=1.0,
        wire_radius=mesh.array.wires[0].radius,
        ground_z=0.0,
    )
    return 2 * np.linalg.inv(solver.compute_y_matrix().reshape(2, count, 2, count).mean(axis=(1, 3)))
