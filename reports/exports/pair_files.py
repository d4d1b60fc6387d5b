"""A scenario's results as Touchstone and CSV text. Each comes with the warnings that go with it."""

import csv
import io
from collections.abc import Mapping

import numpy as np

from analytic import base_currents
from comparisons import InputError, Scenario, compare
from comparisons.files import text_cell
from comparisons.nulls.drives import Bench, proposed_drives
from comparisons.nulls.views import wire_currents
from comparisons.pairs.building import generators
from comparisons.progress import Progress
from comparisons.sweeps.plan import make_plan
from reports.text.formats import si

FORMAT_VERSION = 1
REFERENCE_OHMS = 50
MAX_FREQUENCIES = 10_000


def with_null_drive(scenario: Scenario) -> Scenario:
    """The scenario with the EMFs that null E_z at the compensation point in NEC."""
    result = compare(scenario)
    emf, aux_emf = proposed_drives(Bench.of(result), result)[0]["nec"].emfs.tolist()
    return scenario.replace(emf=emf, aux_emf=aux_emf)


def touchstone(scenario: Scenario, spans: Mapping[str, str], model: str, progress: Progress) -> tuple[str, list[str]]:
    """S parameters of the two radiators without their generators. The geometry stays fixed in metres."""
    swept = spans or (scenario.origin and len(scenario.origin.frequencies) > 1)
    around = {"frequency": (scenario.frequency * np.linspace(0.9, 1.1, 21)).tolist()}
    plan = make_plan(scenario, spans if swept else around, "folded" if model == "nec" else model)
    if plan.size > MAX_FREQUENCIES:
        raise InputError(f"{plan.size} frequencies exceed the limit of {MAX_FREQUENCIES}; use a smaller count")
    points = [plan.at({"frequency": hertz}) for hertz in sorted({value.real for value in plan.axes[0].values})]
    lines, skipped, doubted, unit = [], [], [], np.eye(2) * REFERENCE_OHMS
    for done, point in enumerate(points, 1):
        result = compare(point, plan.model)
        prediction = result.predictions[result.model]
        z = result.reference.finest.impedance if model == "nec" else prediction.impedance
        if model == "nec" and result.doubts:
            doubted.append(f"{si(point.frequency, 'Hz', 6)} (its {result.doubts[0]})")
        if np.isfinite(z).all():
            s = (z - unit) @ np.linalg.inv(z + unit)
            # Touchstone's order for a two-port is S11, S21, S12, S22.
            lines.append(f"{point.frequency:.12g} " + " ".join(f"{v.real:.12g} {v.imag:.12g}" for v in s.T.ravel()))
        else:
            skipped.append(f"{si(point.frequency, 'Hz', 6)} ({prediction.reason})")
        progress("Frequencies", done, len(points))
    if not lines:
        raise InputError(f"model = {model!r}: it has no value at any frequency, from {skipped[0]}; choose another")
    warnings = [f"{len(skipped)} frequencies are left out, the first being {skipped[0]}"] if skipped else []
    warnings += [f"NEC is doubtful at {len(doubted)} frequencies, the first being {doubted[0]}"] if doubted else []
    comments = [f"Name: {scenario.name}", f"Written by darkspot from {model}. Port 1 is the main radiator.", *warnings]
    head = [f"! {' '.join(comment.splitlines())}" for comment in comments]
    return "\n".join([*head, f"# Hz S RI R {REFERENCE_OHMS}", *lines, ""]), warnings


def currents_csv(scenario: Scenario) -> tuple[str, list[str]]:
    """The current at the centre of each of NEC's segments, for the scenario's EMFs and generators."""
    result = compare(scenario)
    impedances = {"nec": result.reference.finest.impedance} | {n: p.impedance for n, p in result.predictions.items()}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["name", "model", "wire", "z_m", "current_re_a", "current_im_a", "format_version"])
    along = [wire_currents(result, wire) for wire in (0, 1)]
    warnings = [f"NEC is doubtful: its {doubt}" for doubt in result.doubts]
    for model, impedance in impedances.items():
        if model != "nec" and (reason := result.rows[model]["j1"].reason):
            warnings.append(f"{model} is left out; it is {reason}")
            continue
        drive = base_currents(impedance, [scenario.emf, scenario.aux_emf], generators(scenario)).value
        for wire, (heights, currents) in zip(("main", "auxiliary"), along, strict=True):
            samples = list(zip(heights, currents[model] @ drive, strict=True))
            lower = [(-z, current) for z, current in reversed(samples) if scenario.kind == "dipole"]
            for z, current in lower + samples:
                numbers = (f"{number:.10g}" for number in (z, current.real, current.imag))
                writer.writerow([text_cell(scenario.name), model, wire, *numbers, FORMAT_VERSION])
    return text.getvalue(), warnings
