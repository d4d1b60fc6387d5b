"""How long jobs say how far they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # The stage, the work done, and its total.


def silent(stage: str, done: int, total: int) -> None:
    """The default: tell no one."""
