"""What a sweep varies, and the rows that it gives.

One thing that a sweep varies: a scenario's key or a deck's symbol, with its values.

One point of any sweep, and the cells of its rows.

What a sweep varies, and what any plan must be able to say: its columns, its points, and what identifies it.
"""

import hashlib
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from analytic.circuit import NoValue
from comparisons.inputs.antenna_scenario import Subject
from comparisons.inputs.deck_keys import DeckFile, check_symbol, symbol_value
from comparisons.inputs.keys import HEAD_KEYS, KEYS, check_key, read_value
from comparisons.inputs.scenario import Scenario
from comparisons.judging.models import Model
from comparisons.judging.quantities import Notation, describe
from comparisons.judging.verdicts import Row, deciding_rows, overall, residual_levels, worst, worst_share
from comparisons.results.result import CROSS_CHECK
from comparisons.results.solutions import Beam
from nec_models.conventions import Complex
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


FORMAT_VERSION = 1
INVALID = "invalid"
LEADING = ("point", "model", "verdict", "error", "uncertainty", "worst", "status", "reason", "name")
BEAM_COLUMNS = ("gain_nec_dbi", "front_to_back_nec_db", "gain_azimuth_nec_deg", "gain_elevation_nec_deg")
_COMPLEX_PARTS = ("re", "im", "nec_re", "nec_im", "error", "uncertainty", "verdict")
_TEXT = ("model", "worst", "status", "reason", "name", "kind", "nec_engine", "nec_note")
_STATUSES = {NoValue.INAPPLICABLE: "inapplicable", NoValue.SINGULAR: "singular"}

Cells = dict[str, object]


class Absence(NamedTuple):
    """Of a model at a point where the others have values."""

    verdict: str
    reason: str


@dataclass(frozen=True)
class SweepPoint:
    """`shared` are the cells of all its rows, and `own` further ones of each model's.

    `fault` is why a model that is neither among the `rows` nor `absent` has no result.
    """

    shared: Cells
    rows: Mapping[str, Mapping[str, Row]] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    own: Mapping[str, Cells] = field(default_factory=dict)
    absent: Mapping[str, Absence] = field(default_factory=dict)
    fault: str = ""

    def cells(self, model: str) -> Cells:
        if model in self.rows:
            results = _result_cells(self.rows[model], self.doubts) | self.own.get(model, {})
        elif model in self.absent and not self.fault:
            verdict, reason = self.absent[model]
            code = NoValue.INAPPLICABLE
            results = {"verdict": verdict, "status": _STATUSES[code], "reason": code.because(reason)}
        else:
            results = {"verdict": INVALID, "status": INVALID, "reason": self.fault}
        return {"model": model, **self.shared, **results}


def is_text(column: str) -> bool:
    return column in _TEXT or column.endswith("verdict")


def quantity_columns(names: Iterable[str]) -> list[str]:
    """Return the columns of the quantities that have these names."""
    return [column for name in names for column in _columns_of(name)]


@cache
def _columns_of(name: str) -> tuple[str, ...]:
    quantity = describe(name)
    if quantity.notation is Notation.COMPLEX:
        return tuple(f"{name}_{part}" for part in _COMPLEX_PARTS)
    if quantity.is_residual:
        return quantity.key, quantity.floor_key, f"{name}_verdict"
    return f"{name}{quantity.key_suffix}", f"{name}_nec{quantity.key_suffix}", f"{name}_error", f"{name}_verdict"


def _row_cells(row: Row) -> Cells:
    """Return the cells of one judged quantity, by its columns."""
    quantity = describe(row.quantity)
    parts: tuple[object, ...]
    if quantity.notation is Notation.COMPLEX:
        value = ("", "") if row.reason else (row.value.real, row.value.imag)
        parts = (*value, row.nec.real, row.nec.imag, row.error, row.uncertainty, row.verdict)
    elif quantity.is_residual:
        parts = (*residual_levels(row).values(), row.verdict)
    else:
        parts = (quantity.in_unit(row.value), quantity.in_unit(row.nec), row.error, row.verdict)
    return dict(zip(_columns_of(row.quantity), parts, strict=True))


def beam_cells(converged: Beam) -> Cells:
    peak = converged.peak
    if not peak:
        return {}
    figures = (converged.gain_dbi, converged.front_to_back_db, peak.azimuth, peak.elevation)
    return dict(zip(BEAM_COLUMNS, figures, strict=True))


def _result_cells(rows: Mapping[str, Row], doubts: tuple[str, ...]) -> Cells:
    deciding = deciding_rows(rows)
    if reason := worst(deciding).reason:
        status = _STATUSES[NoValue.of(reason)]
    else:
        status, reason = ("doubtful", "; ".join(doubts)) if doubts else ("ok", "")
    largest = worst_share(deciding)
    cells: Cells = {"verdict": overall(deciding), "status": status, "reason": reason}
    cells |= {"error": largest.error, "uncertainty": largest.uncertainty, "worst": largest.quantity}
    for row in rows.values():
        cells |= _row_cells(row)
    return cells


