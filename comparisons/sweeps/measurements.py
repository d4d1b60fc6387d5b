"""An analyser's measured sweep, laid over the computed one.

The measurement may have been made through a cable, which the user states or has fitted. The cable is taken to be a
uniform line of the feed line's impedance. One of length l turns the reflection Γ at the feed into `Γ·exp(−2γl)` at
the analyser, where γ = α + jβ is its propagation constant. That is undone, and the overlay then says how far the
measurement lies from our curve, and how far its resonance has shifted.

Frequencies are in hertz, lengths in metres and impedances in ohms.
"""

import hashlib
import math
import re
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from comparisons.files import read_text
from comparisons.results.matching import ImpedanceCurve, reflection
from comparisons.sweeps.analyser_files import Samples, read_spreadsheet, read_touchstone
from nec_models import units
from nec_models.antennas.band import Resonance
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, quoted_value
from nec_models.units import SPEED_OF_LIGHT, plain_text

_LONGEST_CABLE = 2000.0  # metres
_SOLID_POLYETHYLENE = 0.66  # The velocity factor of RG-58 and RG-213, and the default.
_MOST_LOSS = 20.0  # dB, one way. Behind more, the reflection is too weak to say anything of the antenna.
_NEPERS_IN_A_DECIBEL = math.log(10) / 20
_MOST_NAMED = 4  # Frequencies that a note lists.

# A cable's fit uses so many measured frequencies, and starts from the best of a row of trial lengths.
_FEWEST_TO_FIT = 5
_MOST_TO_FIT = 200
_MOST_TRIALS = 100_000
_TRIALS_IN_A_WAVELENGTH = 40

# A cable is suspected if the trace's median distance from ours is at least this share of our impedance,
_FAR_OFF = 0.1
# and if a fitted cable brings the trace so many times nearer, or the trace circles the Smith chart more than ours.
_MUCH_NEARER = 3.0


class Cable(NamedTuple):
    """The cable between the analyser and the feed. It has the feed line's impedance."""

    length: float | None  # metres. None if it is to be fitted.
    velocity_factor: float
    # dB/m at the middle of the file's band, and rising with √f. None is fitted if the length is, and is otherwise 0.
    loss: float | None


class MeasuredSweep(NamedTuple):
    """A measured sweep at rising frequencies, as the analyser saw it: through the `cable`, if there is one."""

    name: str  # Of the file.
    frequencies: list[float]
    impedances: list[complex]
    sha256: str  # Of the file.
    notes: tuple[str, ...] = ()  # Sentences on how the file was read, and on what is suspect in it.
    cable: Cable | None = None


class Overlay(NamedTuple):
    """A measurement referred to the feed, and how it differs from our curve."""

    curve: ImpedanceCurve  # At the measured frequencies that our curve covers.
    cable: Cable | None  # The one that was taken out.
    median: float  # Of the distance between the two impedances, as a share of ours.
    largest: float  # Of the same distance.
    resonance: Resonance | None  # Ours.
    measured_resonance: Resonance | None  # The nearest measured one of the same kind.
    suspected: Cable | None = None  # A cable that the trace shows, and that is not the one stated.


def measurement_from_options(
    path: Path | None, cable_length: object, velocity_factor: object, cable_loss: object
) -> MeasuredSweep | None:
    """Read the measurement that the options of a command or a call describe. Any of the options may be None."""
    cable = _read_cable(cable_length, velocity_factor, cable_loss)
    if cable and not path:
        raise InputError("--cable-length describes the cable of a measurement; add --measured FILE")
    return read_measured(path, cable) if path else None


def _read_cable(length: object, velocity_factor: object, loss: object) -> Cable | None:
    """Return the cable as the user states it, or None without a length. The length may be "fit"."""
    if length is None:
        if velocity_factor is not None or loss is not None:
            raise InputError("--velocity-factor and --cable-loss describe a cable; add --cable-length, or give it fit")
        return None
    is_fitted = str(length).strip().lower() == "fit"
    if velocity_factor is None:
        velocity_factor = _SOLID_POLYETHYLENE
    return Cable(
        None if is_fitted else _read_in_range("cable_length", length, units.length, 0, _LONGEST_CABLE, " m"),
        _read_in_range("velocity_factor", velocity_factor, _number_or_percentage, 0.1, 1, ""),
        None if loss is None else _read_in_range("cable_loss", loss, units.attenuation, 0, 10, " dB/m"),
    )


def _number_or_percentage(value: object) -> float:
    return units.fraction(value) if "%" in str(value) else units.plain(value)


def _read_in_range(
    key: str, value: object, reader: Callable[[object], float], least: float, most: float, unit: str
) -> float:
    """Return an option's number, or raise an `InputError` that names its `key` and its range in `unit`."""
    try:
        number = reader(value)
    except ValueError as error:
        raise InputError(f"{key} = {quoted_value(value)}: {error}") from None
    if not least <= number <= most:
        raise InputError(f"{key} = {quoted_value(value)}: out of range; use {least:g} to {most:g}{unit}")
    return number


