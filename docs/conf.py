"""How Sphinx builds the manual as a site. Neither the build nor the site needs a network."""

from jsshybrid import __version__

project = "jsshybrid"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc"]

# Headings get GitHub's anchors, so one link serves both.
myst_heading_anchors = 4

# Docstrings mark code with single backticks.
default_role = "literal"
autodoc_member_order = "bysource"
# Aliases such as ArrayLike would unfold into several lines each.
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
