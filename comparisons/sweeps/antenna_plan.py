"""The sweep of any antenna that is not taken as a pair, in which a few keys and its deck's symbols may vary.

The frequency, if it varies, is the last axis. Points that differ only in frequency then follow each other, and form a
band that is interpolated between a few solves.
"""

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
from comparisons.judging.models import Model, is_built_in, model_name, with_own_model
from comparisons.judging.quantities import GAIN, WHOLE_ANTENNA_NAMES, describe
from comparisons.judging.verdicts import FAIL, INCONCLUSIVE
from comparisons.results.result import CROSS_CHECK, REFERENCE
from comparisons.results.solutions import Beam
from comparisons.sweeps.plan import (
    BEAM_COLUMNS,
    SWEEP_KEY_KINDS,
    Absence,
    Cells,
    Changes,
    PointSolver,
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
    """The plan of an antenna's sweep, whose rows hold its input impedances, its gain and its ports' coupling."""

    BATCH_SIZE = 10
    FEWEST_FOR_WORKERS = 25
    FULLEST_MODEL = AS_WRITTEN

    scenario: AntennaScenario
    coupling: tuple[str, ...]  # The names of the impedance matrix's entries, and of the ports' responses.

    @property
    def band(self) -> SweepAxis | None:
        return self.axes[-1] if self.axes[-1].is_frequency else None

    def own_columns(self) -> list[str]:
        varied_keys = [axis.key for axis in self.axes if not axis.is_symbol]
        keys = dict.fromkeys(["frequency", "tolerance", *varied_keys])  # Each once, in this order.
        return [*keys, "interpolated", *quantity_columns([*self.impedances, GAIN]), *self._added_columns()]

    def later_columns(self) -> set[str]:
        return set(self._added_columns())

    def _added_columns(self) -> list[str]:
        """Return the `later_columns` in their order."""
        uncertainties = []
        for name in self.impedances:
            uncertainties += [f"{name}_nec_{part}_uncertainty_ohm" for part in ("re", "im")]
        gain_column = describe(GAIN).reference_key  # It stands among the gain's own columns already.
        beam = ["front_to_back_db", *(column for column in BEAM_COLUMNS if column != gain_column)]
        other_quantities = [*self.coupling, *(name for name in WHOLE_ANTENNA_NAMES if name != GAIN)]
        return [*uncertainties, "nec_engine", "nec_note", *beam, *quantity_columns(other_quantities)]

    def identity(self) -> dict[str, object]:
        scenario = self.scenario
        sha256 = digest(write_antenna(scenario.antenna))
        identity: dict[str, object] = {
            "antenna": {"name": scenario.name, "tolerance": scenario.tolerance, "sha256": sha256},
            "dependent_keys": dependent_keys(scenario.lone) if scenario.lone else {},
            "solve_all": self.solve_all,
        }
        if self._has_point_raised_over_mininec():
            # Up to release 1.4 such points were converged over perfect ground, so their rows must not be continued.
            identity["ground"] = "the real soil for GN 3"
        return identity

    def _has_point_raised_over_mininec(self) -> bool:
        """Return whether the antenna is clear of a MININEC ground at any point. A symbol may lift it at only some."""
        ground = self.scenario.antenna.ground
        if not (ground and ground.kind == "mininec"):
            return False
        symbol_axes = [axis for axis in self.axes if axis.is_symbol]
        for values in product(*(axis.values for axis in symbol_axes)):
            changes = {axis.column: value for axis, value in zip(symbol_axes, values, strict=True)}
            with suppress(InputError):  # Such a point has no converged value over any ground.
                if is_raised_over_mininec(lay_out(self.at(changes).antenna)):
                    return True
        return False

    def at(self, changes: Changes) -> AntennaScenario:
        """Return the scenario at one point, or raise `InputError` if its values make no antenna."""
        file, keys = self.deck_at(changes)
        scenario = antenna_scenario(file.read(), file) if file else self.scenario
        return scenario.replace(**keys)

    def solver(self) -> PointSolver:
        return _AntennaPointSolver(self)


def antenna_plan(
    scenario: AntennaScenario, vary: Mapping[str, Span], model: str | Model, solve_all: bool = False
) -> AntennaPlan:
    """Return the plan that varies these keys of an antenna, or these symbols of its deck."""
    antenna = scenario.antenna
    file = scenario.deck_file
    symbols = antenna.symbols if file and file.text else {}
    keys = LONE_KEYS if scenario.lone else tuple(key for key in ANTENNA_KEYS if key in SWEEP_KEY_KINDS)
    for key in vary:
        is_pairs_key = key in SWEEP_KEY_KINDS and key not in keys
        if is_pairs_key and key not in symbols:
            raise scenario.refusal(f"{key} describes a pair")
    axes = read_axes(vary, keys, symbols, antenna.wavelength)
    frequency_last = sorted(axes, key=lambda axis: axis.is_frequency)

    layout = lay_out(antenna)
    feeds = find_feeds(layout)
    models, absent = built_in_models(layout, model)
    require_present(model_name(model), absent, scenario)
    return AntennaPlan(
        scenario=scenario,
        axes=tuple(frequency_last),
        model=model,
        models=with_own_model([AS_WRITTEN, CROSS_CHECK, *models], model),
        impedances=tuple(feed.judged_zin for feed in feeds),
        coupling=coupling_names(feeds),
        deck_file=file if any(axis.is_symbol for axis in axes) else None,
        solve_all=solve_all,
    )


class _AntennaPointSolver:
    """A solver of points that keeps its last band, so that points which differ only in frequency share its solves."""

    def __init__(self, plan: AntennaPlan) -> None:
        self._plan = plan
        # The last point's changes without the band's frequency, and the scenario and bands that they give.
        self._prepared_for: Changes | None = None
        self._scenario = plan.scenario
        self._bands: dict[float, JudgedBand] = {}  # The band that holds each of the plan's frequencies.
        self._reference_note = lru_cache(maxsize=1)(_reference_note)

    def __call__(self, batch: Sequence[Changes]) -> Iterator[SweepPoint]:
        return map(self._solve_point, batch)

    def _solve_point(self, changes: Changes) -> SweepPoint:
        plan = self._plan
        shared: Cells = {"name": plan.scenario.name, **{key: value.real for key, value in changes.items()}}
        try:
            self._prepare(changes)
            shared = {"frequency": self._scenario.frequency, "tolerance": self._scenario.tolerance} | shared
            judged, fault = self._judge_every_model(changes)
        except InputError as error:
            return SweepPoint(shared, fault=str(error))
        model_cells = {name: self._model_cells(judged, name) for name in judged.rows}
        absent = {name: _absence(judged, name) for name in plan.models if name not in judged.rows}
        return SweepPoint(shared, judged.rows, judged.doubts, model_cells, absent, fault)

    def _prepare(self, changes: Changes) -> None:
        """Build a point's scenario and its bands, unless the last point had the same ones."""
        plan = self._plan
        fixed_in_band = {key: value for key, value in changes.items() if not (plan.band and key == "frequency")}
        if fixed_in_band == self._prepared_for:
            return
        self._prepared_for = None  # It stays so if the scenario cannot be built.
        self._bands = {}
        self._scenario = plan.at(fixed_in_band)
        self._prepared_for = fixed_in_band
        if plan.band:
            frequencies = [value.real for value in plan.band.values]
            with suppress(InputError):  # Then some of its frequencies may still be solved, each on its own.
                self._bands = judged_bands(self._scenario, frequencies, plan.solve_all)

    def _judge_every_model(self, changes: Changes) -> tuple[BandPoint, str]:
        """Return the result at a point, and the fault of a user's model, which spoils only its own row."""
        if is_built_in(self._plan.model):
            return self._judge(changes, AS_WRITTEN), ""
        try:
            return self._judge(changes, self._plan.model), ""
        except InputError as error:
            built_in = self._judge(changes, AS_WRITTEN)
            # The user's model may have a built-in one's name, whose rows must not pass for its own.
            kept = {name: rows for name, rows in built_in.rows.items() if name != model_name(self._plan.model)}
            return built_in._replace(rows=kept), str(error)

    def _judge(self, changes: Changes, model: str | Model) -> BandPoint:
        """Return the result at a point for the built-in models and `model`, from its band if it has one."""
        if not self._plan.band:
            return BandPoint.of(compare_antenna(self._scenario, model))
        frequency = changes["frequency"].real
        if not self._bands:
            return BandPoint.of(compare_antenna(self._scenario.replace(frequency=frequency), model))
        band = self._bands.get(frequency)
        if not band:  # The search for a limit also asks between the plan's own frequencies.
            next_higher = min(planned for planned in self._bands if planned > frequency)
            band = self._bands[next_higher]
        return band.point_at(frequency, model)

    def _model_cells(self, judged: BandPoint, model: str) -> Cells:
        """Return the cells of a model's row that its judged quantities do not give."""
        convergence = judged.convergence
        cells: Cells = {
            "interpolated": int(bool(judged.interpolated & {model, REFERENCE})),
            "nec_note": self._reference_note(convergence),
        }
        for name in judged.converged.keys() & self._plan.impedances:
            cells[f"{name}_nec_re_uncertainty_ohm"] = judged.converged[name].real_uncertainty
            cells[f"{name}_nec_im_uncertainty_ohm"] = judged.converged[name].imaginary_uncertainty
        # Across a band these are shown but not judged, so they come from the solutions and not from the rows.
        if converged := judged.solutions.get(REFERENCE):
            cells["nec_engine"] = convergence.best.solver.name
            cells |= beam_cells(Beam.of(converged))
            for name, value in whole_antenna_values(converged).items():
                quantity = describe(name)
                cells[quantity.reference_key] = quantity.in_unit(value)
        if solution := judged.solutions.get(model):
            cells["front_to_back_db"] = Beam.of(solution).front_to_back_db
            for name, value in whole_antenna_values(solution).items():
                quantity = describe(name)
                cells[quantity.key] = quantity.in_unit(value)
        return cells


def _reference_note(convergence: ConvergenceStudy) -> str:
    """Return the text of the column nec_note: how the converged value was found, and its caveats."""
    sentences = [reference_sentence(convergence), *caveats(convergence)]
    return " ".join(filter(None, sentences))


def _absence(judged: BandPoint, model: str) -> Absence:
    """Return the verdict on a model that has no rows at a point, and the reason."""
    if model in judged.absent:
        return Absence(FAIL, judged.absent[model])
    if model == CROSS_CHECK:
        reference = judged.convergence.reference
        reason = reference.no_cross_check_reason if reference else judged.convergence.no_reference_reason
        return Absence(INCONCLUSIVE, reason)
    return Absence(INCONCLUSIVE, "it could not solve this antenna")
