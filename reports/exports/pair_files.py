"""A pair's nulling drive and its currents, for files. The currents come with the warnings that go with them."""

import csv
import io

from analytic import base_currents
from comparisons import Scenario, compare
from comparisons.files import text_cell
from comparisons.inputs.building import generators
from comparisons.nulls.drives import Bench, proposed_drives
from comparisons.nulls.views import wire_currents

FORMAT_VERSION = 1


def with_null_drive(scenario: Scenario) -> Scenario:
    """The scenario with the EMFs that null E_z at the compensation point in NEC."""
    result = compare(scenario)
    emf, aux_emf = proposed_drives(Bench.of(result), result)[0]["nec"].emfs.tolist()
    return scenario.replace(emf=emf, aux_emf=aux_emf)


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
