"""The world chapter: against sums made another way, and against its own sentences."""

import numpy as np
import pandas as pd
import pytest

import demomig as dm
from demomig.decomposition.simulation import Simulation
from tests.book.chapters import run
from tests.marks import uncertain

pytestmark = uncertain


@pytest.fixture(scope="module")
def page():
    return run("world")


def test_the_sentences_on_emigration_are_true(page):
    mitra = page.mitra
    assert mitra.years_abroad.rank().corr(mitra.life_expectancy.rank()) > 0.99
    assert page.share_abroad.groupby("year").median().is_monotonic_increasing
    assert page.quick_error.max() < 0
    shortest = mitra.life_expectancy.nsmallest(2).index
    assert set(shortest) == {("North Korea", "male", 1950), ("South Korea", "male", 1950)}
    assert round(run("world", k=0.01).fails.sum() / page.fails.sum()) == 3
    assert page.fails.equals(mitra.years_at_home >= mitra.age_at_death_stayers)
    left = mitra.share_emigrating
    both_exits = left * mitra.mean_age_at_home + (1 - left) * mitra.age_at_death_stayers
    np.testing.assert_allclose(both_exits, mitra.years_at_home)
    assert left[page.fails].max() < 0.12
    assert mitra.dead_by_5[page.fails].min() > 1 / 3
    assert page.by_band["Median C"].is_monotonic_increasing
    assert page.fails["Mali", "male", 1950] and not page.fails["Canada", "male", 2020]
    assert (mitra.age_at_death_stayers < mitra.life_expectancy).all()
    assert (mitra.life_expectancy < mitra.age_at_death_emigrants).all()
    flat = dm.LifeTable.from_rates(page.rates.index, page.rates, ax="constant")
    other = dm.emigration_effects(flat, page.k)
    assert (other.years_at_home >= other.age_at_death_stayers).sum() != page.fails.sum()


def test_the_sentences_on_ageing_are_true(page):
    for stem in ("ageing", "death_rate"):
        term, margin = page.decades[f"{stem}_migration"], page.decades[f"{stem}_margin"]
        assert (term < -2 * margin)["Australia"].all()
        assert (term > 2 * margin)["Georgia"].loc[1990:].all()
        assert term["Georgia", 1970] > margin["Georgia", 1970]
        assert 0 < term["Georgia", 1980] < term["Georgia", 1990] / 4
    assert page.slowed["Australia"] < len(page.countries) / 10
    assert page.raised.rank(ascending=False)["Georgia"] < len(page.countries) / 10
    assert 1 / 4 < page.sizeable.mean() < 1 / 2
    term, margin, by_cohorts, by_variable_r, by_rates = page.sizes[0.5]
    assert by_cohorts < margin / 5 and by_rates < by_variable_r
    counts, rates = Simulation(migration=0).observe(range(0, 101, 5))
    counts.loc[20:30, 10] *= 0.95
    false = dm.decompose_mean_age(counts[[0, 10]], rates, 0, 10, "cohort").migration
    assert 0.7 * term < false < term
    assert 36 < np.average(counts.index + 2.5, weights=counts[0]) < 40
    assert 0.5 < page.clear.mean() < 0.6
    assert (page.term.abs() < (page.decades.ageing - page.term).abs()).mean() > 0.75
    assert by_cohorts < term / 10 and by_variable_r == pytest.approx(term, rel=0.2)
    assert page.agreement > 0.97


def test_crises_mislead_the_end_years_rates(page):
    rwanda = page.rwanda
    # An independent recomputation gave -0.18 and +0.02.
    assert rwanda.ageing_migration_end_rates == pytest.approx(-0.18, abs=0.005)
    assert rwanda.ageing_migration == pytest.approx(0.02, abs=0.005)
    assert 1 < rwanda.ageing_migration / rwanda.ageing_margin < 1.5
    shift = (page.on_end_years - page.term).groupby("year").median()
    assert shift.idxmax() == 2010 and shift[2010] > 0  # the old seem to immigrate


def survival_ratio_term(counts, survival):
    """Find the mean age's term from two counts ten years apart, with none of the methods."""
    first, last = counts
    surplus = (last[2:-1] - first[:-3] * survival) / np.sqrt(survival) / 10
    middle, age = (first + last) / 2, np.arange(len(first)) * 5 + 2.5
    mean = middle @ age / middle.sum()
    newborn = surplus[0] / np.sqrt(first[0] * last[2]) * (0.25 * last[0] + 0.75 * last[1])
    return (surplus @ (age[1:-2] - mean) + newborn * (3.3 - mean)) / middle.sum()


def ten_year_survival(rates):
    """Survive each five-year group through the second half of it, the next, and half a third."""
    return np.exp(-2.5 * rates[:-3] - 5 * rates[1:-2] - 2.5 * rates[2:-1])


@pytest.mark.parametrize(
    ("k", "country", "sex", "decade"), [(0.01, "Spain", "male", 2000), (0, "Fiji", "female", 1990)]
)
def test_other_inputs_give_sums_made_another_way(page, k, country, sex, decade):
    other = run("world", k=k, country=country, sex=sex, decade=decade)
    rates = dm.datasets.wpp_death_rates(country, sex)
    ages = np.arange(0.005, 120, 0.01)
    force = rates[decade].reindex(ages, method="ffill").to_numpy()
    home = np.exp(-np.cumsum(force + k) * 0.01).sum() * 0.01
    assert other.mitra.years_at_home[country, sex, decade] == pytest.approx(home, rel=0.003)
    assert (other.fails.sum() > page.fails.sum()) == (k > page.k)

    people = dm.datasets.wpp_population(country, sex)[[decade, decade + 10]]
    late_childhood_on = rates.drop(0)[[decade, decade + 10]].mean(axis=1).to_numpy()
    term = survival_ratio_term(people.to_numpy().T, ten_year_survival(late_childhood_on))
    assert abs(term) > 0.03
    assert other.found.migration == pytest.approx(term, abs=0.012)
    stored = other.decades.ageing_migration_end_rates[country, decade]
    assert stored == pytest.approx(other.found.migration, abs=1e-4)
    assert f"the mean age of {country} ({sex}s)" in other.shown
    assert f"{country}, {sex}s, {decade}–{decade + 10}: the mean age" in other.shown
    stored = other.decades.ageing_migration[country, decade]
    assert f"part was {dm.display.number(stored, 3, sign=True)} (" in other.shown


def test_the_period_rates_and_the_uns_migration_are_read_rightly(page, outside):
    rows = pd.read_csv(outside / "upstream/mxM5.txt", sep="\t").query("country_code == 646")
    rates = rows[["1990-1995", "1995-2000"]].mean(axis=1).to_numpy()[1:]
    people = dm.datasets.wpp_population("Rwanda", "male")[[1990, 2000]].to_numpy().T
    term = survival_ratio_term(people, ten_year_survival(rates))
    assert page.rwanda.ageing_migration == pytest.approx(term, abs=0.03)
    yearly = pd.read_csv(outside / "upstream/cnmr.txt", sep="\t", index_col="country_code")
    korea = yearly.loc[410, "1990":"2000"].astype(float)
    assert page.official["South Korea", 1990] == pytest.approx(np.trapezoid(korea) / 10, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "value"),
    [("k", 3), ("k", "0.003"), ("country", "Narnia"), ("sex", "both"), ("decade", 1995)],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("world", **{name: value})
