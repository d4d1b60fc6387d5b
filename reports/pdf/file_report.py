"""The report on users' scenarios and decks: a summary, a chapter for each antenna, and the method.

`write_report` is the way in for every PDF; given no antenna, it writes the built-in study instead. In an antenna's
chapter, a deck adds what to change and a pair adds the paper's sections. The longer sections are in `sections.py`.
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
from comparisons.jobs import Progress, progress_of_part
from comparisons.judging.models import PAPER
from comparisons.results.result import REFERENCE, Result
from comparisons.study.run import run_study
from nec_models.uncertainty import SolutionCheck
from reports.figures.antenna import pattern_plots, refinement_plot
from reports.figures.wires import wires_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.pdf.sections import ReportOptions, band_section, field_section, head_section, paper_sections
from reports.pdf.study_report import study_report
from reports.text.check_text import OverviewRow, judged_tables, overview_table
from reports.text.formats import listed
from reports.text.result_tables import (
    absent_models,
    checks_table,
    errors_table,
    geometry_table,
    ports_table,
    solutions_table,
)
from reports.user_files import ComparedFile, write_output

_MOST_SYMBOLS = 24  # A deck with more has none listed.
_MOST_PORTS = 40  # In the table of ports.


def write_report(
    cases: Sequence[ComparedFile],
    options: ReportOptions,
    command: str,
    output: Path,
    figures: Path | None,
    progress: Progress,
) -> None:
    """Write the PDF on the `cases`, or with none on the built-in study, and its figures into any `figures` folder.

    `command` is the command or call that the report names in its provenance.
    """
    if cases:
        document = file_report(cases, options, command, progress)
    else:
        document = study_report(run_study(options.model or PAPER, progress), command)
    pdf = document.compile(progress)
    if figures:
        for plot in document.plots:
            plot.save(figures)
    write_output(output, pdf)


def file_report(cases: Sequence[ComparedFile], options: ReportOptions, command: str, progress: Progress) -> Document:
    """Return the report on users' antennas. A file that was refused has a row in the summary, but no chapter."""
    results = [case.result for case in cases if not isinstance(case.result, InputError)]
    pairs = {}  # By the index in `results`.
    has_decks = False
    for index, result in enumerate(results):
        paper, deck = additions(result)
        if paper:
            pairs[index] = paper
        if deck:
            has_decks = True
    has_pairs = bool(pairs)

    subtitles = []
    if has_pairs:
        subtitles.append(f"Close radiators: the model of {standing_text.PAPER_CITATION}, compared with NEC-2.")
    if has_decks:
        subtitles.append("Wire antennas: each as written, against a converged solution and a second solver.")
    document = Document("Validation report", " ".join(subtitles))
    _summary_chapter(document, cases)
    if any((options.fields.limit, options.fields.e_limit, options.fields.h_limit)):
        document.text("These verdicts are on accuracy, and not on exposure. For the limit, see Near fields below.")
    heads = {index: head(pair.scenario, progress=progress) for index, pair in pairs.items() if pair.scenario.has_head}
    for index, study in heads.items():  # The summary is chapter 1.
        document.text(f"The head in chapter {index + 2}: {study.summary} {SAR_IS_NOT_COMPLIANCE}")

    for index, result in enumerate(results):
        own_progress = progress_of_part(progress, f"antenna {index + 1} of {len(results)}")
        document.heading(result.scenario.name, new_page=len(cases) > 1)
        chapter(document, result, options, own_progress)
        if index in heads:
            head_section(document, heads[index], own_progress)

    document.heading("Method")
    standing_text.method(document, has_pairs, has_decks)
    standing_text.limits(document, has_pairs, has_decks, is_measured=bool(options.measured), has_head=bool(heads))
    standing_text.provenance(document, command, _digests(cases, options))
    return document


def _summary_chapter(document: Document, cases: Sequence[ComparedFile]) -> None:
    """Add the first chapter: a count of the verdicts, and a row for each antenna."""
    rows: list[OverviewRow] = []
    verdicts: dict[str, Counter[str]] = defaultdict(Counter)  # By what was judged.
    for file, result in cases:
        if isinstance(result, InputError):
            rows.append(OverviewRow.refused(str(file), str(result).removeprefix(f"{file}: ")))
            continue
        rows += OverviewRow.of(result.scenario.name, result)
        for side in result.sides:
            verdicts[side.subject()][side.verdict] += 1
    sentences = []
    for subject, counts in verdicts.items():
        tallies = [f"{count} {verdict}" for verdict, count in counts.items()]
        sentences.append(f"Verdicts on {subject}: {listed(tallies)}.")
    if refused := sum(isinstance(case.result, InputError) for case in cases):
        sentences.append(f"Files refused: {refused}.")
    document.heading("Summary")
    document.verdict(" ".join(sentences))
    document.table(overview_table(rows), [1, 0, 0, 1], verbatim=True)


def _digests(cases: Sequence[ComparedFile], options: ReportOptions) -> list[list[str]]:
    """Return rows for the table of provenance: each file that was solved and any measurement, with its SHA-256."""
    rows = [
        ["File", f"{case.file}\nSHA-256 {hashlib.sha256(case.file.read_bytes()).hexdigest()}"]
        for case in cases
        if case.file and not isinstance(case.result, InputError)
    ]
    if options.measured:
        rows.append(["Measured", f"{options.measured.name}\nSHA-256 {options.measured.sha256}"])
    return rows


def chapter(document: Document, result: Result, options: ReportOptions, progress: Progress) -> None:
    """Add all of one antenna's chapter that follows its heading, except for the section on a head."""
    paper, deck = additions(result)
    document.verdict(result.summary)
    sentences = list(result.scenario.understood)
    if deck:
        sentences += _symbols_sentence(deck)
    if sentences:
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
        _convergence_figure(document, result.presented)
    if result.doubts:
        document.table(checks_table(result))

    for plot in pattern_plots(result):
        document.heading("Pattern", 2)
        document.figure(
            plot,
            "Gain in both polarisations together, in two cuts through its peak. Losses in wires, loads and ground "
            "count; mismatch does not. Front to back (F/B) compares the peak with the opposite azimuth at the same "
            "elevation.",
        )
    field_section(document, result, options.fields, progress)
    band_section(document, result, options, progress)
    if paper:
        paper_sections(document, paper, options.model or PAPER, progress)


def _symbols_sentence(deck: AntennaComparison) -> list[str]:
    """Return one sentence with the values of a deck's symbols, or none if it has none or too many."""
    symbols = [f"{name} = {value:.6g}" for name, value in deck.scenario.antenna.symbols.items()]
    return [f"Its symbols are {listed(symbols)}."] if 0 < len(symbols) <= _MOST_SYMBOLS else []


def _convergence_figure(document: Document, result: Result) -> None:
    caption = "The first source's impedance, and the gain, as the mesh is refined with every gap held at its length."
    checks = [f"its {check}" for check in result.checks if isinstance(check, SolutionCheck)]
    if checks and not result.doubts:
        caption += f" The converged solution passes its own checks: {listed(checks)}."
    document.figure(refinement_plot(result), caption)
