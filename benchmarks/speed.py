"""Measure every speed target as a ratio within this one run. Takes 10 to 20 minutes: make benchmark."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # For every contender alike; the matrices are small.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import check_overhead
import numpy as np
import plain_band
import plain_pynec
import psutil
from equal_accuracy import best_seconds, mean_seconds

from analytic import Radiators, folded, galerkin, two_term
from comparisons.study.run import study_plans
from comparisons.sweeps.measurements import read_measured
from nec_models import Wire, WireArray, solve
from nec_models.solvers.helper_process import solve_here

TURNS = 5
DARKSPOT = str(Path(sys.executable).with_name("darkspot"))
ROOT = Path(__file__).parents[1]
HEAD = str(ROOT / "examples" / "head.toml")
RELEASE = "cab5899"  # 1.1.0, the last in which PyNEC's value was taken unasked.


class Run(NamedTuple):
    seconds: float
    megabytes: float  # The peak of the process and its workers together.


def run(*command: str, status: int = 0) -> Run:
    start = time.perf_counter()
    peak = 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while True:
        with suppress(psutil.NoSuchProcess):
            family = (process, *process.children(recursive=True))
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.2) != status:
                raise SystemExit(f"failed: {' '.join(command)}")
            return Run(time.perf_counter() - start, peak / 1e6)


def median_runs(commands: Sequence[Sequence[str]], turns: int) -> list[Run]:
    """Each command's median time and memory. They run in turns, so that a drifting machine treats all alike."""
    runs = [[run(*command) for command in commands] for _ in range(turns)]
    return [Run(*median) for median in np.median(runs, axis=0)]


def sweep(arms: int, spacings: int) -> Run:
    def span(values: np.ndarray, count: int) -> str:
        return f"{values[0]}wl:{values[-1]}wl:{count}"

    with tempfile.TemporaryDirectory() as folder:
        sizes = ("--frequency=300MHz", f"--radius={plain_pynec.RADIUS}wl", f"--feed-gap={plain_pynec.GAP}wl")
        vary = (f"--vary=arm={span(plain_pynec.ARMS, arms)}", f"--vary=spacing={span(plain_pynec.SPACINGS, spacings)}")
        return run(DARKSPOT, "sweep", *sizes, *vary, "-o", folder)


def folded_against_nec() -> tuple[float, float]:
    """Seconds for one geometry of 100,000, and for one NEC solve of a pair in the middle of their range."""
    arms = np.linspace(0.1, 0.49, 400)[:, None]
    spacings = np.linspace(0.01, 0.2, 250)
    model = best_seconds(lambda: folded(Radiators.pair(frequency=3e8, arm=arms, radius=1e-4, spacing=spacings)), 5)
    wires = (Wire(arm=0.3, radius=1e-4), Wire(arm=0.3, radius=1e-4, x=0.1))
    return model / 100_000, best_seconds(lambda: solve(WireArray(wires=wires, frequency=3e8, feed_gap=0.025)).impedance)


def galerkin_against_two_term() -> tuple[float, float]:
    """Seconds for the same 10,000 random pairs. No two of their wires are alike, so neither model can reuse work."""
    random = np.random.default_rng(0)
    count = 10_000
    arms = random.uniform(0.05, 0.45, (count, 2))
    radii = 10 ** random.uniform(-5, -3, (count, 2))
    places = np.outer(10 ** random.uniform(-2.3, -0.5, count), [0, 1])
    pairs = Radiators(frequency=3e8, arms=arms, radii=radii, x=places)
    return best_seconds(lambda: galerkin(pairs), 2), best_seconds(lambda: two_term(pairs), 2)


class BandCosts(NamedTuple):
    """Seconds for the Yagi's Touchstone file, and how far its interpolated impedances lie from the solved ones."""

    plain: float
    interpolated: float
    solved: float
    distance: float


