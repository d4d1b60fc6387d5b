"""The arithmetic in a deck's fields and on its SY cards, as 4nec2 writes it.

An expression may hold numbers, symbols, functions, unit suffixes (12mm, 47pF) and wire gauges (#12). Names ignore
case, angles are in degrees, and a suffix converts to SI units. The evaluator is a recursive-descent parser with
bounds on an expression's length and depth. Where programs read an expression differently, it records which reading
it took.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from nec_models.errors import NecError
from nec_models.units import gauge_radius, plain_text

MAX_DEPTH = 32  # Levels of brackets in one expression.
MAX_LENGTH = 500  # Characters in one expression.

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"  # Unsigned. As in Fortran, d may mark the exponent.
# Each suffix in metres, farads or henries.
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
_TOKEN = re.compile(rf"{NUMBER}|#\d+|[^\W\d]\w*|\S")  # A number, a wire gauge, a name, or any other character.


class AmbiguousExpression(NamedTuple):
    """An expression that programs read differently, and the reading that was taken, as a clause for a note."""

    expression: str
    reading: str
    is_revised: bool = False  # Whether releases before 1.2 may have read it in another way.


@dataclass
class Symbols:
    """The values that a deck's SY cards have defined so far, by their names in lower case."""

    values: dict[str, float] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)  # These keep their value, whatever the cards say.
    with_unit: set[str] = field(default_factory=set)  # The symbols whose definition holds a unit.
    by_xnec2c: bool = False  # Whether the deck names xnec2c as its author, whose readings then hold.
    ambiguities: list[AmbiguousExpression] = field(default_factory=list)  # Met since the last card.

    def define(self, name: str, text: str) -> None:
        """Give a symbol the value of the expression `text`, which must be valid even if the symbol is `fixed`."""
        name = name.lower()
        parser = _Parser(text, self)
        self.values[name] = self.fixed.get(name, parser.evaluate())
        if parser.unit_count:
            self.with_unit.add(name)
        else:
            self.with_unit.discard(name)


def evaluate(text: str, symbols: Symbols) -> float:
    """Return the value of one expression, or raise `NecError` if it has bad syntax or no finite value."""
    return _Parser(text, symbols).evaluate()


