"""A measured sweep beside the computed one.

The cable between an analyser and the feed, as the user states it.

An analyser's file in any form that we read, with the cable through which it was measured.

A measurement laid over our curve: with its cable taken out, and how far it then lies from ours.
"""

import hashlib
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from comparisons.files import read_text
from comparisons.results.matching import ImpedanceCurve, reflection
from comparisons.sweeps.analyser_files import Samples, read_spreadsheet, read_touchstone
from nec_models import units
from nec_models.antennas.band import Resonance
from nec_models.conventions import Complex, Real
from nec_models.errors import InputError, shown
from nec_models.units import SPEED_OF_LIGHT, plain_text

LONGEST = 2000.0  # metres
SOLID_POLYETHYLENE = 0.66  # The velocity factor of RG-58 and RG-213.


class Cable(NamedTuple):
    """Of the feed line's impedance. Its `loss`, in dB/m at the middle of the file's band, rises with √f.

    A `length` of None is to be fitted, and so is then a `loss` of None.
    """

    length: float | None
    velocity_factor: float
    loss: float | None


def read_cable(length: object, velocity_factor: object, loss: object) -> Cable | None:
    """Each may be None. The length may be "fit"."""
    if length is None:
        if velocity_factor is not None or loss is not None:
            raise InputError("--velocity-factor and --cable-loss describe a cable; add --cable-length, or give it fit")
        return None
    is_fitted = str(length).strip().lower() == "fit"
    factor = SOLID_POLYETHYLENE if velocity_factor is None else velocity_factor
    return Cable(
        None if is_fitted else _within("cable_length", length, units.length, 0, LONGEST),
        _within("velocity_factor", factor, _share, 0.1, 1),
        None if loss is None else _within("cable_loss", loss, units.attenuation, 0, 10),
    )


def _share(value: object) -> float:
    return units.fraction(value) if "%" in str(value) else units.plain(value)


def _within(key: str, value: object, reader: Callable[[object], float], least: float, most: float) -> float:
    try:
        number = reader(value)
    except ValueError as error:
        raise InputError(f"{key} = {shown(value)}: {error}") from None
    if not least <= number <= most:
        unit = {"cable_length": " m", "cable_loss": " dB/m"}.get(key, "")
        raise InputError(f"{key} = {shown(value)}: out of range; use {least:g} to {most:g}{unit}")
    return number


_MOST_NAMED = 4  # Frequencies in a note.


class Measured(NamedTuple):
    """At rising frequencies, and as the analyser saw them: through the `cable`, if there is one."""

    name: str
    frequencies: list[float]
    impedances: list[complex]
    sha256: str
    notes: tuple[str, ...] = ()
    cable: Cable | None = None


def measurement(
    path: Path | None, cable_length: object, velocity_factor: object, cable_loss: object
) -> Measured | None:
    """From the options of a command or a call, any of which may be None."""
    cable = read_cable(cable_length, velocity_factor, cable_loss)
    if cable and not path:
        raise InputError("--cable-length describes the cable of a measurement; add --measured FILE")
    return read_measured(path, cable) if path else None


def read_measured(path: Path, cable: Cable | None = None) -> Measured:
    try:
        points, notes = _samples(path)
        by_frequency = dict(sorted(points, key=lambda point: point.frequency))
        if len(by_frequency) < 2:
            raise InputError("it holds fewer than two frequencies; save a sweep in Touchstone's .s1p format")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if len(by_frequency) < len(points):
        notes.append("Where it repeats a frequency, the last value is used.")
    elif list(by_frequency) != [point.frequency for point in points]:
        notes.append("Its frequencies were out of order, and are sorted.")
    if active := [frequency for frequency, impedance in by_frequency.items() if impedance.real < 0]:
        notes.append(f"|S11| is above 1 at {in_megahertz(active)}, which no antenna gives: check the calibration.")
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    return Measured(path.name, list(by_frequency), list(by_frequency.values()), sha256, tuple(notes), cable)


def in_megahertz(frequencies: list[float]) -> str:
    named = ", ".join(f"{frequency / 1e6:.7g}" for frequency in frequencies[:_MOST_NAMED])
    more = len(frequencies) - _MOST_NAMED
    return f"{named} MHz and {more} more" if more > 0 else f"{named} MHz"


def _samples(path: Path) -> Samples:
    suffix = path.suffix.lower()
    named = re.fullmatch(r"\.[syzgh](\d+)p", suffix)
    ports = int(named[1]) if named else 1
    if ports not in (1, 2):
        raise InputError("this has more than two ports; save S11 alone as a .s1p file")
    text = plain_text(read_text(path))
    return read_spreadsheet(text) if suffix == ".csv" else read_touchstone(text, ports)


_NEPERS_IN_A_DECIBEL = math.log(10) / 20
_MOST_LOSS = 20.0  # dB, one way. Behind more, the reflection is too weak to say anything of the antenna.
_FEWEST_TO_FIT, _MOST_TO_FIT = 5, 200  # Frequencies.
_MOST_TRIALS = 100_000  # Lengths.
_TRIALS_IN_A_WAVELENGTH = 40
# A cable is suspected if the trace is so far off, and a fitted one brings it so many times nearer.
_FAR_OFF, _MUCH_NEARER = 0.1, 3.0


class Overlay(NamedTuple):
    """`curve` is at the feed. The distances are relative to our impedance."""

    curve: ImpedanceCurve
    cable: Cable | None  # That was taken out.
    median: float
    largest: float
    resonance: Resonance | None  # Ours, and the nearest measured one of its kind:
    measured_resonance: Resonance | None
    suspected: Cable | None = None  # A cable that the trace shows, and that is not the one stated.


