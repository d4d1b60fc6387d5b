"""A report's chapter on one antenna. A deck adds what to change, and a pair the paper's sections."""

from comparisons import AntennaComparison
from comparisons.antennas.advice import what_to_change
from comparisons.comparing import additions
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.jobs import Progress
from comparisons.results.result import NEC, Result
from reports.figures.drawing import wires_plot
from reports.figures.patterns import patterns_of
from reports.figures.refinement import refinement_plot
from reports.pdf.band_section import Choices, band_section
from reports.pdf.document import Document
from reports.pdf.field_section import field_section
from reports.pdf.paper_sections import paper_sections
from reports.text.check_text import judged_tables
from reports.text.formats import listed
from reports.text.result_tables import (
    absent_models,
    checks_table,
    errors_table,
    geometry_table,
    ports_table,
    solutions_table,
)

_MOST_SYMBOLS = 24
_MOST_PORTS = 40


def chapter(document: Document, result: Result, choices: Choices, progress: Progress) -> None:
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
    if NEC in result.solutions and result.matrices:
        document.table(errors_table(result))
    elif result.absent:
        document.text(f"No analytic model reaches this antenna. {' '.join(absent_models(result))}")
    if NEC in result.presented.solutions:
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
    laws = [f"its {check}" for check in result.checks if check.tests_result]
    if laws and not result.doubts:
        caption += f" The converged solution passes its own checks: {listed(laws)}."
    document.figure(refinement_plot(result), caption)
