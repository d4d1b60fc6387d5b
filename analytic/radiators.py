"""The geometry that every model takes: arrays of parallel radiators along z, fed at z = 0, in SI units.

One `Radiators` holds one geometry or a million. Large arrays are worked through in `chunks`, which bounds the memory
and does not change the result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.float64]
Complex = NDArray[np.inexact]  # complex128, which NumPy's stubs lose in arithmetic with reals.

SPEED_OF_LIGHT = 299_792_458.0  # m/s
_NUMBERS_AT_ONCE = 2_000_000  # The working space of one chunk.

_PER_WIRE = ("arms", "radii", "x", "y", "wire_gaps", "wire_conductivities")  # The fields whose last axis is the wire.
_MAY_BE_NEGATIVE = ("x", "y")
_MAY_BE_INFINITE = ("conductivity", "wire_conductivities")


@dataclass(frozen=True, init=False, eq=False)
class Radiators:
    """An array of geometries, each a set of wires that are parallel to z and fed at z = 0.

    The parameters are keywords. They broadcast against each other, and each is kept as an attribute of its full shape.

    Parameters
    ----------
    frequency
        In Hz, (...).
    arms
        Each wire's arm L in metres, (..., wire). An arm is half a dipole, or a whole monopole on perfect ground.
    radii
        Each wire's radius a in metres, (..., wire).
    x
        The x of each wire's axis in metres, (..., wire).
    y
        The y of each wire's axis in metres, (..., wire). The default is 0.
    permittivity
        The relative permittivity of the uniform, lossless medium, (...). The default is 1.
    feed_gap
        The length of the feed gap in metres, (...), which only `galerkin` and `two_term` use. The default is a
        twentieth of the shortest radiator.
    conductivity
        Of the wires in S/m, (...), which only `galerkin` uses. The default is infinite.
    monopole
        True for monopoles on perfect ground at z = 0. The default is dipoles.
    wire_gaps
        Each wire's own feed gap in metres, (..., wire). The default is `feed_gap`.
    wire_conductivities
        Each wire's own conductivity in S/m, (..., wire). The default is `conductivity`.

    Raises
    ------
    ValueError
        If two wires touch, a value other than `x` or `y` is not positive, or one other than a conductivity is not
        finite.

    Examples
    --------
    >>> from analytic import Radiators
    >>> three_wires = Radiators(frequency=[290e6, 300e6], arms=[0.25, 0.24, 0.23], radii=1e-3, x=[0, 0.2, 0.4])
    >>> three_wires.arms.shape
    (2, 3)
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
        if wire_gaps is None:
            wire_gaps = np.asarray(feed_gap)[..., None]
        if wire_conductivities is None:
            wire_conductivities = np.asarray(conductivity)[..., None]
        given = {
            "frequency": frequency,
            "arms": arms,
            "radii": radii,
            "x": x,
            "y": y,
            "permittivity": permittivity,
            "feed_gap": feed_gap,
            "conductivity": conductivity,
            "wire_gaps": wire_gaps,
            "wire_conductivities": wire_conductivities,
        }
        values = {name: np.asarray(value, float) for name, value in given.items()}
        shapes = [value.shape if name in _PER_WIRE else (*value.shape, 1) for name, value in values.items()]
        shape = np.broadcast_shapes(*shapes)  # (..., wire)
        for name, value in values.items():
            if name not in _MAY_BE_NEGATIVE and not (value > 0).all():
                raise ValueError(f"{name} must be positive")
            if name not in _MAY_BE_INFINITE and not np.isfinite(value).all():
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
        """Return the paper's pair: the main radiator at x = 0, and the auxiliary at x = `spacing`.

        Every parameter but `monopole` may be an array (...), and they broadcast.

        Parameters
        ----------
        frequency
            In Hz.
        arm
            The main radiator's arm L1 in metres.
        radius
            The main radiator's radius a in metres.
        spacing
            The distance b between the two axes in metres.
        aux_arm
            The auxiliary's arm L2 in metres. The default is `arm`.
        aux_radius
            The auxiliary's radius in metres. The default is `radius`.
        permittivity
            The medium's relative permittivity. The default is 1.
        feed_gap
            In metres. The default is a twentieth of the shorter radiator.
        conductivity
            Of the wires in S/m. The default is infinite.
        monopole
            True for monopoles on perfect ground. The default is dipoles.

        Returns
        -------
        Radiators
            Two wires in each geometry, the main radiator first.

        Examples
        --------
        >>> from analytic import Radiators
        >>> Radiators.pair(frequency=3e8, arm=0.25, aux_arm=[0.1, 0.2], radius=1e-4, spacing=0.02).arms.tolist()
        [[0.25, 0.1], [0.25, 0.2]]
        """
        return cls(
            frequency=frequency,
            arms=stack_pair(arm, arm if aux_arm is None else aux_arm),
            radii=stack_pair(radius, radius if aux_radius is None else aux_radius),
            x=stack_pair(0.0, spacing),
            permittivity=permittivity,
            feed_gap=feed_gap,
            conductivity=conductivity,
            monopole=monopole,
        )

    @cached_property
    def wavenumber(self) -> Real:
        """The wavenumber k in the medium in rad/m, (...)."""
        return 2 * np.pi * self.frequency * np.sqrt(self.permittivity) / SPEED_OF_LIGHT

    @cached_property
    def field_constant(self) -> Real:
        """The constant C = η/4π in ohms, (...). The paper prints 30/εr, but η falls with √εr."""
        return 29.9792458 / np.sqrt(self.permittivity)

    @property
    def arm_count(self) -> int:
        """The number of arms in series at each port. A dipole pair has twice the impedances of the monopole pair."""
        return 1 if self.monopole else 2

    @cached_property
    def distances(self) -> Real:
        """The distances between the wires' axes in metres, (..., wire, wire), with each radius on the diagonal."""
        between_axes = np.hypot(self.x[..., None] - self.x[..., None, :], self.y[..., None] - self.y[..., None, :])
        return between_axes + self.radii[..., None] * np.eye(self.arms.shape[-1])

    @property
    def spacing(self) -> Real:
        """The paper's spacing b in metres, (...). Anything but a pair raises `ValueError`."""
        if self.arms.shape[-1] != 2:
            raise ValueError(f"the paper's equations are for two radiators, not {self.arms.shape[-1]}")
        return self.distances[..., 0, 1]


def stack_pair(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """Broadcast two values, and put them side by side on a new last axis: (..., 2)."""
    return np.stack(np.broadcast_arrays(first, second), axis=-1)


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Yield slices over `count` items, each of which needs `numbers_each` numbers of working space.

    A slice holds as many items as fit in the working space, and at least one.
    """
    step = max(1, _NUMBERS_AT_ONCE // max(numbers_each, 1))
    for start in range(0, count, step):
        yield slice(start, start + step)
