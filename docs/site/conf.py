"""Sphinx settings for the book. tools/build_site.py gathers its pages and runs Sphinx."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.append(str(Path(__file__).parent / "extensions"))

project = "gfemcore"
release = metadata.version("gfemcore")

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
extensions += ["book_markup", "book_search"]
nb_execution_mode = "off"  # the book shows the stored outputs, which nbval checks
nb_render_markdown_format = "myst"  # an output may have formulas too
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_heading_slug_func = "book_markup.jupyter_anchor"
suppress_warnings = ["myst.xref_missing"]  # MyST knows no <a id="...">; build_site.py checks the finished links
mathjax_options = {"async": "async"}  # a deferred script would delay the jump to a link's target until it has loaded
default_role = "code"  # for `backticks` in docstrings
autodoc_typehints = "none"
napoleon_use_ivar = True
autodoc_member_order = "bysource"

templates_path = ["templates"]
html_theme = "furo"
html_title = "gfemcore"
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = ["book.js"]
html_show_copyright = False
html_copy_source = False
