"""The report on users' scenarios and decks: a summary, and a chapter for each."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence

from comparisons import InputError, head
from comparisons.comparing import additions
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.jobs import Progress, within
from reports.pdf import standing_text
from reports.pdf.band_section import Choices
from reports.pdf.chapter import chapter
from reports.pdf.document import Document
from reports.pdf.head_section import head_section
from reports.text.check_text import Overview, overview_table
from reports.text.formats import listed
from reports.user_files import Case


def file_report(cases: Sequence[Case], choices: Choices, command: str, progress: Progress) -> Document:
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
