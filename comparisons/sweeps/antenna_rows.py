"""The rows of a sweep of an antenna that is no pair."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from comparisons.antennas.band import Judged, JudgedBand, judged_bands
from comparisons.antennas.comparison import MOMWIRE, NEC, compare_antenna
from comparisons.antennas.diagnosis import caveats, reference_sentence
from comparisons.antennas.quantities import GAIN, in_dbi
from comparisons.inputs.antenna_scenario import AS_WRITTEN, AntennaScenario
from comparisons.judging.user_models import is_built_in
from comparisons.judging.verdicts import deciding_rows
from comparisons.sweeps.cells import LEADING, PARTS, Cells, invalid, result_cells
from comparisons.sweeps.plan import Changes, Plan
from nec_models.errors import InputError


def columns(plan: Plan[AntennaScenario]) -> tuple[str, ...]:
    keys = dict.fromkeys(["frequency", "tolerance", *(axis.key for axis in plan.axes if not axis.is_symbol)])
    parts = [f"{quantity}_{part}" for quantity in plan.impedances for part in PARTS]
    gains = ("gain_dbi", "gain_nec_dbi", "gain_error", "gain_verdict")
    return (*LEADING, *keys, "interpolated", *parts, *gains, *reference_columns(plan))


def reference_columns(plan: Plan[AntennaScenario]) -> tuple[str, ...]:
    """Those on the converged value that a folder of release 1.1 lacks."""
    spreads = [f"{quantity}_nec_{part}_uncertainty_ohm" for quantity in plan.impedances for part in ("re", "im")]
    return (*spreads, "nec_engine", "nec_note")


def points(plan: Plan[AntennaScenario], changes: Sequence[Changes]) -> Iterator[list[Cells]]:
    judge = PointJudge(plan)
    for change in changes:
        inputs: Cells = {"name": plan.scenario.name, **{key: value.real for key, value in change.items()}}
        judged, fault = None, ""
        try:
            scenario = judge.scenario(change)
            inputs = {"frequency": scenario.antenna.frequency, "tolerance": scenario.tolerance} | inputs
            try:
                judged = judge(change, with_own_model=True)
            except InputError as error:  # A user's model spoils only its own row.
                fault, judged = str(error), judge(change, with_own_model=False)
        except InputError as error:
            fault = str(error)
        yield [{"model": name, **inputs, **_results(judged, name, fault)} for name in plan.models]


class PointJudge:
    """Judges a plan's points. Those that differ only in frequency share a band, and its few solves."""

    def __init__(self, plan: Plan[AntennaScenario]) -> None:
        self._plan = plan
        self._rest: Changes | None = None  # The changes but for the frequency, and what they give:
        self._scenario = plan.scenario
        self._bands: dict[float, JudgedBand] = {}  # By their frequencies.

    def scenario(self, change: Changes) -> AntennaScenario:
        plan = self._plan
        rest = {key: value for key, value in change.items() if not (plan.band and key == "frequency")}
        if rest != self._rest:
            self._rest, self._bands = None, {}
            self._scenario, self._rest = plan.at(rest), rest
            if plan.band:
                frequencies = [value.real for value in plan.band.values]
                with suppress(InputError):  # Then some of its frequencies may still do, each on its own.
                    self._bands = judged_bands(self._scenario, frequencies, plan.solve_all)
        return self._scenario

    def __call__(self, change: Changes, with_own_model: bool) -> Judged:
        plan, scenario = self._plan, self.scenario(change)
        model = plan.model if with_own_model and not is_built_in(plan.model) else AS_WRITTEN
        if self._bands:
            frequency = change["frequency"].real
            # The search for a limit also asks between the band's own frequencies.
            band = self._bands.get(frequency) or self._bands[min(at for at in self._bands if at > frequency)]
            return band.judged(frequency, model)
        return Judged.of(
            compare_antenna(scenario.replace(frequency=change["frequency"]) if plan.band else scenario, model)
        )


def _why_absent(judged: Judged, model: str) -> str:
    reference = judged.survey.reference
    if model == MOMWIRE:
        return reference.no_second_reason if reference else judged.survey.no_reference_reason
    return judged.absent.get(model, "it could not solve this antenna")


def _reference_cells(judged: Judged) -> Cells:
    survey = judged.survey
    cells: Cells = {"nec_engine": survey.best.solver.name if survey.reference else ""}
    cells["nec_note"] = " ".join(filter(None, [reference_sentence(survey), *caveats(survey)]))
    for name, converged in judged.converged.items():
        cells[f"{name}_nec_re_uncertainty_ohm"] = converged.real_uncertainty
        cells[f"{name}_nec_im_uncertainty_ohm"] = converged.imaginary_uncertainty
    return cells


def _results(judged: Judged | None, model: str, fault: str) -> Cells:
    if judged and model not in judged.rows and not fault:
        reason = f"not applicable: {_why_absent(judged, model)}"
        return {
            "verdict": "fail" if model in judged.absent else "inconclusive",
            "status": "inapplicable",
            "reason": reason,
        }
    if not (judged and model in judged.rows):
        return invalid(fault)
    rows = judged.rows[model]
    cells = result_cells(rows, rows.values(), judged.doubts, deciding_rows(rows)) | _reference_cells(judged)
    cells |= {"interpolated": int(bool(judged.interpolated & {model, NEC})), "gain_nec_dbi": in_dbi(judged.gain)}
    return cells | ({"gain_dbi": in_dbi(rows[GAIN].value.real)} if GAIN in rows else {})
