"""Exposure limits on rms E and H, and how fields stand to them.

A limit is a published set of reference levels, the user's own levels, or the tighter of both. The sets are from:

- 47 CFR 1.1310(e)(1), Table 1, for the FCC;
- the ICNIRP guidelines of 2020, Table 5 for the whole body and Table 6 for local exposure, with the limits at any
  instant of its guidelines of 2010;
- the ICNIRP guidelines of 1998, as Germany's 26. BImSchV has them in its Annexes 1b and 3.

All were read in reprints, and not in the originals. In the tables, `f` is the frequency in MHz.

A field's share of a limit is the larger of (E/allowed)² and (H/allowed)², so it is in proportion to the power. From
the shares come the largest of them, the contour on which the limit is reached, and the power that stays under it.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from comparisons.fields.cautions import UNKNOWN_UNCERTAINTY, rounded
from comparisons.inputs.keys import read_number, read_positive
from nec_models.antennas.runs import Layout
from nec_models.conventions import VACUUM_IMPEDANCE, Real
from nec_models.errors import InputError, quoted_value
from nec_models.fields.converged_field import FieldValues
from nec_models.fields.points import Clearance, FieldGrid

_LOCAL_MINUTES = 6  # The time over which ICNIRP averages local exposure.


class Levels(NamedTuple):
    """An rms level of E in V/m and one of H in A/m. A level is infinite for a field that has no limit."""

    e: float = math.inf
    h: float = math.inf

    def tighter(self, other: "Levels") -> "Levels":
        """Return the lower of the two levels of E, with the lower of the two levels of H."""
        return Levels(min(self.e, other.e), min(self.h, other.h))

    @property
    def as_plane_wave(self) -> float:
        """The E, in V/m, of the strongest plane wave that keeps to both levels."""
        return min(self.e, self.h * VACUUM_IMPEDANCE)

    def times(self, factor: float) -> "Levels":
        """Return both levels multiplied by a factor."""
        return Levels(factor * self.e, factor * self.h)

    def __str__(self) -> str:
        with_units = ((self.e, "V/m"), (self.h, "A/m"))
        return " and ".join(f"{rounded(level)} {unit}" for level, unit in with_units if math.isfinite(level))


def plane_wave(density: float) -> Levels:
    """Return the rms fields of a plane wave whose power density is so many W/m²."""
    return Levels(math.sqrt(density * VACUUM_IMPEDANCE), math.sqrt(density / VACUUM_IMPEDANCE))


class _Band(NamedTuple):
    """One row of a published table: a range of frequencies in MHz, and the levels as a function of the frequency."""

    low: float
    high: float
    levels: Callable[[float], Levels]


class _LimitSet(NamedTuple):
    """A published set of reference levels."""

    title: str
    minutes: int  # The time over which the fields' squares are averaged.
    bands: tuple[_Band, ...]  # The levels for that average.
    at_any_instant: tuple[_Band, ...] = ()
    local: tuple[_Band, ...] = ()  # Averaged over any 6 minutes. Under 400 MHz they are never the tighter.
    no_reactive_field_above: float = math.inf  # MHz. Above it the levels do not hold within λ/2π of the antenna.


def _peaks_of_1998(band: _Band) -> _Band:
    """Return the rms levels at any instant that go with a band of ICNIRP's averaged levels of 1998.

    A peak may be 1.5 times the averaged level at 0.1 MHz, and 32 times from 10 MHz up. It is √2 times the rms.
    """
    return band._replace(levels=lambda f: band.levels(f).times(min(6.93 * f**0.664, 32) / math.sqrt(2)))


_PUBLIC_1998 = (
    _Band(0.15, 1, lambda f: Levels(87, 0.73 / f)),
    _Band(1, 10, lambda f: Levels(87 / f**0.5, 0.73 / f)),
    _Band(10, 400, lambda f: Levels(28, 0.073)),
    _Band(400, 2000, lambda f: Levels(1.375 * f**0.5, 0.0037 * f**0.5)),
    _Band(2000, 300_000, lambda f: Levels(61, 0.16)),
)

SETS = {
    "fcc-public": _LimitSet(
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
    "fcc-occupational": _LimitSet(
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
    "icnirp-public": _LimitSet(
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
    "icnirp-occupational": _LimitSet(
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
    "icnirp-1998-public": _LimitSet(
        "ICNIRP's of 1998 for the public", 6, _PUBLIC_1998, at_any_instant=tuple(map(_peaks_of_1998, _PUBLIC_1998))
    ),
}
_ALIASES = {
    "fcc": "fcc-public",
    "icnirp": "icnirp-public",
    "icnirp-2020-public": "icnirp-public",
    "icnirp-2020-occupational": "icnirp-occupational",
}


class Limit(NamedTuple):
    """The limit that holds at one frequency, for one duty factor."""

    name: str  # Of the set; empty if there is only the user's own limit.
    allowed: Levels  # While the transmitter is on.
    duty: float  # The share of the time that the transmitter is on.
    description: str  # In sentences.
    excludes_reactive_field: bool = False  # Whether the set's levels do not hold within λ/2π of the antenna.

    @property
    def title(self) -> str:
        """Whose limit this is, in a few words."""
        return SETS[self.name].title if self.name else "your own"


class _AveragedLevels(NamedTuple):
    """Levels that are averaged over some time, for the share `duty` of which the transmitter is on."""

    levels: Levels
    duty: float
    description: str

    @property
    def allowed(self) -> Levels:
        """The fields that are allowed while the transmitter is on."""
        return self.levels.times(1 / math.sqrt(self.duty))


def read_limit(name: str | None, e_limit: object, h_limit: object, duty: object, frequency: float) -> Limit | None:
    """Return the limit that the user's options give at a frequency in hertz, or None if they give none.

    Of the set that is named and the user's own levels, the tighter holds.
    """
    own_levels = Levels(
        math.inf if e_limit is None else read_positive("e_limit", e_limit, 1, "electric_field"),
        math.inf if h_limit is None else read_positive("h_limit", h_limit, 1, "magnetic_field"),
    )
    has_own_levels = own_levels != Levels()
    if name is None and not has_own_levels:
        if duty is not None:
            raise InputError("--duty acts on a limit; add --limit, --e-limit or --h-limit")
        return None
    set_name = "" if name is None else _read_set_name(name)
    duty_factor = _read_duty(duty)
    megahertz = frequency / 1e6

    rules = _rules_of_set(set_name, megahertz, duty_factor) if set_name else []
    if has_own_levels:
        averaging = " averaged over time" if duty_factor < 1 else ""
        rules.append(_AveragedLevels(own_levels, duty_factor, f"your own, {own_levels}{averaging}"))
    allowed = reduce(Levels.tighter, (rule.allowed for rule in rules))
    description = f"The limit is {', and '.join(rule.description for rule in rules)}."
    if duty_factor < 1:
        description += f" On for {rounded(100 * duty_factor)} % of the time, the fields may reach {allowed}."
    excludes_reactive_field = bool(set_name) and megahertz > SETS[set_name].no_reactive_field_above
    return Limit(set_name, allowed, duty_factor, description, excludes_reactive_field)


def _read_set_name(given: object) -> str:
    """Return the key in `SETS` that the user's spelling stands for."""
    name = str(given).strip().lower().replace("_", "-").replace(" ", "-")
    name = _ALIASES.get(name, name)
    if name not in SETS:
        raise InputError(
            f"limit = {quoted_value(given)}: use {', '.join(SETS)}; or give your own with --e-limit or --h-limit"
        )
    return name


