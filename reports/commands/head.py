"""`darkspot head`: the power and the SAR that a head beside a pair absorbs, for each drive."""

from pathlib import Path

import click

from comparisons.files import check_writable, write_atomically
from reports.commands import options
from reports.commands.options import PATH
from reports.streams import complain, say


@click.command()
@click.argument("file", required=False, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", help="Write the figures, their data and head.json here.")
@options.json_option
@options.details_option
@click.option("--max-added-ripple", metavar="DECIBELS", help="Limit what the least-SAR drive adds to the ripple.")
@options.scenario_options
def head(
    file: Path | None, output: Path | None, as_json: bool, details: bool, max_added_ripple: str | None, **keys: object
) -> None:
    """Whether the dark spot protects a head: absorbed power and SAR for each drive.

    The head is a lossy sphere beyond the auxiliary. This is not a compliance assessment.
    """
    from comparisons.inputs.loading import load_pair, read_subject
    from reports.user_files import naming

    subject = read_subject(file, keys)
    with naming(file):
        scenario = load_pair(subject, "a head").with_head()
    if output:
        check_writable(output, folder=True)
    import comparisons
    from reports.exports.null_json import head_study_json
    from reports.text import terminal
    from reports.text.head_text import head_brief, head_details

    with terminal.progress_bar() as progress:
        study = comparisons.head(scenario, max_added_ripple=max_added_ripple, progress=progress)
        json_text = head_study_json(study)
        if output:
            from reports.figures.head import head_plots

            for plot in head_plots(study, progress):
                plot.titled(scenario.name).save(output)
            write_atomically(output / "head.json", json_text + "\n")
    if as_json:
        say(json_text)
    else:
        blocks = [*head_brief(study)]
        if details:
            blocks += head_details(study)
        terminal.show(blocks)
    if output:
        complain(f"figures are in {output}", "note")
    elif not (details or as_json):
        complain("--details adds peaks, losses and tolerances, and -o DIR draws figures", "note")
