"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager

from nec_models.errors import NecError


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the cause and the remedy."""


@contextmanager
def nec_refusals() -> Iterator[None]:
    """What NEC cannot solve is bad input to us."""
    try:
        yield
    except NecError as error:
        raise InputError(str(error)) from None


def shown(value: object) -> str:
    """A user's value as it goes into a message: quoted, on one line, and short."""
    text = "a very large number" if isinstance(value, int) and value.bit_length() > 200 else repr(value)
    text = " ".join(text.split("\n"))
    return text if len(text) <= 60 else text[:57] + "..."