def _read_duty(given: object) -> float:
    """Return the duty factor as a fraction, which is 1 if none is given."""
    share = 1.0 if given in (None, 1, "1", "1.0") else read_number("duty", given, 1, "fraction")
    if not 1e-9 <= share <= 1:
        raise InputError(f"duty = {quoted_value(given)}: give the share of the time, above 0 % and up to 100 %")
    return share


def _rules_of_set(name: str, megahertz: float, duty: float) -> list[_AveragedLevels]:
    """Return a set's averaged levels, and its local levels and those at any instant wherever they are tighter."""
    limit_set = SETS[name]
    levels = _levels_at(limit_set.bands, megahertz)
    if levels == Levels():
        first, last = limit_set.bands[0], limit_set.bands[-1]
        raise InputError(
            f"limit = {name!r}: its table runs from {first.low:g} to {last.high:g} MHz, and the "
            f"antenna is at {megahertz:.6g} MHz; give your own with --e-limit or --h-limit"
        )
    averaged = _AveragedLevels(levels, duty, f"{limit_set.title}, {levels} averaged over {limit_set.minutes} minutes")
    local = _levels_at(limit_set.local, megahertz)
    local_duty = min(duty * limit_set.minutes / _LOCAL_MINUTES, 1.0)  # All the time on may fall within those minutes.
    instant = _levels_at(limit_set.at_any_instant, megahertz)
    further_rules = [
        _AveragedLevels(local, local_duty, f"{local} at any one place over {_LOCAL_MINUTES} minutes"),
        _AveragedLevels(instant, 1.0, f"{instant} at any instant"),
    ]
    tighter_rules = [rule for rule in further_rules if rule.allowed.tighter(averaged.allowed) != averaged.allowed]
    return [averaged, *tighter_rules]


