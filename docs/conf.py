"""Sphinx's settings for the manual. scripts/docs builds it."""

from typing import Any

from sphinx.application import Sphinx

from fuzzytorch import __version__

project = html_title = "fuzzytorch"
release = __version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    # It copies MathJax into the site, so that equations need no network.
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]

# The pages are written so that they also read well on a git host: $...$ and ```math, and plain relative links.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "inherited-members": "Module,BaseEstimator,Callback,Optimizer"}
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
autodoc_preserve_defaults = True
napoleon_custom_sections = ["Shape"]
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"
python_maximum_signature_line_length = 100

html_theme = "furo"
html_show_copyright = False
html_show_sourcelink = False


def _skip_foreign(app: Sphinx, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """Leave out what our classes inherit from torch, Lightning and scikit-learn, whose own docs describe it."""
    defined_in = getattr(getattr(member, "fget", member), "__module__", None) or ""
    return True if what == "class" and not defined_in.startswith("fuzzytorch") else None


def _link_to_the_home_page(app: Sphinx, page: str, source: list[str]) -> None:
    """The site's home page is the README."""
    source[0] = source[0].replace("](../README.md", "](index.md")


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", _skip_foreign)
    app.connect("source-read", _link_to_the_home_page)
