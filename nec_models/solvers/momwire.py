"""The solvers of momwire: a cross-check on NEC-2 by other methods, and a stand-in for PyNEC.

This is the only module that touches momwire, whose interface changes quickly, so its version is pinned. It offers
B-splines with Galerkin testing, also with the exact kernel of a tube; sinusoids with Galerkin testing; and NEC-2's own
basis and testing, which stands in where PyNEC refuses the wires. Each takes a `Structure`, in wavelengths, and returns
the admittances and currents but no fields.

momwire is imported on first use, since that takes half a second. Two of its solvers are amended through private
methods, and a test shows each defect.
"""

import logging
import math
import warnings
from dataclasses import replace
from functools import cache
from itertools import chain
from textwrap import shorten
from typing import Any, NamedTuple

import numpy as np

from nec_models.conventions import WAVENUMBER, Complex, Real
from nec_models.errors import NecError
from nec_models.grading import PLAIN_KERNEL_SHORTEST_IN_RADII, SHORTEST_IN_RADII
from nec_models.solvers.helper_process import run_in_subprocess
from nec_models.solvers.structure import (
    PERFECT_CONDUCTIVITY,
    CutWire,
    SolverResponse,
    Structure,
    check_structure,
    find_image,
)
from nec_models.units import SPEED_OF_LIGHT

_SAME_RADIUS = 1e-6  # The relative difference within which momwire takes two radii as equal.
# The most Gauss points on a segment, for the ground's field. Galerkin's method pays for them twice over.
_MOST_NEC2_POINTS = 400
_MOST_GALERKIN_POINTS = 8


class _MomwireFeed(NamedTuple):
    """One segment of a gap, which momwire drives as a port of its own. Both indices count from 0."""

    wire: int
    segment: int


@run_in_subprocess("momwire")
def run_splines(structure: Structure) -> SolverResponse:
    """Solve with quadratic B-splines, tested by Galerkin's method. They share no code or formulation with NEC."""
    return _run(_spline_solver(), structure, _quadrature(structure))


@run_in_subprocess("momwire")
def run_tubes(structure: Structure) -> SolverResponse:
    """Solve with the B-splines and the exact kernel of a tube along each straight line, so no segment is too short."""
    return _run(_spline_solver(), structure, _quadrature(structure) | {"exact_kernel": True})


@run_in_subprocess("momwire")
def run_sinusoidal_galerkin(structure: Structure) -> SolverResponse:
    """Solve with NEC-2's basis, tested by Galerkin's method.

    The extended kernel is switched off where the radius steps, since this solver refuses it there, and on thin wires,
    which do not need it and on which it is slow.
    """
    is_thin = all(wire.shortest >= PLAIN_KERNEL_SHORTEST_IN_RADII * wire.radius for wire in structure.wires)
    if is_thin or _has_step_in_radius(structure):
        structure = replace(structure, extended_kernel=False)
    options = {"feed_readout": "variational"} | _ground_quadrature(structure, _MOST_GALERKIN_POINTS)
    return _run(_library().SinusoidalGalerkinSolver, structure, options)


@run_in_subprocess("momwire")
def run_nec2_basis(structure: Structure) -> SolverResponse:
    """Solve with NEC-2's three-term basis, matched at the segments' centres."""
    check_structure(structure)
    is_joined = not structure.earth or structure.earth.joined
    return _run(_nec2_solver(is_joined), structure, _ground_quadrature(structure, _MOST_NEC2_POINTS))


def _has_step_in_radius(structure: Structure) -> bool:
    """Return whether wires of different radii meet at any junction."""
    for junction in structure.junctions:
        radii = {structure.wires[end.wire].radius for end in junction}
        if len(radii) > 1:
            return True
    return False


# momwire's solver classes, as amended


@cache
def _library() -> Any:
    """Return the package momwire, with one warning if it has to do without its compiled core."""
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
    """Return the class of momwire's B-spline solver, amended for wires that are nearly collinear."""
    plain_splines: Any = _library().BSplineSolver

    class Splines(plain_splines):  # type: ignore[misc]
        """momwire's B-spline solver, which no longer aborts on equal wires that are nearly collinear."""

        def _exact_kernel_lines(self, geom: Any) -> list[Any]:
            """Return those straight lines along which the radius truly steps, with one label for each radius.

            momwire takes two equal wires that are collinear only to within rounding for a step in radius, and aborts
            the process on a step of zero. With one label for each radius they meet as at a slight bend.
            """
            radii = self._seg_radius(geom)
            lines = []
            for segments, _, edges in super()._exact_kernel_lines(geom):
                distinct_radii, radius_index = np.unique(radii[segments], return_inverse=True)
                is_step = np.diff(distinct_radii, prepend=distinct_radii[0]) > _SAME_RADIUS * distinct_radii
                labels = np.cumsum(is_step)[radius_index]
                if labels.any():
                    lines.append((segments, labels, edges))
            return lines

    return Splines


