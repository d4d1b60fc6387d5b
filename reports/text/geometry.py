"""A pair's geometry as a small table."""

import math

from comparisons import Scenario
from reports.text.formats import Table, polar, rectangular, si


def geometry_table(s: Scenario) -> Table:
    def size(metres: float) -> str:
        return f"{si(metres, 'm')} ({metres / s.wavelength:.3g} λ)"

    def generator(emf: complex, impedance: complex) -> str:
        ohms = rectangular(impedance) if _is_complex(impedance) else f"{impedance.real:.4g}"
        volts = polar(emf) if _is_complex(emf) else f"{emf.real:.4g}"
        return f"{volts} V behind {ohms} Ω" if emf else f"none; {ohms} Ω" if impedance else "none; shorted"

    rows = [
        ["height" if s.kind == "monopole" else "arm", size(s.arm), size(s.aux_arm)],
        ["wire radius", size(s.radius), size(s.aux_radius)],
        ["generator", generator(s.emf, s.source_impedance), generator(s.aux_emf, s.aux_source_impedance)],
    ]
    facts = [f"Feed gap {si(s.feed_gap, 'm')}", f"null distance {si(s.null_distance, 'm')}"]
    facts += [f"permittivity {s.permittivity:g}"] * (s.permittivity != 1)
    facts += [f"wires of {si(s.conductivity, 'S/m')}"] * math.isfinite(s.conductivity)
    title = f"{s.kind.capitalize()}s at {si(s.frequency, 'Hz', 7)}, {size(s.spacing)} apart"
    return Table(title, ["", "main", "auxiliary"], rows, "; ".join(facts) + ".")


def _is_complex(value: complex) -> bool:
    return abs(value.imag) > 1e-9 * abs(value)
