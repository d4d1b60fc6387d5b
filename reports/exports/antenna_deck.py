"""An antenna's converged mesh as a deck, with the warnings that go with it."""

from comparisons import AntennaComparison, AntennaScenario
from comparisons.antennas.comparison import compare_antenna
from comparisons.inputs.antenna_scenario import AS_WRITTEN
from comparisons.judging.verdicts import deciding_rows
from nec_models.decks.converged import NEAR_ENOUGH, converged_deck
from nec_models.decks.writer import MOST_SOURCES
from reports.text.formats import percent


def _impedance_errors(result: AntennaComparison) -> list[float]:
    rows = result.rows[AS_WRITTEN]
    return [rows[feed.judged].error for feed in result.feeds if feed.judged in rows]


def better_deck(scenario: AntennaScenario) -> tuple[str, list[str]]:
    result = compare_antenna(scenario)
    deck = converged_deck(result.survey, [f"The converged mesh of {scenario.name}, written by darkspot."])
    warnings = [
        f"{fault.text}, as in the original" for fault in result.faults if fault.spoils_reference or fault.fails_deck
    ][:3]
    warnings += [f"the converged solution is doubtful: its {doubt}" for doubt in result.doubts]
    rows, reference = deciding_rows(result.rows[result.model]), result.survey.reference
    if (uncertainty := max(row.uncertainty for row in rows)) > scenario.tolerance / 2:
        warnings.append(f"the converged solution is itself uncertain by {percent(uncertainty)}; check says why")
    if deck.distance > NEAR_ENOUGH and reference:
        distance = f"in NEC-2 this deck's impedance is {percent(deck.distance)} from the converged one"
        distance += f", and the original's {percent(max(_impedance_errors(result)))}"
        converged = reference.converged
        warnings.append(distance if converged.solver.is_nec2 else f"{distance}: {converged.reason}")
    if (cards := sum(source.gap.segments for source in deck.antenna.sources)) > MOST_SOURCES:
        warnings.append(f"the antenna has {cards} sources, and the original NEC-2 reads only {MOST_SOURCES}")
    elif cards > len(deck.antenna.sources):
        warnings.append("each feed is cut into several sources in series; add up their impedances")
    return deck.text, warnings
