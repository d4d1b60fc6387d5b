"""An antenna's ports, and the field of each at the point to be kept dark.

The point or the sphere to be kept dark, and the field that counts there.

What one solution, or one analytic model, does for an ampere at each port with the others open.

Which ports an antenna has for a null, and what is left of it without its auxiliaries.

An antenna solved for every port, with its fields in a region, so that any drive can be tried by arithmetic.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparisons.antennas.quantities import find_feeds
from comparisons.fields.cautions import figures, place
from comparisons.fields.places import Length, Place, read_point
from comparisons.inputs.keys import read_number
from comparisons.nulls.excitation import Excitation
from comparisons.nulls.optimisation import QuadraticForms, check_radius, mean_square_form, watts, whole_ball
from comparisons.results.solutions import Beam, Port
from nec_models import Antenna, Gap, Source
from nec_models.antennas.circuit import Operation
from nec_models.antennas.convergence import ConvergenceStudy
from nec_models.antennas.currents import current_elements, segment_resistances
from nec_models.antennas.far_field import FarField, power_form
from nec_models.antennas.layout import lay_out, linked_groups
from nec_models.antennas.mesh import SolverSettings
from nec_models.antennas.runs import Layout
from nec_models.antennas.solution import AntennaSolution, connect
from nec_models.conventions import VACUUM_IMPEDANCE, Complex, Real
from nec_models.errors import InputError, shown
from nec_models.fields.converged_field import POINTS_AT_ONCE, field_uncertainty, solutions_of
from nec_models.fields.points import LEAST_RADII, Clearance, distances_to_run, run_name
from nec_models.fields.summation import DrivenMesh, Fields, FieldSum, over_ground_system

FIELD_NAMES = {"e": "E", "h": "H", "both": "E and H"}


class NullRegion(NamedTuple):
    """The first of the `points` is the centre. In a sphere it has no weight."""

    points: Real
    weights: Real
    radius: float  # 0 for a point.
    field: str  # "e", "h" or "both"

    @classmethod
    def read(cls, at: Place, protect_radius: Length | None, field: str, layout: Layout) -> "NullRegion":
        wavelength, field = layout.antenna.wavelength, str(field).strip().lower()
        if field not in FIELD_NAMES:
            raise InputError(f"field = {shown(field)}: use e, h or both")
        centre = read_point(at, wavelength)[None]
        clearance = Clearance.of(layout, centre)
        if reason := clearance.reason(layout, 0):
            raise InputError(f"at = {shown(at)}: the point is {reason}; move it")
        if protect_radius is None:
            return cls(centre, np.ones(1), 0.0, field)
        radius = read_number("protect_radius", protect_radius, wavelength, "length")
        _check_room(centre, radius, layout)
        check_radius(radius, wavelength)
        offsets, weights = whole_ball(radius, wavelength, float(clearance.distance[0]))
        return cls(np.concatenate([centre, centre + offsets]), np.append(0, weights), radius, field)

    @property
    def centre(self) -> Real:
        return self.points[0]

    @property
    def words(self) -> str:
        at = f"at {place(self.centre)}"
        return f"over the sphere of radius {figures(self.radius, 4)} m {at}" if self.radius else at

    def counted(self, fields: Fields) -> Complex:
        """(point, component, port). Together, H counts as the E of a plane wave, so the sum is the energy density."""
        if self.field == "both":
            return np.concatenate([fields.e, VACUUM_IMPEDANCE * fields.h], axis=1)
        return fields.e if self.field == "e" else fields.h


def _check_room(centre: Real, radius: float, layout: Layout) -> None:
    refused = f"protect_radius = {radius:.6g} m: the sphere cuts"
    rooms = {run: float(distances_to_run(centre, run)[0]) - LEAST_RADII * run.radius for run in layout.runs}
    nearest, height = min(rooms, key=rooms.__getitem__), centre[0, 2] if layout.antenna.ground else np.inf
    if radius > height and height < rooms[nearest]:
        raise InputError(f"{refused} the ground; raise it, or keep it within {height:.4g} m")
    if radius > rooms[nearest]:
        raise InputError(
            f"{refused} a wire, {run_name(layout, nearest)}, or comes within {LEAST_RADII:g} radii of its axis; "
            f"keep it under {rooms[nearest]:.4g} m"
        )


_LEAST_POWER = 1e-9  # Of the strongest mix of the ports. A weaker one is rounding.


def unit_operations(layout: Layout, admittance: Complex, settings: SolverSettings) -> list[Operation]:
    """For the bare wires' `admittance`, with one ampere at each port in turn."""
    antenna, operations = layout.antenna, []
    for driven in antenna.sources:
        sources = [replace(each, value=float(each is driven), current_fed=True) for each in antenna.sources]
        operations.append(connect(replace(layout, antenna=replace(antenna, sources=sources)), admittance, settings))
    return operations


