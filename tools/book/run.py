"""A Sphinx extension that runs the pages on every core, and notices a figure that is not drawn.

Sphinx shares out work by forking, so on Windows the pages run one after another.
"""

import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import sphinx.builders
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxParallelError
from sphinx.util import logging

from tools.book.cells import missing_figures
from tools.book.downloads import executed_notebook
from tools.book.kernels import COLLECT_AFTER, FORKING, fork_server, use_provisioner
from tools.book.notebooks import CORES

# These keep nothing that the HTML needs while pages are read, but do not say so.
UNDECLARED = {"sphinx-mathjax-offline", "sphinx_jupyterbook_latex", "sphinx_multitoc_numbering"}


def use_cores(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    """Turn on Sphinx's parallel build, which jupyter-book does not offer, longest page first."""
    app.parallel = CORES if os.name == "posix" and not app.config.only_page else 1
    if FORKING:
        fork_server()  # now, so that Sphinx's processes share it
    for name in UNDECLARED & set(app.extensions):
        app.extensions[name].parallel_read_safe = True
    pages.sort(key=lambda page: Path(env.doc2path(page)).stat().st_size, reverse=True)
    pages[app.parallel :] = reversed(pages[app.parallel :])  # those that wait start from the end


def one_by_one(pages: Sequence[str], _cores: int) -> list[list[str]]:
    """Hand out single pages. Sphinx's own batches would leave a core idle."""
    return [[page] for page in pages]


def check_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Warn, which fails the build, of a caption with no picture or a cell that did not run."""
    if (notebook := executed_notebook(app)) is None:
        return
    faults = missing_figures(notebook)
    if any(c.cell_type == "code" and c.source and not c.execution_count for c in notebook.cells):
        faults.append("the last cell is tagged remove-cell, so it did not run; use remove-input")
    for fault in faults:
        logging.getLogger(__name__).warning(fault, location=app.env.docname)


def show_error(app: Sphinx, error: Exception | None) -> None:
    """Print the traceback of a cell that failed in another process."""
    if isinstance(error, SphinxParallelError):
        print(error.traceback, file=sys.stderr)


def setup(app: Sphinx) -> dict[str, bool]:
    """Connect the steps."""
    use_provisioner()
    gc.set_threshold(COLLECT_AFTER)
    sphinx.builders.make_chunks = one_by_one  # type: ignore[assignment]
    app.connect("env-before-read-docs", use_cores)
    app.connect("doctree-read", check_cells)
    app.connect("build-finished", show_error)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
