"""A bounded evaluator for 4nec2's arithmetic: symbols, unit suffixes, wire gauges, angles in degrees."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

from nec_models.errors import NecError
from nec_models.units import gauge_radius, plain_text

MAX_DEPTH = 32
MAX_LENGTH = 500

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNITS |= {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6, "mh": 1e-3}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "sin": lambda x: math.sin(math.radians(x)),
    "cos": lambda x: math.cos(math.radians(x)),
    "tan": lambda x: math.tan(math.radians(x)),
    "atn": lambda x: math.degrees(math.atan(x)),
    "sqr": math.sqrt,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "abs": abs,
    "sgn": lambda x: (x > 0) - (x < 0),
    "fix": math.trunc,
    "int": lambda x: math.floor(x + 0.5),
    "mod": math.fmod,
    "max": max,
    "min": min,
}
_TOKEN = re.compile(rf"{NUMBER}|#\d+|[^\W\d]\w*|\S")


class AmbiguousExpression(NamedTuple):
    """Of an expression that programs read differently."""

    expression: str
    taken: str
    is_revised: bool = False  # Whether releases before 1.2 may have read it in another way.


@dataclass
class Symbols:
    """A deck's SY values so far, by their names in lower case."""

    values: dict[str, float] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)  # These keep their value, whatever the cards say.
    with_unit: set[str] = field(default_factory=set)
    by_xnec2c: bool = False  # Whether the deck names that program, whose readings then hold.
    readings: list[AmbiguousExpression] = field(default_factory=list)  # Taken since the last card.

    def define(self, name: str, text: str) -> None:
        parser = _Parser(text, self)
        self.values[name.lower()] = self.fixed.get(name.lower(), _value(parser))
        (self.with_unit.add if parser.units else self.with_unit.discard)(name.lower())


def evaluate(text: str, symbols: Symbols) -> float:
    """The value of one field. Names ignore case."""
    return _value(_Parser(text, symbols))


def _value(parser: "_Parser") -> float:
    try:
        value = parser.sum(0)
    except NecError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        value = math.nan
    else:
        if parser.tokens:
            raise parser.unexpected()
    if not math.isfinite(value):
        raise NecError(f"{parser.text!r} has no finite value")
    return value


class _Parser:
    """Recursive descent. As in BASIC, −2^2 is −4."""

    def __init__(self, text: str, symbols: Symbols) -> None:
        if len(text) > MAX_LENGTH:
            raise NecError(f"an expression is longer than the limit of {MAX_LENGTH} characters")
        self.text, self.symbols = text, symbols
        self.units = 0  # How many have been met, also inside symbols.
        self.tokens: list[str] = _TOKEN.findall(plain_text(text).lower())[::-1]

    def unexpected(self) -> NecError:
        where = f"at {self.tokens[-1]!r}" if self.tokens else "at its end"
        return NecError(f"syntax error in {self.text!r} {where}")

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else ""

    def sum(self, depth: int) -> float:
        if depth > MAX_DEPTH:
            raise NecError(f"an expression is nested deeper than the limit of {MAX_DEPTH}")
        value = self.remainder(depth)
        while operator := self.take("+", "-"):
            value += self.remainder(depth) * (1 if operator == "+" else -1)
        return value

    def remainder(self, depth: int) -> float:
        value = self.product(depth)
        while self.take("mod"):
            value = math.fmod(value, self.product(depth))
        return value

    def product(self, depth: int) -> float:
        """3/4in is three quarters of an inch, as in a flag. But 1ft/4in, whose top has a unit too, is a ratio."""
        units_before = self.units
        value = self.power(depth) * self.unit()
        while operator := self.take("*", "/"):
            operand = self.power(depth)
            is_plain = self.units == units_before
            unit = self.unit()
            if operator == "*":
                value *= operand * unit
            elif is_plain and self.units > units_before:
                value = value / operand * unit
                taken = "the unit belongs to the whole fraction, as in 4nec2"
                self.symbols.readings.append(AmbiguousExpression(self.text, taken))
            else:
                value /= operand * unit
        return value

    def unit(self) -> float:
        name = self.take(*UNITS)
        self.units += bool(name)
        return UNITS.get(name, 1.0)

    def sign(self) -> int:
        sign = 1
        while operator := self.take("+", "-"):
            sign *= 1 if operator == "+" else -1
        return sign

    def power(self, depth: int) -> float:
        """2^3^2 is 64 in 4nec2, which groups from the left, and 512 in xnec2c."""
        terms = [(self.sign(), self.atom(depth))]
        while self.take("^"):
            terms.append((self.sign(), self.atom(depth)))
        if len(terms) > 2:
            from_left, from_right = "from the left, as in 4nec2", "from the right, as in xnec2c"
            taken, other = (from_right, from_left) if self.symbols.by_xnec2c else (from_left, from_right)
            grouping = f"the powers group {taken}, and not {other}"
            self.symbols.readings.append(AmbiguousExpression(self.text, grouping, is_revised=True))
        if self.symbols.by_xnec2c:
            exponent = 1.0
            for sign, base in reversed(terms):
                exponent = sign * math.pow(base, exponent)
            return exponent
        (sign, base), *exponents = terms
        return sign * reduce(math.pow, (each_sign * each for each_sign, each in exponents), base)

    def atom(self, depth: int) -> float:
        if self.take("("):
            value = self.sum(depth + 1)
            if not self.take(")"):
                raise self.unexpected()
            return value
        if not self.tokens or not re.match(r"\w|[.#]\d", self.tokens[-1]):
            raise self.unexpected()
        token = self.tokens.pop()
        if re.fullmatch(NUMBER, token):
            return float(token.replace("d", "e"))
        if token.startswith("#"):
            return gauge_radius(token[1:])
        if token in _FUNCTIONS and self.take("("):
            return float(_FUNCTIONS[token](*self.arguments(depth)))
        return self.name(token)

    def arguments(self, depth: int) -> list[float]:
        values = [self.sum(depth + 1)]
        while self.take(","):
            values.append(self.sum(depth + 1))
        if not self.take(")"):
            raise self.unexpected()
        return values

    def name(self, token: str) -> float:
        if token in self.symbols.values:
            self.units += token in self.symbols.with_unit
            return self.symbols.values[token]
        if token in UNITS:
            self.units += 1
            return UNITS[token]
        if gauge := re.fullmatch(r"awg_(\d+)", token):  # xnec2c's name for #12.
            return gauge_radius(gauge[1])
        if token == "pi":
            return math.pi
        raise NecError(f"undefined symbol {token!r}; define it on an SY card above")
