"""The India chapter: against the audit, against numerical integrals, and against its sentences."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import demomig as dm
from demomig.intervals.histories import simulate_survey
from demomig.studies import india
from tests.book.chapters import run

PAPER = {
    "counts": [396, 346, 205, 123, 78, 39, 28, 22, 12, 11, 30],
    "class_starts": None,
    "migrant_share": 0.12,
    "rest": (1.0, 1.75),
    "rest_shares": (0.3, 0.7),
    "rates": (0.27, 0.58),
    "months_home": 2,
    "fertility": (6.4, 7.5),
}


@pytest.fixture(scope="module")
def page():
    return run("india")


def test_years_before_the_move_give_fewer_births_than_the_same_months_spread_evenly(page):
    as_migrant = 0.3  # of the marriage, which makes nine months a year at home on average
    mixed = as_migrant * page.by_stay.births[2] + (1 - as_migrant) * 100
    assert mixed < page.by_stay.births[9]


def test_the_chapter_and_the_audit_agree_on_the_numbers(page):
    audit = dm.audit("india")
    assert page.counts == india.observed().tolist()
    assert page.rates == india.inputs.printed_rates()
    assert page.expected == pytest.approx([audit.row(f"expected_{i}").computed for i in range(10)])
    ids = ["chi_square", "df", "migrant_fecundability", "resident_fecundability"]
    ours = [page.chi_square, page.df, *page.fecundability]
    assert ours == pytest.approx([audit.row(id).computed for id in ids])
    slow = page.roots.sort_values("migrant_rate").iloc[0]
    for id in ("migrant_rate", "resident_rate"):
        assert slow[id] == pytest.approx(audit.row(id, "substitute").computed)
    differing = [row.id for row in audit.rows if row.verdict == "differs"]
    assert differing == ["expected_1", "expected_9", "chi_square"]
    assert page.marks.index.tolist() == ["1–2", "9+", "χ²"]


def test_the_chapter_and_the_audit_agree_on_the_finding(page):
    claims = dm.audit_claims("india")
    runs = {each.label: each for each in claims.claim("gap").runs}
    assert page.needed / 2 == pytest.approx(runs["Quoted fertility, 6.4 and 7.5"].value)
    theirs = [runs[f"10–19 y, sterility {s}%"] for s in (0, 1, 2)]
    assert page.implied.fecundability.tolist() == pytest.approx([each.value for each in theirs])
    assert [each.holds for each in theirs] == [None, None, True]  # two are contradicted
    assert page.steady.chi_square().statistic == pytest.approx(claims.claim("model_suits").estimate)


def test_sympys_area_is_the_one_that_the_counts_use(page):
    tail = sp.lambdify((page.x, page.h, page.lam), -page.area.subs(page.y, page.x))
    assert tail(3, 1.5, 0.4) == pytest.approx(dm.OpenInterval(0.4, None, 1, 1.5).sf(3))


def test_the_example_by_hand():
    births, visits = np.array([0, 2, 4, 10]), np.arange(0.005, 10, 0.01)
    intervals = visits - births[np.searchsorted(births, visits) - 1]
    assert intervals.mean() == pytest.approx(2.2)
    density = np.histogram(intervals, [0, 2, 6], density=True)[0]
    assert density == pytest.approx([3 / 10, 1 / 10])


def test_the_sentences_about_the_table_are_true(page):
    assert np.sum(np.abs(page.expected - page.his_column) < 0.1) == 8
    assert round(page.whole - page.lost, 1) == page.his_column[1]
    assert page.expected[-1] < page.observed[-1] < page.his_column[9]
    assert page.p_value < 0.05 < page.steady.chi_square().p_value
    assert page.choose_rates(0.18, 0.58).endswith("not rejected at 5%.")
    assert page.choose_rates(0.18, 0.6).startswith(f"χ² = {india.compare(0.18, 0.6).statistic:.1f}")
    slow, fast = page.roots.sort_values("migrant_rate").to_numpy()[:, :2]
    assert slow == pytest.approx(page.rates, abs=0.05) and fast[0] > 3 * fast[1]


def test_the_sentences_about_the_gap_are_true(page):
    none, one, two = (page.fits[s] for s in (0, 0.01, 0.02))
    assert none.params.migrant_rate / 2 < none.params.resident_rate / 12
    assert all(fit.chi_square().p_value > 0.05 for fit in (none, one, two))
    accepted = page.profiles[0.01] > -1.92
    assert accepted.iloc[[0, -1]].all() and accepted.mean() > 0.75
    assert page.implied.births[0.01] / 100 > 2 * page.quoted  # "far too many births"
    assert page.by_stay.births[3] / 100 < page.quoted / 2
    assert page.by_stay.gap[[2, 6, 9]].round(1).tolist() == [4.6, 1.5, 1.0]
    assert page.by_stay.gap[3] > page.fecundability[0] / page.fecundability[1]
    assert "Rate 0.44, 1% sterility: χ² = 7.5" in page.shown
    assert page.agreement < 7.5 < stats.chi2.isf(0.05, page.df)  # at his own rates
    assert round(stats.chi2.isf(0.05, page.df), 1) == 14.1
    assert -2.5 < np.interp(page.needed / 2, page.monthly, page.profiles[0.01]) < -1.92
    assert page.profiles[0.01].loc[:0.2].max() > -0.1  # "much lower ... fit almost as well"
    assert 1 < page.implied.births[0.02] / 100 / page.quoted < 1.25
    assert page.birth_ratio(page.rates[0]) > page.quoted / 1.5  # Sharma's rate is accepted
    assert page.needed > page.rates[0]
    assert np.interp(page.fecundability[0], page.monthly, page.profiles[0.01]) > -1.92
    for s in (0, 0.01):
        assert np.interp(page.fecundability[1], page.monthly, page.profiles[s]) > -1.92
    assert two.params.migrant_rate == pytest.approx(two.params.resident_rate, rel=1e-3)
    assert round(page.profiles[0.01].loc[:0.2].idxmax(), 1) == 0.1
    for fit in (none, one, two, page.steady):
        assert fit.params.resident_rate / 12 == pytest.approx(0.05, abs=0.01)
    for found in page.sweden.values():
        steady, sterile = found.loc["steady state"], found.loc["their own sterility"]
        assert steady.one_rate_p_value < 0.05 < min(steady.p_value, sterile.one_rate_p_value)


def test_the_allowance_for_sampling_error_is_as_the_chapter_says(page):
    per_resident = page.rest_weights @ (1 / (page.rests + 1 / page.rates[1]))
    births = np.array([155 * page.quoted, 1290 - 155]) * per_resident
    assert round(births[0], -1) == 40
    at_99, at_95 = np.exp(stats.norm.isf([0.005, 0.025]) * np.sqrt(np.sum(1 / births)))
    assert round(at_99, 1) == 1.5
    assert page.birth_ratio(page.rates[0]) == pytest.approx(page.quoted / at_95, abs=0.005)
    lowest = page.brentq(lambda rate: page.birth_ratio(rate) - page.quoted / 1.5, 0.01, 1)
    assert np.round(lowest / np.array([2, 3]) / page.fecundability[1], 1).tolist() == [2.5, 1.7]
    assert max(page.fits, key=lambda s: page.fits[s].loglik) == 0.01


def test_the_solutions_are_true(page):
    assert (page.more.params > page.steady.params).all()
    assert page.limits.lower > page.fecundability[1]
    assert 1 < page.seasonal / page.constant < 1.1


def class_shares(rates, starts, given):
    """Integrate the density numerically over each class."""
    rests = np.atleast_1d(given["rest"])
    weights = given["rest_shares"] if len(rests) > 1 else [1]
    shares = given["migrant_share"], 1 - given["migrant_share"]

    def density(x):
        return sum(
            alpha * pi * rate / (1 + rate * h) * min(1, np.exp(-rate * (x - h)))
            for alpha, rate in zip(shares, rates, strict=True)
            for pi, h in zip(weights, rests, strict=True)
        )

    closed = np.diff([integrate.quad(density, 0, x, points=rests)[0] for x in starts])
    return np.append(closed, 1 - closed.sum())


@pytest.mark.parametrize(
    "changes",
    [
        {"migrant_share": 0.2},
        {"counts": [210, 180, 101, 60, 33, 20, 41], "rest": 1.5, "rates": (0.3, 0.7)},
        {
            "counts": [396, 346, 205, 201, 112, 30],
            "class_starts": [0, 1, 2, 3, 5, 10],
            "rest": [0.9, 1.3, 2],
            "rest_shares": [0.2, 0.3, 0.5],
            "months_home": 3,
            "fertility": (5, 7),
            "married": (12, 22),
        },
    ],
)
def test_other_inputs_give_the_integrals(changes):
    other, given = run("india", **changes), PAPER | changes
    counts = np.array(given["counts"])
    starts = given["class_starts"] or range(len(counts))
    expected = counts.sum() * class_shares(given["rates"], starts[:-1], given)
    test = stats.chisquare([*counts[:-2], counts[-2:].sum()], expected, ddof=2)
    assert other.expected == pytest.approx(expected)
    assert (other.chi_square, other.p_value) == pytest.approx(tuple(test))
    assert all(f"{count:.1f}" in other.our_table.round(1).to_string() for count in expected)
    assert f"with {given['migrant_share']:.0%} migrants" in other.shown
    assert other.fecundability[0] == given["rates"][0] / given["months_home"]

    def misfit(log_rates):
        return -counts @ np.log(class_shares(np.exp(log_rates), starts, given))

    best = optimize.minimize(misfit, np.log([0.2, 0.6]), method="Nelder-Mead")
    assert other.steady.params.tolist() == pytest.approx(np.exp(best.x), rel=2e-3)
    migrants, residents = (
        class_shares((rate, rate), [0, 0.5], given)[0] for rate in (other.needed, given["rates"][1])
    )
    assert migrants / residents == pytest.approx(np.divide(*given["fertility"]))
    alike = given["rates"][1] / 4  # the same fecundability, for three months a year
    no_gap = class_shares((alike, alike), [0, 0.5], given)[0] / residents
    assert other.by_stay.births[3] == pytest.approx(100 * no_gap)


def test_a_table_with_no_moment_estimates_and_an_impossible_fertility_runs_to_the_end():
    other = run("india", counts=[400, 380, 150, 40, 10], fertility=(15, 5))
    assert "no root" in other.shown and "No rate of conception can give them 300%" in other.shown


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("counts", [10, 5, 2]),
        ("counts", [396, -346, 205, 123, 78]),
        ("counts", "396 346 205"),
        ("class_starts", [0, 1, 2]),
        ("class_starts", list(range(1, 12))),
        ("married", (5, 9)),
        ("migrant_share", 12),
        ("migrant_share", None),
        ("months_home", 0),
        ("rest", (12, 21)),
        ("rest_shares", (0.3, 0.6)),
        ("rest_shares", (1,)),
        ("rates", 0.27),
        ("fertility", (6.4, float("nan"))),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=rf"^{name} "):
        run("india", **{name: value})


def survey(truth, married, couples, rng):
    years = simulate_survey(truth, rng.uniform(*married, couples), rng)
    return pd.Series(np.histogram(years, [*range(11), np.inf])[0])


STERILE = dm.OpenInterval(0.27, 0.58, married=(10, 20), sterility=0.01)


def test_both_densities_are_those_of_simulated_histories():
    rng = np.random.default_rng(1978)
    for truth, married in ((dm.OpenInterval(0.27, 0.58), (50, 60)), (STERILE, (10, 20))):
        seen = survey(truth, married, 100_000, rng)
        assert stats.chisquare(seen, seen.sum() * truth.class_shares(seen.index)).pvalue > 0.01


def test_the_limits_cover_the_truth_as_the_audit_page_says(page):
    rng = np.random.default_rng(1978)

    def coverage(truth, **assumed):
        covered = []
        for _ in range(100):
            fit = dm.fit_open_intervals(survey(truth, (10, 20), 1290, rng), **assumed)
            ranges = fit.confidence_set("migrant_rate")
            covered.append(ranges[0][0] <= truth.migrant_rate <= ranges[-1][1])
        return np.mean(covered)

    assert coverage(page.steady.distribution) < 0.25
    assert coverage(page.steady.distribution, married=(10, 20)) >= 0.9
    assert coverage(STERILE, married=(10, 20), sterility=0.01) >= 0.9
