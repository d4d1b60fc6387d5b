"""The paper's equations, and further models that say why they fail and mend them. Arrays in, arrays out.

Time factor e^{+jωt}, peak phasors, SI units. Numbers in brackets are the equations of M. Bank, M. Haridim
and B. Levin, "Linear radiators in near zone".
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
