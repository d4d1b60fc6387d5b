"""A head study as tables and sentences, with a row for each drive."""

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

_DOSE_HEADER = ("absorbed\nW", "SAR\nlocal", "\n1 g", "\n10 g", "10 g\n±")


def head_brief(study: HeadStudy) -> list[Block]:
    opening = [study.scenario.name, study.summary, "", *study.scenario.understood, head_sentence(study.scenario)]
    return [*opening, *missing_drives(study), radiated_table(study), settings_table(study), SAR_IS_NOT_COMPLIANCE]


def head_details(study: HeadStudy) -> list[Block]:
    tables = [accepted_table(study), power_table(study), peaks_table(study), mistakes_table(study)]
    return [*tables, impedance_table(study), geometry_table(study.scenario)]


def head_sentence(s: Scenario) -> str:
    head = s.head
    depth = s.null_distance - head.clearance
    where = f"{si(depth, 'm', 3)} under the skin" if 0 <= depth <= 2 * head.radius else "outside the head"
    return (
        f"The head is a sphere of radius {si(head.radius, 'm')}, permittivity {head.permittivity:.4g} and "
        f"{head.conductivity:.3g} S/m, {si(head.clearance, 'm')} from the auxiliary. The compensation point is {where}."
    )


def missing_drives(study: HeadStudy) -> list[str]:
    return [f"The {LABELS[name]}, is absent: {reason}." for name, reason in study.missing.items()]


def radiated_table(study: HeadStudy) -> Table:
    def cells(outcome: HeadOutcome) -> list[str]:
        dose = _dose_cells(outcome.per_watt_radiated, outcome.uncertainty_radiated)
        return [*dose, fixed(outcome.ripple_db, 1), _further(outcome.further.sar_10g)]

    note = "The last column is how far the main radiator, alone, would have to move away to give the same 10 g SAR. "
    note += _other_uncertainties([outcome.uncertainty_radiated for outcome in study.outcomes.values()])
    if study.max_added_ripple is not None:
        note += f" The least SAR is for at most {study.max_added_ripple:g} dB of added ripple."
    header = [*_DOSE_HEADER, "azimuth\nripple dB", "or move\naway by"]
    return _table(study, "Absorbed power and peak SAR in W/kg, per watt radiated", header, cells, note)


def accepted_table(study: HeadStudy) -> Table:
    def cells(outcome: HeadOutcome) -> list[str]:
        return _dose_cells(outcome.per_watt_accepted, outcome.uncertainty_accepted)

    note = "Accepted is the net power into the ports that have an EMF, as with lossless matching. "
    note += _other_uncertainties([outcome.uncertainty_accepted for outcome in study.outcomes.values()])
    return _table(study, "Absorbed power and peak SAR in W/kg, per watt accepted", _DOSE_HEADER, cells, note)


def settings_table(study: HeadStudy) -> Table:
    def cells(outcome: HeadOutcome) -> list[str]:
        emfs, currents = outcome.drive.emfs, outcome.currents
        is_real = abs(emfs[MAIN].imag) <= 1e-9 * abs(emfs[MAIN])
        main = f"{significant(emfs[MAIN].real) if is_real else polar(emfs[MAIN])} V"
        if not outcome.drive.has_auxiliary:
            return [main, NONE, NONE]
        aux = f"{polar(emfs[AUX])} V" if emfs[AUX] else f"load {rectangular(outcome.drive.terminations[AUX])} Ω"
        return [main, aux, polar(currents[AUX] / currents[MAIN])]

    note = "The EMFs stand behind the scenario's generator impedances. All but its own are for one watt accepted."
    if PASSIVE_LOAD in study.outcomes:
        note += f" The load is as uncertain as Z22: ± {study.impedance_uncertainty[AUX, AUX]:.2g} Ω."
    return _table(study, "What to set", ["main EMF", "auxiliary", "J2/J1"], cells, note)


