"""The study's chapters on the dark spot, the head and the broadcast station.

The dark spot is that of the paper's own 1 GHz example, with short arms and with quarter-wave arms. Protecting a head is
the paper's purpose, and its last claim. The station is its medium-wave case.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from comparisons import DarkSpot, HeadStudy
from comparisons.fields.cautions import NOT_COMPLIANCE, rounded
from comparisons.heads.drives import LEAST_SAR, PAPERS_DRIVE, PASSIVE_LOAD
from comparisons.heads.study import effect_in_words
from comparisons.jobs import silent
from comparisons.judging.models import PAPER
from comparisons.nulls.excitation import MAIN
from comparisons.nulls.pair_study import NOT_SAFETY
from comparisons.nulls.plot_data import field_maps
from comparisons.nulls.point_drives import ALONE, LEAST, NEAR_ENOUGH_DB, PASSIVE, PointOutcome
from comparisons.results.result import REFERENCE
from comparisons.study import station
from comparisons.study.claims import SLIGHT_DB, field_components
from comparisons.study.run import PaperStudy
from comparisons.study.station import Shielded
from reports.figures.nulls import change_maps, cut_plot, field_map, pattern_plot, trade_off_plot
from reports.figures.study import price_plot, shielding_plot
from reports.pdf.document import Document
from reports.pdf.sections import HEAD_METHOD, clearance_figure, patterns_figure, sections_figure
from reports.text.formats import Table, si
from reports.text.head_text import head_sentence, radiated_table
from reports.text.null_text import depth_text, protection_text
from reports.text.study_text import arm_text, region_text

_STATION_GRID = 81  # Points along a side of the maps around the station.


def spot_chapter(document: Document, study: PaperStudy) -> None:
    """Add the chapter on the dark spot's shape and what it costs, which covers the paper's claims 5 to 7."""
    short, long = study.spots.values()
    example = long.comparison.scenario
    floor_db = long.outcomes[REFERENCE].depths["currents"]["e"].floor_db
    document.heading("The dark spot")
    document.text(
        f"The paper's example is {si(example.frequency, 'Hz')}, with the radiators 1 to 2 cm apart. We take "
        f"b = {si(example.spacing, 'm')}, a = {example.radius / example.wavelength:g} λ and "
        f"ρ0 = {si(example.null_distance, 'm')}, with short arms of "
        f"{arm_text(short.comparison.scenario)} and quarter-wave arms. Each drive is tried in NEC: the models' current "
        "ratios, NEC's own exact ratio, and the drive that leaves the least mean |E|² in a ball of air, “the sphere”, "
        f"around the compensation point. {NOT_SAFETY}"
    )
    document.heading("Its shape (claims 5 and 6)", 2)
    document.text(_shape_text(short), _shape_text(long))
    document.figure(
        cut_plot(long),
        "With quarter-wave arms, the field in NEC along the line through both feeds, for each drive's current ratio. "
        f"No null can be shown below NEC's floor of {floor_db:.0f} dB.",
    )
    for spot in (short, long):
        document.figure(
            field_map(spot, field_maps(spot), PAPER),
            f"Arms of {arm_text(spot.comparison.scenario)}. The field in the feed plane (top) and in the plane of the "
            "wires (bottom): as the paper predicts it, as NEC finds it for the same currents, and for NEC's exact "
            "drive.",
        )
    document.heading("Its price (claim 7)", 2)
    _price_section(document, study)
    document.figure(pattern_plot(long), _pattern_caption(long))
    document.figure(
        trade_off_plot(long),
        "With quarter-wave arms, the best protection of the sphere for each limit on azimuth ripple, and where the "
        f"point nulls lie. {protection_text(long)}",
    )


def _shape_text(spot: DarkSpot) -> str:
    """Return a paragraph on the depth and the size of the spot that the paper's current ratio gives."""
    arms = arm_text(spot.comparison.scenario)
    paper = spot.outcomes[PAPER]
    extent = paper.extents[-20]["x"]
    parts = field_components(spot.comparison)
    return (
        f"With arms of {arms}, the paper's current ratio lowers |E| at the compensation point to "
        f"{depth_text(paper.depths['currents']['e'])} dB, and to {depth_text(paper.depths['equal_power']['e'])} dB at "
        f"equal radiated power. The spot is {si(extent.high - extent.low, 'm', 2)} long at −20 dB. The magnetic field "
        f"changes by {paper.depths['equal_power']['h'].db:+.1f} dB at equal power. Above the point the radial "
        f"field cannot be cancelled together with Ez: ρ0/2 higher, the best drive leaves {depth_text(parts.least)} dB."
    )


