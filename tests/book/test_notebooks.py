"""The pairs of pages and notebooks. nbval itself passes a notebook that was never run."""

import os
import re
import subprocess
import sys

import nbformat
import pytest
from ruff.__main__ import find_ruff_bin

from tests.book.chapters import code_cells, page_cells, stored, tagged
from tools.book import forking, kernels
from tools.book.cells import CAPTION, cells, missing_figures
from tools.book.notebooks import ROOT, execute, pair_names, paths
from tools.book.standalone import without_solutions

NAMES = pair_names()
ADVICE = "run make notebooks"


@pytest.mark.parametrize("name", NAMES)
def test_the_pair_has_not_drifted(name):
    page, paired = paths(name)
    assert page.exists() and paired.exists(), ADVICE
    assert cells(nbformat.NotebookNode(cells=page_cells(name))) == cells(stored(name)), ADVICE


@pytest.mark.parametrize("name", NAMES)
def test_the_notebook_was_executed_in_order(name):
    code = [cell for cell in stored(name).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1)), ADVICE


@pytest.mark.parametrize("name", NAMES)
def test_the_outputs_are_fit_to_publish(name):
    paired = paths(name)[1]
    assert f"{ROOT}/" not in paired.read_text(encoding="utf-8")
    assert re.search(rf"book/{name}\b", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    notebook = stored(name)
    assert missing_figures(notebook) == []
    for cell, following in zip(notebook.cells, [*notebook.cells[1:], None], strict=True):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            options = cell.metadata.get("mystnb", {})
            assert options["image"]["alt"]
            assert "figure" in options or following.source.startswith(CAPTION)


def test_a_readers_own_kernel_draws_the_figures_under_agg(monkeypatch):
    monkeypatch.setattr(kernels, "INLINE", {"MPLBACKEND": "Agg"})
    monkeypatch.setattr(kernels, "FORKING", False)
    draw = "import matplotlib.pyplot as plt\nplt.plot([0, 1])\nplt.show()"
    style = "from demomig import plots\nplt.close()\nplots.use_style()"
    notebook = nbformat.v4.new_notebook()
    for name, source in (("before", draw), ("", style), ("after", draw)):
        options = {"mystnb": {"figure": {"caption": name}}}
        notebook.cells.append(nbformat.v4.new_code_cell(source, metadata=options))
    execute(notebook)
    assert missing_figures(notebook) == ["a cell drew no figure for: before"]


@pytest.mark.parametrize("name", NAMES)
def test_the_visible_code_needs_no_hidden_cell_and_no_solution(name):
    assert not any(tagged(cell, "remove-cell") for cell in code_cells(name)), "it would not run"
    unsolved = without_solutions(nbformat.NotebookNode(cells=page_cells(name))).cells
    for kept in (
        [cell for cell in code_cells(name) if not tagged(cell, "remove-input")],
        [cell for cell in unsolved if cell.cell_type == "code"],
    ):
        code = "\n".join(cell.source for cell in kept)
        command = find_ruff_bin(), "check", "--isolated", "--select=F821", "-"
        done = subprocess.run(command, input=code, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout


@pytest.mark.skipif(not kernels.FORKING, reason="kernels are forked only on Linux")
def test_a_forked_kernel_does_not_outlive_the_process_that_asked_for_it(tmp_path):
    command = [sys.executable, forking.__file__, "stand_in", kernels.fork_server()]
    orphan = os.environ | {"JPY_PARENT_PID": "0"}
    done = subprocess.run([*command, "-f", tmp_path / "kernel.json"], env=orphan, timeout=60)
    assert done.returncode == 0