def band() -> BandCosts:
    with tempfile.TemporaryDirectory() as name:
        deck, plain, fast, slow = (str(Path(name, file)) for file in ("yagi.nec", "plain.s1p", "fast.s1p", "slow.s1p"))
        Path(deck).write_text(plain_band.deck())
        commands = (sys.executable, plain_band.__file__, plain), (DARKSPOT, "export", deck, "-o", fast)
        script, ours = median_runs(commands, 3)
        solved = run(DARKSPOT, "export", deck, "--solve-all", "-o", slow).seconds
        fitted, exact = (np.array(read_measured(Path(file)).impedances) for file in (fast, slow))
    return BandCosts(script.seconds, ours.seconds, solved, np.abs(fitted / exact - 1).max())


def against_release() -> dict[str, tuple[float, float]]:
    """Seconds now and with release 1.1.0, in turns, for each job. Nothing outside a clone that has that release."""
    archive = subprocess.run(["git", "-C", str(ROOT), "archive", RELEASE], capture_output=True)
    if archive.returncode:
        return {}
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(name, filter="data")
        Path(name, "band.nec").write_text(plain_band.deck())
        start = f"import sys; sys.path.insert(0, {name!r}); from reports.launch import main; sys.exit(main())"
        jobs = {
            "check of a Yagi": ("check", str(ROOT / "examples" / "yagi.nec")),
            "band of 401 frequencies": ("export", f"{name}/band.nec", "-o", f"{name}/band.s1p"),
        }
        seconds = {}
        for job, words in jobs.items():
            now, then = median_runs([(DARKSPOT, *words), (sys.executable, "-P", "-c", start, *words)], TURNS)
            seconds[job] = now.seconds, then.seconds
        return seconds


def head_costs() -> tuple[float, Run, Run]:
    """Seconds for one check of the pair; and all its drives beside the head, at 15 mm and at a tenth of that."""
    turns = [(run(DARKSPOT, "check", HEAD, status=1), run(DARKSPOT, "head", HEAD)) for _ in range(3)]
    check, usual = (Run(*median) for median in np.median(turns, axis=0))
    return check.seconds, usual, run(DARKSPOT, "head", HEAD, "--head-clearance=1.5mm")


class MapCosts(NamedTuple):
    """The cost of both fields on 201 × 201 points, in nec2c and converged; and converged on ten times as many."""

    nec2c: Run
    ours: Run
    tenfold: Run


def field_map() -> MapCosts | None:
    """The costs of mapping a vertical on four raised radials, over average soil. None without nec2c."""
    if not shutil.which("nec2c"):
        return None
    radials = [f"GW 2 11 0 0 2.5 {x} {y} 2.5 0.001" for x, y in ((10.3, 0), (-10.3, 0), (0, 10.3), (0, -10.3))]
    setting = ["GE 1", "GN 2 0 0 0 13 0.005", "EX 0 1 1 0 1 0", "FR 0 1 0 0 7.1 0"]
    grids = [f"{card} 0 201 201 1 -30 -30 1.8 0.3 0.3 0" for card in ("NE", "NH")]
    with tempfile.TemporaryDirectory() as name:
        deck = Path(name, "map.nec")
        deck.write_text("\n".join(["CE", "GW 1 11 0 0 2.5 0 0 12.8 0.001", *radials, *setting, *grids, "EN", ""]))
        ours = (DARKSPOT, "field", str(deck), "--json", "--size=60m")
        commands = ("nec2c", "-i", str(deck), "-o", f"{name}/map.out"), (*ours, "--grid=201")
        in_nec2c, converged = median_runs(commands, 3)
        return MapCosts(in_nec2c, converged, run(*ours, "--grid=636"))


