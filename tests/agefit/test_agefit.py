"""Estimates from fit_ages, against SciPy, closed forms and a published case."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

from demomig.agefit import fit_ages
from demomig.datasets import denmark
from demomig.studies.greece import inputs as greece
from tests.agefit.simulation import law, schedule

MODELS = ["lognormal", "gamma", "exponential+lognormal", "exponential+gamma", "rogers-castro"]
AGES = np.arange(0, 90, 5)
SCHEDULE = dict(a1=0.02, alpha1=0.1, a2=0.06, alpha2=0.1, mu2=20, lambda2=0.4, c=0.003)
RETIREMENT = dict(a3=0.01, alpha3=0.3, mu3=65, lambda3=0.4)
OLD_AGE = dict(a4=1e-5, lambda4=0.07)


def exact_counts(cdf, ages=AGES, end=np.inf):
    return pd.Series(1e5 * np.diff(cdf(np.append(ages, end))), index=ages)


@pytest.mark.parametrize("table", ["2.4", "3.4"])
@pytest.mark.parametrize("model", ["lognormal", "gamma"])
def test_agrees_with_scipys_censored_fit(table, model):
    counts = greece.observed(table)
    edges = np.append(counts.index, np.inf)
    data = stats.CensoredData(
        interval=np.repeat(np.column_stack([edges[:-1], edges[1:]]), counts, axis=0)
    )
    if model == "lognormal":
        sdlog, _, scale = stats.lognorm.fit(data, 0.3, floc=0, scale=35)
        theirs = [np.log(scale), sdlog]
    else:
        shape, _, scale = stats.gamma.fit(data, 12, floc=0, scale=3)
        theirs = [shape, scale]
    fit = fit_ages(counts, model)
    assert fit.params.tolist() == pytest.approx(theirs, rel=5e-4)
    loglik = special.xlogy(counts, np.diff(law(model, *theirs).cdf(edges))).sum()
    assert loglik - 1e-8 <= fit.loglik < loglik + 1e-3


@pytest.mark.parametrize(("model", "truth"), [("lognormal", [3.3, 0.4]), ("gamma", [6.0, 5.0])])
@pytest.mark.parametrize(
    ("ages", "end"), [(AGES, None), (AGES[4:], None), (AGES[:8], 40), ([0, 1, 18, 22.5, 60], None)]
)
def test_recovers_a_law_from_open_truncated_closed_and_irregular_groups(model, truth, ages, end):
    counts = exact_counts(law(model, *truth).cdf, np.array(ages), end or np.inf)
    fit = fit_ages(counts, model, end=end)
    assert fit.params.tolist() == pytest.approx(truth, rel=1e-5)
    assert fit.expected.to_numpy() == pytest.approx(counts.to_numpy(), rel=1e-4, abs=1e-6)
    assert fit.misplaced < 1e-6


@pytest.mark.parametrize(
    ("model", "adult"), [("exponential+lognormal", [3.3, 0.3]), ("exponential+gamma", [9.0, 3.5])]
)
def test_recovers_a_mixture(model, adult):
    counts = exact_counts(
        lambda x: 0.2 * stats.expon.cdf(x, scale=8) + 0.8 * law(model, *adult).cdf(x)
    )
    fit = fit_ages(counts, model)
    assert fit.params.tolist() == pytest.approx([0.2, 1 / 8, *adult], rel=1e-5)
    assert list(fit.params.index[:2]) == ["child_share", "child_rate"]
    assert set(fit.status) == {"estimated"}


@pytest.mark.parametrize(
    ("model", "truth", "width"),
    [
        ("rogers-castro", SCHEDULE, 5),
        ("rogers-castro-9", SCHEDULE | OLD_AGE, 5),
        ("rogers-castro-11", SCHEDULE | RETIREMENT, 1),
        ("rogers-castro-13", SCHEDULE | RETIREMENT | OLD_AGE, 1),
    ],
)
def test_recovers_a_schedule_of_rates(model, truth, width):
    ages = np.arange(0, 90, width)
    population = pd.Series(1e6 * (1.5 + np.sin(ages / 7)), index=ages)
    rates = [integrate.quad(schedule, x, x + width, args=(truth,))[0] / width for x in ages]
    fit = fit_ages(population * rates, model, population)
    assert fit.params.to_dict() == pytest.approx(truth, rel=1e-3)
    assert fit.rate(ages) == pytest.approx(schedule(ages, truth), rel=1e-4)
    assert fit.n_params == len(truth)


def test_a_schedule_of_counts_has_unit_area_up_to_age_100():
    edges = np.append(AGES, 100)
    areas = np.array(
        [integrate.quad(schedule, *edges[i : i + 2], (SCHEDULE,))[0] for i in range(18)]
    )
    fit = fit_ages(pd.Series(1e4 * areas, index=AGES), "rogers-castro")
    scaled = SCHEDULE | {name: SCHEDULE[name] / areas.sum() for name in ("a1", "a2", "c")}
    assert fit.params.to_dict() == pytest.approx(scaled, rel=1e-4)
    assert fit.n_params == 6


def test_a_population_gives_a_law_a_level():
    population = pd.Series(np.linspace(9e4, 1e4, 18), index=AGES)
    rates = 0.7 * np.diff(law("gamma", 8, 4).cdf(np.arange(0, 95, 5))) / 5
    fit = fit_ages(population * rates, "gamma", population)
    assert fit.params.to_dict() == pytest.approx({"shape": 8, "scale": 4, "level": 0.7}, rel=1e-5)
    assert fit.rate(30) == pytest.approx(0.7 * law("gamma", 8, 4).pdf(30), rel=1e-5)
    assert fit.population.to_numpy() == pytest.approx(population.to_numpy())


def test_a_group_with_nobody_at_risk_changes_nothing():
    counts, population = greece.observed("2.1"), greece.population()
    population[0] = 0
    fit = fit_ages(counts, "gamma", population)
    shorter = fit_ages(counts.iloc[1:], "gamma", population.iloc[1:])
    assert fit.params.tolist() == pytest.approx(shorter.params.tolist(), rel=1e-6)
    assert np.isfinite(fit.residuals).all()


@pytest.fixture(scope="module")
def case(outside):
    data = pd.read_csv(outside / "cases/rogers_castro_rcbayes.csv", index_col="age")
    return {
        size: fit_ages(data["migrants"], model, data["population"], end=81, evaluate="start")
        for size, model in [
            ("p7", "rogers-castro"),
            *((f"p{n}", f"rogers-castro-{n}") for n in (9, 11, 13)),
        ]
    }


def test_outside_rogers_castro_values(outside, case):
    expected = pd.read_csv(outside / "cases/expected.csv").query("case == 'rogers_castro_rcbayes'")
    assert len(expected) >= 10
    for row in expected.itertuples():
        size, name, *age = row.quantity.split("_")
        fit = case[size]
        ours = fit.rate(int(age[0])) if age else {**fit.params, "deviance": fit.deviance}[name]
        assert ours == pytest.approx(row.value, abs=row.tolerance), row.quantity


def test_outside_curve_lies_in_the_published_band_and_models_nest(outside, case):
    band = pd.read_csv(outside / "cases/rogers_castro_rcbayes_published_curve.csv")
    assert pd.Series(case["p13"].rate(band["age"])).between(band["lower"], band["upper"]).all()
    deviances = [fit.deviance for fit in case.values()]
    assert deviances == sorted(deviances, reverse=True)


def test_averaging_over_the_year_moves_the_peak_by_half_a_year(outside, case):
    data = pd.read_csv(outside / "cases/rogers_castro_rcbayes.csv", index_col="age")
    fit = fit_ages(data["migrants"], "rogers-castro", data["population"])
    assert fit.params["mu2"] - case["p7"].params["mu2"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(("table", "loglik"), [("3.1", -28008.2), ("3.2", -11412.4)])
def test_rogers_castro_reaches_an_independent_optimum(table, loglik):
    assert fit_ages(greece.observed(table), "rogers-castro").loglik == pytest.approx(
        loglik, abs=0.05
    )


@pytest.mark.parametrize("table", ["2.2", "3.1", "3.2"])
def test_differential_evolution_finds_no_better_mixture(table):
    counts = greece.observed(table)
    ages = counts.index.to_numpy()[:, None]

    def loss(p):
        above = p[0] * np.exp(-p[1] * ages) + (1 - p[0]) * special.gammaincc(
            p[2], ages * p[2] / p[3]
        )
        return -counts.to_numpy() @ np.log(np.maximum(-np.diff(above, axis=0, append=0), 1e-300))

    best = optimize.differential_evolution(
        loss, [(0, 1), (0.01, 2), (1, 100), (5, 60)], seed=1, tol=1e-9, polish=False,
        vectorized=True, updating="deferred",
    )  # fmt: skip
    assert fit_ages(counts, "exponential+gamma").loglik == pytest.approx(-best.fun, abs=1e-2)


@pytest.mark.parametrize("seed", range(4))
def test_properties_on_simulated_tables(seed):
    rng = np.random.default_rng(seed)
    truth = SCHEDULE | dict(a1=rng.uniform(0, 0.04), mu2=rng.uniform(15, 35))
    shares = schedule(AGES + 2.5, truth)
    counts = pd.Series(rng.multinomial(10 ** rng.integers(2, 6), shares / shares.sum()), AGES)
    fits = {model: fit_ages(counts, model) for model in MODELS}
    for fit in fits.values():
        assert fit.expected.sum() == pytest.approx(counts.sum())
        assert fit.loglik == pytest.approx(special.xlogy(counts, fit.expected / counts.sum()).sum())
        estimated = fit.to_frame().query("status == 'estimated'")
        assert estimated["estimate"].between(estimated["lower"], estimated["upper"]).all()
    for adult in ("lognormal", "gamma"):
        assert fits[f"exponential+{adult}"].loglik >= fits[adult].loglik - 1e-6


@pytest.mark.parametrize("model", MODELS)
def test_a_fit_repeats_exactly_and_ignores_the_scale_of_the_counts(model):
    counts = greece.observed("3.2")
    first = fit_ages(counts, model).params
    assert fit_ages(counts, model).params.equals(first)
    assert fit_ages(counts / 7, model).params.tolist() == pytest.approx(first.tolist(), rel=1e-4)


def test_the_higher_of_two_peaks_is_found():
    """With rates, a nearly level exponential beats a steep one, which is a lower peak."""
    counts, population = greece.observed("3.1"), greece.population()
    ages = np.arange(0, 95, 5)[:, None]

    def loss(p):
        above = p[0] * np.exp(-p[1] * ages) + (1 - p[0]) * special.gammaincc(p[2], ages / p[3])
        people = np.maximum(-np.diff(above, axis=0), 1e-300) * population.to_numpy()[:, None]
        return -counts.to_numpy() @ np.log(people / people.sum(axis=0))

    box = [(0, 1), (0.01, 0.3), (2, 30), (1, 10)]
    best = optimize.differential_evolution(
        loss, box, seed=1, tol=1e-9, polish=False, vectorized=True, updating="deferred"
    )
    assert fit_ages(counts, "exponential+gamma", population).loglik > -best.fun - 0.01


@pytest.mark.parametrize("top", [55, 60, 65, 70, 75, 80])
def test_the_rate_of_a_young_open_group_does_not_bias_a_schedule(top):
    truth = SCHEDULE | {"c": 0.001}
    people = denmark("exposure", "female")[2010]
    rates = [integrate.quad(schedule, x, x + 1, args=(truth,))[0] for x in people.index]
    groups = np.minimum(people.index // 5 * 5, top)
    counts, at_risk = (x.groupby(groups).sum() for x in (people * rates, people))
    fit = fit_ages(counts, "rogers-castro", at_risk)
    assert fit.params.to_dict() == pytest.approx(truth, rel=0.04)