def _price_section(document: Document, study: PaperStudy) -> None:
    """Add what an exact null costs in the far field, against its distance."""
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
    exact = spot.outcomes[REFERENCE]
    sphere = spot.outcomes["sphere"]
    return (
        f"Far field with arms of {arm_text(spot.comparison.scenario)}, at equal main current. "
        f"The exact null changes the radiated power by {exact.cost.power_db:+.1f} dB, "
        f"with {exact.cost.ripple_db:.1f} dB of azimuth ripple; the best drive for the sphere by "
        f"{sphere.cost.power_db:+.1f} dB, with {sphere.cost.ripple_db:.1f} dB."
    )


def head_chapter(document: Document, study: PaperStudy) -> None:
    """Add the chapter on the head: what the paper's drive does to it, and what better drives do."""
    short, long = study.heads.values()
    regions = study.claims["head"].regions
    document.heading("The head (claim 8)")
    document.text(
        "The paper's purpose is to cut the power that a user's head absorbs, without distorting the pattern, yet its "
        f"equations have no head. Here one stands beside its example. {head_sentence(long.scenario)}",
        "Each drive is set against the main radiator alone, at equal radiated power, which is what the head "
        "does not absorb. " + " ".join(map(_papers_drive_text, (short, long))),
    )
    where = "; ".join(f"for {region.line.where}, {region_text(region)}" for region in regions)
    document.figure(
        shielding_plot([region.line for region in regions]),
        "The paper's drive against the main radiator alone at equal radiated power, as the compensation point moves "
        f"from the skin to the centre. The drive lowers both figures and adds at most {SLIGHT_DB:g} dB of ripple: "
        f"{where}.",
    )
    document.heading("Better drives", 2)
    document.text(
        "The scenario's own drive feeds only the main radiator, and leaves the auxiliary ending in its generator. "
        "The true null cancels Ez at the compensation point with the head present. The passive auxiliary has no "
        "generator, only the reactance that is best for the absorbed power, which need not be best for the SAR. Two "
        "more drives are sought for the least absorbed power and the least peak SAR.",
    )
    for head in (short, long):
        table = radiated_table(head)
        document.table(replace(table, title=f"{table.title}, with arms of {arm_text(head.scenario)}"))
    document.heading(f"Inside the head, with arms of {arm_text(long.scenario)}", 2)
    document.text(HEAD_METHOD)
    sections_figure(document, long)
    patterns_figure(document, long)
    clearance_figure(document, long, silent)
    document.heading("What the drives take to build", 2)
    document.text(*map(_building_text, (long, short)))


def _papers_drive_text(head: HeadStudy) -> str:
    """Return a sentence on what the paper's drive does to the absorbed power and the SAR."""
    absorbed = effect_in_words(head.outcomes, PAPERS_DRIVE, "absorbed_w")
    sar = effect_in_words(head.outcomes, PAPERS_DRIVE)
    return (
        f"With arms of {arm_text(head.scenario)}, the paper's drive makes the absorbed power {absorbed} and the "
        f"peak 10 g SAR {sar}."
    )


def _building_text(head: HeadStudy) -> str:
    """Return a paragraph on what it takes to build the drive with the least SAR, and the passive load."""
    best = head.outcomes[LEAST_SAR]
    passive = head.outcomes[PASSIVE_LOAD]
    _, load = passive.drive.terminations
    assert passive.costs.reactance
    volts = si(abs(best.drive.emfs[MAIN]), "V", 3)
    return (
        f"With arms of {arm_text(head.scenario)}, the drive with the least SAR needs {volts} at the "
        f"main port when one watt is accepted, and passes {best.powers.circulating_w:.2g} W from one port to the "
        f"other. The passive load is a reactance of {load.imag:+.0f} Ω, and a mistake of 2 % in it adds "
        f"{passive.costs.reactance.sar_10g:z.1f} dB to the SAR."
    )


