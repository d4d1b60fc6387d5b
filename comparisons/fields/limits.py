"""Exposure limits, and how fields stand to them.

Limits on rms E and H: the FCC's and ICNIRP's reference levels, and the user's own.

The sets are from 47 CFR 1.1310(e)(1), Table 1; from the ICNIRP guidelines of 2020, Table 5 for the whole body and
Table 6 for local exposure, with the limits at any instant of its guidelines of 2010; and from its guidelines of 1998,
as Germany's 26. BImSchV has them in its Annexes 1b and 3. All were read in reprints, and not in the originals.

Fields as shares of a limit: the largest, the contour, and the power that stays under it.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from comparisons.fields.cautions import UNKNOWN_UNCERTAINTY, figures
from comparisons.inputs.keys import read_number, read_positive
from nec_models.antennas.runs import Layout
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.errors import InputError, shown
from nec_models.fields.converged_field import FieldValues
from nec_models.fields.points import Clearance, FieldGrid

_LOCAL_MINUTES = 6


class Levels(NamedTuple):
    """V/m and A/m, rms; infinite for a field that has no limit."""

    e: float = math.inf
    h: float = math.inf

    def tighter(self, other: "Levels") -> "Levels":
        return Levels(min(self.e, other.e), min(self.h, other.h))

    @property
    def as_plane_wave(self) -> float:
        """The E of the strongest plane wave that keeps to both levels."""
        return min(self.e, self.h * VACUUM_IMPEDANCE)

    def times(self, factor: float) -> "Levels":
        return Levels(factor * self.e, factor * self.h)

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
    at_any_instant: tuple[_Band, ...] = ()
    local: tuple[_Band, ...] = ()  # Averaged over any 6 minutes. Under 400 MHz they are never the tighter.
    no_reactive_field_above: float = math.inf  # MHz. Above it the levels do not hold within λ/2π of the antenna.


def _peaks_of_1998(band: _Band) -> _Band:
    """A peak may be 1.5 times the averaged level at 0.1 MHz, and 32 times from 10 MHz up. It is √2 times the rms."""
    return band._replace(levels=lambda f: band.levels(f).times(min(6.93 * f**0.664, 32) / math.sqrt(2)))


_PUBLIC_1998 = (
    _Band(0.15, 1, lambda f: Levels(87, 0.73 / f)),
    _Band(1, 10, lambda f: Levels(87 / f**0.5, 0.73 / f)),
    _Band(10, 400, lambda f: Levels(28, 0.073)),
    _Band(400, 2000, lambda f: Levels(1.375 * f**0.5, 0.0037 * f**0.5)),
    _Band(2000, 300_000, lambda f: Levels(61, 0.16)),
)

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
        "ICNIRP's of 2020 for the public",
        30,
        (
            _Band(0.1, 30, lambda f: Levels(300 / f**0.7, 2.2 / f)),
            _Band(30, 400, lambda f: Levels(27.7, 0.073)),
            _Band(400, 2000, lambda f: Levels(1.375 * f**0.5, 0.0037 * f**0.5)),
            _Band(2000, 300_000, lambda f: plane_wave(10)),
        ),
        at_any_instant=(_Band(0.1, 10, lambda f: Levels(83, 21)),),
        local=(
            _Band(400, 2000, lambda f: plane_wave(0.058 * f**0.86).tighter(Levels(4.72, 0.0123).times(f**0.43))),
            _Band(2000, 6000, lambda f: plane_wave(40)),
            _Band(6000, 300_000, lambda f: plane_wave(55 / (f / 1000) ** 0.177)),
        ),
        no_reactive_field_above=2000,
    ),
    "icnirp-occupational": _Set(
        "ICNIRP's of 2020 for workers",
        30,
        (
            _Band(0.1, 30, lambda f: Levels(660 / f**0.7, 4.9 / f)),
            _Band(30, 400, lambda f: Levels(61, 0.16)),
            _Band(400, 2000, lambda f: Levels(3 * f**0.5, 0.008 * f**0.5)),
            _Band(2000, 300_000, lambda f: plane_wave(50)),
        ),
        at_any_instant=(_Band(0.1, 10, lambda f: Levels(170, 80)),),
        local=(
            _Band(400, 2000, lambda f: plane_wave(0.29 * f**0.86).tighter(Levels(10.58, 0.0274).times(f**0.43))),
            _Band(2000, 6000, lambda f: plane_wave(200)),
            _Band(6000, 300_000, lambda f: plane_wave(275 / (f / 1000) ** 0.177)),
        ),
        no_reactive_field_above=2000,
    ),
    "icnirp-1998-public": _Set(
        "ICNIRP's of 1998 for the public", 6, _PUBLIC_1998, at_any_instant=tuple(map(_peaks_of_1998, _PUBLIC_1998))
    ),
}
_OTHER_NAMES = {
    "fcc": "fcc-public",
    "icnirp": "icnirp-public",
    "icnirp-2020-public": "icnirp-public",
    "icnirp-2020-occupational": "icnirp-occupational",
}


class Limit(NamedTuple):
    """`allowed` are the fields while the transmitter is on, which it is for the share `duty` of the time."""

    name: str  # Of the set; empty if there is only the user's own limit.
    allowed: Levels
    duty: float
    description: str
    excludes_reactive_field: bool = False  # Whether the set's levels do not hold within λ/2π of the antenna.

    @property
    def title(self) -> str:
        return SETS[self.name].title if self.name else "your own"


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
    name, share, megahertz = "" if name is None else _set_name(name), _read_duty(duty), frequency / 1e6
    rules = _rules_of_set(name, megahertz, share) if name else []
    if own != Levels():
        rules.append(_Rule(own, share, f"your own, {own}{' averaged over time' if share < 1 else ''}"))
    allowed = reduce(Levels.tighter, (rule.allowed for rule in rules))
    description = f"The limit is {', and '.join(rule.words for rule in rules)}."
    if share < 1:
        description += f" On for {figures(100 * share)} % of the time, the fields may reach {allowed}."
    return Limit(name, allowed, share, description, bool(name) and megahertz > SETS[name].no_reactive_field_above)


class _Rule(NamedTuple):
    """Levels that are averaged over a time, for the share `duty` of which the transmitter is on."""

    levels: Levels
    duty: float
    words: str

    @property
    def allowed(self) -> Levels:
        return self.levels.times(1 / math.sqrt(self.duty))


def _rules_of_set(name: str, megahertz: float, duty: float) -> list[_Rule]:
    """The averaged levels, and the local ones and those at any instant wherever they are tighter."""
    chosen = SETS[name]
    levels = _levels(chosen.bands, megahertz)
    if levels == Levels():
        raise InputError(
            f"limit = {name!r}: its table runs from {chosen.bands[0].low:g} to {chosen.bands[-1].high:g} MHz, and the "
            f"antenna is at {megahertz:.6g} MHz; give your own with --e-limit or --h-limit"
        )
    averaged = _Rule(levels, duty, f"{chosen.title}, {levels} averaged over {chosen.minutes} minutes")
    local, instant = _levels(chosen.local, megahertz), _levels(chosen.at_any_instant, megahertz)
    local_duty = min(duty * chosen.minutes / _LOCAL_MINUTES, 1.0)  # All the time on may fall within those minutes.
    others = [
        _Rule(local, local_duty, f"{local} at any one place over {_LOCAL_MINUTES} minutes"),
        _Rule(instant, 1.0, f"{instant} at any instant"),
    ]
    return [averaged, *(rule for rule in others if rule.allowed.tighter(averaged.allowed) != averaged.allowed)]


def _set_name(given: object) -> str:
    name = str(given).strip().lower().replace("_", "-").replace(" ", "-")
    name = _OTHER_NAMES.get(name, name)
    if name not in SETS:
        raise InputError(f"limit = {shown(given)}: use {', '.join(SETS)}; or give your own with --e-limit or --h-limit")
    return name


def _levels(bands: tuple[_Band, ...], megahertz: float) -> Levels:
    """Where two bands meet, the tighter; outside them all, no limit."""
    found = [band.levels(megahertz) for band in bands if band.low <= round(megahertz, 9) <= band.high]
    return reduce(Levels.tighter, found, Levels())


def _read_duty(given: object) -> float:
    share = 1.0 if given in (None, 1, "1", "1.0") else read_number("duty", given, 1, "fraction")
    if not 1e-9 <= share <= 1:
        raise InputError(f"duty = {shown(given)}: give the share of the time, above 0 % and up to 100 %")
    return share


class LimitShares(NamedTuple):
    """At each point, the larger of (E/allowed)² and (H/allowed)². So a share is in proportion to the power."""

    value: Real
    lowest: Real  # That the uncertainty allows.
    highest: Real

    @classmethod
    def of(cls, values: FieldValues, limit: Limit) -> "LimitShares":
        def share(e: Real, h: Real) -> Real:
            return np.maximum(e / limit.allowed.e, h / limit.allowed.h) ** 2

        e, h = values.e, values.h
        return cls(share(e.rms, h.rms), share(e.lowest, h.lowest), share(e.highest, h.highest))


class LimitMargin(NamedTuple):
    """How the fields stand to a limit. All but `share` allows for the uncertainty."""

    share: float  # The largest.
    highest_share: float  # NaN if there is a `no_power_reason`.
    position: Real  # Of the largest.
    field: str  # "E" or "H", whichever sets it.
    power_under_limit: float  # Watts, at which every point stays under the limit. NaN likewise.
    reach: float  # The furthest, in metres from a wire, that the limit is exceeded; 0 if it is nowhere.
    contour: list[Real]  # Lines (point, xyz) on which the limit is reached, on every flat grid.
    is_open: bool  # Whether the limit is exceeded on the edge of a map, or beyond it.
    no_power_reason: str = ""  # Why the uncertainty does not cover the fields, so that no power is stated.


class OnGrid(NamedTuple):
    grid: FieldGrid
    values: FieldValues


def margin_at_points(limit: Limit, power: float, no_power_reason: str, searched: FieldValues) -> LimitMargin:
    """From the `searched` points alone, of which at least one has a field. It has no contour."""
    shares = LimitShares.of(searched, limit)
    worst = int(np.nanargmax(shares.value))
    is_e = searched.e.rms[worst] / limit.allowed.e >= searched.h.rms[worst] / limit.allowed.h
    is_unknown = np.isnan(searched.e.uncertainty[worst])
    reason = no_power_reason or (UNKNOWN_UNCERTAINTY if is_unknown else "")
    highest = math.nan if reason else float(np.nanmax(shares.highest))
    return LimitMargin(
        share=float(shares.value[worst]),
        highest_share=highest,
        position=searched.points[worst],
        field="E" if is_e else "H",
        power_under_limit=power / highest if highest else math.inf,
        reach=float(searched.clearance.distance[shares.highest > 1].max(initial=0.0)),
        contour=[],
        is_open=False,
        no_power_reason=reason,
    )


def with_contours(
    at_points: LimitMargin, limit: Limit, layout: Layout, grids: Sequence[OnGrid], is_map: bool
) -> LimitMargin:
    """The margin with its contours on the `grids`, and the reach that they show. A map may have a close-up."""
    flat = {
        grid: flat_view(grid, LimitShares.of(values, limit).highest) for grid, values in grids if len(grid.varying) == 2
    }
    contours = {grid: _contour(grid, own) for grid, own in flat.items()}
    is_open = False
    if is_map:
        whole, *close_ups = flat
        is_open = bool((flat[whole][[0, -1]] > 1).any() or (flat[whole][:, [0, -1]] > 1).any())
        for close_up in close_ups:
            contours[whole] = [line for line in contours[whole] if not _is_within(line, close_up)]
    contour = [line for lines in contours.values() for line in lines]
    reach = max([at_points.reach, *(float(Clearance.of(layout, line).distance.max()) for line in contour)])
    return at_points._replace(reach=reach, contour=contour, is_open=is_open)


def flat_view(grid: FieldGrid, values: Real, layer: int = 0) -> Real:
    """The grid's `values` over its first two varying axes, as (second, first). `layer` counts along the other axis."""
    (other,) = {0, 1, 2} - set(grid.varying[:2])
    return np.take(values.reshape(grid.shape), layer, axis=2 - other)


def _is_within(line: Real, grid: FieldGrid) -> bool:
    corners = grid.points()[:, :2]
    middle = line[:, :2].mean(axis=0)
    return bool((corners.min(axis=0) <= middle).all() and (middle <= corners.max(axis=0)).all())


def _contour(grid: FieldGrid, shares: Real) -> list[Real]:
    """Fields fall as powers of the distance, so their logarithm is what is interpolated."""
    from contourpy import contour_generator

    first, second = grid.varying
    levels = np.ma.masked_invalid(np.log(np.maximum(shares, 1e-300)))
    lines = []
    for line in contour_generator(grid.values(first), grid.values(second), levels, line_type="Separate").lines(0.0):
        coordinates = np.tile([float(axis.first) for axis in grid.axes], (len(line), 1))
        coordinates[:, [first, second]] = line
        lines.append(grid.positions(coordinates))
    return lines
