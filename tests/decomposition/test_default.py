"""A call with only the required arguments is right or refused, on populations that are real."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import demomig as dm
from demomig import recorded
from demomig.numerics import OPEN_AGE_FIT

pytestmark = pytest.mark.filterwarnings("error::demomig.DataWarning")
both = pytest.mark.parametrize("function", [dm.decompose_mean_age, dm.decompose_death_rate])
UN = dm.datasets.wpp_population()


@pytest.fixture(scope="module")
def register(outside):
    rows = pd.read_csv(outside / "data/sweden_register.csv")
    return rows.pivot(index="age", columns=["sex", "year"]).sort_index(axis=1)


@pytest.fixture(scope="module")
def women(register):
    return register["population", "female"], register["deaths", "female"]


@pytest.fixture(scope="module")
def hmd(outside):
    def read(country, name):
        rows = pd.read_csv(outside / f"upstream/{country}.{name}_1x1.txt", sep=r"\s+", skiprows=2)
        rows["age"] = rows["Age"].str.rstrip("+").astype(int)
        return rows.pivot(index="age", columns="Year", values=["Female", "Male"])

    return {x: (read(x, "Exposures"), read(x, "Deaths")) for x in ("AUS", "BGR", "SWE")}


def grouped(tables, ages):
    bounds = np.array(ages)
    groups = bounds[np.searchsorted(bounds, tables[0].index, side="right") - 1]
    people, deaths = (x.groupby(groups).sum() for x in tables)
    return people, deaths / people


def windows(table, years, first=1960):
    """Lay every period out as a population, with its years counted from its start."""
    starts = range(first, table.columns.get_level_values(-1).max() - years[-1] + 1)
    columns = pd.MultiIndex.from_product([table.columns.unique(0), starts, years])
    return table[[(sex, start + year) for sex, start, year in columns]].set_axis(columns, axis=1)


@pytest.mark.parametrize(
    ("width", "start", "end", "registered"), [(1, 1993, 2003, -0.041), (5, 2004, 2009, -0.084)]
)
def test_the_default_finds_the_registered_term(women, width, start, end, registered):
    found = dm.decompose_mean_age(*grouped(women, range(0, 101, width)), start, end)
    assert found.migration == pytest.approx(registered, abs=0.002)


@pytest.mark.parametrize(("column", "most"), [("cohort", 0.03), ("cohort_grouped", 0.07)])
def test_the_median_error_against_the_register(column, most):
    sweden = recorded.table("sweden")
    errors = (sweden[column] / sweden.registered - 1).abs()
    assert errors.groupby("indicator").median().max() < most


@both
@pytest.mark.parametrize("top", [80, 85, 90])
def test_five_year_groups_agree_with_single_ages_wherever_they_end(register, function, top):
    tables = [windows(register[x], range(6), 1969) for x in ("population", "deaths")]
    fine, coarse = (
        function(*grouped(tables, ages), 0, 5).migration
        for ages in (range(101), range(0, top + 1, 5))
    )
    assert (coarse / fine - 1).abs().median() < 0.07


def test_the_margin_holds_in_sweden_and_is_not_idle():
    sweden = recorded.table("sweden")
    for margin in sweden.filter(like="_margin"):
        errors = (sweden[margin.removesuffix("_margin")] - sweden.registered).abs()
        relative = (errors / sweden[margin]).groupby("indicator")
        assert relative.quantile(0.9).between(0.1, 2).all(), margin


@both
@pytest.mark.parametrize("country", ["AUS", "BGR"])
@pytest.mark.parametrize(("width", "years"), [(1, 5), (5, 5), (5, 7), (5, 10), (10, 10), (15, 15)])
def test_the_margin_holds_with_two_dates_elsewhere(hmd, function, country, width, years):
    every_year, ends = (
        [windows(x, y) for x in hmd[country]] for y in (range(years + 1), [0, years])
    )
    truth = function(*grouped(every_year, range(100)), 0, years).migration
    found = function(*grouped(ends, range(0, 91, width)), 0, years)
    assert ((found.migration - truth).abs() < 2 * found.margin).mean() > 0.9


@pytest.mark.parametrize(
    ("ages", "counted", "dates"),
    [
        (range(101), range(2000, 2004), [2000, 2001, 2002, 2003]),
        (range(0, 101, 5), range(2000, 2013), [2000, 2005, 2010, 2012]),
        ([0, 1, *range(5, 86, 5)], range(2000, 2011), [2000, 2005, 2010]),
        ([*range(85), 85, 90], range(2000, 2003), [2000, 2001, 2002]),
        (range(0, 101, 5), [1970, 1979, 1990, 2002], [1970, 1979, 1990, 2002]),
        (range(0, 101, 5), [2000, 2001, 2006, 2010], [2000, 2010]),
    ],
)
def test_the_counts_are_taken_a_width_apart(women, ages, counted, dates):
    people, rates = grouped(women, ages)
    found = dm.decompose_mean_age(people[list(counted)], rates, dates[0], dates[-1])
    assert found.by_step.index.tolist() == list(pairwise(dates))
    best = dm.decompose_mean_age(*grouped(women, range(101)), dates[0], dates[-1])
    assert found.migration == pytest.approx(best.migration, abs=found.margin)


def test_years_that_only_one_table_has_are_passed_over(women):
    people, deaths = women[0][[1995, 2000]], women[1]
    bare, plain = (
        dm.decompose_mean_age(people, rates, 1995, 2000)
        for rates in (deaths / people, deaths[[1995, 2000]] / people)
    )
    assert bare.migration == plain.migration
    assert "4 of the years are interpolated" in repr(bare)


@pytest.mark.parametrize(
    ("ages", "end", "message"),
    [
        (range(0, 101, 5), 2003, "take at least 5 years"),
        ([0, 15, 65], 2010, "15–64 is too wide"),
    ],
)
def test_what_cannot_be_followed_is_refused_and_variable_r_has_no_margin(women, ages, end, message):
    with pytest.raises(dm.InputError, match=message):
        dm.decompose_death_rate(*grouped(women, ages), 2000, end)
    found = dm.decompose_death_rate(*grouped(women, ages), 2000, end, "variable-r")
    assert found.margin is None
    assert message in repr(found)


@pytest.mark.parametrize("method", ["cohort", "variable-r"])
@pytest.mark.parametrize("end", [1996, 2000, 2010])
def test_counts_too_far_apart_are_refused(women, method, end):
    people, rates = grouped(women, range(0, 101, 5))
    with pytest.raises(dm.InputError, match="at most 15 years apart"):
        dm.decompose_mean_age(people[[1980, end]], rates, 1980, end, method)


@both
@pytest.mark.parametrize("width", [1, 5])
@pytest.mark.parametrize("rated", [slice(None), [2004, 2009]])
@pytest.mark.parametrize("last", [49, 64, 84, 94, 99])
def test_a_table_that_stops_short_is_refused(women, function, width, rated, last):
    people, rates = (x.loc[:last] for x in grouped(women, range(0, 101, width)))
    with pytest.raises(dm.InputError, match="add the older ages"):
        function(people, rates.loc[:, rated], 2004, 2009)


def test_a_label_can_vouch_for_the_open_group(women):
    short = (x.loc[:90].rename({90: "90+"}) for x in grouped(women, range(0, 101, 5)))
    found = dm.decompose_death_rate(*short, 2004, 2009)
    assert found.suspect / found.migration > 0.7


@pytest.mark.parametrize(
    ("width", "dropped", "message"),
    [
        (1, [*range(15), *range(50, 101)], "add the older ages"),
        (5, [0, 5, 10], "lacks those under 15"),
        (5, [30], "lacks a row after age 25"),
        (1, [30], "lacks a row after age 29"),
    ],
)
def test_a_table_that_lacks_ages_is_refused(women, width, dropped, message):
    with pytest.raises(dm.InputError, match=message):
        tables = (x.drop(dropped) for x in grouped(women, range(0, 101, width)))
        dm.decompose_mean_age(*tables, 2004, 2009)


def test_adults_alone_equal_a_ratio_over_adults(women):
    people, rates = grouped(women, range(101))
    alone = dm.decompose_mean_age(people.loc[40:], rates.loc[40:], 2004, 2009)
    weights = {"indicator": lambda age: age * (age >= 40), "denominator": lambda age: age >= 40}
    among_all = dm.decompose(people, rates, 2004, 2009, **weights)
    assert alone.change == pytest.approx(among_all.change)
    assert alone.migration == pytest.approx(among_all.migration, abs=0.001)


@pytest.mark.parametrize("width", [1, 5])
def test_the_open_groups_mean_age_is_estimated(women, width):
    found = dm.decompose_mean_age(*grouped(women, range(0, 66, width)), 1980, 1990)
    assert (found.initial, found.direct) == (pytest.approx(39.58, abs=0.03), 0)
    assert found.change == pytest.approx(0.118, abs=0.003)


@pytest.mark.parametrize(("top", "level", "change"), [(65, 0.12, 0.02), (80, 0.02, 0.002)])
def test_that_estimate_holds_in_other_countries(hmd, top, level, change):
    for tables in hmd.values():
        tables = [windows(x.loc[:, (slice(None), range(1960, 2011))], range(11)) for x in tables]
        truth, found = (
            dm.decompose_mean_age(*grouped(tables, range(x + 1)), 0, 10) for x in (105, top)
        )
        assert (found.initial - truth.initial).abs().median() < level
        assert (found.change - truth.change).abs().median() < change


def test_its_constants_are_a_fit_to_the_uns_populations():
    rates, rows = dm.regroup_rates(dm.datasets.wpp_death_rates(), UN.index), []
    # A group's mean age lies below its middle by 25 / 12 times the rate at which it thins out.
    ages = -np.minimum(25 / 12 * (rates + 0.015), 1).add(-(UN.index + 2.5), axis=0)
    for x in range(60, 91, 5):
        people = UN.loc[x:].sum()
        excess, size = (UN * ages).loc[x:].sum() / people - x, 5 * people / UN.loc[x - 5]
        rows.append(pd.DataFrame({"y": excess, "a": 1, "b": x, "c": size})[people > 300])
    data = pd.concat(rows)
    fit = np.linalg.lstsq(data[["a", "b"]].assign(c=np.log(data.c)), np.log(data.y))[0]
    assert fit == pytest.approx(OPEN_AGE_FIT, rel=0.01)


def test_a_young_open_group_needs_its_mean_age_only_where_that_matters(women):
    people, rates = grouped(women, range(61))
    with pytest.raises(dm.InputError, match="give open_mean_age"):
        dm.decompose_mean_age(people, rates, 1980, 1990)
    old = women[0].loc[60:]
    known = old.mul(old.index + 0.5, axis=0).sum() / old.sum()
    found = dm.decompose_mean_age(people, rates, 1980, 1990, open_mean_age=known)
    assert (found.initial, found.change) == pytest.approx((39.578, 0.118), abs=0.001)
    share = dm.decompose(people, rates, 1980, 1990, indicator=lambda age: age >= 60)
    assert share.initial == pytest.approx(people[1980][60] / people[1980].sum())


def test_each_step_of_the_dependency_ratio_matches_the_register(register):
    people, rates = register["population"], register["deaths"] / register["population"]
    bands = {"indicator": lambda age: age >= 65, "denominator": lambda age: 20 <= age <= 64}
    found = dm.decompose(people, rates, 1969, 2014, **bands)
    ratio = people.loc[65:].sum() / people.loc[20:64].sum()
    changes = ratio.groupby("sex").diff().dropna()
    assert found.by_step.change.to_numpy() == pytest.approx(changes.to_numpy())
    assert found.residual.abs().max() < 1e-6
    periods = found.by_period(5).droplevel("end")
    truth = recorded.table("sweden").registered["dependency ratio"][periods.index]
    assert ((periods.migration - truth).abs() < periods.margin).all()
    assert not found.suspect.any()


def test_periods_are_the_separate_decompositions(women):
    tables = grouped(women, range(0, 101, 5))
    whole = dm.decompose_death_rate(*tables, 1979, 2014)
    for (start, end), row in whole.by_period(10).drop(columns="migration_rate").iterrows():
        alone = dm.decompose_death_rate(*tables, start, end)
        assert row.drop("suspect").to_dict() == pytest.approx(
            {part: getattr(alone, part) for part in row.index.drop("suspect")}
        )
    assert (start, end) == (2009, 2014)
    with pytest.raises(dm.InputError, match="split the step from 1984 to 1989"):
        whole.by_period(7)


def test_bulgarias_census_of_1985_is_marked(hmd):
    people, deaths = (x["Male"] for x in hmd["BGR"])
    found = dm.decompose_mean_age(people, deaths / people, 1980, 1990)
    assert found.by_step.query("suspect != 0").index.tolist() == [(1984, 1985), (1985, 1986)]
    assert found.suspect / found.migration == pytest.approx(0.55, abs=0.01)
    assert "Migration jumps in the steps from 1984, 1985;" in repr(found)


def test_bulgarias_old_immigrants_are_marked():
    def yearly(table):
        return table.reindex(columns=range(1980, 2001)).interpolate(axis=1).loc[:, 1989:1994]

    female, male = UN["Bulgaria", "female"], UN["Bulgaria", "male"]
    people = dm.datasets.wpp_annual_population("Bulgaria") * yearly(female / (female + male))
    people = people.groupby(np.minimum(people.index, 85)).sum().loc[:, 1989:1994]
    rates = np.exp(yearly(np.log(dm.datasets.wpp_death_rates("Bulgaria", "female"))))
    rates = dm.regroup_rates(rates, people.index)
    found = dm.decompose_death_rate(people, rates, 1989, 1994)
    assert found.by_age.query("suspect != 0").index.tolist() == [70, 75, 80, 85]
    assert found.suspect / found.migration == pytest.approx(0.78, abs=0.02)


@pytest.mark.parametrize("ages", [slice(None), slice(20, 34)])
@pytest.mark.parametrize("year", [1981, 1985, 1990])
def test_a_planted_break_in_the_counts_is_marked(women, ages, year):
    people, rates = grouped(women, range(101))
    people = people.astype(float)
    people.loc[ages, year:] *= 0.95
    found = dm.decompose_mean_age(people, rates, 1980, 1990)
    assert found.by_step.query("suspect != 0").index.tolist() == [(year - 1, year)]


@both
def test_every_hmd_year_passes_as_it_is_published(hmd, function):
    for people, deaths in hmd.values():
        years = people.columns.get_level_values(-1)
        found = function(people, deaths / people, years.min(), years.max())
        assert np.isfinite(found.by_step).all(axis=None)


@pytest.mark.parametrize("top", [70, 80, 90, 100])
def test_every_un_country_passes(top):
    people = UN.groupby(np.minimum(UN.index, top)).sum()
    rates = dm.regroup_rates(dm.datasets.wpp_death_rates(), people.index)
    assert np.isfinite(dm.decompose_death_rate(people, rates, 1950, 2020).by_step).all(axis=None)
    for country in ("Qatar", "United Arab Emirates", "Kuwait", "Niger", "Georgia"):
        dm.decompose_mean_age(people[country, "male"], rates[country, "male"], 2000, 2010)


@pytest.mark.parametrize("years", [10, 13, 38])
def test_denmarks_ten_year_groups_pass(years):
    for sex in dm.datasets.SEXES:
        tables = grouped(
            [dm.datasets.denmark(x, sex) for x in ("exposure", "deaths")], range(0, 91, 10)
        )
        for start in range(1974, 2013 - years, 3):
            assert dm.decompose_death_rate(*tables, start, start + years).margin > 0


def test_a_few_very_old_people_may_leave_by_chance(women):
    people, rates = grouped(women, range(0, 101, 5))
    town = (people / 300).round()
    town.loc[100, [2004, 2009]] = 1, 0
    town.loc[95, 2004] += 30
    assert dm.decompose_death_rate(town, rates, 2004, 2009).by_age.migration_rate[100] < -0.1


def test_an_open_group_that_interpolated_rates_may_explain_only_warns():
    people = UN["Greece", "female"].groupby(np.minimum(UN.index, 85)).sum()
    rates = dm.regroup_rates(dm.datasets.wpp_death_rates("Greece", "female"), people.index)
    with pytest.warns(dm.DataWarning, match="seems not to be open"):
        for start in range(1950, 2020, 10):
            dm.decompose_death_rate(people, rates, start, start + 10)


def test_thousands_shares_and_probabilities_are_refused(women):
    people, rates = grouped(women, range(0, 91, 5))
    for tables, message in (
        ((people / np.where(people.columns > 2004, 1000, 1), rates), "fold from 2004 to 2009"),
        ((people / people.sum(), rates), "not shares"),
        ((people, -np.expm1(-5 * rates)), "not probabilities"),
        ((people, 1000 * rates), "per 1,000"),
    ):
        with pytest.raises(dm.InputError, match=message):
            dm.decompose_mean_age(*tables, 2004, 2009)


@pytest.fixture(scope="module")
def danes():
    people, deaths = (dm.datasets.denmark(x, "female") for x in ("exposure", "deaths"))
    return people.loc[:, 2004:2009], deaths.loc[:, 2004:2009]


def test_a_denominator_chooses_whose_mean_age_or_death_rate_it_is(danes):
    data, working = (*grouped(danes, range(100)), 2004, 2009), lambda age: 20 <= age <= 64
    people, deaths = (x.loc[20:64, 2004] for x in danes)
    age = dm.decompose_mean_age(*data, denominator=working)
    assert age.initial == pytest.approx(np.average(people.index + 0.5, weights=people))
    rate = dm.decompose_death_rate(*data, denominator=working)
    assert rate.initial == pytest.approx(deaths.sum() / people.sum())


@both
def test_zeros_that_pad_a_year_are_refused(danes, function):
    people, deaths = (x.copy() for x in danes)
    with pytest.raises(dm.InputError, match="nobody dies in 2006"):
        function(people, (deaths / people).mul(people.columns != 2006), 2004, 2009)
    for table in (people, deaths):
        table.loc[85, :2005] = table.loc[85:, :2005].sum()
        table.loc[86:, :2005] = 0
    with pytest.raises(dm.InputError, match=r"give every year the open group 85\+"):
        function(people, deaths / people, 2004, 2009)
    advised = function(*grouped((people, deaths), range(86)), 2004, 2009)
    whole = function(*grouped(danes, range(100)), 2004, 2009)
    assert abs(advised.migration - whole.migration) < 2 * advised.margin


def test_a_function_with_a_value_at_each_groups_start_alone_is_refused(danes):
    data, shares = (*grouped(danes, range(100)), 2004, 2009), {15: 0.2, 20: 0.7, 25: 0.9}
    with pytest.raises(dm.InputError, match="give the dict or Series itself"):
        dm.decompose(*data, indicator=lambda age: shares.get(age, 0))
    heaping = dm.decompose(*data, indicator=lambda age: age in range(25, 61, 5))
    assert heaping.initial == pytest.approx(data[0][2004].loc[25:60:5].sum() / data[0][2004].sum())
    fives = *grouped(danes, range(0, 96, 5)), 2004, 2009
    with pytest.raises(dm.InputError, match="only part of the age group 25–29"):
        dm.decompose(*fives, indicator=lambda age: age in range(25, 61, 5))


@pytest.mark.parametrize("top", [60, 65, 70])
def test_a_young_open_groups_real_rate_does_not_close_a_life_table(hmd, top):
    rates = grouped(hmd["BGR"], [0, 1, *range(5, top + 1, 5)])[1]["Female"]
    for year in range(1950, 2005, 5):
        with pytest.raises(dm.InputError, match="open_expectancy"):
            dm.LifeTable.from_rates(rates.index, rates[year])


def test_real_rates_may_sum_to_one(hmd):
    rates = grouped(hmd["SWE"], [0, 1, *range(5, 96, 5)])[1]["Female", 1970]
    assert rates.sum() == pytest.approx(1, abs=1e-4)
    assert dm.LifeTable.from_rates(rates.index, rates).expectancy() == pytest.approx(77.2, abs=0.1)
