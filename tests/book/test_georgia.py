"""The Georgia chapter: against the audit, against known truths, and against its own sentences."""

import numpy as np
import pytest

import demomig as dm
from demomig.decomposition.simulation import Simulation
from demomig.studies import georgia
from tests.book.chapters import run
from tests.marks import uncertain
from tests.studies.test_australia import write_hmd


@pytest.fixture(scope="module")
def page():
    return run("georgia")


def test_the_chapter_and_the_audit_agree_on_the_numbers(page):
    rows = dm.audit("georgia").select(basis="substitute")
    assert page.composition == pytest.approx(rows.row("composition", "substitute").computed)
    assert page.migration == pytest.approx(rows.row("migration", "substitute").computed, abs=0.003)
    for row in rows.rows:
        assert 1000 * getattr(page.ours, row.id) == pytest.approx(row.computed), row.id


def test_the_chapter_and_the_audit_agree_on_the_finding(page):
    claim = dm.audit_claims("georgia").claim("size")
    runs = {each.label: each.value for each in claim.runs}
    assert page.best.migration == claim.estimate
    assert page.split.young_part["UN 2024"] == pytest.approx(
        runs["UN 2024; only under-60s move"], abs=0.001
    )
    assert (page.budget["min"].min(), page.budget["max"].max()) == pytest.approx(
        (claim.low, claim.high), abs=0.001
    )
    assert page.best.if_closed == runs["UN 2024; open group as closed"]
    assert page.budget.to_numpy() == pytest.approx(
        georgia.error_budget()[["low", "high"]].to_numpy()
    )


def test_the_comparing_sentences_are_true(page):
    assert (page.pull.loc[5:45] > 0).all() and (-page.pull.loc[70:] > 4 * page.pull.max()).all()
    parts = page.ours.by_age["migration"]
    assert -parts.loc[55:].sum() > 0.75 * parts.loc[:50].sum() > 0  # "cancel most"
    assert 0 < -page.split.old_part["UN 2024"] < page.split.young_part["UN 2024"] / 2
    assert np.ptp(page.split.old_part) > 5 * np.ptp(page.split.young_part)
    assert abs(page.pull[0]) < 0.15 * page.pull.max()  # "the youngest group does almost nothing"
    assert page.migration < page.best.migration / 2
    assert round(page.paper.composition / page.best.composition) == 4
    given = page.choices.xs(1.0, level="factor")
    for id in ("composition", "migration"):  # the two figures with daggers
        assert given[id].max() < 0.8 * page.paper[id]
    misses = page.simulated.sub(page.simulated["Truth"], axis=0).abs()
    assert (misses["Cohort survival"] < misses["Variable-r"]).all()
    widths = page.budget["max"] - page.budget["min"]
    assert widths.iloc[:2].min() > 3 * widths.iloc[2:].max()  # "the data matter far more"
    assert page.budget["max"].max() < page.paper.migration
    assert page.terms[:, "stepped", 85, 1.0].idxmax() == "WHO"
    reached = page.moved.loc["UN 2024", "as printed"]
    assert reached.young_part + reached.old_part == pytest.approx(page.paper.migration, abs=1e-5)
    assert reached.final > page.best.final > page.paper.final
    gradual = page.terms["UN 2024", "interpolated", 85, 1.0]
    assert gradual == pytest.approx(page.best.migration, rel=0.1)  # "hardly changes"
    assert page.choices.change["UN 2024", "interpolated", 85, 1.0] < page.best.change / 2
    assert round(page.paper.migration / -page.best.migration_rate) == 8
    by_rates = page.readings["bundled", "stepped", "life-table"].item() - 1000 * page.ours.migration
    assert 0.035 < by_rates < 0.04  # "nearly 0.04", and "about half of that gap"
    assert by_rates / (page.best.migration - page.migration) == pytest.approx(0.5, abs=0.05)
    assert abs(1000 * page.ours.change) < 0.005  # "no rise at all"
    assert 1000 * page.risk.loc[5:25].max() < 2.5 < 1000 * page.risk.loc[40:].min()
    assert page.moved.migration["WHO", "10% higher"] > page.paper.migration  # "two changes"
    same_data = page.readings["bundled", "stepped"]
    assert same_data.min() > 2 * page.migration  # the death rates matter most
    slips = given.if_closed[:, "stepped", :]  # the slip "does not give that figure"
    assert list(slips.index[(slips / page.paper.migration - 1).abs() < 0.1]) == [("UN 2024", 85)]
    assert page.best.composition < page.paper.composition / 2  # "far below the paper's"
    died = georgia.budget.if_the_old_died()
    assert round(died.migration, 2) == 0.21 and died.crude > 1.15 * page.paper.final
    assert page.slipped - page.migration == pytest.approx(0.1, abs=0.015)


def test_the_solutions_are_true(page):
    assert page.women.migration < 0 < page.parts.loc[:55].sum()
    assert page.deadlier.migration > page.ours.migration
    assert page.wrong.migration > 2 * page.ours.migration
    assert page.wrong.migration_rate == pytest.approx(page.ours.migration_rate, rel=0.03)


@uncertain
@pytest.mark.parametrize(
    ("country", "sex", "start", "end"),
    [
        ("Georgia", "female", 1995, 2000),
        ("Denmark", "male", 1981, 1988),
        ("Qatar", "male", 2000, 2010),
    ],
)
def test_other_populations_give_kitagawas_compositional_effect(country, sex, start, end):
    other = run("georgia", country=country, sex=sex, start=start, end=end)
    shares, rates = other.population / other.population.sum(), other.rates
    kitagawa = (shares[end] - shares[start]) @ (rates[start] + rates[end]) / 2 / (end - start)
    assert other.composition == pytest.approx(1000 * kitagawa, rel=0.1)
    assert other.migration == pytest.approx(1000 * other.ours.migration, abs=0.02)
    assert f"It is for {country}, {sex}s, {start}–{end}" in other.shown
    if country == "Denmark":
        deaths, exposure = (
            dm.datasets.denmark(x, sex)[start].sum() for x in ("deaths", "exposure")
        )
        assert other.ours.initial == pytest.approx(deaths / exposure)


@uncertain
def test_a_readers_own_files_give_the_known_term(tmp_path):
    write_hmd(tmp_path, "Utopia")
    other = run("georgia", country="Utopia", start=2004, end=2009, hmd=str(tmp_path))
    truth = Simulation().truth(0, 5)
    assert other.by_cohort.migration == pytest.approx(truth["crude death rate"], rel=0.1)
    assert other.migration == pytest.approx(1000 * truth["crude death rate"], abs=0.02)
    assert np.average(other.i, weights=other.N) == pytest.approx(truth["migration rate"], rel=0.1)
    assert "your files" in other.shown


@pytest.mark.parametrize(
    ("name", "value"),
    [("country", "Gorgia"), ("sex", "both"), ("start", 1975), ("end", 1989), ("hmd", "nowhere")],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("georgia", **{name: value})
