"""The verdicts on the models of pairs, against NEC.

NEC solves each pair on three meshes, which give every quantity a converged value and an uncertainty. Each model is
then judged on those, and on the null depth: the field that its current ratio leaves in NEC. If a large uncertainty
leaves a verdict open, the pair gets a closer look, on finer meshes.

Many pairs go in one batch, since NumPy's algebra on a few numbers costs as much as NEC's own work.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from analytic import Prediction, base_currents
from comparisons.inputs.scenario import Scenario, generators, main_alone, wire_array
from comparisons.judging.models import FULLEST
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO, Answer, Estimate
from comparisons.judging.verdicts import INCONCLUSIVE, Row, failed_checks, judge_answer, overall_verdict
from comparisons.pairs.diagnosis import LADDER
from comparisons.pairs.error_estimate import ErrorEstimate, MeshOrTubeSolution, estimate_error
from comparisons.pairs.quantities import PAIR_VALUES, BatchResponse, BatchValues, evaluate_quantities, pair_criteria
from nec_models import Check, NecError, mesh_uncertainty
from nec_models.conventions import Complex, Real
from nec_models.pairs.reference import wire_checks
from nec_models.pairs.solution import probe_fields
from nec_models.uncertainty import SAFETY_FACTOR, SolutionCheck, blended_uncertainty

LARGE_UNCERTAINTY = 0.05  # Relative. A larger one that leaves a verdict open calls for a closer look.
CLOSER_LOOKS = (2.25, 5.0)  # The numbers of segments that are then tried, over the usual one.


class JudgedPair(NamedTuple):
    """One pair's rows, with the checks and the solutions behind its converged values."""

    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity.
    checks: tuple[Check, ...]
    error_estimate: ErrorEstimate

    @property
    def doubts(self) -> tuple[str, ...]:
        """The checks that the converged solution failed, in words."""
        return failed_checks(self.checks)

    @property
    def ladder_verdicts(self) -> list[str]:
        """The verdicts on the three models of `LADDER`."""
        return [overall_verdict(self.rows[name].values()) for name in LADDER]


class _Batch(NamedTuple):
    """All that does not depend on NEC's mesh. Every array has the scenario on its first axis."""

    scenarios: Sequence[Scenario]
    models: Mapping[str, BatchResponse]
    coarser_galerkin: BatchResponse  # With fewer nodes, which gives that model's own uncertainty.
    field_alone: Complex  # E_z of the main radiator alone at the compensation point, in NEC.

    def only(self, index: int) -> "_Batch":
        """Return a batch that holds just the scenario with this index."""
        models = {name: response.only(index) for name, response in self.models.items()}
        return _Batch([self.scenarios[index]], models, self.coarser_galerkin.only(index), self.field_alone[[index]])


class _ReferenceValues(NamedTuple):
    """The quantities of a batch in each of the solutions that enter its error estimates."""

    meshes: list[BatchValues]  # NEC's, from coarse to fine.
    tubes: list[BatchValues]  # The coarser and the finer with the exact kernel; none if no scenario needs them.
    tube_shares: Real  # (scenario): the tubes' weight in the uncertainty.

    def estimates(self, select: Callable[[BatchValues], Complex]) -> list[list[Estimate]]:
        """Return converged values with their uncertainties, by scenario and column.

        `select` gives the values in any one solution, with the shape (scenario, column).
        """
        on_meshes = [select(values) for values in self.meshes]
        on_tubes = [select(values) for values in self.tubes]
        uncertainties = blended_uncertainty(on_meshes, on_tubes, self.tube_shares[:, None])
        on_finest = on_meshes[-1]
        return [
            list(map(Estimate, row_values, row_uncertainties))
            for row_values, row_uncertainties in zip(on_finest.tolist(), uncertainties.tolist(), strict=True)
        ]


