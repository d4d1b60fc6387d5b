"""The analytic models of an antenna, each wherever its theory reaches, and the user's own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import analytic
from analytic import Prediction, Radiators
from analytic.circuit import NoValue
from comparisons.antennas.quantities import Feed, coupling_values
from comparisons.judging.models import BUILT_IN, FULLEST, PAPER, Function, ask, is_built_in, model_name
from comparisons.judging.quantities import Answer
from nec_models import Antenna, NecError
from nec_models.antennas.band import AdmittanceSample
from nec_models.antennas.circuit import drive_ports
from nec_models.antennas.families import ParallelElements, folded_elements, parallel_elements
from nec_models.antennas.runs import Layout
from nec_models.conventions import Complex
from nec_models.errors import InputError

MOST_FOR_GALERKIN = 60  # Elements. Its matrix then has a few thousand unknowns.


class ModelAnswer(NamedTuple):
    """A model's values, and the impedance matrix of the sources that they come from."""

    answer: Answer
    impedance: Complex


class BareWireModel(NamedTuple):
    """A model of the antenna's bare wires. `predict` takes the frequency that any mesh of its own is made for."""

    elements: ParallelElements
    predict: Callable[[Radiators, float], Prediction]

    def sample(self, frequency: float, mesh_frequency: float) -> AdmittanceSample:
        return self.at_gaps(self.prediction(frequency, mesh_frequency))

    def prediction(self, frequency: float, mesh_frequency: float) -> Prediction:
        """Raises `NecError` where the model is singular."""
        elements = self.elements
        radiators = Radiators(
            frequency=frequency,
            arms=elements.arms,
            radii=elements.radii,
            x=elements.x,
            y=elements.y,
            wire_gaps=np.where(np.isnan(elements.gaps), elements.arms / 10, elements.gaps),
            wire_conductivities=elements.conductivities,
            monopole=elements.monopole,
        )
        try:
            prediction = self.predict(radiators, mesh_frequency)
        except ValueError as error:
            raise NecError(NoValue.INAPPLICABLE.because(str(error))) from None
        if reason := str(prediction.reason):
            raise NecError(reason)
        return prediction

    def at_gaps(self, prediction: Prediction) -> AdmittanceSample:
        """With the elements that have none shorted."""
        gaps = int(np.isfinite(self.elements.gaps).sum())
        base_currents = np.linalg.inv(prediction.impedance)[:, :gaps]
        return AdmittanceSample(base_currents[:gaps], base_currents)


def _galerkin_elements(layout: Layout) -> ParallelElements:
    elements = parallel_elements(layout)
    if len(elements.arms) > MOST_FOR_GALERKIN or elements.arms.sum() > MOST_FOR_GALERKIN * layout.antenna.wavelength:
        raise NecError(f"it takes up to {MOST_FOR_GALERKIN} elements, and as many wavelengths of arm")
    return elements


def _model(name: str, layout: Layout) -> BareWireModel:
    """Raises `NecError` if its theory does not reach the antenna. The paper's reaches a true folded dipole."""
    if name == PAPER:
        return BareWireModel(folded_elements(layout), lambda pair, _: analytic.true_folded_dipole(pair))
    if name == FULLEST:
        return BareWireModel(
            _galerkin_elements(layout), lambda wires, top: analytic.galerkin(wires, mesh_frequency=top)
        )
    return BareWireModel(parallel_elements(layout), lambda wires, _: BUILT_IN[name].predict(wires))


def built_in_models(
    layout: Layout, asked_for: str | Function = PAPER
) -> tuple[dict[str, BareWireModel], dict[str, str]]:
    """Those whose theory reaches this antenna, and for each of the others the reason why not.

    One that has the name of the user's own model, if that is `asked_for`, is in neither.
    """
    found, absent = {}, {}
    for name in BUILT_IN:
        if name == model_name(asked_for) and not is_built_in(asked_for):
            continue
        try:
            model = _model(name, layout)
            x, y, radii = model.elements.x, model.elements.y, model.elements.radii
            if np.triu(np.hypot(x[:, None] - x, y[:, None] - y) <= radii[:, None] + radii, 1).any():
                raise NecError("two of its wires touch")
            found[name] = model
        except NecError as error:
            absent[name] = str(error)
    return found, absent


def no_value(feeds: tuple[Feed, ...], reason: str) -> ModelAnswer:
    values = dict.fromkeys((name for feed in feeds for name in (feed.zin, feed.judged)), complex(np.nan))
    return ModelAnswer(Answer(values, reason), np.full((len(feeds),) * 2, np.nan, complex))


def users_model(name: str, function: Callable[..., object], antenna: Antenna, feeds: tuple[Feed, ...]) -> ModelAnswer:
    """It gives the impedance matrix that a transmitter would see at the feeds, with loads and networks in place."""
    answer, ports = ask(name, function, antenna), len(feeds)
    impedance = np.reshape(answer.impedance, (1, 1)) if np.size(answer.impedance) == 1 else answer.impedance
    if np.shape(impedance) != (ports, ports):
        raise InputError(
            f"model {name} returned shape {np.shape(impedance)}; return a {ports}×{ports} impedance matrix"
        )
    if not np.isfinite(impedance).all():
        return no_value(feeds, str(answer.reason) or NoValue.SINGULAR.because("the model's matrix is not finite"))
    # EZNEC's network turns the volts on a dummy wire into amperes at the feed.
    drives = [source.value * (-feed.gyration or 1) for feed, source in zip(feeds, antenna.sources, strict=True)]
    generators = np.diag(antenna.generators())
    try:
        emfs, currents = drive_ports(impedance + generators, drives, [feed.is_current_fed for feed in feeds])
    except np.linalg.LinAlgError:
        return no_value(feeds, NoValue.SINGULAR.because("the model's matrix has no inverse"))
    voltages = emfs - generators @ currents
    with np.errstate(divide="ignore", invalid="ignore"):
        values = dict(zip((feed.judged for feed in feeds), (voltages / currents).tolist(), strict=True))
    return ModelAnswer(Answer(values | coupling_values(impedance, voltages, currents, feeds)), impedance)
