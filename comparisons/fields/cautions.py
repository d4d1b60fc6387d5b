"""The warnings and notes that go with near fields wherever they are shown.

They say where the fields come from, and what their numerical uncertainty leaves out. The two formats at the end write
a number and a position alike in every sentence, table and figure about fields.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from comparisons.antennas.diagnosis import ideal_contact, mininec_remarks
from comparisons.antennas.quantities import reasons_to_doubt
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.faults import Fault
from nec_models.antennas.ground import low_wires_on_mininec

NOT_COMPLIANCE = "These are unperturbed fields at points, with no body present, and not a compliance assessment."
UNKNOWN_UNCERTAINTY = "the uncertainty is unknown"
FIELD_UNITS = {"E": "V/m", "H": "A/m"}


def field_warnings(convergence: ConvergenceStudy) -> Iterator[str]:
    """Yield the warnings that the fields may be further off than their uncertainty says."""
    if not convergence.reference:
        yield (
            f"Warning: there is no converged solution, because {convergence.no_reference_reason}. "
            "These fields are from the deck's own segments, and their uncertainty is unknown."
        )
    elif doubts := reasons_to_doubt(convergence, convergence.checks):
        yield f"Warning: the converged solution is doubtful, so ± may be too small ({doubts[0]}); check says more."
    elif changes := _changes_to_antenna(convergence):
        yield f"Warning: the solver changed the antenna, and ± leaves that out ({changes[0].text}); check says more."
    if low_wires_on_mininec(convergence.layout):
        yield from mininec_remarks(convergence)


def why_no_safe_power(convergence: ConvergenceStudy, leaves_ground_out: bool) -> str:
    """Return why the uncertainty does not cover the fields, so that no power may be called safe; or "" if it does.

    `leaves_ground_out` is whether the deck has a second ground or radials that the fields take no account of.
    """
    if not convergence.reference:
        return UNKNOWN_UNCERTAINTY
    if _changes_to_antenna(convergence):
        return "the uncertainty leaves out the solver's change to the antenna"
    if reasons_to_doubt(convergence, convergence.checks):
        return "the converged solution is doubtful"
    if low_wires_on_mininec(convergence.layout):
        return "the uncertainty leaves out the error of GN 3 on low wires"
    if leaves_ground_out:
        return "the fields and their uncertainty leave out the deck's second ground or radials"
    return ""


def _changes_to_antenna(convergence: ConvergenceStudy) -> list[Fault]:
    """Return the faults for which the solver simplified the antenna itself.

    Sommerfeld's method in place of GN 0 is not among them, since it changes only the method.
    """
    return [fault for fault in convergence.faults if fault.is_simplification and fault.kind != "GN 0 has no soil"]


def method_notes(convergence: ConvergenceStudy) -> Iterator[str]:
    """Yield the notes on whose currents the fields are summed from, and on how the ground is modelled."""
    ground = convergence.best.settings.ground
    reference = convergence.reference
    if reference:
        solver = reference.converged.solver.name
        cross_check = f" and from {reference.cross_check.solver.name}" if reference.cross_check else ""
        yield f"Summed from the converged currents ({solver}); ± is from the meshes{cross_check}."
    if ground and ground.kind == "mininec":
        yield "The currents are those over perfect ground, and the field is that over the bare soil."
    if not low_wires_on_mininec(convergence.layout):  # With low wires, these remarks are among the warnings.
        yield from mininec_remarks(convergence)
    if ground and ground.radials:
        allowance = "± includes its distance from" if reference else "it may be as strong as"
        yield (
            f"The field is that over the bare soil, without the screen of radials; {allowance} the field over "
            "perfect ground, which GN 1 gives."
        )
    elif ground and ground.kind != "perfect" and convergence.layout.feet:
        allowance = ", so ± includes all of it" if reference else ""
        yield f"A wire's foot is a point electrode on the soil. A ground system spreads that E{allowance}."
    if convergence.layout.dummies:
        yield "The field of the tiny, distant wire that a line or network ties to the antenna is left out."
    yield from ideal_contact(convergence)


def rounded(value: float, digits: int = 3) -> str:
    """Write a number to so many significant `digits`, with an exponent only if it is extreme."""
    nearest = float(f"{value:.{digits}g}")
    if 1e-5 <= abs(nearest) < 1e9 or not nearest:
        return f"{nearest + 0.0:.12g}"  # Adding zero turns −0 into 0.
    return f"{nearest:.{digits}g}"


def position_text(point: ArrayLike) -> str:
    """Write a point as "(x, y, z) m", with 0 for a coordinate that is only rounding error beside the others."""
    coordinates = np.asarray(point, float)
    is_noise = np.abs(coordinates) < 1e-9 * np.abs(coordinates).max()
    texts = [rounded(coordinate, 4) for coordinate in np.where(is_noise, 0, coordinates)]
    return f"({', '.join(texts)}) m"
