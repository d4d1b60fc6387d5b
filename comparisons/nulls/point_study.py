"""The study of a dark spot beside any antenna.

What the drives of an antenna's auxiliaries come to, in sentences.

Every drive of an antenna's auxiliaries side by side, at equal radiated power.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from comparisons.comparing import as_antenna
from comparisons.fields.cautions import NOT_COMPLIANCE, UNITS, field_warnings, figures, method_notes
from comparisons.fields.places import Length, Place
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.keys import read_number, read_positive, read_within
from comparisons.inputs.loading import Loadable, load
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress, silent
from comparisons.judging.verdicts import decibels
from comparisons.nulls.excitation import Tolerances
from comparisons.nulls.optimisation import watts
from comparisons.nulls.point_drives import (
    ALONE,
    EXACT,
    GIVEN,
    LEAST,
    LIMITED,
    PASSIVE,
    ROBUST,
    PatternChange,
    PointOutcome,
    built,
    find_drives,
    operated,
)
from comparisons.nulls.point_responses import (
    FIELD_NAMES,
    Address,
    NullRegion,
    PortResponses,
    PortRoles,
    RmsField,
    find_roles,
)
from comparisons.results.result import Displayed
from nec_models.antennas.convergence import study_convergence
from nec_models.antennas.layout import lay_out
from nec_models.antennas.reference import MOST_GAIN_ERROR
from nec_models.errors import InputError, shown
from nec_models.fields.converged_field import accepted_power

MEANINGS = {
    GIVEN: "the deck's own drive",
    ALONE: "the main radiator alone",
    EXACT: "the exact null at the point",
    LEAST: "the least field",
    LIMITED: "the least field within the limit on the pattern",
    ROBUST: "the least field on average over the errors",
    PASSIVE: "the best reactances, with no second transmitter",
}
_NOTABLE_LOSS_DB = 0.5
_FAIR_YIELD = 0.5


def finding(region: NullRegion, outcomes: Mapping[str, PointOutcome]) -> str:
    least, passive, alone = outcomes[LEAST], outcomes[PASSIVE], outcomes[ALONE]
    cost = f"It changes the pattern by {least.pattern_change_db:.1f} dB"
    more_power = 10 * math.log10(least.accepted_w / alone.accepted_w) if least.accepted_w > 0 else 0.0
    if more_power > _NOTABLE_LOSS_DB:
        cost += f", and needs {more_power:.1f} dB more power"
    return (
        f"With {figures(alone.radiated_w)} W radiated, the main radiator alone gives {figures(alone.e.value)} V/m and "
        f"{figures(alone.h.value)} A/m rms {region.words}. The drive for the least {FIELD_NAMES[region.field]} "
        f"{_effect(least)}. {cost}. Passive, the best tuning {_effect(passive)}, and changes the pattern by "
        f"{passive.pattern_change_db:.1f} dB.{_trimming(passive)}"
    )


def drive_warnings(outcomes: Mapping[str, PointOutcome]) -> Iterator[str]:
    if unbalanced := [name for name, outcome in outcomes.items() if not outcome.imbalance <= MOST_GAIN_ERROR]:
        yield (
            f"Warning: with {', '.join(unbalanced)}, the ports' powers do not add up to the radiated and the lost. The "
            "currents nearly cancel, and the solver's impedances are too rough for those voltages and powers."
        )


def _trimming(passive: PointOutcome) -> str:
    if not passive.builds or passive.builds.counting.share >= _FAIR_YIELD:
        return ""
    return (
        f" That tuning is sharp: without trimming, {100 * passive.builds.counting.share:.0f} % of builds get near it."
    )


def _effect(outcome: PointOutcome) -> str:
    return f"{_change('E', outcome.e, outcome.e_db)} and {_change('H', outcome.h, outcome.h_db)}"


def _change(symbol: str, level: RmsField, db: float) -> str:
    if math.isnan(db):
        return f"leaves {symbol} at {figures(level.claimed)} {UNITS[symbol]}"
    if level.is_at_floor and db < 0:
        return f"lowers {symbol} by at least {math.floor(-db)} dB"
    return f"{'raises' if db > 0 else 'lowers'} {symbol} by {abs(db):.1f} dB"


if TYPE_CHECKING:
    import pandas as pd

_USUAL_DEPTH = -20.0  # dB


@dataclass(frozen=True)
class NullCriteria:
    """`power` is what the deck's own drive takes, in watts. The other two are in dB."""

    power: float
    max_pattern_change: float
    null_depth: float
    tolerances: Tolerances


