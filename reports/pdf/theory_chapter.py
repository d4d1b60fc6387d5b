"""The study's chapter of equations, and of the paper's misprints with their evidence."""

import math

from comparisons.study.run import Study
from reports.pdf.document import Document
from reports.text.formats import NONE, Table

_EQUATIONS = {
    "With $k$ the wavenumber of the medium and $C = eta slash 4 pi$, each radiator carries a sinusoid. Its field is "
    "three spherical waves, from its tips at distances $r_1$ and $r_2$, and from its feed at $r_0$:": [
        ("J(z) = J_A (sin k(L - |z|)) / (sin k L)", "(1)"),
        (
            "E_z = -j C J_A F, quad F = 1 / (sin k L) (e^(-j k r_1) / r_1 + e^(-j k r_2) / r_2"
            " - 2 cos k L thin e^(-j k r_0) / r_0)",
            "(2)",
        ),
    ],
    "Write $F_(i m)$ for $F$ at the compensation point with the arm $L_i$ on the axis of radiator $m$. If each wire "
    "has its own sinusoid, the ratio that cancels $E_z$ there is": [("J_2 slash J_1 = - F_11 slash F_22", "(3)")],
    "The generators, of EMF $e$ and impedance $R$, drive the base currents through the series circuit": [
        ("vec(e_1, e_2) = mat(Z_11 + R_1, Z_12; Z_12, Z_22 + R_2) vec(J_1, J_2)", "(4), (5)"),
    ],
    "For monopoles of equal radius with $L_2 <= L_1$, the paper splits the pair into a line and a stepped monopole. "
    "A dipole pair has twice these impedances, and for $L_2 > L_1$ the wires exchange roles.": [
        ("Z_l = -j 4 C ln(b slash a) cot k L_2, quad Y_1 = 1 / (Z_l + 2 R), quad Y_2 = 1 / (4 Z_m + 2 R)", ""),
        ("J_1 = (e_1 - e_2) Y_1 + (e_1 + e_2) Y_2, quad J_2 = (e_2 - e_1) Y_1 + (e_1 + e_2) Y_2", "(6)–(10)"),
        ("Z_11 = Z_22 = Z_m + Z_l slash 4, quad Z_12 = Z_m - Z_l slash 4", ""),
    ],
    "The paper leaves $Z_m$ undefined. We take the stationary value for its own current: half the induced-EMF "
    "impedance of a dipole of the equivalent radius $a_e = sqrt(a b)$, plus the energy around the thinner upper "
    "section.": [
        ('Z_m = 1 / 2 Z_"self" (L_1, a_e) - j C ln(a_e / a) (sin 2 k (L_1 - L_2)) / (sin^2 k L_1)', ""),
    ],
    "The in-phase current runs to each wire's tip, and the anti-phase current ends on both at $L_2$. Their field at "
    "the compensation point, and the ratio that cancels it, are": [
        ("E_z = -j C [(J_1 + J_2) / 2 (F_11 + F_22) + (J_1 - J_2) / 2 (F_21 - F_22)]", "(11)"),
        ("J_2 / J_1 = - (F_11 + F_21) / (F_11 - F_21 + 2 F_22)", "(12)"),
    ],
}
_MISPRINTS = {
    "mutual": ("Z12 = (1/Y1 − 1/Y2)/4", "(1/Y2 − 1/Y1)/4, as its own previous line requires"),
    "ratio": ("In (3), sin kL2/sin kL1 has slipped into the fraction", "It multiplies the whole fraction; R200 = ρ0"),
    "medium": ("30/εr in (2), Eρ and (11)", "30/√εr, with the medium's k"),
    "monopole": ("A monopole's field is half a dipole's", "It is the same at equal base current"),
    "radial": ("Total Eρ by the cosine rule, with γ from an arcsine", "Add the complex Cartesian vectors"),
    "generators": ("The opposing generators are in radiator 1", "They belong in radiator 2"),
}


def theory_chapter(document: Document, study: Study) -> None:
    document.heading("The model")
    for introduction, formulas in _EQUATIONS.items():
        document.equations(introduction, formulas)
    document.heading("Misprints", 2)
    document.text(
        f"The equations above are corrected in {len(study.misprints)} places, and every result in this report is for "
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