@dataclass(frozen=True, eq=False)
class SolutionResponses:
    """The port is on the last axis. Powers are forms of the peak port currents."""

    solution: AntennaSolution

    @property
    def impedance(self) -> Complex:
        return self.solution.operation.impedance

    @cached_property
    def currents(self) -> Complex:
        """(segment, port)"""
        return np.transpose([each.currents for each in self._driven])

    @cached_property
    def heat(self) -> Complex:
        """In the wires, loads and networks."""
        return _hermitian(self.impedance) / 2 - self._into_wires + self._in_wires

    @cached_property
    def radiated(self) -> Complex:
        """All that is not `heat`, so the soil's share counts. Where no soil takes any, the far field gives it, since a
        drive that radiates little would leave only the solver's error in that difference."""
        ground, fields = self.solution.settings.ground, [each.far_field for each in self._driven]
        if (ground and ground.is_lossy) or not fields[0].is_affordable:
            return positive(self._into_wires - self._in_wires)
        return positive(
            power_form([replace(each, ground=ground and replace(ground, kind="perfect")) for each in fields])
        )

    def far_fields(self, directions: Real) -> Complex:
        """(direction, polarisation, port), as `FarField.amplitudes` has them."""
        return np.stack([each.far_field.amplitudes(directions) for each in self._driven], axis=-1)

    def beam(self, port_currents: Complex, input_power: float) -> Beam:
        structure, settings, currents = self.solution.structure, self.solution.settings, self.currents @ port_currents
        far_field = FarField(current_elements(structure, currents), settings.ground, settings.wavelength)
        return Beam(structure, currents, far_field, input_power)

    @cached_property
    def _driven(self) -> list[AntennaSolution]:
        solution = self.solution
        if not np.isfinite(self.impedance).all():
            raise InputError("the ports have no impedance matrix; look for a load or network that opens one of them")
        operations = unit_operations(solution.layout, solution.admittance, solution.settings)
        return [replace(solution, operation=operation) for operation in operations]

    @cached_property
    def _into_wires(self) -> Complex:
        currents = np.array([each.operation.wire_currents for each in self._driven])
        voltages = np.array([each.operation.wire_voltages for each in self._driven])
        return _hermitian(currents.conj() @ voltages.T) / 2

    @cached_property
    def _in_wires(self) -> Complex:
        return self.currents.conj().T * segment_resistances(self.solution.structure) @ self.currents / 2


def positive(power: Complex) -> Complex:
    """The form, with every mix of the ports radiating at least a trace. No search then takes noise for a gain."""
    scale = np.sqrt(np.abs(np.diag(power)))
    if not scale.all():
        raise InputError("one of the ports radiates nothing; look for a load or network that shorts it")
    watts, mixes = np.linalg.eigh(power / np.outer(scale, scale))
    return (mixes * np.maximum(watts, _LEAST_POWER * watts.max())) @ mixes.conj().T * np.outer(scale, scale)


def _hermitian(matrix: Complex) -> Complex:
    return (matrix + matrix.conj().T) / 2


MAX_PORTS = 12

Address = str | Sequence[int]  # "TAG,SEGMENT", or those two numbers.


class PortRoles(NamedTuple):
    """The first source of the `whole` is the main radiator's, and every other is an auxiliary's."""

    whole: Antenna
    alone: Antenna
    names: tuple[Port, ...]  # As the user's deck names them, with no voltage or current.
    note: str  # What "alone" means here.


