"""The study's chapter on the paper's medium-wave case."""

from collections.abc import Mapping

from comparisons.fields.cautions import NOT_COMPLIANCE, figures
from comparisons.nulls.point_drives import ALONE, LEAST, NEAR_ENOUGH_DB, PASSIVE, PointOutcome
from comparisons.study import station
from comparisons.study.run import Study
from comparisons.study.station import Shielded
from reports.figures.drives import change_maps
from reports.pdf.document import Document
from reports.text.formats import Table, si

_GRID = 81


def station_chapter(document: Document, study: Study) -> None:
    cases, mast = study.station, station.MAIN
    alone = next(iter(cases.values())).for_e.outcomes[ALONE]
    document.heading("A house beside a medium-wave mast")
    document.text(
        f"The paper also proposes its dark spot for people near a broadcast station. Here a mast of {mast.height:g} m "
        f"takes {si(station.POWER, 'W')} at {si(station.FREQUENCY, 'Hz')} over perfect ground, and a sphere of radius "
        f"{station.HOUSE_RADIUS:g} m, {station.HOUSE[0]:g} m away, stands for a house. Alone, the mast gives "
        f"{figures(alone.e.value)} V/m and {figures(alone.h.value)} A/m there. Each auxiliary has either a transmitter "
        f"of its own, or only a coil or capacitor. Every base has {station.BASE_LOSS:g} Ω of loss. {NOT_COMPLIANCE}"
    )
    document.verdict(" ".join(_findings(cases)))
    document.table(_table(cases))
    name = max(cases, key=lambda name: len(station.ARRANGEMENTS[name]))
    document.figure(
        change_maps(cases[name].for_e, (LEAST, PASSIVE), _GRID),
        f"The arrangement “{name}”: what the drive for the least E, and the best passive tuning, do to E and to H. "
        "Blue is weaker than with the mast alone. Beside each auxiliary the field rises.",
    )


def _findings(cases: Mapping[str, Shielded]) -> list[str]:
    """The short auxiliaries' and the tall ones', and then the passive against the driven."""
    sentences = []
    tall = [name for name in cases if station.ARRANGEMENTS[name][0].height >= station.MAIN.height]
    short = [name for name in cases if name not in tall]
    for subject, names in (("Short auxiliaries near the house change", short), ("A second full mast changes", tall)):
        if least := [cases[name].for_e.outcomes[LEAST] for name in names]:
            sentences.append(
                f"{subject} E by {_span([o.e_db for o in least])} dB and H by {_span([o.h_db for o in least])} dB, and "
                f"the pattern by up to {max(o.pattern_change_db for o in least):.1f} dB."
            )
    against_h = [cases[name].for_h.outcomes[LEAST] for name in short]
    sentences.append(
        f"Set for the least H, the short ones change H by {_span([o.h_db for o in against_h])} dB, and E by "
        f"{_span([o.e_db for o in against_h])} dB."
    )
    both = [(each.for_e.outcomes[PASSIVE], each.for_e.outcomes[LEAST]) for each in cases.values()]
    behind = max(passive.e_db - least.e_db for passive, least in both)
    return [*sentences, f"In E, passive tuning comes within {behind:.1f} dB of further transmitters."]


def _table(cases: Mapping[str, Shielded]) -> Table:
    def cells(outcome: PointOutcome) -> list[str]:
        assert outcome.builds
        changes = [f"{outcome.e_db:+z.1f}", f"{outcome.h_db:+z.1f}", f"{outcome.pattern_change_db:.1f}"]
        return [*changes, f"{100 * outcome.builds.counting.share:.0f}"]

    rows = []
    for name, (for_e, for_h) in cases.items():
        rows.append([name, "driven", *cells(for_e.outcomes[LEAST]), *cells(for_h.outcomes[LEAST])[:3]])
        rows.append(["", "passive", *cells(for_e.outcomes[PASSIVE]), *cells(for_h.outcomes[PASSIVE])[:3]])
    scatter = for_e.criteria.scatter
    header = ["auxiliaries", "", "Set for E:\nE", "\nH", "\npattern", "\nyield %", "Set for H:\nE", "\nH", "\npattern"]
    note = (
        f"The yield is the share of builds within {NEAR_ENOUGH_DB:g} dB of their level, untrimmed, with errors of "
        f"{scatter.amplitude_db:g} dB and {scatter.phase_deg:g}° in each EMF, or {100 * scatter.reactance:g} % in each "
        "reactance."
    )
    return Table("Changes in dB in the house and in the pattern, at equal radiated power", header, rows, note, 2)


def _span(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:+z.1f}" for value in (max(values), min(values))))