@dataclass(frozen=True, eq=False, repr=False)
class NullStudy(Displayed):
    """Made by `null`. These are unperturbed fields, and not a compliance assessment."""

    scenario: AntennaScenario
    roles: PortRoles
    criteria: NullCriteria
    bench: PortResponses
    alone: PortResponses
    pattern: PatternChange
    outcomes: Mapping[str, PointOutcome]
    missing: Mapping[str, str]  # Why there is no such drive.

    @property
    def region(self) -> NullRegion:
        return self.bench.region

    @cached_property
    def summary(self) -> str:
        of_solvers = [*field_warnings(self.bench.convergence), *field_warnings(self.alone.convergence)]
        warnings = [*dict.fromkeys(of_solvers), *drive_warnings(self.outcomes)]
        return "\n".join([finding(self.region, self.outcomes), *warnings])

    @property
    def notes(self) -> list[str]:
        elsewhere = "The field rises elsewhere, most of all beside a driven or tuned auxiliary; the maps show where."
        return [elsewhere, self.roles.note, *method_notes(self.bench.convergence)]

    @property
    def table(self) -> "pd.DataFrame":
        """The main figures, a row for each drive. A field that is under its floor is given as that floor."""
        import pandas as pd

        rows = {
            name: {"e_v_per_m": o.e.claimed, "e_floor": o.e.floor, "e_db": o.e_db}
            | {"h_a_per_m": o.h.claimed, "h_floor": o.h.floor, "h_db": o.h_db}
            | {"radiated_w": o.radiated_w, "accepted_w": o.accepted_w, "loss_w": o.loss_w}
            | {"pattern_change_db": o.pattern_change_db, "yield": o.builds.counting.share if o.builds else math.nan}
            for name, o in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("drive")

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        shown = self.table.drop(columns=["radiated_w", "loss_w"])
        return self.scenario.name, f"{self.summary} {NOT_COMPLIANCE}", shown


def null(
    scenario: Loadable,
    at: Place,
    *,
    protect_radius: Length | None = None,
    field: str = "e",
    auxiliary: Address | Iterable[Address] = (),
    power: str | float = 1.0,
    max_pattern_change: str | float = "1 dB",
    null_depth: str | float | None = None,
    amplitude_error: str | float = "0.2 dB",
    phase_error: str | float = "2 deg",
    reactance_error: str | float = "2 %",
    samples: int = 300,
    seed: int = 0,
    progress: Progress = silent,
) -> NullStudy:
    """Find the drives that darken the point `at`, or the sphere round it, in the `field` "e", "h" or "both".

    The sources after the first are the auxiliaries, and so is each `auxiliary`, given as "TAG,SEGMENT". The deck's own
    drive takes this `power`, and every other radiates as much as it does. The errors are the standard deviations of
    the yield, in which a build that reaches `null_depth` always counts.
    """
    subject = load(scenario)
    if isinstance(subject, Scenario) and subject.permittivity != 1:
        raise InputError("a null at a given point is for an antenna in air; leave out --at for a pair in a medium")
    usual_depth = subject.null_depth if isinstance(subject, Scenario) else _USUAL_DEPTH
    depth = usual_depth if null_depth is None else read_number("null_depth", null_depth, 1, "decibels")
    if not depth < 0:
        raise InputError(f"null_depth = {shown(null_depth)}: give a depth under 0 dB, as in -20dB")
    in_reactance = read_within("reactance_error", reactance_error, 1, "fraction", 1)
    criteria = NullCriteria(
        power=read_positive("power", power, 1, "power"),
        max_pattern_change=read_within("max_pattern_change", max_pattern_change, 1, "decibels", 100),
        null_depth=depth,
        tolerances=replace(Tolerances.read(amplitude_error, phase_error, samples, seed), reactance=in_reactance),
    )
    antenna = as_antenna(subject)
    roles = find_roles(antenna.antenna, _addresses(auxiliary))
    region = NullRegion.read(at, protect_radius, field, lay_out(roles.whole))
    progress("With the auxiliaries", 0, 0)
    bench = PortResponses(study_convergence(roles.whole), region)
    progress("The main radiator alone", 0, 0)
    return _study(antenna, roles, criteria, bench, PortResponses(study_convergence(roles.alone), region), progress)


def for_field(study: NullStudy, field: str) -> NullStudy:
    """With another field that counts, and nothing solved again."""
    bench, lone = (replace(each, region=study.region._replace(field=field)) for each in (study.bench, study.alone))
    return _study(study.scenario, study.roles, study.criteria, bench, lone, silent)


def _addresses(given: object) -> list[Any]:
    """From one or several."""
    several = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    is_one = bool(several) and all(isinstance(each, int) for each in several)
    return [several] if is_one else several


def _study(
    scenario: AntennaScenario,
    roles: PortRoles,
    criteria: NullCriteria,
    bench: PortResponses,
    lone: PortResponses,
    progress: Progress,
) -> NullStudy:
    own = bench.convergence.best
    if not accepted_power(own) > 0:
        raise InputError("the solution takes no power from its sources, which no antenna does; check says why")
    radiated = criteria.power * float(watts(bench.best.radiated, own.operation.source_currents)) / accepted_power(own)
    progress("Searching for drives", 0, 0)
    pattern = PatternChange.of(bench.best, lone.best)
    alone = operated(lone, lone.imposing(np.ones(1, complex)), roles.names[:1], radiated, is_given=False)
    lone_exposure = float(lone.forms.exposure_per_watt(alone.currents))
    if not lone_exposure > 0:
        raise InputError(f"the main radiator alone has no such field {bench.region.words}, so there is none to cancel")
    drives, missing = find_drives(bench, pattern, criteria.max_pattern_change, criteria.tolerances)
    outcomes = {}
    for done, (name, drive) in enumerate(drives.items(), 1):
        outcome = operated(bench, drive, roles.names, radiated, is_given=name == GIVEN)
        outcomes[name] = replace(
            outcome,
            e_db=_against(outcome.e.claimed, alone.e.value),
            h_db=_against(outcome.h.claimed, alone.h.value),
            pattern_change_db=max(float(pattern.distortions(drive.imposed).max()), 0.0),
            builds=built(bench, outcome, lone_exposure, criteria.tolerances, criteria.null_depth),
        )
        progress("Drives", done, len(drives))
    in_order = {GIVEN: outcomes.pop(GIVEN), ALONE: alone, **outcomes}
    return NullStudy(scenario, roles, criteria, bench, lone, pattern, in_order, missing)


def _against(value: float, alone: float) -> float:
    """NaN where the lone radiator has no such field, as H on its own axis."""
    return float(decibels(value / alone)) if alone > 1e-9 * value and alone else math.nan
