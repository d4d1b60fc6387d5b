"""The S parameters of an antenna's sources, or of a pair's two feeds, as Touchstone text in pure ASCII.

They come from the ports' impedance matrix Z in ohms, as `S = (Z + z0)⁻¹·(Z − z0)`, with the same real z0 at every port.
The geometry stays fixed in metres as the frequency varies. The file's comments say where the values come from, and
how uncertain they are.
"""

import unicodedata
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from comparisons import AntennaScenario, InputError, Model, Scenario, compare
from comparisons.antennas.band import JudgedBand, judged_bands
from comparisons.antennas.diagnosis import caveats, reference_sentence
from comparisons.comparing import unchanged_deck
from comparisons.inputs.antenna_scenario import AS_WRITTEN, Subject
from comparisons.inputs.scenario import own_loads
from comparisons.jobs import Progress
from comparisons.judging.models import model_name
from comparisons.results.result import REFERENCE
from comparisons.sweeps.plan import Span
from comparisons.sweeps.planning import make_plan, usual_band
from nec_models.conventions import Complex
from reports.text.formats import percent, si

MAX_FREQUENCIES = 10_000
MAX_NUMBERS = 5_000_000  # S parameters in one file: the frequencies times the square of the ports.
_DEFAULT_COUNT = 21  # Of the frequencies, if neither the user nor the deck gives a band.


class TouchstoneOptions(NamedTuple):
    """The options of a Touchstone export."""

    ports: int  # As the file's extension names them.
    model: str | Model  # Or `REFERENCE`, for the converged solution.
    z0: float  # ohms
    solve_all: bool  # Interpolate no frequency.


class _FrequencyPoint(NamedTuple):
    """The impedance matrix at one frequency, with what the file's comments say of it."""

    impedance: Complex  # ohms, (port, port)
    reason: str = ""  # Why the matrix is not finite, should it not be.
    doubt: str = ""  # About the converged solution.
    uncertainty: float = 0.0  # Relative, and the largest of any source; 0 if it is not stated.
    is_interpolated: bool = False
    solver_sentence: str = ""
    caveats: tuple[str, ...] = ()


def touchstone(
    scenario: Subject, spans: Mapping[str, Span], options: TouchstoneOptions, progress: Progress
) -> tuple[str, list[str]]:
    """Return a Touchstone file's text, and the warnings that go with it.

    `spans` holds the frequencies, or is empty for the usual band. A frequency that has no finite matrix is left out.
    """
    frequencies = _frequencies(scenario, spans, options)
    # A pair always has two ports, so a deck that is asked for another number is taken as any antenna.
    if isinstance(scenario, Scenario) and options.ports != 2:
        scenario = unchanged_deck(scenario) or scenario
    if isinstance(scenario, Scenario):
        ports_sentence = _describe_pair_ports(options.ports)
        solved = _pair_points(scenario, frequencies, options)
    else:
        ports_sentence = _describe_antenna_ports(scenario, options.ports)
        solved = _antenna_points(scenario, frequencies, options)
    points: dict[float, _FrequencyPoint] = {}
    for frequency, point in zip(frequencies, solved, strict=True):
        points[frequency] = point
        progress("Frequencies", len(points), len(frequencies))

    model = options.model
    kept = {frequency: point.impedance for frequency, point in points.items() if np.isfinite(point.impedance).all()}
    skipped = [_remark(frequency, point.reason) for frequency, point in points.items() if frequency not in kept]
    if not kept:
        raise InputError(f"model = {model!r}: it has no value at any frequency, from {skipped[0]}; choose another")
    warnings = _warnings(points, skipped)
    origin = "the converged solution" if model == REFERENCE else model_name(model)
    comments = [
        f"Name: {scenario.name}",
        f"Written by darkspot from {origin}. {ports_sentence}",
        *_accuracy_comments(points),
        *warnings,
    ]
    return _file_text(kept, options.z0, comments), warnings


