"""The only module that touches momwire, whose interface changes quickly: its version is pinned.

It offers a second method, B-splines with Galerkin testing, and NEC-2's own basis and testing, which stands in
where PyNEC is wrong or refuses the wires. It is imported on first use, since that takes half a second.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from nec_models.conventions import SPEED_OF_LIGHT, WAVENUMBER, Complex
from nec_models.errors import NecError
from nec_models.grading import SHORTEST_IN_RADII
from nec_models.solvers.structure import CutWire, Response, Structure, check_structure
from nec_models.solvers.symmetry import find_image

_OMEGA = WAVENUMBER * SPEED_OF_LIGHT  # At a wavelength of 1 m.


def run_splines(structure: Structure) -> Response:
    """Quadratic B-splines, tested by Galerkin's method. They share no code or formulation with NEC."""
    return _run("BSplineSolver", structure, _quadrature(structure))


def run_tubes(structure: Structure) -> Response:
    """The B-splines with the exact kernel of a tube along each straight line, so segments may be of any shortness."""
    return _run("BSplineSolver", structure, _quadrature(structure) | {"exact_kernel": True})


def run_nec2_basis(structure: Structure) -> Response:
    """NEC-2's three-term basis, matched at the segments' centres."""
    check_structure(structure)
    return _run("SinusoidalSolver", _with_end_caps(structure), {})


def _quadrature(structure: Structure) -> dict[str, Any]:
    """momwire's default of 8 Gauss points misses the peak in the reaction of close wires: with segments of
    30 spacings, by a quarter of the impedance. Two points for each spacing resolve it, and only near pairs pay."""
    longest = max(wire.lengths.max() for wire in structure.wires)
    points = int(np.clip(2 * longest / structure.least_spacing, 32, 128))
    return {"n_qp_pair": points, "pair_order_ladder": ((2, 8), (8, 4))}


def _with_end_caps(structure: Structure) -> Structure:
    """NEC-2 lets current flow on to a free end's cap, as if the wire were half a radius longer; momwire does not."""
    cuts = [wire.cuts.copy() for wire in structure.wires]
    for end in structure.free_ends():
        wire = structure.wires[end.wire]
        if structure.earth and wire.nodes[0 if end.side == "start" else -1, 2] < wire.radius:
            continue  # The cap would be buried.
        if end.side == "start":
            cuts[end.wire][0] -= wire.radius / 2
        else:
            cuts[end.wire][-1] += wire.radius / 2
    wires = (replace(wire, cuts=longer) for wire, longer in zip(structure.wires, cuts, strict=True))
    return replace(structure, wires=tuple(wires))


def _run(method: str, structure: Structure, options: dict[str, Any]) -> Response:
    image = find_image(structure)
    # The ground's image never has the exact kernel, so the segments beside it must not be too short.
    if image and all(wire.lengths[0] >= 0.99 * SHORTEST_IN_RADII * wire.radius for wire in image.half.wires):
        return image.whole_response(_run(method, image.half, options))
    check_structure(structure)
    if structure.earth and structure.earth.screen:
        raise NecError("momwire has no model of a radial screen")
    import momwire

    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            solver = getattr(momwire, method)(**_wires(structure), **_feeds(structure), **_ground(structure), **options)
            admittance, currents = _responses(solver, structure)
    except Exception as error:  # It has no error class of its own.
        raise NecError(f"momwire refused the wires ({' '.join(str(error).split())[:120]})") from error
    if not (np.isfinite(admittance).all() and np.isfinite(currents).all()):
        raise NecError("momwire returned currents that are not finite")
    return Response(admittance, currents)


def _responses(solver: Any, structure: Structure) -> tuple[Complex, Complex]:
    """Each piece of a gap is a feed of its own, and takes an equal share of the port's voltage."""
    solution = solver.compute_port_solution()
    pieces = np.array([port.pieces for port in structure.ports])
    shares = np.repeat(np.diag(1 / pieces), pieces, axis=0)  # (feed, port)
    centres = [_centres(wire) for wire in structure.wires]
    currents = [np.concatenate(solver.currents_at_knots(each, centres)) for each in (solution.coeffs @ shares).T]
    return shares.T @ solution.y @ shares, np.stack(currents, axis=-1)


def _centres(wire: CutWire) -> np.ndarray:
    """Of the segments, from the wire's start."""
    return wire.cuts[1:] - wire.lengths / 2 - wire.cuts[0]


def _wires(structure: Structure) -> dict[str, Any]:
    wires = structure.wires
    keywords: dict[str, Any] = {
        "wavelength": 1.0,
        "wires": [wire.nodes for wire in wires],
        "n_per_edge_per_wire": [1] * len(wires),
        "wire_radius": [wire.radius for wire in wires],
        "junctions": [[tuple(end) for end in junction] for junction in structure.junctions],
        "extended_kernel": structure.extended_kernel,
    }
    if any(wire.conductivity < 1e30 for wire in wires):
        keywords["wire_conductivity"] = [wire.conductivity if wire.conductivity < 1e30 else np.nan for wire in wires]
    if any(wire.loading for wire in wires):
        keywords["distributed_rlc"] = [_series_circuit(wire.loading) if wire.loading else None for wire in wires]
    return keywords


def _series_circuit(ohms_per_metre: complex) -> Any:
    from momwire import DistributedRLC

    reactance = ohms_per_metre.imag
    if reactance < 0:
        return DistributedRLC("series", r=ohms_per_metre.real, c=-1 / (_OMEGA * reactance))
    return DistributedRLC("series", r=ohms_per_metre.real, l=reactance / _OMEGA)


def _feeds(structure: Structure) -> dict[str, Any]:
    feeds = [
        (port.wire, float(centre), 1.0)
        for port in structure.ports
        for centre in _centres(structure.wires[port.wire])[port.first : port.first + port.pieces]
    ]
    return {"feeds": feeds, "feed_model": "segment"}


def _ground(structure: Structure) -> dict[str, Any]:
    earth = structure.earth
    if earth is None:
        return {}
    if earth.model == "perfect":
        return {"ground_z": 0.0}
    model = "sommerfeld" if earth.model == "sommerfeld" else "refl-coef"
    return {"ground_z": 0.0, "ground_eps": (earth.permittivity, earth.conductivity), "ground_model": model}
