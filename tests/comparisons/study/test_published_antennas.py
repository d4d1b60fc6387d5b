"""Our converged values against measurements, NEC-4 and NEC-5."""

from collections import defaultdict

import pytest

from comparisons.study.verification import check_published, checked_meanwhile, published_antennas
from reports.text.study_text import published_table


def assert_as_expected(checked):
    """An outlier must still be one, or its remark is out of date."""
    published = checked.published
    assert checked.distance <= published.tolerance, published.name
    assert not published.outlier or checked.distance > 2 * checked.uncertainty, published.name


def two_of_each_source():
    by_source = defaultdict(list)
    for published in published_antennas():
        if published.is_quick:
            by_source[published.source].append(published)
    return [published for alike in by_source.values() for published in alike[:2]]


@pytest.mark.parametrize("published", two_of_each_source(), ids=lambda published: published.name)
def test_it_agrees_with_its_source(published):
    assert_as_expected(check_published(published))


@pytest.mark.slow
def test_all_agree_and_the_docs_show_todays_table(root):
    with checked_meanwhile(published_antennas()) as results:
        checks = list(results)
    for checked in checks:
        assert_as_expected(checked)
    page = (root / "docs/evidence.md").read_text("utf-8")
    assert [row for row in published_table(checks).rows if f"| {' | '.join(row)} |" not in page] == []
