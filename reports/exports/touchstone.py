"""The S parameters of an antenna's sources, or of a pair's two feeds, as Touchstone text in pure ASCII."""

import unicodedata
from collections.abc import Iterator, Mapping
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
from comparisons.sweeps.runner import make_plan, usual_band
from nec_models.conventions import Complex
from reports.text.formats import percent, si

MAX_FREQUENCIES = 10_000
MAX_NUMBERS = 5_000_000


class TouchstoneOptions(NamedTuple):
    ports: int
    model: str | Model  # Or "nec".
    z0: float
    solve_all: bool


class _Point(NamedTuple):
    impedance: Complex  # (port, port)
    reason: str = ""  # Why it is not finite.
    doubt: str = ""
    uncertainty: float = 0.0  # Relative, and the largest of any source; 0 if it is not stated.
    is_interpolated: bool = False
    source: str = ""  # A sentence on the solver.
    caveats: tuple[str, ...] = ()


def touchstone(
    scenario: Subject, spans: Mapping[str, Span], wanted: TouchstoneOptions, progress: Progress
) -> tuple[str, list[str]]:
    """The text, and the warnings that go with it. The geometry stays fixed in metres."""
    model = wanted.model
    plan = make_plan(
        scenario, spans or {"frequency": usual_band(scenario, count=21)}, None if model == REFERENCE else model
    )
    if plan.size > MAX_FREQUENCIES or plan.size * wanted.ports**2 > MAX_NUMBERS:
        limit = min(MAX_FREQUENCIES, MAX_NUMBERS // wanted.ports**2)
        raise InputError(f"{plan.size} frequencies exceed the limit of {limit}; use a smaller count")
    if not plan.axes[0].is_frequency:
        raise InputError("give the frequencies a unit, as in frequency=14MHz:15MHz:101")
    frequencies = sorted({value.real for value in plan.axes[0].values})
    # A pair always has two ports, so a deck that is asked for another number is taken as any antenna.
    if isinstance(scenario, Scenario) and wanted.ports != 2:
        scenario = unchanged_deck(scenario) or scenario
    if isinstance(scenario, Scenario):
        ports, solved = _pair_ports(wanted.ports), _pair_points(scenario, frequencies, wanted)
    else:
        ports, solved = _antenna_ports(scenario, wanted.ports), _antenna_points(scenario, frequencies, wanted)
    points: dict[float, _Point] = {}
    for frequency, point in zip(frequencies, solved, strict=True):
        points[frequency] = point
        progress("Frequencies", len(points), len(frequencies))
    kept = {frequency: point.impedance for frequency, point in points.items() if np.isfinite(point.impedance).all()}
    skipped = [f"{si(at, 'Hz', 6)} ({point.reason})" for at, point in points.items() if at not in kept]
    doubted = [f"{si(at, 'Hz', 6)} ({point.doubt})" for at, point in points.items() if point.doubt]
    if not kept:
        raise InputError(f"model = {model!r}: it has no value at any frequency, from {skipped[0]}; choose another")
    warnings = [f"{len(skipped)} frequencies are left out, the first being {skipped[0]}"] if skipped else []
    if doubted:
        warnings.append(f"the converged value is doubtful at {len(doubted)} frequencies, the first being {doubted[0]}")
    warnings += dict.fromkeys(caveat for point in points.values() for caveat in point.caveats)
    origin = "the converged solution" if model == REFERENCE else model_name(model)
    comments = [f"Name: {scenario.name}", f"Written by darkspot from {origin}. {ports}", *_quality(points), *warnings]
    return _text(kept, wanted.z0, comments), warnings


def _pair_ports(ports: int) -> str:
    if ports > 2:
        raise InputError("a pair has two ports; end the name in .s2p")
    if ports == 1:
        return "Port 1 is the main radiator, with the auxiliary loaded by its source impedance."
    return "Port 1 is the main radiator, and both currents count in its direction."


def _antenna_ports(scenario: AntennaScenario, ports: int) -> str:
    antenna = scenario.antenna
    if ports != (count := len(antenna.sources)):
        raise InputError(f"each source is a port, and this antenna has {count}; end the name in .s{count}p")
    return f"The ports are the sources: {'; '.join(antenna.gap_name(source.gap) for source in antenna.sources)}."


def _pair_points(scenario: Scenario, frequencies: list[float], wanted: TouchstoneOptions) -> Iterator[_Point]:
    """Without the generators, but with a deck's loads at its sources."""
    for frequency in frequencies:
        point = scenario.replace(frequency=frequency)
        result = compare(point, None if wanted.model == REFERENCE else wanted.model)
        prediction, loads = result.predictions[result.model], own_loads(point)
        bare = result.reference.finest.impedance if wanted.model == REFERENCE else prediction.impedance
        z = bare + np.diag(loads)
        if wanted.ports == 1:
            z = z[:1, :1] - z[0, 1] * z[1, 0] / (bare[1, 1] + point.aux_source_impedance)
        doubt = f"its {result.doubts[0]}" if wanted.model == REFERENCE and result.doubts else ""
        yield _Point(z, str(prediction.reason), doubt)


def _antenna_points(scenario: AntennaScenario, frequencies: list[float], wanted: TouchstoneOptions) -> Iterator[_Point]:
    bands = judged_bands(scenario, frequencies, wanted.solve_all)
    if wanted.model == REFERENCE and not (lowest := bands[frequencies[0]].convergence).reference:
        raise InputError(
            f"there is no converged solution, because {lowest.no_reference_reason}; "
            f"--model {AS_WRITTEN} exports the deck's own"
        )
    for frequency in frequencies:
        yield _antenna_point(bands[frequency], frequency, wanted.model)


def _antenna_point(band: JudgedBand, frequency: float, model: str | Model) -> _Point:
    convergence = band.convergence
    if model == REFERENCE and not convergence.reference:
        return _Point(np.full((1, 1), np.nan, complex), convergence.no_reference_reason)
    point = _Point(band.impedance(frequency, model), "its matrix is not finite", caveats=tuple(caveats(convergence)))
    if model == AS_WRITTEN:
        return point._replace(
            source=f"The values are from {convergence.written.solver.name}, on the deck's own segments."
        )
    if model != REFERENCE:
        return point
    converged = band.converged(frequency)
    return point._replace(
        doubt=next(iter(band.doubts(frequency)), ""),
        uncertainty=max(converged[feed.judged].estimate.relative_uncertainty for feed in band.feeds),
        is_interpolated=band.is_interpolated(frequency),
        source=f"The converged values are from {convergence.best.solver.name}. {reference_sentence(convergence)}".strip(),
    )


def _quality(points: Mapping[float, _Point]) -> list[str]:
    lines = list(dict.fromkeys(point.source for point in points.values() if point.source))
    if shares := [point.uncertainty for point in points.values() if point.uncertainty > 0]:
        median, largest = percent(float(np.median(shares))), percent(max(shares))
        lines.append(f"The input impedance is uncertain by {median} in the median, and by {largest} at most.")
    if count := sum(point.is_interpolated for point in points.values()):
        lines.append(f"{count} of the {len(points)} frequencies are interpolated; --solve-all solves every one.")
    return lines


def _text(impedances: Mapping[float, Complex], z0: float, comments: list[str]) -> str:
    import skrf

    z = np.array(list(impedances.values()))
    line = z0 * np.eye(z.shape[-1])
    s = np.linalg.solve(z + line, z - line)
    network = skrf.Network(frequency=skrf.Frequency.from_f(list(impedances), unit="Hz"), s=s, z0=z0, name="darkspot")
    digits = {f"format_spec_{part}": "{:.12g}" for part in ("A", "B", "freq")}
    body = network.write_touchstone(return_string=True, form="ri", skrf_comment=False, **digits)
    return "".join(f"! {_ascii(comment)}\n" for comment in comments) + body


def _ascii(text: str) -> str:
    """On one line. Accents are dropped, and other letters are escaped."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return (
        " ".join(plain.replace("λ", "wl").replace("Ω", "ohm").replace("−", "-").split())
        .encode("ascii", "backslashreplace")
        .decode()
    )
