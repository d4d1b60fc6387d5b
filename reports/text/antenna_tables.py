"""The check of any antenna as tables and sentences, with the verdict first."""

import math
from collections.abc import Callable
from itertools import groupby

from comparisons import AntennaComparison
from comparisons.antennas.comparison import MOMWIRE, NEC, solutions
from comparisons.antennas.diagnosis import fault_sentence, quantity_label
from comparisons.antennas.quantities import GAIN, REFERENCE_OHMS, Feed, impedances, in_dbi, standing_wave_ratio
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import PASS
from nec_models.antennas.solution import AntennaSolution
from reports.text.formats import NONE, Table, percent, rectangular, significant

_HEADINGS = {AS_WRITTEN: "as written", NEC: "converged", MOMWIRE: "second solver"}
_PLACES = 3  # Of each kind of fault.


def all_of(result: AntennaComparison) -> list[Table | str]:
    heading = [result.scenario.name, result.summary, "", *result.scenario.understood]
    errors = [errors_table(result)] if result.survey.reference else []
    return [*heading, values_table(result), *errors, *fault_lines(result)]


def values_table(result: AntennaComparison) -> Table:
    survey, antenna = result.survey, result.scenario.antenna
    columns = solutions(survey)
    if not (survey.reference and survey.reference.second):
        columns.pop(MOMWIRE, None)
    values = {solution: impedances(solution, result.feeds) for solution in columns.values()}

    def row(label: str, cell: Callable[[AntennaSolution], str]) -> list[str]:
        return [label, *map(cell, columns.values())]

    def feed_rows(feed: Feed) -> list[list[str]]:
        rows = [
            row(f"Z Ω, {antenna.gap_name(feed.place)}", lambda each: rectangular(values[each][feed.judged])),
            row(f"  SWR in {REFERENCE_OHMS} Ω", lambda each: _swr(values[each][feed.judged])),
        ]
        if feed.beyond and not feed.beyond.is_current_source:
            label = f"  at {antenna.gap_name(feed.beyond.gap)}"
            rows.append(row(label, lambda each: rectangular(values[each][feed.far_zin])))
        return rows

    def average_gain(solution: AntennaSolution) -> str:
        return _fixed(survey.average_gain if solution is survey.as_written else solution.power_balance, 3)

    rows = [
        *(each for feed in result.feeds for each in feed_rows(feed)),
        row("largest gain dBi", lambda each: _fixed(in_dbi(each.gain), 2)),
        row("  azimuth, elevation", _direction),
        row("efficiency", lambda each: _per_cent(each.efficiency)),
        row("average gain (1 is right)", average_gain),
        row("segments", lambda each: str(each.segments)),
    ]
    return Table("Solutions", ["", *(_HEADINGS[name] for name in columns)], rows, " ".join(_solver_notes(result)))


def errors_table(result: AntennaComparison) -> Table:
    second = result.survey.reference and result.survey.reference.second and result.rows[MOMWIRE]
    rows = []
    for name, own in result.rows[AS_WRITTEN].items():
        label = "gain" if name == GAIN else quantity_label(name, result.survey, result.feeds).removeprefix("the input ")
        uncertainty = "unknown" if math.isnan(own.uncertainty) else percent(own.uncertainty)
        rows.append(
            [label, percent(own.error), uncertainty, percent(second[name].error) if second else NONE, own.verdict]
        )
    note = f"Allowed: {100 * result.scenario.tolerance:g} %."
    note += " The uncertainty is the converged value's" + ", and includes the solvers' distance" * bool(second) + "."
    return Table(
        "Distance from the converged value", ["", "as written", "uncertainty", "2nd solver", "verdict"], rows, note
    )


def fault_lines(result: AntennaComparison) -> list[str]:
    """All kinds of fault, unless the summary has said as much."""
    kinds = [list(same) for _, same in groupby(result.faults, key=lambda fault: fault.kind)]
    sentences = [fault_sentence(same, _PLACES) for same in kinds]
    if all(sentence in result.summary for sentence in sentences):
        return []
    heading = "Worth a look:" if result.verdict == PASS else "Where to look:"
    return [heading, *(f"- {sentence}" for sentence in sentences)]


def _solver_notes(result: AntennaComparison) -> list[str]:
    """Which solver gave what."""
    survey, reference = result.survey, result.survey.reference

    def solved_by(column: str, solution: AntennaSolution, reason: str) -> str:
        return f"{column}: {solution.solver.name}{f', because {reason}' if reason else ''}."

    if not reference:
        notes = [solved_by("As written", survey.as_written, survey.stand_in_reason)]
        notes.append(f"There is no converged value, because {survey.no_reference_reason}.")
    elif reference.finest.solver == survey.as_written.solver:
        notes = [solved_by("As written and converged", survey.as_written, survey.stand_in_reason)]
    else:
        notes = [solved_by("As written", survey.as_written, survey.stand_in_reason)]
        notes.append(solved_by("Converged", reference.finest, reference.solver_reason))
    if reference and reference.second:
        notes.append(solved_by("Second solver", reference.second, ""))
    elif reference:
        why = f": {reference.second_reason}" * (reference.second_reason != reference.solver_reason)
        notes.append(f"Only one solver gave the converged value{why}.")
    if reason := survey.as_written.no_peak_reason:
        notes.append(f"There is no gain as written: {reason}.")
    for feed in result.feeds[:1]:
        if feed.beyond and feed.beyond.is_current_source:
            printed = rectangular(survey.as_written.printed_impedance)
            notes.append(f"The feed is a current source on a distant wire, for which NEC prints {printed} Ω.")
    if result.scenario.antenna.ground and result.scenario.antenna.ground.kind != "perfect":
        notes.append("The ground's loss counts in the gain but not in the efficiency or the average gain.")
    return notes


def _direction(solution: AntennaSolution) -> str:
    peak = solution.peak
    return f"{round(peak.azimuth) % 360}°, {round(peak.elevation)}°" if peak else NONE


def _swr(impedance: complex) -> str:
    return significant(standing_wave_ratio(impedance), 3)


def _per_cent(share: float) -> str:
    return f"{significant(100 * share, 3)} %" if math.isfinite(share) else NONE


def _fixed(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}" if math.isfinite(value) else NONE
