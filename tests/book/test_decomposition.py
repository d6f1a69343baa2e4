"""The decomposition chapter: against the package, against the counts, and its own sentences."""

import numpy as np
import pytest
import sympy as sp

import demomig as dm
from tests.book.chapters import run
from tests.marks import uncertain

pytestmark = uncertain


@pytest.fixture(scope="module")
def page():
    return run("decomposition")


def test_the_worked_lines_agree_with_the_package(page):
    for part in ("change", "direct", "composition", "without_migration", "migration"):
        for result in (page.variable_r, page.cohorts):
            assert getattr(page, part) == pytest.approx(getattr(result, part), abs=0.002), part
    assert page.direct + page.composition == pytest.approx(page.change, abs=1e-4)
    assert page.migration == pytest.approx(
        (page.v - page.mean(page.v)) * page.i @ page.N / page.N.sum()
    )


def test_the_equations_hold(page):
    assert sp.expand(page.imbalance) == 0
    a, t, n = page.a, page.t, page.n
    v = sp.Function("v")(a, t)

    def mean(f):
        return sp.Integral(f * n, (a, 0, 120)) / sp.Integral(n, (a, 0, 120))

    r = n.diff(t) / n
    covariance = mean(v * r) - mean(v) * mean(r)
    assert sp.expand(mean(v).diff(t) - mean(v.diff(t)) - covariance) == 0


def test_variable_r_follows_cohorts_when_groups_are_as_wide_as_the_period(page):
    assert page.by_variable_r == pytest.approx(page.by_cohort)
    assert [*page.first, *page.last] == page.drawn[2000] + page.drawn[2010]
    expected = page.N0[:-1] * page.L[1:] / page.L[:-1]
    assert page.between[:-1] == pytest.approx(np.log(page.N1[1:] / expected)[:-1] / 5)


def test_the_danish_curves_differ_for_the_reasons_given(page):
    mixed, followed = (x.by_age.net_migrants for x in (page.variable_r, page.cohorts))
    survival = page.L[1:] / page.L[:-1]
    by_cohort = (page.N1[1:] - page.N0[:-1] * survival) / np.sqrt(survival) / 5
    halves = (by_cohort[:-1] + by_cohort[1:]) / 2
    assert mixed.loc[5:50].to_numpy() == pytest.approx(halves[:10], rel=0.03)
    assert followed[20] > 1.05 * mixed[20]
    assert followed.loc[:55].sum() == pytest.approx(mixed.loc[:55].sum(), rel=0.01)
    deaths = page.grouped("deaths")[page.end]
    assert ((mixed - followed).abs() < 0.05 * deaths).loc[80:].all()


def test_the_cohort_method_does_not_take_a_rise_in_births_for_migrants(page):
    counts = page.counts[[0, 5]].copy()
    counts.loc[1:3, 5] *= 1.3
    data = counts, page.mortality, 0, 5
    assert abs(dm.decompose_mean_age(*data, "cohort").migration) < 0.001
    assert dm.decompose_mean_age(*data).migration < -0.02


def test_the_sentences_on_closed_populations_are_true(page):
    usual = page.usual
    assert np.sign(np.diff(page.layouts)).ravel().tolist() == [1, 1, 1, 0, 0, 0, -1, -1, -1]
    for width, period in page.layouts[:3]:
        assert usual["cohort", width, period] < 0.01 < 0.025 < usual["variable-r", width, period]
    for method in ("variable-r", "cohort"):
        assert min(usual[method, 5, 1], usual[method, 10, 1], usual[method, 10, 5]) > 0.04
        assert max(usual[method, width, width] for width in (1, 5, 10)) < 0.015
    assert usual["cohort", 1, 1] > usual["cohort", 1, 5]
    assert all(usual["cohort", *x] > usual["variable-r", *x] for x in page.layouts[6:])
    assert min(usual["variable-r", 1, 10], usual["variable-r", 5, 10]) > 0.06
    # Widening is second best, and what is left in the middle rows needs no uneven cohorts.
    assert usual["cohort", 1, 10] < usual["cohort", 5, 10] < usual["variable-r", 10, 10]
    stable = page.closed.percentile_95["stable", "mean age"]
    assert all(stable["cohort", x, x] > 0.7 * usual["cohort", x, x] for x in (1, 5, 10))


def test_the_sentences_on_sweden_are_true(page):
    worst, typical = page.worst, page.typical
    assert page.misses.variable_r["mean age"].idxmax() == ("male", 1989)
    assert worst.idxmax() == "variable_r"
    alike = worst[["variable_r_grouped", "cohort_ends_grouped", "cohort_ends"]]
    assert alike.max() < 1.1 * alike.min()
    assert worst.cohort_two_counts < worst.cohort_ends / 2
    miss = page.yearly.variable_r - page.yearly.registered
    assert miss["male", 1989] < 0 and miss.corr(page.yearly.unseen_births) > 0.8
    relative = typical.variable_r_grouped / page.registered.abs()
    assert relative["crude death rate"] > 2 * relative["mean age"]


