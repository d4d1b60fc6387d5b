"""What a sweep varies, and the scenario at each of its points."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from comparisons.errors import InputError, shown
from comparisons.inputs.keys import KEYS, check_key, read_value
from comparisons.inputs.loading import require_pair
from comparisons.inputs.scenario import Scenario
from comparisons.pairs.models import BUILT_IN, Model, model_name

MAX_POINTS = 1_000_000
ARM_RATIO = "arm_ratio"  # aux_arm over arm: a key of sweeps only.
KINDS = {key: spec.kind for key, spec in KEYS.items() if spec.kind not in ("text", "choice")} | {ARM_RATIO: "plain"}

Span = str | Iterable[object]


@dataclass(frozen=True)
class Axis:
    """A key and its values in SI units."""

    key: str
    values: tuple[complex, ...]
    log: bool = False

    @property
    def column(self) -> str:
        """The column of the rows that runs along this axis."""
        return f"{self.key}_im" if len({v.real for v in self.values}) < len({v.imag for v in self.values}) else self.key


@dataclass(frozen=True)
class Plan:
    """The points are every combination of the axes' values; the last axis runs fastest."""

    scenario: Scenario
    axes: tuple[Axis, ...]
    model: str | Model

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def models(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*BUILT_IN, model_name(self.model)]))

    def changes(self, point: int) -> dict[str, complex]:
        indices = np.unravel_index(point, [len(axis.values) for axis in self.axes])
        return {axis.key: axis.values[index] for axis, index in zip(self.axes, indices, strict=True)}

    def at(self, changes: Mapping[str, complex]) -> Scenario:
        keys = dict(changes)
        if ARM_RATIO in keys:
            keys["aux_arm"] = keys.pop(ARM_RATIO) * keys.get("arm", self.scenario.arm)
        return self.scenario.replace(**keys)


def make_plan(scenario: Scenario, vary: Mapping[str, Span] | None, model: str | Model = "folded") -> Plan:
    """With nothing to vary, the frequencies of the scenario's deck."""
    require_pair(scenario, "a sweep")
    if not vary:
        if not (scenario.origin and len(scenario.origin.frequencies) > 1):
            raise InputError("nothing to vary; give --vary KEY=FROM:TO:COUNT, as in arm=0.1wl:0.5wl:41")
        vary = {"frequency": scenario.origin.frequencies}
    if ARM_RATIO in vary and "aux_arm" in vary:
        raise InputError("arm_ratio and aux_arm both set the auxiliary's arm; vary one of them")
    plan = Plan(
        scenario.replace(), tuple(read_axis(key, span, scenario.wavelength) for key, span in vary.items()), model
    )
    if plan.size > MAX_POINTS:
        raise InputError(f"{plan.size} points exceed the limit of {MAX_POINTS}; use smaller counts")
    model_name(model)
    return plan


def surroundings(scenario: Scenario, model: str | Model) -> Plan:
    """A grid of arm and spacing with the scenario at its centre, and the arms in their present ratio."""
    arms, spacings = scenario.arm * np.linspace(0.5, 1.5, 17), scenario.spacing * np.geomspace(0.2, 5, 9)
    axes = (
        Axis("arm", tuple(arms.tolist())),
        Axis("spacing", tuple(spacings.tolist()), log=True),
        Axis(ARM_RATIO, (scenario.aux_arm / scenario.arm,)),
    )
    return Plan(scenario.replace(), axes, model)


def read_axis(key: str, span: Span, wavelength: float) -> Axis:
    """From "FROM:TO:COUNT[:log]", or from a list of values."""
    check_key(key, KINDS)

    def read(value: object) -> complex:
        result = read_value(key, value, wavelength, KINDS[key])
        return result if isinstance(result, float | complex) else math.nan

    if not isinstance(span, str):
        values = tuple(map(read, islice(span, MAX_POINTS + 1))) if isinstance(span, Iterable) else ()
        if not values:
            raise InputError(f"{key} = {shown(span)}: give a list of values, or 'FROM:TO:COUNT'")
        return Axis(key, values)
    parts = [part.strip() for part in span.split(":")]
    log = len(parts) == 4 and parts[3].lower() == "log"
    if len(parts) != 3 + log:
        raise InputError(f"{key} = {shown(span)}: write FROM:TO:COUNT or FROM:TO:COUNT:log, with units")
    if not (parts[2].isdecimal() and len(parts[2]) < 20 and 1 <= int(parts[2]) <= MAX_POINTS):
        raise InputError(f"{key} = {shown(span)}: the count must be a whole number from 1 to {MAX_POINTS}")
    start, stop, count = read(parts[0]), read(parts[1]), int(parts[2])
    if not np.isfinite([start, stop]).all() or (start == stop and count > 1):
        raise InputError(f"{key} = {shown(span)}: give two different, finite ends")
    if log and not all(end.real > 0 and not end.imag for end in (start, stop)):
        raise InputError(f"{key} = {shown(span)}: a log range needs positive ends")
    return Axis(key, tuple((np.geomspace if log else np.linspace)(start, stop, count).tolist()), log)
