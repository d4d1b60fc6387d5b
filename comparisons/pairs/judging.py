"""Judge pairs against NEC. Many go in one batch, since the algebra on a few numbers costs as much as NEC's own work."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from analytic import Prediction, base_currents
from comparisons.inputs.scenario import Scenario, generators, main_alone, wire_array
from comparisons.judging.quantities import NULL_DEPTH, NULL_RATIO, Answer, Estimate
from comparisons.judging.verdicts import INCONCLUSIVE, Row, failed_checks, judge_answer, overall
from comparisons.pairs.diagnosis import LADDER
from comparisons.pairs.error_estimate import ErrorEstimate, Solved, estimate_error
from comparisons.pairs.quantities import PAIR_VALUES, BatchResponse, Evaluated, evaluate, pair_criteria
from nec_models import Check, NecError, mesh_uncertainty
from nec_models.conventions import Complex, Real
from nec_models.pairs.reference import wire_checks
from nec_models.pairs.solution import probe_fields
from nec_models.uncertainty import SAFETY, SolutionCheck, blended_uncertainty

LARGE_UNCERTAINTY = 0.05
CLOSER_LOOKS = (2.25, 5.0)  # The refinements that it calls for.


class JudgedPair(NamedTuple):
    rows: Mapping[str, Mapping[str, Row]]  # By model and quantity.
    checks: tuple[Check, ...]
    error_estimate: ErrorEstimate

    @property
    def doubts(self) -> tuple[str, ...]:
        return failed_checks(self.checks)

    @property
    def ladder_verdicts(self) -> list[str]:
        return [overall(self.rows[name].values()) for name in LADDER]


class _Batch(NamedTuple):
    """All that does not depend on NEC's mesh. Every array has the scenario on its first axis."""

    scenarios: Sequence[Scenario]
    models: Mapping[str, BatchResponse]
    coarser_galerkin: BatchResponse
    field_alone: Complex  # E_z of the main radiator at the compensation point, in NEC.

    def only(self, point: int) -> "_Batch":
        models = {name: response.only(point) for name, response in self.models.items()}
        return _Batch([self.scenarios[point]], models, self.coarser_galerkin.only(point), self.field_alone[[point]])


def judge_pairs(scenarios: Sequence[Scenario], predicted: Mapping[str, Prediction]) -> list[JudgedPair]:
    """Each model's prediction holds the geometries of all the scenarios."""
    arrays, points = [wire_array(s) for s in scenarios], [s.compensation_point for s in scenarios]
    # One mesh is enough for the main radiator alone: its error scales a depth by hundredths of a decibel.
    alone = probe_fields([main_alone(array) for array in arrays], points)
    error_estimates = [estimate_error(array, [point]) for array, point in zip(arrays, points, strict=True)]
    batch = _Batch(
        scenarios,
        {name: BatchResponse.of_prediction(each, scenarios) for name, each in predicted.items()},
        BatchResponse.of_prediction(predicted["galerkin"].coarser or predicted["galerkin"], scenarios),
        np.array([axial for _, _, (axial,) in alone]),
    )
    judged = _judge(batch, error_estimates)
    return [_look_closer(batch.only(n), each) if _uncertainty_decides(each) else each for n, each in enumerate(judged)]


def _uncertainty_decides(judged: JudgedPair) -> bool:
    """Whether a verdict hangs on a large uncertainty, as it does near an antiresonance.

    Only the ladder's models count, so that no further model, ours or a user's, moves NEC's values.
    """
    undecided = [judged.rows[name] for name in LADDER if overall(judged.rows[name].values()) == INCONCLUSIVE]
    rows = [row for each in undecided for row in each.values() if row.verdict == INCONCLUSIVE]
    return any(row.uncertainty > LARGE_UNCERTAINTY for row in rows) and not judged.doubts


def _look_closer(one: _Batch, usual: JudgedPair) -> JudgedPair:
    (scenario,), closer = one.scenarios, usual
    with suppress(NecError):  # A finer mesh may be too large.
        for refinement in CLOSER_LOOKS:
            if _uncertainty_decides(closer):
                (closer,) = _judge(
                    one, [estimate_error(wire_array(scenario), [scenario.compensation_point], refinement)]
                )
    # Stored results hold NEC's usual values, so those stand unless a closer look settles something.
    return usual if closer.ladder_verdicts == usual.ladder_verdicts else closer