def station_chapter(document: Document, study: PaperStudy) -> None:
    """Add the chapter on shielding a house beside a medium-wave mast."""
    cases = study.station
    mast = station.MAIN
    alone = next(iter(cases.values())).for_e.outcomes[ALONE]
    document.heading("A house beside a medium-wave mast")
    document.text(
        f"The paper also proposes its dark spot for people near a broadcast station. Here a mast of {mast.height:g} m "
        f"takes {si(station.POWER, 'W')} at {si(station.FREQUENCY, 'Hz')} over perfect ground, and a sphere of radius "
        f"{station.HOUSE_RADIUS:g} m, {station.HOUSE[0]:g} m away, stands for a house. Alone, the mast gives "
        f"{rounded(alone.e.value)} V/m and {rounded(alone.h.value)} A/m there. Each auxiliary has either a transmitter "
        f"of its own, or only a coil or capacitor. Every base has {station.BASE_LOSS:g} Ω of loss. {NOT_COMPLIANCE}"
    )
    document.verdict(" ".join(_station_findings(cases)))
    document.table(_station_table(cases))
    most_masts = max(cases, key=lambda most_masts: len(station.ARRANGEMENTS[most_masts]))
    document.figure(
        change_maps(cases[most_masts].for_e, (LEAST, PASSIVE), _STATION_GRID),
        f"The arrangement “{most_masts}”: what the drive for the least E, and the best passive tuning, do to E and "
        "to H. Blue is weaker than with the mast alone. Beside each auxiliary the field rises.",
    )


def _station_findings(cases: Mapping[str, Shielded]) -> list[str]:
    """Return sentences on the short auxiliaries, on the tall ones, and on passive tuning against transmitters."""
    sentences = []
    tall = [name for name in cases if station.ARRANGEMENTS[name][0].height >= station.MAIN.height]
    short = [name for name in cases if name not in tall]
    for subject, names in (("Short auxiliaries near the house change", short), ("A second full mast changes", tall)):
        least_e = [cases[name].for_e.outcomes[LEAST] for name in names]
        if not least_e:
            continue
        e_change = _range_db(outcome.e_db for outcome in least_e)
        h_change = _range_db(outcome.h_db for outcome in least_e)
        pattern_change = max(outcome.pattern_change_db for outcome in least_e)
        sentences.append(
            f"{subject} E by {e_change} dB and H by {h_change} dB, and the pattern by up to {pattern_change:.1f} dB."
        )

    least_h = [cases[name].for_h.outcomes[LEAST] for name in short]
    e_change = _range_db(outcome.e_db for outcome in least_h)
    h_change = _range_db(outcome.h_db for outcome in least_h)
    sentences.append(f"Set for the least H, the short ones change H by {h_change} dB, and E by {e_change} dB.")

    shortfall = max(case.for_e.outcomes[PASSIVE].e_db - case.for_e.outcomes[LEAST].e_db for case in cases.values())
    sentences.append(f"In E, passive tuning comes within {shortfall:.1f} dB of further transmitters.")
    return sentences


def _station_table(cases: Mapping[str, Shielded]) -> Table:
    """Return the table of what each arrangement does to the house and the pattern, when driven and when passive."""

    def changes(outcome: PointOutcome) -> list[str]:
        return [f"{outcome.e_db:+z.1f}", f"{outcome.h_db:+z.1f}", f"{outcome.pattern_change_db:.1f}"]

    def cells(case: Shielded, drive: str) -> list[str]:
        for_e = case.for_e.outcomes[drive]
        assert for_e.builds
        return [*changes(for_e), f"{100 * for_e.builds.counting.share:.0f}", *changes(case.for_h.outcomes[drive])]

    rows = []
    for name, case in cases.items():
        rows.append([name, "driven", *cells(case, LEAST)])
        rows.append(["", "passive", *cells(case, PASSIVE)])
    tolerances = case.for_e.criteria.tolerances  # Every arrangement has the same.
    header = ["auxiliaries", "", "Set for E:\nE", "\nH", "\npattern", "\nyield %", "Set for H:\nE", "\nH", "\npattern"]
    note = (
        f"The yield is the share of builds within {NEAR_ENOUGH_DB:g} dB of their level, untrimmed, with errors of "
        f"{tolerances.amplitude_db:g} dB and {tolerances.phase_deg:g}° in each EMF, or "
        f"{100 * tolerances.reactance:g} % in each reactance."
    )
    title = "Changes in dB in the house and in the pattern, at equal radiated power"
    return Table(title, header, rows, note, left=2)


def _range_db(changes: Iterable[float]) -> str:
    """Return the range of some changes in dB, from the greatest to the least, or one number if those are alike."""
    values = list(changes)
    return " to ".join(dict.fromkeys(f"{value:+z.1f}" for value in (max(values), min(values))))
