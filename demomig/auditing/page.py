"""An audit as one self-contained page of HTML, made of the book's own tables."""

import os
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt

from demomig import __version__, display, printed, report, tracing
from demomig.auditing import Audit, loading
from demomig.claims import Claims

FRAME = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Audit: {title}</title><link rel="icon" href="data:,"><style>{style}</style></head>
<body class="dm-alone">{body}
<footer>Made by demomig {version}.</footer></body></html>
"""
NUMBERS_KEY = """A number is *reproduced* within the printed rounding, allowing for that of its
inputs. It is *close* within one unit of the last place, or within 1% on other data or where the
paper's arithmetic is approximate. Further off, it *differs* on the paper's own inputs, and is
*unconfirmed* on other data or none."""
CLAIMS_KEY = """A claim is tested on the paper's *own* inputs and in defensible *variants*. It
*stands* if it holds in all these runs, and *depends* if in some. If it holds in none, it *fails*
where the paper's own inputs were tried, and is otherwise *unconfirmed*."""


def audit_page(result: Audit, claims: Claims, hmd: str | None = None) -> str:
    """Write each paper's tally, its claims, and its numbers with their formulas and inputs."""
    markdown = MarkdownIt().enable("table").render
    names = [row.study for row in result.rows] + [claim.study for claim in claims.rows]
    papers, body = {name: loading.load(name).PAPER for name in names}, ""
    for name, paper in papers.items():
        rows, found = result.select(study=name), claims.of(name)
        body += f"<h1>{escape(paper.place)}: an audit</h1><p>{escape(paper.citation)}</p>"
        if rows.rows:
            body += markdown(f"## The tally\n\n{NUMBERS_KEY}") + display.counts(rows).html
        if found.rows:
            findings = report.findings(found, links=False)
            body += markdown(f"## The claims\n\n{CLAIMS_KEY}\n\n{findings}")
        wrong = [x for x in printed.equations(name).values() if x["status"] == "misprinted"]
        if wrong:
            body += f"<h2>The equations</h2><ul>{''.join(map(_misprint, wrong))}</ul>"
        if rows.rows:
            body += "<h2>The numbers</h2>" + display.verdicts(rows).html
            body += markdown(f"## Formulas and inputs\n\n{tracing.formulas(rows, links=False)}")
    for folder in (*printed.opened.values(), Path(hmd or ".").resolve(), Path.home()):
        if folder.name:  # a study may name its files by their whole paths
            body = body.replace(escape(f"{folder}{os.sep}", quote=False), "")
    return FRAME.format(
        title=escape(", ".join(paper.place for paper in papers.values())),
        style=Path(__file__).with_name("audit.css").read_text(encoding="utf-8"),
        body=body.replace("<details", "<details open") or "<p>No results are listed.</p>",
        version=__version__,
    )


def _misprint(row: dict[str, str]) -> str:
    """Give an equation's two forms as TeX, since the page loads no script to typeset them."""
    safe = {key: escape(text) for key, text in row.items()}
    fault, wrong, right = "Misprinted", "As printed", "Corrected"
    if row["could_be_scan"] == "yes":
        fault, wrong, right = report.IN_DOUBT
    effect = " <b>This changes a conclusion.</b>" if row["changes_conclusion"] == "yes" else ""
    return (
        f"<li><b>{report.equation_name(safe['number'])}: {fault.lower()}.</b> "
        f"{safe['note']}{effect}<br>{wrong}: <code>{safe['printed']}</code><br>"
        f"{right}: <code>{safe['corrected']}</code></li>"
    )
