"""The comparison of one pair: solve it with NEC and with every model, and judge each quantity.

`judging.py` makes the rows and `diagnosis.py` the words. This module holds them in a `Comparison`, and drives NEC's
solution with the scenario's own EMFs and generators.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analytic import Prediction
from comparisons.inputs.scenario import Scenario, generators, own_loads
from comparisons.judging.models import PAPER, Model, built_in_among, model_name, predictions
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

if TYPE_CHECKING:
    import pandas as pd

RADIATORS = ("main", "auxiliary")  # The names of ports 1 and 2.
# Tables call these "bare" if the deck has loads at the feeds, which the paper counts with the generators.
_BARE_QUANTITIES = ("z11", "z22", "zin1", "zin2")


def compare_pair(scenario: Scenario, model: str | Model = PAPER) -> "Comparison":
    """Compare the built-in models with NEC, and also `model` if it is a function or "module:function"."""
    predicted = predictions(scenario, model)
    (judged,) = judge_pairs([scenario], predicted)
    return Comparison(
        scenario=scenario,
        model=model_name(model),
        checks=judged.checks,
        reference=judged.error_estimate.reference,
        predictions=predicted,
        rows=judged.rows,
        yardstick=judged.error_estimate,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The result of `compare` for a pair, which adds the causes of the paper's error to a `Result`.

    Its quantities are "z11", "z12", "z22", "z_in_phase", "z_anti_phase", "j1", "j2", "zin1", "zin2", "null_ratio"
    and "null_depth". `causes` and `largest_cause` are always about the paper's circuit, "folded", whichever model
    the verdict is on.

    Attributes
    ----------
    causes : pandas.DataFrame
        A row for each quantity, in its own unit. The paper's error, `total`, is the sum of three complex parts:
        `split`, from the line-and-monopole approximation; `sinusoid`, from the sinusoidal current; and `remainder`,
        from "galerkin" to NEC. `half_gap` and `double_gap` are how far NEC moves with such a feed gap. Divide by
        `scale` for relative values.
    largest_cause : str or None
        The largest part of the paper's error in its worst quantity: "split", "sinusoid" or "remainder". It is None
        if a model has no value there.
    simplest_model : str or None
        The simplest built-in model that passes, or None if none does.
    audit : nec_models.Audit or str or None
        For a pair that came from a deck, the deck's solution as written beside the converged one, or the reason why
        NEC cannot solve it so. It is None for any other pair.

    Examples
    --------
    >>> import darkspot
    >>> result = darkspot.compare("examples/handset_900mhz.toml")
    >>> result.verdict, result.largest_cause, result.simplest_model
    ('fail', 'split', 'induced_emf')
    >>> z12 = result.causes.loc["z12"]
    >>> print(f"{abs(z12['total'] / z12['scale']):.0%}")
    26%
    """

    scenario: Scenario
    model: str
    checks: tuple[Check, ...]
    reference: Reference  # NEC's solutions on three meshes.
    predictions: Mapping[str, Prediction]  # By model.
    rows: Mapping[str, Mapping[str, Row]]
    yardstick: ErrorEstimate | None = None  # The error estimate that gave the reference's uncertainty.
    asked: CompareOptions = field(default_factory=CompareOptions)

    # What only a pair has.

    @property
    def simplest_model(self) -> str | None:
        """The first built-in model that passes."""
        return next((name for name in built_in_among(self.rows) if self.verdicts[name] == PASS), None)

    @property
    def largest_cause(self) -> str | None:
        """The largest part of the paper's error in its worst quantity: "split", "sinusoid" or "remainder"."""
        return diagnosis.largest_cause(self.rows)

    @cached_property
    def causes(self) -> "pd.DataFrame":
        """The paper's error in each quantity, by cause, and NEC's own move with the feed gap."""
        import pandas as pd

        table = diagnosis.cause_table(self.scenario, self.rows)
        return pd.DataFrame.from_dict(table, "index").rename_axis("quantity")

    @cached_property
    def audit(self) -> Audit | str | None:
        """For a deck, its solution as written beside the converged one, or why NEC cannot solve it so."""
        if not self.scenario.origin:
            return None
        deck = self.scenario.origin.deck
        try:
            audit = audit_deck(deck)
            error_estimate = estimate_error(deck_array(deck))
            zin, uncertainty = error_estimate.estimate(lambda solution: input_impedance(deck, solution.impedance))
            return replace(audit, converged_uncertainty=float(uncertainty / np.abs(zin)))
        except (NecError, np.linalg.LinAlgError) as error:
            return str(error)

    # What every `Result` has.

    @cached_property
    def estimates(self) -> Mapping[str, Estimate]:  # type: ignore[override]
        """Each quantity's converged value, with its absolute uncertainty."""
        rows = self.reference_rows
        estimates = {}
        for criterion in pair_criteria(self.scenario):
            if criterion.name in PAIR_VALUES:
                row = rows[criterion.name]
                estimates[criterion.name] = Estimate(row.nec, row.uncertainty * criterion.scale(row.nec))
        return estimates

    @cached_property
    def converged(self) -> Mapping[str, ConvergedValue]:  # type: ignore[override]
        """The `estimates`, in which R and X are each given the whole impedance's uncertainty."""
        return {
            name: ConvergedValue(value, uncertainty, uncertainty, uncertainty, uncertainty)
            for name, (value, uncertainty) in self.estimates.items()
        }

    @cached_property
    def absent(self) -> Mapping[str, str]:  # type: ignore[override]
        """The built-in models that do not apply, of which a pair has none."""
        return {}

    @property
    def faults(self) -> tuple[Fault, ...]:
        """A pair's own mesh has no faults; those of its deck are in the `counterpart`."""
        return ()

    @property
    def presented(self) -> Result:
        """The side whose solutions are shown: that of the pair's deck, unless the deck cuts a feed into sources."""
        deck = self.counterpart
        origin = self.scenario.origin
        if not (deck and origin and REFERENCE in deck.solutions):
            return self
        feed_count = sum(bool(radiator.drive) for radiator in origin.deck.radiators)
        return deck if len(deck.ports) == feed_count else self

    @cached_property
    def solutions(self) -> Mapping[str, DrivenSolution]:
        """The converged solution, as "nec"."""
        return {REFERENCE: driven_pair_solution(self.scenario, self.reference.finest)}

    @property
    def matrices(self) -> Mapping[str, Complex]:
        """Each model's impedance matrix in ohms, (port, port), with any loads that the deck has at the feeds."""
        loads = np.diag(own_loads(self.scenario))
        return {name: prediction.impedance + loads for name, prediction in self.predictions.items()}

    def meshes(self) -> Mapping[str, list[DrivenSolution]]:
        return {REFERENCE: [driven_pair_solution(self.scenario, solution) for solution in self.reference.solutions]}

    def parts(self) -> MarkedParts:
        scenario = self.scenario
        emf_at_feed = {(0.0, 0.0, 0.0): scenario.emf, (scenario.spacing, 0.0, 0.0): scenario.aux_emf}
        sources = [feed for feed, emf in emf_at_feed.items() if emf]
        loads = [feed for feed in emf_at_feed if feed not in sources]
        return MarkedParts(sources, loads, links=[], faults={})

    def finding(self) -> str:
        return diagnosis.summary(self.scenario, self.model, self.subject(), self.rows, self.doubts, self.simplest_model)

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
        return "the paper's circuit" if self.model == PAPER else super().subject()

    def symbol(self, quantity: str) -> str:
        is_bare = any(own_loads(self.scenario)) and quantity in _BARE_QUANTITIES
        return f"bare {super().symbol(quantity)}" if is_bare else super().symbol(quantity)


