"""The report on users' scenarios and decks: a summary, and a chapter for each."""

import hashlib
from collections import Counter
from collections.abc import Sequence

from comparisons import AntennaComparison, Comparison, InputError
from comparisons.antennas.diagnosis import quantity_label
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import worst
from comparisons.pairs.quantities import LABELS
from comparisons.progress import Progress, within
from reports.commands.cases import Case
from reports.pdf import standing_text
from reports.pdf.antenna_chapter import antenna_chapter
from reports.pdf.antenna_sections import Choices
from reports.pdf.document import Document
from reports.pdf.pair_chapter import pair_chapter
from reports.text import pair_tables
from reports.text.formats import NONE, Table, listed, percent

_SUBJECTS = {"folded": "the paper's circuit (folded)", AS_WRITTEN: "the deck as written"}


def file_report(cases: Sequence[Case], choices: Choices, command: str, progress: Progress) -> Document:
    results = [case.result for case in cases if not isinstance(case.result, InputError)]
    has_pairs, has_others = (
        any(isinstance(each, kind) for each in results) for kind in (Comparison, AntennaComparison)
    )
    subtitles = [f"Close radiators: the model of {standing_text.PAPER}, compared with NEC-2."] * has_pairs
    subtitles += ["Wire antennas: each as written, against a converged solution and a second solver."] * has_others
    document = Document("Validation report", " ".join(subtitles))
    _summary(document, cases, has_pairs)
    if has_pairs:
        document.heading("Method for pairs" if has_others else "Method", 2)
        standing_text.conventions(document)
        standing_text.reference_method(document)
    if has_others:
        document.heading("Method for other antennas" if has_pairs else "Method", 2)
        standing_text.antenna_method(document)
    for number, result in enumerate(results, 1):
        own_progress = within(progress, f"antenna {number} of {len(results)}")
        if isinstance(result, Comparison):
            pair_chapter(document, result, choices, own_progress)
        else:
            antenna_chapter(document, result, choices, own_progress)
    standing_text.limits(document, has_pairs, has_others, is_measured=bool(choices.measured))
    digests = [
        [str(case.file), f"SHA-256 {hashlib.sha256(case.file.read_bytes()).hexdigest()}"]
        for case in cases
        if case.file and not isinstance(case.result, InputError)
    ]
    digests += [[choices.measured.name, f"SHA-256 {choices.measured.sha256}"]] if choices.measured else []
    standing_text.provenance(document, command, digests)
    return document


def _summary(document: Document, cases: Sequence[Case], has_pairs: bool) -> None:
    rows: list[list[str]] = []
    counts: dict[str, Counter[str]] = {}
    for file, result in cases:
        if isinstance(result, InputError):
            rows.append([str(file), NONE, "refused", str(result).removeprefix(f"{file}: "), NONE])
        else:
            simplest = (result.simplest_model or "none") if isinstance(result, Comparison) else NONE
            rows.append(
                [
                    result.scenario.name,
                    result.model.replace(AS_WRITTEN, "as written"),
                    result.verdict,
                    _worst(result),
                    simplest,
                ]
            )
            counts.setdefault(result.model, Counter())[result.verdict] += 1
    sentences = [
        f"Verdicts on {_SUBJECTS.get(model, f'the model {model}')}: "
        f"{listed([f'{n} {each}' for each, n in own.items()])}."
        for model, own in counts.items()
    ]
    refused = sum(isinstance(case.result, InputError) for case in cases)
    document.heading("Summary")
    document.verdict(" ".join([*sentences, *[f"Files refused: {refused}."] * bool(refused)]))
    header, count = ["antenna", "judged", "verdict", "worst quantity", "simplest that passes"], 4 + has_pairs
    table = Table("Each antenna's verdict", header[:count], [row[:count] for row in rows], left=count)
    document.table(table, [1, 0, 0, 1, 0][:count], verbatim=True)


def _worst(result: Comparison | AntennaComparison) -> str:
    row = worst(result.rows[result.model].values())
    if row.reason or result.doubts:
        return row.reason or "the NEC reference is doubtful"
    if isinstance(result, Comparison):
        return f"{LABELS[row.quantity]}: {pair_tables.error_text(row)}"
    if spoiling := [fault.kind for fault in result.faults if fault.spoils_reference]:
        return spoiling[0]
    if not result.survey.reference:
        return "there is no converged value"
    return f"{quantity_label(row.quantity, result.survey, result.feeds).removeprefix('the ')}: {percent(row.error)}"
