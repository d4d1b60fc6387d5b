"""The answer of a head study in words, and what must be said wherever SAR appears."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from comparisons.heads.drives import ALONE, LEAST_SAR, PAPER, PASSIVE, TRUE_NULL

if TYPE_CHECKING:
    from comparisons.heads.study import Outcome

NOT_COMPLIANCE = (
    "The head is a sphere beside idealised dipoles: this is not a compliance assessment. SAR is averaged over cubes "
    "square to the skin, not over the grid-aligned cubes of IEC/IEEE 62704-1."
)


def summary(outcomes: Mapping[str, "Outcome"], max_added_ripple: float | None) -> str:
    in_words = partial(effect, outcomes)
    opening = "Against the main radiator alone, at equal radiated power, "
    if PAPER in outcomes:
        opening += (
            f"the paper's drive makes the absorbed power {in_words(PAPER, 'absorbed_w')} and the peak 10 g SAR "
            f"{in_words(PAPER)}. The true null makes that SAR"
        )
    else:
        opening += "the true null makes the peak 10 g SAR"
    nulled, passive, best = map(in_words, (TRUE_NULL, PASSIVE, LEAST_SAR))
    limit = "" if max_added_ripple is None else f" within {max_added_ripple:g} dB of added ripple"
    text = f"{opening} {nulled}, a passive load set for least absorption {passive}, and the best drive{limit} {best}."
    further = outcomes[LEAST_SAR].further.sar_10g
    if math.isnan(further):
        return f"{text} At no distance tried does the main radiator alone do as well as the last."
    moved = f" Moving the main radiator, alone, {1000 * further:.0f} mm further away does as well as the last."
    return text + moved * bool(further)


def effect(outcomes: Mapping[str, "Outcome"], drive: str, figure: str = "peak_sar_10g") -> str:
    """On one figure per watt radiated, against the main radiator alone."""
    own, alone = outcomes[drive], outcomes[ALONE]
    ratio = getattr(own.per_watt_radiated, figure) / getattr(alone.per_watt_radiated, figure)
    uncertainty = getattr(own.uncertainty_radiated, figure) + getattr(alone.uncertainty_radiated, figure)
    if abs(math.log(ratio)) <= math.log1p(max(uncertainty, 0.005)):
        return "no different within the uncertainty"
    direction, factor = ("higher", ratio) if ratio > 1 else ("lower", 1 / ratio)
    return (
        f"{factor:.{int(factor < 100)}f} times {direction}"
        if factor >= 2
        else f"{100 * abs(ratio - 1):.0f} % {direction}"
    )
