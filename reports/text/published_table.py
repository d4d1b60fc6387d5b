"""Our converged values beside published ones, as the study and the docs show them."""

from collections.abc import Sequence

from comparisons.study.verification import Checked, Figure
from reports.text.formats import Table, fixed


def published_table(checks: Sequence[Checked]) -> Table:
    sources = list(dict.fromkeys(each.published.source for each in checks))
    rows = []
    for published, value, uncertainty, distance, method in checks:
        source, figure = f"{published.source.kind} [{sources.index(published.source) + 1}]", published.figure
        values = (_value_text(each, figure) for each in (published.value, value))
        spreads = (spread_text(each, figure) for each in (uncertainty, distance))
        rows.append([published.name + " †" * bool(published.outlier), source, method, *values, *spreads])
    notes = [f"† {each.published.name}: {each.published.outlier}." for each in checks if each.published.outlier]
    notes += [f"[{number}] {source.text}." for number, source in enumerate(sources, 1)]
    header = ["antenna", "source", "our method", "theirs", "ours", "our ±", "distance"]
    return Table("Published values and ours", header, rows, " ".join(notes), left=3)


def spread_text(spread: float, figure: Figure) -> str:
    if figure == "gain_dbi":
        return f"{fixed(spread, 2)} dB"
    return f"{fixed(spread, 1)} Ω" if figure == "resistance" else f"{fixed(100 * spread, 1)} %"


def _value_text(value: complex, figure: Figure) -> str:
    if figure == "gain_dbi":
        return f"{fixed(value.real, 2)} dBi"
    if figure == "resistance":
        return f"R = {fixed(value.real, 1)} Ω"
    return f"{fixed(value.real, 1)}{'-' if value.imag < 0 else '+'}j{fixed(abs(value.imag), 1)} Ω"
