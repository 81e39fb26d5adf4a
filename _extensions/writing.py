"""A Sphinx extension: write the pages on several cores.

They are still read on one, since a parallel read misses a label that two pages both define.
"""

import os

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment


def use_cores(app: Sphinx, env: BuildEnvironment) -> None:
    if app.builder.format == "html":
        app.parallel = min(4, os.cpu_count() or 1) + 1  # One of them only hands out the pages.


def setup(app: Sphinx) -> None:
    app.connect("env-updated", use_cores)
