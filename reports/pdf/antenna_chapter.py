"""A report's chapter on one antenna that is no pair."""

from comparisons import AntennaComparison
from comparisons.antennas.advice import fault_sentences
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import PASS
from comparisons.progress import Progress
from reports.figures.driven import driven_plots
from reports.figures.refinement import refinement_plot
from reports.pdf.antenna_sections import Choices, band_section, patterns_figure, wires_figure
from reports.pdf.document import Document
from reports.text import antenna_tables
from reports.text.formats import listed

_PLACES = 4  # Of each kind of fault.
_MOST_SYMBOLS = 24


def antenna_chapter(document: Document, result: AntennaComparison, choices: Choices, progress: Progress) -> None:
    scenario, reference = result.scenario, result.survey.reference
    wires, *patterns = driven_plots(result)
    symbols = [f"{name} = {value:.6g}" for name, value in scenario.antenna.symbols.items()]
    document.heading(scenario.name, new_page=True)
    document.verdict(result.summary)
    stated = [f"Its symbols are {listed(symbols)}."] * (0 < len(symbols) <= _MOST_SYMBOLS)
    document.text(" ".join([*scenario.understood, *stated]))
    wires_figure(document, wires)
    document.table(antenna_tables.values_table(result, choices.z0))
    document.heading("What to change", 2)
    document.bullets(_advice(result))
    if reference:
        document.heading("Convergence", 2)
        checks = listed([f"its {check}" for check in result.checks])
        document.figure(
            refinement_plot(result, reference),
            "The first source's impedance, and the gain, as the mesh is refined with every gap held at its length."
            + " The wires are too thick for finer meshes in NEC, so the second solver measures its error."
            * (reference.exact_share == 1)
            + f" The converged solution checks itself: {checks}." * bool(checks),
        )
        document.table(antenna_tables.errors_table(result))
    document.blocks(antenna_tables.model_blocks(result))
    for plot in patterns:
        document.heading("Pattern", 2)
        patterns_figure(document, plot)
    band_section(document, result, choices, progress)


def _advice(result: AntennaComparison) -> list[str]:
    advice = fault_sentences(result.faults, _PLACES)
    reference = result.survey.reference
    if result.verdicts[AS_WRITTEN] == PASS and result.survey.layout.has_buried_wires:
        return ["The mesh is fine enough. Use the values here, since NEC-2 cannot solve this deck.", *advice]
    if result.verdicts[AS_WRITTEN] == PASS:
        return ["Nothing has to change: as written, the antenna is within the tolerance.", *advice]
    is_well_posed = not any(fault.spoils_reference or fault.fails_deck for fault in result.faults)
    if reference and reference.converged.solver.is_nec2 and is_well_posed:
        advice.append("darkspot export FILE -o better.nec writes the converged mesh as a deck.")
    return advice or ["No rule is broken, but there is no converged value to judge the antenna by."]