def _levels_at(bands: tuple[_Band, ...], megahertz: float) -> Levels:
    """Return a table's levels at a frequency: the tighter where two bands meet, and no limit outside them all."""
    levels = [band.levels(megahertz) for band in bands if band.low <= round(megahertz, 9) <= band.high]
    return reduce(Levels.tighter, levels, Levels())


class LimitShares(NamedTuple):
    """The share of a limit at each point, (point,): the larger of (E/allowed)² and (H/allowed)²."""

    value: Real
    lowest: Real  # With both fields at the bottom of their uncertainty.
    highest: Real  # With both fields at the top of their uncertainty.

    @classmethod
    def of(cls, values: FieldValues, limit: Limit) -> "LimitShares":
        """Return the shares of these fields, which are NaN at a point that has no field."""

        def share(e: Real, h: Real) -> Real:
            return np.maximum(e / limit.allowed.e, h / limit.allowed.h) ** 2

        e, h = values.e, values.h
        return cls(share(e.rms, h.rms), share(e.lowest, h.lowest), share(e.highest, h.highest))


class LimitMargin(NamedTuple):
    """How the fields in a region stand to a limit.

    Shares are in power, and 1 is the limit itself. All but the largest `share`, with its `position` and `field`,
    allow for the uncertainty.

    Attributes
    ----------
    share
        The largest share of the limit.
    highest_share
        The largest share with the fields at the top of their uncertainty. It is NaN if there is a `no_power_reason`.
    position
        Where the share is largest: (xyz,), in metres.
    field
        "E" or "H", whichever sets the largest share.
    power_under_limit
        The power in watts up to which every point stays under the limit. It is NaN if there is a `no_power_reason`.
    reach
        The furthest, in metres from a wire, that the limit is exceeded; 0 if it is exceeded nowhere. Where people
        stand, it is NaN if the limit may be exceeded beyond the search.
    contour
        The lines on which the limit is reached, on every flat grid. Each is (point, xyz), in metres.
    is_open
        Whether the limit is exceeded on the edge of a map, or beyond it.
    no_power_reason
        Why the uncertainty does not cover the fields, so that no power is stated; empty if it does cover them.
    """

    share: float
    highest_share: float
    position: Real
    field: str
    power_under_limit: float
    reach: float
    contour: list[Real]
    is_open: bool
    no_power_reason: str = ""


