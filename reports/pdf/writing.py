"""Write a report: on users' antennas, or with none the built-in study."""

from collections.abc import Sequence
from pathlib import Path

from comparisons.files import write_atomically
from comparisons.progress import Progress
from reports.commands.cases import Case
from reports.pdf.antenna_sections import Choices
from reports.pdf.file_report import file_report


def write_report(
    cases: Sequence[Case], choices: Choices, command: str, output: Path, figures: Path | None, progress: Progress
) -> None:
    if cases:
        document = file_report(cases, choices, command, progress)
    else:
        from comparisons.study.run import run_study
        from reports.pdf.study_report import study_report

        document = study_report(run_study(choices.model or "folded", progress), command)
    pdf = document.compile(progress)
    if figures:
        for plot in document.plots:
            plot.save(figures)
    write_atomically(output, pdf)
