"""The commands' figures, the PDF report and the exports, for use from Python.

The keywords are the flags of the commands. A bare number is in SI units, and text takes a unit.
"""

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
from comparisons.sweeps.measurements import measurement_from_options
from comparisons.sweeps.plan import Span
from comparisons.sweeps.planning import make_plan, require_overlap
from comparisons.sweeps.runner import solve_plan
from nec_models.errors import quoted_value
from reports.exports.exporting import ExportOptions, write_export
from reports.figures.antenna import result_plots
from reports.figures.fields import field_plots
from reports.figures.head import head_plots
from reports.figures.nulls import drive_plots, spot_plots
from reports.figures.style import Plot
from reports.figures.sweeps import sweep_plots
from reports.pdf.file_report import write_report
from reports.pdf.sections import ReportOptions, check_field_options
from reports.user_files import ComparedFile

__all__ = ["export", "figures", "report"]

File = str | os.PathLike[str]
Value = str | float | None  # Text with a unit, a number in SI units, or None for the default.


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
    """Draw each figure of a result or of a sweep, as the commands do with ``-o``.

    Anything that `compare` takes is compared first, or with `vary` swept. Nothing is written until a figure is saved.

    Parameters
    ----------
    subject
        A result of `compare`, `field`, `null`, `dark_spot` or `head`; or a scenario, an `Antenna`, or a file's path.
    vary
        The keys or symbols to sweep, as for `sweep`: each with "FROM:TO:COUNT" or with its values. By default there is
        no sweep.
    model
        The model to judge in a comparison or a sweep, as for `compare`. By default a result keeps its own.
    z0
        The feed line's impedance in ohms. The default is a result's own, and otherwise 50 Ω.
    measured
        The path of an analyser's .s1p, .s2p or .csv file, to lay over a sweep's curves. By default there is none.
    progress
        A function that is called with the stage, the work done and its total. By default nothing is reported.
    cable_length
        The length of feed line to take out of the measurement, in metres, or "fit". By default none is taken out.
    velocity_factor
        The velocity factor of that cable. The default is 0.66.
    cable_loss
        The loss of that cable at the middle of the measured band, such as "0.062 dB/m". By default it has none.

    Returns
    -------
    dict
        Each figure by its name. A figure shows itself in a notebook, and has a matplotlib `figure`, the DataFrame
        `data` that it shows, and `save(folder)`.

    Raises
    ------
    InputError
        If the subject or an option cannot be used; if `measured` is given without `vary`; or if the subject is a
        sweep's DataFrame, in place of its scenario and `vary`.

    Examples
    --------
    >>> import darkspot
    >>> plots = darkspot.figures("examples/handset_900mhz.toml")
    >>> "patterns" in plots
    True
    >>> type(plots["patterns"].figure).__name__
    'Figure'
    """
    if isinstance(subject, pd.DataFrame):
        raise InputError("for a sweep's figures, give its scenario and what varies: figures(scenario, vary)")
    if vary is None and measured:
        raise InputError("measured goes with a sweep; give vary={'frequency': 'FROM:TO:COUNT'}")
    if vary is not None and isinstance(subject, DarkSpot | HeadStudy | NearField | NullStudy):
        raise InputError("vary needs a scenario, an Antenna or a file")
    if isinstance(subject, NearField):
        return _titled_by_name(field_plots(subject), subject.scenario.name)
    if isinstance(subject, NullStudy):
        return _titled_by_name(drive_plots(subject, DEFAULT_GRID), subject.scenario.name)
    if isinstance(subject, HeadStudy):
        return _titled_by_name(head_plots(subject, progress), subject.scenario.name)
    if isinstance(subject, DarkSpot):
        return _titled_by_name(spot_plots(subject, DEFAULT_GRID, progress), subject.comparison.scenario.name)
    if vary is None:
        result = _result_of(subject, model, z0)
        return _titled_by_name(result_plots(result), result.scenario.name)
    plan = make_plan(load(_scenario_of(subject)), vary, model)
    ohms = _line_impedance(subject, z0)
    trace = measurement_from_options(
        _read_path(measured) if measured else None, cable_length, velocity_factor, cable_loss
    )
    if trace:
        require_overlap(plan, trace)
    rows = solve_plan(plan, progress=progress)
    matches = source_matches(plan, rows, ohms, trace)
    return _titled_by_name(sweep_plots(plan, rows, matches), plan.scenario.name)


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
    """Write the validation report as a PDF, as ``darkspot report`` does.

    The report has a summary and a few pages on each subject. An antenna gets a page of near fields if its deck has NE
    or NH cards, or if any of the options from `power` to `at` is given. Those options are as for `field`.

    Parameters
    ----------
    *subjects
        Scenarios, antennas, paths of files, or results of `compare`. With none, the report is the built-in study of
        the paper, which takes minutes.
    output
        The PDF's path, which must end in .pdf. The default is "darkspot-report.pdf". A file of that name which
        darkspot did not write is kept as a .bak.
    figures
        A folder into which each figure and its data are written too. By default they are only in the PDF.
    model
        The model to judge, as for `compare`. By default a result keeps its own.
    z0
        The feed line's impedance in ohms. The default is a result's own, and otherwise 50 Ω.
    measured
        The path of an analyser's .s1p, .s2p or .csv file, for a report on one antenna. By default there is none.
    progress
        A function that is called with the stage, the work done and its total. By default nothing is reported.
    cable_length
        The length of feed line to take out of the measurement, in metres, or "fit". By default none is taken out.
    velocity_factor
        The velocity factor of that cable. The default is 0.66.
    cable_loss
        The loss of that cable at the middle of the measured band, such as "0.062 dB/m". By default it has none.
    power
        What all sources put in together, in watts. The default is 1 W.
    limit
        A set of reference levels, such as "fcc-public". By default there is none.
    e_limit
        Your own limit on rms E, in V/m. By default there is none.
    h_limit
        Your own limit on rms H, in A/m. By default there is none.
    duty
        The share of the time that the transmitter is on, such as "40 %". The default is 100 %.
    height
        The height of a level map, in metres. The default is 1.8 m over ground, and else that of the first source.
    size
        The side of the map, in metres. By default it holds the strongest fields and all that exceeds the limit.
    grid
        The number of points along the map's side, from 2 to 707. The default is 101.
    at
        In place of a map, one point or several, each as "2m,-3m,1.8m" or as three lengths in metres.

    Returns
    -------
    pathlib.Path
        The PDF's path.

    Raises
    ------
    InputError
        If a subject or an option cannot be used, or if an output cannot be written.

    Examples
    --------
    >>> import darkspot
    >>> pdf = darkspot.report("examples/small_loop.nec", output="loop.pdf")
    >>> print(pdf, pdf.read_bytes()[:4])
    loop.pdf b'%PDF'
    """
    pdf = _read_path(output)
    folder = _read_path(figures) if figures else None
    check_report_outputs(pdf, folder)
    if measured and len(subjects) != 1:
        raise InputError("measured belongs to one antenna; give that, and no other")
    field_options = FieldOptions(power, at, height, size, grid, limit, e_limit, h_limit, duty)
    check_field_options(field_options, has_antennas=bool(subjects))
    trace = measurement_from_options(
        _read_path(measured) if measured else None, cable_length, velocity_factor, cable_loss
    )
    options = ReportOptions(model, trace, field_options)
    cases = [ComparedFile(_file_of(subject), _result_of(subject, model, z0)) for subject in subjects]
    write_report(cases, options, "darkspot.report, from Python", pdf, folder, progress)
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
    """Write a NEC deck, Touchstone, TOML or the wires' currents, as ``darkspot export`` does.

    Warnings go to the logger "darkspot". A file of that name which darkspot did not write is kept as a .bak.

    Parameters
    ----------
    subject
        A scenario, an `Antenna`, a file's path, or a result of `compare`.
    output
        The path to write, whose extension chooses the kind of file: .nec is the converged antenna in standard NEC-2
        cards; .s1p, .s2p and so on are the sources' S parameters over a range of frequencies; .csv is the current on
        each segment; and .toml is a pair's scenario.
    drive
        The excitation. The default, "scenario", is the subject's own, and "null" gives a pair the EMFs of NEC's exact
        null. With `at`, it names any drive that `null` finds, such as "least", for a .nec or .csv file.
    vary
        For Touchstone, the frequencies, as in ``{"frequency": "850MHz:950MHz:11"}``. The default is the deck's band,
        or ±10 %.
    model
        For Touchstone, whose values are written: "nec", the converged solution and the default; "as_written"; a
        built-in model's name; or your own model.
    z0
        For Touchstone, the reference impedance in ohms. The default is a result's own, and otherwise 50 Ω.
    solve_all
        For Touchstone, whether to solve every frequency and interpolate none. The default is False.
    progress
        A function that is called with the stage, the work done and its total. By default nothing is reported.
    **null_options
        The point `at` and the other keywords of `null`, for a drive that keeps that point dark.

    Returns
    -------
    pathlib.Path
        The path that was written.

    Raises
    ------
    InputError
        If the subject cannot be used, the extension is unknown, an option does not fit that kind of file, or the
        output cannot be written or is the input file itself.

    Examples
    --------
    >>> import darkspot
    >>> path = darkspot.export("examples/handset_900mhz.toml", "pair.toml")
    >>> print(path, f"{darkspot.load(path).frequency / 1e6:.0f} MHz")
    pair.toml 900 MHz
    """
    path = _read_path(output)
    options = ExportOptions(path, drive, vary or {}, model, _line_impedance(subject, z0), solve_all, null_options)
    options.check(_file_of(subject))
    for warning in write_export(load(_scenario_of(subject)), options, progress):
        logging.getLogger("darkspot").warning("warning: %s", warning)
    return path