class OnGrid(NamedTuple):
    """A grid, and the fields at its points."""

    grid: FieldGrid
    values: FieldValues


def margin_at_points(limit: Limit, power: float, no_power_reason: str, searched: FieldValues) -> LimitMargin:
    """Return the margin at the `searched` points alone, with no contour. At least one point must have a field."""
    shares = LimitShares.of(searched, limit)
    worst = int(np.nanargmax(shares.value))
    is_set_by_e = searched.e.rms[worst] / limit.allowed.e >= searched.h.rms[worst] / limit.allowed.h
    if not no_power_reason and np.isnan(searched.e.uncertainty[worst]):
        no_power_reason = UNKNOWN_UNCERTAINTY
    highest_share = math.nan if no_power_reason else float(np.nanmax(shares.highest))
    return LimitMargin(
        share=float(shares.value[worst]),
        highest_share=highest_share,
        position=searched.points[worst],
        field="E" if is_set_by_e else "H",
        power_under_limit=power / highest_share if highest_share else math.inf,
        reach=float(searched.clearance.distance[shares.highest > 1].max(initial=0.0)),
        contour=[],
        is_open=False,
        no_power_reason=no_power_reason,
    )


def with_contours(
    margin: LimitMargin, limit: Limit, layout: Layout, grids: Sequence[OnGrid], is_map: bool
) -> LimitMargin:
    """Return the `margin` with its contours on those `grids` that are flat, and with the reach that they show.

    Of a map's grids, the first is the whole map. Any other is a close-up, whose lines replace the whole map's there.
    """
    shares = {
        grid: flat_view(grid, LimitShares.of(values, limit).highest) for grid, values in grids if len(grid.varying) == 2
    }
    lines_on = {grid: _contour(grid, shares_on_grid) for grid, shares_on_grid in shares.items()}
    is_open = False
    if is_map:
        whole_map, *close_ups = shares
        is_exceeded = shares[whole_map] > 1
        is_open = bool(is_exceeded[[0, -1]].any() or is_exceeded[:, [0, -1]].any())
        for close_up in close_ups:
            lines_on[whole_map] = [line for line in lines_on[whole_map] if not _is_centred_within(line, close_up)]
    contour = list(chain.from_iterable(lines_on.values()))
    reaches = [float(Clearance.of(layout, line).distance.max()) for line in contour]
    return margin._replace(reach=max([margin.reach, *reaches]), contour=contour, is_open=is_open)


def flat_view(grid: FieldGrid, values: Real, layer: int = 0) -> Real:
    """Arrange the `values` at a grid's points over its first two varying axes, as (second, first).

    `layer` counts along the remaining axis.
    """
    (remaining_axis,) = {0, 1, 2} - set(grid.varying[:2])
    return np.take(values.reshape(grid.shape), layer, axis=2 - remaining_axis)  # The shape has the axes reversed.


def _contour(grid: FieldGrid, shares: Real) -> list[Real]:
    """Return the lines, each (point, xyz), on which the `shares` over a flat grid are 1.

    Fields fall as powers of the distance, so their logarithm is what is interpolated.
    """
    from contourpy import contour_generator

    first, second = grid.varying
    log_shares = np.ma.masked_invalid(np.log(np.maximum(shares, 1e-300)))
    generator = contour_generator(grid.values(first), grid.values(second), log_shares, line_type="Separate")
    lines = []
    for line in generator.lines(0.0):
        coordinates = np.tile([float(axis.first) for axis in grid.axes], (len(line), 1))
        coordinates[:, [first, second]] = line
        lines.append(grid.positions(coordinates))
    return lines


def _is_centred_within(line: Real, grid: FieldGrid) -> bool:
    """Return whether the mean of a line's points lies within a level grid, seen from above."""
    grid_points = grid.points()[:, :2]
    middle = line[:, :2].mean(axis=0)
    return bool((grid_points.min(axis=0) <= middle).all() and (middle <= grid_points.max(axis=0)).all())
