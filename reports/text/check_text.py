"""What `check` prints for any antenna: the verdict first, and then what it rests on."""

from comparisons.antennas.advice import fault_sentences
from comparisons.comparing import additions
from comparisons.judging.verdicts import PASS
from comparisons.results.result import NEC, Result
from reports.text.formats import Block, Table
from reports.text.geometry import geometry_table
from reports.text.paper_tables import causes_table
from reports.text.printed_fields import printed_tables
from reports.text.solution_tables import MOST_PORTS, ports_table, solutions_table
from reports.text.verdict_tables import absent_models, checks_table, errors_table, judged_table, values_tables

_WITHOUT_HEAD = "These figures are without the head; darkspot head gives those with it."


def brief(result: Result) -> list[Block]:
    paper, deck = additions(result)
    blocks: list[Block] = [result.scenario.name, result.summary]
    if result.scenario.understood:
        blocks += ["", *result.scenario.understood]
    if paper and paper.scenario.has_head:
        blocks.append(_WITHOUT_HEAD)
    if paper and not deck:
        blocks.append(geometry_table(paper.scenario))
    blocks += [solutions_table(result), ports_table(result)]
    blocks += judged_tables(result)
    return [*blocks, *printed_tables(deck), *_fault_lines(deck, result.summary)] if deck else blocks


def details(result: Result) -> list[Block]:
    paper, _ = additions(result)
    blocks: list[Block] = []
    if len(result.ports) > MOST_PORTS:
        blocks.append(ports_table(result, most=None))
    if NEC not in result.solutions:
        return [*blocks, *(values_tables(result) if len(result.ports) == 1 else ()), *absent_models(result)]
    blocks += [*values_tables(result), errors_table(result)]
    if paper:
        blocks.append(causes_table(paper))
    return [*blocks, checks_table(result)] if result.checks else blocks


def judged_tables(result: Result) -> list[Table]:
    """Of the deck and of the paper's circuit. With nothing to judge them by, several ports still show their matrix."""
    paper, deck = additions(result)
    tables = []
    for side in filter(None, (deck, paper)):
        if NEC in side.solutions:
            tables.append(judged_table(side))
        elif len(side.ports) > 1:
            tables += values_tables(side)
    return tables


def _fault_lines(deck: Result, summary: str) -> list[str]:
    """The kinds of fault that the summary leaves out."""
    sentences = [sentence for sentence in fault_sentences(deck.faults) if sentence not in summary]
    if not sentences:
        return []
    heading = "Worth a look:" if deck.verdict == PASS else "Where to look:"
    return [heading, *(f"- {sentence}" for sentence in sentences)]
