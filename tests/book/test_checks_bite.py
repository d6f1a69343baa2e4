"""Plant each fault in a small copy of the project, and see the real checks catch it.

A build takes seconds, so one run carries several faults, and each must be named in its output.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from tests.audit.manual import blocks, write_files
from tests.book.chapters import FRONT_MATTER
from tools.book import kernels
from tools.book.address import WHEEL
from tools.book.notebooks import ROOT, paths, refresh
from tools.book.page import outline

BIN = Path(sys.executable).parent
HEADER = f"{FRONT_MATTER}\n"
LIGHT = f"{HEADER}\n# Trial\n\n```{{code-cell}} ipython3\n6 * 7\n```\n\nShe lives at home.\n"
FIGURE = """
```{code-cell} ipython3
---
mystnb:
  figure: {caption: A line.}
  image: {alt: It rises.}
---
import matplotlib.pyplot as plt

plt.plot([0, 1])
plt.show()
```
"""
PAGE = f"""{HEADER}
# Trial

```{{code-cell}} ipython3
import demomig as dm
from demomig import planted

years = f"{{planted.years():.1f}}"
years
```

She lives {{eval}}`years` years at home.

```{{code-cell}} ipython3
men = f"{{dm.datasets.canada_probabilities('male')[0]:.1f}}"
men
```

A boy's chance is {{eval}}`men`.
{FIGURE}"""
GENERATED = """
```{code-cell} ipython3
from demomig import report
from demomig.display import Html

display(report.scorecard(dm.audit_claims(), {}))
display(*(report.errata(dm.audit(), kind) for kind in ("grave", "slight")))
Html('<a href="atlantis.ipynb#atlantis-mean">In HTML</a>', "")
```

[A script](../tools/data/recorded/__init__.py), in [the repository](../README.md).
"""
FORMULA = "demomig/planted.py", "return 70.6", "return 61.20"
ADDRESSES = {"BOOK_URL": "https://book.test/b", "REPOSITORY_URL": "https://github.com/some/where"}
DATUM = "data/inputs/canada_life_table.csv", "\nmale,0,0.0", "\nmale,0,0.5"
COPIED = [
    "pyproject.toml",
    "conftest.py",
    "_config.yml",
    "book/references.bib",
    "tools/__init__.py",
    "tools/data/recorded/__init__.py",
    "tests/nbval.cfg",
    "tests/book/chapters.py",
    "tests/book/test_notebooks.py",
]
PLAIN = ["a", "b", "c", "verdicts"]  # Sphinx works in parallel only on six pages or more


def run(project, *command, **addresses):
    """Run as on a server, where matplotlib is told that there is no screen."""
    if kernels.FORKING:
        kernels.fork_server()  # for every command to share
    environment = os.environ | {"PYTHONPATH": str(project), "NO_COLOR": "1", "MPLBACKEND": "Agg"}
    environment |= dict.fromkeys(ADDRESSES, "") | addresses
    done = subprocess.run(
        command, cwd=project, env=environment, capture_output=True, encoding="utf-8"
    )
    return done.returncode, done.stdout + done.stderr


def build(project, **addresses):
    """Run the very command that the Makefile gives."""
    line = re.search(r"jupyter-book (build .*)", (ROOT / "Makefile").read_text(encoding="utf-8"))
    return run(project, BIN / "jupyter-book", *line[1].split(), **addresses)


def edit(project, file, old, new):
    text = (project / file).read_text(encoding="utf-8")
    assert old in text
    (project / file).write_text(text.replace(old, new), encoding="utf-8")


def write_pages(project, **pages):
    pages |= {name: f"({name}-top)=\n# Page {name}\n" for name in PLAIN}
    for name, text in pages.items():
        (project / f"book/{name}.md").write_text(text, encoding="utf-8")
    others = sorted({page.stem for page in (project / "book").glob("*.md")} - {"trial"})
    chapters = "".join(f"- file: book/{name}\n" for name in others)
    (project / "_toc.yml").write_text(f"format: jb-book\nroot: book/trial\nchapters:\n{chapters}")


def html(project, page, folder="_build"):
    return (project / folder / f"html/book/{page}.html").read_text(encoding="utf-8")


def built(project, page, folder="_build"):
    return re.sub("<(?!img)[^>]+>", "", html(project, page, folder))


def add_the_manuals_paper(project):
    write_files(project)
    for line in blocks("bash")[1].splitlines():
        command, source, target = shlex.split(line)
        assert command == "mv"
        shutil.move(project / source, project / target)


@pytest.fixture
def project(tmp_path):
    """The package and the tools, without the five studies and their stored tables' scripts."""
    for folder in ("demomig", "data", "tools/book", "book/_static", "book/_templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for study in (tmp_path / "demomig/studies").glob("*/claims.py"):
        shutil.rmtree(study.parent)
    (tmp_path / "notebooks").mkdir()
    (tmp_path / FORMULA[0]).write_text(f"def years():\n    {FORMULA[1]}\n")
    for file in COPIED:
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, tmp_path / file)
    return tmp_path