def lay_over(measured: Measured, ours: ImpedanceCurve) -> Overlay | None:
    """None if they share fewer than two frequencies."""
    frequencies = np.array(measured.frequencies)
    shared = ours.covers(frequencies)
    seen = ImpedanceCurve.of(frequencies[shared], np.array(measured.impedances)[shared], ours.z0)
    if not seen:
        return None
    middle = (frequencies[0] + frequencies[-1]) / 2
    cable = measured.cable
    if cable and cable.length is None:
        return _overlay(seen, ours, _fitted(cable, seen, ours, middle), middle)
    overlay = _overlay(seen, ours, cable, middle)
    if overlay.median < _FAR_OFF or len(seen.places) < _FEWEST_TO_FIT:
        return overlay
    guess = _fitted(Cable(None, cable.velocity_factor if cable else SOLID_POLYETHYLENE, None), seen, ours, middle)
    circles_the_chart = _turns(overlay.curve.impedance, seen.z0) - _turns(ours.at(seen.places), seen.z0) > 1
    is_explained = _overlay(seen, ours, guess, middle).median < overlay.median / _MUCH_NEARER
    return overlay._replace(suspected=guess) if circles_the_chart or is_explained else overlay


def _overlay(seen: ImpedanceCurve, ours: ImpedanceCurve, cable: Cable | None, middle: float) -> Overlay:
    at_feed = ImpedanceCurve(seen.places, _without(cable, seen, middle), seen.z0) if cable else seen
    distances = np.abs(at_feed.impedance / ours.at(seen.places) - 1)
    alike = [
        (own, other) for own in ours.resonances for other in at_feed.resonances if own.is_series == other.is_series
    ]
    series = [(own, other) for own, other in alike if own.is_series]
    own, other = min(series or alike, key=lambda both: abs(both[0].place - both[1].place), default=(None, None))
    return Overlay(at_feed, cable, float(np.median(distances)), float(distances.max()), own, other)


def _without(cable: Cable, seen: ImpedanceCurve, middle: float) -> Complex:
    """The impedances at the cable's far end."""
    import skrf

    length, loss = cable.length or 0.0, cable.loss or 0.0
    if length * loss > _MOST_LOSS * (1 + 1e-9):
        raise InputError(f"a cable that loses {length * loss:.3g} dB hides the antenna; check the unit of --cable-loss")
    band = skrf.Frequency.from_f(seen.places, unit="Hz")
    gamma = _propagation(seen.places, middle, cable.velocity_factor, loss)
    line = skrf.media.DefinedGammaZ0(band, z0=seen.z0, gamma=gamma).line(length, "m")
    through_cable = skrf.Network(frequency=band, s=reflection(seen.impedance, seen.z0), z0=seen.z0)
    return (line.inv**through_cable).z.ravel()


def _propagation(frequencies: Real, middle: float, velocity_factor: float, loss: float) -> Complex:
    """α + jβ, per metre."""
    attenuation = _NEPERS_IN_A_DECIBEL * loss * np.sqrt(frequencies / middle)
    return attenuation + 2j * np.pi * frequencies / (velocity_factor * SPEED_OF_LIGHT)


def _fitted(cable: Cable, seen: ImpedanceCurve, ours: ImpedanceCurve, middle: float) -> Cable:
    """The length, and the loss unless it is given, with which our reflection comes nearest to the measured one.

    Every half wavelength of cable gives another minimum, so all lengths are tried before the best is refined.
    """
    from scipy.optimize import least_squares

    if len(seen.places) < _FEWEST_TO_FIT:
        raise InputError(f"a cable's fit needs {_FEWEST_TO_FIT} measured frequencies in the sweep; give its length")
    # Picked at random, since an even stride would let a long cable pass for a short one.
    picked = np.random.default_rng(0).permutation(len(seen.places))[:_MOST_TO_FIT]
    frequencies, target = seen.places[picked], reflection(seen.impedance[picked], seen.z0)
    at_feed, speed = reflection(ours.at(frequencies), seen.z0), cable.velocity_factor * SPEED_OF_LIGHT

    def misses(length: float, whole_loss: float) -> Complex:
        loss = whole_loss / max(length, 1e-9) if cable.loss is None else cable.loss
        return at_feed * np.exp(-2 * length * _propagation(frequencies, middle, cable.velocity_factor, loss)) - target

    step = speed / frequencies.max() / _TRIALS_IN_A_WAVELENGTH
    resolvable = speed / (4 * float(np.median(np.diff(seen.places))))  # Half a turn between two frequencies.
    trials = np.arange(0, min(LONGEST, resolvable, _MOST_TRIALS * step) + step, step)
    likeness = [
        (np.exp(-4j * np.pi * np.outer(lengths, frequencies) / speed) @ (at_feed * target.conj())).real
        for lengths in np.array_split(trials, 1 + len(trials) // 2000)
    ]
    start = float(trials[np.concatenate(likeness).argmax()])
    bounds = ([0, 0], [start + 4 * step, _MOST_LOSS])
    best = least_squares(lambda x: misses(*x).view(float), [start, 0.1], bounds=bounds, x_scale=[step, 1])
    length, whole_loss = best.x.tolist()
    if length < step / 100:  # Under a four-thousandth of a wavelength.
        return Cable(0.0, cable.velocity_factor, 0.0)
    return Cable(length, cable.velocity_factor, whole_loss / length if cable.loss is None else cable.loss)


def _turns(impedances: Complex, z0: float) -> float:
    """Clockwise, around the centre of the Smith chart."""
    angles = np.unwrap(np.angle(reflection(impedances, z0)))
    return float(angles[0] - angles[-1]) / (2 * math.pi)
