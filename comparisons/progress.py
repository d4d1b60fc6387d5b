"""How long jobs say how far they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # The stage, the work done, and its total.


def silent(stage: str, done: int, total: int) -> None:
    """The default: tell no one."""


def renamed(progress: Progress, name: str) -> Progress:
    """Report a part of a longer job under its own name."""
    return lambda _, done, total: progress(name, done, total)
