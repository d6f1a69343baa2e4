"""The page "Your own data" on its examples, and on invented files whose answers are known."""

import contextlib
import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import demomig as dm
from demomig import datasets, recorded
from tests.book.chapters import prose, run

pytestmark = pytest.mark.filterwarnings("error::demomig.DataWarning")


def settings(source):
    """Return the parameters that the page gives for one source of data."""
    section = prose("own-data").split(f"### From {source}\n")[1]
    given = {}
    exec(re.search(r"(?s)```python\n(.*?)```", section)[1], {}, given)
    given.pop("folder", None)
    return given


def test_the_sentences_about_the_examples():
    page = run("own-data")
    limits = page.intervals.to_frame().loc["migrant_rate"]
    assert limits["lower"] < 0.01 and limits["upper"] > 10
    assert np.ptp(page.intervals.solutions["loglik"].head(2)) < 0.5
    margins = page.found.loc["Margin of error of that term"]
    assert margins.tolist() == [1000 * page.death_rate.margin, page.ageing.margin]
    assert (page.found.loc["… the migration term"].abs() > 2 * margins).all()
    assert page.ageing.migration < 0 < page.ageing.change
    assert page.effects.age_at_death_emigrants > page.effects.age_at_death_stayers
    assert page.intervals.params.equals(
        dm.fit_open_intervals(
            page.mothers, 0.12, (1, 1.75), (0.3, 0.7), married=(10, 20), sterility=0.01
        ).params
    )
    assert 0 < page.gap < 0.005
    assert page.slipped.migration / page.proper.migration == pytest.approx(4 / 5, abs=0.02)
    shift = (page.slipped.by_age - page.proper.by_age).migration
    assert page.first_day.loc[80:].sum().sum() < page.exposed.loc[80:].sum().sum()
    assert shift.loc[80:].sum() > 0.7 * shift.sum() > 0
    assert page.proper.by_age.net_migrants.loc[:39].sum() > 2000
    per_year = page.migrants / 5
    assert per_year[0] > per_year[10] and 20 <= per_year.idxmax() < 30
    assert page.shown.count("ReadError") == 2


def test_the_sentence_about_two_dates_in_sweden():
    sweden = recorded.table("sweden_methods")
    error = (sweden.cohort_ends - sweden.registered).abs().groupby("indicator").median()
    share = error / sweden.registered.groupby("indicator").median().abs()
    assert share["crude death rate"] == pytest.approx(1 / 3, abs=0.03)
    with_rates = (sweden.cohort_two_counts - sweden.registered).abs()["crude death rate"].median()
    assert with_rates < error["crude death rate"] / 2
    assert share["mean age"] == pytest.approx(1 / 10, abs=0.02)


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("first", [75, 80, 85])
def test_the_guess_at_the_open_groups_mean_age_is_within_a_year(sex, first):
    people, deaths = (datasets.denmark(x, sex)[2005] for x in ("exposure", "deaths"))
    expectancy = dm.LifeTable.from_rates(people.index, deaths / people, sex=sex).expectancy(first)
    old = people.loc[first:]
    mean_age = np.average(old.index + 0.5, weights=old)
    assert first + 2 / 3 * expectancy == pytest.approx(mean_age, abs=1)


def test_the_two_awkward_files_are_read_as_the_page_says():
    page = run("own-data")
    leavers = dm.by_age(page.leavers, "emigrants", sex="female", year=2021)
    assert leavers.to_dict() == {0: 15, 20: 48, 40: 11}
    assert dm.by_age(page.tidy, "deaths", sex="male").tolist() == [1, 12, 35]
    assert dm.by_age(page.tidy, "population", sex="female").tolist() == [860, 3150, 940]