def _judge(batch: _Batch, error_estimates: Sequence[ErrorEstimate]) -> list[JudgedPair]:
    scenarios = batch.scenarios
    models = {name: evaluate(scenarios, response) for name, response in batch.models.items()}
    meshes = _evaluate_each(scenarios, [each.reference.solutions for each in error_estimates])
    shares, tubes = np.array([each.share for each in error_estimates]), []
    if shares.any():  # Where there are no tubes their share is 0, so any solutions will fill their place.
        tubes = _evaluate_each(scenarios, [each.tubes or each.reference.solutions[1:] for each in error_estimates])

    def estimates(on_meshes: list[Complex], as_tubes: list[Complex]) -> list[list[Estimate]]:
        """From each solution's (scenario, column)."""
        spreads = blended_uncertainty(on_meshes, as_tubes, shares[:, None])
        return [list(map(Estimate, *row)) for row in zip(on_meshes[-1].tolist(), spreads.tolist(), strict=True)]

    with_fields = [name for name, response in batch.models.items() if response.has_fields]
    ratios = np.stack([models[name].column(NULL_RATIO) for name in with_fields], axis=-1)

    def fields_left(solved: Evaluated) -> Complex:
        """By each model's current ratio, over that of the main radiator alone."""
        main, aux = solved.response.axial_field.T[..., None]
        return (main + aux * ratios) / batch.field_alone[:, None]

    expected = estimates([each.table for each in meshes], [each.table for each in tubes])
    depths = estimates(list(map(fields_left, meshes)), list(map(fields_left, tubes)))
    distances = _distances(scenarios, meshes, evaluate(scenarios, batch.coarser_galerkin), models["galerkin"])
    judged = []
    for point, (scenario, error_estimate) in enumerate(zip(scenarios, error_estimates, strict=True)):
        checks = _checks(error_estimate, float(distances[point]))
        rows = _rows(
            scenario,
            {name: each.answer(point) for name, each in models.items()},
            dict(zip(PAIR_VALUES, expected[point], strict=True)),
            dict(zip(with_fields, depths[point], strict=True)),
            trusted=all(check.passed for check in checks),
        )
        judged.append(JudgedPair(rows, checks, error_estimate))
    return judged


def _evaluate_each(scenarios: Sequence[Scenario], solutions: Sequence[Sequence[Solved]]) -> list[Evaluated]:
    """From each scenario's solutions, coarse to fine."""
    return [evaluate(scenarios, BatchResponse.of_solutions(alike)) for alike in zip(*solutions, strict=True)]


def _rows(
    scenario: Scenario,
    answers: Mapping[str, Answer],
    expected: dict[str, Estimate],
    depths: Mapping[str, Estimate],
    trusted: bool,
) -> dict[str, dict[str, Row]]:
    """A model without `depths` gives no fields, and is judged on its impedances alone."""
    judged, rows = pair_criteria(scenario), {}
    for name, answer in answers.items():
        values, reference = dict(answer.values), expected
        if name in depths:
            values[NULL_DEPTH] = depths[name].value
            reference = expected | {NULL_DEPTH: Estimate(0j, depths[name].uncertainty)}
        else:
            del values[NULL_RATIO]
        rows[name] = judge_answer(name, Answer(values, answer.reason), reference, judged, trusted)
    return rows


def _checks(error_estimate: ErrorEstimate, distance: float) -> tuple[Check, ...]:
    reference = error_estimate.reference
    if error_estimate.tubes:  # They measure what the other checks only hint at.
        return tuple(wire_checks(reference.finest.mesh, reference.finest.probes))
    return (*reference.checks, SolutionCheck("distance from galerkin over both uncertainties", distance, 1))


def _distances(scenarios: Sequence[Scenario], meshes: list[Evaluated], coarser: Evaluated, galerkin: Evaluated) -> Real:
    """Between galerkin and NEC, over the sum of their uncertainties: the largest for Z, the currents and the ratio."""
    everyone, sources = [*meshes, coarser, galerkin], np.array([generators(s) for s in scenarios])
    matrices = np.array([each.response.impedance for each in everyone])
    currents = base_currents(matrices[:, :, None], np.eye(2), sources[:, None]).value
    distances = []
    for values in (matrices, currents, np.array([each.column(NULL_RATIO) for each in everyone])):
        *nec, fewer_nodes, model = values.reshape(len(everyone), len(scenarios), -1)
        allowed = mesh_uncertainty(nec, axis=1) + SAFETY * np.linalg.norm(model - fewer_nodes, axis=1)
        distances.append(np.linalg.norm(model - nec[-1], axis=1) / allowed)
    return np.max(distances, axis=0)
