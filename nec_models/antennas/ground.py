"""The ground over which an antenna is converged, and what is known of the methods' own error there.

NEC's ground cards are GN 1 (perfect), GN 2 (Sommerfeld's integrals), GN 0 (reflection coefficients) and GN 3
(MININEC's: the currents as over perfect ground). The last two only approximate the soil, so the converged solution
replaces them where it can. docs/ground.md has the evidence.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nec_models.antennas.description import Ground
from nec_models.antennas.runs import Layout, Run
from nec_models.conventions import Real
from nec_models.errors import NecError

# In wavelengths. From this height up, reflection coefficients are within 0.2 % of Sommerfeld's method for a dipole.
REFLECTION_HOLDS = 1.0
# In wavelengths. At this height GN 3 puts a level dipole's impedance 5 % off over average soil and 8 % over poor soil.
_LOW_FOR_MININEC = 1.0
_LOW_WHEN_UPRIGHT = 0.5  # wavelengths. At this height GN 3 puts a vertical dipole 1 % off.
_UPRIGHT = 0.9  # The sine of a wire's slope. A wire that is less steep counts as level.
_SLENDER = 0.1  # Width over height. A vertical may have links and arms of this width, as a folded monopole has.

# The B-splines against NEC-5 for a quarter-wave monopole of about 55 Ω that ends on poor soil, on average soil and on
# sea water: the size of the ground's complex permittivity, and their relative distance.
_CONTACT_DISTANCES = {5.2: 0.068, 14.5: 0.023, 6400.0: 0.002}
_CONTACT_OHMS = 55.0
_CONTACT_MARGIN = 1.25  # A factor of safety, for soils and antennas other than those three.
# Reflection coefficients against Sommerfeld's method, for a dipole over poor soil.
_REFLECTION_HEIGHT = 0.103  # wavelengths
_REFLECTION_DISTANCE = 0.14  # Their relative distance at that height.


class ModelFormUncertainty(NamedTuple):
    """How far other methods lie from ours, where no solver of ours can measure it.

    The uncertainty is a `share` of the value, and for an impedance at least so many `ohms`. `source` names the
    evidence.
    """

    share: float = 0.0
    ohms: float = 0.0
    source: str = ""

    def share_of(self, ohms: float) -> float:
        """Return the relative uncertainty of a resistance or an impedance of so many `ohms`."""
        return max(self.share, self.ohms / ohms if ohms > 0 else 0.0)


def written_ground(layout: Layout) -> Ground | None:
    """Return the ground for the solution as written.

    That is the antenna's own, but Sommerfeld's under buried wires: reflection coefficients know no soil, so they cannot
    have a wire in it.
    """
    ground = layout.antenna.ground
    return replace(ground, kind="sommerfeld") if ground and layout.has_buried_wires else ground


def converged_ground(layout: Layout) -> Ground | None:
    """Return the ground for the converged solution.

    That is the antenna's own, with two exceptions. GN 3 under an antenna that is not grounded counts as GN 0. And GN 0
    without radials becomes Sommerfeld's method below a height of `REFLECTION_HOLDS`.

    Raises `NecError` if the antenna can have no converged value over its ground.
    """
    ground = layout.antenna.ground
    if ground is None:
        return None
    if layout.feet and not ground.joined:
        raise NecError("a wire ends on the ground without being joined to it")
    if layout.feet and ground.radials:
        raise NecError("a wire ends on a screen of radials, of which only NEC-2 has a model")
    if is_raised_over_mininec(layout):
        ground = replace(ground, kind="reflection")
    if ground.kind == "reflection" and not ground.radials and layout.height < REFLECTION_HOLDS:
        return replace(ground, kind="sommerfeld")
    return ground


def ends_on_real_ground(layout: Layout) -> bool:
    """Whether a wire ends on a lossy ground, where NEC-2 is not valid."""
    ground = layout.antenna.ground
    return bool(ground and ground.is_lossy and layout.feet)


def is_raised_over_mininec(layout: Layout) -> bool:
    """Whether the ground is GN 3 and no wire ends on it, so that the converged currents are those over the real soil.

    No height is safe: GN 3 gives the image its full strength, and that error falls only inversely with the height.
    """
    ground = layout.antenna.ground
    return bool(ground and ground.kind == "mininec" and not layout.feet)


def low_wires_on_mininec(layout: Layout) -> list[Run]:
    """Return the runs that are too low for GN 3, in an antenna whose converged currents rest on GN 3.

    The currents do so if the antenna also has a grounded wire. The runs are the low ones that are level or not
    grounded, the lowest first. The list is empty for plain grounded verticals, and over any other converged ground.
    """
    ground = layout.antenna.ground
    if not (ground and ground.kind == "mininec" and layout.feet):
        return []
    elements: dict[int, list[Run]] = defaultdict(list)
    for run in layout.runs:
        elements[run.element].append(run)
    ceiling = _LOW_FOR_MININEC * layout.longest_wavelength
    too_low = []
    grounded = {end.run.element for node in layout.feet for end in node.ends}
    for element, connected in elements.items():
        low_and_level = [run for run in connected if abs(run.direction[2]) < _UPRIGHT and _bottom(run) < ceiling]
        if low_and_level and _width(low_and_level) > _SLENDER * _height(connected):
            too_low += low_and_level
        elif element not in grounded:
            too_low += [run for run in connected if _bottom(run) < _LOW_WHEN_UPRIGHT * layout.longest_wavelength]
    return sorted(too_low, key=_bottom)


def model_form_uncertainty(layout: Layout) -> ModelFormUncertainty:
    """Return the uncertainty of the ground's model at the layout's frequency.

    It is zero but for wires in or on real ground, and over a screen of radials.
    """
    ground = layout.antenna.ground
    wavelength = layout.antenna.wavelength
    if layout.has_buried_wires:
        return ModelFormUncertainty(
            share=0.1, ohms=3.0, source="how far the B-splines lie from NEC-4 and from measurement for buried radials"
        )
    if ground and ends_on_real_ground(layout):
        share = _CONTACT_MARGIN * _contact_distance(abs(ground.complex_permittivity(wavelength)))
        return ModelFormUncertainty(share, share * _CONTACT_OHMS, "how far the B-splines lie from NEC-5 on such a soil")
    if ground and ground.radials:
        height = float(layout.lowest.point[2]) / wavelength
        share = _REFLECTION_DISTANCE * min(_REFLECTION_HEIGHT / height, 1) ** 2
        return ModelFormUncertainty(share, 0.0, "the error of reflection coefficients at this height")
    return ModelFormUncertainty()


def _contact_distance(permittivity: float) -> float:
    """Return the B-splines' relative distance from NEC-5, for a soil whose complex permittivity has this size.

    Straight lines join the known points on logarithmic scales. For still poorer soil the distance goes inversely as the
    permittivity.
    """
    permittivities = list(_CONTACT_DISTANCES)
    distances = list(_CONTACT_DISTANCES.values())
    if permittivity < permittivities[0]:
        return distances[0] * permittivities[0] / permittivity
    return math.exp(np.interp(math.log(permittivity), np.log(permittivities), np.log(distances)))


def _bottom(run: Run) -> float:
    """The height of the run's lower end, in metres."""
    return float(_ends([run])[:, 2].min())


def _height(runs: list[Run]) -> float:
    """The distance from the lowest end of these runs up to the highest, in metres."""
    return float(np.ptp(_ends(runs)[:, 2]))


def _width(runs: list[Run]) -> float:
    """The diameter in metres of a circle that holds these runs, seen from above."""
    from_above = _ends(runs)[:, :2]
    return 2 * float(np.linalg.norm(from_above - from_above.mean(axis=0), axis=1).max())


def _ends(runs: list[Run]) -> Real:
    """The points at both ends of these runs, (end, xyz) in metres."""
    return np.array([run.point(position) for run in runs for position in (0, run.length)])
