"""The study's equations, as typst's markup: each introduction, with its formulas and their numbers."""

OF_THE_PAPER = {
    "Let $k$ be the wavenumber, $e^(+j omega t)$ the time factor, and $C = eta slash 4 pi$, which is 29.98 Ω in air. "
    "Each radiator carries a sinusoid, with the base current $J_A$. Its field is three spherical waves, from its tips "
    "at distances $r_1$ and $r_2$, and from its feed at $r_0$:": [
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
    "The paper leaves $Z_m$ undefined. We take the value that its own sinusoid gives: half the induced-EMF "
    'impedance $Z_"self"$ of a dipole of the equivalent radius $a_e = sqrt(a b)$, plus the energy around the thinner '
    "upper section.": [
        ('Z_m = 1 / 2 Z_"self" (L_1, a_e) - j C ln(a_e / a) (sin 2 k (L_1 - L_2)) / (sin^2 k L_1)', ""),
    ],
    "The in-phase current runs to each wire's tip, and the anti-phase current ends on both at $L_2$. Their field at "
    "the compensation point, and the ratio that cancels it, are": [
        ("E_z = -j C [(J_1 + J_2) / 2 (F_11 + F_22) + (J_1 - J_2) / 2 (F_21 - F_22)]", "(11)"),
        ("J_2 / J_1 = - (F_11 + F_21) / (F_11 - F_21 + 2 F_22)", "(12)"),
    ],
}
OF_TWO_TERMS = {
    "Give each wire a second function beside the paper's sinusoid, with two amplitudes $A$ and $B$ to be found. Both "
    "functions vanish at the tips and beyond them:": [
        ("J(z) = A f_1 + B f_2, quad f_1 = sin u, quad f_2 = 1 - cos u, quad u = k max(L - |z|, 0)", "(T1)"),
    ],
    "The base current is the mean over the feed gap $d$, which is $A g_1 + B g_2$, where": [
        (
            "g_1 = sigma sin k(L - d slash 4), quad g_2 = 1 - sigma cos k(L - d slash 4), quad"
            " sigma = (sin(k d slash 4)) / (k d slash 4)",
            "(T2)",
        ),
    ],
    "The mutual impedance of $f_m$ on a dipole with the arm $L$, and $f_n$ on one with the arm $L'$, is a single "
    "integral. The distance $rho$ is the spacing $b$ between two wires, and the radius $a$ for a wire with itself. "
    "All the functions on the right have the arm $L$.": [
        (
            "M_(m n) = 2 j C integral_0^V w_(m n) (rho sinh v) thin e^(-j k rho cosh v) dif v, quad"
            ' V = op("arsinh") (L + L\') / rho',
            "(T3)",
        ),
        ("w_(m 1) (t) = f_m (t - L') + f_m (t + L') - 2 cos k L' thin f_m (t)", ""),
        ("w_(m 2) (t) = h_m (t + L') - h_m (t - L') - 2 sin k L' thin f_m (t)", ""),
        (
            'h_1 (z) = op("sgn") z dot (cos u - cos k L), quad h_2 (z) = op("sgn") z dot (k L - sin k L - u + sin u)',
            "",
        ),
    ],
    "For a pair, $M$ is a 4 × 4 matrix, in the order $A$ and $B$ of wire 1, then of wire 2. Let $G$ have the columns "
    "$(g_1, g_2, 0, 0)$ for wire 1 and $(0, 0, g_1, g_2)$ for wire 2. The paper's circuit (4) then holds with these "
    "impedances. Monopoles have half of them, with $d$ twice their gap.": [
        ("mat(Z_11, Z_12; Z_12, Z_22) = (G^T M^(-1) G)^(-1)", "(T4)"),
    ],
    "Equal wires need no matrix algebra. Take the 2 × 2 sums $M^plus.minus = M(a) plus.minus M(b)$. For dipoles, $Z^+$ "
    "then takes the place of the paper's $4 Z_m$, and $Z^-$ that of $Z_l$:": [
        (
            "Z^plus.minus = (M_11^plus.minus M_22^plus.minus - (M_12^plus.minus)^2)"
            " / (g_1^2 M_22^plus.minus - 2 g_1 g_2 M_12^plus.minus + g_2^2 M_11^plus.minus), quad"
            " Z_11 = (Z^+ + Z^-) / 2, quad Z_12 = (Z^+ - Z^-) / 2",
            "(T5)",
        ),
    ],
    "The base currents $J$ give the four amplitudes as $M^(-1) G Z J$. Each wire's field is then equation (2) and one "
    "more integral, with $r$ the distance from the height $z$ on the wire. The null ratio is the $J_2 slash J_1$ "
    "at which the two wires' fields cancel.": [
        (
            "E_z = -j C [A F sin k L + B (k integral_(-L)^L e^(-j k r) / r dif z - 2 sin k L thin e^(-j k r_0) / r_0)]",
            "(T6)",
        ),
    ],
}
