"""Any number of parallel wires, fed side by side at z = 0."""

import math
from dataclasses import dataclass
from itertools import combinations

from nec_models.errors import NecError
from nec_models.units import SPEED_OF_LIGHT


@dataclass(frozen=True, kw_only=True)
class Wire:
    """A wire along z through (x, y), in metres. The arm is half a dipole, or a whole monopole."""

    arm: float
    radius: float
    x: float = 0.0
    y: float = 0.0


@dataclass(frozen=True, kw_only=True)
class WireArray:
    """Parallel dipoles in a uniform medium, or monopoles on perfect ground, each with one port. SI units."""

    wires: tuple[Wire, ...]
    frequency: float
    feed_gap: float
    monopole: bool = False
    permittivity: float = 1.0
    conductivity: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "wires", tuple(self.wires))
        if not self.wires:
            raise NecError("there are no wires")
        sizes = [(name, getattr(self, name)) for name in ("frequency", "feed_gap", "permittivity")]
        sizes += [(name, getattr(wire, name)) for wire in self.wires for name in ("arm", "radius")]
        for name, value in sizes:
            if not 0 < value < math.inf:
                raise NecError(f"{name} must be positive and finite, not {value}")
        if not 0 < self.wavelength < math.inf:
            raise NecError(f"frequency {self.frequency} Hz has no usable wavelength")
        if not self.conductivity > 0:
            raise NecError(f"conductivity must be positive, not {self.conductivity}")
        if not all(math.isfinite(wire.x + wire.y) for wire in self.wires):
            raise NecError("wire positions must be finite")
        if self.gap_top >= min(wire.arm for wire in self.wires):
            raise NecError(f"a feed gap of {self.feed_gap:g} m leaves no wire")
        if any(distance <= radii for distance, radii in self.separations()):
            raise NecError("two wires touch")

    @property
    def wavelength(self) -> float:
        """In the medium, metres."""
        return SPEED_OF_LIGHT / self.frequency / self.refractive_index

    @property
    def refractive_index(self) -> float:
        return math.sqrt(self.permittivity)

    @property
    def gap_top(self) -> float:
        """The height at which the gap ends: a dipole's is centred, a monopole's starts at the ground."""
        return self.feed_gap if self.monopole else self.feed_gap / 2

    def separations(self) -> list[tuple[float, float]]:
        """For each pair of wires, the distance between the axes and the sum of the radii."""
        return [(math.hypot(a.x - b.x, a.y - b.y), a.radius + b.radius) for a, b in combinations(self.wires, 2)]
