"""The only module that touches momwire, whose interface changes quickly: its version is pinned.

It offers a second method, B-splines with Galerkin testing; a third, sinusoids with Galerkin testing; and NEC-2's own
basis and testing, which stands in where PyNEC refuses the wires. It is imported on first use, since that
takes half a second. Two of its solvers are amended through private methods, and a test shows each defect.
"""

import logging
import math
import warnings
from dataclasses import replace
from functools import cache
from textwrap import shorten
from typing import Any, NamedTuple

import numpy as np

from nec_models.conventions import WAVENUMBER, Complex, Real
from nec_models.errors import NecError
from nec_models.grading import PLAIN_KERNEL_RADII, SHORTEST_IN_RADII
from nec_models.solvers.helper_process import run_in_subprocess
from nec_models.solvers.structure import CutWire, SolverResponse, Structure, check_structure, find_image
from nec_models.units import SPEED_OF_LIGHT

_SAME_RADIUS = 1e-6  # As momwire has it.
# Gauss points on a segment, for the ground's field. Galerkin's method pays for them twice over.
_MOST_NEC2_POINTS, _MOST_GALERKIN_POINTS = 400, 8


class _Feed(NamedTuple):
    """One segment of a gap."""

    wire: int
    segment: int


@run_in_subprocess("momwire")
def run_splines(structure: Structure) -> SolverResponse:
    """Quadratic B-splines, tested by Galerkin's method. They share no code or formulation with NEC."""
    return _run(_spline_solver(), structure, _quadrature(structure))


@run_in_subprocess("momwire")
def run_tubes(structure: Structure) -> SolverResponse:
    """The B-splines with the exact kernel of a tube along each straight line, so segments may be of any shortness."""
    return _run(_spline_solver(), structure, _quadrature(structure) | {"exact_kernel": True})


@run_in_subprocess("momwire")
def run_sinusoidal_galerkin(structure: Structure) -> SolverResponse:
    """NEC-2's basis, tested by Galerkin's method.

    Its extended kernel is refused where the radius steps, and is slow on thin wires, which do not need it.
    """
    radii = [{structure.wires[end.wire].radius for end in junction} for junction in structure.junctions]
    is_thin = all(wire.shortest >= PLAIN_KERNEL_RADII * wire.radius for wire in structure.wires)
    if is_thin or any(len(at_junction) > 1 for at_junction in radii):
        structure = replace(structure, extended_kernel=False)
    options = {"feed_readout": "variational"} | _ground_quadrature(structure, _MOST_GALERKIN_POINTS)
    return _run(_library().SinusoidalGalerkinSolver, structure, options)


@run_in_subprocess("momwire")
def run_nec2_basis(structure: Structure) -> SolverResponse:
    """NEC-2's three-term basis, matched at the segments' centres."""
    check_structure(structure)
    is_joined = not structure.earth or structure.earth.joined
    return _run(_nec2_solver(is_joined), structure, _ground_quadrature(structure, _MOST_NEC2_POINTS))


@cache
def _library() -> Any:
    """The package momwire, with one warning if it has to do without its compiled core."""
    with warnings.catch_warnings(action="ignore"):
        import momwire
    if not momwire.accelerated:
        logging.getLogger("darkspot").warning(
            "warning: momwire's compiled core did not load, so its solvers are many times slower. The core needs "
            "OpenMP: run 'brew install libomp' on a Mac, or install libgomp on Linux"
        )
    return momwire


@cache
def _spline_solver() -> Any:
    plain_splines: Any = _library().BSplineSolver

    class Splines(plain_splines):  # type: ignore[misc]
        def _exact_kernel_lines(self, geom: Any) -> list[Any]:
            """momwire takes two equal wires that are collinear only to within rounding for a step in radius, and
            aborts the process on a step of zero. With one label for each radius they meet as at a slight bend."""
            radii, lines = self._seg_radius(geom), []
            for segments, _, edges in super()._exact_kernel_lines(geom):
                distinct, which = np.unique(radii[segments], return_inverse=True)
                labels = np.cumsum(np.diff(distinct, prepend=distinct[0]) > _SAME_RADIUS * distinct)[which]
                if labels.any():
                    lines.append((segments, labels, edges))
            return lines

    return Splines


