"""The plan of a sweep: its axes, its points, and the columns and cells of its rows.

An axis is a scenario's key, with values in SI units, or a deck's symbol, with values in the deck's own units. The
points are every combination of the axes' values, numbered from 0 with the last axis running fastest. Each point
gives one row of sweep.csv for each model. The columns' names are stored in users' folders, so they never change.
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
from comparisons.judging.quantities import GAIN, Notation, Use, describe
from comparisons.judging.verdicts import Row, deciding_rows, overall_verdict, residual_levels, worst, worst_relative_row
from comparisons.results.result import CROSS_CHECK
from comparisons.results.solutions import Beam
from nec_models.conventions import Complex
from nec_models.errors import InputError, quoted_value

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1  # Of a sweep's files.
MAX_POINTS = 1_000_000
ARM_RATIO = "arm_ratio"  # aux_arm over arm: a key of sweeps only.
INVALID = "invalid"  # The verdict and the status of a row whose point could not be built or solved.

# The keys that a sweep may vary, each with its kind of value, such as "length".
SWEEP_KEY_KINDS = {
    key: spec.kind for key, spec in KEYS.items() if spec.kind not in ("text", "choice") and key not in HEAD_KEYS
}
SWEEP_KEY_KINDS |= {ARM_RATIO: "plain"}

# How a unit is written on a figure's axis, by the lower case of what was typed.
_UNIT_SPELLINGS = {name.lower(): name for name in ("Hz", "kHz", "MHz", "GHz", "THz", "pF", "nF", "nH", "mH")}
_UNIT_SPELLINGS |= dict.fromkeys(("wl", "lambda", "wavelength", "wavelengths"), "λ")
_UNIT_SPELLINGS |= {"uf": "µF", "uh": "µH", "um": "µm"}

# The converged pattern's largest gain, its front to back, and its direction.
BEAM_COLUMNS = (describe(GAIN).reference_key, "front_to_back_nec_db", "gain_azimuth_nec_deg", "gain_elevation_nec_deg")
_LEADING_COLUMNS = ("point", "model", "verdict", "error", "uncertainty", "worst", "status", "reason", "name")
_TEXT_COLUMNS = ("model", "worst", "status", "reason", "name", "kind", "nec_engine", "nec_note")
_COMPLEX_SUFFIXES = ("re", "im", "nec_re", "nec_im", "error", "uncertainty", "verdict")
# A symbol with one of these names has "symbol_" before its column's name, as has one that is named like a key.
_RESERVED_COLUMNS = re.compile(
    r"point|model|verdict|error|uncertainty|worst|status|reason|name|kind|interpolated|format_version"
)
_STATUSES = {NoValue.INAPPLICABLE: "inapplicable", NoValue.SINGULAR: "singular"}

Span = str | Iterable[object]  # "FROM:TO:COUNT[:log]", or a list of values.
Changes = Mapping[str, complex]  # The axes' values at one point, by each axis's `change_key`.
Cells = dict[str, object]  # A row or a part of one, by column.


class Unit(NamedTuple):
    """A unit for showing an axis. An SI value divided by `factor` is in this unit."""

    name: str
    factor: float


@dataclass(frozen=True)
class SweepAxis:
    """One thing that a sweep varies: a key with its values in SI units, or a symbol with its values in the deck's."""

    key: str
    values: tuple[complex, ...]
    log: bool = False  # Whether the steps are equal ratios.
    unit: Unit | None = None  # The one that the user typed, if any.
    is_symbol: bool = False

    @property
    def column(self) -> str:
        """The column that runs along this axis. For complex values it is that of the part which takes more values."""
        if self.is_symbol:
            is_taken = self.key in SWEEP_KEY_KINDS or _RESERVED_COLUMNS.fullmatch(self.key)
            return f"symbol_{self.key}" if is_taken else self.key
        real_parts = {value.real for value in self.values}
        imaginary_parts = {value.imag for value in self.values}
        return f"{self.key}_im" if len(real_parts) < len(imaginary_parts) else self.key

    @property
    def is_frequency(self) -> bool:
        return self.key == "frequency" and not self.is_symbol


def change_key(axis: SweepAxis) -> str:
    """Return the name under which `Changes` holds an axis's value. A key and a symbol never share one."""
    return axis.column if axis.is_symbol else axis.key


