"""The script that an engineer would write without darkspot: the sweep and the study are timed against it.

One process, free-space dipoles, uniform meshes with 2, 3 and 5 segments in the gap, and a new context for
each port. It finds only the impedance matrices. The arguments PART PARTS run one share of the points.
"""

import sys

import numpy as np
import PyNEC

RADIUS, GAP = 1e-4, 0.025  # wavelengths
ARMS, SPACINGS = np.linspace(0.1, 0.49, 40), np.linspace(0.01, 0.2, 25)


def impedance(arm: float, spacing: float, in_gap: int) -> np.ndarray:
    outer = round((arm - GAP / 2) / (GAP / in_gap))
    segments = 2 * outer + in_gap
    admittance = np.empty((2, 2), complex)
    for port in (0, 1):
        context = PyNEC.nec_context()
        for tag, x in enumerate((0.0, spacing), 1):
            context.get_geometry().wire(tag, segments, x, 0, -arm, x, 0, arm, RADIUS, 1.0, 1.0)
        context.geometry_complete(0)
        context.set_extended_thin_wire_kernel(True)
        context.fr_card(0, 1, 299.7956377, 0)
        for segment in range(outer + 1, outer + in_gap + 1):
            context.ex_card(0, port + 1, segment, 0, 1 / in_gap, 0, 0, 0, 0, 0)
        context.xq_card(0)
        currents = np.array(context.get_structure_currents(0).get_current()).reshape(2, segments)
        admittance[:, port] = currents[:, outer : outer + in_gap].mean(axis=1)
    return np.linalg.inv(admittance)


if __name__ == "__main__":
    part, parts = map(int, sys.argv[1:] or (0, 1))
    for arm in ARMS[part::parts].tolist():
        for spacing in SPACINGS.tolist():
            print(arm, spacing, *(impedance(arm, spacing, in_gap)[0, 0] for in_gap in (2, 3, 5)))
