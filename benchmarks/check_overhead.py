"""What a check of any antenna costs beyond its solvers, in time and in memory.

Run as a script it makes one measurement for `cost`, and prints the figures as JSON.
"""

import json
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import analytic
from comparisons import compare
from nec_models.antennas.solution import B_SPLINES, NEC2_BASIS, PYNEC, SINUSOIDAL_GALERKIN, TUBES
from nec_models.solvers.helper_process import solve_here
from reports.exports.result_json import result_line

ELEMENT_SEGMENTS = 20
_ELEMENTS = {  # At a wavelength of 1 m. The Yagi is solved by halves, which leaves its solvers the least to do.
    "yagi": "GW 1 21 0 -0.22 0 0 0.22 0 0.001",
    "quad": "GW 1 5 0 -0.12 -0.12 0 0.12 -0.12 0.0005\nGM 0 3 90 0 0 0 0 0 0",
}


class Cost(NamedTuple):
    """The time and peak memory of a check after start-up, and of its solvers.

    The solvers' memory is the peak of their calls alone, replayed in another process.
    """

    seconds: float
    solver_seconds: float
    megabytes: float
    solver_megabytes: float


def cost(kind: str, segments: int) -> Cost:
    """The cost of checking a "yagi" or a "quad". The memory of each part is measured in a new process."""

    def measured(part: str) -> list[float]:
        command = [sys.executable, __file__, kind, str(segments), part, f"{folder}/calls"]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    with tempfile.TemporaryDirectory() as folder:
        return Cost(*measured("check"), *measured("solvers"))


def _deck(kind: str, segments: int, folder: Path) -> Path:
    feed = 11 if kind == "yagi" else 3
    copies = segments // ELEMENT_SEGMENTS - 1
    cards = f"{_ELEMENTS[kind]}\nGM 1 {copies} 0 0 0 0.25 0 0 0\nGE 0\nFR 0 1 0 0 299.8\nEX 0 2 {feed} 0 1\n"
    (folder / f"{segments}.nec").write_text(cards)
    return folder / f"{segments}.nec"


def _check(deck: Path) -> None:
    result_line(compare(deck), deck)


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _measure_check(deck: Path, repeats: int, calls_file: Path) -> list[float]:
    calls: list[tuple[Callable, object, float]] = []

    def timed(run: Callable) -> Callable:
        def wrapped(structure: object) -> object:
            start = time.process_time()
            response = run(structure)
            calls.append((run, structure, time.process_time() - start))
            return response

        return wrapped

    for solver in (PYNEC, NEC2_BASIS, B_SPLINES, TUBES, SINUSOIDAL_GALERKIN):
        object.__setattr__(solver, "run", timed(solver.run))
    galerkin = analytic.galerkin

    def timed_galerkin(radiators: object, **options: object) -> object:
        """Time galerkin as one more solver, on the antennas that it reaches."""
        start = time.process_time()
        prediction = galerkin(radiators, **options)
        calls.append((partial(analytic.piecewise.galerkin, **options), radiators, time.process_time() - start))
        return prediction

    analytic.galerkin = timed_galerkin
    start = time.process_time()
    for _ in range(repeats):
        _check(deck)
    seconds = time.process_time() - start
    megabytes = _peak_megabytes()
    of_one_check = [(run, structure) for run, structure, _ in calls[: len(calls) // repeats]]
    calls_file.write_bytes(pickle.dumps(of_one_check))
    solver_seconds = sum(taken for *_, taken in calls)
    return [seconds / repeats, solver_seconds / repeats, megabytes]


def _measure_solvers(calls_file: Path) -> list[float]:
    for run, structure in pickle.loads(calls_file.read_bytes()):
        run(structure)
    return [_peak_megabytes()]


if __name__ == "__main__":
    kind = sys.argv[1]
    segments = int(sys.argv[2])
    part = sys.argv[3]
    calls_file = Path(sys.argv[4])
    solve_here()  # So that one process has all the time and memory.
    _check(_deck(kind, 3 * ELEMENT_SEGMENTS, calls_file.parent))  # Start-up: the imports.
    if part == "check":
        deck = _deck(kind, segments, calls_file.parent)
        print(json.dumps(_measure_check(deck, 2000 // segments, calls_file)))
    else:
        print(json.dumps(_measure_solvers(calls_file)))
