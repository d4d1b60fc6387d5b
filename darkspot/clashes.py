"""Our four inner packages have common names, which a user's own project may have too."""

import sys
from importlib.util import find_spec
from pathlib import Path

_INNER = ("analytic", "comparisons", "nec_models", "reports")


def clash() -> str:
    """A message if one of those names leads to somebody else's code. Nothing is imported."""
    ours = Path(__file__).resolve().parents[1]
    for name in _INNER:
        spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        found = Path(spec.origin).resolve() if spec and spec.origin else None
        if found != ours / name / "__init__.py":
            return (
                f"darkspot needs its own package {name!r}, but here that name means {found or 'another module'}; "
                "rename that, or run darkspot from a folder that does not have it on the path"
            )
    return ""