def read_measured(path: Path, cable: Cable | None = None) -> MeasuredSweep:
    """Read an analyser's Touchstone or CSV file, and sort its points by frequency."""
    try:
        points, notes = _read_samples(path)
        by_frequency = dict(sorted(points, key=lambda point: point.frequency))
        if len(by_frequency) < 2:
            raise InputError("it holds fewer than two frequencies; save a sweep in Touchstone's .s1p format")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if len(by_frequency) < len(points):
        notes.append("Where it repeats a frequency, the last value is used.")
    elif list(by_frequency) != [point.frequency for point in points]:
        notes.append("Its frequencies were out of order, and are sorted.")
    active = [frequency for frequency, impedance in by_frequency.items() if impedance.real < 0]
    if active:
        notes.append(f"|S11| is above 1 at {in_megahertz(active)}, which no antenna gives: check the calibration.")
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    return MeasuredSweep(path.name, list(by_frequency), list(by_frequency.values()), sha256, tuple(notes), cable)


def _read_samples(path: Path) -> Samples:
    """Read a file as its extension says: .csv as a table, and any other as Touchstone."""
    suffix = path.suffix.lower()
    ports_in_name = re.fullmatch(r"\.[syzgh](\d+)p", suffix)
    ports = int(ports_in_name[1]) if ports_in_name else 1
    if ports not in (1, 2):
        raise InputError("this has more than two ports; save S11 alone as a .s1p file")
    text = plain_text(read_text(path))
    return read_spreadsheet(text) if suffix == ".csv" else read_touchstone(text, ports)


def in_megahertz(frequencies: list[float]) -> str:
    """Return the first few frequencies in MHz, as text for a note, with a count of the rest."""
    named = ", ".join(f"{frequency / 1e6:.7g}" for frequency in frequencies[:_MOST_NAMED])
    more = len(frequencies) - _MOST_NAMED
    return f"{named} MHz and {more} more" if more > 0 else f"{named} MHz"


def lay_over(measured: MeasuredSweep, computed: ImpedanceCurve) -> Overlay | None:
    """Return a measurement laid over our curve, or None if that covers fewer than two of the measured frequencies.

    If the trace lies far from ours, a cable is fitted to it, and is named as suspected if the trace looks like one's.
    """
    frequencies = np.array(measured.frequencies)
    is_covered = computed.covers(frequencies)
    trace = ImpedanceCurve.of(frequencies[is_covered], np.array(measured.impedances)[is_covered], computed.z0)
    if not trace:
        return None
    midband = (frequencies[0] + frequencies[-1]) / 2
    cable = measured.cable
    if cable and cable.length is None:
        return _overlay(trace, computed, _fit_cable(cable, trace, computed, midband), midband)
    overlay = _overlay(trace, computed, cable, midband)
    if overlay.median < _FAR_OFF or len(trace.swept_values) < _FEWEST_TO_FIT:
        return overlay

    velocity_factor = cable.velocity_factor if cable else _SOLID_POLYETHYLENE
    fitted = _fit_cable(Cable(None, velocity_factor, None), trace, computed, midband)
    measured_turns = _clockwise_turns(overlay.curve.impedance, trace.z0)
    computed_turns = _clockwise_turns(computed.at(trace.swept_values), trace.z0)
    circles_the_chart = measured_turns - computed_turns > 1
    is_explained = _overlay(trace, computed, fitted, midband).median < overlay.median / _MUCH_NEARER
    return overlay._replace(suspected=fitted) if circles_the_chart or is_explained else overlay


def _overlay(trace: ImpedanceCurve, computed: ImpedanceCurve, cable: Cable | None, midband: float) -> Overlay:
    """Take a known cable out of the analyser's `trace`, and compare what is left with our curve."""
    at_feed = ImpedanceCurve(trace.swept_values, _deembed(cable, trace, midband), trace.z0) if cable else trace
    distances = np.abs(at_feed.impedance / computed.at(trace.swept_values) - 1)
    resonance, measured_resonance = _nearest_resonances(computed, at_feed)
    return Overlay(at_feed, cable, float(np.median(distances)), float(distances.max()), resonance, measured_resonance)


def _nearest_resonances(
    computed: ImpedanceCurve, measured: ImpedanceCurve
) -> tuple[Resonance, Resonance] | tuple[None, None]:
    """Return the computed and the measured resonance of one kind that lie closest, preferring series resonances."""
    if not computed.resonances:  # The measured ones then need not be sought.
        return None, None
    every_pair = product(computed.resonances, measured.resonances)
    same_kind = [(ours, theirs) for ours, theirs in every_pair if ours.is_series == theirs.is_series]
    if not same_kind:
        return None, None
    series = [(ours, theirs) for ours, theirs in same_kind if ours.is_series]

    def separation(pair: tuple[Resonance, Resonance]) -> float:
        ours, theirs = pair
        return abs(ours.place - theirs.place)

    return min(series or same_kind, key=separation)


