"""Sphinx's settings for the manual. scripts/docs builds it."""

import importlib
import pkgutil
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import fuzzytorch

project = html_title = "fuzzytorch"
release = fuzzytorch.__version__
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
html_static_path = html_css_files = ["site.css"]
# A browser refuses to fetch the excerpts for a site that is opened from disk.
html_show_search_summary = False
html_show_copyright = False
html_show_sourcelink = False


def _skip_foreign(app: Sphinx, what: str, name: str, member: Any, skip: bool, options: Any) -> bool | None:
    """Leave out what our classes inherit from torch, Lightning and scikit-learn, whose own docs describe it."""
    defined_in = getattr(getattr(member, "fget", member), "__module__", None) or ""
    return True if what == "class" and not defined_in.startswith("fuzzytorch") else None


def _link_to_the_home_page(app: Sphinx, page: str, source: list[str]) -> None:
    """The site's home page is the README."""
    source[0] = source[0].replace("](../README.md", "](index.md")


def _warn_of_missing_names(app: Sphinx, environment: BuildEnvironment) -> None:
    """autodoc silently passes over a name that has no docstring, or that is imported only on first use."""
    packages = [one.name for one in pkgutil.iter_modules(fuzzytorch.__path__, "fuzzytorch.") if one.ispkg]
    described = environment.domains.python_domain.objects
    for package in ("fuzzytorch", *packages):
        for name in getattr(importlib.import_module(package), "__all__", ()):
            if f"{package}.{name}" not in described and name != "__version__":
                logging.getLogger(__name__).warning("%s.%s is not in the API reference", package, name)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", _skip_foreign)
    app.connect("source-read", _link_to_the_home_page)
    app.connect("env-check-consistency", _warn_of_missing_names)
