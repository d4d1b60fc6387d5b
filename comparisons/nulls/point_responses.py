"""The port responses of any antenna: the field of each port at the place to be kept dark, and its powers.

A response is what one ampere at one port does with the other ports open. The port is on the last axis, so any drive is
tried by arithmetic, as `response @ currents`. Currents are peak values, and powers are Hermitian forms of them.

The module defines the region to be kept dark, then the roles of the ports and what is left of the antenna without its
auxiliaries, and then the responses: those of one solution, and the converged ones with their uncertainty.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from comparisons.antennas.quantities import find_feeds
from comparisons.fields.cautions import position_text, rounded
from comparisons.fields.places import Length, Place, read_point
from comparisons.inputs.keys import read_number
from comparisons.nulls.excitation import AUX, MAIN, DesignedDrive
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
from nec_models.antennas.solution import AntennaSolution, apply_circuit
from nec_models.conventions import VACUUM_IMPEDANCE, Complex, Real
from nec_models.errors import InputError, quoted_value
from nec_models.fields.converged_field import POINTS_AT_ONCE, field_solutions, field_uncertainty
from nec_models.fields.points import LEAST_RADII, Clearance, distances_to_run, run_name
from nec_models.fields.summation import DrivenMesh, Fields, FieldSum, over_ground_system

FIELD_NAMES = {"e": "E", "h": "H", "both": "E and H"}  # The fields that can be kept dark, as they are printed.
MAX_PORTS = 12  # The main radiator's included.
_LEAST_POWER = 1e-9  # Of the strongest combination of the ports. A weaker one is rounding.

Address = str | Sequence[int]  # "TAG,SEGMENT", or those two numbers.
PortCurrents = Callable[[AntennaSolution], Complex]  # A drive's port currents in each solution.


# The region to be kept dark


class NullRegion(NamedTuple):
    """The point or the sphere to be kept dark, as the points and weights of a mean, and the field that counts there."""

    points: Real  # (point, xyz) in metres. The first is the centre, which in a sphere has no weight.
    weights: Real
    radius: float  # Metres; 0 for a point.
    field: str  # "e", "h" or "both"

    @classmethod
    def read(cls, at: Place, protect_radius: Length | None, field: str, layout: Layout) -> "NullRegion":
        """Return the region that a user gave. One that touches a wire or the ground is refused."""
        wavelength = layout.antenna.wavelength
        field = str(field).strip().lower()
        if field not in FIELD_NAMES:
            raise InputError(f"field = {quoted_value(field)}: use e, h or both")
        centre = read_point(at, wavelength)[None]
        clearance = Clearance.of(layout, centre)
        if reason := clearance.reason(layout, 0):
            raise InputError(f"at = {quoted_value(at)}: the point is {reason}; move it")
        if protect_radius is None:
            return cls(centre, np.ones(1), 0.0, field)
        radius = read_number("protect_radius", protect_radius, wavelength, "length")
        _check_room(centre, radius, layout)
        check_radius(radius, wavelength)
        offsets, weights = whole_ball(radius, wavelength, float(clearance.distance[0]))
        return cls(np.concatenate([centre, centre + offsets]), np.append(0, weights), radius, field)

    @property
    def centre(self) -> Real:
        """The point itself, or the sphere's centre, as x, y and z in metres."""
        return self.points[0]

    @property
    def words(self) -> str:
        """The region as a phrase: "at …", or "over the sphere of radius … at …"."""
        at = f"at {position_text(self.centre)}"
        return f"over the sphere of radius {rounded(self.radius, 4)} m {at}" if self.radius else at

    def counted(self, fields: Fields) -> Complex:
        """Return the field that counts here, as (point, component, port).

        When both count, H counts as the E of a plane wave, so that the sum of the squares is the energy density.
        """
        if self.field == "both":
            return np.concatenate([fields.e, VACUUM_IMPEDANCE * fields.h], axis=1)
        return fields.e if self.field == "e" else fields.h


