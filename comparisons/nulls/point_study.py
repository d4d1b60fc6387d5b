"""The study of a dark spot at any point beside any antenna: `null`, and the `NullStudy` that it returns.

Every drive of the antenna's auxiliaries is set side by side with the main radiator alone, at equal radiated power. That
power is what the deck's own drive radiates when it takes the given input power.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from comparisons.comparing import as_antenna
from comparisons.fields.cautions import FIELD_UNITS, NOT_COMPLIANCE, field_warnings, method_notes, rounded
from comparisons.fields.places import Length, Place
from comparisons.inputs.antenna_scenario import AntennaScenario
from comparisons.inputs.keys import read_bounded, read_number, read_positive
from comparisons.inputs.loading import Loadable, load
from comparisons.inputs.scenario import Scenario
from comparisons.jobs import Progress, silent
from comparisons.judging.verdicts import decibels
from comparisons.nulls.excitation import MAIN, Tolerances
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
    drive_outcome,
    find_drives,
    monte_carlo_yield,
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
from nec_models.errors import InputError, quoted_value
from nec_models.fields.converged_field import accepted_power

if TYPE_CHECKING:
    import pandas as pd

DRIVE_MEANINGS = {  # Of every drive but the analytic models'.
    GIVEN: "the deck's own drive",
    ALONE: "the main radiator alone",
    EXACT: "the exact null at the point",
    LEAST: "the least field",
    LIMITED: "the least field within the limit on the pattern",
    ROBUST: "the least field on average over the errors",
    PASSIVE: "the best reactances, with no second transmitter",
}
_DEFAULT_DEPTH_DB = -20.0  # For an antenna whose scenario has no `null_depth`.
_NOTABLE_LOSS_DB = 0.5  # The summary says so if the least field needs more extra power than this.
_FAIR_YIELD = 0.5  # The summary calls a passive tuning sharp if its yield is lower.


@dataclass(frozen=True)
class NullCriteria:
    """The options by which the drives are scaled, limited and judged."""

    power: float  # The watts that the deck's own drive takes.
    max_pattern_change: float  # In dB, for the limited drive.
    null_depth: float  # In dB. A random trial that reaches it always counts towards the yield.
    tolerances: Tolerances


@dataclass(frozen=True, eq=False, repr=False)
class NullStudy(Displayed):
    """What each drive does at a point or over a sphere beside any antenna, as `null` returns it.

    These are unperturbed fields, and not a compliance assessment. It prints as its summary and main table.

    Attributes
    ----------
    summary
        What the drive for the least field and the best passive tuning achieve, in sentences, with any warnings.
    table
        A DataFrame of the main figures, with a row for each drive.
    outcomes
        What each drive does, by name: "given", "alone", "exact", "least", "limited", "robust", "passive", and each
        analytic model's. An outcome has the rms fields `e` in V/m and `h` in A/m, each with its `value` and `floor`;
        `e_db` and `h_db` against "alone"; `radiated_w`, `accepted_w`, `loss_w` and `pattern_change_db`; the `ports`,
        with their `emfs` in peak volts and a passive drive's `reactances` in ohms; and the Monte Carlo yield `builds`.
    missing
        Why a drive does not exist here, by its name.
    notes
        Remarks on what "alone" means here, and on the method.
    region
        The place that is kept dark: its `centre` and `radius` in metres, and the `field` that counts.
    scenario
        The antenna, as an `AntennaScenario`.

    Examples
    --------
    >>> import darkspot
    >>> study = darkspot.null("examples/station.nec", at="70m,0m,6m", auxiliary="2,1")
    >>> print(f"{study.outcomes['alone'].e.value:.2f} V/m")
    0.09 V/m
    >>> study.missing["exact"]
    'one auxiliary can cancel one of the components of E, and there are more at the point'
    """

    scenario: AntennaScenario
    roles: PortRoles
    criteria: NullCriteria
    bench: PortResponses  # Of the whole antenna.
    alone: PortResponses  # Of the main radiator alone.
    pattern: PatternChange
    outcomes: Mapping[str, PointOutcome]
    missing: Mapping[str, str]

    @property
    def region(self) -> NullRegion:
        """The point or the sphere that is kept dark, and the field that counts there."""
        return self.bench.region

    @cached_property
    def summary(self) -> str:
        """What the best drives achieve, in sentences, with each warning on a line of its own."""
        solver_warnings = [*field_warnings(self.bench.convergence), *field_warnings(self.alone.convergence)]
        warnings = [*dict.fromkeys(solver_warnings), *_balance_warnings(self.outcomes)]
        return "\n".join([_finding(self.region, self.outcomes), *warnings])

    @property
    def notes(self) -> list[str]:
        """Remarks on the field elsewhere, on what "alone" means here, and on the method."""
        elsewhere = "The field rises elsewhere, most of all beside a driven or tuned auxiliary; the maps show where."
        return [elsewhere, self.roles.note, *method_notes(self.bench.convergence)]

    @property
    def table(self) -> "pd.DataFrame":
        """The main figures, with a row for each drive. A field that is under its floor is given as that floor."""
        import pandas as pd

        rows = {
            name: {
                "e_v_per_m": outcome.e.claimed,
                "e_floor": outcome.e.floor,
                "e_db": outcome.e_db,
                "h_a_per_m": outcome.h.claimed,
                "h_floor": outcome.h.floor,
                "h_db": outcome.h_db,
                "radiated_w": outcome.radiated_w,
                "accepted_w": outcome.accepted_w,
                "loss_w": outcome.loss_w,
                "pattern_change_db": outcome.pattern_change_db,
                "yield": outcome.builds.counting.share if outcome.builds else math.nan,
            }
            for name, outcome in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("drive")

    def _overview(self) -> "tuple[str, str, pd.DataFrame]":
        main_table = self.table.drop(columns=["radiated_w", "loss_w"])
        return self.scenario.name, f"{self.summary} {NOT_COMPLIANCE}", main_table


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
    """Find the drives of any antenna's auxiliaries that darken a point, or a sphere round it.

    The first source is the main radiator's. The sources after it are the auxiliaries, and so is each `auxiliary`, up to
    12 ports in all. A quantity is a number in the unit named below, or text with its own unit, such as "10 kW".

    Parameters
    ----------
    scenario
        An antenna in air: a scenario, an `Antenna`, or the path of a scenario file or deck.
    at
        The point in the deck's frame, as text such as "2m,-3m,1.8m" or as three lengths in metres.
    protect_radius
        The radius in metres, up to one wavelength, of a sphere over which the rms field is taken. It must clear the
        ground, and each wire's axis by 3 radii. By default only the point counts.
    field
        The field to be kept dark: "e" (the default), "h", or "both", which is E² + (377 Ω·H)².
    auxiliary
        One or several further ports on passive wires, each as "TAG,SEGMENT" or those two numbers. None by default.
    power
        The watts that the deck's own drive takes; 1 W by default. Every other drive radiates as much as that one does.
    max_pattern_change
        The change in dB that the drive "limited" may make to the pattern; 1 dB by default.
    null_depth
        A level under 0 dB, against the main radiator alone, at which a random trial always counts towards the yield.
        By default it is a pair's own `null_depth`, and otherwise −20 dB.
    amplitude_error
        The standard deviation of each auxiliary's EMF in the Monte Carlo yield, in dB; 0.2 dB by default.
    phase_error
        The standard deviation of that EMF's phase, in degrees; 2° by default.
    reactance_error
        The standard deviation of a passive auxiliary's reactance, as a fraction of it; 2 % by default.
    samples
        The number of random trials, from 1 to 100,000; 300 by default.
    seed
        The seed of the random errors; 0 by default.
    progress
        A function that is told the stage, the work done and its total. By default nothing is reported.

    Returns
    -------
    NullStudy
        The fields, powers, settings and yield of each drive.

    Raises
    ------
    InputError
        If an option is out of range, the antenna has no auxiliary or is not in air, the point or the sphere touches a
        wire or the ground, or the main radiator alone has no such field there.

    Examples
    --------
    A short mast, driven at its base, shields a house from a broadcast mast:

    >>> import darkspot
    >>> study = darkspot.null("examples/station.nec", at="70m,0m,6m", auxiliary="2,1", power="10 kW")
    >>> print(f"{study.outcomes['least'].e_db:.0f} dB")
    -4 dB
    """
    subject = load(scenario)
    if isinstance(subject, Scenario) and subject.permittivity != 1:
        raise InputError("a null at a given point is for an antenna in air; leave out --at for a pair in a medium")
    default_depth = subject.null_depth if isinstance(subject, Scenario) else _DEFAULT_DEPTH_DB
    depth = default_depth if null_depth is None else read_number("null_depth", null_depth, 1, "decibels")
    if not depth < 0:
        raise InputError(f"null_depth = {quoted_value(null_depth)}: give a depth under 0 dB, as in -20dB")
    reactance_share = read_bounded("reactance_error", reactance_error, 1, "fraction", 1)
    criteria = NullCriteria(
        power=read_positive("power", power, 1, "power"),
        max_pattern_change=read_bounded("max_pattern_change", max_pattern_change, 1, "decibels", 100),
        null_depth=depth,
        tolerances=replace(Tolerances.read(amplitude_error, phase_error, samples, seed), reactance=reactance_share),
    )
    antenna_scenario = as_antenna(subject)
    roles = find_roles(antenna_scenario.antenna, _addresses(auxiliary))
    region = NullRegion.read(at, protect_radius, field, lay_out(roles.whole))

    progress("With the auxiliaries", 0, 0)
    whole = PortResponses(study_convergence(roles.whole), region)
    progress("The main radiator alone", 0, 0)
    lone = PortResponses(study_convergence(roles.alone), region)
    return _try_drives(antenna_scenario, roles, criteria, whole, lone, progress)


def for_field(study: NullStudy, field: str) -> NullStudy:
    """Return the study with another field that counts ("e", "h" or "both"), and with nothing solved again."""
    region = study.region._replace(field=field)
    whole = replace(study.bench, region=region)
    lone = replace(study.alone, region=region)
    return _try_drives(study.scenario, study.roles, study.criteria, whole, lone, silent)


def _addresses(given: object) -> list[Any]:
    """Return a list of addresses, from a user's one address or several."""
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    is_one_address = bool(items) and all(isinstance(item, int) for item in items)
    return [items] if is_one_address else items


