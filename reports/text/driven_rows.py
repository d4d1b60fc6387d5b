"""The rows that every driven antenna has, a pair's or any other: its match and its beam."""

import math
from collections.abc import Sequence

from comparisons.antennas.views import NO_BACK, Driven
from comparisons.judging.matching import standing_wave_ratio
from reports.text.formats import NONE, fixed, rectangular, significant


def match_rows(label: str, impedances: Sequence[complex], z0: float) -> list[list[str]]:
    return [
        [label, *map(rectangular, impedances)],
        [f"  SWR in {z0:g} Ω", *(significant(float(standing_wave_ratio(each, z0)), 3) for each in impedances)],
    ]


def beam_rows(columns: Sequence[Driven], efficiencies: Sequence[float]) -> list[list[str]]:
    ratios = [each.front_to_back_db for each in columns]
    has_back = any(abs(ratio) > NO_BACK for ratio in ratios)
    return [
        ["largest gain dBi", *(fixed(each.gain_dbi, 2) for each in columns)],
        ["  azimuth, elevation", *map(_direction, columns)],
        *([["  front to back dB", *(fixed(ratio, 1) for ratio in ratios)]] if has_back else []),
        ["efficiency", *(f"{significant(100 * each, 3)} %" if math.isfinite(each) else NONE for each in efficiencies)],
    ]


def _direction(driven: Driven) -> str:
    peak = driven.peak
    return f"{round(peak.azimuth) % 360}°, {round(peak.elevation)}°" if peak else NONE
