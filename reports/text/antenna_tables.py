"""The check of any antenna as tables and sentences, with the verdict first."""

import math
from itertools import groupby

from comparisons import AntennaComparison
from comparisons.antennas.comparison import MOMWIRE, NEC, solutions
from comparisons.antennas.diagnosis import fault_sentence, quantity_label
from comparisons.antennas.quantities import GAIN, impedances
from comparisons.antennas.views import driven_solution
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.matching import REFERENCE_OHMS
from comparisons.judging.verdicts import PASS, worst
from nec_models.antennas.solution import AntennaSolution
from reports.text.driven_rows import beam_rows, match_rows
from reports.text.formats import NONE, Block, Table, fixed, listed, percent, rectangular

_HEADINGS = {AS_WRITTEN: "as written", NEC: "converged", MOMWIRE: "second solver"}
_PLACES = 3  # Of each kind of fault.


def brief(result: AntennaComparison, z0: float = REFERENCE_OHMS) -> list[Block]:
    """The verdict, and about one screen of what it rests on."""
    heading = [result.scenario.name, result.summary, "", *result.scenario.understood]
    judged = _errors(result) if result.model == AS_WRITTEN else model_blocks(result)
    return [*heading, values_table(result, z0), *judged, *fault_lines(result)]


def details(result: AntennaComparison) -> list[Block]:
    return model_blocks(result) if result.model == AS_WRITTEN else _errors(result)


def _errors(result: AntennaComparison) -> list[Block]:
    return [errors_table(result)] if result.survey.reference else []


def values_table(result: AntennaComparison, z0: float) -> Table:
    survey, antenna = result.survey, result.scenario.antenna
    named = solutions(survey)
    if not (survey.reference and survey.reference.second):
        named.pop(MOMWIRE, None)
    columns = list(named.values())
    values = [impedances(solution.operation, result.feeds) for solution in columns]
    rows = []
    for feed in result.feeds:
        rows += match_rows(f"Z Ω, {antenna.gap_name(feed.place)}", [each[feed.judged] for each in values], z0)
        if feed.beyond and not feed.gyration:
            label = f"  at {antenna.gap_name(feed.beyond.gap)}"
            rows.append([label, *(rectangular(each[feed.far_zin]) for each in values)])
    rows += beam_rows([driven_solution(each) for each in columns], [each.efficiency for each in columns])
    balances = [survey.average_gain if each is survey.as_written else each.power_balance for each in columns]
    rows.append(["average gain (1 is right)", *(fixed(balance, 3) for balance in balances)])
    rows.append(["segments", *(str(each.segments) for each in columns)])
    return Table("Solutions", ["", *(_HEADINGS[name] for name in named)], rows, " ".join(_solver_notes(result)))


def model_blocks(result: AntennaComparison) -> list[Block]:
    """Each model at the source where it is worst, and why any other is absent."""
    rows, notes = [], []
    for name in result.modelled:
        row = worst(result.rows[name].values())
        source = [row.quantity.rpartition("zin")[2]] * (len(result.feeds) > 1)
        rows.append([name, *source, rectangular(row.value), percent(row.error), result.verdicts[name]])
        notes += [f"{name} is {row.reason}."] if row.reason else []
    for reason, names in groupby(result.absent, key=result.absent.__getitem__):
        same = list(names)
        notes.append(f"{listed(same)} {'do' if same[1:] else 'does'} not apply: {reason}.")
    header = ["", *["worst source"] * (len(result.feeds) > 1), "Z Ω", "from converged", "verdict"]
    return [Table("Analytic models", header, rows, " ".join(notes))] if rows else ["The model " + " ".join(notes)]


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
        "Distance from the converged value", ["", "as written", "uncertainty", "second solver", "verdict"], rows, note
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
        if feed.gyration:
            printed = rectangular(survey.as_written.printed_impedance)
            notes.append(f"The feed is a current source on a distant wire, for which NEC prints {printed} Ω.")
    if result.scenario.antenna.ground and result.scenario.antenna.ground.kind != "perfect":
        notes.append("The ground's loss counts in the gain but not in the efficiency or the average gain.")
    return notes
