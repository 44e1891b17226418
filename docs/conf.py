"""The manual as a Sphinx site: sphinx-build -W docs docs/_build/html"""

import sys
from pathlib import Path

import pushtasep

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "pushtasep"
release = pushtasep.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "site_pages"]
exclude_patterns = ["_build", "_site"]

# The same formulas and anchors as a repository's Markdown viewer has.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

# A notebook runs when its code changes, and an error or a warning in it fails the build.
nb_execution_mode = "cache"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 600  # seconds for a cell, which may have to compile the kernels
nb_output_stderr = "warn"
nb_merge_streams = True

smartquotes = False  # quotes and dashes are often to be typed
default_role = "py:obj"
autodoc_typehints = "none"  # a docstring says in words what an argument takes
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"pushtasep {release}"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
templates_path = ["_site/templates"]
html_sidebars = {"**": ["contents"]}
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": ["page-toc"],
    "show_toc_level": 2,
}
