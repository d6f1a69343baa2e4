"""The audit as one page to send."""

import re
from html.parser import HTMLParser

import pytest

from demomig.cli import main
from tests.audit.test_folders import edit, make

TAGS = "html head meta title link style body h1 h2 h3 p em strong b span code br ul li a div"
TAGS += " table thead tbody tr th td details summary footer"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.links, self.text = set(), [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.ids += [value for key, value in attributes if key == "id"]
        self.links += [value for key, value in attributes if key in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def folder(tmp_path):
    return make(tmp_path / "my_papers & more" / "lemuria")


def page(capsys, *studies):
    assert main(["audit", *map(str, studies), "--format", "html"]) == 0
    found = Page(capsys.readouterr().out)
    assert found.tags <= set(TAGS.split()) and len(found.ids) == len(set(found.ids))
    assert {link for link in found.links if link[1:] not in found.ids} == {"data:,"}
    return found


def test_it_holds_the_tally_the_claims_and_each_number_with_its_formula(folder, capsys):
    edit(folder / "study.py", 'note="Why?"', 'written="(1) 1 / rate"')
    found = page(capsys, folder)
    for text in (
        "differs1",
        "fails: Stays are brief.",
        "Formula: (1) 1 / rate",
        "emigration rate = 0.010 (Table 1)",
        "mean_stay, in study.py",
        "printed 50, ours 100.0, differs. No cause is given.",
    ):
        assert text in found.text
    assert len(found.links) == 2


def test_it_says_when_the_rounding_of_an_input_explains_a_gap(folder, capsys):
    edit(folder / "values.csv", ",50,", ",104,")
    assert (
        "reproduced. The rounding of the inputs allows 95.2 to 105.3" in page(capsys, folder).text
    )


def test_it_names_no_path_of_the_machine(folder, capsys):
    row = 'Recomputed("stay", "source", 50, inputs=[__file__], function=statistics.mean)  # '
    edit(folder / "study.py", "yield from_p", f"import statistics; yield {row}")
    text = page(capsys, folder).text
    assert "From its source: study.py" in text and "mean, in statistics.py" in text
    assert "my_papers" not in text and "/lib/" not in text


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "</details><img src=x>",
        "[a](https://example.org) ![b](c) <https://example.org>",
        "*a* _b_ `c` $d$ | e \\ &amp; {f}",
        "# Heading",
        "1. Item",
        "- Item",
        "+++",
        "~~~",
    ],
)
def test_a_users_text_stays_text(folder, text, capsys):
    for old in ("Lemuria", "An invented paper", "Why?", "A note.", "There is no other.", "printed"):
        edit(folder / "study.py", f'"{old}"', repr(text))
    for file, old in (("values.csv", "Table 1"), ("claims.csv", "Stays are brief.")):
        edit(folder / file, old, text)
    assert page(capsys, folder).text.count(text) == 11


def test_ids_that_differ_only_in_their_marks_have_their_own_formulas(folder, capsys):
    ids = ["k", "K", "a.b", "a_b", "λ", "μ"]
    edit(folder / "values.csv", "\nstay", "".join(f"\n{id},,,1,result" for id in ids) + "\nstay")
    rows = f'yield from (Recomputed(id, "printed", 1) for id in {ids}); yield from_p'
    edit(folder / "study.py", "yield from_p", rows)
    assert len(page(capsys, folder).ids) == len(ids) + 1


def test_our_own_papers_make_a_page_too(five_audits, capsys):
    found = page(capsys, "canada", "india")
    assert len(found.ids) == len(five_audits.select(study=["canada", "india"]).rows)
    assert not re.search(r"See why|See the chapter", found.text)


def test_it_shows_a_misprinted_equation_as_text(folder, capsys):
    (folder / "equations.csv").write_text("number,status\n1,misprinted\n")
    (folder / "misprints.csv").write_text(
        "number,printed,corrected,could_be_scan,changes_conclusion\n1,<i>-k,1/k,no,yes\n"
    )
    shown = "(1): misprinted.  This changes a conclusion.As printed: <i>-kCorrected: 1/k"
    assert shown in page(capsys, folder).text
    edit(folder / "misprints.csv", "no,yes", "yes,no")
    assert "Our copy has: <i>-kIt should read: 1/k" in page(capsys, folder).text


def test_it_says_which_number_changes_a_conclusion(folder, capsys):
    assert "changes a conclusion" not in page(capsys, folder).text
    edit(folder / "study.py", 'note="Why?"', "changes_conclusion=True")
    assert "This changes a conclusion." in page(capsys, folder).text


def test_a_number_may_be_printed_without_its_leading_zero(folder, capsys):
    edit(folder / "values.csv", "0.010", "+.010")
    assert "emigration rate = 0.010 (Table 1)" in page(capsys, folder).text
