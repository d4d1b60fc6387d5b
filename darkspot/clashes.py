"""The check that a user's own project does not hide one of our four inner packages, whose names are common."""

import sys
from importlib.util import find_spec
from pathlib import Path

_INNER_PACKAGES = ("analytic", "comparisons", "nec_models", "reports")


def name_clash_message() -> str:
    """Return a message if an inner package's name leads to somebody else's code, or else "". Nothing is imported."""
    our_folder = Path(__file__).resolve().parents[1]
    for name in _INNER_PACKAGES:
        spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        origin = Path(spec.origin).resolve() if spec and spec.origin else None
        if origin != our_folder / name / "__init__.py":
            return (
                f"darkspot needs its own package {name!r}, but here that name means {origin or 'another module'}; "
                "rename that, or run darkspot from a folder that does not have it on the path"
            )
    return ""
