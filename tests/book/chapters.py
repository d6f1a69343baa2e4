"""Run a page's cells in this process, on its own parameters or on others."""

import ast
import contextlib
import functools
import hashlib
import io
import os
import tempfile
from types import SimpleNamespace
from unittest import mock

import jupytext
import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
from matplotlib.layout_engine import ConstrainedLayoutEngine

from tools.book.notebooks import paths

_SCRATCH = tempfile.TemporaryDirectory()
FRONT_MATTER = """---
jupytext:
  text_representation:
    extension: .md
    format_name: myst
kernelspec:
  display_name: Python 3
  language: python
  name: python3
---"""


@functools.cache
def page_cells(name):
    return jupytext.read(paths(name)[0]).cells


@functools.cache
def stored(name):
    """The paired notebook, with its outputs. It is shared, so leave it as it is."""
    return nbformat.read(paths(name)[1], as_version=4)


def code_cells(name):
    return [cell for cell in page_cells(name) if cell.cell_type == "code"]


def prose(name):
    return "\n\n".join(cell.source for cell in page_cells(name) if cell.cell_type == "markdown")


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


@contextlib.contextmanager
def sandbox(folder):
    """Draw off screen, save into a folder, and leave matplotlib's settings alone."""
    plt.switch_backend("Agg")
    plt.close("all")  # another test may have left a figure
    with (
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, DEMOMIG_DOWNLOADS=folder),
        mock.patch.object(plt, "show", lambda: None),
        mock.patch.object(ConstrainedLayoutEngine, "execute"),  # half of a figure's time
        mpl.rc_context(),
    ):
        try:
            yield
        finally:
            plt.close("all")


def run_cell(source, names):
    """Run one cell, and return what it shows, as text. A figure gives its words and a digest."""
    tree = ast.parse(source)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    with contextlib.redirect_stdout(io.StringIO()) as shown:
        exec(compile(tree, "<cell>", "exec"), names)
        value = last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
        if value is not None:
            print(repr(value))
        for figure in map(plt.figure, plt.get_fignums()):
            figure.canvas.draw()
            print(*(text.get_text() for text in figure.findobj(mpl.text.Text)), sep=" | ")
            print(hashlib.sha256(figure.canvas.buffer_rgba()).hexdigest())
            plt.close(figure)
    return shown.getvalue()


def run_cells(name, names, parameters):
    outputs = []
    for cell in code_cells(name):
        outputs.append(run_cell(cell.source, names))
        if tagged(cell, "parameters"):
            own = {}
            exec(cell.source, dict(names), own)
            assert parameters.keys() <= own.keys(), f"{name} has only the parameters {list(own)}"
            names.update(parameters)
    return outputs


def run(name, **parameters):
    """Run a page, and return its variables. ``shown`` is everything that its cells display.

    Give files by their full paths. Without parameters the result is shared, so leave it as it is.
    """
    done = _execute(name, parameters) if parameters else as_published(name)
    return SimpleNamespace(**done.names | {"shown": "\n".join(done.outputs)})


def _execute(name, parameters):
    names, folder = {"__name__": "__main__"}, tempfile.mkdtemp(dir=_SCRATCH.name)
    with sandbox(folder):
        outputs = run_cells(name, names, parameters)
    return SimpleNamespace(names=names, outputs=outputs, folder=folder)


@functools.cache
def as_published(name):
    """Run a page once on its own parameters, for its own tests and the general ones."""
    return _execute(name, {})
