"""The one error that this package raises, and the place in a deck that it can name."""

from typing import NamedTuple


class NecError(ValueError):
    """A structure, request or deck that cannot be solved. The message names the cause."""


class CardPlace(NamedTuple):
    """Where something was written in a deck."""

    line: int
    card: str

    def refusal(self, cause: str) -> NecError:
        return NecError(f"line {self.line}, {self.card}: {cause}")
