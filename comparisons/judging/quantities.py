"""The quantities that are compared, each described once.

The verdicts, tables, JSON, CSV, figures and baselines all take a quantity's name, unit, notation and manner of
comparison from the table `QUANTITIES`. Its formula is in `pairs/quantities.py` or `antennas/quantities.py`.

In results, a quantity of a port has the port's number after its name, as in zin2, and an entry of a matrix has both
ports' numbers, as in z12. Those names are stored as JSON keys, in baselines and in CSV columns, so they never change.

A model's `Answer` is judged against the reference's `Estimate` of each quantity, by that quantity's `Criterion`.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

# The names that code outside the table refers to.
GAIN = "gain"
NULL_RATIO = "null_ratio"
NULL_DEPTH = "null_depth"
RESONANCE = "resonance"


class Notation(Enum):
    """How a quantity's value is written in a table and in a sweep's columns."""

    COMPLEX = auto()  # As a real and an imaginary part.
    REAL = auto()
    POWER_DB = auto()  # It is compared as a power ratio, and shown as 10·log10 of that.
    FIELD_DB = auto()  # It is compared as a field ratio, and shown as 20·log10 of that.


class ErrorScale(Enum):
    """What the distance between a model's value and the reference's is divided by, to give the error."""

    REFERENCE = auto()  # The reference's value.
    # The reference's value, but in a deck no less than a small share of the largest entry of its kind, since an entry
    # may vanish by symmetry.
    REFERENCE_OR_LARGEST = auto()
    # The reference's value plus the mean generator impedance, as in the paper's Y1 and Y2. A mode's impedance
    # passes through zero at resonance, where any difference would otherwise count as infinite.
    WITH_GENERATOR = auto()
    # Nothing. The value is a residual that should be zero, so it is its own error, and the uncertainty is its floor.
    RESIDUAL = auto()


class Use(Enum):
    """The part that a quantity plays in the result for a pair, or for any other antenna."""

    NONE = auto()  # It is not in that result.
    SHOWN = auto()  # It is judged, but does not count in the overall verdict.
    DECIDES = auto()
    DECIDES_AT_HIGH_Q = auto()  # It takes the input impedance's place if the antenna is sharply tuned.


def port_number(name: str) -> str:
    """Return the digits in a quantity's name: "2" for zin2, "12" for z12, and "" for the gain."""
    return re.sub(r"\D", "", name)


@dataclass(frozen=True)
class Quantity:
    """One row of `QUANTITIES`: how a quantity is named, shown and compared."""

    name: str  # In results, before any port's number.
    symbol: str  # In tables and figures. Each {} stands for a port's number.
    unit: str  # As it is shown.
    notation: Notation
    _: KW_ONLY
    in_pair: Use = Use.NONE
    in_deck: Use = Use.NONE  # For a deck as written, and for any antenna that is no pair.
    words: str = ""  # In a sentence about a deck, after "the". Without them the symbol stands there.
    error_scale: ErrorScale = ErrorScale.REFERENCE
    tolerance_share: float = 1.0  # The error may be as large as this share of the scenario's tolerance.
    digits: int = 4  # Significant ones, for the notation REAL.
    takes_prefix: bool = False  # Whether a table may show it in mA or MHz.
    key_suffix: str = ""  # Of its column and JSON key, if those hold decibels.
    floor_key: str = ""  # For a residual, the column and JSON key of its floor.
    residual_of: str = ""  # For a residual, the quantity whose error leaves it.

    def __post_init__(self) -> None:
        if port_number(self.name):
            raise ValueError(f"{self.name}: a quantity's name has no digits, since those are its ports' numbers")
        if self.notation in (Notation.POWER_DB, Notation.FIELD_DB) and not self.key_suffix:
            raise ValueError(f"{self.name}: give a key_suffix, so that its decibels and its ratio have different keys")

    @property
    def port_indices(self) -> int:
        """The count of port numbers after the name: 2 for a matrix, 1 for a port's value, 0 for the antenna's."""
        return self.symbol.count("{}")

    @property
    def is_residual(self) -> bool:
        """Whether the value should be zero, and so is its own error."""
        return self.error_scale is ErrorScale.RESIDUAL

    @property
    def key(self) -> str:
        """The column and JSON key of a real value of the whole antenna, in its unit."""
        return f"{self.name}{self.key_suffix}"

    @property
    def reference_key(self) -> str:
        """The column of the converged value that goes with `key`."""
        return f"{self.name}_nec{self.key_suffix}"

    @property
    def axis_label(self) -> str:
        """The symbol with its unit, such as "gain (dBi)"."""
        return f"{self.symbol} ({self.unit})" if self.unit else self.symbol

    def in_unit(self, value: complex) -> float:
        """Return a real quantity's value as it is shown, which for a power ratio is in decibels."""
        return in_dbi(value.real) if self.notation is Notation.POWER_DB else value.real


