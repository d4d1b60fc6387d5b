"""Write a report: on users' antennas, or with none the built-in study."""

from collections.abc import Sequence
from pathlib import Path

from comparisons.jobs import Progress
from comparisons.study.run import run_study
from reports.pdf.band_section import Choices
from reports.pdf.file_report import file_report
from reports.pdf.study_report import study_report
from reports.user_files import Case, write_output


def write_report(
    cases: Sequence[Case], choices: Choices, command: str, output: Path, figures: Path | None, progress: Progress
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
