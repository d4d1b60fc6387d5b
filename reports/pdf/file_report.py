"""The report on users' scenarios and decks: a summary, and a chapter for each."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from comparisons import AntennaComparison, Comparison, InputError, head
from comparisons.heads.wording import NOT_COMPLIANCE
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.progress import Progress, within
from reports.commands.cases import Case
from reports.pdf import standing_text
from reports.pdf.antenna_chapter import antenna_chapter
from reports.pdf.antenna_sections import Choices
from reports.pdf.document import Document
from reports.pdf.head_section import head_section
from reports.pdf.pair_chapter import pair_chapter
from reports.text.formats import NONE, listed
from reports.text.overview import Overview, overview_table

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
    heads = {
        each: head(each.scenario, progress=progress)
        for each in results
        if isinstance(each, Comparison) and each.scenario.has_head
    }
    for number, result in enumerate(results, 2):
        if isinstance(result, Comparison) and result in heads:
            document.text(f"The head in chapter {number}: {heads[result].summary} {NOT_COMPLIANCE}")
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
            if result in heads:
                head_section(document, heads[result], own_progress)
        else:
            antenna_chapter(document, result, choices, own_progress)
    standing_text.limits(document, has_pairs, has_others, bool(choices.measured), bool(heads))
    digests = [
        [str(case.file), f"SHA-256 {hashlib.sha256(case.file.read_bytes()).hexdigest()}"]
        for case in cases
        if case.file and not isinstance(case.result, InputError)
    ]
    digests += [[choices.measured.name, f"SHA-256 {choices.measured.sha256}"]] if choices.measured else []
    standing_text.provenance(document, command, digests)
    return document


def _summary(document: Document, cases: Sequence[Case], has_pairs: bool) -> None:
    rows, simplest = [], []
    counts: dict[str, Counter[str]] = {}
    for file, result in cases:
        simplest.append((result.simplest_model or "none") if isinstance(result, Comparison) else NONE)
        if isinstance(result, InputError):
            rows.append(Overview.refused(str(file), str(result).removeprefix(f"{file}: ")))
        else:
            rows.append(Overview.of(result.scenario.name, result))
            counts.setdefault(result.model, Counter())[result.verdict] += 1
    sentences = [
        f"Verdicts on {_SUBJECTS.get(model, f'the model {model}')}: "
        f"{listed([f'{n} {each}' for each, n in own.items()])}."
        for model, own in counts.items()
    ]
    refused = sum(isinstance(case.result, InputError) for case in cases)
    document.heading("Summary")
    document.verdict(" ".join([*sentences, *[f"Files refused: {refused}."] * bool(refused)]))
    table = overview_table(rows)
    if has_pairs:
        cells = [[*row, model] for row, model in zip(rows, simplest, strict=True)]
        table = replace(table, header=[*table.header, "simplest that passes"], rows=cells, left=5)
    document.table(table, [1, 0, 0, 1, 0][: len(table.header)], verbatim=True)
