"""The Australia chapter: against the audit, against known truths, and against its own sentences."""

import numpy as np
import pytest

import demomig as dm
from demomig.decomposition.simulation import Simulation
from tests.book.chapters import run
from tests.marks import uncertain
from tests.studies.test_australia import write_hmd


@pytest.fixture(scope="module")
def page():
    return run("australia")


def test_the_chapter_and_the_audit_agree(page):
    audit = dm.audit("australia")
    rows = audit.select(basis="substitute")
    assert page.change == pytest.approx(rows.row("change", "substitute").computed)
    assert page.composition == pytest.approx(rows.row("composition", "substitute").computed)
    assert page.migration == pytest.approx(rows.row("migration", "substitute").computed, abs=0.002)
    for row in audit.select(basis="source").rows:
        assert page.later[row.id] == row.computed
    assert page.best == dm.audit_claims("australia").claim("large").estimate


def test_the_comparing_sentences_are_true(page):
    gap = page.means[1] - page.means[0]
    assert page.inferred.migration == pytest.approx(page.inferred.migration_rate * gap)
    assert round(gap) == -12 and round(page.means[0]) == 37
    assert page.composition == pytest.approx(page.change, abs=0.001)
    parts = page.by_cohort.by_age["migration"].abs()
    assert parts.loc[:30].sum() > 0.75 * parts.sum()  # migrants under 35 give most of the term
    assert 0 < page.by_cohort.by_age["migration"].loc[35:].sum() < -page.by_cohort.migration / 4
    assert page.misses.cohort < page.misses.variable_r / 10
    assert -page.best / page.on_hmd.without_migration["cohort"] == pytest.approx(0.5, abs=0.05)
    assert list(page.apart.index[page.apart]) == ["change", "composition", "without_migration"]
    marked = page.apart.index[page.apart]
    younger = (page.paper.initial - page.later.initial) / 5  # "all come from" 2004
    assert list(page.later[marked] - page.paper[marked]) == pytest.approx([younger] * 3, abs=0.002)
    assert 0.45 < -page.projected / (page.later.change - page.projected) < 0.5  # "nearly half"
    schemes = page.on_hmd.migration[["life-table", "adjacent", "central"]]
    assert abs(page.later.migration - page.paper.migration) < np.ptp(schemes)
    terms = page.terms.loc[list(page.methods)]
    assert terms.diff(axis=1).abs().min(axis=None) > terms.diff().abs().max(axis=None)
    assert page.whole.hmd_cohort / page.whole.counted == pytest.approx(1, abs=0.1)
    assert (page.yearly.hmd_cohort < page.yearly.counted).iloc[0]  # "falls short in some years"
    assert (page.all_hmd.migration.xs("cohort", level="reading") * page.six.migration > 0).all()
    assert page.later.without_migration > page.later.change - page.projected
    young = page.bulgaria.by_age.loc[:35]
    assert young.net_migrants.sum() < 0 < page.bulgaria.migration
    old = page.bulgaria.by_age.loc[60:]
    assert old.net_migrants.sum() > 0 and old.migration.sum() > page.bulgaria.migration / 3


def test_the_papers_own_source_gives_its_term(outside):
    other = run("australia", hmd=str(outside / "data/hmd_text"))
    assert other.mean_age[[2004, 2009]].tolist() == pytest.approx([36.468, 37.063], abs=0.001)
    assert other.migration == pytest.approx(-0.129, abs=0.002)
    assert other.by_cohort.migration == pytest.approx(other.best, abs=0.0005)


@uncertain
def test_a_readers_own_files_give_the_known_term(tmp_path):
    write_hmd(tmp_path, "Utopia")
    other = run("australia", country="Utopia", sex="female", end=2007, hmd=str(tmp_path))
    truth = Simulation().truth(0, 3)["mean age"]
    assert [other.migration, other.by_cohort.migration] == pytest.approx([truth] * 2, abs=0.005)
    assert "your files" in other.shown


@uncertain
@pytest.mark.parametrize(
    ("country", "sex", "start", "end"),
    [
        ("Japan", "female", 2000, 2010),
        ("Mali", "male", 1960, 1970),
        ("Denmark", "male", 1990, 1993),
    ],
)
def test_other_populations_give_their_own_change_in_mean_age(country, sex, start, end):
    other = run("australia", country=country, sex=sex, start=start, end=end)
    if country == "Denmark":
        counts, middle = dm.datasets.denmark("exposure", sex), 0.5
    else:
        counts, middle = dm.datasets.wpp_population(country, sex), 2.5
    first, last = (np.average(counts.index + middle, weights=counts[y]) for y in (start, end))
    assert other.change == pytest.approx((last - first) / (end - start), abs=1e-4)
    assert other.composition == pytest.approx(other.change, abs=0.005)
    assert other.migration == pytest.approx(other.ours.migration, abs=0.02)
    assert f"It is for {country}, {sex}s, {start}–{end}" in other.shown


@pytest.mark.parametrize(
    ("name", "value"),
    [("country", "Oz"), ("sex", "men"), ("start", 2004.5), ("end", 2025), ("hmd", 5)],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("australia", **{name: value})
