"""The comparison of one pair with NEC.

A pair's NEC solution with the scenario's own EMFs and generators.

Solve one pair with NEC and with every model, and judge each quantity.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytic import Prediction
from comparisons.inputs.scenario import Scenario, generators, own_loads
from comparisons.judging.models import Model, built_in_among, model_name, predictions
from comparisons.judging.quantities import ConvergedValue, Estimate
from comparisons.judging.verdicts import PASS, Row
from comparisons.pairs import diagnosis
from comparisons.pairs.error_estimate import ErrorEstimate, estimate_error
from comparisons.pairs.judging import judge_pairs
from comparisons.pairs.quantities import PAIR_VALUES, pair_criteria
from comparisons.results.result import REFERENCE, CompareOptions, Result
from comparisons.results.solutions import Beam, DrivenSolution, MarkedParts, Port
from nec_models import Audit, Check, Ground, NecError, Reference, Solution, audit_deck
from nec_models.antennas.currents import current_elements, wire_loss
from nec_models.antennas.far_field import FarField
from nec_models.antennas.faults import Fault
from nec_models.antennas.solution import PYNEC
from nec_models.conventions import Complex
from nec_models.pairs.decks import deck_array, input_impedance

RADIATORS = ("main", "auxiliary")


def driven(scenario: Scenario, solution: Solution) -> DrivenSolution:
    """The input is the power into the ports that have an EMF. What the other one's generator takes counts as lost."""
    emfs, structure = np.array([scenario.emf, scenario.aux_emf]), solution.mesh.structure
    base_currents = np.linalg.solve(solution.impedance + np.diag(generators(scenario)), emfs)
    impedance = solution.impedance + np.diag(own_loads(scenario))
    voltages = impedance @ base_currents
    ports = tuple(
        Port(name, n + 1, gap.first + 1, complex(voltages[n]), complex(base_currents[n]), is_driven=bool(emfs[n]))
        for n, (name, gap) in enumerate(zip(RADIATORS, structure.ports, strict=True))
    )

    # The structure is in vacuum, where the same currents take more power, by the refractive index.
    index = math.sqrt(scenario.permittivity)
    input_power = index * sum(port.power for port in ports if port.is_driven)
    into_wires = index * float(np.vdot(base_currents, solution.impedance @ base_currents).real) / 2
    currents = solution.segment_currents @ base_currents
    ground = Ground() if scenario.kind == "monopole" else None
    far_field = FarField(current_elements(structure, currents), ground, scenario.wavelength)
    beam = Beam(structure, currents, far_field, input_power)
    efficiency = average_gain = math.nan
    if beam.peak and into_wires > 0:
        efficiency = min(far_field.power / input_power, 1.0)
        average_gain = (far_field.power + wire_loss(structure, currents)) / into_wires
    return DrivenSolution(PYNEC.name, PYNEC.short_name, ports, impedance, beam, efficiency, average_gain)


def pair_parts(scenario: Scenario) -> MarkedParts:
    emfs = {(0.0, 0.0, 0.0): scenario.emf, (scenario.spacing, 0.0, 0.0): scenario.aux_emf}
    sources = [feed for feed, emf in emfs.items() if emf]
    return MarkedParts(sources, loads=[feed for feed in emfs if feed not in sources], links=[], faults={})


