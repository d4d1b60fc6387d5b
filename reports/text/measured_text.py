"""How far a measurement lies from our curve, and what was done to it first, in sentences."""

import math
from collections.abc import Iterator

from comparisons.results.result import NEC
from comparisons.sweeps.curves import Match
from comparisons.sweeps.measurements import Cable, Measured, Overlay, in_megahertz
from reports.text.formats import percent, significant
from reports.text.scales import Scale


def measured_text(match: Match, measured: Measured, scale: Scale) -> str:
    overlay, ours = match.overlay, "the converged" if NEC in match.curves else "the deck's own"
    if not overlay:
        return f"{measured.name} has no usable point within this sweep."
    distance = (
        f"At {len(overlay.curve.places)} frequencies, the impedance in {measured.name} is {percent(overlay.median)} "
        f"from {ours} one in the median, and {percent(overlay.largest)} at most."
    )
    if left_out := len(measured.frequencies) - len(overlay.curve.places):
        distance += f" {left_out} more are left out; --vary frequency can widen the sweep to them."
    return " ".join([distance, _shift(overlay, scale, ours), *_on_the_cable(overlay, measured), *measured.notes])


def _shift(overlay: Overlay, scale: Scale, ours: str) -> str:
    if not (overlay.resonance and overlay.measured_resonance):
        return "The two have no resonance in common, so there is no shift to state."
    own, measured = overlay.resonance.place, overlay.measured_resonance.place
    if math.isclose(measured, own, rel_tol=1e-6):
        return "Its resonance is the same."
    shift = f"{significant(abs(measured - own) / scale.factor, 3)} {scale.unit} ({percent(abs(measured / own - 1))})"
    side = "above" if measured > own else "below"
    return f"Its resonance, at {measured / scale.factor:.5g} {scale.unit}, is {shift} {side} {ours} one."


def _on_the_cable(overlay: Overlay, measured: Measured) -> Iterator[str]:
    if overlay.suspected and overlay.cable:
        yield f"The trace looks like that through {overlay.suspected.length:.3g} m of this cable; check its length."
    elif overlay.suspected:
        yield (
            f"The trace circles the Smith chart, as it does through about {overlay.suspected.length:.2g} m of cable. "
            "Take the cable out with --cable-length and --velocity-factor, or with --cable-length fit."
        )
    if not (overlay.cable and measured.cable):
        yield "Any cable before the feed counts as part of the antenna."
        return
    cable = _in_words(overlay.cable, overlay.curve.z0)
    if measured.cable.length is None:
        yield (
            f"A fitted cable is taken out: {cable}. It was fitted to our own curve, so it can hide a real difference; "
            "for an independent check, give its length."
        )
    else:
        yield f"The cable is taken out: {cable}."
    active = overlay.curve.places[overlay.curve.impedance.real < 0].tolist()
    if active and not any(impedance.real < 0 for impedance in measured.impedances):
        yield f"Without it |S11| is above 1 at {in_megahertz(active)}, so the cable loses less than that."


def _in_words(cable: Cable, z0: float) -> str:
    loss = f"{cable.loss:.3g} dB/m at the middle of the file's band" if cable.loss else "no loss"
    return f"{cable.length:.4g} m of {z0:g} Ω, with a velocity factor of {cable.velocity_factor:g} and {loss}"
