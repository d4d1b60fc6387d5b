"""A dark spot as JSON."""

from dataclasses import asdict

from comparisons import DarkSpot, Scenario
from comparisons.nulls.spot import NOT_SAFETY
from reports.exports.strict_json import json_line


def dark_spot(spot: DarkSpot, given: Scenario) -> str:
    """`given` is the scenario before any optimising."""
    design = spot.design and {key: value for key, value in vars(spot.design).items() if key != "scenario"}
    return json_line(
        {
            "scenario": spot.comparison.scenario.to_json(),
            **({"understood": given.understood} if given.understood else {}),
            "drives": {
                name: vars(outcome.drive)
                | {"aux_absorbs": outcome.drive.port_powers[1] < 0}
                | {key: value for key, value in vars(outcome).items() if key != "drive"}
                for name, outcome in spot.outcomes.items()
            },
            "missing": spot.missing,
            "scatter": asdict(spot.scatter),
            "protection": spot.protection and asdict(spot.protection),
            "design": design,
            "doubts": spot.comparison.doubts,
            "note": NOT_SAFETY,
        }
    )
