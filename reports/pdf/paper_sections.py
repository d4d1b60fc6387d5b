"""What a pair adds to its chapter: the paper's error by cause, the geometries around it, and the dark spot."""

from comparisons import Comparison, InputError, Model, dark_spot
from comparisons.jobs import Progress
from comparisons.judging.verdicts import PASS
from comparisons.nulls.pair_study import NOT_SAFETY
from comparisons.nulls.plot_data import field_maps
from comparisons.sweeps.pair_plan import surroundings
from comparisons.sweeps.runner import solve_plan
from reports.figures.maps import validity_map
from reports.figures.spot import field_map, pattern_plot
from reports.figures.wires import geometry_plot, own_current_plot
from reports.pdf.document import Document
from reports.text.null_text import depth_text, remarks, tables_of
from reports.text.result_tables import ACROSS_A_PAGE, causes_table, values_tables

_GRID = 61
_WITHOUT_HEAD = "NEC's figures and the models' are without the head, which has the last section of this chapter."


def paper_sections(document: Document, result: Comparison, model: str | Model, progress: Progress) -> None:
    document.heading("The paper's circuit", 2)
    if result.scenario.has_head:
        document.text(_WITHOUT_HEAD)
    document.figure(geometry_plot(result.scenario), "The pair, with the compensation point and the feed gaps.")
    document.blocks([*values_tables(result, ACROSS_A_PAGE), causes_table(result)])
    plan = surroundings(result.scenario, model)
    rows = solve_plan(plan, progress=progress)
    passing = (rows["verdict"][rows["model"] == result.model] == PASS).sum()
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
    _dark_spot(document, result, model, progress)


def _dark_spot(document: Document, result: Comparison, model: str | Model, progress: Progress) -> None:
    document.heading("The dark spot", 2)
    try:
        spot = dark_spot(result.scenario, model=model, progress=progress)
    except InputError as error:
        document.text(f"The dark spot cannot be studied here: {error}.")
        return
    document.text(" ".join([spot.summary, *remarks(spot), NOT_SAFETY]))
    drive = result.model if result.model in spot.outcomes else "galerkin"
    depth = depth_text(spot.outcomes[drive].depths["currents"]["e"])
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
    document.blocks(tables_of(spot))
