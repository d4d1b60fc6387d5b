"""What has moved since a baseline was recorded."""

import cmath
import math
from collections.abc import Iterator, Mapping
from string import digits
from typing import NamedTuple

from comparisons.judging.names import NULL_DEPTH
from comparisons.judging.verdicts import INCONCLUSIVE
from comparisons.regression.baselines import Baseline, Snapshot, release_of

DRIFT = 1e-4  # Relative. Far above rounding between machines, and far below NEC's uncertainty.
_SAME_INPUT = 1e-6  # Relative, for a complex input, which may have come from a solve.
_NOISE_SHARE = 1e-4  # Of the largest impedance or current. One under this may be noise.


class _Move(NamedTuple):
    what: str
    baseline: str
    now: str
    moved: str


def is_earlier(old: Baseline, new: Snapshot) -> bool:
    return release_of(old) < release_of(new.baseline)


def drift_table(old: Baseline, new: Snapshot) -> str:
    """What moved and by how much, or an empty string. A model that only `old` has is not run, so it is skipped.

    Since an earlier release, each of our own values may have moved by its uncertainty, a verdict may have been reached
    or withheld, and more may be recorded.
    """
    moves = [*_in_scenario(old, new.baseline), *_in_verdicts(old, new), *_in_values(old, new)]
    table = [("what", "baseline", "now", "moved"), *moves] if moves else []
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def _in_scenario(old: Baseline, new: Baseline) -> Iterator[_Move]:
    for key, before in old["scenario"].items():
        now = new["scenario"].get(key)
        if not _is_same_input(before, now):
            yield _Move(f"scenario {key}", str(before), str(now), "changed")


def _is_same_input(before: object, now: object) -> bool:
    """Some inputs are computed, as are the EMFs that drive a deck's currents, and so move with the processor."""
    match before, now:
        case float(old), float(new):
            return math.isclose(old, new)
        case [float(old_real), float(old_imaginary)], [float(new_real), float(new_imaginary)]:
            return cmath.isclose(
                complex(old_real, old_imaginary), complex(new_real, new_imaginary), rel_tol=_SAME_INPUT
            )
    return before == now


def _in_verdicts(old: Baseline, new: Snapshot) -> Iterator[_Move]:
    for name, now in new.baseline["verdicts"].items():
        before = old["verdicts"].get(name, "not recorded")
        is_new = name not in old["verdicts"] and name in new.uncertainties
        if before != now and not (is_earlier(old, new) and (is_new or INCONCLUSIVE in (before, now))):
            yield _Move(f"{name} verdict", str(before), now, "changed")


def _in_values(old: Baseline, new: Snapshot) -> Iterator[_Move]:
    converged = new.baseline["values"]["nec"]
    for name, values in new.baseline["values"].items():
        uncertainties = new.uncertainties.get(name) if is_earlier(old, new) else None
        for quantity, stored in values.items():
            before, now = _complex(old["values"].get(name, {}).get(quantity)), _complex(stored)
            what = f"{name} {quantity}"
            if before is None or now is None:
                is_new_quantity = name in old["values"] and quantity not in old["values"][name]
                is_new = before is None and (uncertainties is not None or (is_earlier(old, new) and is_new_quantity))
                if before is not now and not is_new:
                    yield _Move(what, _shown(before), _shown(now), "changed")
                continue
            change = abs(now - before) / max(abs(before), _size(quantity, converged), 1e-300)
            is_covered = uncertainties is not None and abs(now - before) <= uncertainties[quantity]
            if change > DRIFT and not is_covered:
                yield _Move(what, _shown(before), _shown(now), f"{100 * change:.3g} %")


def _size(quantity: str, converged: Mapping[str, list[float] | None]) -> float:
    """What a value that is zero but for rounding is held to: the converged one, or if that vanishes too, its kind."""
    if quantity == NULL_DEPTH:
        return 1.0
    sizes = {name: abs(_complex(stored) or 0) for name, stored in converged.items()}
    alike = [size for name, size in sizes.items() if name.rstrip(digits) == quantity.rstrip(digits)]
    return max(sizes.get(quantity, 0.0), _NOISE_SHARE * max(alike, default=0.0))


def _complex(stored: list[float] | None) -> complex | None:
    return complex(*stored) if stored else None


def _shown(value: complex | None) -> str:
    return "none" if value is None else f"{value if value.imag else value.real:.6g}"
