"""The study's scenarios. They are the files in scenarios/, which are also our own regression tests."""

from pathlib import Path

from comparisons.inputs.loading import load_pair
from comparisons.inputs.scenario import Scenario

_FOLDER = Path(__file__).with_name("scenarios")


def built_in() -> dict[str, Scenario]:
    """By the file's name without its number: "thin" is the base of every sweep."""
    files = sorted(_FOLDER.glob("*.darkspot.toml"))
    return {file.name.partition("_")[2].removesuffix(".darkspot.toml"): load_pair(file, "the study") for file in files}
