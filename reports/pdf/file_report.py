"""The report on users' antennas.

A report's chapter on one antenna. A deck adds what to change, and a pair the paper's sections.

The report on users' scenarios and decks: a summary, and a chapter for each.

Write a report: on users' antennas, or with none the built-in study.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from comparisons import AntennaComparison, InputError, head
from comparisons.antennas.advice import what_to_change
from comparisons.comparing import additions
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.jobs import Progress, within
from comparisons.results.result import REFERENCE, Result
from comparisons.study.run import run_study
from nec_models.uncertainty import SolutionCheck
from reports.figures.antenna import patterns_of, refinement_plot
from reports.figures.wires import wires_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.pdf.sections import ReportOptions, band_section, field_section, head_section, paper_sections
from reports.pdf.study_report import study_report
from reports.text.check_text import Overview, judged_tables, overview_table
from reports.text.formats import listed
from reports.text.result_tables import (
    absent_models,
    checks_table,
    errors_table,
    geometry_table,
    ports_table,
    solutions_table,
)
from reports.user_files import Case, write_output

_MOST_SYMBOLS = 24
_MOST_PORTS = 40


def chapter(document: Document, result: Result, choices: ReportOptions, progress: Progress) -> None:
    """All that follows its heading."""
    paper, deck = additions(result)
    document.verdict(result.summary)
    if sentences := [*result.scenario.understood, *(_symbols(deck) if deck else ())]:
        document.text(" ".join(sentences))
    if paper and not deck:
        document.table(geometry_table(paper.scenario))
    document.figure(wires_plot(result), "The wires to scale, coloured by their current with all sources driving.")
    document.blocks([solutions_table(result), ports_table(result, _MOST_PORTS)])
    if deck:
        document.heading("What to change", 2)
        document.bullets(what_to_change(deck.survey, deck.faults, deck.verdicts[AS_WRITTEN]))

    document.heading("Against the converged solution", 2)
    document.blocks(judged_tables(result))
    if REFERENCE in result.solutions and result.matrices:
        document.table(errors_table(result))
    elif result.absent:
        document.text(f"No analytic model reaches this antenna. {' '.join(absent_models(result))}")
    if REFERENCE in result.presented.solutions:
        _convergence(document, result.presented)
    if result.doubts:
        document.table(checks_table(result))

    for plot in patterns_of(result):
        document.heading("Pattern", 2)
        document.figure(
            plot,
            "Gain in both polarisations together, in two cuts through its peak. Losses in wires, loads and ground "
            "count; mismatch does not. Front to back (F/B) compares the peak with the opposite azimuth at the same "
            "elevation.",
        )
    field_section(document, result, choices.fields, progress)
    band_section(document, result, choices, progress)
    if paper:
        paper_sections(document, paper, choices.model or "folded", progress)


def _symbols(deck: AntennaComparison) -> list[str]:
    symbols = [f"{name} = {value:.6g}" for name, value in deck.scenario.antenna.symbols.items()]
    return [f"Its symbols are {listed(symbols)}."] if 0 < len(symbols) <= _MOST_SYMBOLS else []


def _convergence(document: Document, result: Result) -> None:
    caption = "The first source's impedance, and the gain, as the mesh is refined with every gap held at its length."
    laws = [f"its {check}" for check in result.checks if isinstance(check, SolutionCheck)]
    if laws and not result.doubts:
        caption += f" The converged solution passes its own checks: {listed(laws)}."
    document.figure(refinement_plot(result), caption)


def file_report(cases: Sequence[Case], choices: ReportOptions, command: str, progress: Progress) -> Document:
    results = [case.result for case in cases if not isinstance(case.result, InputError)]
    added = [additions(result) for result in results]
    pairs = {number: each.paper for number, each in enumerate(added) if each.paper}
    has_decks = any(each.deck for each in added)
    subtitles = []
    if pairs:
        subtitles.append(f"Close radiators: the model of {standing_text.PAPER}, compared with NEC-2.")
    if has_decks:
        subtitles.append("Wire antennas: each as written, against a converged solution and a second solver.")
    document = Document("Validation report", " ".join(subtitles))
    _summary(document, cases)
    if any((choices.fields.limit, choices.fields.e_limit, choices.fields.h_limit)):
        document.text("These verdicts are on accuracy, and not on exposure. For the limit, see Near fields below.")
    heads = {number: head(pair.scenario, progress=progress) for number, pair in pairs.items() if pair.scenario.has_head}
    for number, study in heads.items():
        document.text(f"The head in chapter {number + 2}: {study.summary} {SAR_IS_NOT_COMPLIANCE}")
    for number, result in enumerate(results):
        own_progress = within(progress, f"antenna {number + 1} of {len(results)}")
        document.heading(result.scenario.name, new_page=len(cases) > 1)
        chapter(document, result, choices, own_progress)
        if number in heads:
            head_section(document, heads[number], own_progress)
    document.heading("Method")
    standing_text.method(document, bool(pairs), has_decks)
    standing_text.limits(document, bool(pairs), has_decks, bool(choices.measured), bool(heads))
    digests = [
        ["File", f"{case.file}\nSHA-256 {hashlib.sha256(case.file.read_bytes()).hexdigest()}"]
        for case in cases
        if case.file and not isinstance(case.result, InputError)
    ]
    if choices.measured:
        digests.append(["Measured", f"{choices.measured.name}\nSHA-256 {choices.measured.sha256}"])
    standing_text.provenance(document, command, digests)
    return document


def _summary(document: Document, cases: Sequence[Case]) -> None:
    rows: list[Overview] = []
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)  # By what was judged.
    for file, result in cases:
        if isinstance(result, InputError):
            rows.append(Overview.refused(str(file), str(result).removeprefix(f"{file}: ")))
            continue
        rows += Overview.of(result.scenario.name, result)
        for side in result.sides:
            verdicts[side.subject()][side.verdict] += 1
    sentences = [
        f"Verdicts on {subject}: {listed([f'{count} {verdict}' for verdict, count in counts.items()])}."
        for subject, counts in verdicts.items()
    ]
    if refused := sum(isinstance(case.result, InputError) for case in cases):
        sentences.append(f"Files refused: {refused}.")
    document.heading("Summary")
    document.verdict(" ".join(sentences))
    document.table(overview_table(rows), [1, 0, 0, 1], verbatim=True)


def write_report(
    cases: Sequence[Case], choices: ReportOptions, command: str, output: Path, figures: Path | None, progress: Progress
) -> None:
    if cases:
        document = file_report(cases, choices, command, progress)
    else:
        document = study_report(run_study(choices.model or "folded", progress), command)
    pdf = document.compile(progress)
    if figures:
        for plot in document.plots:
            plot.save(figures)
    write_output(output, pdf)
