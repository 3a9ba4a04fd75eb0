"""Sphinx's settings. Its source folder is the whole project, so a link means the same as in the plain files."""

import os
import sys
from pathlib import Path

from salmon_abm.version import __version__

sys.path.insert(0, str(Path(__file__).parent))

project = "salmon-abm"
release = __version__
copyright = "The salmon-abm maintainers. MIT licence"

extensions = ["myst_nb", "sphinx_copybutton", "plain_markdown", "equations"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "notebooks/*.ipynb", "*/README.md", "CONTRIBUTING.md", "CHANGELOG.md"]
exclude_patterns = [".*", "build", "results"]

# A cache of outputs would not notice a change to the model.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600
nb_merge_streams = True
# A lesson may call the salmon-abm command, and make does not activate the environment.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = False  # so that two prices in a sentence are not an equation
myst_heading_anchors = 4
smartquotes_action = "q"  # curl quotes, but leave the two hyphens of an option alone
highlight_language = "text"

html_theme = "furo"
html_title = "salmon-abm"
html_static_path = ["static"]
html_extra_path = ["top"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_use_index = False
html_show_search_summary = False  # a page opened from disk may not fetch another
html_theme_options = {
    "light_css_variables": {"color-brand-primary": "#00659e", "color-brand-content": "#00659e"},
    "dark_css_variables": {"color-brand-primary": "#56b4e9", "color-brand-content": "#56b4e9"},
}
copybutton_selector = ", ".join(f".highlight-{kind} pre" for kind in ("sh", "bash", "bat", "python", "toml", "csv"))
