"""The answer of a head study in words, and what must be said wherever SAR appears."""

import math
from collections.abc import Mapping

from comparisons.heads.drives import ALONE, LEAST_SAR, PAPERS_DRIVE, PASSIVE_LOAD, TRUE_NULL
from comparisons.heads.outcome import HeadOutcome

SAR_IS_NOT_COMPLIANCE = (
    "The head is a sphere beside idealised dipoles: this is not a compliance assessment. SAR is averaged over cubes "
    "square to the skin, not over the grid-aligned cubes of IEC/IEEE 62704-1."
)
_LEAST_DIFFERENCE = 0.005  # Relative. Anything less would be printed as 0 %.


def head_summary(outcomes: Mapping[str, HeadOutcome], max_added_ripple: float | None) -> str:
    best = "the best drive"
    if max_added_ripple is not None:
        best += f" within {max_added_ripple:g} dB of added ripple"
    others = (
        f"peak 10 g SAR is {effect(outcomes, TRUE_NULL)} with the true null, {effect(outcomes, PASSIVE_LOAD)} with a "
        f"passive load set for least absorption, and {effect(outcomes, LEAST_SAR)} with {best}."
    )
    opening = "Against the main radiator alone, at equal radiated power,"
    if PAPERS_DRIVE in outcomes:
        absorbed, sar = effect(outcomes, PAPERS_DRIVE, "absorbed_w"), effect(outcomes, PAPERS_DRIVE)
        text = f"{opening} the paper's drive makes the absorbed power {absorbed} and the peak 10 g SAR {sar}."
        text += f" The {others}"
    else:
        text = f"{opening} the {others}"

    further = outcomes[LEAST_SAR].further.sar_10g
    if math.isnan(further):
        text += " At no distance tried does the main radiator alone match the best drive's SAR."
    elif further > 0:
        text += f" Moved {1000 * further:.0f} mm further away, the main radiator alone matches the best drive's SAR."
    return text


def share_left(outcomes: Mapping[str, HeadOutcome], drive: str, figure: str = "peak_sar_10g") -> float:
    """One figure per watt radiated, named by its JSON key, over that of the main radiator alone."""
    return outcomes[drive].per_watt_radiated.to_json()[figure] / outcomes[ALONE].per_watt_radiated.to_json()[figure]


def effect(outcomes: Mapping[str, HeadOutcome], drive: str, figure: str = "peak_sar_10g") -> str:
    """That share in words."""
    own, alone, ratio = outcomes[drive], outcomes[ALONE], share_left(outcomes, drive, figure)
    uncertainty = own.uncertainty_radiated.to_json()[figure] + alone.uncertainty_radiated.to_json()[figure]
    factor = max(ratio, 1 / ratio)
    if factor <= 1 + max(uncertainty, _LEAST_DIFFERENCE):
        return "no different within the uncertainty"
    direction = "higher" if ratio > 1 else "lower"
    if factor < 2:
        return f"{100 * abs(ratio - 1):.0f} % {direction}"
    decimals = 1 if factor < 100 else 0
    return f"{factor:.{decimals}f} times {direction}"
