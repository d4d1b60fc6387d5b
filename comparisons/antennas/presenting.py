"""A survey as every result presents itself: its solutions, the parts to draw, and notes on its solvers."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from comparisons.antennas.quantities import Feed, feed_impedance, terminals
from comparisons.judging.answers import Converged
from comparisons.results.beam import Beam
from comparisons.results.solved import Parts, Port, Solved
from nec_models.antennas.convergence import Survey
from nec_models.antennas.faults import Fault
from nec_models.antennas.ground import method_doubt
from nec_models.antennas.solution import AntennaSolution, Opinion


def solved(solution: AntennaSolution, feeds: tuple[Feed, ...], survey: Survey) -> Solved:
    antenna = solution.layout.antenna
    voltages, currents = terminals(solution.operation, feeds)
    ports = tuple(
        Port(antenna.gap_name(feed.place), *antenna.address(feed.place), voltage, current, True, feed.is_current_fed)
        for feed, voltage, current in zip(feeds, voltages.tolist(), currents.tolist(), strict=True)
    )
    return Solved(
        engine=solution.solver.name,
        method=solution.solver.short_name,
        ports=ports,
        impedance=feed_impedance(solution.operation, feeds),
        beam=Beam.of(solution),
        efficiency=solution.efficiency,
        average_gain=survey.average_gain if solution is survey.as_written else solution.power_balance,
    )


def parts(survey: Survey, feeds: Sequence[Feed], faults: Sequence[Fault]) -> Parts:
    antenna = survey.layout.antenna
    places = {placed.gap: antenna.centre(placed.gap) for _, placed in survey.layout.gaps}
    fed = [feed.beyond.gap if feed.beyond else feed.gap for feed in feeds]
    links = []
    for part in antenna.two_ports:
        if part.first in places and part.second in places:
            links.append((places[part.first], places[part.second]))
        else:  # A line from a dummy wire feeds the antenna where it ends.
            fed += [part.first, part.second]
    marks = {}
    for kind, count in Counter(fault.kind for fault in faults).items():
        first = next(fault for fault in faults if fault.kind == kind)
        wire = antenna.wires[first.wire - 1]
        caption = kind if count == 1 else f"{kind} (1 of {count})"
        marks[caption] = first.point or wire.point(0.7 * wire.segments)  # The middle often has a source.
    return Parts(
        sources=[places[gap] for gap in dict.fromkeys(fed) if gap in places],
        loads=[places[load.gap] for load in antenna.loads if load.gap in places],
        links=links,
        faults=marks,
    )


def solver_notes(survey: Survey, feeds: Sequence[Feed]) -> Iterator[str]:
    antenna, reference = survey.layout.antenna, survey.reference
    if not reference:
        yield _solved_by("As written", survey.written)
        yield f"There is no converged value, because {survey.no_reference_reason}."
    elif reference.converged.solver == survey.written.solver:
        yield _solved_by("As written and converged", survey.written)
    else:
        yield _solved_by("As written", survey.written)
        yield _solved_by("Converged", reference.converged)
    if reference and reference.second:
        yield _solved_by("Second solver", reference.second)
    elif reference:
        yield f"There is no second solver: {reference.no_second_reason}."
    if reason := survey.as_written.no_peak_reason:
        yield f"There is no gain as written: {reason}."
    first = feeds[0]
    if first.gyration:
        printed = ohms(survey.as_written.printed_impedance)
        yield f"The feed is a current source on a distant wire, for which NEC prints {printed}."
    elif first.beyond:
        ends = survey.best.operation.end_impedances[first.beyond.two_port]
        yield f"The line from port 1 ends at {antenna.gap_name(first.beyond.gap)}, in {ohms(ends[first.beyond.end])}."
    if antenna.has_generators:
        yield "The deck's comment makes the loads at its sources their generators, which are left out here."
    if antenna.ground and antenna.ground.kind != "perfect":
        yield "The ground's loss counts in the gain but not in the efficiency or the average gain."


def uncertainty_notes(survey: Survey, first: Converged, half_gap_change: float) -> Iterator[str]:
    """`first` is the first source's impedance."""
    doubt = method_doubt(survey.layout)
    if survey.layout.has_buried_wires:
        whole = f"{100 * first.estimate.relative_uncertainty:.1f} %"
        yield f"For the deck, ± is the mesh's alone. The converged impedance's is {whole}, with {doubt.source}."
    elif doubt.source:
        yield f"± includes {doubt.source}."
    elif survey.reference and survey.reference.second:
        yield "± includes the solvers' distance."
    if math.isfinite(first.uncertainty):
        resistance, reactance = (float(f"{each:.2g}") for each in (first.real_uncertainty, first.imaginary_uncertainty))
        yield f"At port 1 the converged R is good to ± {resistance:g} Ω, and X to ± {reactance:g} Ω."
    if math.isfinite(half_gap_change):
        yield f"With the feed gap halved, Z moves by {100 * half_gap_change:.1f} %."


def ohms(impedance: complex) -> str:
    return f"{impedance.real:.4g} {'−' if impedance.imag < 0 else '+'} j{abs(impedance.imag):.4g} Ω"


def _solved_by(column: str, opinion: Opinion) -> str:
    because = f", because {opinion.reason}" if opinion.reason else ""
    return f"{column}: {opinion.solver.name}{because}."
