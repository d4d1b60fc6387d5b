"""What one drive does beside the head."""

from dataclasses import dataclass

from analytic.sphere.averaging import Peak
from comparisons.heads.doses import Dose, Harm, Powers
from comparisons.heads.drives import Drive
from comparisons.heads.mistakes import Costs
from nec_models.conventions import Complex


@dataclass(frozen=True, eq=False)
class HeadOutcome:
    """What one drive does. The scenario's own has its EMFs, and every other is scaled to one watt accepted."""

    drive: Drive
    currents: Complex
    powers: Powers
    dose: Dose
    uncertainty_radiated: Dose  # Relative, of `per_watt_radiated`.
    uncertainty_accepted: Dose
    local_peak: Peak
    cube_peak: Peak  # Of the 10 g SAR.
    ripple_db: float
    costs: Costs
    further: Harm  # Metres by which the main radiator, alone, would have to move away to do as well.

    @property
    def per_watt_radiated(self) -> Dose:
        return self.dose.per(self.powers.radiated_w)

    @property
    def per_watt_accepted(self) -> Dose:
        return self.dose.per(self.powers.accepted_w)
