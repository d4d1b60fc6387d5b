"""The drive that each analytic model takes for the best, from its own currents, fields and impedances."""

from typing import NamedTuple

import numpy as np

from analytic.radiators import pieces
from comparisons.antennas.models import BuiltIn, built_in_models
from comparisons.nulls.antennas.region import Region
from comparisons.nulls.antennas.responses import positive, unit_operations
from comparisons.nulls.forms import Forms, mean_square_form
from nec_models.antennas.mesh import Settings
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import port_map
from nec_models.conventions import Complex
from nec_models.errors import InputError
from nec_models.fields.summation import Fields


class Proposed(NamedTuple):
    """Port currents, and the EMFs that the model says will drive them."""

    currents: Complex
    emfs: Complex


def model_drives(layout: Layout, region: Region) -> dict[str, Proposed | str]:
    """Or why a model has none. The paper's circuit has no part here: it is for a pair's own point."""
    models, absent = built_in_models(layout)
    found: dict[str, Proposed | str] = {name: f"it does not apply, since {why}" for name, why in absent.items()}
    for name, model in models.items():
        try:
            found[name] = _least(model, layout, region)
        except InputError as error:
            found[name] = str(error)
    return {name: each for name, each in found.items() if name != "folded"}


def _least(model: BuiltIn, layout: Layout, region: Region) -> Proposed:
    antenna = layout.antenna
    prediction = model.prediction(antenna.frequency, antenna.frequency)
    if not prediction.currents:
        raise InputError("it gives no fields")
    sample = model.at_gaps(prediction)
    operations = unit_operations(layout, sample.admittance, Settings(antenna.wavelength, None))
    gap_voltages = port_map(layout, layout.runs) @ np.transpose([each.wire_voltages for each in operations])
    base_currents = sample.currents @ gap_voltages  # (element, port)
    points, counted = model.elements.in_own_frame(region.points), []
    for some in pieces(len(points), 10 * prediction.currents.nodes.size):
        fields = Fields(
            prediction.currents.electric_field(points[some]), prediction.currents.magnetic_field(points[some])
        )
        counted.append(region.counted(fields))
    of_elements = Forms(mean_square_form(np.concatenate(counted), region.weights), prediction.currents.radiated_power())
    of_ports = of_elements.among(base_currents)
    currents = Forms(of_ports.exposure, positive(of_ports.power)).least
    operation = operations[0]
    return Proposed(currents, (operation.impedance + np.diag(operation.generators)) @ currents)