def judge_pairs(scenarios: Sequence[Scenario], predicted: Mapping[str, Prediction]) -> list[JudgedPair]:
    """Solve each pair with NEC, and judge every model. Each prediction holds the geometries of all the scenarios."""
    arrays = [wire_array(scenario) for scenario in scenarios]
    points = [scenario.compensation_point for scenario in scenarios]
    # One mesh is enough for the main radiator alone: its error scales a depth by hundredths of a decibel.
    fields_alone = probe_fields([main_alone(array) for array in arrays], points)  # (scenario, xyz, one port)
    error_estimates = [estimate_error(array, [point]) for array, point in zip(arrays, points, strict=True)]
    galerkin = predicted[FULLEST]
    batch = _Batch(
        scenarios,
        models={name: BatchResponse.of_prediction(prediction, scenarios) for name, prediction in predicted.items()},
        coarser_galerkin=BatchResponse.of_prediction(galerkin.coarser or galerkin, scenarios),
        field_alone=fields_alone[:, 2, 0],
    )
    return [
        _look_closer(batch.only(index), judged) if _needs_closer_look(judged) else judged
        for index, judged in enumerate(_judge(batch, error_estimates))
    ]


def _judge(batch: _Batch, error_estimates: Sequence[ErrorEstimate]) -> list[JudgedPair]:
    """Judge every model of a batch against the solutions in each scenario's error estimate."""
    scenarios = batch.scenarios

    # The arithmetic is done for all the scenarios at once.
    models = {name: evaluate_quantities(scenarios, response) for name, response in batch.models.items()}
    reference = _reference_values(scenarios, error_estimates)
    converged = reference.estimates(lambda values: values.table)
    models_with_fields = [name for name, response in batch.models.items() if response.has_fields]
    null_ratios = np.stack([models[name].column(NULL_RATIO) for name in models_with_fields], axis=-1)
    depths = reference.estimates(lambda values: _null_depths(values.response, null_ratios, batch.field_alone))
    coarser_galerkin = evaluate_quantities(scenarios, batch.coarser_galerkin)
    galerkin_distances = _galerkin_distances(scenarios, reference.meshes, coarser_galerkin, models[FULLEST])

    # The rows are made for one scenario at a time.
    judged = []
    for index, (scenario, error_estimate) in enumerate(zip(scenarios, error_estimates, strict=True)):
        checks = _checks(error_estimate, float(galerkin_distances[index]))
        rows = _rows(
            scenario,
            answers={name: values.answer(index) for name, values in models.items()},
            converged=dict(zip(PAIR_VALUES, converged[index], strict=True)),
            depths=dict(zip(models_with_fields, depths[index], strict=True)),
            trusted=all(check.passed for check in checks),
        )
        judged.append(JudgedPair(rows, checks, error_estimate))
    return judged


def _reference_values(scenarios: Sequence[Scenario], error_estimates: Sequence[ErrorEstimate]) -> _ReferenceValues:
    """Evaluate the quantities in every solution of the scenarios' error estimates."""
    meshes = _evaluate_levels(scenarios, [estimate.reference.solutions for estimate in error_estimates])
    tube_shares = np.array([estimate.share for estimate in error_estimates])
    tubes = []
    if tube_shares.any():
        # Where a scenario has no tubes their share is 0, so any two solutions will fill their place.
        tube_solutions = [estimate.tubes or estimate.reference.solutions[1:] for estimate in error_estimates]
        tubes = _evaluate_levels(scenarios, tube_solutions)
    return _ReferenceValues(meshes, tubes, tube_shares)


def _evaluate_levels(
    scenarios: Sequence[Scenario], solutions: Sequence[Sequence[MeshOrTubeSolution]]
) -> list[BatchValues]:
    """Return a batch of values for each level of refinement, from each scenario's solutions, coarse to fine."""
    return [evaluate_quantities(scenarios, BatchResponse.of_solutions(level)) for level in zip(*solutions, strict=True)]


def _null_depths(response: BatchResponse, null_ratios: Complex, field_alone: Complex) -> Complex:
    """Return the field that each model's ratio J2/J1 leaves in a solution, over that of the main radiator alone.

    `null_ratios` and the result have the shape (scenario, model).
    """
    main_field, aux_field = response.axial_field.T[..., None]
    return (main_field + aux_field * null_ratios) / field_alone[:, None]


