"""How Sphinx builds the manual: the Markdown pages, and a reference from the docstrings and from click."""

from importlib.metadata import version as installed_version

project = "darkspot"
version = release = installed_version("darkspot")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon", "sphinx_click"]

myst_heading_anchors = 3  # So that a link to a heading is spelt as it is for plain Markdown.
smartquotes = False  # Sphinx would turn the two hyphens of a flag into a dash.
default_role = "literal"

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # Most annotations are internal aliases, and the docstrings say what may be given.
autodoc_preserve_defaults = True
autosummary_generate = False
napoleon_google_docstring = False
napoleon_attr_annotations = False
napoleon_use_rtype = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"darkspot {release}"
html_show_copyright = False
html_show_sourcelink = False
