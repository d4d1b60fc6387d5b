"""Refuse an import of our own code inside a function or a type-checking block, which would hide a circle."""

import ast
import sys
from pathlib import Path

PACKAGES = ("analytic", "nec_models", "comparisons", "reports", "darkspot")
# The commands and the packages' front doors load late, so that --help and pytest start at once.
MAY_LOAD_LATE = ("reports/commands/*.py", "reports/launch.py", "darkspot/*.py", "*/__init__.py")


def late_import_lines(file: Path) -> list[int]:
    """Return the line numbers at which a file imports our own code anywhere but at its top level."""
    tree = ast.parse(file.read_text("utf-8"))
    lines = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom) and node not in tree.body:
            module = getattr(node, "module", None) or node.names[0].name
            package, _, _ = module.partition(".")
            if package in PACKAGES:
                lines.append(node.lineno)
    return lines


complaints = []
for package in PACKAGES:
    for file in sorted(Path(package).rglob("*.py")):
        if not any(file.match(pattern) for pattern in MAY_LOAD_LATE):
            complaints += [f"{file}:{line}: import this at the top of the file" for line in late_import_lines(file)]
sys.exit("\n".join(complaints) or 0)