def _rows(
    scenario: Scenario,
    answers: Mapping[str, Answer],
    converged: dict[str, Estimate],
    depths: Mapping[str, Estimate],
    trusted: bool,
) -> dict[str, dict[str, Row]]:
    """Return one scenario's rows by model and quantity. A model that is not in `depths` is not judged on the null."""
    criteria = pair_criteria(scenario)
    rows = {}
    for model, answer in answers.items():
        values = dict(answer.values)
        if model in depths:
            values[NULL_DEPTH] = depths[model].value
            reference = converged | {NULL_DEPTH: Estimate(0j, depths[model].uncertainty)}
        else:
            del values[NULL_RATIO]
            reference = converged
        rows[model] = judge_answer(model, Answer(values, answer.reason), reference, criteria, trusted)
    return rows


def _checks(error_estimate: ErrorEstimate, galerkin_distance: float) -> tuple[Check, ...]:
    """Return the checks on one pair's converged solution."""
    reference = error_estimate.reference
    if error_estimate.tubes:  # The tubes measure the error that the other checks only hint at.
        return tuple(wire_checks(reference.finest.mesh, reference.finest.probes))
    agreement = SolutionCheck("distance from galerkin over both uncertainties", galerkin_distance, 1)
    return (*reference.checks, agreement)


def _galerkin_distances(
    scenarios: Sequence[Scenario], meshes: list[BatchValues], coarser_galerkin: BatchValues, galerkin: BatchValues
) -> Real:
    """Return each scenario's distance between `galerkin` and NEC, over the sum of their uncertainties.

    It is the largest of three: in the impedance matrix, in the currents for 1 V at either port, and in the null ratio.
    """
    solutions = [*meshes, coarser_galerkin, galerkin]
    generator_impedances = np.array([generators(scenario) for scenario in scenarios])
    matrices = np.array([values.response.impedance for values in solutions])  # (solution, scenario, port, port)
    currents = base_currents(matrices[:, :, None], np.eye(2), generator_impedances[:, None]).value
    null_ratios = np.array([values.column(NULL_RATIO) for values in solutions])  # (solution, scenario)

    distances = []
    for quantity in (matrices, currents, null_ratios):
        vectors = quantity.reshape(len(solutions), len(scenarios), -1)  # (solution, scenario, component)
        *in_nec, in_coarser_galerkin, in_galerkin = vectors
        nec_uncertainty = mesh_uncertainty(in_nec, axis=1)
        galerkin_uncertainty = SAFETY_FACTOR * np.linalg.norm(in_galerkin - in_coarser_galerkin, axis=1)
        distance = np.linalg.norm(in_galerkin - in_nec[-1], axis=1)
        distances.append(distance / (nec_uncertainty + galerkin_uncertainty))
    return np.max(distances, axis=0)


def _needs_closer_look(judged: JudgedPair) -> bool:
    """Return whether a verdict hangs on a large uncertainty, as it does near an antiresonance.

    Only the models of `LADDER` count, so that no further model, ours or a user's, moves NEC's values.
    """
    open_rows = []
    for model in LADDER:
        rows = judged.rows[model].values()
        if overall_verdict(rows) == INCONCLUSIVE:
            open_rows += [row for row in rows if row.verdict == INCONCLUSIVE]
    return any(row.uncertainty > LARGE_UNCERTAINTY for row in open_rows) and not judged.doubts


def _look_closer(batch: _Batch, usual: JudgedPair) -> JudgedPair:
    """Judge a batch of one pair again on finer meshes, and return that if it changes a verdict."""
    (scenario,) = batch.scenarios
    closer = usual
    with suppress(NecError):  # A finer mesh may be too large.
        for refinement in CLOSER_LOOKS:
            if _needs_closer_look(closer):
                error_estimate = estimate_error(wire_array(scenario), [scenario.compensation_point], refinement)
                (closer,) = _judge(batch, [error_estimate])
    # Stored results hold NEC's usual values, so those stand unless a closer look settles something.
    return usual if closer.ladder_verdicts == usual.ladder_verdicts else closer
