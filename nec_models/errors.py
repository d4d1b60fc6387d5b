"""The errors that bad input raises, and the place in a deck that they can name.

This module imports no NumPy, so that `darkspot --help` answers at once and the helper process can start early.
"""

from typing import NamedTuple


class InputError(ValueError):
    """The error raised for input that cannot be used.

    Its message is one line that names the cause and the remedy.

    Examples
    --------
    >>> import darkspot
    >>> try:
    ...     darkspot.load("examples/handset_900mhz.toml", spacing="4 furlongs")
    ... except darkspot.InputError as error:
    ...     print("unknown unit 'furlongs'" in str(error))
    True
    """


class NecError(InputError):
    """The kind of `InputError` raised for a part, structure, request or deck that cannot be solved.

    It is the error that the package `nec_models` raises. Where a deck's card is at fault, the message starts with the
    number of its line and its name.

    Examples
    --------
    >>> from nec_models import NecError, Wire, WireArray
    >>> try:
    ...     WireArray(wires=[Wire(arm=0.25, radius=0)], frequency=3e8, feed_gap=0.02)
    ... except NecError as error:
    ...     print(error)
    radius must be positive and finite, not 0
    """


class CardPlace(NamedTuple):
    """The place in a deck where something was written: the line's number, and the card's name, such as "GW"."""

    line: int
    card: str

    def refusal(self, cause: str) -> NecError:
        """Return the error to raise for this card, with its line and name before the `cause`."""
        return NecError(f"line {self.line}, {self.card}: {cause}")


def quoted_value(value: object) -> str:
    """Return a user's value as it goes into a message: quoted, on one line, and at most 60 characters long."""
    is_huge_integer = isinstance(value, int) and value.bit_length() > 200
    text = "a very large number" if is_huge_integer else repr(value)
    text = " ".join(text.split("\n"))
    return text if len(text) <= 60 else text[:57] + "..."
