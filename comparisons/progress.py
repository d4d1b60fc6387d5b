"""How long jobs say how far they are."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # The stage, the work done, and its total.


def silent(stage: str, done: int, total: int) -> None:
    """The default: tell no one."""


def within(progress: Progress, part: str) -> Progress:
    """Say which part of a longer job each stage belongs to."""
    return lambda stage, done, total: progress(f"{stage} ({part})", done, total)
