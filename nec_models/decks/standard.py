"""A deck in the cards that every NEC-2 knows: voltages for 4nec2's current sources, and a cliff for its GN 3."""

from dataclasses import dataclass, replace

from nec_models.antennas.circuit import Operation
from nec_models.antennas.description import Antenna, Ground
from nec_models.decks.comments import MININEC_GROUND
from nec_models.decks.requests import CIRCULAR_CLIFF, SURFACE_WAVE, PatternRequest, Request, SecondGround
from nec_models.decks.writer import write_antenna

SPLIT_FEED = (
    "a feed that is cut into several sources in series has the impedance of their total voltage over their mean "
    "current, which is not the sum of their impedances"
)


@dataclass(frozen=True)
class Output:
    """What NEC is to print. Without `frequencies`, in hertz, it is for the antenna's own."""

    frequencies: tuple[float, ...] = ()
    requests: tuple[Request, ...] = ()
    second_ground: SecondGround | None = None


def voltage_fed(antenna: Antenna, operation: Operation) -> Antenna:
    """Each current source becomes the voltage that it has in this operation, so only at that frequency."""
    sources = [
        replace(source, value=emf, current_fed=False) if source.current_fed else source
        for source, emf in zip(antenna.sources, operation.emfs.tolist(), strict=True)
    ]
    return replace(antenna, sources=sources)


def write_standard(antenna: Antenna, comments: list[str], output: Output) -> str:
    """The text for an antenna that is `voltage_fed`.

    NEC-2 finds the currents over the first ground alone. So a perfect one that ends at a circular cliff of no radius
    and no depth, with the soil beyond it, is the MININEC ground.
    """
    ground, second_ground = antenna.ground, output.second_ground
    requests = [_for_ground(request, ground) for request in output.requests]
    if ground and ground.kind == "mininec":
        antenna = replace(antenna, ground=replace(ground, kind="perfect"))
        second_ground = SecondGround(ground.permittivity, ground.conductivity)
        comments = [*comments, MININEC_GROUND]
    return write_antenna(
        antenna, comments, frequencies=output.frequencies, requests=requests, second_ground=second_ground
    )


def _for_ground(request: Request, ground: Ground | None) -> Request:
    if not (ground and isinstance(request, PatternRequest)) or request.mode == SURFACE_WAVE:
        return request
    if ground.kind == "mininec":
        return replace(request, mode=CIRCULAR_CLIFF)
    return request if ground.radials else replace(request, mode=request.mode_without_screen)
