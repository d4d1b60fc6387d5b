"""The formulas of a pair's compared quantities, which are the same for NEC and for every model.

Each is formed from the impedance matrix and from E_z at the compensation point, where the null is to be. The one
exception is the null depth, which needs a model's null ratio and NEC's fields together, and is formed in
`judging.py`. Every array has the scenario on its first axis, so that a sweep is evaluated in one batch.
"""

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
from comparisons.pairs.error_estimate import MeshOrTubeSolution
from nec_models.conventions import Complex

# The quantities of which NEC has a value of its own.
PAIR_VALUES = tuple(name for name in PAIR_NAMES if not is_residual(name))


class BatchResponse(NamedTuple):
    """What every quantity is formed from, per ampere at each port, for a batch of scenarios."""

    impedance: Complex  # (scenario, port, port), in ohms.
    axial_field: Complex  # (scenario, port): E_z at the compensation point in V/m; NaN if the model has no fields.
    reasons: np.ndarray  # (scenario), of str: why a model has no value.
    has_fields: bool = True

    @classmethod
    def of_solutions(cls, solutions: Sequence[MeshOrTubeSolution]) -> "BatchResponse":
        """Gather one solution for each scenario. Each solution's first probe must be the compensation point."""
        impedances = np.array([solution.impedance for solution in solutions])
        fields = np.array([solution.probe_field[0] for solution in solutions])  # (scenario, xyz, port)
        return cls(impedances, axial_field=fields[:, 2], reasons=np.full(len(solutions), "", object))

    @classmethod
    def of_prediction(cls, prediction: Prediction, scenarios: Sequence[Scenario]) -> "BatchResponse":
        """Take the response from a model's prediction, which holds the geometries of all the scenarios."""
        points = np.array([scenario.compensation_point for scenario in scenarios])
        currents = prediction.currents
        axial_field = currents.axial_field(points) if currents else np.full((len(points), 2), np.nan)
        reasons = np.broadcast_to(np.asarray(prediction.reason, object), len(points))
        return cls(np.reshape(prediction.impedance, (-1, 2, 2)), axial_field, reasons, has_fields=bool(currents))

    def only(self, index: int) -> "BatchResponse":
        """Return a batch that holds just the scenario with this index."""
        return BatchResponse(self.impedance[[index]], self.axial_field[[index]], self.reasons[[index]], self.has_fields)


class BatchValues(NamedTuple):
    """One solver's or model's quantities for a batch of scenarios, with the response that they come from."""

    response: BatchResponse
    table: Complex  # (scenario, quantity), in the order of `PAIR_VALUES`.
    reasons: np.ndarray  # (scenario), of str: why any value is NaN.

    def column(self, quantity: str) -> Complex:
        """Return one quantity for every scenario."""
        return self.table[:, PAIR_VALUES.index(quantity)]

    def answer(self, index: int) -> Answer:
        """Return every quantity for the scenario with this index."""
        values = dict(zip(PAIR_VALUES, self.table[index].tolist(), strict=True))
        return Answer(values, self.reasons[index])


def evaluate_quantities(scenarios: Sequence[Scenario], response: BatchResponse) -> BatchValues:
    """Return every quantity but the null depth. A value that is not finite becomes NaN."""
    generator_impedances = np.array([generators(scenario) for scenario in scenarios])  # (scenario, port)
    emfs = np.array([(scenario.emf, scenario.aux_emf) for scenario in scenarios])  # (scenario, port)

    # Three excitations are solved at once: the scenario's own, and one for each port's input impedance. For a port
    # with an EMF that is the scenario's own again. A port without one gets 1 V, and the other ends in its generator.
    zin_excitations = np.where(emfs[:, :, None] != 0, emfs[:, None], np.eye(2))  # (scenario, measured port, port)
    excitations = np.concatenate([emfs[:, None], zin_excitations], axis=1)  # (scenario, excitation, port)
    currents, why_singular = base_currents(response.impedance[:, None], excitations, generator_impedances[:, None])
    own_currents = currents[:, 0]  # (scenario, port)
    zin_currents = currents[:, 1:].diagonal(axis1=1, axis2=2)  # (scenario, measured port)
    zin_emfs = zin_excitations.diagonal(axis1=1, axis2=2)  # (scenario, measured port)

    z11, z12, z21, z22 = response.impedance.reshape(-1, 4).T
    self_impedance = (z11 + z22) / 2
    mutual_impedance = (z12 + z21) / 2
    j1, j2 = own_currents.T
    main_field, aux_field = response.axial_field.T
    with np.errstate(invalid="ignore", divide="ignore"):
        zin1, zin2 = (zin_emfs / zin_currents - generator_impedances).T
        columns = {
            "z11": z11,
            "z12": mutual_impedance,
            "z22": z22,
            "z_in_phase": self_impedance + mutual_impedance,
            "z_anti_phase": self_impedance - mutual_impedance,
            "j1": j1,
            "j2": j2,
            "zin1": zin1,
            "zin2": zin2,
            NULL_RATIO: -main_field / aux_field,
        }
    table = np.stack([columns[quantity] for quantity in PAIR_VALUES], axis=-1)
    table[~np.isfinite(table)] = np.nan
    reasons = np.where(response.reasons == "", why_singular[:, 0], response.reasons)
    return BatchValues(response, table, reasons)


def pair_criteria(scenario: Scenario) -> list[Criterion]:
    """Return how each of a pair's quantities is judged in this scenario."""
    mean_generator = (scenario.source_impedance + scenario.aux_source_impedance) / 2
    criteria = []
    for name in PAIR_NAMES:
        quantity = describe(name)
        limit = quantity.tolerance_share * scenario.tolerance
        offset = 0j
        if quantity.error_scale is ErrorScale.WITH_GENERATOR:
            offset = mean_generator
        elif quantity.is_residual:
            limit = 10 ** (scenario.null_depth / 20)
            offset = 1 + 0j  # NEC's own residual is zero, so this makes the scale 1.
        criteria.append(Criterion(name, limit, offset, decides=quantity.in_pair is Use.DECIDES))
    return criteria
