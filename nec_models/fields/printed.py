"""The near field that NEC-2 itself prints for a deck as written."""

import math

import numpy as np

from nec_models.antennas.solution import AntennaSolution, port_map
from nec_models.conventions import Real
from nec_models.errors import NecError
from nec_models.fields.converged import accepted_power
from nec_models.solvers import pynec


def printed_rms(as_written: AntennaSolution, points: Real, *, magnetic: bool) -> Real:
    """PyNEC's |E| or |H| at the points, for one watt from the sources. Raises `NecError` if it gives none."""
    layout, operation, wavelength = as_written.layout, as_written.operation, as_written.settings.wavelength
    voltages = port_map(layout, layout.runs) @ operation.wire_voltages
    scaled = voltages / np.abs(voltages).max()
    field, into_wires = pynec.run_driven(as_written.structure, scaled, points / wavelength, magnetic=magnetic)
    wires_share = (operation.wire_power - as_written.dummy_power) / accepted_power(as_written)
    if not (into_wires > 0 and wires_share > 0):
        raise NecError("PyNEC's own solution takes no power from its sources")
    return np.linalg.norm(field, axis=1) / wavelength * math.sqrt(wires_share / into_wires / 2)
