"""Limits on rms E and H: the FCC's and ICNIRP's reference levels, and the user's own.

The sets are from 47 CFR 1.1310(e)(1), Table 1, and from the ICNIRP guidelines of 2020, Table 5, for the whole body.
ICNIRP's limits at any instant are from its guidelines of 2010. All were read in reprints, and not in the originals.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from comparisons.fields.wording import figures
from comparisons.inputs.keys import read_number, read_positive
from nec_models.conventions import VACUUM_IMPEDANCE
from nec_models.errors import InputError, shown

_INSTANT_UP_TO = 10.0  # MHz


class Levels(NamedTuple):
    """V/m and A/m, rms; infinite for a field that has no limit."""

    e: float = math.inf
    h: float = math.inf

    def tighter(self, other: "Levels") -> "Levels":
        return Levels(min(self.e, other.e), min(self.h, other.h))

    def __str__(self) -> str:
        both = ((self.e, "V/m"), (self.h, "A/m"))
        return " and ".join(f"{figures(value)} {unit}" for value, unit in both if math.isfinite(value))


def plane_wave(density: float) -> Levels:
    """The fields of a wave of so many W/m²."""
    return Levels(math.sqrt(density * VACUUM_IMPEDANCE), math.sqrt(density / VACUUM_IMPEDANCE))


class _Band(NamedTuple):
    """Frequencies are in MHz."""

    low: float
    high: float
    levels: Callable[[float], Levels]


class _Set(NamedTuple):
    title: str
    minutes: int  # Over which the fields' squares are averaged.
    bands: tuple[_Band, ...]
    at_any_instant: Levels = Levels()  # Up to 10 MHz.


SETS = {
    "fcc-public": _Set(
        "the FCC's for the public",
        30,
        (
            _Band(0.3, 1.34, lambda f: Levels(614, 1.63)),
            _Band(1.34, 30, lambda f: Levels(824 / f, 2.19 / f)),
            _Band(30, 300, lambda f: Levels(27.5, 0.073)),
            _Band(300, 1500, lambda f: plane_wave(f / 150)),
            _Band(1500, 100_000, lambda f: plane_wave(10)),
        ),
    ),
    "fcc-occupational": _Set(
        "the FCC's for workers",
        6,
        (
            _Band(0.3, 3, lambda f: Levels(614, 1.63)),
            _Band(3, 30, lambda f: Levels(1842 / f, 4.89 / f)),
            _Band(30, 300, lambda f: Levels(61.4, 0.163)),
            _Band(300, 1500, lambda f: plane_wave(f / 30)),
            _Band(1500, 100_000, lambda f: plane_wave(50)),
        ),
    ),
    "icnirp-public": _Set(
        "ICNIRP's for the public",
        30,
        (
            _Band(0.1, 30, lambda f: Levels(300 / f**0.7, 2.2 / f)),
            _Band(30, 400, lambda f: Levels(27.7, 0.073)),
            _Band(400, 2000, lambda f: Levels(1.375 * f**0.5, 0.0037 * f**0.5)),
            _Band(2000, 300_000, lambda f: plane_wave(10)),
        ),
        at_any_instant=Levels(83, 21),
    ),
    "icnirp-occupational": _Set(
        "ICNIRP's for workers",
        30,
        (
            _Band(0.1, 30, lambda f: Levels(660 / f**0.7, 4.9 / f)),
            _Band(30, 400, lambda f: Levels(61, 0.16)),
            _Band(400, 2000, lambda f: Levels(3 * f**0.5, 0.008 * f**0.5)),
            _Band(2000, 300_000, lambda f: plane_wave(50)),
        ),
        at_any_instant=Levels(170, 80),
    ),
}


class Limit(NamedTuple):
    """`allowed` are the fields while the transmitter is on, which it is for the share `duty` of the time."""

    name: str  # Of the set; empty if there is only the user's own limit.
    allowed: Levels
    duty: float
    description: str


def read_limit(name: str | None, e_limit: object, h_limit: object, duty: object, frequency: float) -> Limit | None:
    """Of a set and the user's own levels, the tighter holds. None if there is neither."""
    own = Levels(
        math.inf if e_limit is None else read_positive("e_limit", e_limit, 1, "electric_field"),
        math.inf if h_limit is None else read_positive("h_limit", h_limit, 1, "magnetic_field"),
    )
    if name is None and own == Levels():
        if duty is not None:
            raise InputError("--duty acts on a limit; add --limit, --e-limit or --h-limit")
        return None
    averaged, at_any_instant, parts = own, Levels(), []
    if name is not None:
        name = _set_name(name)
        chosen, megahertz = SETS[name], frequency / 1e6
        levels = _levels(name, megahertz)
        averaged = averaged.tighter(levels)
        parts.append(f"{chosen.title}, {levels} averaged over {chosen.minutes} minutes")
        if megahertz <= _INSTANT_UP_TO and chosen.at_any_instant != Levels():
            at_any_instant = chosen.at_any_instant
            parts.append(f"{at_any_instant} at any instant")
    share = _read_duty(duty)
    if own != Levels():
        parts.append(f"your own, {own}{' averaged over time' if share < 1 else ''}")
    allowed = Levels(averaged.e / math.sqrt(share), averaged.h / math.sqrt(share)).tighter(at_any_instant)
    description = f"The limit is {', and '.join(parts)}."
    if share < 1:
        description += f" On for {figures(100 * share)} % of the time, the fields may reach {allowed}."
    return Limit(name or "", allowed, share, description)


def _set_name(given: object) -> str:
    name = str(given).strip().lower().replace("_", "-").replace(" ", "-")
    name = f"{name}-public" if name in ("fcc", "icnirp") else name
    if name not in SETS:
        raise InputError(f"limit = {shown(given)}: use {', '.join(SETS)}; or give your own with --e-limit or --h-limit")
    return name


def _levels(name: str, megahertz: float) -> Levels:
    """Where two bands meet, the tighter."""
    bands = SETS[name].bands
    found = [band.levels(megahertz) for band in bands if band.low <= round(megahertz, 9) <= band.high]
    if not found:
        raise InputError(
            f"limit = {name!r}: its table runs from {bands[0].low:g} to {bands[-1].high:g} MHz, and the antenna is at "
            f"{megahertz:.6g} MHz; give your own with --e-limit or --h-limit"
        )
    return found[0].tighter(found[-1])


def _read_duty(given: object) -> float:
    share = 1.0 if given in (None, 1, "1", "1.0") else read_number("duty", given, 1, "fraction")
    if not 1e-9 <= share <= 1:
        raise InputError(f"duty = {shown(given)}: give the share of the time, above 0 % and up to 100 %")
    return share