# A pair's tables and columns have this order.
QUANTITIES = (
    # A deck's matrix and responses do not decide, since its input impedances hold all that matters with its own drive.
    Quantity(
        "z",
        "Z{}{}",
        "Ω",
        Notation.COMPLEX,
        in_pair=Use.DECIDES,
        in_deck=Use.SHOWN,
        error_scale=ErrorScale.REFERENCE_OR_LARGEST,
    ),
    Quantity(
        "z_in_phase", "Z in-phase", "Ω", Notation.COMPLEX, in_pair=Use.DECIDES, error_scale=ErrorScale.WITH_GENERATOR
    ),
    Quantity(
        "z_anti_phase",
        "Z anti-phase",
        "Ω",
        Notation.COMPLEX,
        in_pair=Use.DECIDES,
        error_scale=ErrorScale.WITH_GENERATOR,
    ),
    Quantity(
        "j",
        "J{}",
        "A",
        Notation.COMPLEX,
        in_pair=Use.DECIDES,
        in_deck=Use.SHOWN,
        error_scale=ErrorScale.REFERENCE_OR_LARGEST,
        takes_prefix=True,
    ),
    # The response of a port whose current is imposed.
    Quantity(
        "v",
        "V{}",
        "V",
        Notation.COMPLEX,
        in_deck=Use.SHOWN,
        error_scale=ErrorScale.REFERENCE_OR_LARGEST,
        takes_prefix=True,
    ),
    Quantity("zin", "Zin{}", "Ω", Notation.COMPLEX, in_pair=Use.DECIDES, in_deck=Use.DECIDES, words="input impedance"),
    # The input impedance beyond the line or network that a source on a distant dummy wire drives.
    Quantity("feed_zin", "Zin{}", "Ω", Notation.COMPLEX, in_deck=Use.DECIDES, words="input impedance"),
    # The ratio J2/J1 that cancels E_z at the compensation point.
    Quantity(NULL_RATIO, "null ratio", "", Notation.COMPLEX, in_pair=Use.DECIDES),
    # The field that a model's null ratio leaves in NEC, over that of the main radiator alone.
    Quantity(
        NULL_DEPTH,
        "null depth",
        "",
        Notation.FIELD_DB,
        in_pair=Use.DECIDES,
        error_scale=ErrorScale.RESIDUAL,
        key_suffix="_db",
        floor_key="null_floor_db",
        residual_of=NULL_RATIO,
    ),
    Quantity(GAIN, "gain", "dBi", Notation.POWER_DB, in_deck=Use.DECIDES, words="gain", key_suffix="_dbi"),
    Quantity(
        "resistance",
        "R{} at resonance",
        "Ω",
        Notation.REAL,
        in_deck=Use.DECIDES_AT_HIGH_Q,
        words="resistance at resonance",
    ),
    # A tenth of the tolerance is about the shift that the whole of it allows a half-wave dipole, whose Q is 5 to 10.
    Quantity(
        RESONANCE,
        "resonance {}",
        "Hz",
        Notation.REAL,
        in_deck=Use.DECIDES_AT_HIGH_Q,
        words="resonant frequency",
        tolerance_share=0.1,
        digits=6,
        takes_prefix=True,
    ),
)

_BY_NAME = {quantity.name: quantity for quantity in QUANTITIES}
_PAIR_PORTS = {0: ("",), 1: ("1", "2"), 2: ("11", "12", "22")}  # By the number of port indices.

# The names in a pair's result.
PAIR_NAMES = tuple(
    quantity.name + ports
    for quantity in QUANTITIES
    if quantity.in_pair is not Use.NONE
    for ports in _PAIR_PORTS[quantity.port_indices]
)
# The names in a deck's result that belong to the whole antenna and to no one port.
WHOLE_ANTENNA_NAMES = tuple(
    quantity.name for quantity in QUANTITIES if quantity.in_deck is not Use.NONE and not quantity.port_indices
)


@cache
def describe(name: str) -> Quantity:
    """Return the row of `QUANTITIES` for a name in a result, such as zin2."""
    return _BY_NAME[name.removesuffix(port_number(name))]


def is_residual(name: str) -> bool:
    """Return whether a name is that of a residual. It need not be in the table, as a baseline's fields are not."""
    return name in _BY_NAME and _BY_NAME[name].is_residual


def label_of(name: str) -> str:
    """Return a quantity's symbol with its ports' numbers, such as Z12."""
    return describe(name).symbol.replace("{}{}", "{}").format(port_number(name))


def in_dbi(gain: float) -> float:
    """Return a gain in dBi, from a power ratio. A gain that is not positive gives NaN."""
    return 10 * math.log10(gain) if gain > 0 else math.nan


def magnitude(value: complex) -> float:
    """Return `|value|`, even for NaN, where CPython's `abs` raises OverflowError if an earlier C call overflowed."""
    return math.hypot(value.real, value.imag)


class Criterion(NamedTuple):
    """How one quantity is judged in one scenario.

    The error is relative to the reference's value plus `offset`, but to no less than `floor`.
    """

    name: str  # With its port's number.
    limit: float  # The largest error that passes.
    offset: complex = 0j
    floor: float = 0.0
    decides: bool = True  # Whether it counts in a model's overall verdict.

    def scale(self, reference_value: complex) -> float:
        """Return what a distance from this value of the reference is divided by."""
        return max(magnitude(reference_value + self.offset), self.floor)


class Answer(NamedTuple):
    """One solver's or model's values, by the quantities' names. `reason` says why any of them is NaN."""

    values: Mapping[str, complex]
    reason: str = ""


class Estimate(NamedTuple):
    """The reference's value, and its absolute uncertainty, which is NaN if it is unknown."""

    value: complex
    uncertainty: float

    @property
    def relative_uncertainty(self) -> float:
        """The uncertainty over the value's magnitude; NaN if the value is zero."""
        return self.uncertainty / (magnitude(self.value) or math.nan)


class ConvergedValue(NamedTuple):
    """A converged value with its uncertainties, which are absolute, and NaN if they are unknown."""

    value: complex
    uncertainty: float
    real_uncertainty: float  # For an impedance, of its resistance.
    imaginary_uncertainty: float  # For an impedance, of its reactance.
    own_uncertainty: float  # Without the model-form uncertainty: all that a verdict on a mesh must allow for.

    @property
    def estimate(self) -> Estimate:
        """The value with its whole uncertainty."""
        return Estimate(self.value, self.uncertainty)


# What stands for a quantity that has no converged value.
UNKNOWN = ConvergedValue(complex(math.nan), math.nan, math.nan, math.nan, math.nan)
