"""The commands' figures, the PDF and the exports, from Python."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from comparisons import DarkSpot, HeadStudy, InputError, Model, NearField, NullStudy, compare, load
from comparisons.fields.near_field import FieldOptions
from comparisons.fields.places import Place
from comparisons.files import check_report_outputs
from comparisons.inputs.keys import REFERENCE_OHMS, read_z0
from comparisons.inputs.loading import Loadable
from comparisons.jobs import Progress, silent
from comparisons.nulls.plot_data import DEFAULT_GRID
from comparisons.results.result import Result
from comparisons.sweeps.curves import source_matches
from comparisons.sweeps.measurements import measurement
from comparisons.sweeps.plan import Span
from comparisons.sweeps.runner import make_plan, require_overlap, solve_plan
from nec_models.errors import shown
from reports.exports.exporting import ExportOptions, write_export
from reports.figures.antenna import result_plots
from reports.figures.fields import field_plots
from reports.figures.head import head_plots
from reports.figures.nulls import drive_plots, spot_plots
from reports.figures.style import Plot
from reports.figures.sweeps import sweep_plots
from reports.pdf.file_report import write_report
from reports.pdf.sections import ReportOptions, check_field_options
from reports.user_files import Case

__all__ = ["export", "figures", "report"]

File = str | os.PathLike[str]
Value = str | float | None


def figures(
    subject: Loadable | Result | DarkSpot | HeadStudy | NearField | NullStudy,
    vary: Mapping[str, Span] | None = None,
    *,
    model: str | Model | None = None,
    z0: Value = None,
    measured: File | None = None,
    progress: Progress = silent,
    cable_length: Value = None,
    velocity_factor: Value = None,
    cable_loss: Value = None,
) -> dict[str, Plot]:
    """Each figure of a result, by name. Anything that `compare` takes is compared first, or with `vary` swept.

    A figure shows itself in a notebook, and has a matplotlib `figure`, its `data`, and `save(folder)`. `z0`, the
    `measured` file and its cable are for a sweep.
    """
    if isinstance(subject, pd.DataFrame):
        raise InputError("for a sweep's figures, give its scenario and what varies: figures(scenario, vary)")
    if vary is None and measured:
        raise InputError("measured goes with a sweep; give vary={'frequency': 'FROM:TO:COUNT'}")
    if vary is not None and isinstance(subject, DarkSpot | HeadStudy | NearField | NullStudy):
        raise InputError("vary needs a scenario, an Antenna or a file")
    if isinstance(subject, NearField):
        return _titled(field_plots(subject), subject.scenario.name)
    if isinstance(subject, NullStudy):
        return _titled(drive_plots(subject, DEFAULT_GRID), subject.scenario.name)
    if isinstance(subject, HeadStudy):
        return _titled(head_plots(subject, progress), subject.scenario.name)
    if isinstance(subject, DarkSpot):
        return _titled(spot_plots(subject, DEFAULT_GRID, progress), subject.comparison.scenario.name)
    if vary is None:
        result = _compared(subject, model, z0)
        return _titled(result_plots(result), result.scenario.name)
    plan, ohms = make_plan(load(_source(subject)), vary, model), _z0(subject, z0)
    overlaid = measurement(_path(measured) if measured else None, cable_length, velocity_factor, cable_loss)
    if overlaid:
        require_overlap(plan, overlaid)
    rows = solve_plan(plan, progress=progress)
    return _titled(sweep_plots(plan, rows, source_matches(plan, rows, ohms, overlaid)), plan.scenario.name)


def report(
    *subjects: Loadable | Result,
    output: File = "darkspot-report.pdf",
    figures: File | None = None,
    model: str | Model | None = None,
    z0: Value = None,
    measured: File | None = None,
    progress: Progress = silent,
    cable_length: Value = None,
    velocity_factor: Value = None,
    cable_loss: Value = None,
    power: Value = None,
    limit: str | None = None,
    e_limit: Value = None,
    h_limit: Value = None,
    duty: Value = None,
    height: Value = None,
    size: Value = None,
    grid: int | None = None,
    at: Place | Sequence[Place] | None = None,
) -> Path:
    """Write the PDF on these scenarios, antennas, files or results, or with none the built-in study.

    The keywords are the flags of `darkspot report`. Returns the PDF's path.
    """
    pdf, folder = _path(output), _path(figures) if figures else None
    check_report_outputs(pdf, folder)
    if measured and len(subjects) != 1:
        raise InputError("measured belongs to one antenna; give that, and no other")
    fields = FieldOptions(power, at, height, size, grid, limit, e_limit, h_limit, duty)
    check_field_options(fields, has_antennas=bool(subjects))
    overlaid = measurement(_path(measured) if measured else None, cable_length, velocity_factor, cable_loss)
    choices = ReportOptions(model, overlaid, fields)
    cases = [Case(_file_of(each), _compared(each, model, z0)) for each in subjects]
    write_report(cases, choices, "darkspot.report, from Python", pdf, folder, progress)
    return pdf


def export(
    subject: Loadable | Result,
    output: File,
    *,
    drive: str = "scenario",
    vary: Mapping[str, Span] | None = None,
    model: str | Model | None = None,
    z0: Value = None,
    solve_all: bool = False,
    progress: Progress = silent,
    **null_options: Any,
) -> Path:
    """Write a NEC deck, Touchstone, TOML or the wires' currents, by the extension of `output`, and return its path.

    The keywords are the flags of `darkspot export`; `at` and the other `null_options` are those of `null`. Its
    warnings go to the logger "darkspot".
    """
    wanted = ExportOptions(_path(output), drive, vary or {}, model, _z0(subject, z0), solve_all, null_options)
    wanted.check(_file_of(subject))
    for warning in write_export(load(_source(subject)), wanted, progress):
        logging.getLogger("darkspot").warning("warning: %s", warning)
    return wanted.output


def _titled(plots: Iterable[Plot], title: str) -> dict[str, Plot]:
    return {plot.name: plot.titled(title) for plot in plots}


def _path(name: object) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{shown(name)} is no path; give a file's name as text")
    return Path(name)


def _file_of(subject: object) -> Path | None:
    return Path(subject) if isinstance(subject, str | os.PathLike) else None


def _source(subject: Loadable | Result) -> Loadable:
    return subject.scenario if isinstance(subject, Result) else subject


def _z0(subject: Loadable | Result, z0: Value) -> float:
    """A result keeps its own, unless another is given."""
    if z0 is not None:
        return read_z0(z0)
    return subject.z0 if isinstance(subject, Result) else REFERENCE_OHMS


def _compared(subject: Loadable | Result, model: str | Model | None, z0: Value) -> Result:
    ohms = _z0(subject, z0)
    if isinstance(subject, Result) and model is None:
        return subject.in_z0(ohms)
    return compare(_source(subject), model, z0=ohms)