@cache
def _nec2_solver(is_joined: bool) -> Any:
    """Return the class of momwire's sinusoidal solver, without the three things in which it departs from NEC-2.

    `is_joined` says whether a wire that ends on the ground is joined to it, as with GE 1.
    """
    plain_sinusoids: Any = _library().SinusoidalSolver
    from momwire._sinusoidal_nec4 import basis_coefs_per_end, end_cap_x

    class Nec2(plain_sinusoids):  # type: ignore[misc]
        """momwire's sinusoidal solver, with NEC-2's treatment of free ends and of ends on the ground."""

        def _basis_coefs(self, geom: Any, k: float) -> Any:
            """Return the coefficients of the basis functions, with NEC-2's conditions at the wires' ends.

            Current flows on to a free end's cap, and without GE 1 an end on the ground is a free one.
            """
            if not is_joined:
                geom = geom | {side: np.zeros_like(geom[side]) for side in ("ground_minus", "ground_plus")}
            radii = self._seg_radius(geom)
            charge_weights = 1 / (np.log(2 / (k * radii)) - np.euler_gamma)
            return basis_coefs_per_end(geom, k, charge_weights, charge_weights, end_cap_x(geom, k, radii))

        def _contact_charge_correction(self, matrix: Complex, *_: Any, **__: Any) -> Complex:
            """Return the matrix uncorrected.

            NEC-2 leaves a false charge where a wire meets real ground, and prints what follows from it.
            """
            return matrix

    return Nec2


# Quadrature


def _quadrature(structure: Structure) -> dict[str, Any]:
    """Return the B-spline solver's keywords for the numbers of Gauss points, between segments and for the ground.

    momwire's default of 8 points misses the peak in the reaction of close wires: with segments of 30 spacings, by a
    quarter of the impedance. Two points for each spacing resolve it, and only near pairs of segments pay for them.
    """
    longest = max(wire.lengths.max() for wire in structure.wires)
    near_points = int(np.clip(2 * longest / structure.least_spacing, 32, 128))
    # Each entry is a distance in segment lengths, and the number of points from that distance on. The soil's kernel is
    # costly, and buried radials meet at sharp angles: there the shorter distances halve the time, and move the
    # impedance by 0.01 %.
    points_by_distance = ((1.05, 8), (4, 4)) if structure.has_buried_wires else ((2, 8), (8, 4))
    between_segments = {"n_qp_pair": near_points, "pair_order_ladder": points_by_distance}
    return between_segments | _ground_quadrature(structure, _MOST_GALERKIN_POINTS)


def _ground_quadrature(structure: Structure, most_points: int) -> dict[str, Any]:
    """Return the keyword for the number of Gauss points on a segment above a Sommerfeld ground, if one is needed.

    The ground's field peaks under each point of a low wire, over a width of about its height. With its default of 3
    points, momwire's sinusoidal solver can then be wrong by the whole value. Its Galerkin solvers stay right, but turn
    to graded panels, which can take a hundred times as long as a few more points.
    """
    if not structure.earth or structure.earth.model != "sommerfeld" or structure.has_buried_wires:
        return {}
    heights = np.concatenate([(wire.nodes[1:, 2] + wire.nodes[:-1, 2]) / 2 for wire in structure.wires])
    lengths = np.concatenate([wire.lengths for wire in structure.wires])
    length_over_height = (lengths / np.maximum(heights, lengths / 1000)).max()
    return {"n_qp_sommerfeld": int(np.clip(math.ceil(2.1 * length_over_height), 3, most_points))}


# One solve


def _run(solver_class: Any, structure: Structure, options: dict[str, Any]) -> SolverResponse:
    """Solve a structure with one of momwire's solver classes, which is also given the `options` as keywords."""
    image = find_image(structure)
    # The ground's image never has the exact kernel, so the segments beside it must not be too short.
    if image and all(wire.lengths[0] >= 0.99 * SHORTEST_IN_RADII * wire.radius for wire in image.half.wires):
        return image.whole_response(_run(solver_class, image.half, options))
    check_structure(structure)
    if structure.earth and structure.earth.screen:
        raise NecError("momwire has no model of a radial screen")
    feeds, shares = _feeds_and_shares(structure)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            solver = solver_class(
                **_wire_keywords(structure),
                **_feed_keywords(structure, feeds),
                **_ground_keywords(structure),
                **options,
            )
            admittance, currents = _admittance_and_currents(solver, structure, shares)
    except Exception as error:  # momwire has no error class of its own.
        raise NecError(f"momwire refused the wires ({shorten(str(error), 160, placeholder=' ...')})") from error
    if not (np.isfinite(admittance).all() and np.isfinite(currents).all()):
        raise NecError("momwire returned currents that are not finite")
    return SolverResponse(admittance, currents)