def read_axes(
    vary: Mapping[str, Span], keys: tuple[str, ...], symbols: Mapping[str, float], wavelength: float
) -> tuple[SweepAxis, ...]:
    """Return an axis for each entry of `vary`, which must name one of the `keys` or of a deck's `symbols`.

    A length in wavelengths is converted with `wavelength`, which is in metres.
    """
    axes = tuple(_read_axis(name, span, keys, symbols, wavelength) for name, span in vary.items())
    if len(set(map(change_key, axes))) < len(axes):
        raise InputError("a symbol is varied twice; their names ignore case")
    size = math.prod(len(axis.values) for axis in axes)
    if size > MAX_POINTS:
        raise InputError(f"{size} points exceed the limit of {MAX_POINTS}; use smaller counts")
    return axes


def _read_axis(
    name: str, span: Span, keys: tuple[str, ...], symbols: Mapping[str, float], wavelength: float
) -> SweepAxis:
    """Return one axis. A name that is both a key and a symbol is the key, unless its values have no unit."""
    if name.lower() in symbols:
        with suppress(InputError):
            if name in keys:
                return _key_axis(name, span, wavelength)
        return _symbol_axis(name, span)
    if symbols and name not in keys:
        check_symbol(name, {**dict.fromkeys(keys, 0.0), **symbols})
    if name in HEAD_KEYS:
        raise InputError(
            f"{name} cannot be swept, since NEC has no head; darkspot head -o DIR draws SAR against clearance"
        )
    check_key(name, keys)
    return _key_axis(name, span, wavelength)


def _key_axis(key: str, span: Span, wavelength: float) -> SweepAxis:
    def read(value: object) -> complex:
        number = read_value(key, value, wavelength, SWEEP_KEY_KINDS[key])
        return number if isinstance(number, float | complex) else math.nan

    values, is_log = _span_values(key, span, read)
    unit = _typed_unit(span, read) if SWEEP_KEY_KINDS[key] in ("length", "frequency") else None
    return SweepAxis(key, values, is_log, unit)


def _symbol_axis(name: str, span: Span) -> SweepAxis:
    def read(value: object) -> complex:
        return symbol_value(name, value)

    values, is_log = _span_values(name, span, read)
    return SweepAxis(name.lower(), values, is_log, _typed_unit(span, read), is_symbol=True)


def _span_values(key: str, span: Span, read: Callable[[object], complex]) -> tuple[tuple[complex, ...], bool]:
    """Return the values of "FROM:TO:COUNT[:log]" or of a list, and whether their steps are logarithmic."""
    if not isinstance(span, str):
        values = tuple(map(read, islice(span, MAX_POINTS + 1))) if isinstance(span, Iterable) else ()
        if not values:
            raise InputError(f"{key} = {quoted_value(span)}: give a list of values, or 'FROM:TO:COUNT'")
        return values, False

    parts = [part.strip() for part in span.split(":")]
    is_log = len(parts) == 4 and parts[3].lower() == "log"
    if len(parts) != 3 and not is_log:
        raise InputError(f"{key} = {quoted_value(span)}: write FROM:TO:COUNT or FROM:TO:COUNT:log, with units")
    start_text, stop_text, count_text = parts[:3]
    is_whole_number = count_text.isdecimal() and len(count_text) < 20  # `int` refuses thousands of digits.
    if not (is_whole_number and 1 <= int(count_text) <= MAX_POINTS):
        raise InputError(f"{key} = {quoted_value(span)}: the count must be a whole number from 1 to {MAX_POINTS}")
    count = int(count_text)
    start = read(start_text)
    stop = read(stop_text)
    if not np.isfinite([start, stop]).all() or (start == stop and count > 1):
        raise InputError(f"{key} = {quoted_value(span)}: give two different, finite ends")
    if is_log and not all(end.real > 0 and not end.imag for end in (start, stop)):
        raise InputError(f"{key} = {quoted_value(span)}: a log range needs positive ends")
    spaced = np.geomspace(start, stop, count) if is_log else np.linspace(start, stop, count)
    return tuple(spaced.tolist()), is_log


def _typed_unit(span: Span, read: Callable[[object], complex]) -> Unit | None:
    """Return the unit in which the first end of a range was typed, or None if it has none."""
    if not isinstance(span, str):
        return None
    start_text = span.partition(":")[0].strip()
    trailing_letters = re.search(r"(?:[^\W\d]|°)+$", start_text)
    if trailing_letters:
        typed = trailing_letters[0]
        with suppress(InputError):
            return Unit(_UNIT_SPELLINGS.get(typed.lower(), typed.lower()), read(f"1 {typed}").real)
    return None


