"""A report's pages on a scenario's head."""

from comparisons import HeadStudy
from comparisons.heads.drives import ALONE, LEAST_SAR, TRUE_NULL
from comparisons.heads.study import SAR_IS_NOT_COMPLIANCE
from comparisons.jobs import Progress
from reports.figures.head import clearance_plot, patterns_plot, sections_plot
from reports.pdf.document import Document
from reports.text.head_text import (
    accepted_table,
    head_sentence,
    impedance_table,
    missing_drives,
    mistakes_table,
    peaks_table,
    power_table,
    radiated_table,
    settings_table,
)

METHOD = (
    "NEC cannot model tissue. The sphere is solved exactly, by spherical waves, and coupled to galerkin's wires. Each "
    "uncertainty is the result's move with a shorter series, and with a coarser mesh or the exact kernel. The tissue "
    f"weighs 1000 kg/m³. {SAR_IS_NOT_COMPLIANCE}"
)


def head_section(document: Document, study: HeadStudy, progress: Progress) -> None:
    document.heading("The head", 2)
    document.verdict(study.summary)
    document.text(" ".join([head_sentence(study.scenario), *missing_drives(study), METHOD]))
    document.table(radiated_table(study))
    sections_figure(document, study)
    patterns_figure(document, study)
    clearance_figure(document, study, progress)
    tables = (settings_table, accepted_table, power_table)
    for table in (*tables, peaks_table, mistakes_table, impedance_table):
        document.table(table(study))


def sections_figure(document: Document, study: HeadStudy) -> None:
    alone, nulled = (study.outcomes[name].per_watt_radiated.peak_sar for name in (ALONE, TRUE_NULL))
    document.figure(
        sections_plot(study),
        "Local SAR on one scale. The upper half of each disc is in the plane of the wires, and the lower half in the "
        f"plane of the feeds. The peak is {alone:.3g} W/kg for the main radiator alone, and {nulled:.3g} W/kg with the "
        "true null.",
    )


def patterns_figure(document: Document, study: HeadStudy) -> None:
    alone, best = (study.outcomes[name].ripple_db for name in (ALONE, LEAST_SAR))
    document.figure(
        patterns_plot(study),
        f"Directivity with the head present. The head by itself gives the main radiator {alone:.1f} dB of azimuth "
        f"ripple; the drive with the least SAR has {best:.1f} dB.",
    )


def clearance_figure(document: Document, study: HeadStudy, progress: Progress) -> None:
    document.figure(
        clearance_plot(study, progress),
        "Each drive found anew as the head moves, with the compensation point at the same depth. The main radiator "
        "alone stays in its own place, one spacing further from the skin.",
    )
