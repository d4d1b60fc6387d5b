"""An antenna's converged values, each with its uncertainties, and the reasons to doubt them."""

import math
from collections.abc import Iterable, Mapping

from comparisons.antennas.quantities import Feed, responding
from comparisons.judging.answers import Converged, magnitude
from comparisons.judging.names import GAIN
from comparisons.judging.wording import failed_checks
from nec_models import Check
from nec_models.antennas.convergence import Survey
from nec_models.antennas.ground import MethodDoubt
from nec_models.antennas.reference import AntennaReference
from nec_models.antennas.solution import AntennaSolution

_LEAST_SHARE = 1e-3  # Of a resistance. Meshes and solvers can agree on it more closely only by chance.


def converged_values(
    reference: AntennaReference,
    values: Mapping[AntennaSolution, Mapping[str, complex]],
    feeds: Iterable[Feed],
    doubt: MethodDoubt,
    fit_error: float = 0.0,
) -> dict[str, Converged]:
    """From the named `values` of each of the reference's solutions. `fit_error` is relative."""
    finest, feeds = values[reference.finest], tuple(feeds)
    # The ohms are in series with the antenna. They do not apply to what NEC prints for a current source's dummy wire.
    doubts = {feed.zin: doubt._replace(ohms=0.0) for feed in feeds if feed.gyration}
    resistances = [finest[feed.judged].real for feed in feeds]  # NaN at a source that carries no current.
    resistance = max(filter(math.isfinite, resistances), default=math.nan)
    doubts[GAIN] = MethodDoubt(doubt.share_of(resistance))
    for feed in responding(feeds):
        doubts[feed.response] = MethodDoubt(doubt.share_of(magnitude(finest[feed.judged])))
    return {
        name: _converged(
            reference, {each: own[name] for each, own in values.items()}, doubts.get(name, doubt), fit_error
        )
        for name in finest
    }


def _converged(
    reference: AntennaReference, values: Mapping[AntennaSolution, complex], doubt: MethodDoubt, fit_error: float
) -> Converged:
    value = values[reference.finest]
    own = reference.uncertainty(values) + fit_error * magnitude(value)
    real = reference.uncertainty({each: z.real for each, z in values.items()}) + fit_error * abs(value.real)
    imaginary = reference.uncertainty({each: z.imag for each, z in values.items()}) + fit_error * magnitude(value)
    real = max(real, min(_LEAST_SHARE * abs(value.real), own))
    between_methods = max(doubt.share * magnitude(value), doubt.ohms)
    return Converged(
        value,
        uncertainty=math.hypot(own, between_methods),
        real_uncertainty=math.hypot(real, max(doubt.share * abs(value.real), doubt.ohms)),
        imaginary_uncertainty=math.hypot(imaginary, between_methods),
        own_uncertainty=own,
    )


def reasons_to_doubt(survey: Survey, checks: Iterable[Check]) -> tuple[str, ...]:
    """Why no error can be judged, if that is so."""
    faults = [fault.text for fault in survey.faults if fault.spoils_reference]
    if not survey.reference:
        return tuple(faults or [survey.no_reference_reason])
    return (*faults, *failed_checks(checks))
