"""Averaging cubes: square to the radius, with the outer face on or under the skin, and grown to hold a mass."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from analytic.radiators import Real

MOST_GROWTH = 3  # Of a cube's side, to make up for what is not tissue.


class Shell(NamedTuple):
    inner: float
    outer: float


class Quadrature(NamedTuple):
    """Points (point, part) along r̂, θ̂ and φ̂ from the sphere's centre, and the volume of each."""

    points: Real
    volumes: Real


class Cube:
    """With its outer face at `top` from the centre, and `volume` of the `tissue` within it."""

    def __init__(self, tissue: Mapping[int, Shell], top: float, volume: float, across: int, along: int) -> None:
        from scipy.optimize import brentq

        self._tissue, self._top = tissue, top
        self._across, self._along = (np.polynomial.legendre.leggauss(count) for count in (across, along))

        def excess(side: float) -> float:
            return sum(float(((high - low) * areas).sum()) for _, _, areas, low, high in self._columns(side)) - volume

        least = volume ** (1 / 3)
        if excess(MOST_GROWTH * least) < 0:
            raise ValueError("there is too little tissue to fill the averaging cube")
        self.side: float = brentq(excess, 0.999 * least, MOST_GROWTH * least, rtol=1e-6)

    def quadratures(self) -> Iterator[tuple[int, Quadrature]]:
        """For each layer that it cuts."""
        abscissas, weights = self._along
        for layer, feet, areas, low, high in self._columns(self.side):
            lengths = (high - low)[:, None]
            heights = low[:, None] + lengths * (abscissas + 1) / 2
            points = np.column_stack([heights.ravel(), feet.repeat(len(weights), axis=0)])
            yield layer, Quadrature(points, (areas[:, None] * lengths * weights / 2).ravel())

    def _columns(self, side: float) -> Iterator[tuple[int, Real, Real, Real, Real]]:
        """Radial columns over the face's Gauss points: the layer, their feet and areas, and their two ends in it."""
        abscissas, weights = self._across
        feet = side / 2 * np.stack(np.meshgrid(abscissas, abscissas), axis=-1).reshape(-1, 2)
        areas, squares = (side / 2) ** 2 * np.outer(weights, weights).ravel(), (feet**2).sum(axis=1)
        for layer, shell in self._tissue.items():
            inner, outer = (np.sqrt(np.maximum(radius**2 - squares, 0)) for radius in shell)
            for ends in [(inner, outer), (-outer, -inner)] if shell.inner else [(-outer, outer)]:
                low, high = (np.clip(end, self._top - side, self._top) for end in ends)
                if (high > low).any():
                    yield layer, feet, areas, low, high


def gauss_counts(side: float, clearance: float, wavenumber: float) -> tuple[int, int]:
    """Across and along a cube, for a field with features as fine as the clearance, and this wavenumber in tissue."""
    ellipse = math.asinh(2 * clearance / side)
    return max(math.ceil(3 / ellipse), 4), 3 + math.ceil(wavenumber * side / 2 + math.sqrt(side / clearance) / 2)