@cache
def _nec2_solver(is_joined: bool) -> Any:
    """momwire's sinusoidal solver, without the three things in which it departs from NEC-2."""
    plain_sinusoids: Any = _library().SinusoidalSolver
    from momwire._sinusoidal_nec4 import basis_coefs_per_end, end_cap_x

    class Nec2(plain_sinusoids):  # type: ignore[misc]
        def _basis_coefs(self, geom: Any, k: float) -> Any:
            """Current flows on to a free end's cap, and without GE 1 an end on the ground is a free one."""
            if not is_joined:
                geom = geom | {side: np.zeros_like(geom[side]) for side in ("ground_minus", "ground_plus")}
            radii = self._seg_radius(geom)
            charge_weights = 1 / (np.log(2 / (k * radii)) - np.euler_gamma)
            return basis_coefs_per_end(geom, k, charge_weights, charge_weights, end_cap_x(geom, k, radii))

        def _contact_charge_correction(self, matrix: Complex, *_: Any, **__: Any) -> Complex:
            """NEC-2 leaves a false charge where a wire meets real ground, and prints what follows from it."""
            return matrix

    return Nec2


def _quadrature(structure: Structure) -> dict[str, Any]:
    """momwire's default of 8 Gauss points misses the peak in the reaction of close wires: with segments of
    30 spacings, by a quarter of the impedance. Two points for each spacing resolve it, and only near pairs pay."""
    longest = max(wire.lengths.max() for wire in structure.wires)
    points = int(np.clip(2 * longest / structure.least_spacing, 32, 128))
    # From so many lengths apart, so many points. The soil's kernel is dear, and its radials meet at sharp angles:
    # there the shorter ladder halves the time, and moves the impedance by 0.01 %.
    ladder = ((1.05, 8), (4, 4)) if structure.has_buried_wires else ((2, 8), (8, 4))
    pairs = {"n_qp_pair": points, "pair_order_ladder": ladder}
    return pairs | _ground_quadrature(structure, _MOST_GALERKIN_POINTS)


def _ground_quadrature(structure: Structure, most: int) -> dict[str, Any]:
    """The ground's field peaks under each point of a low wire, over a width of about its height.

    With its default of 3 points, momwire's sinusoidal solver can then be wrong by the whole value. Its Galerkin solvers
    stay right, but turn to graded panels, which can take a hundred times as long as a few more points.
    """
    if not structure.earth or structure.earth.model != "sommerfeld" or structure.has_buried_wires:
        return {}
    heights = np.concatenate([(wire.nodes[1:, 2] + wire.nodes[:-1, 2]) / 2 for wire in structure.wires])
    lengths = np.concatenate([wire.lengths for wire in structure.wires])
    flatness = (lengths / np.maximum(heights, lengths / 1000)).max()
    return {"n_qp_sommerfeld": int(np.clip(math.ceil(2.1 * flatness), 3, most))}


def _run(method: Any, structure: Structure, options: dict[str, Any]) -> SolverResponse:
    image = find_image(structure)
    # The ground's image never has the exact kernel, so the segments beside it must not be too short.
    if image and all(wire.lengths[0] >= 0.99 * SHORTEST_IN_RADII * wire.radius for wire in image.half.wires):
        return image.whole_response(_run(method, image.half, options))
    check_structure(structure)
    if structure.earth and structure.earth.screen:
        raise NecError("momwire has no model of a radial screen")
    feeds, shares = _feed_shares(structure)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            solver = method(**_wires(structure), **_feeds(structure, feeds), **_ground(structure), **options)
            admittance, currents = _responses(solver, structure, shares)
    except Exception as error:  # It has no error class of its own.
        raise NecError(f"momwire refused the wires ({shorten(str(error), 160, placeholder=' ...')})") from error
    if not (np.isfinite(admittance).all() and np.isfinite(currents).all()):
        raise NecError("momwire returned currents that are not finite")
    return SolverResponse(admittance, currents)


