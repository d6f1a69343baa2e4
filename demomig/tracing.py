"""From an audited number to its formula, its inputs, its code and its place in the book."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from pathlib import Path

from demomig import printed, recorded
from demomig.auditing import Audit, Row, loading
from demomig.display import BASES, Markdown, anchor, badge, folded, literal, minus, sentence

SHARED_CHAPTERS = ("decomposition", "world")  # these work numbers of more than one paper
LONGEST_OPEN_LIST = 12


def address(study: str, label: str, worked: bool = False, form: str = "book/{}.html#{}") -> str:
    """Find a label of evidence, or of a ``worked`` cell. A study in a folder has no page."""
    if not label or study in printed.opened:
        return ""
    if loading.load(study).PAPER.audit_page and not worked:
        return form.format(f"{study}-audit", label)
    page = label.partition("-")[0]
    return form.format(page if page in (*SHARED_CHAPTERS, *loading.bundled()) else study, label)


def link(text: str, study: str, label: str, worked: bool = False) -> str:
    """Write a sentence that links to a label in the book, or nothing if there is none."""
    target = address(study, label, worked, "{}.ipynb#{}")
    return target and f" [{text}]({target})."


def formulas(result: Audit, links: bool = True) -> Markdown:
    """Show how each number of an audit is computed, under its place in the paper.

    Parameters
    ----------
    result
        An audit, or a selection from one.
    links
        Whether to link to the source code and the chapters, which only the book can.

    Returns
    -------
    Markdown
        Each formula, with its inputs and the numbers that it gives.
    """
    places: dict[str, dict[tuple, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in result.rows:
        places[row.where][row.study, row.basis, row.formula, row.function, row.recorded].append(row)
    parts = []
    for where, families in places.items():
        text = "\n\n".join(_family(rows, links) for rows in families.values())
        if (count := sum(map(len, families.values()))) > LONGEST_OPEN_LIST:
            text = folded(f"Its {count} numbers", f"\n\n{text}\n\n")
        parts.append(f"### {sentence(where).removesuffix('.') or 'Other numbers'}\n\n{text}")
    return Markdown("\n\n".join(parts))


def _family(rows: Sequence[Row], links: bool) -> str:
    """Give a formula, the inputs that its rows share, and each row with any inputs of its own."""
    first = rows[0]
    shared = [name for name in first.inputs if all(name in row.inputs for row in rows)]
    text = "".join(f'<a id="{anchor(row)}"></a>' for row in rows)
    text += f"\n\n**Formula:** {literal(first.formula or 'none is given')}"
    text += f"<br>**From {BASES[first.basis]}:** {literal('; '.join(shared)) or 'see below'}"
    if first.recorded:
        text += f"<br>**Script:** {_source(recorded.script(first.recorded), '', links)}"
    if first.function:
        text += f"<br>**Code:** {_source(first.function.file, first.function.name, links)}."
    if links:
        text += link("See the chapter", first.study, first.worked, worked=True)
    text += "\n"
    for row in rows:
        text += f"\n- {literal(row.quantity)} (<code>{literal(row.id)}</code>): printed "
        text += f"{minus(row.printed)}, ours {minus(row.shown)}, {badge(row.verdict)}."
        if own := [name for name in row.inputs if name not in shared]:
            text += f" From {literal('; '.join(own))}."
        places = len(row.printed.partition(".")[2])
        if row.verdict == "reproduced" and f"{row.computed:.{places}f}" != row.printed:
            text += f" {minus(row.leeway)}"
        text += f" {literal(row.remark)}".rstrip()
        if row.verdict == "differs" and row.counted and row.changes_conclusion:
            text += " <b>This changes a conclusion.</b>"
    return text


def _source(file: str, function: str, links: bool) -> str:
    """Link to a file as it lies beside the notebooks. The build points the link at its copy."""
    name = literal(", in ".join(filter(None, [function, Path(file).name])))
    if not links or not file.startswith(("demomig/", "tools/")):
        return name
    return f'<a href="../{escape(file)}{function and "#" + escape(function)}">{name}</a>'