def _frequencies(scenario: Subject, spans: Mapping[str, Span], options: TouchstoneOptions) -> list[float]:
    """Return the file's frequencies in hertz, rising and each only once. They are read as a sweep's are."""
    vary = spans or {"frequency": usual_band(scenario, count=_DEFAULT_COUNT)}
    plan = make_plan(scenario, vary, None if options.model == REFERENCE else options.model)
    if plan.size > MAX_FREQUENCIES or plan.size * options.ports**2 > MAX_NUMBERS:
        limit = min(MAX_FREQUENCIES, MAX_NUMBERS // options.ports**2)
        raise InputError(f"{plan.size} frequencies exceed the limit of {limit}; use a smaller count")
    axis = plan.axes[0]
    if not axis.is_frequency:  # Bare numbers have varied a deck's symbol of that name.
        raise InputError("give the frequencies a unit, as in frequency=14MHz:15MHz:101")
    return sorted({value.real for value in axis.values})


def _describe_pair_ports(ports: int) -> str:
    """Return the comment that says what a pair's ports are, or raise `InputError` for more than two."""
    if ports > 2:
        raise InputError("a pair has two ports; end the name in .s2p")
    if ports == 1:
        return "Port 1 is the main radiator, with the auxiliary loaded by its source impedance."
    return "Port 1 is the main radiator, and both currents count in its direction."


def _describe_antenna_ports(scenario: AntennaScenario, ports: int) -> str:
    """Return the comment that names an antenna's sources, or raise `InputError` unless it has `ports` of them."""
    antenna = scenario.antenna
    count = len(antenna.sources)
    if ports != count:
        raise InputError(f"each source is a port, and this antenna has {count}; end the name in .s{count}p")
    return f"The ports are the sources: {'; '.join(antenna.gap_name(source.gap) for source in antenna.sources)}."


def _pair_points(scenario: Scenario, frequencies: list[float], options: TouchstoneOptions) -> Iterator[_FrequencyPoint]:
    """Yield a pair's matrix at each frequency: without the generators, but with a deck's loads at its sources."""
    is_converged = options.model == REFERENCE
    for frequency in frequencies:
        pair = scenario.replace(frequency=frequency)
        result = compare(pair, None if is_converged else options.model)
        prediction = result.predictions[result.model]
        bare = result.reference.finest.impedance if is_converged else prediction.impedance
        z = bare + np.diag(own_loads(pair))
        if options.ports == 1:  # The auxiliary ends in its source impedance, which includes any load of the deck's.
            z = z[:1, :1] - z[0, 1] * z[1, 0] / (bare[1, 1] + pair.aux_source_impedance)
        doubt = f"its {result.doubts[0]}" if is_converged and result.doubts else ""
        yield _FrequencyPoint(z, str(prediction.reason), doubt)


def _antenna_points(
    scenario: AntennaScenario, frequencies: list[float], options: TouchstoneOptions
) -> Iterator[_FrequencyPoint]:
    """Yield an antenna's matrix at each frequency, from bands that are interpolated as a sweep's are."""
    bands = judged_bands(scenario, frequencies, options.solve_all)
    if options.model == REFERENCE:
        at_lowest = bands[frequencies[0]].convergence
        if not at_lowest.reference:
            raise InputError(
                f"there is no converged solution, because {at_lowest.no_reference_reason}; "
                f"--model {AS_WRITTEN} exports the deck's own"
            )
    for frequency in frequencies:
        yield _antenna_point(bands[frequency], frequency, options.model)


def _antenna_point(band: JudgedBand, frequency: float, model: str | Model) -> _FrequencyPoint:
    """Return a model's matrix at one frequency of a band. Only the converged solution's has an uncertainty."""
    convergence = band.convergence
    if model == REFERENCE and not convergence.reference:
        return _FrequencyPoint(np.full((1, 1), np.nan, complex), convergence.no_reference_reason)
    impedance = band.impedance(frequency, model)
    point = _FrequencyPoint(impedance, "its matrix is not finite", caveats=tuple(caveats(convergence)))
    if model == AS_WRITTEN:
        sentence = f"The values are from {convergence.written.solver.name}, on the deck's own segments."
        return point._replace(solver_sentence=sentence)
    if model != REFERENCE:
        return point
    converged = band.converged(frequency)
    sentence = f"The converged values are from {convergence.best.solver.name}. {reference_sentence(convergence)}"
    return point._replace(
        doubt=next(iter(band.doubts(frequency)), ""),
        uncertainty=max(converged[feed.judged_zin].estimate.relative_uncertainty for feed in band.feeds),
        is_interpolated=band.is_interpolated(frequency),
        solver_sentence=sentence.strip(),
    )


def _remark(frequency: float, text: str) -> str:
    """Return a frequency with its unit, followed by a remark on it in brackets."""
    return f"{si(frequency, 'Hz', 6)} ({text})"


def _warnings(points: Mapping[float, _FrequencyPoint], skipped: list[str]) -> list[str]:
    """Return the warnings on the frequencies that are `skipped` or doubtful, and then each caveat once."""
    warnings = []
    if skipped:
        warnings.append(f"{len(skipped)} frequencies are left out, the first being {skipped[0]}")
    doubted = [_remark(frequency, point.doubt) for frequency, point in points.items() if point.doubt]
    if doubted:
        warnings.append(f"the converged value is doubtful at {len(doubted)} frequencies, the first being {doubted[0]}")
    every_caveat = chain.from_iterable(point.caveats for point in points.values())
    return [*warnings, *dict.fromkeys(every_caveat)]


def _accuracy_comments(points: Mapping[float, _FrequencyPoint]) -> list[str]:
    """Return the comments on the solver, the uncertainty and the interpolation, where there is anything to say."""
    comments = list(dict.fromkeys(point.solver_sentence for point in points.values() if point.solver_sentence))
    uncertainties = [point.uncertainty for point in points.values() if point.uncertainty > 0]
    if uncertainties:
        median = percent(float(np.median(uncertainties)))
        largest = percent(max(uncertainties))
        comments.append(f"The input impedance is uncertain by {median} in the median, and by {largest} at most.")
    interpolated = sum(point.is_interpolated for point in points.values())
    if interpolated:
        comments.append(
            f"{interpolated} of the {len(points)} frequencies are interpolated; --solve-all solves every one."
        )
    return comments


def _file_text(impedances: Mapping[float, Complex], z0: float, comments: list[str]) -> str:
    """Return the comments and the S parameters, as real and imaginary parts, from the matrices by frequency."""
    import skrf

    z = np.array(list(impedances.values()))  # (frequency, port, port)
    z0_matrix = z0 * np.eye(z.shape[-1])
    s = np.linalg.solve(z + z0_matrix, z - z0_matrix)
    network = skrf.Network(frequency=skrf.Frequency.from_f(list(impedances), unit="Hz"), s=s, z0=z0, name="darkspot")
    number_formats = {f"format_spec_{part}": "{:.12g}" for part in ("A", "B", "freq")}
    body = network.write_touchstone(return_string=True, form="ri", skrf_comment=False, **number_formats)
    return "".join(f"! {_ascii(comment)}\n" for comment in comments) + body


def _ascii(text: str) -> str:
    """Return a text as one line of ASCII. Accents are dropped, and other letters are escaped."""
    decomposed = unicodedata.normalize("NFKD", text)
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    spelled_out = unaccented.replace("λ", "wl").replace("Ω", "ohm").replace("−", "-")
    one_line = " ".join(spelled_out.split())
    return one_line.encode("ascii", "backslashreplace").decode()
