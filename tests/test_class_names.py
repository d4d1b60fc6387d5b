"""A class's name says which class it is, wherever a reader meets it."""

import re
from collections import defaultdict

PACKAGES = ("analytic", "nec_models", "comparisons", "reports", "darkspot")


def test_no_two_classes_share_a_name(root):
    places = defaultdict(list)
    for package in PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            for name in re.findall(r"(?m)^ *class (\w+)[(:\[]", path.read_text("utf-8")):
                places[name].append(path.relative_to(root).as_posix())
    assert "Scenario" in places
    assert {name: where for name, where in places.items() if len(where) > 1} == {}
