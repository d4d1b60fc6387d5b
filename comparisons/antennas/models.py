"""The analytic models of any antenna, each wherever its theory reaches, and a user's own.

A built-in model describes only the bare wires, which must be parallel elements or, for the paper's circuit, a true
folded dipole. The antenna's sources, loads and networks are then connected to its admittance matrix, as they are to
a solver's. A user's model gives the impedance matrix at the feeds, with loads and networks already in place.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

import analytic
from analytic import Prediction, Radiators
from analytic.circuit import NoValue
from comparisons.antennas.quantities import Feed, coupling_values, feed_impedance, port_values
from comparisons.judging.models import (
    BUILT_IN,
    FULLEST,
    PAPER,
    ModelFunction,
    call_users_model,
    is_built_in,
    model_name,
    user_function,
)
from comparisons.judging.quantities import Answer
from nec_models import Antenna, NecError
from nec_models.antennas.band import AdmittanceSample
from nec_models.antennas.circuit import Operation, drive_ports
from nec_models.antennas.families import ParallelElements, folded_elements, parallel_elements
from nec_models.antennas.runs import Layout
from nec_models.conventions import Complex
from nec_models.errors import InputError

MOST_FOR_GALERKIN = 60  # Elements, and wavelengths of arm. Its matrix then has a few thousand unknowns.


class ModelAnswer(NamedTuple):
    """A model's values, and the impedance matrix of the sources that they come from."""

    answer: Answer
    impedance: Complex  # (source, source), in ohms.


class BareWireModel(NamedTuple):
    """A built-in model of one antenna's bare wires, at any frequency."""

    elements: ParallelElements
    predict: Callable[[Radiators, float], Prediction]  # Its second argument is the `mesh_frequency`.

    def sample(self, frequency: float, mesh_frequency: float) -> AdmittanceSample:
        """Return the admittance matrix of the antenna's gaps. The arguments are as for `prediction`."""
        return self.at_gaps(self.prediction(frequency, mesh_frequency))

    def prediction(self, frequency: float, mesh_frequency: float) -> Prediction:
        """Return the model's prediction, with a port in every element. Raises `NecError` where it has no value.

        A model with a mesh of its own makes that for `mesh_frequency`. Both frequencies are in hertz.
        """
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
        """Return the admittance matrix of the antenna's gaps, with the elements that have no gap shorted."""
        gap_count = int(np.isfinite(self.elements.gaps).sum())  # The elements with a gap come first.
        base_currents = np.linalg.inv(prediction.impedance)[:, :gap_count]  # (element, gap), per volt.
        return AdmittanceSample(base_currents[:gap_count], base_currents)


def built_in_models(
    layout: Layout, judged_model: str | ModelFunction = PAPER
) -> tuple[dict[str, BareWireModel], dict[str, str]]:
    """Return the built-in models whose theory reaches this antenna, and for each of the others the reason why not.

    If `judged_model` is a user's own, a built-in model of the same name is in neither.
    """
    models = {}
    absent = {}
    for name in BUILT_IN:
        is_displaced = name == model_name(judged_model) and not is_built_in(judged_model)
        if is_displaced:
            continue
        try:
            model = _bare_wire_model(name, layout)
            _refuse_touching_wires(model.elements)
            models[name] = model
        except NecError as error:
            absent[name] = str(error)
    return models, absent


def _bare_wire_model(name: str, layout: Layout) -> BareWireModel:
    """Return the built-in model of this name. Raises `NecError` if its theory does not reach the antenna."""
    if name == PAPER:
        return BareWireModel(folded_elements(layout), lambda pair, _: analytic.true_folded_dipole(pair))
    elements = parallel_elements(layout)
    if name == FULLEST:
        has_too_many = len(elements.arms) > MOST_FOR_GALERKIN
        if has_too_many or elements.arms.sum() > MOST_FOR_GALERKIN * layout.antenna.wavelength:
            raise NecError(f"it takes up to {MOST_FOR_GALERKIN} elements, and as many wavelengths of arm")
        return BareWireModel(elements, lambda wires, frequency: analytic.galerkin(wires, mesh_frequency=frequency))
    return BareWireModel(elements, lambda wires, _: BUILT_IN[name].predict(wires))


def _refuse_touching_wires(elements: ParallelElements) -> None:
    """Raise `NecError` if two elements are no further apart than the sum of their radii."""
    spacings = np.hypot(elements.x[:, None] - elements.x, elements.y[:, None] - elements.y)
    touching = spacings <= elements.radii[:, None] + elements.radii
    if np.triu(touching, 1).any():
        raise NecError("two of its wires touch")


def model_answers(
    models: Mapping[str, BareWireModel],
    operate: Callable[[str, BareWireModel], Operation],
    judged_model: str | ModelFunction,
    antenna: Antenna,
    feeds: tuple[Feed, ...],
) -> dict[str, ModelAnswer]:
    """Return the answers of the built-in `models`, and that of `judged_model` if it is a user's own.

    `operate` takes a model's name and the model, and connects the antenna's sources, loads and networks to it.
    """
    answers = {}
    for name, built_in in models.items():
        try:
            operation = operate(name, built_in)
            answers[name] = ModelAnswer(Answer(port_values(operation, feeds)), feed_impedance(operation, feeds))
        except NecError as error:
            answers[name] = _without_value(feeds, str(error))
    if not is_built_in(judged_model):
        name = model_name(judged_model)
        answers[name] = _users_answer(name, user_function(judged_model), antenna, feeds)
    return answers


def _users_answer(name: str, function: ModelFunction, antenna: Antenna, feeds: tuple[Feed, ...]) -> ModelAnswer:
    """Call a user's model, and drive the impedance matrix that it gives with the antenna's own sources."""
    prediction = call_users_model(name, function, antenna)
    impedance = prediction.impedance
    if np.size(impedance) == 1:
        impedance = np.reshape(impedance, (1, 1))
    ports = len(feeds)
    if np.shape(impedance) != (ports, ports):
        raise InputError(
            f"model {name} returned shape {np.shape(impedance)}; return a {ports}×{ports} impedance matrix"
        )
    if not np.isfinite(impedance).all():
        reason = str(prediction.reason) or NoValue.SINGULAR.because("the model's matrix is not finite")
        return _without_value(feeds, reason)

    # EZNEC's network turns the volts on a dummy wire into amperes at the feed.
    excitations = [source.value * (-feed.gyration or 1) for feed, source in zip(feeds, antenna.sources, strict=True)]
    generators = np.diag(antenna.generators())
    try:
        emfs, currents = drive_ports(impedance + generators, excitations, [feed.is_current_fed for feed in feeds])
    except np.linalg.LinAlgError:
        return _without_value(feeds, NoValue.SINGULAR.because("the model's matrix has no inverse"))
    voltages = emfs - generators @ currents
    with np.errstate(divide="ignore", invalid="ignore"):
        input_impedances = (voltages / currents).tolist()
    values = {feed.judged_zin: zin for feed, zin in zip(feeds, input_impedances, strict=True)}
    return ModelAnswer(Answer(values | coupling_values(impedance, voltages, currents, feeds)), impedance)


def _without_value(feeds: tuple[Feed, ...], reason: str) -> ModelAnswer:
    """Return the answer of a model that has no value, for this reason: every impedance is NaN."""
    values = {}
    for feed in feeds:
        values[feed.zin] = values[feed.judged_zin] = complex(np.nan)
    return ModelAnswer(Answer(values, reason), np.full((len(feeds), len(feeds)), np.nan, complex))