def test_the_tests_catch_a_changed_formula_and_a_spoiled_pair(project, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("PYTHONPATH", str(project))
    write_pages(project, trial=PAGE, drifted=LIGHT, blank=LIGHT)
    for name in ("trial", "drifted"):
        refresh(name, root=project)
    blank = nbformat.read(paths("trial", project)[1], 4)
    blank.cells = [blank.cells[-1] | {"source": "pass", "outputs": [], "execution_count": None}]
    nbformat.write(nbformat.from_dict(blank), paths("blank", project)[1])
    edit(project, "book/drifted.md", "She lives", "He lives")
    edit(project, *FORMULA)
    chosen = "tests", "notebooks/trial.ipynb", "-k", "not under_agg"
    status, output = run(project, sys.executable, "-m", "pytest", *chosen)
    assert status == 1 and "'70.6'" in output
    assert sorted(re.findall(r"^FAILED \S+::(\S+(?: \d)?)", output, flags=re.MULTILINE)) == [
        "Cell 0",
        "test_the_notebook_was_executed_in_order[blank]",
        "test_the_outputs_are_fit_to_publish[blank]",
        "test_the_pair_has_not_drifted[blank]",
        "test_the_pair_has_not_drifted[drifted]",
    ]


def test_the_manuals_paper_builds_and_a_rebuild_runs_afresh_and_names_each_fault(project):
    add_the_manuals_paper(project)
    write_pages(project, trial=PAGE + GENERATED)
    status, output = build(project, **ADDRESSES)
    assert status == 0, output
    for link in (
        'atlantis.html#atlantis-mean">In HTML',
        "../_modules/tools/data/recorded.html",
        'https://github.com/some/where">the repository',
        "https://mybinder.org/v2/gh/some/where/main?urlpath=lab/tree/notebooks/trial.ipynb",
    ):
        assert f'href="{link}' in html(project, "trial")
    first = nbformat.read(project / "_build/html/book/trial.ipynb", 4).cells[0]
    assert f"https://book.test/b/book/{WHEEL}" in first.source
    assert "a stay of 100.0 years" in built(project, "atlantis")
    page = html(project, "atlantis-audit")
    assert 'href="atlantis.html#atlantis-mean"' in page
    assert 'href="../_modules/demomig/studies/atlantis.html#mean_stay"' in page
    source = project / "_build/html/_modules/demomig/studies/atlantis.html"
    assert 'id="mean_stay"' in source.read_text(encoding="utf-8")
    for text in ("How long do people stay?", "No cause was found.", '<img alt="It rises."'):
        assert text in built(project, "trial")
    assert "lives 70.6 years" in built(project, "trial")
    assert "chance is 0.0." in built(project, "trial")

    edit(project, *FORMULA)
    edit(project, *DATUM)  # trial.md itself is as it was
    write_pages(
        project,
        atlantis=LIGHT.replace("6 * 7", "import warnings; warnings.warn('Too old')")
        + "\n(atlantis-mean)=\n## Stay\n\n[Lost](#nowhere)\n"
        + '\nIts <a href="../demomig/gone.py#f">source</a>.\n'
        + FIGURE.split("import")[0]
        + "pass\n```\n\n```{code-cell}\n:tags: [remove-cell]\nassert False\n```\n",
    )
    status, output = build(project)
    assert status != 0
    for fault in (
        "nowhere",
        "missing: demomig/gone.py",
        "stderr was found",
        "drew no figure for: A line.",
        "did not run",
    ):
        assert re.search(f"(WARNING|ERROR).*{fault}", output), output
    assert "lives 61.2 years" in built(project, "trial")
    assert not re.search("mybinder|github.com|book.test", html(project, "trial"))
    assert "chance is 0.5." in built(project, "trial")


def test_one_page_is_built_apart_and_a_failing_cell_stops_the_full_build(project):
    linked = f"{LIGHT}\n[A label](#a-top), [a page](broken.md) and {{eval}}`6 * 9`.\n"
    write_pages(project, trial=linked, broken=LIGHT.replace("6 * 7", "1 / 0"))
    status, output = run(project, sys.executable, "-m", "tools.book.page", "trial")
    assert status == 0, output
    assert "a page and 54." in built(project, "trial", "_build/page")
    assert [path.name for path in (project / "_build").iterdir()] == ["page"]
    status, output = build(project)
    assert status != 0 and "ZeroDivisionError" in output


def test_an_outline_keeps_every_kind_of_label_and_no_code(tmp_path):
    notebook = tmp_path / "page.ipynb"
    output = {"data": {"text/markdown": ["(generated)=\n", '<a id="a"></a><a id="b"></a>']}}
    notebook.write_text(json.dumps({"cells": [{"outputs": [output]}]}))
    cell = "```{code-cell}\n---\nmystnb:\n  figure:\n    name: drawn\n---\n# a comment\n```"
    text = outline(f"{LIGHT}\n(written)=\n## Part\n\n{cell}\n", notebook)
    assert re.findall(r"\((\w+)\)=", text) == ["written", "drawn", "generated", "a", "b"]
    assert "# Trial" in text and not re.search("comment|code-cell|jupytext|She lives", text)