def driven_pair_solution(scenario: Scenario, solution: Solution) -> DrivenSolution:
    """Drive a pair's NEC solution with the scenario's EMFs and generators.

    The input power is that into the ports that have an EMF. What the other port's generator takes counts as lost.
    """
    structure = solution.mesh.structure
    emfs = np.array([scenario.emf, scenario.aux_emf])
    base_currents = np.linalg.solve(solution.impedance + np.diag(generators(scenario)), emfs)
    impedance = solution.impedance + np.diag(own_loads(scenario))
    voltages = impedance @ base_currents
    ports = tuple(
        Port(
            name=name,
            tag=index + 1,
            segment=gap.first + 1,
            voltage=complex(voltages[index]),
            current=complex(base_currents[index]),
            is_driven=bool(emfs[index]),
        )
        for index, (name, gap) in enumerate(zip(RADIATORS, structure.ports, strict=True))
    )

    # The structure is in vacuum, where the same currents take more power, by the refractive index.
    refractive_index = math.sqrt(scenario.permittivity)
    input_power = refractive_index * sum(port.power for port in ports if port.is_driven)
    power_into_wires = refractive_index * float(np.vdot(base_currents, solution.impedance @ base_currents).real) / 2

    segment_currents = solution.segment_currents @ base_currents
    ground = Ground() if scenario.kind == "monopole" else None
    far_field = FarField(current_elements(structure, segment_currents), ground, scenario.wavelength)
    beam = Beam(structure, segment_currents, far_field, input_power)
    efficiency = average_gain = math.nan
    if beam.peak and power_into_wires > 0:
        efficiency = min(far_field.power / input_power, 1.0)
        average_gain = (far_field.power + wire_loss(structure, segment_currents)) / power_into_wires
    return DrivenSolution(PYNEC.name, PYNEC.short_name, ports, impedance, beam, efficiency, average_gain)
