"""The report on users' scenarios: a summary, and a chapter for each."""

import hashlib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from comparisons import Comparison, InputError, Model, dark_spot
from comparisons.judging.verdicts import PASS, worst
from comparisons.nulls.spot import NOT_SAFETY
from comparisons.nulls.views import field_maps
from comparisons.pairs.quantities import LABELS
from comparisons.progress import Progress, within
from comparisons.sweeps.plan import surroundings
from comparisons.sweeps.runner import solve_plan
from reports.commands.cases import Case
from reports.figures.maps import validity_map
from reports.figures.spot import field_map, pattern_plot
from reports.figures.wires import geometry_plot, wire_current_plot
from reports.pdf import standing_text
from reports.pdf.document import Document
from reports.text import null_tables, pair_tables
from reports.text.formats import NONE, Table, listed

_GRID = 61


def file_report(cases: Sequence[Case], model: str | Model, command: str, progress: Progress) -> Document:
    document = Document(
        "Validation report", f"Close radiators: the model of {standing_text.PAPER}, compared with NEC-2."
    )
    results = [case.result for case in cases if isinstance(case.result, Comparison)]
    _summary(document, cases, results[0].model)
    for number, result in enumerate(results, 1):
        _chapter(document, result, model, within(progress, f"scenario {number} of {len(results)}"))
    standing_text.limits(document)
    digests = [
        [str(case.file), f"SHA-256 {hashlib.sha256(case.file.read_bytes()).hexdigest()}"]
        for case in cases
        if case.file and isinstance(case.result, Comparison)
    ]
    standing_text.provenance(document, command, digests)
    return document


def _summary(document: Document, cases: Sequence[Case], model: str) -> None:
    rows = []
    for file, result in cases:
        if isinstance(result, InputError):
            rows.append([str(file), "refused", str(result).removeprefix(f"{file}: "), NONE])
        else:
            rows.append([result.scenario.name, result.verdict, _worst(result), result.simplest_model or "none"])
    counts = listed([f"{count} {verdict}" for verdict, count in Counter(row[1] for row in rows).items()])
    subject = "the paper's circuit (folded)" if model == "folded" else f"the model {model}"
    document.heading("Summary")
    document.verdict(f"Verdicts on {subject}: {counts}.")
    header = ["scenario", "verdict", "worst quantity", "simplest that passes"]
    document.table(Table("Each scenario's verdict", header, rows, left=4), [1, 0, 1, 0], verbatim=True)
    document.heading("Method", 2)
    standing_text.conventions(document)
    standing_text.reference_method(document)


def _worst(result: Comparison) -> str:
    row = worst(result.rows[result.model].values())
    if row.reason or result.doubts:
        return row.reason or "the NEC reference is doubtful"
    return f"{LABELS[row.quantity]}: {pair_tables.error_text(row)}"


def _chapter(document: Document, result: Comparison, model: str | Model, progress: Progress) -> None:
    s = result.scenario
    document.heading(s.name, new_page=True)
    document.verdict(result.summary)
    document.text(*(s.origin.understood if s.origin else ()), pair_tables.geometry_line(s))
    document.figure(geometry_plot(s), "The geometry, with the compensation point and the feed gaps.")
    document.blocks(pair_tables.audit_blocks(result))
    document.heading("Comparison with NEC", 2)
    document.blocks(
        [pair_tables.errors_table(result), *pair_tables.values_tables(result), pair_tables.causes_table(result)]
    )
    document.blocks([pair_tables.checks_table(result) if result.doubts else _passed_checks(result)])

    plan = surroundings(s, model)
    rows = solve_plan(plan, progress=progress)
    passing = (rows["verdict"][rows["model"] == result.model] == PASS).sum()
    document.heading("Around this geometry", 2)
    document.figure(
        validity_map(plan, plan.axes[0], plan.axes[1], rows, mark_scenario=True),
        f"Each model's largest error as the arms and the spacing change, with the arms in their present ratio. "
        f"The model {result.model} passes at {passing} of these {plan.size} points.",
    )
    currents = np.array([result.rows["galerkin"][quantity].nec for quantity in ("j1", "j2")])
    document.figure(
        wire_current_plot(result, currents),
        "Currents along the wires above the feed, with NEC's base currents for this scenario's generators imposed on "
        "every model, so that only the shapes differ.",
    )
    _dark_spot(document, result, model, progress)


def _passed_checks(result: Comparison) -> str:
    laws = [f"its {check}" for check in result.checks if check.name.endswith(("error", "uncertainties"))]
    if not laws:
        return "NEC's error was measured against the exact kernel of a tube, and the wires meet the rules for that."
    return f"The NEC reference meets the thin-wire rules; {listed(laws)}."


def _dark_spot(document: Document, result: Comparison, model: str | Model, progress: Progress) -> None:
    document.heading("The dark spot", 2)
    try:
        spot = dark_spot(result.scenario, model=model, progress=progress)
    except InputError as error:
        document.text(f"The dark spot cannot be studied here: {error}.")
        return
    document.text(" ".join([*null_tables.remarks(spot), NOT_SAFETY]))
    drive = result.model if result.model in spot.outcomes else "galerkin"
    depth = null_tables.depth_text(spot.outcomes[drive].depths["currents"]["e"])
    document.figure(
        field_map(spot, field_maps(spot, _GRID, progress), drive),
        f"The field in the feed plane (top) and in the plane of the wires (bottom). With the current ratio of {drive}, "
        f"NEC finds {depth} dB at the compensation point.",
    )
    cost = spot.outcomes["nec"].cost
    document.figure(
        pattern_plot(spot),
        f"Far field in NEC at equal main current. The exact null changes the radiated power by {cost.power_db:+.1f} dB "
        f"and has {cost.ripple_db:.1f} dB of azimuth ripple.",
    )
    document.blocks(null_tables.tables_of(spot))
