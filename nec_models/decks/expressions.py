"""A bounded evaluator for 4nec2's arithmetic: symbols, unit suffixes, wire gauges, angles in degrees."""

import math
import re
from collections.abc import Callable, Mapping

from nec_models.pairs.wires import NecError

MAX_DEPTH = 32
MAX_LENGTH = 500

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?"
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNITS |= {"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6, "mh": 1e-3}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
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
}
_TOKEN = re.compile(rf"{NUMBER}|#\d+|[^\W\d]\w*|\S")


def evaluate(text: str, symbols: Mapping[str, float]) -> float:
    """The value of one field. Names ignore case, and `symbols` has them in lower case."""
    if len(text) > MAX_LENGTH:
        raise NecError(f"an expression is longer than the limit of {MAX_LENGTH} characters")
    parser = _Parser(text, symbols)
    try:
        value = parser.sum(0)
    except NecError:
        raise
    except (ArithmeticError, ValueError):
        value = math.nan
    else:
        if parser.tokens:
            raise parser.unexpected()
    if not math.isfinite(value):
        raise NecError(f"{text!r} has no finite value")
    return value


def _gauge_radius(number: str) -> float:
    """The radius in metres of an American Wire Gauge size; 00 is one size above 0."""
    gauge = int(number) or 1 - len(number)
    if not -3 <= gauge <= 60:
        raise NecError(f"#{number} is not a wire gauge")
    return 0.127e-3 * 92 ** ((36 - gauge) / 39) / 2


class _Parser:
    """Recursive descent. As in BASIC, −2^2 is −4 and powers group from the left."""

    def __init__(self, text: str, symbols: Mapping[str, float]) -> None:
        self.text, self.symbols = text, symbols
        self.tokens: list[str] = _TOKEN.findall(text.lower().replace("−", "-"))[::-1]

    def unexpected(self) -> NecError:
        where = f"at {self.tokens[-1]!r}" if self.tokens else "at its end"
        return NecError(f"syntax error in {self.text!r} {where}")

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else ""

    def sum(self, depth: int) -> float:
        if depth > MAX_DEPTH:
            raise NecError(f"an expression is nested deeper than the limit of {MAX_DEPTH}")
        value = self.product(depth)
        while operator := self.take("+", "-"):
            value += self.product(depth) * (1 if operator == "+" else -1)
        return value

    def product(self, depth: int) -> float:
        value = self.power(depth)
        while operator := self.take("*", "/"):
            value = value * self.power(depth) if operator == "*" else value / self.power(depth)
        return value

    def sign(self) -> int:
        sign = 1
        while operator := self.take("+", "-"):
            sign *= 1 if operator == "+" else -1
        return sign

    def power(self, depth: int) -> float:
        sign, value = self.sign(), self.atom(depth)
        while self.take("^"):
            value = math.pow(value, self.sign() * self.atom(depth))
        return sign * value * UNITS.get(self.take(*UNITS), 1.0)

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
            return _gauge_radius(token[1:])
        if token in _FUNCTIONS and self.tokens[-1:] == ["("]:
            return float(_FUNCTIONS[token](self.atom(depth)))
        for known in (self.symbols, UNITS, {"pi": math.pi}):
            if token in known:
                return known[token]
        raise NecError(f"undefined symbol {token!r}; define it on an SY card above")
