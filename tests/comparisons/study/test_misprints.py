"""Each misprint: the corrected form agrees with NEC, and the printed form does not."""

import pytest

from comparisons.study.misprints import misprint_evidence


@pytest.fixture(scope="module")
def evidence(thin):
    return misprint_evidence(thin)


@pytest.mark.parametrize("misprint", ["mutual", "medium", "monopole", "radial"])
def test_only_the_corrected_value_matches_nec(evidence, misprint):
    _, printed, corrected, nec = evidence[misprint]
    assert corrected == pytest.approx(nec, rel=0.1)
    assert printed != pytest.approx(nec, rel=0.4)


def test_only_the_corrected_equation_3_makes_a_null(evidence):
    assert evidence["ratio"].corrected < -20 < evidence["ratio"].printed


def test_opposing_generators_make_a_line_only_with_one_in_each_radiator(evidence):
    assert evidence["generators"].corrected < 1e-9
    assert evidence["generators"].printed > 0.5