def test_the_sentences_on_the_margin_in_sweden_are_true(page):
    every_year = page.exceeded.loc[["cohort_two_counts", "cohort"]]
    assert every_year.max(axis=None) < 0.03
    two_dates = page.exceeded.drop(every_year.index)
    assert (two_dates["crude death rate"] > np.maximum(two_dates["mean age"], 0.25)).all()
    assert page.worst.cohort < page.worst.cohort_two_counts
    assert page.migration / page.without_migration == pytest.approx(-1 / 3, abs=0.02)
    # The margin hardly varies between Swedish cases, so its median gives nearly the same share.
    margins = page.recorded.table("sweden_margins").median_margin
    assert margins["mean age"].idxmax() == "variable_r"
    for indicator in ("mean age", "crude death rate"):
        over = page.misses.cohort_ends[indicator] > 2 * margins[indicator, "cohort_ends"]
        assert over.mean() == pytest.approx(page.exceeded[indicator].cohort_ends, abs=0.06)


def test_the_sentences_on_faulty_data_are_true(page):
    none, even, young, deaths = (row for _, row in page.faults.iterrows())
    assert none.abs().max() < 0.05
    assert even.iloc[0] < -5 and even.iloc[1:].abs().max() < 0.002
    assert young.iloc[0] < 0 < young.iloc[1:].min()
    assert deaths.max() < 0
    assert abs(deaths["Mean age"]) == pytest.approx(abs(page.registered["mean age"]), rel=0.2)


def test_the_solutions_are_true(page):
    assert 0 < page.drift[0, 5] < page.drift[15, 20]
    assert page.opened.change == pytest.approx(page.shut.change, rel=0.1)  # "the same pace"
    assert page.wrong_timing.migration < page.right_timing.migration
    assert page.cohorts.by_age.net_migrants.idxmax() == 20
    single = run("decomposition", width=1)
    mixed, followed = (x.by_age.net_migrants for x in (single.variable_r, single.cohorts))
    assert single.variable_r.migration / single.cohorts.migration == pytest.approx(1.25, abs=0.03)
    swing = mixed - followed
    assert abs(swing.sum()) < swing.abs().sum() / 10
    assert all(38 <= age <= 47 or 59 <= age <= 67 for age in swing.abs().nlargest(4).index)
    assert 18 <= followed.idxmax() <= 26
    assert 1963 <= 2012 - single.people[2012].idxmax() <= 1967
    assert 1943 <= 2012 - single.people[2012].loc[55:].idxmax() <= 1947


def january_term(sex, start, end, value):
    """Count each year's migrants from the January counts and deaths, with none of the methods."""
    people, deaths = (dm.datasets.denmark(x, sex) for x in ("population", "deaths"))
    terms = []
    for year in range(start, end + 1):
        before, after, died = people[year].values, people[year + 1].values, deaths[year].values
        moved = after[1:91] - before[:90] + (died[:90] + died[1:91]) / 2
        moved[0] -= 0.4 * died[0]  # most infants who die were born in the same year
        by_age = value(year)
        mean = by_age @ before / before.sum()
        terms.append(((by_age[:90] + by_age[1:91]) / 2 - mean) @ moved / before.sum())
    return np.trapezoid(terms) / (end - start)


@pytest.mark.parametrize(
    ("indicator", "sex", "start", "width", "tolerance"),
    [
        ("mean age", "male", 1995, 5, 0.008),
        ("share aged 65+", "female", 2005, 5, 0.008),
        ("crude death rate", "male", 2005, 5, 0.012),
    ],
)
def test_other_inputs_give_the_counted_migrants_term(indicator, sex, start, width, tolerance):
    other = run(
        "decomposition", indicator=indicator, sex=sex, start=start, end=start + 5, width=width
    )
    rates = dm.datasets.denmark("deaths", sex) / dm.datasets.denmark("exposure", sex)
    value = {
        "mean age": lambda year: np.arange(100) + 0.5,
        "share aged 65+": lambda year: 100.0 * (np.arange(100) >= 65),
        "crude death rate": lambda year: 1000 * rates[year].to_numpy(),
    }[indicator]
    counted = january_term(sex, start, start + 5, value)
    assert abs(counted) > 2 * tolerance
    assert other.migration == pytest.approx(counted, abs=tolerance)
    assert other.cohorts.migration == pytest.approx(counted, abs=tolerance)
    assert f"Change in the {indicator}" in other.shown
    assert f"Danish {sex}s, {start}–{start + 5}" in other.shown


@pytest.mark.parametrize(
    "parameters",
    [
        {"start": 1974, "end": 2012, "width": 10},
        {"start": 2011, "end": 2012, "width": 1, "indicator": "crude death rate"},
    ],
)
def test_the_longest_and_shortest_periods_run(parameters):
    other = run("decomposition", **parameters)
    assert other.change == pytest.approx(other.variable_r.change)
    assert other.migration == pytest.approx(other.variable_r.migration, abs=0.015)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("indicator", {"indicator": "median age"}),
        ("sex", {"sex": "both"}),
        ("start", {"start": 1960}),
        ("start", {"start": "2007"}),
        ("end", {"end": 2007}),
        ("end", {"end": 2020}),
        ("width", {"width": 3}),
        ("width", {"width": 10, "indicator": "share aged 65+"}),
    ],
)
def test_a_bad_parameter_is_named(name, parameters):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("decomposition", **parameters)