def _try_drives(
    scenario: AntennaScenario,
    roles: PortRoles,
    criteria: NullCriteria,
    whole: PortResponses,
    lone: PortResponses,
    progress: Progress,
) -> NullStudy:
    """Find the drives of the `whole` antenna, and compare each with the `lone` main radiator."""
    as_given = whole.convergence.best
    if not accepted_power(as_given) > 0:
        raise InputError("the solution takes no power from its sources, which no antenna does; check says why")
    radiated_as_given = float(watts(whole.best.radiated, as_given.operation.source_currents))
    radiated = criteria.power * radiated_as_given / accepted_power(as_given)

    progress("Searching for drives", 0, 0)
    pattern = PatternChange.of(whole.best, lone.best)
    alone = drive_outcome(lone, lone.imposing(np.ones(1, complex)), (roles.names[MAIN],), radiated, is_given=False)
    lone_exposure = float(lone.forms.exposure_per_watt(alone.currents))
    if not lone_exposure > 0:
        raise InputError(f"the main radiator alone has no such field {whole.region.words}, so there is none to cancel")
    drives, missing = find_drives(whole, pattern, criteria.max_pattern_change, criteria.tolerances)

    outcomes = {}
    for done, (name, drive) in enumerate(drives.items(), 1):
        outcome = drive_outcome(whole, drive, roles.names, radiated, is_given=name == GIVEN)
        outcomes[name] = replace(
            outcome,
            e_db=_db_against_alone(outcome.e.claimed, alone.e.value),
            h_db=_db_against_alone(outcome.h.claimed, alone.h.value),
            pattern_change_db=max(float(pattern.distortions(drive.imposed).max()), 0.0),
            builds=monte_carlo_yield(whole, outcome, lone_exposure, criteria.tolerances, criteria.null_depth),
        )
        progress("Drives", done, len(drives))
    in_order = {GIVEN: outcomes.pop(GIVEN), ALONE: alone, **outcomes}
    return NullStudy(scenario, roles, criteria, whole, lone, pattern, in_order, missing)


