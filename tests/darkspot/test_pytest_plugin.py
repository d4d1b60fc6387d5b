"""The pytest plugin, in a user's project."""

import json
import shutil

import pytest

SCENARIO = 'frequency = "300 MHz"\narm = "0.2 wl"\nradius = "0.1 mm"\nspacing = "2 cm"\n'


@pytest.fixture
def project(pytester):
    (pytester.path / "pair.darkspot.toml").write_text(SCENARIO)
    return pytester


@pytest.fixture
def baseline(project):
    project.runpytest("--darkspot-update").assert_outcomes(passed=1)
    return project.path / "pair.darkspot.json"


def assert_fails_with(result, *patterns):
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(list(patterns))


def test_a_missing_baseline_fails_with_the_command_that_creates_it(project):
    assert_fails_with(project.runpytest(), "*pytest --darkspot-update pair.darkspot.toml")


@pytest.mark.parametrize("source", ["nec", "folded"])
def test_drift_fails_with_what_moved(project, baseline, source):
    project.runpytest().assert_outcomes(passed=1)
    stored = json.loads(baseline.read_text())
    stored["values"][source]["z12"][0] += 1
    stored["verdicts"]["galerkin"] = "fail"
    baseline.write_text(json.dumps(stored))
    assert_fails_with(project.runpytest(), "galerkin verdict*fail*pass*changed", f"{source} z12*1.8? %")


@pytest.mark.parametrize(
    ("content", "named"),
    [('{"format_version": 1', "*damaged*"), ("[]", "*damaged*"), ('{"format_version": 2}', "*newer*")],
)
def test_a_damaged_or_newer_baseline_is_named_and_left(project, content, named):
    path = project.path / "pair.darkspot.json"
    path.write_text(content)
    assert_fails_with(project.runpytest("--darkspot-update"), named)
    assert path.read_text() == content


def test_a_known_breakdown_can_be_pinned(project):
    broken = SCENARIO.replace("0.2 wl", "0.45 wl")
    (project.path / "pair.darkspot.toml").write_text(broken)
    assert_fails_with(project.runpytest("--darkspot-update"), "The verdict is fail, not pass*")
    (project.path / "pair.darkspot.toml").write_text(broken + 'expect = "fail"')
    project.runpytest().assert_outcomes(passed=1)


def test_it_works_under_xdist_and_loads_nothing_heavy_until_used(project):
    shutil.copy(project.path / "pair.darkspot.toml", project.path / "other.darkspot.toml")
    project.makeconftest(
        "import sys\ndef pytest_collection_finish():\n"
        "    assert not {'numpy', 'scipy', 'pandas', 'matplotlib', 'PyNEC'} & set(sys.modules)"
    )
    project.runpytest_subprocess("-n2", "--darkspot-update").assert_outcomes(passed=2)
    assert len(list(project.path.glob("*.darkspot.json"))) == 2


@pytest.mark.parametrize(
    ("release", "change", "passes"), [("1.1.0", 1.002, True), ("1.1.0", 1.1, False), (None, 1.002, False)]
)
def test_only_an_earlier_releases_values_may_move_within_their_uncertainty(project, baseline, release, change, passes):
    stored = json.loads(baseline.read_text())
    stored["darkspot_version"] = release or stored["darkspot_version"]
    stored["values"]["nec"]["z11"][1] *= change
    baseline.write_text(json.dumps(stored))
    project.runpytest().assert_outcomes(passed=passes, failed=not passes)


@pytest.mark.parametrize(("verdict", "passes"), [("inconclusive", True), ("fail", False)])
def test_an_earlier_release_may_have_withheld_a_verdict_but_not_reversed_it(project, baseline, verdict, passes):
    recorded = baseline.read_text()
    stored = json.loads(baseline.read_text())
    del stored["darkspot_version"]
    stored["verdicts"]["galerkin"] = verdict
    baseline.write_text(json.dumps(stored))
    result = project.runpytest()
    result.assert_outcomes(passed=passes, failed=not passes)
    assert ("darkspot's version changed from 1.0.0" in result.stdout.str()) != passes
    project.runpytest("--darkspot-update").assert_outcomes(passed=1)
    assert baseline.read_text() == recorded


def test_a_deck_is_a_test_with_a_baseline(pytester, root):
    deck = pytester.path / "v.darkspot.nec"
    text = (root / "examples/folded_dipole.nec").read_text()
    deck.write_text(text)
    pytester.runpytest("--darkspot-update").assert_outcomes(passed=1)
    deck.write_text(f"CM Only a comment is new.\n{text}")
    pytester.runpytest().assert_outcomes(passed=1)
    assert_fails_with(
        pytester.runpytest("--darkspot-model=folded"), '*put CM darkspot expect = "fail" in v.darkspot.nec.'
    )
    deck.write_text(f'CM darkspot expect = "fail"\n{text}')
    pytester.runpytest("--darkspot-model=folded").assert_outcomes(passed=1)
    deck.write_text(text.replace("other=1mm", "other=1.001mm").replace("0.475", "0.476"))
    assert_fails_with(pytester.runpytest(), "scenario wire_length_m*changed", "nec zin1*%")


def test_a_project_with_its_own_comparisons_package_runs_and_is_told_of_the_clash(project):
    project.mkpydir("comparisons")
    project.makeconftest("")
    project.makepyfile(test_own="import comparisons\ndef test_it(): assert not hasattr(comparisons, 'compare')")
    result = project.runpytest_subprocess()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["darkspot needs its own package 'comparisons', but here that name means *"])