if TYPE_CHECKING:
    import pandas as pd

Changes = Mapping[str, complex]  # By each axis's `name_of`.
Solver = Callable[[Sequence[Changes]], Iterator[SweepPoint]]


@dataclass(frozen=True, kw_only=True)
class SweepPlan(ABC):
    """The points are every combination of the axes' values; the last axis runs fastest."""

    BATCH: ClassVar[int]  # Points that go to a worker together.
    WORTH_PROCESSES: ClassVar[int]  # Fewer points are done before the workers have started.
    FULLEST_MODEL: ClassVar[str]  # Its rows have every converged value.

    scenario: Subject
    axes: tuple[SweepAxis, ...]
    model: str | Model
    models: tuple[str, ...]  # Each has a row at every point.
    impedances: tuple[str, ...]  # The names of what each driven source sees.
    deck_file: DeckFile | None = None  # If a symbol varies.
    solve_all: bool = False  # Interpolate no frequency.
    left_out: frozenset[str] = frozenset()  # Columns, in the folder of an earlier release.
    models_left_out: tuple[str, ...] = ()  # Likewise.

    @abstractmethod
    def own_columns(self) -> list[str]: ...

    @abstractmethod
    def later_columns(self) -> set[str]:
        """Those that an earlier release did not write."""

    @abstractmethod
    def identity(self) -> dict[str, object]:
        """What is swept, as its folder stores it."""

    @abstractmethod
    def solver(self) -> Solver:
        """It may keep what several points share."""

    @property
    def pair(self) -> Scenario | None:
        """The scenario, if the sweep has the paper's quantities."""
        return None

    @property
    def is_pairs_deck(self) -> bool:
        """Whether the deck as written could have been swept instead."""
        return False

    @property
    def band(self) -> SweepAxis | None:
        """The last axis, if it holds frequencies that share their solves."""
        return None

    @property
    def has_match(self) -> bool:
        """Whether its curves include the SWR and the gain."""
        return True

    def series_load(self, impedance: str, rows: "pd.DataFrame") -> Complex:
        """What a transmitter sees at each of these rows beyond one of the `impedances`."""
        return np.zeros(len(rows), complex)

    @property
    def columns(self) -> tuple[str, ...]:
        symbols = [axis.column for axis in self.axes if axis.is_symbol]
        columns = (*LEADING, *self.own_columns(), *symbols, "format_version")
        return tuple(column for column in columns if column not in self.left_out)

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def varied(self) -> list[SweepAxis]:
        """The axes that have more than one value."""
        return [axis for axis in self.axes if len(set(axis.values)) > 1]

    @property
    def judged_models(self) -> tuple[str, ...]:
        """Without the second solver, which is a part of the reference."""
        return tuple(name for name in self.models if name != CROSS_CHECK)

    def changes(self, point: int) -> dict[str, complex]:
        indices = np.unravel_index(point, [len(axis.values) for axis in self.axes])
        return {name_of(axis): axis.values[index] for axis, index in zip(self.axes, indices, strict=True)}

    def deck_at(self, changes: Changes) -> tuple[DeckFile | None, dict[str, complex]]:
        """The deck with these changes' symbols, if any vary; and the changes that are keys."""
        symbols = {axis.key: changes[axis.column].real for axis in self.axes if axis.is_symbol}
        columns = [axis.column for axis in self.axes if axis.is_symbol]
        keys = {name: value for name, value in changes.items() if name not in columns}
        return self.deck_file and self.deck_file.with_symbols(symbols), keys


def name_of(axis: SweepAxis) -> str:
    """In `Changes`."""
    return axis.column if axis.is_symbol else axis.key


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def read_axes(
    vary: Mapping[str, Span], keys: tuple[str, ...], symbols: Mapping[str, float], wavelength: float
) -> tuple[SweepAxis, ...]:
    axes = tuple(_read_axis(name, span, keys, symbols, wavelength) for name, span in vary.items())
    if len(set(map(name_of, axes))) < len(axes):
        raise InputError("a symbol is varied twice; their names ignore case")
    if (size := math.prod(len(axis.values) for axis in axes)) > MAX_POINTS:
        raise InputError(f"{size} points exceed the limit of {MAX_POINTS}; use smaller counts")
    return axes


def _read_axis(
    name: str, span: Span, keys: tuple[str, ...], symbols: Mapping[str, float], wavelength: float
) -> SweepAxis:
    """A name that is both a key and a symbol is the key, unless its values have no unit."""
    if name.lower() in symbols:
        with suppress(InputError):
            if name in keys:
                return key_axis(name, span, wavelength)
        return symbol_axis(name, span)
    if symbols and name not in keys:
        check_symbol(name, {**dict.fromkeys(keys, 0.0), **symbols})
    if name in HEAD_KEYS:
        raise InputError(
            f"{name} cannot be swept, since NEC has no head; darkspot head -o DIR draws SAR against clearance"
        )
    check_key(name, keys)
    return key_axis(name, span, wavelength)