class _Parser:
    """A recursive-descent parser that evaluates one expression as it consumes the tokens.

    From the loosest binding to the tightest, the rules are `sum`, `remainder`, `product`, `power` and `atom`. Each
    takes the `depth` of the brackets round it. As in BASIC, −2^2 is −4.
    """

    def __init__(self, text: str, symbols: Symbols) -> None:
        if len(text) > MAX_LENGTH:
            raise NecError(f"an expression is longer than the limit of {MAX_LENGTH} characters")
        self.text = text
        self.symbols = symbols
        self.unit_count = 0  # How many units have been met, also inside symbols.
        self.tokens: list[str] = _TOKEN.findall(plain_text(text).lower())[::-1]  # The next token is the last.

    def evaluate(self) -> float:
        """Return the value of the whole expression."""
        try:
            value = self.sum(0)
        except NecError:
            raise
        except (ArithmeticError, ValueError, TypeError):
            value = math.nan
        else:
            if self.tokens:
                raise self.syntax_error()
        if not math.isfinite(value):
            raise NecError(f"{self.text!r} has no finite value")
        return value

    def sum(self, depth: int) -> float:
        """Evaluate terms that are joined by + and −."""
        if depth > MAX_DEPTH:
            raise NecError(f"an expression is nested deeper than the limit of {MAX_DEPTH}")
        value = self.remainder(depth)
        while operator := self.take("+", "-"):
            value += self.remainder(depth) * (1 if operator == "+" else -1)
        return value

    def remainder(self, depth: int) -> float:
        """Evaluate products that are joined by the operator mod."""
        value = self.product(depth)
        while self.take("mod"):
            value = math.fmod(value, self.product(depth))
        return value

    def product(self, depth: int) -> float:
        """Evaluate factors that are multiplied or divided, each of which may have a unit.

        3/4in is three quarters of an inch, as in a flag. But 1ft/4in, whose numerator has a unit too, is a ratio.
        """
        units_before = self.unit_count
        value = self.power(depth) * self.unit()
        while operator := self.take("*", "/"):
            operand = self.power(depth)
            had_no_unit = self.unit_count == units_before
            unit = self.unit()
            if operator == "*":
                value *= operand * unit
            elif had_no_unit and self.unit_count > units_before:
                value = value / operand * unit
                reading = "the unit belongs to the whole fraction, as in 4nec2"
                self.symbols.ambiguities.append(AmbiguousExpression(self.text, reading))
            else:
                value /= operand * unit
        return value

    def power(self, depth: int) -> float:
        """Evaluate signed atoms that are joined by ^.

        2^3^2 is 64 in 4nec2, which groups from the left, and 512 in xnec2c, which groups from the right.
        """
        terms = [(self.sign(), self.atom(depth))]
        while self.take("^"):
            terms.append((self.sign(), self.atom(depth)))
        if len(terms) > 2:
            self.note_grouping()
        if self.symbols.by_xnec2c:
            exponent = 1.0
            for sign, base in reversed(terms):
                exponent = sign * math.pow(base, exponent)
            return exponent
        sign, value = terms[0]
        for exponent_sign, exponent in terms[1:]:
            value = math.pow(value, exponent_sign * exponent)
        return sign * value

    def note_grouping(self) -> None:
        """Record from which side a chain of powers is grouped."""
        from_left = "from the left, as in 4nec2"
        from_right = "from the right, as in xnec2c"
        taken, other = (from_right, from_left) if self.symbols.by_xnec2c else (from_left, from_right)
        grouping = f"the powers group {taken}, and not {other}"
        self.symbols.ambiguities.append(AmbiguousExpression(self.text, grouping, is_revised=True))

    def atom(self, depth: int) -> float:
        """Evaluate a bracket, a number, a wire gauge (as its radius in metres), a function call or a name."""
        if self.take("("):
            value = self.sum(depth + 1)
            if not self.take(")"):
                raise self.syntax_error()
            return value
        if not self.tokens or not re.match(r"\w|[.#]\d", self.tokens[-1]):
            raise self.syntax_error()
        token = self.tokens.pop()
        if re.fullmatch(NUMBER, token):
            return float(token.replace("d", "e"))
        if token.startswith("#"):
            return gauge_radius(token[1:])
        if token in _FUNCTIONS and self.take("("):
            return float(_FUNCTIONS[token](*self.arguments(depth)))
        return self.named_value(token)

    def arguments(self, depth: int) -> list[float]:
        """Evaluate a function's arguments, and consume the closing bracket."""
        values = [self.sum(depth + 1)]
        while self.take(","):
            values.append(self.sum(depth + 1))
        if not self.take(")"):
            raise self.syntax_error()
        return values

    def named_value(self, token: str) -> float:
        """Return the value of a symbol or else of a unit, a wire gauge or pi."""
        if token in self.symbols.values:
            self.unit_count += token in self.symbols.with_unit
            return self.symbols.values[token]
        if token in UNITS:
            self.unit_count += 1
            return UNITS[token]
        if gauge := re.fullmatch(r"awg_(\d+)", token):  # xnec2c's name for #12.
            return gauge_radius(gauge[1])
        if token == "pi":
            return math.pi
        raise NecError(f"undefined symbol {token!r}; define it on an SY card above")

    def unit(self) -> float:
        """Consume a unit suffix and return its size in SI units, or return 1 if none follows."""
        name = self.take(*UNITS)
        self.unit_count += bool(name)
        return UNITS.get(name, 1.0)

    def sign(self) -> int:
        """Consume any leading signs, and return their product."""
        sign = 1
        while operator := self.take("+", "-"):
            sign *= 1 if operator == "+" else -1
        return sign

    def take(self, *choices: str) -> str:
        """Consume and return the next token if it is one of the `choices`, or else return an empty string."""
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else ""

    def syntax_error(self) -> NecError:
        """Return the error for an unexpected next token, or an unexpected end."""
        where = f"at {self.tokens[-1]!r}" if self.tokens else "at its end"
        return NecError(f"syntax error in {self.text!r} {where}")
