"""A head study as tables and sentences, for the terminal and the PDF. The tables have a row for each drive."""

import math
from collections.abc import Callable, Sequence

from analytic.sphere.averaging import SarPeak
from comparisons import HeadStudy, Scenario
from comparisons.heads.absorption import HEAD_TOLERANCES, HeadOutcome, Sar, SarPerWatt
from comparisons.heads.drives import LABELS, PASSIVE_LOAD
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.nulls.excitation import AUX, MAIN
from reports.text.formats import NONE, Block, Table, fixed, percent, polar, rectangular, si, significant
from reports.text.result_tables import geometry_table

_SAR_HEADER = ("absorbed\nW", "SAR\nlocal", "\n1 g", "\n10 g", "10 g\n±")  # Over the cells of `_sar_cells`.


def head_brief(study: HeadStudy) -> list[Block]:
    """Return the finding, the SAR per watt radiated, and what to set for each drive."""
    opening = [study.scenario.name, study.summary, "", *study.scenario.understood, head_sentence(study.scenario)]
    return [*opening, *missing_drives(study), radiated_table(study), settings_table(study), SAR_IS_NOT_COMPLIANCE]


def head_details(study: HeadStudy) -> list[Block]:
    """Return the further tables that `--details` prints."""
    tables = [accepted_table(study), power_table(study), peaks_table(study), sensitivity_table(study)]
    return [*tables, impedance_table(study), geometry_table(study.scenario)]


def head_sentence(scenario: Scenario) -> str:
    """Say what the head is, where it is, and where the compensation point lies."""
    head = scenario.head
    depth = scenario.null_distance - head.clearance
    where = f"{si(depth, 'm', 3)} under the skin" if 0 <= depth <= 2 * head.radius else "outside the head"
    return (
        f"The head is a sphere of radius {si(head.radius, 'm')}, permittivity {head.permittivity:.4g} and "
        f"{head.conductivity:.3g} S/m, {si(head.clearance, 'm')} from the auxiliary. The compensation point is {where}."
    )


def missing_drives(study: HeadStudy) -> list[str]:
    """Return a sentence for each drive that does not exist here, with the reason."""
    return [f"The {LABELS[name]}, is absent: {reason}." for name, reason in study.missing.items()]


def radiated_table(study: HeadStudy) -> Table:
    """Return the absorbed power and SAR per watt radiated, the ripple, and the move that would do as well."""

    def cells(outcome: HeadOutcome) -> list[str]:
        sar_cells = _sar_cells(outcome.per_watt_radiated, outcome.uncertainty_radiated)
        return [*sar_cells, fixed(outcome.ripple_db, 1), _distance_text(outcome.further.sar_10g)]

    note = "The last column is how far the main radiator, alone, would have to move away to give the same 10 g SAR. "
    note += _other_uncertainties([outcome.uncertainty_radiated for outcome in study.outcomes.values()])
    if study.max_added_ripple is not None:
        note += f" The least SAR is for at most {study.max_added_ripple:g} dB of added ripple."
    header = [*_SAR_HEADER, "azimuth\nripple dB", "or move\naway by"]
    return _table(study, "Absorbed power and peak SAR in W/kg, per watt radiated", header, cells, note)


def accepted_table(study: HeadStudy) -> Table:
    """Return the absorbed power and SAR per watt accepted."""

    def cells(outcome: HeadOutcome) -> list[str]:
        return _sar_cells(outcome.per_watt_accepted, outcome.uncertainty_accepted)

    note = "Accepted is the net power into the ports that have an EMF, as with lossless matching. "
    note += _other_uncertainties([outcome.uncertainty_accepted for outcome in study.outcomes.values()])
    return _table(study, "Absorbed power and peak SAR in W/kg, per watt accepted", _SAR_HEADER, cells, note)


def settings_table(study: HeadStudy) -> Table:
    """Return the EMFs or the load to set for each drive, and the current ratio that results."""

    def cells(outcome: HeadOutcome) -> list[str]:
        emfs = outcome.drive.emfs
        is_real = abs(emfs[MAIN].imag) <= 1e-9 * abs(emfs[MAIN])
        main = f"{significant(emfs[MAIN].real) if is_real else polar(emfs[MAIN])} V"
        if not outcome.drive.has_auxiliary:
            return [main, NONE, NONE]
        aux = f"{polar(emfs[AUX])} V" if emfs[AUX] else f"load {rectangular(outcome.drive.terminations[AUX])} Ω"
        return [main, aux, polar(outcome.currents[AUX] / outcome.currents[MAIN])]

    note = "The EMFs stand behind the scenario's generator impedances. All but its own are for one watt accepted."
    if PASSIVE_LOAD in study.outcomes:
        note += f" The load is as uncertain as Z22: ± {study.impedance_uncertainty[AUX, AUX]:.2g} Ω."
    return _table(study, "What to set", ["main EMF", "auxiliary", "J2/J1"], cells, note)