def _deembed(cable: Cable, trace: ImpedanceCurve, midband: float) -> Complex:
    """Return the impedances at the cable's far end, (frequency,)."""
    import skrf

    length = cable.length or 0.0
    loss = cable.loss or 0.0
    if length * loss > _MOST_LOSS * (1 + 1e-9):
        raise InputError(f"a cable that loses {length * loss:.3g} dB hides the antenna; check the unit of --cable-loss")
    band = skrf.Frequency.from_f(trace.swept_values, unit="Hz")
    gamma = _propagation_constant(trace.swept_values, midband, cable.velocity_factor, loss)
    line = skrf.media.DefinedGammaZ0(band, z0=trace.z0, gamma=gamma).line(length, "m")
    through_cable = skrf.Network(frequency=band, s=reflection(trace.impedance, trace.z0), z0=trace.z0)
    return (line.inv**through_cable).z.ravel()  # In scikit-rf, ** cascades two networks.


def _propagation_constant(frequencies: Real, midband: float, velocity_factor: float, loss: float) -> Complex:
    """Return γ = α + jβ per metre, (frequency,), of a cable that loses `loss` dB/m at the frequency `midband`."""
    attenuation = _NEPERS_IN_A_DECIBEL * loss * np.sqrt(frequencies / midband)
    return attenuation + 2j * np.pi * frequencies / (velocity_factor * SPEED_OF_LIGHT)


def _fit_cable(cable: Cable, trace: ImpedanceCurve, computed: ImpedanceCurve, midband: float) -> Cable:
    """Return the cable through which our reflection comes nearest to the measured one, by least squares.

    The length is fitted, and so is the loss unless `cable` states it. Every half wavelength of cable gives another
    minimum, so all lengths are tried without loss before the best is refined.
    """
    from scipy.optimize import least_squares

    if len(trace.swept_values) < _FEWEST_TO_FIT:
        raise InputError(f"a cable's fit needs {_FEWEST_TO_FIT} measured frequencies in the sweep; give its length")
    # Picked at random, since an even stride would let a long cable pass for a short one.
    picked = np.random.default_rng(0).permutation(len(trace.swept_values))[:_MOST_TO_FIT]
    frequencies = trace.swept_values[picked]
    at_analyser = reflection(trace.impedance[picked], trace.z0)
    at_feed = reflection(computed.at(frequencies), trace.z0)
    speed = cable.velocity_factor * SPEED_OF_LIGHT

    step = speed / frequencies.max() / _TRIALS_IN_A_WAVELENGTH
    # This length turns the reflection by half a turn from one measured frequency to the next.
    longest_resolvable = speed / (4 * float(np.median(np.diff(trace.swept_values))))
    trials = np.arange(0, min(_LONGEST_CABLE, longest_resolvable, _MOST_TRIALS * step) + step, step)
    correlations = []
    for lengths in np.array_split(trials, 1 + len(trials) // 2000):  # In blocks, which keeps the matrix small.
        round_trip = np.exp(-4j * np.pi * np.outer(lengths, frequencies) / speed)  # (length, frequency)
        correlations.append((round_trip @ (at_feed * at_analyser.conj())).real)
    best_trial = float(trials[np.concatenate(correlations).argmax()])

    def residuals(unknowns: Real) -> Real:
        """Return the real and imaginary parts of the misfit, for a length in metres and a one-way loss in dB."""
        length, total_loss = unknowns
        loss = total_loss / max(length, 1e-9) if cable.loss is None else cable.loss
        gamma = _propagation_constant(frequencies, midband, cable.velocity_factor, loss)
        return (at_feed * np.exp(-2 * length * gamma) - at_analyser).view(float)

    bounds = ([0, 0], [best_trial + 4 * step, _MOST_LOSS])
    fit = least_squares(residuals, [best_trial, 0.1], bounds=bounds, x_scale=[step, 1])
    length, total_loss = fit.x.tolist()
    if length < step / 100:  # Under a four-thousandth of a wavelength.
        return Cable(0.0, cable.velocity_factor, 0.0)
    return Cable(length, cable.velocity_factor, total_loss / length if cable.loss is None else cable.loss)


def _clockwise_turns(impedances: Complex, z0: float) -> float:
    """Return how many times a trace turns clockwise around the centre of the Smith chart."""
    angles = np.unwrap(np.angle(reflection(impedances, z0)))
    return float(angles[0] - angles[-1]) / (2 * math.pi)