def _check_room(centre: Real, radius: float, layout: Layout) -> None:
    """Refuse a sphere that cuts the ground or a wire, and name the nearer of the two. `centre` is (1, xyz)."""
    refusal = f"protect_radius = {radius:.6g} m: the sphere cuts"
    room_to = {run: float(distances_to_run(centre, run)[0]) - LEAST_RADII * run.radius for run in layout.runs}
    nearest = min(room_to, key=room_to.__getitem__)
    height = centre[0, 2] if layout.antenna.ground else np.inf
    if radius > height and height < room_to[nearest]:
        raise InputError(f"{refusal} the ground; raise it, or keep it within {height:.4g} m")
    if radius > room_to[nearest]:
        raise InputError(
            f"{refusal} a wire, {run_name(layout, nearest)}, or comes within {LEAST_RADII:g} radii of its axis; "
            f"keep it under {room_to[nearest]:.4g} m"
        )


# The roles of the ports


class PortRoles(NamedTuple):
    """An antenna with a source at each of its ports, and its main radiator alone."""

    whole: Antenna  # Its first source is the main radiator's, and every other is an auxiliary's.
    alone: Antenna
    names: tuple[Port, ...]  # Each port as the user's deck names it, with no voltage or current.
    note: str  # What "alone" means here.


def find_roles(antenna: Antenna, auxiliaries: Iterable[Address]) -> PortRoles:
    """Return an antenna's ports for a null: its sources, and a new one at each address of `auxiliaries`.

    A port that is made on a passive wire has no EMF in the deck's own drive, which therefore stays as it was.
    """
    feeds = find_feeds(lay_out(antenna))
    sources = [
        # EZNEC's current source is a network from a distant wire. Here the port is the real feed.
        Source(feed.place, -feed.gyration * source.value, current_fed=True) if feed.gyration else source
        for feed, source in zip(feeds, antenna.sources, strict=True)
    ]
    for address in auxiliaries:
        taken = [source.gap for source in sources]
        gap = _auxiliary_gap(antenna, address, taken)
        if gap not in taken:
            sources.append(Source(gap, 0))
    if len(sources) < 2:
        raise InputError(
            "a null needs an auxiliary; "
            "give a second source, or make a port on a passive wire with --auxiliary TAG,SEGMENT"
        )
    if len(sources) > MAX_PORTS:
        raise InputError(f"{len(sources)} ports: the limit is {MAX_PORTS}; join some of them by lines")
    ports = tuple(_idle_port(antenna, source.gap) for source in sources)

    dummy_gaps = {feed.gap for feed in feeds if feed.gyration}
    networks = [network for network in antenna.networks if not dummy_gaps & {network.first, network.second}]
    whole = _without_wires(replace(antenna, sources=sources, networks=networks), {gap.wire for gap in dummy_gaps})

    removed = _auxiliary_wires(whole)
    alone = _without_wires(replace(whole, sources=[replace(whole.sources[MAIN], value=1)]), removed)
    joined = [
        port.name
        for port, source in zip(ports[AUX:], whole.sources[AUX:], strict=True)
        if source.gap.wire not in removed
    ]
    return PortRoles(whole, alone, ports, _alone_note(joined, has_others=bool(removed)))


def _idle_port(antenna: Antenna, gap: Gap) -> Port:
    """Return the port at a gap, not yet driven, and named as `--auxiliary` would give it."""
    tag, segment = antenna.address(gap)
    name = f"tag {tag}, segment {segment}" if tag else antenna.gap_name(gap)
    return Port(name, tag, segment, voltage=0j, current=0j, is_driven=False)


def _auxiliary_gap(antenna: Antenna, address: Address, taken: list[Gap]) -> Gap:
    """Return the gap at a user's address, if an auxiliary's port can be there. `taken` are the ports' gaps so far."""
    if isinstance(address, str):
        text = address
    elif isinstance(address, Iterable):
        text = ",".join(map(str, address))
    else:
        text = ""
    refusal = f"auxiliary = {quoted_value(address)}:"
    match = re.fullmatch(r" *(\d{1,9}) *, *(\d{1,9}) *", text)
    if not match:
        raise InputError(f"{refusal} give the wire's tag and the segment's number, as in 2,1")
    tag, segment = map(int, match.groups())
    gap = _gap_at(antenna, tag, segment, refusal)
    if gap == taken[MAIN]:
        raise InputError(f"{refusal} that is the first source, which is the main radiator's")
    if gap not in taken and any(gap in (two_port.first, two_port.second) for two_port in antenna.two_ports):
        raise InputError(f"{refusal} a line or network ends there, which a source would short; choose another segment")
    return gap