def main() -> int:
    missed = []

    def show(what: str, top: float, bottom: float, unit: str, target: float, at_most: bool = False) -> None:
        ratio = round(top / bottom, 2)  # As it is printed; no time or peak of memory repeats more closely.
        met = ratio <= target if at_most else ratio >= target
        missed.append(not met)
        goal = f"{'≤' if at_most else '≥'} {target:g}"
        figures = f"{top:.4g} / {bottom:.4g} {unit}"
        print(f"{what:<48}{ratio:7.2f}  {goal:<7}{'met' if met else 'MISSED':<8}{figures}", flush=True)

    solve_here()  # The solves that are timed in this process are timed without the helper's pipe.
    print(f"{psutil.cpu_count()} cores")
    # In turns, so that a machine whose speed drifts treats both alike.
    turns = [(run(sys.executable, plain_pynec.__file__, str(n), str(TURNS)), sweep(40, 25)) for n in range(TURNS)]
    plain_share, small = (Run(*mean) for mean in np.mean(turns, axis=0))
    plain_seconds = TURNS * plain_share.seconds  # Each turn solves one share of the points.
    show("plain script / 1,000-point sweep", plain_seconds, small.seconds, "s", 14)
    model, nec = folded_against_nec()
    show("NEC solve / folded, each of 100,000", 1e6 * nec, 1e6 * model, "µs", 500)
    show("galerkin / two_term, 10,000 pairs", *galerkin_against_two_term(), "s", 20)
    seconds = mean_seconds()
    for rival in ("nec", "momwire"):
        show(f"{rival} / galerkin, both at 1 %", 1e3 * seconds[rival], 1e3 * seconds["galerkin"], "ms", 1)
    large = sweep(125, 80)
    show("10,000 / 1,000 points: time", large.seconds, small.seconds, "s", 11, at_most=True)
    show("10,000 / 1,000 points: memory", large.megabytes, small.megabytes, "MB", 1.5, at_most=True)
    with tempfile.TemporaryDirectory() as folder:
        study = run(DARKSPOT, "report", "-o", f"{folder}/study.pdf")
    # The study's other solves, for its claims and dark spots, are not charged to the plain script.
    points = sum(plan.size for plans in study_plans() for plan in plans.values())
    show(f"plain script at {points:,} points / study", plain_seconds * points / 1000, study.seconds, "s", 3)
    yagi = band()
    show("plain script / band of 401 frequencies", yagi.plain, yagi.interpolated, "s", 1)
    show("every frequency solved / that band", yagi.solved, yagi.interpolated, "s", 15)
    show("that band's largest error / 0.1 %", 100 * yagi.distance, 0.1, "%", 1, at_most=True)
    for job, (now, then) in against_release().items():
        show(f"{job} / release 1.1.0", now, then, "s", 1.2, at_most=True)
    check, usual, near = head_costs()
    show("head, all drives / check", usual.seconds, check, "s", 5, at_most=True)
    # The series has N² terms, and N grows as the clearance falls.
    show("head, 1.5 / 15 mm clearance: time", near.seconds, usual.seconds, "s", 100, at_most=True)
    show("head, 1.5 / 15 mm clearance: memory", near.megabytes, usual.megabytes, "MB", 100, at_most=True)
    if maps := field_map():
        times = maps.ours.seconds, maps.nec2c.seconds
        show("converged map of 201 × 201 / nec2c as written", *times, "s", 1.5, at_most=True)
        show("ten times the points: time", maps.tenfold.seconds, maps.ours.seconds, "s", 10, at_most=True)
        show("ten times the points: memory", maps.tenfold.megabytes, maps.ours.megabytes, "MB", 2, at_most=True)
    for kind in ("yagi", "quad"):
        few, many = check_overhead.cost(kind, 200), check_overhead.cost(kind, 2000)
        for segments, cost in ((200, few), (2000, many)):
            times = cost.seconds, cost.solver_seconds
            show(f"{kind}, {segments} segments: check / solvers", *times, "s", 1.5, at_most=True)
        growth = many.seconds / few.seconds, many.solver_seconds / few.solver_seconds
        show(f"{kind}, 200 to 2,000: time's growth / solvers'", *growth, "times", 1, at_most=True)
        growth = many.megabytes / few.megabytes, many.solver_megabytes / few.solver_megabytes
        show(f"{kind}, 200 to 2,000: memory's growth / solvers'", *growth, "times", 1, at_most=True)
    return any(missed)


if __name__ == "__main__":
    sys.exit(main())
