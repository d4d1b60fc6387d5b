"""What a sweep varies, and what any plan must be able to say: its columns, its points, and what identifies it."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from comparisons.inputs.antenna_scenario import Subject
from comparisons.inputs.deck_keys import DeckFile, check_symbol
from comparisons.inputs.keys import HEAD_KEYS, check_key
from comparisons.inputs.scenario import Scenario
from comparisons.judging.models import Model
from comparisons.results.result import MOMWIRE
from comparisons.sweeps.axes import MAX_POINTS, Span, SweepAxis, key_axis, symbol_axis
from comparisons.sweeps.cells import LEADING, Point
from nec_models.conventions import Complex
from nec_models.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Changes = Mapping[str, complex]  # By each axis's `name_of`.
Solver = Callable[[Sequence[Changes]], Iterator[Point]]


@dataclass(frozen=True, kw_only=True)
class Plan(ABC):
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
        return tuple(name for name in self.models if name != MOMWIRE)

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