def _gap_at(antenna: Antenna, tag: int, segment: int, refusal: str) -> Gap:
    """Return the gap at a tag and segment as NEC counts them, or the antenna's own gap that holds that segment.

    In an antenna that has no tags, the wires' numbers stand for them.
    """
    has_tags = any(wire.tag for wire in antenna.wires)
    tagged = []
    for number, wire in enumerate(antenna.wires, 1):
        if tag in (0, wire.tag if has_tags else number):
            tagged += [Gap(number, index + 1) for index in range(wire.segments)]
    if not 1 <= segment <= len(tagged):
        cause = f"tag {tag} has the segments 1 to {len(tagged)}" if tagged else f"no wire has the tag {tag}"
        raise InputError(f"{refusal} {cause}")
    addressed = tagged[segment - 1]
    for gap in antenna.gaps:
        if gap.wire == addressed.wire and 0 <= addressed.segment - gap.segment < gap.segments:
            return gap
    return addressed


def _auxiliary_wires(whole: Antenna) -> set[int]:
    """Return the numbers of the auxiliaries' wires, and of all that wires or lines join to them.

    Those that are joined to the main radiator are left out.
    """
    layout = lay_out(whole)
    runs = (*layout.runs, *layout.dummies)
    first_of_element = {run.element: run.wire_numbers[0] for run in runs}
    links = []
    for run in runs:
        links += [(first_of_element[run.element], number) for number in set(run.wire_numbers)]
    links += [(two_port.first.wire, two_port.second.wire) for two_port in whole.two_ports]
    group_of_wire = linked_groups(len(whole.wires) + 1, links).tolist()
    main, *auxiliaries = whole.sources
    separate_groups = {group_of_wire[source.gap.wire] for source in auxiliaries} - {group_of_wire[main.gap.wire]}
    return {number for number in range(1, len(whole.wires) + 1) if group_of_wire[number] in separate_groups}


def _alone_note(joined: list[str], has_others: bool) -> str:
    """Say what the main radiator alone lacks. `joined` names the auxiliaries' ports that are joined to it."""
    if not joined:
        return "For the main radiator alone, the auxiliaries' wires are taken away."
    note = f"For the main radiator alone, only the source is taken away at {'; '.join(joined)}, which is joined to it."
    return f"{note} The other auxiliaries' wires are taken away." if has_others else note


def _without_wires(antenna: Antenna, removed: Collection[int]) -> Antenna:
    """Return the antenna without the wires of these numbers, and without the loads, lines and networks on them."""
    if not removed:
        return antenna

    def are_kept(*gaps: Gap) -> bool:
        return all(gap.wire not in removed for gap in gaps)

    kept = [number for number in range(1, len(antenna.wires) + 1) if number not in removed]
    new_numbers = {old: new for new, old in enumerate(kept, 1)}
    disconnected = replace(
        antenna,
        loads=[load for load in antenna.loads if are_kept(load.gap)],
        lines=[line for line in antenna.lines if are_kept(line.first, line.second)],
        networks=[network for network in antenna.networks if are_kept(network.first, network.second)],
    )
    new_gaps = {gap: replace(gap, wire=new_numbers[gap.wire]) for gap in disconnected.gaps}
    return disconnected.with_wires([antenna.wires[number - 1] for number in kept], new_gaps)


# The responses of one solution


def unit_operations(layout: Layout, admittance: Complex, settings: SolverSettings) -> list[Operation]:
    """Return the circuit's state with one ampere at each port in turn, for the bare wires' `admittance` matrix."""
    antenna = layout.antenna
    operations = []
    for driven in antenna.sources:
        sources = [replace(source, value=float(source is driven), current_fed=True) for source in antenna.sources]
        operations.append(
            apply_circuit(replace(layout, antenna=replace(antenna, sources=sources)), admittance, settings)
        )
    return operations


