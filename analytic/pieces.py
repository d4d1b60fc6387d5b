"""Large arrays are worked through in pieces, which bounds the memory and does not change the result."""

from collections.abc import Iterator

_NUMBERS_AT_ONCE = 2_000_000


def pieces(count: int, numbers_each: int) -> Iterator[slice]:
    """Over `count` items, each of which needs so many numbers of working space. A piece has at least one item."""
    step = max(1, _NUMBERS_AT_ONCE // max(numbers_each, 1))
    for start in range(0, count, step):
        yield slice(start, start + step)
