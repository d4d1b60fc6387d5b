"""Lengths, places and lists as a remedy gives them. A limit is rounded to its safe side, so that typing it works."""

import math
from collections.abc import Iterable, Sequence

_ROUNDING = 1e-9


def length_text(metres: float) -> str:
    """What is left of zero by rounding is given as 0 mm."""
    return f"{round(metres * 1000, 9):.3g} mm" if metres < 0.9995 else f"{metres:.3g} m"


def rounded_up(value: float) -> float:
    """To two digits."""
    unit = _second_digit(value)
    return unit * math.ceil(value / unit - _ROUNDING)


def least_length_text(metres: float) -> str:
    return length_text(rounded_up(metres))


def most_length_text(metres: float) -> str:
    unit = _second_digit(metres)
    return length_text(unit * math.floor(metres / unit + _ROUNDING))


def point_text(point: Iterable[float]) -> str:
    """With enough digits for NEC to join a wire that ends there."""
    coordinates = [round(float(each), 9) + 0.0 for each in point]  # Adding zero turns −0 into 0.
    return "({:.7g}, {:.7g}, {:.7g}) m".format(*coordinates)


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Such as "tag 2", or "lines 3 to 7, 9 and 12"."""
    stretches: list[list[int]] = []
    for number in sorted(set(numbers)):
        if stretches and number == stretches[-1][-1] + 1:
            stretches[-1].append(number)
        else:
            stretches.append([number])
    items: list[str] = []
    for stretch in stretches:
        items += [f"{stretch[0]} to {stretch[-1]}"] if len(stretch) > 2 else map(str, stretch)
    if len(set(numbers)) == 1:
        return f"{noun} {items[0]}"
    if len(items) == 1:
        return f"{noun}s {items[0]}"
    return f"{noun}s {', '.join(items[:-1])} and {items[-1]}"


def _second_digit(value: float) -> float:
    return 10.0 ** (math.floor(math.log10(value)) - 1)
