"""Programs written for any release still run."""

import json

import pytest


@pytest.mark.parametrize("release", ["release_1", "release_1_1", "release_1_3", "release_1_4", "release_1_5"])
def test_names_arguments_and_flags(surface, root, release):
    for name, before in json.loads((root / "tests/data" / release / "surface.json").read_text()).items():
        now = surface[name]
        assert now[: len(before)] == before, name
        assert all(added.endswith("optional") for added in now[len(before) :]), name