def _db_against_alone(field: float, lone_field: float) -> float:
    """Return a field in dB against the lone radiator's, or NaN where that has no such field, as H on its own axis."""
    if lone_field and lone_field > 1e-9 * field:
        return float(decibels(field / lone_field))
    return math.nan


# The summary


def _finding(region: NullRegion, outcomes: Mapping[str, PointOutcome]) -> str:
    """Say what the main radiator gives alone, and what the least field and the passive tuning make of that."""
    least, passive, alone = outcomes[LEAST], outcomes[PASSIVE], outcomes[ALONE]
    cost = f"It changes the pattern by {least.pattern_change_db:.1f} dB"
    extra_power_db = 10 * math.log10(least.accepted_w / alone.accepted_w) if least.accepted_w > 0 else 0.0
    if extra_power_db > _NOTABLE_LOSS_DB:
        cost += f", and needs {extra_power_db:.1f} dB more power"
    return (
        f"With {rounded(alone.radiated_w)} W radiated, the main radiator alone gives {rounded(alone.e.value)} V/m and "
        f"{rounded(alone.h.value)} A/m rms {region.words}. The drive for the least {FIELD_NAMES[region.field]} "
        f"{_effect(least)}. {cost}. Passive, the best tuning {_effect(passive)}, and changes the pattern by "
        f"{passive.pattern_change_db:.1f} dB.{_sharp_tuning_remark(passive)}"
    )


