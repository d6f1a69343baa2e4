"""The book's findings, errata and front page, written from the two audits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from demomig import printed, studies
from demomig.auditing import Audit, Row, loading
from demomig.claims import OUTCOMES, Claim, Claims, figures, shown
from demomig.display import Markdown, anchor, badge, folded, literal, minus, sentence
from demomig.tracing import address, link

LONGEST_OPEN_TABLE = 5
IN_DOUBT = "In doubt in our copy", "Our copy has", "It should read"  # an equation, and its forms


def findings(found: Claims, links: bool = True) -> Markdown:
    """List a paper's claims, each with its verdict, finding, estimate, range and runs.

    Parameters
    ----------
    found
        One paper's claims.
    links
        Whether to link to the evidence, which only the book can.

    Returns
    -------
    Markdown
        A few lines for each claim, with its runs in a fold.
    """
    return Markdown("\n\n".join(_claim(claim, links) + _runs(claim) for claim in found.rows))


def answer(found: Claims) -> Markdown:
    """Give the verdict on a paper's main claim, with the finding."""
    return Markdown(literal(studies.answer(found.rows[0])))


claims = findings  # a chapter stored in format 2 calls this and ``answer``


def _claim(claim: Claim, links: bool = True) -> str:
    text = f"{badge(claim.verdict)}: <b>{literal(claim.claim)}</b> "
    text += f'<span class="dm-where">(In the paper: {literal(claim.where)}.)</span> '
    return (
        text + literal(claim.note) + (link("See why", claim.study, claim.evidence) if links else "")
    )


def _runs(claim: Claim) -> str:
    if not claim.runs:
        return ""
    best = claim.best and f"It is the run “{literal(claim.best)}”."
    text = f"\n\n- {literal(minus(figures(claim)))} {best} {sentence(claim.reason)}".rstrip()
    if claim.turns_on:
        text += f"\n- Turns on: {literal(claim.turns_on).removesuffix('.')}."
    table = "| Run | Value | Outcome | Kind | Data |\n|:--|--:|:--|:--|:--|\n"
    for run in claim.runs:
        table += f"| {literal(run.label)} | {minus(shown(run.value, run.limits))} "
        table += f"| {OUTCOMES[run.holds]} | {run.kind} | {literal(run.data)} |\n"
    return text + "\n\n" + folded("The runs", f"\n\n{literal(claim.rule)}\n\n{table}\n", "dm-runs")


def finding(study: str, found: Claims) -> str:
    """Return our finding on a paper's main claim, or its conclusion if it lists no claims."""
    own = found.of(study).rows
    return own[0].note if own else loading.load(study).conclusion()


def scorecard(found: Claims, pictures: Mapping[str, str]) -> Markdown:
    """Give each paper the same space: its question, its picture, its claim and our finding."""
    cards = []
    for study, module in loading.bundled().items():
        cards += [
            f'<div class="dm-card">{pictures.get(study, "")}',
            f"**[{literal(module.PAPER.place)}]({study}.ipynb). {literal(module.PAPER.question)}**",
            module.PAPER.claimed and f"**The paper:** {literal(module.PAPER.claimed)}",
            f"**We find:** {literal(finding(study, found))}",
            "</div>",
        ]
    return Markdown("\n\n".join(cards))


def misprint(row: dict[str, str]) -> str:
    """Show a misprinted equation beside its correction. One in doubt is laid to nobody."""
    title, wrong, right = "Misprinted", "Printed", "Corrected"
    if row["could_be_scan"] == "yes":
        title, wrong, right = IN_DOUBT
    return (
        f"> **{title}: {equation_name(row['number'])}.** {literal(row['note'])}\n"
        f">\n> {wrong}: ${row['printed']}$\n>\n> {right}: ${row['corrected']}$"
    )


def equation_name(number: str) -> str:
    """Put a numbered equation in brackets, and leave a named one as it is."""
    return f"({number})" if number[0].isdigit() else number


def unsafe_claims(found: Claims) -> Markdown:
    """List the claims that fail, or that hold in only some runs."""
    entries = defaultdict(list)
    for claim in found.rows:
        if claim.verdict in ("fails", "depends"):
            entries[claim.study].append(_claim(claim))
    return _by_paper(entries)


def errata(result: Audit, kind: str) -> Markdown:
    """List the wrong numbers and equations that are ``grave``, ``slight`` or ``in doubt``."""
    entries: dict[str, list[str]] = defaultdict(list)
    for study in result.tally().index:
        causes = defaultdict(list)
        for row in result.select(study=study).rows:
            is_wrong = row.verdict == "differs" or row.in_doubt
            if is_wrong and _kind(row.changes_conclusion, row.in_doubt) == kind:
                causes[row.note, row.evidence, row.cause_known, row.knock_on].append(row)
        entries[study] += map(_cause, causes.values())
        for line in printed.equations(study).values():
            grave, in_doubt = (
                line.get(x) == "yes" for x in ("changes_conclusion", "could_be_scan")
            )
            if line["status"] == "misprinted" and _kind(grave, in_doubt) == kind:
                check = link("See the check", study, line["evidence"])
                entries[study].append(f"{misprint(line)}\n>\n>{check}")
    return _by_paper(entries)


def _kind(grave: bool, in_doubt: bool) -> str:
    if in_doubt:
        return "in doubt"
    return "grave" if grave else "slight"


def _cause(rows: list[Row]) -> str:
    """Give one cause, with every number that it explains, each linked to its formula."""
    first = rows[0]
    ours = "Corrected" if first.cause_known and not first.in_doubt else "Recomputed"
    table = f"| Number | {'Our copy' if first.in_doubt else 'Printed'} | {ours} |\n|:--|--:|--:|\n"
    for row in rows:
        name = sentence(f"{row.where}: {row.quantity}").removesuffix(".")
        if target := address(row.study, anchor(row), form="{}.ipynb#{}"):
            name = f"[{name}]({target})" if "-audit." in target else name
        name += "" if row.counted or row.in_doubt else " (not counted)"
        table += f"| {name} | {minus(row.printed)} | {minus(row.shown)} |\n"
    if len(rows) > LONGEST_OPEN_TABLE:
        table = folded(f"The {len(rows)} numbers", f"\n\n{table}\n")
    places = sentence(", ".join(dict.fromkeys(row.where for row in rows)))
    evidence = link("See the evidence", first.study, first.evidence)
    return f"<b>{places}</b> {literal(first.note)}{evidence}\n\n{table}"


def _by_paper(entries: Mapping[str, Iterable[str]]) -> Markdown:
    parts = []
    for study, texts in entries.items():
        if texts:
            parts += [f"### {literal(loading.load(study).PAPER.place)}", *texts]
    return Markdown("\n\n".join(parts) or "None.")


def papers() -> Markdown:
    """Cite each audited paper, with a link to its chapter."""
    lines = [
        f"- [{literal(module.PAPER.place)}]({study}.ipynb): {sentence(module.PAPER.citation)}"
        for study, module in loading.bundled().items()
    ]
    return Markdown("\n".join(lines))
