"""The paper's equations, and further models that say why they fail and mend them. Arrays in, arrays out.

The paper is M. Bank, M. Haridim and B. Levin, "Linear radiators in near zone". Throughout this package a number in
brackets is one of its equations:

==============  ==================================  ======================  ================
Equation        Gives                               Function                File
==============  ==================================  ======================  ================
Eq. (1)         the sinusoidal current              `sinusoidal_current`    sinusoid.py
Eq. (2)         the E_z of that current             `Currents.axial_field`  kernel.py
Eq. (3)         J2/J1 for a null, without coupling  `uncoupled_null_ratio`  sinusoid.py
Eq. (4)         the EMFs, from the base currents    `generator_emfs`        circuit.py
Eq. (5)         the base currents, from the EMFs    `base_currents`         circuit.py
Eq. (6) to (9)  J11, J21, J12 and J22               `partial_currents`      folded_dipole.py
Eq. (10)        the input admittances               `input_admittances`     circuit.py
Eq. (11)        the field factor F                  `field_factor`          sinusoid.py
Eq. (12)        J2/J1 for a null, with coupling     `coupled_null_ratio`    folded_dipole.py
==============  ==================================  ======================  ================

Each of the four models takes `Radiators` and returns a `Prediction`:

- `folded` (folded_dipole.py) is the paper's own: a two-wire line plus a stepped monopole.
- `induced_emf` (sinusoid.py) keeps one sinusoid on each wire, and drops the split into line and monopole.
- `two_term` (two_terms.py) adds a second term to each wire's current.
- `galerkin` (piecewise.py) is a moment method that assumes only thin wires.

`Exposure` (sphere/) puts a lossy sphere beside the wires of `galerkin`.

The time factor is e^{+jωt}, phasors are peak values, and units are SI. C = η/4π stands where the paper writes 30.
In an array's shape, "..." stands for any axes of geometries or points, which broadcast.
"""

from analytic.circuit import Prediction, base_currents, generator_emfs, input_admittances
from analytic.folded_dipole import (
    coupled_null_ratio,
    folded,
    line_impedance,
    mode_admittances,
    mode_currents,
    partial_currents,
    stepped_monopole_impedance,
    true_folded_dipole,
)
from analytic.kernel import Currents
from analytic.piecewise import galerkin
from analytic.radiators import Radiators
from analytic.sinusoid import field_factor, induced_emf, sinusoidal_current, sinusoidal_currents, uncoupled_null_ratio
from analytic.sphere.exposure import Exposure
from analytic.sphere.mie import Layer, Sphere
from analytic.two_terms import two_term

__all__ = [
    "Currents",
    "Exposure",
    "Layer",
    "Prediction",
    "Radiators",
    "Sphere",
    "base_currents",
    "coupled_null_ratio",
    "field_factor",
    "folded",
    "galerkin",
    "generator_emfs",
    "induced_emf",
    "input_admittances",
    "line_impedance",
    "mode_admittances",
    "mode_currents",
    "partial_currents",
    "sinusoidal_current",
    "sinusoidal_currents",
    "stepped_monopole_impedance",
    "true_folded_dipole",
    "two_term",
    "uncoupled_null_ratio",
]