def _feed_shares(structure: Structure) -> tuple[list[_Feed], Real]:
    """Each piece of a gap is a feed of its own, and takes an equal share of the port's voltage: (feed, port)."""
    pieces = [[_Feed(port.wire, port.first + n) for n in range(port.pieces)] for port in structure.ports]
    feeds = list(dict.fromkeys(feed for own in pieces for feed in own))
    numbers = {feed: number for number, feed in enumerate(feeds)}
    shares = np.zeros((len(feeds), len(pieces)))
    for port, own in enumerate(pieces):
        shares[[numbers[feed] for feed in own], port] = 1 / len(own)
    return feeds, shares


def _responses(solver: Any, structure: Structure, shares: Real) -> tuple[Complex, Complex]:
    solution = solver.compute_port_solution()
    centres = [_centres(wire) * _unit(structure) for wire in structure.wires]
    currents = [np.concatenate(solver.currents_at_knots(each, centres)) for each in (solution.coeffs @ shares).T]
    return shares.T @ solution.y @ shares, np.stack(currents, axis=-1)


def _centres(wire: CutWire) -> np.ndarray:
    """Of the segments, from the wire's start."""
    return wire.cuts[1:] - wire.lengths / 2 - wire.cuts[0]


def _unit(structure: Structure) -> float:
    """The wavelength in the metres that momwire is given. Its limits on buried wires are in true ones."""
    return structure.wavelength_m if structure.has_buried_wires else 1.0


def _wires(structure: Structure) -> dict[str, Any]:
    wires, unit = structure.wires, _unit(structure)
    keywords: dict[str, Any] = {
        "wavelength": unit,
        "wires": [wire.nodes * unit for wire in wires],
        "n_per_edge_per_wire": [1] * len(wires),
        "wire_radius": [wire.radius * unit for wire in wires],
        "junctions": [[tuple(end) for end in junction] for junction in structure.junctions],
        "extended_kernel": structure.extended_kernel,
    }
    if any(wire.conductivity < 1e30 for wire in wires):
        metals = [wire.conductivity / unit if wire.conductivity < 1e30 else np.nan for wire in wires]
        keywords["wire_conductivity"] = metals
    if any(wire.loading for wire in wires):
        omega = WAVENUMBER * SPEED_OF_LIGHT / unit
        circuits = [_series_circuit(wire.loading / unit, omega) if wire.loading else None for wire in wires]
        keywords["distributed_rlc"] = circuits
    return keywords


def _series_circuit(ohms_per_metre: complex, omega: float) -> Any:
    circuit, reactance = _library().DistributedRLC, ohms_per_metre.imag
    if reactance < 0:
        return circuit("series", r=ohms_per_metre.real, c=-1 / (omega * reactance))
    return circuit("series", r=ohms_per_metre.real, l=reactance / omega)


def _feeds(structure: Structure, feeds: list[_Feed]) -> dict[str, Any]:
    centres = {wire: _centres(structure.wires[wire]) * _unit(structure) for wire in {feed.wire for feed in feeds}}
    places = [(feed.wire, float(centres[feed.wire][feed.segment]), 1.0) for feed in feeds]
    return {"feeds": places, "feed_model": "segment"}


def _ground(structure: Structure) -> dict[str, Any]:
    earth = structure.earth
    if earth is None:
        return {}
    if earth.model == "perfect":
        return {"ground_z": 0.0}
    model = "sommerfeld" if earth.model == "sommerfeld" else "refl-coef"
    soil = (earth.permittivity, earth.conductivity / _unit(structure))
    return {"ground_z": 0.0, "ground_eps": soil, "ground_model": model}
