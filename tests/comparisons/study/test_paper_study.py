"""The study of the paper, on fewer points: what it finds, and what its PDF says."""

import io
import re
from dataclasses import replace
from functools import partial

import pypdf
import pytest

from comparisons.jobs import silent
from comparisons.nulls.plot_data import field_maps
from comparisons.results.matching import Interval
from comparisons.study.run import run_study
from comparisons.study.validity import half_waves
from reports.pdf.study_report import study_report

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("comparisons.sweeps.runner._HALVINGS", 1)
        patch.setattr("comparisons.study.claims.SPACINGS", (0.005, 0.02))
        patch.setattr("comparisons.study.validity.SPACINGS", (0.002, 0.02, 1 / 6))
        patch.setattr("comparisons.study.validity.ARM_RATIOS", (1.25,))
        patch.setattr("comparisons.study.validity.RADII", ())
        return run_study(density=0.1)


def test_claims_come_out_as_measured(study):
    verdicts = {key: claim.verdict for key, claim in study.claims.items()}
    assert verdicts == dict.fromkeys(verdicts, "holds in part") | {"coupling": "fails", "components": "holds"}
    assert all(interval.high < 0.38 for region in study.claims["circuit"].regions for interval in region.intervals)
    assert [bool(region.intervals) for region in study.claims["price"].regions] == [True, True, False, False]
    assert [bool(region.intervals) for region in study.claims["head"].regions] == [True, False]


def test_two_terms_reach_the_claimed_arm_until_the_gap_is_narrow(study):
    *_, narrow_gap = study.arm_limits["radius"]
    for reach in (*study.arm_limits["spacing"], *study.arm_limits["arm_ratio"]):
        (interval, *_) = reach.regions["two_term"].intervals
        assert interval.open_low
        assert 0.4 <= interval.high < 0.5
    assert narrow_gap.at_claimed_arm.verdicts["two_term"] == "fail"
    longer = study.arm_limits["arm_ratio"][0].at_claimed_arm.scenario
    assert longer.aux_arm == pytest.approx(0.4 * longer.wavelength) == 1.25 * longer.arm


def test_the_emfs_of_two_terms_give_the_null_that_the_papers_miss(study):
    for spot in study.spots.values():
        paper, mended = (spot.outcomes[name].depths["emfs"]["ez"].db for name in ("folded", "two_term"))
        assert mended < -40 < -25 < paper


def test_a_claims_verdict_follows_its_regions(study):
    claim = study.claims["coupling"]
    everywhere = [replace(region, intervals=[Interval(0.5, 1.5, True, True)]) for region in claim.regions]
    assert replace(claim, regions=everywhere).verdict == "holds"
    assert replace(claim, regions=[everywhere[0], claim.regions[1]]).verdict == "holds in part"


def test_the_study_opens_with_its_three_answers(study, unrendered, monkeypatch):
    monkeypatch.setattr("comparisons.heads.study._CLEARANCES", (1, 2))
    monkeypatch.setattr("reports.pdf.shielding_chapters.field_maps", partial(field_maps, grid=11))
    pdf = study_report(study, "darkspot report").compile(silent)
    reader = pypdf.PdfReader(io.BytesIO(pdf))
    text = [" ".join(page.extract_text().split()) for page in reader.pages]
    first, claims, *_ = text
    assert 12 <= len(text) <= 24
    assert re.search(
        r"Where does .* hold\? Not as far as.*What mends it\? A second term.*protect anyone\? It can", first
    )
    assert "passes at all 3 spacings tried" in first
    assert "not a compliance assessment" in first
    assert "holds only for nearly equal arms" in claims
    assert "holds in part" not in " ".join(text)
    titles = [item.title for item in reader.outline if isinstance(item, dict)]
    assert titles.index("4 The dark spot") < titles.index("5 The head (claim 8)") < titles.index("C Checks on NEC")
    assert any("beside a medium-wave mast" in page and "passive tuning comes within" in page for page in text)
    assert not any(page.images for page in reader.pages)
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(text))


def test_the_folded_dipoles_error_at_close_spacing_is_its_sinusoid(study):
    closest, *_, widest = half_waves(*study.folded_dipoles, radius=1e-4)
    assert closest.with_true_dipole < 0.02 < 0.1 < closest.lengthened < closest.plain
    assert 0.2 < widest.with_true_dipole < widest.lengthened < widest.plain