def find_roles(antenna: Antenna, auxiliaries: Iterable[Address]) -> PortRoles:
    """A port that is made on a passive wire has no EMF in the deck's own drive, which therefore stays as it was."""
    feeds = find_feeds(lay_out(antenna))
    sources = [
        # EZNEC's current source is a network from a distant wire. Here the port is the real feed.
        Source(feed.place, -feed.gyration * source.value, current_fed=True) if feed.gyration else source
        for feed, source in zip(feeds, antenna.sources, strict=True)
    ]
    for address in auxiliaries:
        sources += _new_port(antenna, address, [source.gap for source in sources])
    if not 2 <= len(sources) <= MAX_PORTS:
        few = "give a second source, or make a port on a passive wire with --auxiliary TAG,SEGMENT"
        many = f"the limit is {MAX_PORTS}; join some of them by lines"
        raise InputError(f"a null needs an auxiliary; {few}" if len(sources) < 2 else f"{len(sources)} ports: {many}")
    names = tuple(_name(antenna, source.gap) for source in sources)
    dummies = {feed.gap for feed in feeds if feed.gyration}
    networks = [each for each in antenna.networks if not dummies & {each.first, each.second}]
    whole = _without(replace(antenna, sources=sources, networks=networks), {gap.wire for gap in dummies})
    gone = _auxiliary_wires(whole)
    alone = _without(replace(whole, sources=[replace(whole.sources[0], value=1)]), gone)
    joined = [port.name for port, source in zip(names, whole.sources, strict=True) if source.gap.wire not in gone][1:]
    return PortRoles(whole, alone, names, _note(joined, bool(gone)))


def _name(antenna: Antenna, gap: Gap) -> Port:
    """As `--auxiliary` would give it."""
    tag, segment = antenna.address(gap)
    return Port(
        f"tag {tag}, segment {segment}" if tag else antenna.gap_name(gap), tag, segment, 0j, 0j, is_driven=False
    )


def _new_port(antenna: Antenna, address: Address, taken: list[Gap]) -> list[Source]:
    """None if it is an auxiliary's already."""
    text = address if isinstance(address, str) else ",".join(map(str, address)) if isinstance(address, Iterable) else ""
    refused = f"auxiliary = {shown(address)}:"
    match = re.fullmatch(r" *(\d{1,9}) *, *(\d{1,9}) *", text)
    if not match:
        raise InputError(f"{refused} give the wire's tag and the segment's number, as in 2,1")
    gap = _gap_at(antenna, int(match[1]), int(match[2]), refused)
    if gap == taken[0]:
        raise InputError(f"{refused} that is the first source, which is the main radiator's")
    if gap not in taken and any(gap in (part.first, part.second) for part in antenna.two_ports):
        raise InputError(f"{refused} a line or network ends there, which a source would short; choose another segment")
    return [] if gap in taken else [Source(gap, 0)]


def _gap_at(antenna: Antenna, tag: int, segment: int, refused: str) -> Gap:
    """As NEC counts. In an antenna that has no tags, the wires' numbers stand for them."""
    has_tags = any(wire.tag for wire in antenna.wires)
    places = [
        Gap(number, n + 1)
        for number, wire in enumerate(antenna.wires, 1)
        if tag in (0, wire.tag if has_tags else number)
        for n in range(wire.segments)
    ]
    if not 1 <= segment <= len(places):
        cause = f"tag {tag} has the segments 1 to {len(places)}" if places else f"no wire has the tag {tag}"
        raise InputError(f"{refused} {cause}")
    place = places[segment - 1]
    holding = (
        gap for gap in antenna.gaps if gap.wire == place.wire and 0 <= place.segment - gap.segment < gap.segments
    )
    return next(holding, place)


def _auxiliary_wires(whole: Antenna) -> set[int]:
    """Their numbers, with those of all that wires or lines join to them; but none that is joined to the main one."""
    layout = lay_out(whole)
    runs = (*layout.runs, *layout.dummies)
    first_of_element = {run.element: run.wire_numbers[0] for run in runs}
    links = [(first_of_element[run.element], number) for run in runs for number in set(run.wire_numbers)]
    links += [(part.first.wire, part.second.wire) for part in whole.two_ports]
    group = linked_groups(len(whole.wires) + 1, links).tolist()
    main, *auxiliaries = whole.sources
    apart = {group[source.gap.wire] for source in auxiliaries} - {group[main.gap.wire]}
    return {number for number in range(1, len(whole.wires) + 1) if group[number] in apart}


def _note(joined: list[str], has_others: bool) -> str:
    """`joined` names the auxiliaries' ports that are joined to the main radiator."""
    if not joined:
        return "For the main radiator alone, the auxiliaries' wires are taken away."
    note = f"For the main radiator alone, only the source is taken away at {'; '.join(joined)}, which is joined to it."
    return f"{note} The other auxiliaries' wires are taken away." if has_others else note


