"""The compared quantities, formed in one way from any impedance matrix and field, NEC's or a model's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analytic import Prediction, base_currents
from comparisons.inputs.scenario import Scenario, generators
from comparisons.judging.quantities import (
    NULL_RATIO,
    PAIR_NAMES,
    Answer,
    Criterion,
    ErrorScale,
    Use,
    describe,
    is_residual,
)
from comparisons.pairs.error_estimate import Solved
from nec_models.conventions import Complex

# The quantities of which NEC has a value of its own.
PAIR_VALUES = tuple(name for name in PAIR_NAMES if not is_residual(name))


class BatchResponse(NamedTuple):
    """What every quantity is formed from, per ampere at each port, for a batch of scenarios."""

    impedance: Complex  # (scenario, port, port)
    axial_field: Complex  # E_z at the compensation point, (scenario, port); NaN if the model has no fields
    reasons: np.ndarray  # (scenario), of str: why a model has no value
    has_fields: bool = True

    @classmethod
    def of_solutions(cls, solutions: Sequence[Solved]) -> "BatchResponse":
        """Their first probe must be the compensation point."""
        impedances = np.array([solution.impedance for solution in solutions])
        _, _, axial_fields = np.array([solution.probe_field[0] for solution in solutions]).transpose(1, 0, 2)
        return cls(impedances, axial_fields, np.full(len(solutions), "", object))

    @classmethod
    def of_prediction(cls, prediction: Prediction, scenarios: Sequence[Scenario]) -> "BatchResponse":
        points, currents = np.array([scenario.compensation_point for scenario in scenarios]), prediction.currents
        field = currents.axial_field(points) if currents else np.full((len(points), 2), np.nan)
        reasons = np.broadcast_to(np.asarray(prediction.reason, object), len(points))
        return cls(np.reshape(prediction.impedance, (-1, 2, 2)), field, reasons, has_fields=bool(currents))

    def only(self, point: int) -> "BatchResponse":
        return BatchResponse(self.impedance[[point]], self.axial_field[[point]], self.reasons[[point]], self.has_fields)


class Evaluated(NamedTuple):
    response: BatchResponse
    table: Complex  # (scenario, each of `PAIR_VALUES`)
    reasons: np.ndarray  # Why any is NaN.

    def column(self, quantity: str) -> Complex:
        return self.table[:, PAIR_VALUES.index(quantity)]

    def answer(self, point: int) -> Answer:
        return Answer(dict(zip(PAIR_VALUES, self.table[point].tolist(), strict=True)), self.reasons[point])


def pair_criteria(scenario: Scenario) -> list[Criterion]:
    """Return how each of a pair's quantities is judged in this scenario."""
    generator = (scenario.source_impedance + scenario.aux_source_impedance) / 2
    criteria = []
    for name in PAIR_NAMES:
        quantity = describe(name)
        limit = quantity.tolerance_share * scenario.tolerance
        offset = 0j
        if quantity.error_scale is ErrorScale.WITH_GENERATOR:
            offset = generator
        elif quantity.is_residual:  # NEC's own is zero, so this offset makes the scale 1.
            limit = 10 ** (scenario.null_depth / 20)
            offset = 1 + 0j
        criteria.append(Criterion(name, limit, offset, decides=quantity.in_pair is Use.DECIDES))
    return criteria


def evaluate(scenarios: Sequence[Scenario], response: BatchResponse) -> Evaluated:
    """Every quantity but the depth."""
    impedance, (main_field, aux_field) = response.impedance, response.axial_field.T
    sources, emfs = np.array([generators(s) for s in scenarios]), np.array([(s.emf, s.aux_emf) for s in scenarios])
    # A port without an EMF has its input impedance measured with the other port ending in its generator.
    for_inputs = np.where(emfs[:, :, None] != 0, emfs[:, None], np.eye(2))
    drives = np.concatenate([emfs[:, None], for_inputs], axis=1)
    currents, singular = base_currents(impedance[:, None], drives, sources[:, None])
    (main_emf, aux_emf), (main_source, aux_source) = for_inputs.diagonal(axis1=1, axis2=2).T, sources.T
    (j1, j2), (main_current, _), (_, aux_current) = currents.transpose(1, 2, 0)
    (z11, z12), (z21, z22) = impedance.transpose(1, 2, 0)
    own, mutual = (z11 + z22) / 2, (z12 + z21) / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        columns = {
            "z11": z11,
            "z12": mutual,
            "z22": z22,
            "z_in_phase": own + mutual,
            "z_anti_phase": own - mutual,
            "j1": j1,
            "j2": j2,
            "zin1": main_emf / main_current - main_source,
            "zin2": aux_emf / aux_current - aux_source,
            NULL_RATIO: -main_field / aux_field,
        }
    table = np.stack([columns[quantity] for quantity in PAIR_VALUES], axis=-1)
    table[~np.isfinite(table)] = np.nan
    return Evaluated(response, table, np.where(response.reasons == "", singular[:, 0], response.reasons))
