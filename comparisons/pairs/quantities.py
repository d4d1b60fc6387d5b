"""The compared quantities, formed in one way from any impedance matrix and field, NEC's or a model's."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from analytic import Prediction, base_currents
from comparisons.inputs.scenario import Scenario
from comparisons.judging.answers import Answer, Quantity
from comparisons.judging.verdicts import Row
from comparisons.pairs.building import Complex, Real, generators
from comparisons.pairs.yardstick import Solved

NULL_RATIO, NULL_DEPTH = "null_ratio", "null_depth"
LABELS = {
    "z11": "Z11",
    "z12": "Z12",
    "z22": "Z22",
    "z_in_phase": "Z in-phase",
    "z_anti_phase": "Z anti-phase",
    "j1": "J1",
    "j2": "J2",
    "zin1": "Zin1",
    "zin2": "Zin2",
    "null_ratio": "null ratio",
    "null_depth": "null depth",
}
QUANTITIES = tuple(LABELS)
VALUES = tuple(name for name in LABELS if name != NULL_DEPTH)  # Those of which NEC has a value of its own.

Name = TypeVar("Name")


class PortResponse(NamedTuple):
    """What every quantity is formed from, per ampere at each port."""

    impedance: Complex  # (port, port)
    axial_field: Complex  # E_z at the compensation point, (port); NaN if the model has no fields

    @classmethod
    def of_solution(cls, solution: Solved) -> "PortResponse":
        """Its first probe must be the compensation point."""
        (_, _, axial_field), *_ = solution.probe_field
        return cls(solution.impedance, axial_field)

    @classmethod
    def of_prediction(cls, prediction: Prediction, scenario: Scenario) -> "PortResponse":
        currents = prediction.currents
        field = currents.axial_field(scenario.compensation_point) if currents else np.full(2, np.nan)
        return cls(prediction.impedance, field)


def quantities(scenario: Scenario) -> list[Quantity]:
    """An error is relative to NEC's value, with two exceptions.

    A mode's impedance passes through zero at resonance, where any difference would count as infinite, so it is
    taken with the mean generator impedance in series, as in the paper's Y1 and Y2. The depth is already a ratio
    of fields, and NEC's own is zero.
    """
    generator = (scenario.source_impedance + scenario.aux_source_impedance) / 2
    offsets = {"z_in_phase": generator, "z_anti_phase": generator}
    depth = Quantity(NULL_DEPTH, limit=10 ** (scenario.null_depth / 20), offset=1)
    return [*(Quantity(name, scenario.tolerance, offsets.get(name, 0j)) for name in VALUES), depth]


def evaluate(scenario: Scenario, responses: Mapping[Name, PortResponse]) -> dict[Name, Answer]:
    """Every quantity but the depth, for all the responses in one batch."""
    impedance = np.array([response.impedance for response in responses.values()])
    main_field, aux_field = np.array([response.axial_field for response in responses.values()]).T
    sources, emfs = generators(scenario), np.array([scenario.emf, scenario.aux_emf])
    # A port without an EMF has its input impedance measured with the other port ending in its generator.
    main_drive, aux_drive = np.where(emfs[:, None] != 0, emfs, np.eye(2))
    currents, reasons = base_currents(impedance[:, None], [emfs, main_drive, aux_drive], sources)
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
            "zin1": main_drive[0] / main_current - scenario.source_impedance,
            "zin2": aux_drive[1] / aux_current - scenario.aux_source_impedance,
            NULL_RATIO: -main_field / aux_field,
        }
    table = np.array(list(columns.values())).T
    table[~np.isfinite(table)] = np.nan
    return {
        name: Answer(dict(zip(columns, values, strict=True)), reason)
        for name, values, reason in zip(responses, table.tolist(), reasons[:, 0], strict=True)
    }


def depth_db(row: Row) -> float:
    """The null depth that may be claimed: never below the floor that NEC's uncertainty sets."""
    return float(decibels(row.uncertainty if row.uncertainty > row.error else row.error))


def decibels(amplitude: Real | float) -> Real:
    """20·log10, with −300 dB standing for zero."""
    return 20 * np.log10(np.maximum(amplitude, 1e-15))
