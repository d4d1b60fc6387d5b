"""One thing that a sweep varies: a scenario's key or a deck's symbol, with its values."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from comparisons.inputs.deck_keys import symbol_value
from comparisons.inputs.keys import HEAD_KEYS, KEYS, read_value
from nec_models.errors import InputError, shown

MAX_POINTS = 1_000_000
ARM_RATIO = "arm_ratio"  # aux_arm over arm: a key of sweeps only.
KINDS = {key: spec.kind for key, spec in KEYS.items() if spec.kind not in ("text", "choice") and key not in HEAD_KEYS}
KINDS |= {ARM_RATIO: "plain"}
_TAKEN = re.compile(r"point|model|verdict|error|uncertainty|worst|status|reason|name|kind|interpolated|format_version")
_SPELLINGS = {name.lower(): name for name in ("Hz", "kHz", "MHz", "GHz", "THz", "pF", "nF", "nH", "mH")}
_SPELLINGS |= dict.fromkeys(("wl", "lambda", "wavelength", "wavelengths"), "λ") | {"uf": "µF", "uh": "µH", "um": "µm"}

Span = str | Iterable[object]


class Unit(NamedTuple):
    """SI values over `factor` are in this unit."""

    name: str
    factor: float


@dataclass(frozen=True)
class SweepAxis:
    """A key and its values in SI units, or a symbol and its values in the deck's. `unit` is the one typed, if any."""

    key: str
    values: tuple[complex, ...]
    log: bool = False
    unit: Unit | None = None
    is_symbol: bool = False

    @property
    def column(self) -> str:
        """The column of the rows that runs along this axis."""
        if self.is_symbol:
            return f"symbol_{self.key}" if self.key in KINDS or _TAKEN.fullmatch(self.key) else self.key
        return f"{self.key}_im" if len({v.real for v in self.values}) < len({v.imag for v in self.values}) else self.key

    @property
    def is_frequency(self) -> bool:
        return self.key == "frequency" and not self.is_symbol


def key_axis(key: str, span: Span, wavelength: float) -> SweepAxis:
    def read(value: object) -> complex:
        result = read_value(key, value, wavelength, KINDS[key])
        return result if isinstance(result, float | complex) else math.nan

    values, log = _values(key, span, read)
    return SweepAxis(key, values, log, _typed_unit(span, read) if KINDS[key] in ("length", "frequency") else None)


def symbol_axis(name: str, span: Span) -> SweepAxis:
    def read(value: object) -> complex:
        return symbol_value(name, value)

    return SweepAxis(name.lower(), *_values(name, span, read), _typed_unit(span, read), is_symbol=True)


def _values(key: str, span: Span, read: Callable[[object], complex]) -> tuple[tuple[complex, ...], bool]:
    """From "FROM:TO:COUNT[:log]", or from a list of values; and whether their steps are logarithmic."""
    if not isinstance(span, str):
        values = tuple(map(read, islice(span, MAX_POINTS + 1))) if isinstance(span, Iterable) else ()
        if not values:
            raise InputError(f"{key} = {shown(span)}: give a list of values, or 'FROM:TO:COUNT'")
        return values, False
    parts = [part.strip() for part in span.split(":")]
    log = len(parts) == 4 and parts[3].lower() == "log"
    if len(parts) != 3 + log:
        raise InputError(f"{key} = {shown(span)}: write FROM:TO:COUNT or FROM:TO:COUNT:log, with units")
    first, last, count, *_ = parts
    if not (count.isdecimal() and len(count) < 20 and 1 <= int(count) <= MAX_POINTS):
        raise InputError(f"{key} = {shown(span)}: the count must be a whole number from 1 to {MAX_POINTS}")
    start, stop = read(first), read(last)
    if not np.isfinite([start, stop]).all() or (start == stop and int(count) > 1):
        raise InputError(f"{key} = {shown(span)}: give two different, finite ends")
    if log and not all(end.real > 0 and not end.imag for end in (start, stop)):
        raise InputError(f"{key} = {shown(span)}: a log range needs positive ends")
    return tuple((np.geomspace if log else np.linspace)(start, stop, int(count)).tolist()), log


def _typed_unit(span: Span, read: Callable[[object], complex]) -> Unit | None:
    """That of the range's first end."""
    if isinstance(span, str) and (typed := re.search(r"(?:[^\W\d]|°)+$", span.partition(":")[0].strip())):
        with suppress(InputError):
            return Unit(_SPELLINGS.get(typed[0].lower(), typed[0].lower()), read(f"1 {typed[0]}").real)
    return None
