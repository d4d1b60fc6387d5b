"""One check that a reference makes on itself."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Check:
    """A measured `value` that must stay on one side of a `limit`. `remedy` is what the user can change.

    A check that `tests_result` measures the solution itself, as reciprocity does, and not its wires or its mesh.
    """

    name: str
    value: float
    limit: float
    at_least: bool = False
    remedy: str = ""
    tests_result: bool = field(default=False, compare=False, repr=False, kw_only=True)

    @property
    def passed(self) -> bool:
        slack = 1e-5 * abs(self.limit)
        return self.value >= self.limit - slack if self.at_least else self.value <= self.limit + slack

    def __str__(self) -> str:
        side = "least" if self.at_least else "most"
        remedy = f": {self.remedy}" if self.remedy and not self.passed else ""
        return f"{self.name} is {round(self.value, 6):.3g} (needs at {side} {self.limit:g}{remedy})"
