"""The study's chapter on the dark spot in the paper's own example."""

from comparisons import DarkSpot
from comparisons.nulls.spot import NOT_SAFETY
from comparisons.nulls.views import field_maps
from comparisons.study.run import Study
from reports.figures.spot import cut_plot, field_map, pattern_plot, trade_off_plot
from reports.figures.wires import wire_current_plot
from reports.pdf.document import Document
from reports.text import null_tables
from reports.text.formats import si
from reports.text.geometry import geometry_table
from reports.text.null_tables import depth_text


def spot_chapter(document: Document, study: Study) -> None:
    short, long = study.spots.values()
    document.heading("The dark spot")
    document.text(
        "The paper's example is 1 GHz, with the radiators 1 to 2 cm apart. Each drive below is tried in NEC: the "
        "ratios (12) and (3), galerkin's, NEC's exact one, and the one that minimises mean |E|² over a sphere around "
        f"the compensation point at fixed radiated power. {NOT_SAFETY}"
    )
    _opening(document, short)
    document.figure(pattern_plot(short), _pattern_caption(short))
    _opening(document, long)
    exact, paper = long.outcomes["nec"], long.outcomes["folded"]
    document.figure(
        cut_plot(long),
        "The field along the line through both feeds, in NEC. The exact null is limited by NEC's floor of "
        f"{exact.depths['currents']['e'].floor_db:.0f} dB; the paper's ratio reaches "
        f"{depth_text(paper.depths['currents']['e'])} dB.",
    )
    document.blocks(null_tables.tables_of(long))
    document.figure(pattern_plot(long), _pattern_caption(long))
    ratio = exact.drive.ratio
    document.figure(
        wire_current_plot(long.comparison, exact.drive.imposed),
        f"Currents along the wires for the exact null. The anti-phase part is {abs((1 - ratio) / (1 + ratio)):.1f} "
        "times the in-phase part at the base.",
    )
    document.figure(
        trade_off_plot(long),
        "The best protection of the sphere for each limit on azimuth ripple, and where the point nulls lie. "
        + null_tables.protection_text(long),
    )


def _opening(document: Document, spot: DarkSpot) -> None:
    s, depths = spot.comparison.scenario, spot.outcomes["folded"].depths
    extent = spot.outcomes["folded"].extents[-20]["x"]
    document.heading(s.name, 2)
    document.table(geometry_table(s))
    document.text(
        f"The paper's drive nulls Ez to {depth_text(depths['currents']['ez'])} dB with its "
        f"currents imposed, to {depth_text(depths['emfs']['ez'])} dB with its EMFs applied, and to "
        f"{depth_text(depths['equal_power']['ez'])} dB at equal radiated power. The magnetic field there changes by "
        f"{depths['equal_power']['h'].db:+.1f} dB at equal power."
    )
    document.figure(
        field_map(spot, field_maps(spot), "folded"),
        "The field in the feed plane (top) and in the plane of the wires (bottom): as the paper predicts it, as NEC "
        f"finds it for the same currents, and for NEC's exact drive. In NEC the −20 dB region is "
        f"{si(extent.high - extent.low, 'm', 2)} long on the x axis.",
    )


def _pattern_caption(spot: DarkSpot) -> str:
    exact, sphere = spot.outcomes["nec"], spot.outcomes["sphere"]
    return (
        f"Far field at equal main current. The exact null changes the radiated power by {exact.cost.power_db:+.1f} dB, "
        f"with {exact.cost.ripple_db:.1f} dB of azimuth ripple; the best drive for the sphere by "
        f"{sphere.cost.power_db:+.1f} dB, with {sphere.cost.ripple_db:.1f} dB."
    )
