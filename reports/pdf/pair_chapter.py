"""A report's chapter on one pair."""

from comparisons import Comparison, InputError, Model, dark_spot
from comparisons.judging.verdicts import PASS
from comparisons.nulls.spot import NOT_SAFETY
from comparisons.nulls.views import field_maps
from comparisons.progress import Progress
from comparisons.sweeps.plan import surroundings
from comparisons.sweeps.runner import solve_plan
from reports.figures.driven import driven_plots
from reports.figures.maps import validity_map
from reports.figures.spot import field_map, pattern_plot
from reports.figures.wires import geometry_plot, own_current_plot
from reports.pdf.antenna_sections import Choices, band_section, patterns_figure, wires_figure
from reports.pdf.document import Document
from reports.text import null_tables, pair_tables
from reports.text.formats import listed
from reports.text.geometry import geometry_table

_GRID = 61
_WITHOUT_HEAD = "NEC's figures and the models' are without the head, which has the last section of this chapter."


def pair_chapter(document: Document, result: Comparison, choices: Choices, progress: Progress) -> None:
    s, model = result.scenario, choices.model or "folded"
    document.heading(s.name, new_page=True)
    document.verdict(result.summary)
    document.text(*(s.origin.understood if s.origin else ()), *[_WITHOUT_HEAD] * s.has_head)
    document.table(geometry_table(s))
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
    document.figure(
        own_current_plot(result),
        "Currents along the wires above the feed, with NEC's base currents for this scenario's generators imposed on "
        "every model, so that only the shapes differ.",
    )
    document.heading("With its own drive", 2)
    wires, *patterns = driven_plots(result)
    document.table(pair_tables.driven_table(result, choices.z0))
    wires_figure(document, wires)
    for plot in patterns:
        patterns_figure(document, plot)
    band_section(document, result, choices, progress)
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
    document.text(" ".join([spot.summary, *null_tables.remarks(spot), NOT_SAFETY]))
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
