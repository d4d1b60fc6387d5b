"""Our converged values against measurements, NEC-4 and NEC-5."""

import pytest

from comparisons.study.published import check_published, checked_meanwhile, published_antennas
from reports.text.published_table import published_table


def assert_as_expected(checked):
    """An outlier must still be one, or its remark is out of date."""
    published = checked.published
    assert checked.distance <= published.within, published.name
    assert not published.outlier or checked.distance > 2 * checked.uncertainty, published.name


@pytest.mark.parametrize("published", [each for each in published_antennas() if each.is_quick], ids=lambda p: p.name)
def test_it_agrees_with_its_source(published):
    assert_as_expected(check_published(published))


@pytest.mark.examples
def test_the_slow_ones_agree_too_and_the_docs_show_todays_table(root):
    with checked_meanwhile(published_antennas()) as results:
        checks = list(results)
    for checked in checks:
        assert_as_expected(checked)
    page = (root / "docs/evidence.md").read_text("utf-8")
    assert [row for row in published_table(checks).rows if f"| {' | '.join(row)} |" not in page] == []