def test_the_three_producers_routes_agree_and_the_suggested_changes_run():
    hmd = run("own-data", **settings("the Human Mortality Database"), sterility=0)
    un = run("own-data", **settings("the United Nations"), sterility=0.02, model="rogers-castro")
    eurostat = run("own-data", **settings("Eurostat"), migrant_share=1)
    crude = datasets.denmark("deaths", "male").sum() / datasets.denmark("exposure", "male").sum()
    assert hmd.death_rate.change == pytest.approx((crude[2009] - crude[2004]) / 5, rel=1e-6)
    np.testing.assert_allclose(un.found, hmd.found, rtol=0.001)
    assert eurostat.death_rate.migration == pytest.approx(hmd.death_rate.migration, rel=0.05)
    assert eurostat.death_rate.migration == pytest.approx(hmd.proper.migration)
    assert "a sterility of 0" in hmd.shown and "rogers-castro" in un.shown


def test_the_exercise_gives_what_its_solution_says():
    page = run("own-data", **settings("Eurostat") | {"population_kind": "mid-year"})
    assert page.death_rate.migration == pytest.approx(page.slipped.migration)


def gompertz(age):
    """Survivors under the force 0.0001 exp(0.085 x)."""
    return np.exp(-0.0001 / 0.085 * np.expm1(0.085 * age))


def written(folder, counts, rates, groups):
    """Write each year's counts and deaths in age groups, and return the page's settings."""
    people = pd.DataFrame(counts).rename_axis(columns="Year")
    for name, table in {"Population": people, "Deaths": people.mul(rates, axis=0)}.items():
        grouped = table.groupby(pd.Index(groups, name="Age")).sum()
        grouped.stack().rename(name).to_csv(folder / f"{name}.csv")
    files = {"deaths_file": folder / "Deaths.csv", "population_file": folder / "Population.csv"}
    return settings("two censuses") | files


