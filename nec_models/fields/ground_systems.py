"""The field that the same currents would have over a real ground system, of which the sum knows nothing.

Its distance from the field over bare soil joins the uncertainty.
"""

import numpy as np

from nec_models.antennas.description import Ground
from nec_models.antennas.mesh import Settings
from nec_models.conventions import VACUUM_IMPEDANCE, WAVENUMBER, Complex, Real
from nec_models.fields.spectrum import image_strength
from nec_models.fields.summing import Driven, Fields, FieldSum
from nec_models.solvers.structure import WireEnd


def over_ground_system(mesh: Driven, settings: Settings, points: Real, over_soil: Fields) -> Fields:
    """For a screen of radials, that over a sheet of metal. For wires that end on the soil, that without the point
    electrodes which they make there, since a rod or radials spread the current. Otherwise the same as `over_soil`."""
    ground, wavelength = settings.ground, settings.wavelength
    if not ground or ground.kind == "perfect":
        return over_soil
    if ground.radials:
        (over_metal,) = FieldSum([mesh], Ground(), wavelength, points).fields(points)
        return over_metal
    unmirrored = 1 - image_strength(ground.complex_permittivity(wavelength))
    return over_soil._replace(e=over_soil.e - unmirrored * _field_of_feet(mesh, points / wavelength) / wavelength)


def _field_of_feet(mesh: Driven, points: Real) -> Complex:
    """Coulomb's field of the charge I/jω where a current I ends on the ground: (point, xyz, drive)."""
    structure = mesh.structure
    field: Complex = np.zeros((len(points), 3, mesh.currents.shape[1]), complex)
    for number, wire in enumerate(structure.wires):
        first, last = mesh.currents[structure.firsts[number]], mesh.currents[structure.firsts[number + 1] - 1]
        ends = {WireEnd(number, "start"): (wire.nodes[0], -first), WireEnd(number, "end"): (wire.nodes[-1], last)}
        for foot, arriving in (ends[end] for end in ends if structure.is_grounded(end)):
            offsets = points - foot
            coulomb = offsets / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3 / (4 * np.pi)
            field = field + coulomb[..., None] * arriving * VACUUM_IMPEDANCE / (1j * WAVENUMBER)
    return field