def power_table(study: HeadStudy) -> Table:
    """Return the shares of the accepted power that go to the head, the far field, the wires and the load."""

    def cells(outcome: HeadOutcome) -> list[str]:
        powers = outcome.powers
        columns = (powers.absorbed_w, powers.radiated_w, powers.wire_loss_w, powers.load_w, powers.circulating_w)
        return [fixed(power / powers.accepted_w, 3) for power in columns]

    imbalance = max(outcome.powers.imbalance for outcome in study.outcomes.values())
    note = (
        f"The first four are computed apart, and add up to 1 within {100 * imbalance:.1g} %. Circulating power enters "
        "one port on top of that watt, and the other port's generator must take it back."
    )
    header = ["head", "radiated", "wires", "load", "circulating"]
    return _table(study, "Where each accepted watt goes", header, cells, note)


def peaks_table(study: HeadStudy) -> Table:
    """Return where in the head the local SAR and the 10 g SAR have their peaks."""

    def place(peak: SarPeak) -> list[str]:
        x, y, z = peak.offset
        depth = study.scenario.head.radius - math.hypot(x, y, z)
        side = " (far side)" if x > 1e-3 else ""
        return [f"{1000 * depth:z.0f}{side}", f"{1000 * abs(y):.0f}", f"{1000 * abs(z):.0f}"]

    def cells(outcome: HeadOutcome) -> list[str]:
        return [*place(outcome.local_peak), *place(outcome.cube_peak)]

    note = "Depth is under the skin; for the cube it is of its centre. z runs along the wires, and y across them."
    header = ["local: depth", "±y", "±z", "10 g: depth", "±y", "±z"]
    return _table(study, "Where the peak lies, mm", header, cells, note)


def sensitivity_table(study: HeadStudy, opening: str = "What") -> Table:
    """Return each drive's sensitivity to small errors. The title starts with the words of `opening`."""

    def rise_text(rise: SarPerWatt | None) -> str:
        return f"{rise.sar_10g:z.1f} / {rise.absorbed:z.1f}" if rise else NONE

    def cells(outcome: HeadOutcome) -> list[str]:
        return [rise_text(rise) for rise in outcome.costs]

    header = [
        f"{HEAD_TOLERANCES.amplitude_db:g} dB",
        f"{HEAD_TOLERANCES.phase_deg:g}°",
        f"{100 * HEAD_TOLERANCES.reactance:g} % in load",
        si(HEAD_TOLERANCES.placement, "m"),
    ]
    note = (
        "For the worse sign of a mistake in the auxiliary's EMF, in its load, or in the clearance, with nothing reset. "
        f"{NONE} marks what the drive does not have, or a clearance too small to solve."
    )
    title = f"{opening} a mistake adds to 10 g SAR / absorbed power, dB per watt radiated"
    return _table(study, title, header, cells, note)


def impedance_table(study: HeadStudy) -> Table:
    """Return the pair's impedances with the head present, and their uncertainties."""
    elements = {"Z11": (MAIN, MAIN), "Z12": (MAIN, AUX), "Z22": (AUX, AUX)}
    rows = [
        [f"{name} Ω", rectangular(complex(study.impedance[index])), f"{study.impedance_uncertainty[index]:.2g}"]
        for name, index in elements.items()
    ]
    note = f"From galerkin's wires and {study.pair.orders} orders of spherical waves."
    return Table("Impedances with the head present", ["", "value", "±"], rows, note)


def _sar_cells(sar: Sar, uncertainty: Sar) -> list[str]:
    """Return the cells of the absorbed power, the three peak SARs, and the uncertainty of the 10 g SAR."""
    return [*(significant(value, 3) for value in sar), percent(uncertainty.peak_sar_10g)]


def _other_uncertainties(uncertainties: Sequence[Sar]) -> str:
    """Say how uncertain, at most over all drives, the figures are that have no column for it."""
    absorbed = percent(max(uncertainty.absorbed_w for uncertainty in uncertainties))
    local = percent(max(uncertainty.peak_sar for uncertainty in uncertainties))
    one_gram = percent(max(uncertainty.peak_sar_1g for uncertainty in uncertainties))
    return f"The uncertainties of the first three columns are at most {absorbed}, {local} and {one_gram}."


def _distance_text(metres: float) -> str:
    """Return how far the lone radiator must move, where NaN means that no distance tried was enough."""
    return "too far" if math.isnan(metres) else f"{1000 * metres:.0f} mm"


def _table(
    study: HeadStudy, title: str, header: Sequence[str], cells: Callable[[HeadOutcome], list[str]], note: str
) -> Table:
    """Return a table with a row of `cells` for each drive."""
    rows = [[LABELS[name], *cells(outcome)] for name, outcome in study.outcomes.items()]
    return Table(title, ["", *header], rows, note)
