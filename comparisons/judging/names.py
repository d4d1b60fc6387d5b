"""The quantities' names in results, and how each is labelled, for a pair and for any other antenna."""

import math
import re
from typing import NamedTuple

GAIN, NULL_RATIO, NULL_DEPTH = "gain", "null_ratio", "null_depth"


class Kind(NamedTuple):
    """In the `label`, {} stands for the number of the port, or of the two ports."""

    label: str
    unit: str = ""


_KINDS = {
    "z": Kind("Z{}", "Ω"),
    "zin": Kind("Zin{}", "Ω"),
    "feed_zin": Kind("Zin{}", "Ω"),
    "j": Kind("J{}", "A"),
    "v": Kind("V{}", "V"),
    "resistance": Kind("R{} at resonance", "Ω"),
    "resonance": Kind("resonance {}", "Hz"),
    GAIN: Kind("gain", "dBi"),
    "z_in_phase": Kind("Z in-phase", "Ω"),
    "z_anti_phase": Kind("Z anti-phase", "Ω"),
    NULL_RATIO: Kind("null ratio"),
    NULL_DEPTH: Kind("null depth"),
}


def kind_of(quantity: str) -> Kind:
    return _KINDS[quantity.removesuffix(port_number(quantity))]


def port_number(quantity: str) -> str:
    """ "2" for zin2, "12" for z12, and "" for the gain."""
    return re.sub(r"\D", "", quantity)


def label_of(quantity: str) -> str:
    return kind_of(quantity).label.format(port_number(quantity))


def in_dbi(gain: float) -> float:
    return 10 * math.log10(gain) if gain > 0 else math.nan
