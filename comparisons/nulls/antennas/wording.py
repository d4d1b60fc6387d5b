"""What the drives of an antenna's auxiliaries come to, in sentences."""

import math
from collections.abc import Iterator, Mapping

from comparisons.fields.cautions import UNITS, figures
from comparisons.nulls.antennas.bench import Level
from comparisons.nulls.antennas.drives import ALONE, EXACT, GIVEN, LEAST, LIMITED, PASSIVE, ROBUST
from comparisons.nulls.antennas.outcomes import PointOutcome
from comparisons.nulls.antennas.region import FIELD_NAMES, Region
from nec_models.antennas.reference import MOST_GAIN_ERROR

MEANINGS = {
    GIVEN: "the deck's own drive",
    ALONE: "the main radiator alone",
    EXACT: "the exact null at the point",
    LEAST: "the least field",
    LIMITED: "the least field within the limit on the pattern",
    ROBUST: "the least field on average over the errors",
    PASSIVE: "the best reactances, with no second transmitter",
}
_NOTABLE_LOSS_DB = 0.5
_FAIR_YIELD = 0.5


def finding(region: Region, outcomes: Mapping[str, PointOutcome]) -> str:
    least, passive, alone = outcomes[LEAST], outcomes[PASSIVE], outcomes[ALONE]
    cost = f"It changes the pattern by {least.pattern_change_db:.1f} dB"
    more_power = 10 * math.log10(least.accepted_w / alone.accepted_w) if least.accepted_w > 0 else 0.0
    if more_power > _NOTABLE_LOSS_DB:
        cost += f", and needs {more_power:.1f} dB more power"
    return (
        f"With {figures(alone.radiated_w)} W radiated, the main radiator alone gives {figures(alone.e.value)} V/m and "
        f"{figures(alone.h.value)} A/m rms {region.words}. The drive for the least {FIELD_NAMES[region.field]} "
        f"{_effect(least)}. {cost}. Passive, the best tuning {_effect(passive)}, and changes the pattern by "
        f"{passive.pattern_change_db:.1f} dB.{_trimming(passive)}"
    )


def drive_warnings(outcomes: Mapping[str, PointOutcome]) -> Iterator[str]:
    if unbalanced := [name for name, outcome in outcomes.items() if not outcome.imbalance <= MOST_GAIN_ERROR]:
        yield (
            f"Warning: with {', '.join(unbalanced)}, the ports' powers do not add up to the radiated and the lost. The "
            "currents nearly cancel, and the solver's impedances are too rough for those voltages and powers."
        )


def _trimming(passive: PointOutcome) -> str:
    if not passive.builds or passive.builds.counting.share >= _FAIR_YIELD:
        return ""
    return (
        f" That tuning is sharp: without trimming, {100 * passive.builds.counting.share:.0f} % of builds get near it."
    )


def _effect(outcome: PointOutcome) -> str:
    return f"{_change('E', outcome.e, outcome.e_db)} and {_change('H', outcome.h, outcome.h_db)}"


def _change(symbol: str, level: Level, db: float) -> str:
    if math.isnan(db):
        return f"leaves {symbol} at {figures(level.claimed)} {UNITS[symbol]}"
    if level.is_at_floor and db < 0:
        return f"lowers {symbol} by at least {math.floor(-db)} dB"
    return f"{'raises' if db > 0 else 'lowers'} {symbol} by {abs(db):.1f} dB"
