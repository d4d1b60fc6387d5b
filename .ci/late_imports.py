"""Refuse an import of our own code inside a function or a type-checking block, which would hide a circle."""

import ast
import sys
from pathlib import Path

PACKAGES = ("analytic", "nec_models", "comparisons", "reports", "darkspot")
# The commands and the packages' front doors load late, so that --help and pytest start at once.
MAY_LOAD_LATE = ("reports/commands/*.py", "reports/launch.py", "darkspot/*.py", "*/__init__.py")


def late_imports(file: Path) -> list[int]:
    """Their line numbers."""
    tree, lines = ast.parse(file.read_text("utf-8")), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom) and node not in tree.body:
            module = getattr(node, "module", None) or node.names[0].name
            if module.partition(".")[0] in PACKAGES:
                lines.append(node.lineno)
    return lines


files = [file for package in PACKAGES for file in sorted(Path(package).rglob("*.py"))]
places = [
    f"{file}:{line}: import this at the top of the file"
    for file in files
    if not any(map(file.match, MAY_LOAD_LATE))
    for line in late_imports(file)
]
sys.exit("\n".join(places) or 0)