def positive_definite(power: Complex) -> Complex:
    """Return a form of the radiated power in which every combination of the ports radiates at least a trace.

    No search then takes noise for a gain.
    """
    scale = np.sqrt(np.abs(np.diag(power)))
    if not scale.all():
        raise InputError("one of the ports radiates nothing; look for a load or network that shorts it")
    eigenvalues, eigenvectors = np.linalg.eigh(power / np.outer(scale, scale))
    raised = np.maximum(eigenvalues, _LEAST_POWER * eigenvalues.max())
    return (eigenvectors * raised) @ eigenvectors.conj().T * np.outer(scale, scale)


def _hermitian_part(matrix: Complex) -> Complex:
    return (matrix + matrix.conj().T) / 2


@dataclass(frozen=True, eq=False)
class SolutionResponses:
    """What one solution does for an ampere at each port, with the others open. Powers are forms (port, port)."""

    solution: AntennaSolution

    @property
    def impedance(self) -> Complex:
        """The ports' impedance matrix in ohms."""
        return self.solution.operation.impedance

    @cached_property
    def currents(self) -> Complex:
        """The current on each segment, as (segment, port)."""
        return np.transpose([solution.currents for solution in self._unit_solutions])

    @cached_property
    def heat(self) -> Complex:
        """The power that is lost in the wires, loads and networks."""
        into_ports = _hermitian_part(self.impedance) / 2
        return into_ports - self._into_wires + self._lost_in_wires

    @cached_property
    def radiated(self) -> Complex:
        """All the power that is not `heat`, so that the soil's share counts.

        Where no soil takes any, the far field gives it, since a drive that radiates little would leave only the
        solver's error in that difference.
        """
        ground = self.solution.settings.ground
        far_fields = [solution.far_field for solution in self._unit_solutions]
        if (ground and ground.is_lossy) or not far_fields[MAIN].is_affordable:
            return positive_definite(self._into_wires - self._lost_in_wires)
        perfect_ground = replace(ground, kind="perfect") if ground else None
        return positive_definite(power_form([replace(far_field, ground=perfect_ground) for far_field in far_fields]))

    def far_fields(self, directions: Real) -> Complex:
        """Return the far field (direction, polarisation, port), as `FarField.amplitudes` has it."""
        return np.stack([solution.far_field.amplitudes(directions) for solution in self._unit_solutions], axis=-1)

    def beam(self, port_currents: Complex, input_power: float) -> Beam:
        """Return what these port currents radiate, with the gain referred to `input_power` watts."""
        structure = self.solution.structure
        settings = self.solution.settings
        currents = self.currents @ port_currents
        far_field = FarField(current_elements(structure, currents), settings.ground, settings.wavelength)
        return Beam(structure, currents, far_field, input_power)

    @cached_property
    def _unit_solutions(self) -> list[AntennaSolution]:
        """The solution with one ampere at each port in turn."""
        solution = self.solution
        if not np.isfinite(self.impedance).all():
            raise InputError("the ports have no impedance matrix; look for a load or network that opens one of them")
        operations = unit_operations(solution.layout, solution.admittance, solution.settings)
        return [replace(solution, operation=operation) for operation in operations]

    @cached_property
    def _into_wires(self) -> Complex:
        """The power that the bare wires take in at their gaps."""
        currents = np.array([solution.operation.wire_currents for solution in self._unit_solutions])
        voltages = np.array([solution.operation.wire_voltages for solution in self._unit_solutions])
        return _hermitian_part(currents.conj() @ voltages.T) / 2

    @cached_property
    def _lost_in_wires(self) -> Complex:
        """The power that the wires' own resistance turns to heat."""
        return self.currents.conj().T * segment_resistances(self.solution.structure) @ self.currents / 2


# The converged responses in the region


class RmsField(NamedTuple):
    """An rms field over the region, in V/m or A/m. The `floor` is its uncertainty, so nothing less can be claimed."""

    value: float
    floor: float  # NaN if it is unknown.

    @property
    def is_at_floor(self) -> bool:
        """Whether the field is no stronger than its uncertainty."""
        return self.value <= self.floor

    @property
    def claimed(self) -> float:
        """The field, or its floor if that is higher."""
        return self.floor if self.is_at_floor else self.value