def is_text(column: str) -> bool:
    """Return whether a column of sweep.csv holds text, and not numbers."""
    return column in _TEXT_COLUMNS or column.endswith("verdict")


def quantity_columns(names: Iterable[str]) -> list[str]:
    """Return the columns of the quantities that have these names."""
    return [column for name in names for column in _columns_of(name)]


@cache
def _columns_of(name: str) -> tuple[str, ...]:
    """Return one quantity's columns, in the order in which `_quantity_cells` fills them."""
    quantity = describe(name)
    if quantity.notation is Notation.COMPLEX:
        return tuple(f"{name}_{suffix}" for suffix in _COMPLEX_SUFFIXES)
    if quantity.is_residual:
        return quantity.key, quantity.floor_key, f"{name}_verdict"
    # The name may hold a port's number, which `quantity.key` does not.
    return f"{name}{quantity.key_suffix}", f"{name}_nec{quantity.key_suffix}", f"{name}_error", f"{name}_verdict"


def _quantity_cells(row: Row) -> Cells:
    """Return the cells of one judged quantity, by its columns."""
    quantity = describe(row.quantity)
    values: tuple[object, ...]
    if quantity.notation is Notation.COMPLEX:
        real_and_imaginary = ("", "") if row.reason else (row.value.real, row.value.imag)
        values = (*real_and_imaginary, row.nec.real, row.nec.imag, row.error, row.uncertainty, row.verdict)
    elif quantity.is_residual:
        values = (*residual_levels(row).values(), row.verdict)
    else:
        values = (quantity.in_unit(row.value), quantity.in_unit(row.nec), row.error, row.verdict)
    return dict(zip(_columns_of(row.quantity), values, strict=True))


def _result_cells(rows: Mapping[str, Row], doubts: tuple[str, ...]) -> Cells:
    """Return one model's overall verdict, its status and its largest error, with the cells of every quantity."""
    deciding = deciding_rows(rows)
    reason = worst(deciding).reason
    if reason:
        status = _STATUSES[NoValue.of(reason)]
    elif doubts:
        status = "doubtful"
        reason = "; ".join(doubts)
    else:
        status = "ok"
    largest = worst_relative_row(deciding)
    cells: Cells = {"verdict": overall_verdict(deciding), "status": status, "reason": reason}
    cells |= {"error": largest.error, "uncertainty": largest.uncertainty, "worst": largest.quantity}
    for row in rows.values():
        # These have no columns, since only some points have them, and a deck's symbol may have the same name.
        if describe(row.quantity).in_deck is not Use.DECIDES_AT_HIGH_Q:
            cells |= _quantity_cells(row)
    return cells


def beam_cells(converged: Beam) -> Cells:
    """Return the cells of `BEAM_COLUMNS`, or none if the converged pattern has no peak."""
    peak = converged.peak
    if not peak:
        return {}
    values = (converged.gain_dbi, converged.front_to_back_db, peak.azimuth, peak.elevation)
    return dict(zip(BEAM_COLUMNS, values, strict=True))


class Absence(NamedTuple):
    """The verdict on a model that has no values at a point where the others have, and the reason."""

    verdict: str
    reason: str


@dataclass(frozen=True)
class SweepPoint:
    """The results of every model at one point of a sweep."""

    shared_cells: Cells  # Those that are the same in all the point's rows, such as the inputs.
    rows: Mapping[str, Mapping[str, Row]] = field(default_factory=dict)  # By model, and then by quantity.
    doubts: tuple[str, ...] = ()  # About the converged solution.
    model_cells: Mapping[str, Cells] = field(default_factory=dict)  # Further cells, by model.
    absent: Mapping[str, Absence] = field(default_factory=dict)  # By model.
    fault: str = ""  # Why a model that is neither among the `rows` nor `absent` has no result.

    def cells(self, model: str) -> Cells:
        """Return a model's row of sweep.csv, without the cells that are empty."""
        if model in self.rows:
            results = _result_cells(self.rows[model], self.doubts) | self.model_cells.get(model, {})
        elif model in self.absent and not self.fault:
            verdict, reason = self.absent[model]
            code = NoValue.INAPPLICABLE
            results = {"verdict": verdict, "status": _STATUSES[code], "reason": code.because(reason)}
        else:
            results = {"verdict": INVALID, "status": INVALID, "reason": self.fault}
        return {"model": model, **self.shared_cells, **results}


