"""The Greece chapter: against the audit, against scipy, and against its own sentences."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import optimize, stats

import demomig as dm
from demomig.paths import DATA
from demomig.studies import deciding, greece
from tests.book.chapters import prose, run

EXAMPLE = DATA / "examples" / "greece_emigrants.csv"


@pytest.fixture(scope="module")
def page():
    return run("greece")


@pytest.fixture(scope="module")
def audit():
    return dm.audit("greece")


@pytest.fixture(scope="module")
def claims():
    return dm.audit_claims("greece")


def values(claim):
    return {each.label: each.value for each in claim.runs}


def write(folder, rows, header="Age,Emigrants"):
    path = folder / "counts.csv"
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return str(path)


@pytest.mark.parametrize("table", greece.TABLES)
def test_every_table_agrees_with_the_audit_and_marks_what_it_finds(audit, claims, table):
    page = run("greece") if table == "2.1" else run("greece", table=table)
    # The audit subtracts the printed exponential, which has one man more than its rate gives.
    tolerance = 2e-3 if greece.TABLES[table].mixed else 1e-9
    for name, value in page.estimates.items():
        assert value == pytest.approx(audit.row(f"{table}/{name}").computed, rel=tolerance), name
    misfit = values(claims.claim("agreement"))
    by_classes, by_intervals = 100 * page.misfit.min()
    assert by_classes == pytest.approx(misfit[f"{table} {page.paper.title}"], abs=0.03)
    assert by_intervals == pytest.approx(misfit[f"{table} refitted"])
    assert page.too_old == pytest.approx(2.5 * page.v / page.counts.sum(), abs=0.2)

    rows = [row for row in audit.rows if row.id.startswith(f"{table}/") and not row.knock_on]
    wrong = {row.id[4:] for row in rows if row.verdict == "differs" or row.in_doubt}
    assert page.marked == wrong
    assert page.shown.count("†") == len(wrong) + len(page.slips)
    assert f"Observed and fitted migrants in table {table}" in page.shown


def test_the_chapter_and_the_audit_agree_on_the_findings(page, claims):
    agreement = claims.claim("agreement")
    assert 100 * page.misfit["intervals"].min() == pytest.approx(agreement.estimate)
    assert 100 * page.as_rates.misplaced == pytest.approx(
        values(agreement)["2.1 refitted as rates"]
    )
    text = " ".join(prose("greece").split())
    others = [x.value for x in deciding(agreement.runs) if not x.label.startswith("3.4")]
    assert f"runs from {agreement.low:.0f}% to {max(others):.0f}%" in text
    assert f"reaches {agreement.high:.0f}% in table 3.4" in text
    assert values(agreement)["3.4 permanent, divorced"] == agreement.high
    from_birth = page.spreads.loc[0]
    assert from_birth.max() / from_birth.min() == pytest.approx(
        claims.claim("common_sigma").estimate
    )


def test_the_examples_by_hand(page):
    single, married = np.log([4, 6, 6, 8]), np.log([2, 4, 4, 6])
    assert single.round(2).tolist() == [1.39, 1.79, 1.79, 2.08]
    found = [single.mean(), single.std(), married.mean(), married.std()]
    assert np.round(found, 2).tolist() == [1.76, 0.25, 1.31, 0.40]
    assert np.var([4, 6, 6, 8]) == 2
    assert stats.lognorm.cdf([25, 30], 0.3, scale=np.exp(3.4)).round(2).tolist() == [0.27, 0.5]
    assert greece.misplaced(np.array([30, 50, 20]), np.array([25, 50, 25])) == pytest.approx(0.05)
    assert round(-np.log(1 - 601 / 1171), 2) == 0.72


def test_the_figures_of_the_ideas_show_what_their_captions_say(page):
    assert greece.mean_age(page.his_curve) - page.largest.mean_age == pytest.approx(2.5, abs=0.1)
    assert page.tree_sigmas == pytest.approx(np.sqrt(range(7)) * np.log(1.2 / 0.8) / 2, abs=1e-7)
    four_waits = sp.lambdify((page.time, page.lam), page.total)
    assert four_waits(3, 0.7) == pytest.approx(stats.gamma.pdf(3, 4, scale=1 / 0.7))
    assert page.heights == pytest.approx(100 * stats.gamma.pdf(page.grid, 9, scale=3.5))
    boys = page.parts.loc[5]
    assert (boys.exponential + boys.lognormal, boys.observed) == (303, 532)


def test_the_comparing_sentences_are_true(page):
    assert page.counts[[10, 15]].tolist() == [57, 9070]
    for law, fit in page.fits.items():  # the jump has the largest residual
        assert fit.residuals.abs().idxmax() in (10, 15), law
    for fitted in (page.his_curve, page.largest.expected):
        assert fitted[10] > 2 * page.counts[10] and fitted[15] < 0.8 * page.counts[15]
    assert page.comparison["AIC above best"].idxmin() == "lognormal"
    assert (page.comparison["χ²"] / page.comparison["df"]).between(200, 999).all()
    expected = [fit.expected for fit in page.curves.values()]
    between = max(greece.misplaced(a, b) for a in expected for b in expected)
    assert 100 * between < page.comparison["Dissimilarity (%)"].min()
    assert page.at_risk[30] < min(page.at_risk[25], page.at_risk[35])
    counts, rates = page.excess["fitted as counts"], page.excess["fitted as rates"]
    assert abs(rates[30]) < abs(counts[30]) / 2 and rates[15] > 0.75 * counts[15]
    own = page.reported.percent_misplaced["lognormal"] / 100
    assert page.as_rates.misplaced < own < page.as_counts.misplaced
    assert (page.spreads.loc[10] > page.spreads.loc[0]).all()
    assert (page.spreads.loc[0] < 0.275).all()
    his_gamma = greece.fitted_column("2.1", "gamma", 10.286, page.mean_t / 10.286)
    gaps = (his_gamma / greece.printed_column("2.1", "gamma") - 1).loc[10:65]
    assert gaps.abs().max() < 0.01  # with his k, our gamma column is his


def test_the_fit_to_rates_follows_the_chapters_formula(page):
    def shares(m, sigma):
        chances = np.diff(stats.lognorm(sigma, scale=np.exp(m)).cdf([*page.leavers.index, 90]))
        return page.at_risk * chances / (page.at_risk @ chances)

    best = optimize.minimize(
        lambda x: -page.leavers @ np.log(shares(*x)), [3.4, 0.3], method="Nelder-Mead"
    )
    assert page.as_rates.params[["meanlog", "sdlog"]].tolist() == pytest.approx(best.x, rel=1e-3)
    expected = page.leavers.sum() * shares(*best.x)
    assert page.as_rates.expected.tolist() == pytest.approx(expected.tolist(), rel=0.01, abs=1)


def test_the_sentences_on_the_measures_of_fit(page):
    assert (100 * page.misfit["intervals"]).round().tolist() == [9, 9]
    assert page.comparison["Dissimilarity (%)"].idxmin() == "gamma"
    assert page.comparison["df"].tolist() == [17 - 1 - 2, 17 - 1 - 2, 17 - 1 - 6]
    for fit in page.curves.values():
        assert fit.expected[0] < 1 and fit.expected.iloc[1:].min() > 5
        assert set((page.counts - fit.expected).abs().nlargest(2).index) == {15, 30}
    assert page.fits["gamma"].residuals.abs().idxmax() == 10


def test_a_class_runs_up_to_its_number(page):
    below = stats.lognorm(page.sigma, scale=np.exp(page.m)).cdf
    assert page.fitted.lognormal[25] == pytest.approx(page.v * (below(6) - below(5)))
    assert page.fitted.lognormal[25] == pytest.approx(page.his_curve[25], rel=2e-3)


def test_the_audit_pages_sentences_on_the_printed_spreads(page):
    printed = [greece.printed_parameters(table)["sigma"] for table in ("2.2", "2.3", "2.4")]
    assert np.round(printed, 2).tolist() == [0.28, 0.32, 0.32]
    by_classes = [greece.estimates(table)["sigma"] for table in ("2.2", "2.3", "2.4")]
    assert np.round(by_classes, 2).tolist() == [0.25, 0.31, 0.31]
    by_midpoints = [page.spreads.single[0], page.spreads.married[10], page.spreads.divorced[10]]
    assert np.round(by_midpoints, 2).tolist() == [0.27, 0.34, 0.35]


def test_chi_square_rejects_both_curves_in_the_large_tables_alone():
    for table, about in greece.TABLES.items():
        p_values = [greece.refit(table, law).chi_square().p_value for law in ("lognormal", "gamma")]
        assert (max(p_values) < 0.05) == ("divorced" not in about.title), table


def test_the_solutions(page):
    assert abs(page.mid_m - page.exact.meanlog) < 0.002
    assert 0 < page.mid_sigma - page.exact.sdlog < 0.005
    assert page.mixed.params["child_share"] == 0
    assert page.mixed.aic - page.plain.aic == pytest.approx(4, abs=1e-3)


def test_another_origin_gives_what_scipy_and_the_exercise_say(page):
    moved, counts = run("greece", table="2.3", origin=0), greece.observed("2.3")
    sigma, _, median = stats.lognorm.fit(np.repeat(counts.index / 5 + 1, counts), floc=0)
    assert [moved.m, moved.sigma] == pytest.approx([np.log(median), sigma])
    assert [page.mean_log, page.variance**0.5] == pytest.approx([moved.m, moved.sigma])
    papers = greece.estimates("2.3")
    assert moved.m > papers["m"] and moved.sigma < papers["sigma"]
    assert moved.too_old == pytest.approx(2.5, abs=0.1)


def test_a_file_of_table_3_1_with_its_young_gives_the_papers_fit():
    page = run("greece", counts_file=str(EXAMPLE), young=1171)
    assert page.rate_young == pytest.approx(0.7199, abs=1e-4)
    assert page.m == pytest.approx(1.86408, abs=2e-3)
    assert page.fits["lognormal"].model == "exponential+lognormal"
    assert "your file" in page.shown and "†" not in page.shown


def test_a_file_with_children_suggests_their_curve(page):
    assert "Try setting young" in run("greece", counts_file=str(EXAMPLE)).shown
    assert "Try setting young" not in page.shown


def test_a_simulated_file_by_single_age_gives_its_own_parameters(tmp_path):
    ages = np.random.default_rng(3).lognormal(np.log(28), 0.25, 20_000)
    counts = pd.Series(np.minimum(ages.astype(int), 70)).value_counts()
    counts = counts.reindex(range(71), fill_value=0)
    rows = [f"{age}{'+' if age == 70 else ''},male,{n}" for age, n in counts.items()]
    rows += [f"{age}{'+' if age == 70 else ''},female,{age + 1}" for age in counts.index]
    path = write(tmp_path, rows, "Age,Sex,Emigrants")
    page = run("greece", counts_file=path, series={"sex": "male"})
    ends = np.log((np.repeat(counts.index.to_numpy(), counts) + 1) / 5)
    assert [page.m, page.sigma] == pytest.approx([ends.mean(), ends.std()])
    assert page.too_old == pytest.approx(0.5, abs=0.05)  # half of a one-year group
    assert page.fits["lognormal"].params.tolist() == pytest.approx([np.log(28), 0.25], abs=0.005)
    with pytest.raises(ValueError, match=r"^counts_file.*sex"):
        run("greece", counts_file=path)


def test_a_file_of_a_few_broad_groups_runs(tmp_path):
    rows = ["15-24,274", "25-34,2094", "35-44,2067", "45-64,1276", "65+,117"]
    page = run("greece", counts_file=write(tmp_path, rows))
    assert page.t.tolist() == [5, 7, 9, 13, 17]
    assert page.fitted.sum().tolist() == pytest.approx([5828, 5828])
    assert list(page.curves) == ["lognormal", "gamma"]


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("table", {"table": "4.1"}),
        ("table", {"table": 3.3}),
        ("counts_file", {"counts_file": "no such file.csv"}),
        ("counts_file", {"counts_file": str(DATA / "examples" / "canada_fertility.csv")}),
        ("series", {"series": {"sex": "male"}}),
        ("origin", {"origin": 10}),
        ("origin", {"table": "2.3", "origin": "birth"}),
        ("young", {"young": -1}),
        ("young", {"young": 500}),
        ("young", {"table": "3.1", "young": 600}),
        ("young", {"table": "3.1", "young": 5000}),
    ],
)
def test_a_bad_parameter_is_named(name, parameters):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("greece", **parameters)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["0-9,50", "10-19,-20", "20-29,90", "30+,40"], "negative"),
        (["0-9,0", "10-19,20", "20-29,90", "30+,0"], "three age groups"),
    ],
)
def test_counts_that_no_curve_can_fit_are_refused(tmp_path, rows, message):
    with pytest.raises(ValueError, match=f"^counts_file .*{message}"):
        run("greece", counts_file=write(tmp_path, rows))