@dataclass(frozen=True, eq=False)
class PortResponses:
    """An antenna's responses in every solution of its convergence study, with their fields in a region."""

    convergence: ConvergenceStudy
    region: NullRegion

    @property
    def best(self) -> SolutionResponses:
        """The responses of the converged solution."""
        return self._responses[self.convergence.best]

    @property
    def counted(self) -> Complex:
        """The converged field that counts in the region, as (point, component, port)."""
        return self.region.counted(self._fields[self.convergence.best])

    @cached_property
    def forms(self) -> QuadraticForms:
        """The mean square of the field that counts, and the radiated power."""
        return QuadraticForms(mean_square_form(self.counted, self.region.weights), self.best.radiated)

    @property
    def generators(self) -> Complex:
        """The impedance of each port's generator in ohms, or 0."""
        return self.convergence.best.operation.generators

    @cached_property
    def loops(self) -> Complex:
        """The impedance matrix that the EMFs drive, in ohms: the ports' own, with any generators'."""
        return self.best.impedance + np.diag(self.generators)

    def imposing(self, currents: Complex) -> DesignedDrive:
        """Return the excitation that drives these port currents in the converged solution."""
        return DesignedDrive.imposing(currents, self.best.impedance, self.generators)

    def rms_fields(self, currents_in: PortCurrents, radiated: float) -> tuple[RmsField, RmsField]:
        """Return E and H over the region, with a drive's currents scaled to so many watts `radiated` in each solution.

        A builder trims a drive to its currents, so the floor is the uncertainty with those currents held.
        """
        best = self.convergence.best
        scaled_currents = {}
        for solution, responses in self._responses.items():
            currents = currents_in(solution)
            scaled_currents[solution] = currents * math.sqrt(radiated / watts(responses.radiated, currents))
        weights = np.sqrt(self.region.weights / 2)[:, None]  # Also from peak to rms.

        def rms(pick: Callable[[Fields], Complex]) -> RmsField:
            def weighted(fields: Fields, currents: Complex) -> Complex:
                """Return the picked field at all points as one vector, whose norm is the rms field."""
                return (weights * (pick(fields) @ currents)).ravel()

            vectors = {
                solution: weighted(self._fields[solution], currents) for solution, currents in scaled_currents.items()
            }
            over_system = weighted(self._fields_over_ground_system, scaled_currents[best])
            floor, _ = field_uncertainty(self.convergence, vectors, over_system)
            return RmsField(float(np.linalg.norm(vectors[best])), float(floor))

        return rms(lambda fields: fields.e), rms(lambda fields: fields.h)

    def fields_at(self, points: Real, drives: Complex) -> Fields:
        """Return the converged E and H (point, xyz, drive), for the port currents in the columns of `drives`."""
        mesh = DrivenMesh(self.convergence.best.structure, self.best.currents @ drives)
        (fields,) = self._sum_fields([mesh], points)
        return fields

    @cached_property
    def _responses(self) -> dict[AntennaSolution, SolutionResponses]:
        return {solution: SolutionResponses(solution) for solution in field_solutions(self.convergence)}

    @cached_property
    def _fields(self) -> dict[AntennaSolution, Fields]:
        """Each solution's E and H per ampere in the region, as (point, xyz, port)."""
        meshes = [DrivenMesh(solution.structure, responses.currents) for solution, responses in self._responses.items()]
        return dict(zip(self._responses, self._sum_fields(meshes, self.region.points), strict=True))

    @cached_property
    def _fields_over_ground_system(self) -> Fields:
        """The converged fields as a ground system might leave them, whose difference joins the uncertainty."""
        best = self.convergence.best
        mesh = DrivenMesh(best.structure, self.best.currents)
        return over_ground_system(mesh, best.settings, self.region.points, self._fields[best])

    def _sum_fields(self, meshes: list[DrivenMesh], points: Real) -> list[Fields]:
        """Return each mesh's E and H at the points, which are taken in chunks."""
        settings = self.convergence.best.settings
        field_sum = FieldSum(meshes, settings.ground, settings.wavelength, points)
        by_chunk = [field_sum.fields(chunk) for chunk in np.array_split(points, 1 + len(points) // POINTS_AT_ONCE)]
        by_mesh = []
        for chunks in zip(*by_chunk, strict=True):
            e = np.concatenate([fields.e for fields in chunks])
            h = np.concatenate([fields.h for fields in chunks])
            by_mesh.append(Fields(e, h))
        return by_mesh
