"""The Canada chapter: against the audit, against closed forms, and against its own sentences."""

import numpy as np
import pytest
from scipy.integrate import quad

import demomig as dm
from tests.book.chapters import run

AUDITED = {
    "e0": "e0",
    "mean_age": "mean_age",
    "nrr": "nrr",
    "mothers_age": "mothers_age",
    "home": "home",
    "mean_age_home": "mean_age_home",
    "nrr_home": "nrr_home",
    "mothers_age_home": "mothers_age_home",
    "abroad": "abroad",
    "remaining": "years_left",
    "death_emigrants": "death_emigrants",
    "death_stayers": "death_stayers",
    "home_second": "home_second",
}


@pytest.fixture(scope="module")
def page():
    return run("canada")


def test_the_chapter_and_the_audit_agree_on_the_numbers(page):
    audit = dm.audit("canada")
    for id, variable in AUDITED.items():
        ours = getattr(page, variable)
        assert ours == pytest.approx(audit.row(id, "substitute").computed, rel=1e-4), id
    assert page.corrected_home == pytest.approx(audit.row("home").computed)
    assert page.corrected_nrr == pytest.approx(audit.row("nrr_home").computed)


def test_the_chapter_and_the_audit_agree_on_the_finding(page):
    claim = dm.audit_claims("canada").claim("years-abroad")
    runs = {each.label: each.value for each in claim.runs}
    assert page.corrected_abroad == pytest.approx(claim.estimate)
    assert page.peaked.years_abroad == pytest.approx(runs["Canada's ages of leaving"])
    labels = "at a constant rate", "at Canada's ages", "from age 5 only", "from age 15 only"
    expected = [runs[f"Returns, {label}"] for label in labels]
    assert list(page.with_returns.iloc[1:]) == pytest.approx(expected, rel=1e-3)
    at_once, constant = page.with_returns.iloc[:2]
    for short in (runs["Returns after one year"], runs["Returns after five years"]):
        assert 0 < short - at_once < constant - short  # "near the first row"


def test_those_who_return_at_a_constant_rate_were_away_for_about_twenty_years(page):
    k, rho = page.k, page.rho
    left, back = np.meshgrid(page.age, page.age)
    at_home = 1 - k / (k + rho) * -np.expm1(-(k + rho) * left)
    away = back - left
    returns = (away > 0) * at_home * np.exp(-rho * away) * np.asarray(page.person_years)[:, None]
    assert np.average(away, weights=returns) == pytest.approx(20, rel=0.1)


def test_the_comparing_sentences_are_true(page):
    assert abs(page.corrected_abroad - page.paper.abroad) < 0.2  # "a small slip"
    assert 1 - page.nrr_home / page.nrr < page.abroad / page.e0  # births fall by less
    assert page.mothers_age < page.mean_age
    assert (page.linear < page.exponential)[0.5:].all()
    assert (page.exponential < page.exact)[0.5:].all()
    assert page.home < page.death_stayers < page.e0 < page.death_emigrants
    assert page.second.share_emigrating < page.emigrating  # "fewer women leave in it"
    assert page.flows.leaving.idxmax() == 30
    assert page.peaked.mean_age_at_emigration < page.mean_age_home
    by_ages = page.peaked.years_abroad - page.abroad
    assert page.abroad - page.with_returns.max() > by_ages > 0  # returns matter more
    assert page.abroad < page.doubled.years_abroad < 2 * page.abroad


def test_the_example_by_hand_is_the_one_drawn(page):
    lives = page.lives
    assert lives.women @ (lives.dies - lives.until) == 9600
    groups = lives[~page.left], lives[page.left]
    ages = [np.average(group.dies, weights=group.women) for group in groups]
    assert ages == pytest.approx([57.8, 65.7], abs=0.05)


def survivors(sex):
    """Interpolate the published table's survivors, with none of the package's methods."""
    qx = dm.datasets.canada_probabilities(sex).to_numpy()
    lx = np.append(1, np.cumprod(1 - qx))
    return lambda age: np.interp(age, np.arange(len(lx)), lx, right=0)


@pytest.mark.parametrize(("k", "c", "sex"), [(0.006, 0.01, "female"), (0.1, 0.1, "male")])
def test_other_rates_give_the_integrals(k, c, sex):
    other, alive = run("canada", k=k, c=c, sex=sex), survivors(sex)
    ages = np.linspace(0, 110, 11001)
    e0, home = ((alive(ages) * np.exp(-rate * ages)).mean() * 110 for rate in (0, k))
    assert other.home == pytest.approx(home, rel=2e-3)
    assert other.home_second == pytest.approx(np.log1p(c * e0) / c, rel=1e-3)
    assert f"ours for k = {k} and c = {c}" in other.shown
    assert f"First model, k = {k}" in other.shown
    assert np.isnan(other.nrr_home) == (sex == "male")
    if k == 0.006:
        assert round(other.home, 1) == 62.9


def test_without_emigration_every_year_is_lived_at_home():
    other = run("canada", k=0, c=0)
    assert other.home == other.home_second == other.e0
    assert other.with_returns.max() == pytest.approx(0, abs=1e-9)


def test_a_readers_own_file_gives_the_closed_form(tmp_path):
    file = tmp_path / "mine.csv"
    gompertz = lambda age: np.exp(-3e-4 * np.expm1(0.1 * age))  # noqa: E731
    ages = [0, 1, *range(5, 105, 5)]
    labels = [*map(str, ages[:-1]), "100+"]
    rows = (f"{label},{1e5 * gompertz(age)}" for label, age in zip(labels, ages, strict=True))
    file.write_text("\n".join(["age,lx", *rows]), encoding="utf-8")
    other = run("canada", life_table_file=str(file), k=0.01)
    home = quad(lambda age: gompertz(age) * np.exp(-0.01 * age), 0, 120)[0]
    assert other.home == pytest.approx(home, rel=2e-3)
    assert "your life table" in other.shown


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("k", 3),
        ("k", -0.001),
        ("k", "0.003"),
        ("c", float("nan")),
        ("sex", "both"),
        ("year", 1990),
        ("life_table_file", "no such file.csv"),
        ("life_table_file", 5),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} "):
        run("canada", **{name: value})
