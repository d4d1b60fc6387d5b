"""The study's appendix of the paper's misprints, with their evidence."""

import math

from comparisons.study.run import Study
from reports.pdf.document import Document
from reports.text.formats import NONE, Table

_MISPRINTS = {
    "mutual": ("Z12 = (1/Y1 − 1/Y2)/4", "(1/Y2 − 1/Y1)/4, as its own previous line requires"),
    "ratio": (
        "In (3), sin kL2/sin kL1 has slipped into the fraction",
        "It multiplies the whole fraction; the undefined R200 is ρ0",
    ),
    "medium": ("30/εr in (2), Eρ and (11)", "30/√εr, with the medium's k"),
    "monopole": ("A monopole's field is half a dipole's", "It is the same at equal base current"),
    "radial": ("Total Eρ by the cosine rule, with γ from an arcsine", "Add the complex Cartesian vectors"),
    "generators": ("The opposing generators are in radiator 1", "They belong in radiator 2"),
}


def misprints_appendix(document: Document, study: Study) -> None:
    document.heading("The paper's misprints")
    document.text(
        f"The paper's equations are corrected in {len(study.misprints)} places, and every result in this report is for "
        "the corrected model: none of its errors comes from a slip of the pen."
    )
    rows = [
        [*_MISPRINTS[key], evidence.quantity, *map(_number, evidence[1:])] for key, evidence in study.misprints.items()
    ]
    header = ["as printed", "right", "evidence", "printed", "corrected", "NEC"]
    note = "For the thin pair. A dash means that NEC gave both figures. A true line has no in-phase current."
    document.table(Table("Misprints, each evaluated both ways", header, rows, note, 3), [1, 1, 1, 0, 0, 0])


def _number(value: float) -> str:
    return NONE if math.isnan(value) else f"{round(value, 6):.{5 if value > 9999 else 3}g}"