def _effect(outcome: PointOutcome) -> str:
    """Say what a drive does to E and to H."""
    return f"{_field_change('E', outcome.e, outcome.e_db)} and {_field_change('H', outcome.h, outcome.h_db)}"


def _field_change(symbol: str, field: RmsField, change_db: float) -> str:
    """Say what a drive does to one field, as in "lowers E by 8.2 dB"."""
    if math.isnan(change_db):
        return f"leaves {symbol} at {rounded(field.claimed)} {FIELD_UNITS[symbol]}"
    if field.is_at_floor and change_db < 0:
        return f"lowers {symbol} by at least {math.floor(-change_db)} dB"
    return f"{'raises' if change_db > 0 else 'lowers'} {symbol} by {abs(change_db):.1f} dB"


def _sharp_tuning_remark(passive: PointOutcome) -> str:
    """Return a further sentence if the passive drive's yield is poor, and otherwise nothing."""
    if not passive.builds or passive.builds.counting.share >= _FAIR_YIELD:
        return ""
    share = passive.builds.counting.share
    return f" That tuning is sharp: without trimming, {100 * share:.0f} % of builds get near it."


def _balance_warnings(outcomes: Mapping[str, PointOutcome]) -> Iterator[str]:
    """Yield a warning if the powers of any drive do not balance."""
    unbalanced = [name for name, outcome in outcomes.items() if not outcome.imbalance <= MOST_GAIN_ERROR]
    if unbalanced:
        yield (
            f"Warning: with {', '.join(unbalanced)}, the ports' powers do not add up to the radiated and the lost. The "
            "currents nearly cancel, and the solver's impedances are too rough for those voltages and powers."
        )
