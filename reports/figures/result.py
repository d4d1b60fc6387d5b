"""Which figures one result has."""

from comparisons.comparing import additions
from comparisons.results.result import NEC, Result
from reports.figures.drawing import wires_plot
from reports.figures.patterns import patterns_of
from reports.figures.refinement import refinement_plot
from reports.figures.style import Plot
from reports.figures.wires import geometry_plot, own_current_plot


def driven_plots(result: Result) -> list[Plot]:
    return [wires_plot(result), *patterns_of(result)]


def result_plots(result: Result) -> list[Plot]:
    paper, _ = additions(result)
    plots = [geometry_plot(paper.scenario), own_current_plot(paper)] if paper else []
    plots += driven_plots(result)
    return [*plots, refinement_plot(result.presented)] if NEC in result.presented.solutions else plots