def _feeds_and_shares(structure: Structure) -> tuple[list[_MomwireFeed], Real]:
    """Return the segments of all gaps, each once, and their shares of each port's voltage, (feed, port).

    Each segment of a gap is a feed of its own, and takes an equal share.
    """
    feeds_by_port = []
    for port in structure.ports:
        feeds_by_port.append([_MomwireFeed(port.wire, port.first + offset) for offset in range(port.pieces)])
    feeds = list(dict.fromkeys(chain.from_iterable(feeds_by_port)))
    row_of = {feed: row for row, feed in enumerate(feeds)}
    shares = np.zeros((len(feeds), len(feeds_by_port)))
    for column, port_feeds in enumerate(feeds_by_port):
        rows = [row_of[feed] for feed in port_feeds]
        shares[rows, column] = 1 / len(port_feeds)
    return feeds, shares


def _admittance_and_currents(solver: Any, structure: Structure, shares: Real) -> tuple[Complex, Complex]:
    """Solve, and return the admittance matrix, (port, port), and the segments' currents per volt, (segment, port)."""
    solution = solver.compute_port_solution()
    centres = [_segment_centres(wire) * _model_wavelength(structure) for wire in structure.wires]
    coefficients_by_port = (solution.coeffs @ shares).T
    currents = [
        np.concatenate(solver.currents_at_knots(coefficients, centres)) for coefficients in coefficients_by_port
    ]
    return shares.T @ solution.y @ shares, np.stack(currents, axis=-1)


def _segment_centres(wire: CutWire) -> np.ndarray:
    """Return the distance in wavelengths from a wire's start to the centre of each of its segments."""
    return wire.cuts[1:] - wire.lengths / 2 - wire.cuts[0]


def _model_wavelength(structure: Structure) -> float:
    """Return the wavelength in metres to which the structure is scaled for momwire.

    It is 1, unless wires are buried: momwire's limits on those are in true metres.
    """
    return structure.wavelength_m if structure.has_buried_wires else 1.0


def _wire_keywords(structure: Structure) -> dict[str, Any]:
    """Return momwire's keywords for the wavelength, the kernel, and the wires with their junctions and losses."""
    wires = structure.wires
    wavelength = _model_wavelength(structure)
    junctions = [list(map(tuple, junction)) for junction in structure.junctions]
    keywords: dict[str, Any] = {
        "wavelength": wavelength,
        "wires": [wire.nodes * wavelength for wire in wires],
        "n_per_edge_per_wire": [1] * len(wires),
        "wire_radius": [wire.radius * wavelength for wire in wires],
        "junctions": junctions,
        "extended_kernel": structure.extended_kernel,
    }
    if any(wire.conductivity < PERFECT_CONDUCTIVITY for wire in wires):
        keywords["wire_conductivity"] = [
            wire.conductivity / wavelength if wire.conductivity < PERFECT_CONDUCTIVITY else np.nan for wire in wires
        ]
    if any(wire.loading for wire in wires):
        omega = WAVENUMBER * SPEED_OF_LIGHT / wavelength
        keywords["distributed_rlc"] = [
            _series_circuit(wire.loading / wavelength, omega) if wire.loading else None for wire in wires
        ]
    return keywords


def _series_circuit(ohms_per_metre: complex, omega: float) -> Any:
    """Return momwire's distributed RC or RL circuit that has this impedance at `omega` radians per second."""
    distributed_rlc = _library().DistributedRLC
    resistance, reactance = ohms_per_metre.real, ohms_per_metre.imag
    if reactance < 0:
        return distributed_rlc("series", r=resistance, c=-1 / (omega * reactance))
    return distributed_rlc("series", r=resistance, l=reactance / omega)


def _feed_keywords(structure: Structure, feeds: list[_MomwireFeed]) -> dict[str, Any]:
    """Return momwire's keywords for the feeds: each one's wire, its distance along that wire, and 1 V."""
    fed_wires = {feed.wire for feed in feeds}
    centres = {wire: _segment_centres(structure.wires[wire]) * _model_wavelength(structure) for wire in fed_wires}
    sources = [(feed.wire, float(centres[feed.wire][feed.segment]), 1.0) for feed in feeds]
    return {"feeds": sources, "feed_model": "segment"}


def _ground_keywords(structure: Structure) -> dict[str, Any]:
    """Return momwire's keywords for the ground, of which free space has none."""
    earth = structure.earth
    if earth is None:
        return {}
    if earth.model == "perfect":
        return {"ground_z": 0.0}
    model = "sommerfeld" if earth.model == "sommerfeld" else "refl-coef"
    soil = (earth.permittivity, earth.conductivity / _model_wavelength(structure))
    return {"ground_z": 0.0, "ground_eps": soil, "ground_model": model}