def _titled_by_name(plots: Iterable[Plot], title: str) -> dict[str, Plot]:
    """Return the plots by their names, each with this title above it."""
    return {plot.name: plot.titled(title) for plot in plots}


def _read_path(name: object) -> Path:
    """Return the user's name for a file as a path, and refuse anything that is not such a name."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{quoted_value(name)} is no path; give a file's name as text")
    return Path(name)


def _file_of(subject: object) -> Path | None:
    """Return the path that a subject was given as, or None if it was given as an object."""
    return Path(subject) if isinstance(subject, str | os.PathLike) else None


def _scenario_of(subject: Loadable | Result) -> Loadable:
    """Return a result's scenario, and any other subject as it is."""
    return subject.scenario if isinstance(subject, Result) else subject


def _line_impedance(subject: Loadable | Result, z0: Value) -> float:
    """Return the feed line's impedance in ohms: `z0` if it is given, or else a result's own, or else the default."""
    if z0 is not None:
        return read_z0(z0)
    return subject.z0 if isinstance(subject, Result) else REFERENCE_OHMS


def _result_of(subject: Loadable | Result, model: str | Model | None, z0: Value) -> Result:
    """Return the subject's comparison. A result is not compared again, unless a `model` is given."""
    ohms = _line_impedance(subject, z0)
    if isinstance(subject, Result) and model is None:
        return subject.in_z0(ohms)
    return compare(_scenario_of(subject), model, z0=ohms)
