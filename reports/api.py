"""The commands' figures and the PDF, from Python."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from comparisons import AntennaComparison, Comparison, DarkSpot, HeadStudy, InputError, Model, compare
from comparisons.inputs.loading import Loadable, load_for_model
from comparisons.inputs.measured import read_measured
from comparisons.nulls.views import DEFAULT_GRID
from comparisons.progress import Progress, silent
from comparisons.sweeps.axes import Span
from comparisons.sweeps.bands import require_overlap
from comparisons.sweeps.plan import make_plan
from comparisons.sweeps.runner import solve_plan
from nec_models.errors import shown
from reports.commands.cases import Case
from reports.commands.options import read_z0
from reports.commands.report import check_outputs
from reports.figures.driven import driven_plots
from reports.figures.head import head_plots
from reports.figures.refinement import refinement_plot
from reports.figures.spot import spot_plots
from reports.figures.style import Plot
from reports.figures.sweep import source_matches, sweep_plots
from reports.figures.wires import geometry_plot, own_current_plot

__all__ = ["figures", "report"]

File = str | os.PathLike[str]


def figures(
    subject: "Loadable | Comparison | AntennaComparison | DarkSpot | HeadStudy",
    vary: Mapping[str, Span] | None = None,
    *,
    model: str | Model | None = None,
    z0: float | str = 50,
    measured: File | None = None,
    progress: Progress = silent,
) -> dict[str, Plot]:
    """Each figure of a result, by name. Anything that `compare` takes is compared first, or with `vary` swept.

    A figure shows itself in a notebook, and has a matplotlib `figure`, its `data`, and `save(folder)`. `z0` and the
    `measured` Touchstone file are for a sweep.
    """
    if isinstance(subject, pd.DataFrame):
        raise InputError("for a sweep's figures, give its scenario and what varies: figures(scenario, vary)")
    if vary is None and measured:
        raise InputError("measured goes with a sweep; give vary={'frequency': 'FROM:TO:COUNT'}")
    if isinstance(subject, DarkSpot | HeadStudy):
        if vary is not None:
            raise InputError("vary needs a scenario, an Antenna or a file")
        scenario = subject.scenario if isinstance(subject, HeadStudy) else subject.comparison.scenario
        plots = (
            head_plots(subject, progress)
            if isinstance(subject, HeadStudy)
            else spot_plots(subject, DEFAULT_GRID, progress)
        )
        return {plot.name: plot.titled(scenario.name) for plot in plots}
    if vary is None:
        result = _compared(subject, model)
        return {plot.name: plot.titled(result.scenario.name) for plot in _comparison_plots(result)}
    source = subject.scenario if isinstance(subject, Comparison | AntennaComparison) else subject
    plan, ohms = make_plan(load_for_model(source, {}, model), vary, model), read_z0(z0)
    measurement = read_measured(_path(measured)) if measured else None
    if measurement:
        require_overlap(plan, measurement)
    rows = solve_plan(plan, progress=progress)
    swept = sweep_plots(plan, rows, source_matches(plan, rows, ohms, measurement))
    return {plot.name: plot.titled(plan.scenario.name) for plot in swept}


def report(
    *subjects: "Loadable | Comparison | AntennaComparison",
    output: File = "darkspot-report.pdf",
    figures: File | None = None,
    model: str | Model | None = None,
    z0: float | str = 50,
    measured: File | None = None,
    progress: Progress = silent,
) -> Path:
    """Write the PDF on these scenarios, antennas, files or comparisons, or with none the built-in study.

    The keywords are the flags of `darkspot report`. Returns the PDF's path.
    """
    from reports.pdf.antenna_sections import Choices
    from reports.pdf.writing import write_report

    pdf, folder = _path(output), _path(figures) if figures else None
    check_outputs(pdf, folder)
    if measured and len(subjects) != 1:
        raise InputError("measured belongs to one antenna; give that, and no other")
    choices = Choices(model, read_z0(z0), read_measured(_path(measured)) if measured else None)
    cases = [
        Case(Path(each) if isinstance(each, str | os.PathLike) else None, _compared(each, model)) for each in subjects
    ]
    write_report(cases, choices, "darkspot.report, from Python", pdf, folder, progress)
    return pdf


def _path(name: object) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{shown(name)} is no path; give a file's name as text")
    return Path(name)


def _compared(
    subject: "Loadable | Comparison | AntennaComparison", model: str | Model | None
) -> Comparison | AntennaComparison:
    if not isinstance(subject, Comparison | AntennaComparison):
        return compare(subject, model)
    return subject if model is None else compare(subject.scenario, model)


def _comparison_plots(result: Comparison | AntennaComparison) -> list[Plot]:
    if isinstance(result, Comparison):
        return [geometry_plot(result.scenario), own_current_plot(result), *driven_plots(result)]
    reference = result.survey.reference
    return [*driven_plots(result), *([refinement_plot(result, reference)] if reference else [])]
