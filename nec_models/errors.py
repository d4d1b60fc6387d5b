"""The one error that bad input raises, and the place in a deck that it can name."""

from typing import NamedTuple


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the cause and the remedy."""


class NecError(InputError):
    """The kind that this package raises: a part, structure, request or deck that cannot be solved."""


class CardPlace(NamedTuple):
    """Where something was written in a deck."""

    line: int
    card: str

    def refusal(self, cause: str) -> NecError:
        return NecError(f"line {self.line}, {self.card}: {cause}")


def shown(value: object) -> str:
    """A user's value as it goes into a message: quoted, on one line, and short."""
    text = "a very large number" if isinstance(value, int) and value.bit_length() > 200 else repr(value)
    text = " ".join(text.split("\n"))
    return text if len(text) <= 60 else text[:57] + "..."
