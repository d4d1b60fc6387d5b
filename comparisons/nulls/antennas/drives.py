"""The ways to drive an antenna's auxiliaries, each as port currents in the converged solution."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from comparisons.nulls.antennas.bench import Bench
from comparisons.nulls.antennas.models import model_drives
from comparisons.nulls.antennas.pattern import PatternChange
from comparisons.nulls.antennas.region import FIELD_NAMES
from comparisons.nulls.builds import Scatter
from comparisons.nulls.forms import MAIN, Forms
from comparisons.nulls.reactances import best_reactances, passive_currents
from comparisons.nulls.search import DriveSearch
from nec_models.conventions import Complex, Real

GIVEN, ALONE, EXACT, LEAST, LIMITED, ROBUST, PASSIVE = (
    "given",
    "alone",
    "exact",
    "least",
    "limited",
    "robust",
    "passive",
)
_NEGLIGIBLE = 1e-4  # A component so much weaker than the strongest vanishes by symmetry.
# More auxiliaries than a point needs leave many nulls. So slight a variance picks the one that bears errors best.
_TIE = 1e-9


class Drive(NamedTuple):
    """`currents` are of any size. A passive drive has `reactances` on its auxiliaries, in place of sources."""

    currents: Complex
    reactances: Real | None = None


class Drives(NamedTuple):
    found: dict[str, Drive]
    missing: dict[str, str]  # Why there is no such drive.


def find_drives(bench: Bench, pattern: PatternChange, max_change: float, scatter: Scatter) -> Drives:
    forms, impedance = _on_average(bench.forms, bench.loops, _TIE), bench.best.impedance
    reactances = best_reactances(forms, impedance)
    passive = Drive(passive_currents(impedance, reactances), reactances)
    limited = DriveSearch(forms, pattern.distortions).least(max_change, list(_starts(impedance, passive)))
    tried: dict[str, Drive | str] = {
        GIVEN: Drive(bench.survey.best.operation.source_currents),
        EXACT: _exact(bench, forms),
        LEAST: Drive(forms.least),
        LIMITED: f"none was found that changes the pattern by only {max_change:g} dB"
        if limited is None
        else Drive(limited),
        ROBUST: Drive(_on_average(forms, bench.loops, scatter.emf_variance).least),
        PASSIVE: passive,
    }
    for name, proposed in model_drives(bench.survey.layout, bench.region).items():
        if isinstance(proposed, str):
            tried[name] = proposed
        else:
            tried[name] = Drive(proposed.currents)
            tried[f"{name}_emfs"] = Drive(np.linalg.solve(bench.loops, proposed.emfs))
    return Drives(
        found={name: each for name, each in tried.items() if isinstance(each, Drive)},
        missing={name: each for name, each in tried.items() if isinstance(each, str)},
    )


def _exact(bench: Bench, forms: Forms) -> Drive | str:
    """At the centre. Each auxiliary cancels one component, and any that are left over serve the rest of the sphere."""
    at_centre = bench.counted[0] / np.sqrt(np.diag(forms.power).real)  # (component, port), for a watt at each
    _, strengths, mixes = np.linalg.svd(at_centre)
    needed, auxiliaries = int((strengths > _NEGLIGIBLE * strengths[0]).sum()), len(mixes) - 1
    if needed > auxiliaries:
        have = (
            "one auxiliary can cancel one"
            if auxiliaries == 1
            else f"{auxiliaries} auxiliaries can cancel {auxiliaries}"
        )
        return f"{have} of the components of {FIELD_NAMES[bench.region.field]}, and there are more at the point"
    nulls = mixes[needed:].conj().T / np.sqrt(np.diag(forms.power).real)[:, None]
    return Drive(nulls @ forms.among(nulls).least)


def _on_average(forms: Forms, loops: Complex, variance: float) -> Forms:
    """An error of relative variance σ² in an auxiliary's EMF adds σ² times that EMF's own exposure."""
    of_one_volt = np.diag(forms.among(np.linalg.inv(loops)).exposure).real.copy()
    of_one_volt[MAIN] = 0
    return Forms(forms.exposure + variance * (loops.conj().T * of_one_volt) @ loops, forms.power)


def _starts(impedance: Complex, passive: Drive) -> Iterator[Complex]:
    """Drives that may change the pattern little: passive, shorted or open auxiliaries, and each one weakly driven."""
    ports = np.eye(len(impedance), dtype=complex)
    yield from (passive.currents, passive_currents(impedance, np.zeros(len(ports) - 1)), ports[MAIN])
    for port in range(1, len(ports)):
        weak = 0.1 * np.sqrt(abs(impedance[MAIN, MAIN].real / (impedance[port, port].real or 1)))
        yield from (ports[MAIN] + weak * turn * ports[port] for turn in (1j, -1j))