if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """A pair's result, which adds the paper's quantities and the causes of its error."""

    scenario: Scenario
    model: str
    checks: tuple[Check, ...]
    reference: Reference
    predictions: Mapping[str, Prediction]
    rows: Mapping[str, Mapping[str, Row]]
    yardstick: ErrorEstimate | None = None  # What measured the reference's uncertainty.
    asked: CompareOptions = field(default_factory=CompareOptions)

    @cached_property
    def estimates(self) -> Mapping[str, Estimate]:  # type: ignore[override]
        rows = self.reference_rows
        return {
            each.name: Estimate(rows[each.name].nec, rows[each.name].uncertainty * each.scale(rows[each.name].nec))
            for each in pair_criteria(self.scenario)
            if each.name in PAIR_VALUES
        }

    @cached_property
    def converged(self) -> Mapping[str, ConvergedValue]:  # type: ignore[override]
        """R and X are each given the whole impedance's uncertainty."""
        return {
            name: ConvergedValue(value, spread, spread, spread, spread)
            for name, (value, spread) in self.estimates.items()
        }

    @cached_property
    def absent(self) -> Mapping[str, str]:  # type: ignore[override]
        return {}

    @cached_property
    def solutions(self) -> Mapping[str, DrivenSolution]:
        return {REFERENCE: driven(self.scenario, self.reference.finest)}

    @property
    def faults(self) -> tuple[Fault, ...]:
        return ()

    @property
    def matrices(self) -> Mapping[str, Complex]:
        loads = np.diag(own_loads(self.scenario))
        return {name: prediction.impedance + loads for name, prediction in self.predictions.items()}

    @property
    def presented(self) -> Result:
        """Its deck's, unless that cuts a feed into several sources."""
        deck, origin = self.counterpart, self.scenario.origin
        if not (deck and origin and REFERENCE in deck.solutions):
            return self
        feeds = sum(bool(radiator.drive) for radiator in origin.deck.radiators)
        return deck if len(deck.ports) == feeds else self

    def meshes(self) -> Mapping[str, list[DrivenSolution]]:
        return {REFERENCE: [driven(self.scenario, solution) for solution in self.reference.solutions]}

    def parts(self) -> MarkedParts:
        return pair_parts(self.scenario)

    def solver_notes(self) -> list[str]:
        notes = ["Converged: PyNEC. Azimuth 0° is towards the auxiliary."]
        if not (self.scenario.emf and self.scenario.aux_emf):
            notes.append("What the port without an EMF takes counts as lost.")
        return notes

    def uncertainty_notes(self) -> list[str]:
        notes = []
        if any(own_loads(self.scenario)):
            notes.append("Bare is without the deck's loads at the feeds, which the paper counts with the generators.")
        if self.presented is not self:
            notes.append("These converged values are from the pair's own mesh.")
        return notes

    def subject(self) -> str:
        return "the paper's circuit" if self.model == "folded" else super().subject()

    def symbol(self, quantity: str) -> str:
        is_bare = any(own_loads(self.scenario)) and quantity in ("z11", "z22", "zin1", "zin2")
        return f"bare {super().symbol(quantity)}" if is_bare else super().symbol(quantity)

    def finding(self) -> str:
        return diagnosis.summary(self.scenario, self.model, self.subject(), self.rows, self.doubts, self.simplest_model)

    @property
    def simplest_model(self) -> str | None:
        """The first built-in model that passes."""
        return next((name for name in built_in_among(self.rows) if self.verdicts[name] == PASS), None)

    @property
    def largest_cause(self) -> str | None:
        """One of "split", "sinusoid" or "remainder": the largest part of the paper's error in its worst quantity."""
        return diagnosis.largest_cause(self.rows)

    @cached_property
    def audit(self) -> Audit | str | None:
        """For a deck, its solution as written beside the converged one, or why NEC cannot solve it so."""
        if not self.scenario.origin:
            return None
        deck = self.scenario.origin.deck
        try:
            audit = audit_deck(deck)
            zin, uncertainty = estimate_error(deck_array(deck)).estimate(
                lambda each: input_impedance(deck, each.impedance)
            )
            return replace(audit, converged_uncertainty=float(uncertainty / np.abs(zin)))
        except (NecError, np.linalg.LinAlgError) as error:
            return str(error)

    @cached_property
    def causes(self) -> "pd.DataFrame":
        """For each quantity, the paper's error and its complex parts `split`, `sinusoid` and `remainder`,
        which add up to `total`; and how far NEC moves with `half_gap` and `double_gap`. All are in the
        quantity's own units; divide by `scale` for relative values."""
        import pandas as pd

        return pd.DataFrame.from_dict(diagnosis.cause_table(self.scenario, self.rows), "index").rename_axis("quantity")


def compare_pair(scenario: Scenario, model: str | Model = "folded") -> Comparison:
    """Compare the built-in models with NEC, and also `model` if it is a function or "module:function"."""
    predicted = predictions(scenario, model)
    ((rows, checks, error_estimate),) = judge_pairs([scenario], predicted)
    return Comparison(scenario, model_name(model), checks, error_estimate.reference, predicted, rows, error_estimate)
