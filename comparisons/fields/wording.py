"""The words that go with near fields wherever they are shown."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from comparisons.antennas.converged import reasons_to_doubt
from comparisons.antennas.diagnosis import ideal_contact
from nec_models.antennas.survey import Survey

NOT_COMPLIANCE = "These are unperturbed fields at points, with no body present, and not a compliance assessment."
_LOW_FOR_MININEC, _UPRIGHT = 0.2, 0.9  # wavelengths; the sine of a wire's slope
UNITS = {"E": "V/m", "H": "A/m"}


def figures(value: float, digits: int = 3) -> str:
    """Rounded, and without an exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded + 0.0:.12g}" if 1e-5 <= abs(rounded) < 1e9 or not rounded else f"{rounded:.{digits}g}"


def rounded_down(value: float) -> str:
    """To three figures, for a value that must not be overstated."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return figures(math.floor(value / unit) * unit)


def place(point: ArrayLike) -> str:
    coordinates = np.asarray(point, float)
    is_noise = np.abs(coordinates) < 1e-9 * np.abs(coordinates).max()
    return f"({', '.join(figures(each, 4) for each in np.where(is_noise, 0, coordinates))}) m"


def warnings(survey: Survey) -> Iterator[str]:
    """Why the fields may be further off than their uncertainty says."""
    reference, layout = survey.reference, survey.layout
    if not reference:
        yield (
            f"Warning: there is no converged solution, because {survey.no_reference_reason}. These fields are from "
            "the deck's own segments, and their uncertainty is unknown."
        )
    elif doubts := reasons_to_doubt(survey, survey.checks):
        yield f"Warning: the converged solution is doubtful, so ± may be too small ({doubts[0]}); check says more."
    ground, lowest = layout.antenna.ground, _LOW_FOR_MININEC * layout.antenna.wavelength
    level_runs = [run for run in layout.runs if abs(run.direction[2]) < _UPRIGHT]
    if ground and ground.kind == "mininec" and any(run.point(run.length / 2)[2] < lowest for run in level_runs):
        yield (
            f"Warning: GN 3 gives a level wire under {_LOW_FOR_MININEC:g} λ high the resistance that it has over "
            "metal, so these fields can be several times off, which ± leaves out; use GN 2."
        )


def method_notes(survey: Survey) -> Iterator[str]:
    """Whose currents these are, and what the ground is taken for."""
    ground, reference = survey.layout.antenna.ground, survey.reference
    if reference:
        second = f" and from {reference.second.solver.name}" if reference.second else ""
        yield f"Summed from the converged currents ({reference.converged.solver.name}); ± is from the meshes{second}."
    if ground and ground.kind == "mininec":
        yield "The currents are those over perfect ground, and the field is that over the bare soil."
    if ground and ground.radials:
        yield "The screen of radials acts on the currents alone; the field over perfect ground is allowed for."
    elif ground and ground.kind != "perfect" and survey.layout.feet:
        yield "A wire's foot is a point electrode on the soil. A ground system spreads that E, so ± includes all of it."
    yield from ideal_contact(survey)
