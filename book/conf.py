"""Sphinx's settings. Nothing here may make a page ask the network for anything."""

import re
from typing import Any

from docutils import nodes

project = html_title = "structda"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]
exclude_patterns = ["static", "notebooks/*/*.ipynb"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = nb_code_prompt_hide = "Code"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
highlight_language = "text"

default_role = "literal"
add_module_names = False
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
napoleon_use_param = False  # these two allow one entry for several names, as in "mean, std: ..."
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {
    "use_download_button": False,
    "show_toc_level": 2,
    "navbar_persistent": [],
    "footer_content_items": [],
}
html_context = {"default_mode": "light"}
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = [("book.js", {"defer": "defer"})]
html_copy_source = html_show_copyright = False


def as_plain_text(app: Any, what: str, name: str, thing: Any, options: Any, lines: Any) -> None:
    """In our docstrings, bars and stars are mathematics, and never markup."""
    for i, line in enumerate(lines):
        lines[i] = re.sub(r"`[^`]*`|([|*])", lambda m: rf"\{m[1]}" if m[1] else m[0], line)


def equations_as_written(app: Any, document: Any) -> None:
    """Sphinx would wrap an equation of several lines in an environment that forbids its number."""
    for block in list(document.findall(nodes.math_block)):
        block[:] = [nodes.Text(rf"\[{block.astext()}\]")]
        block["no-wrap"] = block["nowrap"] = True


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.connect("autodoc-process-docstring", as_plain_text, priority=400)
    app.connect("doctree-read", equations_as_written)
