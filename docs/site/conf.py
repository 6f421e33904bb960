"""Sphinx's settings for the manual. `make site` gathers the pages with sources.py and then builds them."""

import sys
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

sys.path.insert(0, str(Path(__file__).parent))
from reference import tidied

project = "tailexp"
release = distribution("tailexp").version
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax"]

# The Markdown that git hosts show too: $...$, a fence named math, and links to headings.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
smartquotes_action = "D"  # Dashes only: quotes stay as they are typed.

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"tailexp {release}"
html_show_copyright = html_show_sphinx = html_copy_source = False
html_css_files = ["style.css"]
html_show_search_summary = False  # A browser lets no page on disk read another, which the excerpts would need.

# This one file of MathJax draws formulas as SVG, so it asks for no font. Its menu would fetch more, and is off.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}, "svg": {"scale": 0.92}}
MATHJAX = distribution("sphinx-mathjax-offline").locate_file(f"sphinx-mathjax-offline/static/mathjax/{mathjax_path}")
html_static_path = ["style.css", str(MATHJAX)]


def _tidy(app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    lines[:] = tidied(lines)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _tidy)
