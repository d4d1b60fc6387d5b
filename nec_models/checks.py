"""One check that a reference makes on itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """A measured `value` that must stay on one side of a `limit`. `remedy` is what the user can change."""

    name: str
    value: float
    limit: float
    at_least: bool = False
    remedy: str = ""

    @property
    def passed(self) -> bool:
        slack = 1e-5 * abs(self.limit)
        return self.value >= self.limit - slack if self.at_least else self.value <= self.limit + slack

    def __str__(self) -> str:
        side = "least" if self.at_least else "most"
        remedy = f": {self.remedy}" if self.remedy and not self.passed else ""
        return f"{self.name} is {round(self.value, 6):.3g} (needs at {side} {self.limit:g}{remedy})"
