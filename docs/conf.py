"""Sphinx's settings. `make docs` builds the site, which loads nothing from the network."""

from importlib.metadata import version as version_of

project = "tailwatch"
release = version_of("tailwatch")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# Headings get the anchors that GitHub gives them, so one link works in both places.
myst_heading_anchors = 4
# Docstrings mark code with single backticks, as the pages do.
default_role = "code"
# It would turn the -- of an option into a dash.
smartquotes = False

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
# Spelled out, an alias such as ArrayLike takes three lines. The docstrings say what each takes.
autodoc_typehints = "none"
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "tailwatch"
html_show_copyright = False
html_copy_source = False


def setup(app):
    """Pygments has no lexer for CSV, so those examples are shown as plain text."""
    from pygments.lexers.special import TextLexer

    app.add_lexer("csv", TextLexer)
