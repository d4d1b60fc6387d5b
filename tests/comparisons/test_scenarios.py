"""Scenarios as people type them, and one line for each kind of bad input."""

import pytest

from darkspot import InputError, Scenario, export, load

TOML = 'frequency = "900 MHz"\narm = "0.25λ"\nradius = "0.3 mm"\nspacing = "15 mm"\n'


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        *(("frequency", text, 9e8) for text in ("900MHz", "900 mhz", "0.9 GHz", "0,9GHz", "9e5 kHz", 9e8)),
        *(("arm", text, 0.25) for text in ("0.25λ", "1/4 wl", "λ/4", "25 cm", "250mm", "0,25 m", "0.25\u00a0m")),
        ("arm", "1 ft", 0.3048),
        ("arm", "10in", 0.254),
        *(("source_impedance", text, 50 + 10j) for text in ("50+j10", "50+10j ohm", "50 + j10 Ω", [50, 10])),
        ("source_impedance", "-j30", -30j),
        *(("aux_emf", text, -1j) for text in ("1@-90deg", "1 V @ −90°", "-j")),
        *(("tolerance", text, 0.05) for text in ("5%", "5 %", 0.05)),
        ("null_depth", "-30 dB", -30),
        ("conductivity", "58 MS/m", 5.8e7),
    ],
)
def test_typed_values(thin, key, typed, value):
    assert getattr(thin.replace(**{key: typed}), key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("key", "typed", "message"),
    [
        ("arm", "0.25", "arm = '0.25': no unit; use m"),
        ("arm", "1,250 m", "write 1.250 or 1250"),
        ("arm", "3 furlongs", "unknown unit"),
        ("arm", 0, "arm = 0 m: not positive"),
        ("radius", "-1 mm", "radius = '-1 mm': not positive"),
        ("spacing", float("nan"), "spacing = nan: not finite"),
        ("frequency", "inf MHz", "not finite"),
        ("arm", True, "not a number"),
        ("arm", "6 wl", "use 0.002 to 5"),
        ("spacing", "0.2 mm", "the wires touch; make it more than"),
        ("feed_gap", "0.3 m", "make it shorter than the shorter arm"),
        ("null_distance", "0.05 mm", "inside the auxiliary wire"),
        ("emf", 0, "nothing is driven"),
        ("source_impedance", -5, "resistance of zero or more"),
        ("tolerance", 20, "write '20 %'"),
        ("null_depth", 20, "a depth is negative"),
        ("kind", "loop", "use dipole or monopole"),
        ("spaceing", "1 m", "did you mean 'spacing'"),
        ("model", "os:system", "a scenario cannot name a model"),
    ],
)
def test_bad_values_name_the_cause(thin, key, typed, message):
    with pytest.raises(InputError, match=message):
        thin.replace(**{key: typed})


def test_a_missing_key_is_named():
    with pytest.raises(InputError, match="radius is missing"):
        Scenario(frequency=1e9, arm=0.1, spacing=0.01)


def test_wavelengths_are_those_of_the_medium():
    scenario = Scenario(frequency=299_792_458, permittivity=4, arm="0.25 wl", radius=1e-4, spacing=0.01)
    assert (scenario.arm, scenario.null_distance) == pytest.approx((0.125, 0.05))


def test_defaults_follow_their_leaders_but_not_the_frequency(thin):
    longer, detuned = thin.replace(arm=0.3), thin.replace(frequency=2e8)
    assert (longer.aux_arm, longer.feed_gap) == pytest.approx((0.3, 0.03))
    assert (detuned.arm, detuned.feed_gap, detuned.null_distance) == (thin.arm, thin.feed_gap, thin.null_distance)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_toml_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    scenario = load(tmp_path / "a.toml", spacing="2 cm")
    assert scenario.name == "a.toml"
    assert scenario.arm / scenario.wavelength == pytest.approx(0.25)
    assert scenario.spacing == 0.02


def test_toml_from_a_document_is_read_and_its_name_is_kept(tmp_path):
    typed = (
        'name = "“A”\u00a0– Joe’s"\n\u00a0null_depth\u00a0=\u00a0−30 # “deep\naux_arm = “2\u00a0cm”\nexpect = ‘fail’\n'
    )
    (tmp_path / "a.toml").write_text(typed + TOML, "utf-8")
    scenario = load(tmp_path / "a.toml", spacing="2 cm")
    assert scenario.name == "“A”\u00a0– Joe’s"
    assert scenario.null_depth == -30
    assert scenario.aux_arm == 0.02
    assert scenario.expect == "fail"


@pytest.mark.parametrize(
    ("text", "message"),
    [(TOML + "aux_arm = 0.2", "no unit"), (TOML + "aux_arm = 20 cm", "not valid TOML"), ("[pair]\n" + TOML, "table")],
)
def test_bad_toml(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        load(tmp_path / "a.toml")


def test_toml_round_trip_is_exact(thin, tmp_path):
    scenario = thin.replace(
        name='a "b" \\ é', aux_emf="0.3@17deg", source_impedance="1-j1e-7", tolerance="150%", arm=1 / 7
    )
    assert load(export(scenario, tmp_path / "a.toml")) == scenario


@pytest.mark.parametrize(
    ("typed", "key", "value"),
    [
        ({"arm": "90deg"}, "arm", 0.25),
        ({"spacing": "9°"}, "spacing", 0.025),
        ({"radius": "#12"}, "radius", 0.0808 * 0.0254 / 2),
        ({"diameter": "12 AWG"}, "radius", 0.0808 * 0.0254 / 2),
        ({"diameter": "1 mm"}, "aux_radius", 5e-4),
        ({"aux_diameter": 3e-3}, "aux_radius", 1.5e-3),
        ({"conductivity": "Aluminum"}, "conductivity", 3.7e7),
    ],
)
def test_what_people_type(thin, typed, key, value):
    assert getattr(thin.replace(**typed), key) == pytest.approx(value, rel=1e-3)


def test_a_diameter_overrides_a_files_radius_but_not_one_beside_it(root):
    assert load(root / "examples/handset_900mhz.toml", diameter="2 mm").radius == 0.001
    with pytest.raises(InputError, match="radius and diameter are both given"):
        load(root / "examples/handset_900mhz.toml", diameter="2 mm", radius="1 mm")