def _without(antenna: Antenna, gone: Collection[int]) -> Antenna:
    """Without these wires, by their numbers, and what is connected to them."""
    if not gone:
        return antenna
    kept = [number for number in range(1, len(antenna.wires) + 1) if number not in gone]
    renumbered = {number: new for new, number in enumerate(kept, 1)}
    bare = replace(
        antenna,
        loads=[load for load in antenna.loads if load.gap.wire not in gone],
        lines=[each for each in antenna.lines if each.first.wire not in gone and each.second.wire not in gone],
        networks=[each for each in antenna.networks if each.first.wire not in gone and each.second.wire not in gone],
    )
    moved = {gap: replace(gap, wire=renumbered[gap.wire]) for gap in bare.gaps}
    return bare.with_wires([antenna.wires[number - 1] for number in kept], moved)


Currents = Callable[[AntennaSolution], Complex]  # A drive's port currents in each solution.


class RmsField(NamedTuple):
    """An rms field over the region. The `floor` is its uncertainty, so nothing under that can be claimed."""

    value: float
    floor: float  # NaN if it is unknown.

    @property
    def is_at_floor(self) -> bool:
        return self.value <= self.floor

    @property
    def claimed(self) -> float:
        return self.floor if self.is_at_floor else self.value


@dataclass(frozen=True, eq=False)
class PortResponses:
    convergence: ConvergenceStudy
    region: NullRegion

    @property
    def best(self) -> SolutionResponses:
        return self._responses[self.convergence.best]

    @property
    def counted(self) -> Complex:
        """The converged field that counts: (point, component, port)."""
        return self.region.counted(self._fields[self.convergence.best])

    @cached_property
    def forms(self) -> QuadraticForms:
        return QuadraticForms(mean_square_form(self.counted, self.region.weights), self.best.radiated)

    @cached_property
    def loops(self) -> Complex:
        """The impedances that the EMFs drive, with any generators'."""
        return self.best.impedance + np.diag(self.generators)

    @property
    def generators(self) -> Complex:
        """The impedance of each port's generator in ohms, or 0."""
        return self.convergence.best.operation.generators

    def imposing(self, currents: Complex) -> Excitation:
        """Return the excitation that drives these port currents in the converged solution."""
        return Excitation.imposing(currents, self.best.impedance, self.generators)

    def levels(self, currents: Currents, radiated: float) -> tuple[RmsField, RmsField]:
        """E and H with so many watts radiated. A builder trims a drive to its currents, so the floor is for those."""
        in_each = {solution: self._radiating(solution, currents(solution), radiated) for solution in self._responses}
        weights = np.sqrt(self.region.weights / 2)[:, None]  # Also from peak to rms.

        def level(field: Callable[[Fields], Complex]) -> RmsField:
            vectors = {each: (weights * (field(self._fields[each]) @ in_each[each])).ravel() for each in in_each}
            over_system = (weights * (field(self._over_system) @ in_each[self.convergence.best])).ravel()
            floor, _ = field_uncertainty(self.convergence, vectors, over_system)
            return RmsField(float(np.linalg.norm(vectors[self.convergence.best])), float(floor))

        return level(lambda fields: fields.e), level(lambda fields: fields.h)

    def fields_at(self, points: Real, drives: Complex) -> Fields:
        """Converged, for the port currents in the columns of `drives`."""
        best = self.convergence.best
        (fields,) = self._summed([DrivenMesh(best.structure, self.best.currents @ drives)], points)
        return fields

    def _radiating(self, solution: AntennaSolution, currents: Complex, radiated: float) -> Complex:
        return currents * math.sqrt(radiated / watts(self._responses[solution].radiated, currents))

    @cached_property
    def _responses(self) -> dict[AntennaSolution, SolutionResponses]:
        return {solution: SolutionResponses(solution) for solution in solutions_of(self.convergence)}

    @cached_property
    def _fields(self) -> dict[AntennaSolution, Fields]:
        meshes = [DrivenMesh(solution.structure, each.currents) for solution, each in self._responses.items()]
        return dict(zip(self._responses, self._summed(meshes, self.region.points), strict=True))

    @cached_property
    def _over_system(self) -> Fields:
        best = self.convergence.best
        mesh = DrivenMesh(best.structure, self.best.currents)
        return over_ground_system(mesh, best.settings, self.region.points, self._fields[best])

    def _summed(self, meshes: list[DrivenMesh], points: Real) -> list[Fields]:
        settings = self.convergence.best.settings
        field_sum = FieldSum(meshes, settings.ground, settings.wavelength, points)
        pieces = [field_sum.fields(some) for some in np.array_split(points, 1 + len(points) // POINTS_AT_ONCE)]
        return [Fields(*map(np.concatenate, zip(*of_mesh, strict=True))) for of_mesh in zip(*pieces, strict=True)]
