"""A Sphinx extension: write the pages on several cores, and without scripts that they never use.

They are still read on one, since a parallel read misses a label that two pages both define.
"""

import os
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def use_cores(app: Sphinx, env: BuildEnvironment) -> None:
    if app.builder.format == "html":
        app.parallel = min(4, os.cpu_count() or 1) + 1  # One of them only hands out the pages.


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's settings twice, which a browser reports as an error."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}"]


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("env-updated", use_cores)
