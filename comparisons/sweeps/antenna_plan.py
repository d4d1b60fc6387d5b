"""The sweep of a deck's own antenna: its symbols may vary, and its frequencies share a few solves."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from comparisons.antennas.band import BandPoint, JudgedBand, judged_bands
from comparisons.antennas.comparison import compare_antenna, require_present
from comparisons.antennas.diagnosis import caveats, reference_sentence
from comparisons.antennas.models import built_in_models
from comparisons.antennas.quantities import coupling_names, find_feeds, whole_antenna_values
from comparisons.inputs.antenna_scenario import ANTENNA_KEYS, AS_WRITTEN, LONE_KEYS, AntennaScenario
from comparisons.inputs.deck_scenarios import antenna_scenario
from comparisons.inputs.scenario import dependent_keys
from comparisons.judging.models import Model, beside, is_built_in, model_name
from comparisons.judging.quantities import GAIN, WHOLE_ANTENNA_NAMES, describe
from comparisons.judging.verdicts import FAIL, INCONCLUSIVE
from comparisons.results.result import CROSS_CHECK, REFERENCE
from comparisons.results.solutions import Beam
from comparisons.sweeps.plan import (
    BEAM_COLUMNS,
    KINDS,
    Absence,
    Cells,
    Changes,
    Solver,
    Span,
    SweepAxis,
    SweepPlan,
    SweepPoint,
    beam_cells,
    digest,
    quantity_columns,
    read_axes,
)
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.ground import is_raised_over_mininec
from nec_models.antennas.layout import lay_out
from nec_models.decks.writer import write_antenna
from nec_models.errors import InputError


@dataclass(frozen=True, kw_only=True)
class AntennaPlan(SweepPlan):
    BATCH, WORTH_PROCESSES, FULLEST_MODEL = 10, 25, AS_WRITTEN

    scenario: AntennaScenario
    coupling: tuple[str, ...]  # The names of the matrix's entries, and of the ports' responses.

    @property
    def band(self) -> SweepAxis | None:
        return self.axes[-1] if self.axes[-1].is_frequency else None

    def own_columns(self) -> list[str]:
        keys = dict.fromkeys(["frequency", "tolerance", *(axis.key for axis in self.axes if not axis.is_symbol)])
        return [*keys, "interpolated", *quantity_columns([*self.impedances, GAIN]), *self._added_columns()]

    def later_columns(self) -> set[str]:
        return set(self._added_columns())

    def _added_columns(self) -> list[str]:
        spreads = [f"{quantity}_nec_{part}_uncertainty_ohm" for quantity in self.impedances for part in ("re", "im")]
        beams = ["front_to_back_db", *(column for column in BEAM_COLUMNS if column != "gain_nec_dbi")]
        others = [*self.coupling, *(name for name in WHOLE_ANTENNA_NAMES if name != GAIN)]
        return [*spreads, "nec_engine", "nec_note", *beams, *quantity_columns(others)]

    def identity(self) -> dict[str, object]:
        scenario = self.scenario
        sha256 = digest(write_antenna(scenario.antenna))
        return {
            "antenna": {"name": scenario.name, "tolerance": scenario.tolerance, "sha256": sha256},
            "dependent_keys": dependent_keys(scenario.lone) if scenario.lone else {},
            "solve_all": self.solve_all,
            # Up to release 1.4 such points were converged over perfect ground, so their rows must not be continued.
            **({"ground": "the real soil for GN 3"} if self._has_point_raised_over_mininec() else {}),
        }

    def _has_point_raised_over_mininec(self) -> bool:
        """A symbol may lift a grounded antenna off the ground at some points of the sweep."""
        ground = self.scenario.antenna.ground
        if not (ground and ground.kind == "mininec"):
            return False
        symbols = [axis for axis in self.axes if axis.is_symbol]
        for values in product(*(axis.values for axis in symbols)):
            changes = {axis.column: value for axis, value in zip(symbols, values, strict=True)}
            with suppress(InputError):  # Such a point has no converged value over any ground.
                if is_raised_over_mininec(lay_out(self.at(changes).antenna)):
                    return True
        return False

    def at(self, changes: Changes) -> AntennaScenario:
        file, keys = self.deck_at(changes)
        return (antenna_scenario(file.read(), file) if file else self.scenario).replace(**keys)

    def solver(self) -> Solver:
        return _Solver(self)


def antenna_plan(
    scenario: AntennaScenario, vary: Mapping[str, Span], model: str | Model, solve_all: bool = False
) -> AntennaPlan:
    antenna, file = scenario.antenna, scenario.deck_file
    symbols = antenna.symbols if file and file.text else {}
    keys = LONE_KEYS if scenario.lone else tuple(key for key in ANTENNA_KEYS if key in KINDS)
    for key in vary:
        if key in KINDS and key not in keys and key not in symbols:
            raise scenario.refusal(f"{key} describes a pair")
    axes = sorted(read_axes(vary, keys, symbols, antenna.wavelength), key=lambda axis: axis.is_frequency)
    layout = lay_out(antenna)
    feeds, (models, absent) = find_feeds(layout), built_in_models(layout, model)
    require_present(model_name(model), absent, scenario)
    return AntennaPlan(
        scenario=scenario,
        axes=tuple(axes),
        model=model,
        models=beside([AS_WRITTEN, CROSS_CHECK, *models], model),
        impedances=tuple(feed.judged for feed in feeds),
        coupling=coupling_names(feeds),
        deck_file=file if any(axis.is_symbol for axis in axes) else None,
        solve_all=solve_all,
    )


class _Solver:
    """Points that differ only in frequency share a band, and its few solves."""

    def __init__(self, plan: AntennaPlan) -> None:
        self._plan = plan
        self._rest: Changes | None = None  # The changes but for the frequency, and what they give:
        self._scenario = plan.scenario
        self._bands: dict[float, JudgedBand] = {}  # By their frequencies.
        self._note = lru_cache(maxsize=1)(_note)

    def __call__(self, changes: Sequence[Changes]) -> Iterator[SweepPoint]:
        return map(self._point, changes)

    def _point(self, change: Changes) -> SweepPoint:
        plan = self._plan
        shared: Cells = {"name": plan.scenario.name, **{key: value.real for key, value in change.items()}}
        try:
            self._prepare(change)
            shared = {"frequency": self._scenario.frequency, "tolerance": self._scenario.tolerance} | shared
            judged, fault = self._judged_with_any_model(change)
        except InputError as error:
            return SweepPoint(shared, fault=str(error))
        own = {name: self._cells(judged, name) for name in judged.rows}
        absent = {name: _absence(judged, name) for name in plan.models if name not in judged.rows}
        return SweepPoint(shared, judged.rows, judged.doubts, own, absent, fault)

    def _prepare(self, change: Changes) -> None:
        plan = self._plan
        rest = {key: value for key, value in change.items() if not (plan.band and key == "frequency")}
        if rest == self._rest:
            return
        self._rest, self._bands = None, {}
        self._scenario, self._rest = plan.at(rest), rest
        if plan.band:
            frequencies = [value.real for value in plan.band.values]
            with suppress(InputError):  # Then some of its frequencies may still do, each on its own.
                self._bands = judged_bands(self._scenario, frequencies, plan.solve_all)

    def _judged_with_any_model(self, change: Changes) -> tuple[BandPoint, str]:
        """And the fault of a user's model, which spoils only its own row."""
        if is_built_in(self._plan.model):
            return self._judged(change, AS_WRITTEN), ""
        try:
            return self._judged(change, self._plan.model), ""
        except InputError as error:
            ours = self._judged(change, AS_WRITTEN)
            rows = {name: own for name, own in ours.rows.items() if name != model_name(self._plan.model)}
            return ours._replace(rows=rows), str(error)

    def _judged(self, change: Changes, model: str | Model) -> BandPoint:
        if not self._plan.band:
            return BandPoint.of(compare_antenna(self._scenario, model))
        frequency = change["frequency"].real
        if not self._bands:
            return BandPoint.of(compare_antenna(self._scenario.replace(frequency=frequency), model))
        # The search for a limit also asks between the band's own frequencies.
        band = self._bands.get(frequency) or self._bands[min(at for at in self._bands if at > frequency)]
        return band.judged(frequency, model)

    def _cells(self, judged: BandPoint, model: str) -> Cells:
        convergence = judged.convergence
        cells: Cells = {
            "interpolated": int(bool(judged.interpolated & {model, REFERENCE})),
            "nec_note": self._note(convergence),
        }
        for name in judged.converged.keys() & self._plan.impedances:
            cells[f"{name}_nec_re_uncertainty_ohm"] = judged.converged[name].real_uncertainty
            cells[f"{name}_nec_im_uncertainty_ohm"] = judged.converged[name].imaginary_uncertainty
        # Across a band these are shown but not judged, so they come from the solutions and not from the rows.
        if converged := judged.solutions.get(REFERENCE):
            cells["nec_engine"] = convergence.best.solver.name
            cells |= beam_cells(Beam.of(converged))
            for name, value in whole_antenna_values(converged).items():
                cells[describe(name).reference_key] = describe(name).in_unit(value)
        if solution := judged.solutions.get(model):
            cells["front_to_back_db"] = Beam.of(solution).front_to_back_db
            for name, value in whole_antenna_values(solution).items():
                cells[describe(name).key] = describe(name).in_unit(value)
        return cells


def _note(convergence: ConvergenceStudy) -> str:
    return " ".join(filter(None, [reference_sentence(convergence), *caveats(convergence)]))


def _absence(judged: BandPoint, model: str) -> Absence:
    reference = judged.convergence.reference
    if model in judged.absent:
        return Absence(FAIL, judged.absent[model])
    if model == CROSS_CHECK:
        return Absence(
            INCONCLUSIVE, reference.no_cross_check_reason if reference else judged.convergence.no_reference_reason
        )
    return Absence(INCONCLUSIVE, "it could not solve this antenna")
