"""What any antenna does with its own drive: its match and beam in each solution, and its ports."""

import cmath
import math
from collections.abc import Callable, Iterable

from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.results.result import MOMWIRE, NEC, Result
from comparisons.results.solutions import NO_BACK, Solved
from reports.text.formats import NONE, Table, direction, fixed, polar, prefix, rectangular, significant

HEADINGS = {AS_WRITTEN: "as written", NEC: "converged", MOMWIRE: "second solver"}
MOST_PORTS = 9  # In a table that is not asked to hold them all.
_MOST_MATCHES = 4


def solutions_table(result: Result) -> Table:
    side = result.presented
    columns = list(side.solutions.values())

    def line(label: str, cell: Callable[[Solved], str]) -> list[str]:
        return [label, *map(cell, columns)]

    driven = [index for index, port in enumerate(result.ports) if port.is_driven]
    rows = []
    for index in driven[:_MOST_MATCHES]:
        ports = [each.ports[index] for each in columns]
        rows.append([f"Zin{index + 1} Ω", *(rectangular(port.impedance) for port in ports)])
        rows.append([f"  SWR in {result.z0:g} Ω", *(significant(port.swr(result.z0), 3) for port in ports)])
    rows.append(line("largest gain dBi", lambda each: fixed(each.beam.gain_dbi, 2)))
    rows.append(line("  azimuth, elevation", _direction))
    if any(abs(each.beam.front_to_back_db) > NO_BACK for each in columns):
        rows.append(line("  front to back dB", lambda each: fixed(each.beam.front_to_back_db, 1)))
    rows.append(line("efficiency", _efficiency))
    rows.append(line("average gain (1 is right)", lambda each: fixed(each.average_gain, 3)))
    rows.append(line("segments", lambda each: str(each.segments)))
    rows.append(line("method", lambda each: each.method))
    return Table("Solutions", ["", *(HEADINGS[name] for name in side.solutions)], rows, " ".join(side.solver_notes()))


def ports_table(result: Result, most: int | None = MOST_PORTS) -> Table:
    ports, shown = result.ports, result.ports[:most]
    volt, volts = prefix(_largest(port.voltage for port in shown))
    ampere, amperes = prefix(_largest(port.current for port in shown))
    watt, watts = prefix(largest_power := _largest(port.power for port in shown))
    rows = [
        [
            f"{number}: {port.name}",
            polar(port.voltage / volts),
            polar(port.current / amperes),
            significant(port.power / watts, 4, beside=largest_power / watts),
            significant(port.swr(result.z0), 3),
        ]
        for number, port in enumerate(shown, 1)
    ]
    notes = ["Peak values at the antenna's terminals, with all sources driving."]
    if any(port.is_current_fed for port in ports):
        notes.append("For the currents that the deck imposes, these are the voltages to set.")
    if any(port.power < 0 for port in shown):
        notes.append("A port with negative power gives it back.")
    if len(shown) < len(ports):
        total = significant(sum(port.power for port in ports) / watts)
        notes.append(f"All {len(ports)} ports take {total} {watt}W; check --details or --json lists each.")
    solution = "converged" if NEC in result.presented.solutions else "as written"
    header = ["", f"voltage {volt}V", f"current {ampere}A", f"power {watt}W", "SWR"]
    return Table(f"Ports, {solution}", header, rows, " ".join(notes))


def _largest(values: Iterable[complex]) -> float:
    return max((abs(value) for value in values if cmath.isfinite(value)), default=1.0)


def _direction(solved: Solved) -> str:
    peak = solved.beam.peak
    return direction(peak.azimuth, peak.elevation) if peak else NONE


def _efficiency(solved: Solved) -> str:
    return f"{significant(100 * solved.efficiency, 3)} %" if math.isfinite(solved.efficiency) else NONE