def closed_with_a_large_cohort(folder, years, width):
    """Nobody moves, and those born in the five years to 2001 are 30% more numerous."""
    ages = np.arange(120)
    counts = {
        year: 1000 * gompertz(ages + 0.5) * np.where(abs(year - ages - 1999) <= 2, 1.3, 1)
        for year in years
    }
    rates = 0.0001 * np.exp(0.085 * (ages + 0.5))
    return written(folder, counts, rates, np.minimum(ages, 85) // width * width)


def test_two_censuses_show_the_migrants_that_were_put_between_them(tmp_path):
    ages = np.arange(101)
    first = 1000 * np.exp(-0.02 * ages)  # stationary under a death rate of 0.02
    first[-1] /= -np.expm1(-0.02)
    given = written(tmp_path, {2001: first, 2011: first + 100 * (ages == 30)}, 0.02, ages)
    with pytest.raises(ValueError, match=r"^every_year must be False"):
        run("own-data", **given | {"every_year": True})
    page = run("own-data", **given | {"change_choice": {}, "open_mean_age": None})
    # A steady flow of m a year leaves m (1 - exp(-0.2)) / 0.02 alive after ten years.
    arrived = page.ageing.by_age.net_migrants.loc[20:30].sum()
    assert arrived == pytest.approx(100 * 0.02 / -np.expm1(-0.2))
    assert "by the cohort method" in page.shown


def test_the_margin_of_variable_r_covers_a_large_cohort_taken_for_migrants(tmp_path):
    given = closed_with_a_large_cohort(tmp_path, (2001, 2011), width=1)
    with pytest.warns(dm.DataWarning, match="variable-r mixes cohorts"):
        page = run("own-data", **given, method="variable-r")
    assert 0.02 < abs(page.ageing.migration) < page.ageing.margin
    by_cohorts = dm.decompose_mean_age(page.people, page.rates, 2001, 2011, "cohort")
    assert by_cohorts.migration == pytest.approx(0, abs=0.001)


def test_yearly_counts_in_five_year_groups_are_followed_in_five_year_steps(tmp_path):
    given = closed_with_a_large_cohort(tmp_path, range(2001, 2012), width=5) | {"every_year": True}
    page = run("own-data", **given)
    assert page.dates == [2001, 2006, 2011]
    assert page.ageing.migration == pytest.approx(0, abs=0.001)
    middles = [*np.arange(2.5, 85, 5), 89]
    assert page.ageing.initial == pytest.approx(np.average(middles, weights=page.people[2001]))
    by_default = dm.decompose_mean_age(*page.data)
    assert "The open group stands at age 87.5." in by_default.notes


def test_the_recipe_for_a_force_by_age(tmp_path):
    ages = pd.Index(range(0, 91, 5), name="Age")
    pd.Series(20, ages, name="Emigrants").to_csv(tmp_path / "emigrants.csv")
    pd.Series(10_000, ages, name="Population").to_csv(tmp_path / "population.csv")
    names = dict(vars(run("own-data")))
    with contextlib.chdir(tmp_path):
        exec(re.search(r"(?s)```python\n(emigrants = .*?)```", prose("own-data"))[1], names)
    pd.testing.assert_series_equal(
        names["varying"].to_frame().iloc[:, 0], names["effects"].to_frame().iloc[:, 0]
    )


def test_migrants_whose_last_group_is_closed(tmp_path):
    shares = np.diff(stats.lognorm(0.4, scale=28).cdf(np.arange(0, 55, 5)))
    ages = [f"{age}-{age + 4}" for age in range(0, 50, 5)]
    table = pd.DataFrame({"Age": ages, "Emigrants": (1e6 * shares).round()})
    table.to_csv(tmp_path / "left.csv", index=False)
    given = {"migrants_file": tmp_path / "left.csv", "model": "lognormal", "migrants_end": 50}
    with pytest.raises(ValueError, match=r"^migrants_choice "):
        run("own-data", **given)
    page = run("own-data", **given, migrants_choice={"open_age": 45})
    assert page.fit.params.tolist() == pytest.approx([np.log(28), 0.4], rel=0.001)


def test_two_years_of_january_counts_give_the_same_person_years():
    page = run("own-data", **settings("Eurostat"), every_year=False)
    pd.testing.assert_frame_equal(page.people, page.exposed[[2004, 2009]])


def test_the_remedies_for_codes_work(tmp_path):
    rows = "".join(f"{age},{-999 if age == 5 else 10}\n" for age in [*range(0, 100, 5), 99])
    (tmp_path / "coded.csv").write_text(f"Age,Deaths\n{rows}")
    table = dm.read_table(tmp_path / "coded.csv", labels={"99": "unknown"}, missing=[-999])
    assert table.age.max() == 95 and table.value.isna().sum() == 1


@pytest.mark.parametrize(
    ("measure", "sex", "force"), [("lx", "male", 0.01), ("qx", "female", 0.004)]
)
def test_the_readers_own_life_table_and_fertility(tmp_path, measure, sex, force):
    ages = np.arange(106)
    columns = {"lx": 100_000 * gompertz(ages), "qx": 1 - gompertz(ages + 1) / gompertz(ages)}
    columns["qx"][-1] = 1
    table = pd.DataFrame({"Year": 2001, "Age": ages, measure: columns[measure]})
    pd.concat([table, table.assign(Year=2002)]).to_csv(tmp_path / "life.csv", index=False)
    (tmp_path / "births.csv").write_text("Age;ASFR per 1000\n20-34;123,000\n35-49;0\n")
    page = run(
        "own-data",
        mortality_file=str(tmp_path / "life.csv"),
        mortality_choice={"year": 2002},
        sex=sex,
        force=force,
        fertility_file=str(tmp_path / "births.csv"),
        reading={str(tmp_path / "births.csv"): {"decimal": ","}},
        output_folder=str(tmp_path),
    )

    def at_home(first, last):
        return integrate.quad(lambda x: gompertz(x) * np.exp(-force * x), first, last)[0]

    assert page.life.expectancy(0) == pytest.approx(integrate.quad(gompertz, 0, 130)[0], abs=0.02)
    assert page.effects.share_emigrating == pytest.approx(force * at_home(0, 130), rel=0.001)
    if sex == "female":
        expected = 0.123 / 2.05 * at_home(20, 35)
        assert page.effects.net_reproduction == pytest.approx(expected, rel=0.001)
    else:
        assert page.daughters is None
    assert f"The {sex} life table from life.csv" in page.shown
    assert len(pd.read_csv(tmp_path / "life_table.csv")) == len(ages)
    assert (tmp_path / "migrants.png").stat().st_size > 0


def test_the_readers_own_migrants_and_mothers_and_other_years(tmp_path):
    ages = np.arange(0, 90, 5)
    shares = np.diff(stats.lognorm(0.4, scale=28).cdf([*ages, np.inf]))
    pd.DataFrame({"Age": ages, "Emigrants": (1e6 * shares).round()}).to_csv(tmp_path / "left.csv")

    def density(time):
        """Each woman rests, then conceives at 0.5 a year: her survivor function over its mean."""
        rest, share = np.array([1, 1.75]), np.array([0.3, 0.7])
        return np.sum(share * np.exp(-0.5 * np.maximum(time - rest, 0)) / (rest + 1 / 0.5))

    bounds = [*range(11), 80]
    counts = [integrate.quad(density, a, b)[0] for a, b in pairwise(bounds)]
    mothers = pd.DataFrame({"Duration": bounds[:-1], "Count": np.round(1e5 * np.array(counts))})
    mothers.to_csv(tmp_path / "mothers.csv", index=False)
    page = run(
        "own-data",
        migrants_file=str(tmp_path / "left.csv"),
        model="lognormal",
        intervals_file=str(tmp_path / "mothers.csv"),
        migrant_share=0,
        married=None,
        sterility=0,
        fertility_file=None,
        deaths_file="examples/denmark.csv",
        population_file="examples/denmark.csv",
        change_choice={"sex": "female", "open_age": 90},
        start=2005,
        end=2008,
    )
    assert page.fit.params.tolist() == pytest.approx([np.log(28), 0.4], rel=0.001)
    assert page.intervals.params["resident_rate"] == pytest.approx(0.5, rel=0.001)
    crude = (
        datasets.denmark("deaths", "female").sum() / datasets.denmark("exposure", "female").sum()
    )
    assert page.death_rate.change == pytest.approx((crude[2008] - crude[2005]) / 3, rel=1e-6)
    assert "2005–2008" in page.shown and "left.csv" in page.shown


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mortality_file", "nowhere.csv"),
        ("mortality_choice", {"measure": "ex"}),
        ("sex", "women"),
        ("fertility_file", "examples/stubborn.csv"),
        ("force", 2),
        ("deaths_file", "examples/stand_ins/Population.txt"),
        ("population_kind", "january"),
        ("change_choice", {}),
        ("start", 1990),
        ("end", 2004),
        ("every_year", "no"),
        ("method", "survival"),
        ("open_mean_age", 85),
        ("open_mean_age", "old"),
        ("migrants_choice", {"year": 1975}),
        ("migrants_end", 80),
        ("model", "normal"),
        ("migrant_share", 12),
        ("married", 10),
        ("sterility", -0.01),
        ("output_folder", "nowhere"),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("own-data", **{name: value})


def test_a_change_of_territory_stops_the_notebook(tmp_path):
    years = [*range(2004, 2007), "2007-", "2007+", *range(2008, 2011)]
    rows = "".join(f"{year},male,{age},9\n" for year in years for age in ("0-94", "95+"))
    (tmp_path / "counts.csv").write_text(f"Year,Sex,Age,Population\n{rows}")
    with pytest.raises(ValueError, match=r"^start .*territory changed in 2007"):
        run("own-data", territory_file=str(tmp_path / "counts.csv"))
