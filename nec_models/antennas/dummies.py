"""EZNEC and 4nec2 put a current source or a feed line on a tiny wire far away. Find such dummy wires."""

import math

import numpy as np

from nec_models.antennas.description import Antenna
from nec_models.antennas.runs import Run, element_lengths

_LONGEST, _NEAREST = 0.06, 5.0  # wavelengths


def dummy_elements(antenna: Antenna, runs: list[Run]) -> set[int]:
    """The tiny, distant wires that lines or networks tie to the antenna. One that is tied to no other wire, such as
    a whip with a matching part, is there to radiate or to receive."""
    links = _links(antenna, runs)
    linked = {element for link in links for element in link}
    lengths, wavelength = element_lengths(runs), antenna.wavelength

    def could_be_one(run: Run) -> bool:
        is_tiny = run.length == lengths[run.element] < _LONGEST * wavelength
        is_clear = not antenna.ground or abs(run.origin[2]) > 2 * _LONGEST * wavelength
        return is_tiny and is_clear and run.element in linked

    # If the antenna is tiny too, it is the wire that is nearest to the origin.
    real = [run for run in runs if not could_be_one(run)] or [min(runs, key=lambda run: math.hypot(*run.origin))]
    centres = np.array([run.point(run.length / 2) for run in real])
    reach = np.array([run.length / 2 for run in real]) + _NEAREST * wavelength
    distant = {
        run.element
        for run in filter(could_be_one, runs)
        if (np.linalg.norm(centres - run.origin, axis=1) > reach).all()
    }
    tied = set(lengths) - distant
    while reached := {element for link in links if link & tied for element in link} - tied:
        tied |= reached
    return distant & tied


def _links(antenna: Antenna, runs: list[Run]) -> list[set[int]]:
    """The elements at the two ends of each line and network."""
    element_at = {placed.gap: run.element for run in runs for placed in run.gaps}
    return [{element_at[part.first], element_at[part.second]} for part in antenna.two_ports]
