"""The drives of any antenna's auxiliaries as tables, with a row for each drive."""

import math
from collections.abc import Iterator
from itertools import groupby

from comparisons.fields.cautions import NOT_COMPLIANCE, figures
from comparisons.nulls.point_drives import (
    ALONE,
    EXACT,
    LIMITED,
    LOBES_DB,
    MOST_BUILDS,
    NEAR_ENOUGH_DB,
    PointOutcome,
    as_part,
)
from comparisons.nulls.point_responses import Level
from comparisons.nulls.point_study import MEANINGS, NullStudy
from reports.text.formats import NONE, Block, Table, fixed, listed, polar, si, significant

_OPEN = 1e6  # ohms


def point_brief(study: NullStudy, with_details: bool) -> list[Block]:
    opening = [study.scenario.name, study.summary, "", *study.scenario.understood]
    tables = [fields_table(study), costs_table(study), building_table(study, with_details)]
    return [*opening, *tables, " ".join([*study.notes, NOT_COMPLIANCE])]


def fields_table(study: NullStudy) -> Table:
    rows = [[name, *_level(o.e, o.e_db), *_level(o.h, o.h_db)] for name, o in study.outcomes.items()]
    notes = [f"{name}: {MEANINGS[name]}." for name in study.outcomes if name in MEANINGS]
    if any(name not in MEANINGS for name in study.outcomes):
        notes.append("A model's own least field is tried with its currents imposed, and with its EMFs applied.")
    notes.append("dB is against alone. The floor is the uncertainty, and ≤ marks a field under it.")
    title = f"Rms fields with {figures(study.outcomes[ALONE].radiated_w)} W radiated"
    return Table(
        title, ["drive", "E V/m", "floor", "dB", "H A/m", "floor", "dB"], rows, " ".join([*notes, *_missing(study)])
    )


def costs_table(study: NullStudy) -> Table:
    rows = [
        [
            name,
            significant(o.accepted_w),
            significant(o.loss_w, 3, beside=o.radiated_w),
            fixed(o.beam.gain_dbi, 2),
            fixed(o.pattern_change_db, 1),
            *([f"{100 * o.builds.counting.share:.0f}", _decibels(o.builds.usual_db)] if o.builds else [NONE, NONE]),
        ]
        for name, o in study.outcomes.items()
    ]
    criteria, scatter = study.criteria, study.criteria.scatter
    note = (
        f"The pattern's change is the largest in two cuts through the lone radiator's peak, down to {LOBES_DB:g} dB "
        f"under it; limited keeps it within {criteria.max_pattern_change:g} dB. The yield is the share of "
        f"{scatter.samples} builds (seed {scatter.seed}) that come within {NEAR_ENOUGH_DB:g} dB of their drive's "
        f"level, or reach {criteria.null_depth:g} dB; {100 * MOST_BUILDS:g} % of them reach the level in the last "
        f"column. Their standard deviations are {scatter.amplitude_db:g} dB and {scatter.phase_deg:g}° in each "
        f"auxiliary's EMF, and {100 * scatter.reactance:g} % in its reactance."
    )
    header = ["drive", "accepted\nW", "loss\nW", "gain\ndBi", "pattern\nchange dB", "yield\n%", "9 in 10\nreach dB"]
    return Table("What each drive costs", header, rows, note)


def building_table(study: NullStudy, with_models: bool = False) -> Table:
    rows = []
    for name, outcome in study.outcomes.items():
        for number, port in enumerate(outcome.ports if with_models or name in MEANINGS else ()):
            power = significant(port.power, 4, beside=outcome.radiated_w)
            setting = _setting(outcome, number, study.scenario.frequency)
            rows.append(["" if number else name, str(number + 1), setting, polar(port.current), power])
    ports = "; ".join(f"{number}: {port.name}" for number, port in enumerate(study.roles.names, 1))
    notes = [f"The ports are {ports}. Volts and amperes are peak values. Trim each drive to its currents."]
    if study.bench.survey.best.operation.generators.any():
        notes.append(
            "The volts are the EMFs behind the generators' impedances, and a reactance replaces its generator."
        )
    if any(port.is_driven and port.power < -1e-3 * o.radiated_w for o in study.outcomes.values() for port in o.ports):
        notes.append("A port with a negative power gives it back; the accepted power takes that as reused.")
    notes.append("A coil or capacitor is lossless, and takes its source's place; the deck's loads stay.")
    return Table("What to build", ["drive", "port", "volts, or part", "current A", "power W"], rows, " ".join(notes), 2)


def part_text(reactance: float, frequency: float) -> str:
    if abs(reactance) > _OPEN:
        return "open"
    part = as_part(reactance, frequency)
    value = si(part.capacitance, "F") if part.capacitance else si(part.inductance, "H")
    return f"{value} ({'+' if reactance >= 0 else '-'}j{significant(abs(reactance))} Ω)"


def _setting(outcome: PointOutcome, port: int, frequency: float) -> str:
    if outcome.ports[port].is_driven:
        return polar(complex(outcome.emfs[port]))
    return "no EMF" if outcome.reactances is None else part_text(outcome.reactances[port - 1], frequency)


def _level(level: Level, db: float) -> list[str]:
    under = "≤" if level.is_at_floor else ""
    floor = "unknown" if math.isnan(level.floor) else significant(level.floor, 2 if level.floor >= 1e-4 else 3)
    return [
        under + significant(level.claimed, 3 if under else 4),
        floor,
        NONE if math.isnan(db) else under + _decibels(db),
    ]


def _decibels(db: float) -> str:
    return f"{db:+z.1f}" if round(db, 1) else "0"


def _missing(study: NullStudy) -> Iterator[str]:
    for reason, group in groupby(study.missing, key=study.missing.__getitem__):
        names = list(group)
        what = {EXACT: "There is no exact null", LIMITED: "There is no limited drive"}.get(names[0])
        yield f"{what or f'There is no drive from {listed(names)}'}: {reason}."
