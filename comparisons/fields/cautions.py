"""The words that go with near fields wherever they are shown."""

import math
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
UNITS = {"E": "V/m", "H": "A/m"}


def figures(value: float, digits: int = 3) -> str:
    """Rounded, and without an exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded + 0.0:.12g}" if 1e-5 <= abs(rounded) < 1e9 or not rounded else f"{rounded:.{digits}g}"


def rounded_down(value: float) -> str:
    """To three figures, for a value that must not be overstated."""
    unit = _third_figure(value)
    return figures(math.floor(value / unit) * unit)


def rounded_up(value: float) -> str:
    """To three figures, for a value that must not be understated."""
    unit = _third_figure(value)
    return figures(math.ceil(value / unit) * unit)


def span(low: float, high: float) -> str:
    """A range, rounded outwards to the third figure of its length."""
    unit = _third_figure(high - low)
    return f"{figures(math.floor(low / unit) * unit, 9)} to {figures(math.ceil(high / unit) * unit, 9)}"


def _third_figure(value: float) -> float:
    """The place value of a positive number's third significant figure."""
    return 10.0 ** (math.floor(math.log10(value)) - 2)


def place(point: ArrayLike) -> str:
    coordinates = np.asarray(point, float)
    is_noise = np.abs(coordinates) < 1e-9 * np.abs(coordinates).max()
    return f"({', '.join(figures(each, 4) for each in np.where(is_noise, 0, coordinates))}) m"


def field_warnings(convergence: ConvergenceStudy) -> Iterator[str]:
    """Why the fields may be further off than their uncertainty says."""
    if not convergence.reference:
        yield (
            f"Warning: there is no converged solution, because {convergence.no_reference_reason}. These fields are from "
            "the deck's own segments, and their uncertainty is unknown."
        )
    elif doubts := reasons_to_doubt(convergence, convergence.checks):
        yield f"Warning: the converged solution is doubtful, so ± may be too small ({doubts[0]}); check says more."
    elif changes := _changes_to_antenna(convergence):
        yield f"Warning: the solver changed the antenna, and ± leaves that out ({changes[0].text}); check says more."
    if low_wires_on_mininec(convergence.layout):
        yield from mininec_remarks(convergence)


def why_no_safe_power(convergence: ConvergenceStudy, leaves_ground_out: bool) -> str:
    """Why the uncertainty does not cover the fields, so that no power may be called safe; empty if it does."""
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
    """Sommerfeld's method in place of GN 0 changes only the method."""
    return [fault for fault in convergence.faults if fault.is_simplification and fault.kind != "GN 0 has no soil"]


def method_notes(convergence: ConvergenceStudy) -> Iterator[str]:
    """Whose currents these are, and what the ground is taken for."""
    ground, reference = convergence.best.settings.ground, convergence.reference
    if reference:
        second = f" and from {reference.cross_check.solver.name}" if reference.cross_check else ""
        yield f"Summed from the converged currents ({reference.converged.solver.name}); ± is from the meshes{second}."
    if ground and ground.kind == "mininec":
        yield "The currents are those over perfect ground, and the field is that over the bare soil."
    if not low_wires_on_mininec(convergence.layout):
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