def power_table(study: HeadStudy) -> Table:
    def cells(outcome: HeadOutcome) -> list[str]:
        power = outcome.powers
        parts = (power.absorbed_w, power.radiated_w, power.wire_loss_w, power.load_w, power.circulating_w)
        return [fixed(part / power.accepted_w, 3) for part in parts]

    worst = max(outcome.powers.imbalance for outcome in study.outcomes.values())
    note = (
        f"The first four are computed apart, and add up to 1 within {100 * worst:.1g} %. Circulating power enters one "
        "port on top of that watt, and the other port's generator must take it back."
    )
    return _table(
        study, "Where each accepted watt goes", ["head", "radiated", "wires", "load", "circulating"], cells, note
    )


def peaks_table(study: HeadStudy) -> Table:
    def place(peak: SarPeak) -> list[str]:
        x, y, z = peak.offset
        depth = study.scenario.head.radius - math.hypot(x, y, z)
        side = " (far side)" if x > 1e-3 else ""
        return [f"{1000 * depth:z.0f}{side}", f"{1000 * abs(y):.0f}", f"{1000 * abs(z):.0f}"]

    def cells(outcome: HeadOutcome) -> list[str]:
        return [*place(outcome.local_peak), *place(outcome.cube_peak)]

    note = "Depth is under the skin; for the cube it is of its centre. z runs along the wires, and y across them."
    return _table(
        study, "Where the peak lies, mm", ["local: depth", "±y", "±z", "10 g: depth", "±y", "±z"], cells, note
    )


def mistakes_table(study: HeadStudy, opening: str = "What") -> Table:
    def rise(cost: SarPerWatt | None) -> str:
        return f"{cost.sar_10g:z.1f} / {cost.absorbed:z.1f}" if cost else NONE

    header = [
        f"{HEAD_TOLERANCES.amplitude_db:g} dB",
        f"{HEAD_TOLERANCES.phase_deg:g}°",
        f"{100 * HEAD_TOLERANCES.reactance:g} % in load",
        f"{si(HEAD_TOLERANCES.placement, 'm')}",
    ]
    note = (
        "For the worse sign of a mistake in the auxiliary's EMF, in its load, or in the clearance, with nothing reset. "
        f"{NONE} marks what the drive does not have, or a clearance too small to solve."
    )
    title = f"{opening} a mistake adds to 10 g SAR / absorbed power, dB per watt radiated"
    return _table(study, title, header, lambda outcome: [rise(cost) for cost in outcome.costs], note)


def impedance_table(study: HeadStudy) -> Table:
    places = {"Z11": (MAIN, MAIN), "Z12": (MAIN, AUX), "Z22": (AUX, AUX)}
    rows = [
        [f"{name} Ω", rectangular(complex(study.impedance[at])), f"{study.impedance_uncertainty[at]:.2g}"]
        for name, at in places.items()
    ]
    note = f"From galerkin's wires and {study.pair.orders} orders of spherical waves."
    return Table("Impedances with the head present", ["", "value", "±"], rows, note)


def _dose_cells(dose: Sar, uncertainty: Sar) -> list[str]:
    return [*(significant(value, 3) for value in dose), percent(uncertainty.peak_sar_10g)]


def _other_uncertainties(each: Sequence[Sar]) -> str:
    absorbed, local, one_gram, _ = (percent(max(figure)) for figure in zip(*each, strict=True))
    return f"The uncertainties of the first three columns are at most {absorbed}, {local} and {one_gram}."


def _further(metres: float) -> str:
    return "too far" if math.isnan(metres) else f"{1000 * metres:.0f} mm"


def _table(
    study: HeadStudy, title: str, header: Sequence[str], cells: Callable[[HeadOutcome], list[str]], note: str
) -> Table:
    return Table(title, ["", *header], [[LABELS[name], *cells(each)] for name, each in study.outcomes.items()], note)
