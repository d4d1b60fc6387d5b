"""The check of any antenna as tables and sentences, with the verdict first."""

import math
from collections.abc import Iterator
from itertools import groupby

from comparisons import AntennaComparison
from comparisons.antennas.advice import fault_sentences
from comparisons.antennas.comparison import MOMWIRE, NEC
from comparisons.antennas.diagnosis import quantity_label
from comparisons.antennas.quantities import impedances, source_number
from comparisons.antennas.tuning import SHIFT_SHARE
from comparisons.antennas.views import driven_solution
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.matching import REFERENCE_OHMS
from comparisons.judging.verdicts import PASS, deciding_rows, worst
from nec_models.antennas.ground import method_doubt
from nec_models.antennas.opinions import Opinion
from reports.text.driven_rows import beam_rows, match_rows
from reports.text.formats import NONE, Block, Table, fixed, listed, percent, rectangular, significant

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
    columns = [opinion.finest for opinion in survey.opinions.values()]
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
    rows.append(["method", *(each.solver.short_name for each in columns)])
    header = ["", *(_HEADINGS[name] for name in survey.opinions)]
    return Table("Solutions", header, rows, " ".join(_solver_notes(result)))


def model_blocks(result: AntennaComparison) -> list[Block]:
    """Each model at the source where it is worst, and why any other is absent."""
    rows, notes = [], []
    for name in result.modelled:
        row = worst(result.rows[name].values())
        source = [source_number(row.quantity)] * (len(result.feeds) > 1)
        rows.append([name, *source, rectangular(row.value), percent(row.error), result.verdicts[name]])
        notes += [f"{name} is {row.reason}."] if row.reason else []
    for reason, names in groupby(result.absent, key=result.absent.__getitem__):
        same = list(names)
        notes.append(f"{listed(same)} {'do' if same[1:] else 'does'} not apply: {reason}.")
    header = ["", *["worst source"] * (len(result.feeds) > 1), "Z Ω", "from converged", "verdict"]
    return [Table("Analytic models", header, rows, " ".join(notes))] if rows else ["The model " + " ".join(notes)]


def errors_table(result: AntennaComparison) -> Table:
    second, rows = result.rows.get(MOMWIRE), []
    for own in deciding_rows(result.rows[AS_WRITTEN]):
        label = quantity_label(own.quantity, result.survey, result.feeds).removeprefix("the ").removeprefix("input ")
        uncertainty = "unknown" if math.isnan(own.uncertainty) else percent(own.uncertainty)
        distance = percent(second[own.quantity].error) if second else NONE
        rows.append([label, percent(own.error), uncertainty, distance, own.verdict])
    header = ["", "as written", "uncertainty", "second solver", "verdict"]
    return Table("Distance from the converged value", header, rows, " ".join(_error_notes(result)))


def _error_notes(result: AntennaComparison) -> Iterator[str]:
    tolerance, layout = result.scenario.tolerance, result.survey.layout
    for_resonance = f", and {100 * SHIFT_SHARE * tolerance:g} % in the resonant frequency" * bool(result.tunings)
    yield f"Allowed: {100 * tolerance:g} %{for_resonance}."
    doubt, first = method_doubt(layout), result.converged[result.feeds[0].judged]
    included = ["the solvers' distance"] * (MOMWIRE in result.rows) + [doubt.source] * bool(doubt.source)
    if layout.has_buried_wires:
        whole = percent(first.estimate.relative_uncertainty)
        yield f"The uncertainty here is the mesh's alone. The converged impedance's is {whole}, with {doubt.source}."
    else:
        yield "The uncertainty is the converged value's" + f", and includes {listed(included)}" * bool(included) + "."
    if math.isfinite(first.uncertainty):
        resistance, reactance = (significant(each, 2) for each in (first.real_uncertainty, first.imaginary_uncertainty))
        where = " at the first source" * (len(result.feeds) > 1)
        yield f"The converged R{where} is good to ± {resistance} Ω, and X to ± {reactance} Ω."
    if math.isfinite(result.half_gap_change):
        yield f"With the feed gap halved, Z moves by {percent(result.half_gap_change)}."


def fault_lines(result: AntennaComparison) -> list[str]:
    """All kinds of fault, unless the summary has said as much."""
    sentences = fault_sentences(result.faults, _PLACES)
    if all(sentence in result.summary for sentence in sentences):
        return []
    heading = "Worth a look:" if result.verdict == PASS else "Where to look:"
    return [heading, *(f"- {sentence}" for sentence in sentences)]


def _solver_notes(result: AntennaComparison) -> list[str]:
    """Which solver gave what."""
    survey, reference = result.survey, result.survey.reference

    def solved_by(column: str, opinion: Opinion) -> str:
        return f"{column}: {opinion.solver.name}{f', because {opinion.reason}' if opinion.reason else ''}."

    if not reference:
        notes = [solved_by("As written", survey.written)]
        notes.append(f"There is no converged value, because {survey.no_reference_reason}.")
    elif reference.converged.solver == survey.written.solver:
        notes = [solved_by("As written and converged", survey.written)]
    else:
        notes = [solved_by("As written", survey.written), solved_by("Converged", reference.converged)]
    if reference and reference.second:
        notes.append(solved_by("Second solver", reference.second))
    elif reference:
        notes.append(f"There is no second solver: {reference.no_second_reason}.")
    if reason := survey.as_written.no_peak_reason:
        notes.append(f"There is no gain as written: {reason}.")
    for feed in result.feeds[:1]:
        if feed.gyration:
            printed = rectangular(survey.as_written.printed_impedance)
            notes.append(f"The feed is a current source on a distant wire, for which NEC prints {printed} Ω.")
    if result.scenario.antenna.ground and result.scenario.antenna.ground.kind != "perfect":
        notes.append("The ground's loss counts in the gain but not in the efficiency or the average gain.")
    return notes
