"""Solve a pair's mesh by NEC-2's method: with PyNEC, or with momwire's NEC-2 basis where PyNEC refuses it.

PyNEC takes a segment of two thirds of a radius or less for overlapping wires, and a narrow feed gap has such segments.
momwire gives only currents, so the fields are then summed from those.
"""

import math
from collections.abc import Callable

import numpy as np

from nec_models.antennas.currents import current_elements
from nec_models.antennas.description import Ground
from nec_models.antennas.far_field import phased_sum, towards
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real
from nec_models.fields.summing import Driven, FieldSum
from nec_models.solvers import momwire, pynec
from nec_models.solvers.pynec import Angles
from nec_models.solvers.structure import Response, Structure


def run_nec2(
    structure: Structure,
    points: Real | None = None,
    *,
    magnetic: bool = False,
    directions: tuple[Angles, Angles] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Response:
    """Excite each port, and sample E (or H) at the `points`, in wavelengths, and the far field in the `directions`."""
    try:
        return pynec.run(structure, points, magnetic=magnetic, directions=directions, progress=progress)
    except pynec.WiresRefusedError:
        response = momwire.run_nec2_basis(structure)
    driven = Driven(structure, response.currents)
    near = _near_field(driven, np.empty((0, 3)) if points is None else points, magnetic)
    far = _far_field(driven, *directions) if directions else response.far
    return Response(response.admittance, response.currents, near, far)


def _near_field(driven: Driven, points: Real, magnetic: bool) -> Complex:
    """(point, xyz, port)"""
    ground = Ground() if driven.structure.earth else None
    (fields,) = FieldSum([driven], ground, 1.0, points).fields(points)
    return fields.h if magnetic else fields.e


def _far_field(driven: Driven, theta: Angles, phi: Angles) -> Complex:
    """r·E_θ of upright wires, with its phase from the origin: (θ, φ, port)."""
    thetas, phis = np.meshgrid(theta.radians(), phi.radians(), indexing="ij")
    directions = towards(np.degrees(phis).ravel(), 90 - np.degrees(thetas).ravel())
    columns = []
    for currents in driven.currents.T:
        points, moments = current_elements(driven.structure, currents)
        if driven.structure.earth:  # The image of an upright current flows the same way.
            points, moments = np.concatenate([points, points * [1, 1, -1]]), np.concatenate([moments, moments])
        upright = phased_sum(directions, points, moments)[:, 2].reshape(thetas.shape)
        columns.append(1j * WAVENUMBER * VACUUM_IMPEDANCE / (4 * math.pi) * np.sin(thetas) * upright)
    return np.stack(columns, axis=-1)
