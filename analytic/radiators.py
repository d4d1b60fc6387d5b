"""The arrays of geometries that every model takes.

The geometry that every model takes: parallel radiators along z, fed at z = 0, in SI units.

Large arrays are worked through in pieces, which bounds the memory and does not change the result.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.inexact]  # complex128, which NumPy's stubs lose in arithmetic with reals.

SPEED_OF_LIGHT = 299_792_458.0
_PER_WIRE = ("arms", "radii", "x", "y", "wire_gaps", "wire_conductivities")


@dataclass(frozen=True, init=False, eq=False)
class Radiators:
    """Any array of geometries. `arms`, `radii`, `x` and `y` are (..., wire); the other arrays are (...).

    An arm is half a dipole, or a whole monopole on perfect ground. Only `galerkin` uses the conductivity.
    It and `two_term` use the feed gap, which defaults to a twentieth of the shortest radiator. `wire_gaps` and
    `wire_conductivities` give each wire its own.
    """

    frequency: Real
    arms: Real
    radii: Real
    x: Real
    y: Real
    permittivity: Real
    feed_gap: Real
    conductivity: Real
    wire_gaps: Real
    wire_conductivities: Real
    monopole: bool

    def __init__(
        self,
        *,
        frequency: ArrayLike,
        arms: ArrayLike,
        radii: ArrayLike,
        x: ArrayLike,
        y: ArrayLike = 0.0,
        permittivity: ArrayLike = 1.0,
        feed_gap: ArrayLike | None = None,
        conductivity: ArrayLike = np.inf,
        monopole: bool = False,
        wire_gaps: ArrayLike | None = None,
        wire_conductivities: ArrayLike | None = None,
    ) -> None:
        if feed_gap is None:
            feed_gap = np.min(np.atleast_1d(arms), axis=-1) / (20 if monopole else 10)
        wire_gaps = np.asarray(feed_gap)[..., None] if wire_gaps is None else wire_gaps
        wire_conductivities = (
            np.asarray(conductivity)[..., None] if wire_conductivities is None else wire_conductivities
        )
        given = (frequency, arms, radii, x, y, permittivity, feed_gap, conductivity, wire_gaps, wire_conductivities)
        values = {field.name: np.asarray(value, float) for field, value in zip(fields(self), given, strict=False)}
        shape = np.broadcast_shapes(*(v.shape if n in _PER_WIRE else (*v.shape, 1) for n, v in values.items()))
        for name, value in values.items():
            if name not in ("x", "y") and not (value > 0).all():
                raise ValueError(f"{name} must be positive")
            if "conductivit" not in name and not np.isfinite(value).all():
                raise ValueError(f"{name} must be finite")
            object.__setattr__(self, name, np.full(shape if name in _PER_WIRE else shape[:-1], value))
        object.__setattr__(self, "monopole", monopole)
        touching = self.distances <= self.radii[..., None] + self.radii[..., None, :]
        if (touching & ~np.eye(shape[-1], dtype=bool)).any():
            raise ValueError("two wires touch")

    @classmethod
    def pair(
        cls,
        *,
        frequency: ArrayLike,
        arm: ArrayLike,
        radius: ArrayLike,
        spacing: ArrayLike,
        aux_arm: ArrayLike | None = None,
        aux_radius: ArrayLike | None = None,
        permittivity: ArrayLike = 1.0,
        feed_gap: ArrayLike | None = None,
        conductivity: ArrayLike = np.inf,
        monopole: bool = False,
    ) -> Self:
        """The paper's pair: the main radiator at x = 0, the auxiliary at x = spacing. All of it broadcasts."""
        return cls(
            frequency=frequency,
            arms=both(arm, arm if aux_arm is None else aux_arm),
            radii=both(radius, radius if aux_radius is None else aux_radius),
            x=both(0.0, spacing),
            permittivity=permittivity,
            feed_gap=feed_gap,
            conductivity=conductivity,
            monopole=monopole,
        )

    @cached_property
    def wavenumber(self) -> Real:
        """k in the medium, (...)."""
        return 2 * np.pi * self.frequency * np.sqrt(self.permittivity) / SPEED_OF_LIGHT

    @cached_property
    def field_constant(self) -> Real:
        """C = η/4π in ohms, (...). The paper prints 30/εr; η falls with √εr."""
        return 29.9792458 / np.sqrt(self.permittivity)

    @property
    def arm_count(self) -> int:
        """Arms in series at each port: a dipole pair has twice the impedances of the monopole pair."""
        return 1 if self.monopole else 2

    @cached_property
    def distances(self) -> Real:
        """(..., wire, wire): between the axes, and on the diagonal from a wire's axis to its surface."""
        apart = np.hypot(self.x[..., None] - self.x[..., None, :], self.y[..., None] - self.y[..., None, :])
        return apart + self.radii[..., None] * np.eye(self.arms.shape[-1])

    @property
    def spacing(self) -> Real:
        """The paper's b, (...). Only a pair has one."""
        if self.arms.shape[-1] != 2:
            raise ValueError(f"the paper's equations are for two radiators, not {self.arms.shape[-1]}")
        return self.distances[..., 0, 1]


def both(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """Two values, broadcast and put side by side on a new last axis."""
    return np.stack(np.broadcast_arrays(first, second), axis=-1)


_NUMBERS_AT_ONCE = 2_000_000


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Over `count` items, each of which needs so many numbers of working space. A piece has at least one item."""
    step = max(1, _NUMBERS_AT_ONCE // max(numbers_each, 1))
    for start in range(0, count, step):
        yield slice(start, start + step)