PointSolver = Callable[[Sequence[Changes]], Iterator[SweepPoint]]


@dataclass(frozen=True, kw_only=True)
class SweepPlan(ABC):
    """All that defines a sweep before it is solved. A pair and any other antenna each have a subclass."""

    BATCH_SIZE: ClassVar[int]  # Points that go to a worker together.
    FEWEST_FOR_WORKERS: ClassVar[int]  # Fewer points are done before the worker processes have started.
    FULLEST_MODEL: ClassVar[str]  # The model whose rows have every converged value.

    scenario: Subject
    axes: tuple[SweepAxis, ...]
    model: str | Model  # The one that the user chose.
    models: tuple[str, ...]  # The names of all that have a row at every point.
    impedances: tuple[str, ...]  # The name of the impedance that each driven source sees, such as zin1.
    deck_file: DeckFile | None = None  # Given only if a symbol varies.
    solve_all: bool = False  # Interpolate no frequency.
    left_out: frozenset[str] = frozenset()  # The columns that a folder begun by an earlier release lacks.
    models_left_out: tuple[str, ...] = ()  # The built-in models that such a folder lacks.

    @abstractmethod
    def own_columns(self) -> list[str]:
        """Return the columns of the inputs and the quantities, which depend on the kind of plan."""

    @abstractmethod
    def later_columns(self) -> set[str]:
        """Return the columns that an earlier release did not write."""

    @abstractmethod
    def identity(self) -> dict[str, object]:
        """Return the entries of sweep.json that say which antenna is swept."""

    @abstractmethod
    def solver(self) -> PointSolver:
        """Return a function that solves points in order. It may keep what several points share."""

    @property
    def pair(self) -> Scenario | None:
        """The scenario, if the sweep has the paper's quantities."""
        return None

    @property
    def is_pairs_deck(self) -> bool:
        """Whether this is a pair from a deck, which could have been swept as written instead."""
        return False

    @property
    def band(self) -> SweepAxis | None:
        """The last axis, if it holds frequencies that share their solves."""
        return None

    @property
    def has_match(self) -> bool:
        """Whether the sweep's curves include the SWR and the gain."""
        return True

    def series_load(self, impedance: str, rows: "pd.DataFrame") -> Complex:
        """Return the load in ohms, (row,), that a transmitter sees in series with one of the `impedances`."""
        return np.zeros(len(rows), complex)

    @property
    def columns(self) -> tuple[str, ...]:
        """The header of sweep.csv."""
        symbols = [axis.column for axis in self.axes if axis.is_symbol]
        columns = (*_LEADING_COLUMNS, *self.own_columns(), *symbols, "format_version")
        return tuple(column for column in columns if column not in self.left_out)

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(len(axis.values) for axis in self.axes)

    @property
    def varied(self) -> list[SweepAxis]:
        """The axes that have more than one value."""
        return [axis for axis in self.axes if len(set(axis.values)) > 1]

    @property
    def judged_models(self) -> tuple[str, ...]:
        """The `models` without the cross-check, which is a part of the reference."""
        return tuple(name for name in self.models if name != CROSS_CHECK)

    def changes(self, point: int) -> dict[str, complex]:
        """Return the axes' values at the point that has this number."""
        indices = np.unravel_index(point, [len(axis.values) for axis in self.axes])
        return {change_key(axis): axis.values[index] for axis, index in zip(self.axes, indices, strict=True)}

    def deck_at(self, changes: Changes) -> tuple[DeckFile | None, dict[str, complex]]:
        """Return the deck with a point's symbols, or None if no symbol varies; and the changes that are keys."""
        symbols = {axis.key: changes[axis.column].real for axis in self.axes if axis.is_symbol}
        symbol_columns = [axis.column for axis in self.axes if axis.is_symbol]
        keys = {name: value for name, value in changes.items() if name not in symbol_columns}
        deck_file = self.deck_file.with_symbols(symbols) if self.deck_file else None
        return deck_file, keys


def digest(text: str) -> str:
    """Return the SHA-256 of a text in hexadecimal, by which sweep.json identifies an input that it does not hold."""
    return hashlib.sha256(text.encode()).hexdigest()
