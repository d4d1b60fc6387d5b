"""The study's chapter on the dark spot in the paper's own example."""

from comparisons import DarkSpot
from comparisons.nulls.pair_study import NOT_SAFETY
from comparisons.nulls.plot_data import field_maps
from comparisons.study.claims import components
from comparisons.study.run import Study
from reports.figures.claims import price_plot
from reports.figures.spot import cut_plot, field_map, pattern_plot, trade_off_plot
from reports.pdf.document import Document
from reports.text.formats import si
from reports.text.null_text import depth_text, protection_text
from reports.text.study_text import arm_text


def spot_chapter(document: Document, study: Study) -> None:
    short, long = study.spots.values()
    s = long.comparison.scenario
    document.heading("The dark spot")
    document.text(
        f"The paper's example is {si(s.frequency, 'Hz')}, with the radiators 1 to 2 cm apart. We take "
        f"b = {si(s.spacing, 'm')}, a = {s.radius / s.wavelength:g} λ and ρ0 = {si(s.null_distance, 'm')}, "
        "with short arms of "
        f"{arm_text(short.comparison.scenario)} and quarter-wave arms. Each drive is tried in NEC: the models' current "
        "ratios, NEC's own exact ratio, and the drive that leaves the least mean |E|² in a ball of air, “the sphere”, "
        f"around the compensation point. {NOT_SAFETY}"
    )
    document.heading("Its shape (claims 5 and 6)", 2)
    document.text(_shape(short), _shape(long))
    document.figure(
        cut_plot(long),
        "With quarter-wave arms, the field in NEC along the line through both feeds, for each drive's current ratio. "
        f"No null can be shown below NEC's floor of {long.outcomes['nec'].depths['currents']['e'].floor_db:.0f} dB.",
    )
    for spot in (short, long):
        document.figure(
            field_map(spot, field_maps(spot), "folded"),
            f"Arms of {arm_text(spot.comparison.scenario)}. The field in the feed plane (top) and in the plane of the "
            "wires (bottom): as the paper predicts it, as NEC finds it for the same currents, and for NEC's exact "
            "drive.",
        )
    document.heading("Its price (claim 7)", 2)
    _price(document, study)
    document.figure(pattern_plot(long), _pattern_caption(long))
    document.figure(
        trade_off_plot(long),
        "With quarter-wave arms, the best protection of the sphere for each limit on azimuth ripple, and where the "
        f"point nulls lie. {protection_text(long)}",
    )


def _shape(spot: DarkSpot) -> str:
    arms, paper = arm_text(spot.comparison.scenario), spot.outcomes["folded"]
    extent, parts = paper.extents[-20]["x"], components(spot.comparison)
    return (
        f"With arms of {arms}, the paper's current ratio lowers |E| at the compensation point to "
        f"{depth_text(paper.depths['currents']['e'])} dB, and to {depth_text(paper.depths['equal_power']['e'])} dB at "
        f"equal radiated power. The spot is {si(extent.high - extent.low, 'm', 2)} long at −20 dB. The magnetic field "
        f"changes by {paper.depths['equal_power']['h'].db:+.1f} dB at equal power. Above the point the radial "
        f"field cannot be cancelled together with Ez: ρ0/2 higher, the best drive leaves {depth_text(parts.least)} dB."
    )


def _price(document: Document, study: Study) -> None:
    claim = study.claims["price"]
    document.text(
        "The paper argues that the near field falls as 1/R³, so that a small moment suffices to cancel it. That needs "
        "a radiator that is short beside its distance from the compensation point, and a point much nearer to the "
        "auxiliary than to the main radiator. Quarter-wave arms need nearly equal and opposite currents, which "
        "radiate little and far from evenly."
    )
    document.figure(
        price_plot([region.line for region in claim.regions]),
        "NEC's exact null at 1 GHz against the distance from the auxiliary to the compensation point. The grey lines "
        "are the test's limits.",
    )


def _pattern_caption(spot: DarkSpot) -> str:
    exact, sphere = spot.outcomes["nec"], spot.outcomes["sphere"]
    return (
        f"Far field with arms of {arm_text(spot.comparison.scenario)}, at equal main current. "
        f"The exact null changes the radiated power by {exact.cost.power_db:+.1f} dB, "
        f"with {exact.cost.ripple_db:.1f} dB of azimuth ripple; the best drive for the sphere by "
        f"{sphere.cost.power_db:+.1f} dB, with {sphere.cost.ripple_db:.1f} dB."
    )
