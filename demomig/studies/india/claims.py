"""Sharma's conclusions, tested. The audit page gives the reasons for each run."""

from collections.abc import Iterator

import pandas as pd

from demomig import recorded
from demomig.goodness import ChiSquare, chi_square
from demomig.intervals import OpenInterval
from demomig.studies import Kind, Run, Tested, deciding_values
from demomig.studies.india import fits
from demomig.studies.india.fertility import birth_ratio
from demomig.studies.india.fits import LEVEL
from demomig.studies.india.gap import BOTH, TABLE, best_with_quoted_births, gap_claim, held_fits
from demomig.studies.india.inputs import (
    MONTHS,
    assumptions,
    number,
    printed_rates,
    quoted_birth_ratio,
)
from demomig.studies.india.table import compare

NEARLY = 0.01  # conceptions a month: one unit in the last place of the quoted 0.05
NEAR_ENOUGH = 0.1  # the relative error that we allow in a mean closed interval
SWEDEN = "birth histories from Skellefteå, Sweden (recorded)"


def run_claims() -> Iterator[Tested]:
    """Test each conclusion.

    Returns
    -------
    iterator of Tested
        The runs and the finding for each claim, the main one first.
    """
    yield gap_claim()
    yield _test_passes()
    yield _model_suits()
    yield _separates()
    yield _measures()
    yield _residents()
    yield Tested("coition", [], "The paper has no data on intercourse or custom to test this on.")
    yield Tested(
        "developed",
        [],
        "The paper gives no values for developed countries, and its table cannot identify "
        "migrants' fecundability.",
    )


def _passes(test: ChiSquare) -> bool:
    return test.p_value is not None and test.p_value >= LEVEL


def _test_run(label: str, test: ChiSquare, kind: Kind) -> Run:
    return Run(label, test.statistic, _passes(test), kind, TABLE)


def _test_passes() -> Tested:
    test = compare(*printed_rates())
    rounded = [
        compare(migrant_rate, resident_rate)
        for migrant_rate in number("migrant_rate").bounds
        for resident_rate in number("resident_rate").bounds
    ]
    kindest = min(rounded, key=lambda each: each.statistic)
    classes = test.to_frame()
    as_if_known = chi_square(classes["observed"], classes["expected"], n_params=0)
    unpooled = fits.pearson(OpenInterval(*printed_rates(), **assumptions()))
    runs = [
        _test_run("Both counts mended", test, "own"),
        _test_run("Kindest rounding of the rates", kindest, "stress"),
        _test_run("No degrees taken off for rates", as_if_known, "stress"),
        _test_run("All eleven classes", unpooled, "variant"),
    ]
    note = (
        f"One slip spoils two expected counts. Corrected, they give χ² = {test.statistic:.1f}, not "
        f"{number('chi_square').text}, on {test.df} degrees of freedom (p = {test.p_value:.3f}), "
        "so the paper's own test rejects its estimates. No rounding of the rates brings χ² below "
        f"{kindest.statistic:.1f}."
    )
    return Tested(
        "test_passes",
        runs,
        note,
        best="Both counts mended",
        reason="It is the paper's own test, on its own classes and at its printed rates.",
        turns_on="Whether the last two classes are pooled, which changes χ² little.",
    )


def _swedish_fits() -> pd.DataFrame:
    """Return each fit to the Swedish wives, then to those who married young, by its label."""
    everyone = recorded.table("skelleftea_fits").rename(lambda model: f"Sweden, {model}")
    young = recorded.table("skelleftea_young").rename(lambda model: f"Sweden, wed young, {model}")
    return pd.concat([everyone, young])


def _model_suits() -> Tested:
    """Test the fit alone. Whether its rates can be believed is for the other claims."""
    steady = fits.by_likelihood()["Steady state"]
    held = fits.with_quoted_births()["Steady state, quoted fertility"]
    models = fits.by_moments() | {
        "Likelihood, steady state": steady,
        "Likelihood, 10–19 y": fits.by_likelihood()["10–19 y, sterility 0%"],
    }
    runs = [Run(label, x.statistic, x.passes, x.kind, TABLE) for label, x in models.items()]
    runs.append(Run("Steady state, quoted fertility", held.statistic, held.passes, held.kind, BOTH))
    sweden = _swedish_fits().loc["Sweden, steady state"]
    runs.append(
        Run("Sweden", sweden["chi_square"], sweden["p_value"] >= LEVEL, "elsewhere", SWEDEN)
    )
    note = (
        "Refitted by maximum likelihood, the model describes the table well (χ² = "
        f"{steady.statistic:.1f} on all eleven classes). But it then gives migrants "
        f"{birth_ratio(steady.model):.0%} of other couples' births, and held to the quoted "
        f"{quoted_birth_ratio():.0%} it is rejected (χ² = {held.statistic:.1f}). The good fit "
        "does not validate its rates."
    )
    return Tested(
        "model_suits",
        runs,
        note,
        best="Likelihood, steady state",
        reason="It is the paper's model, fitted with no guess at the length of the open class.",
        turns_on="The estimator, and the length that it gives the open class.",
    )


def _separates() -> Tested:
    rivals = {"One rate, steady state": fits.refit(None, migrant_share=0).chi_square()}
    for s in (0.0, 0.01, 0.02):
        fit = fits.refit(migrant_share=0, sterility=s)
        rivals[f"One rate, sterility {s:.0%}"] = fit.chi_square()
    rivals["Rates vary among couples"] = fits.varied_rates()
    runs = [
        Run(label, test.statistic, not _passes(test), "variant", TABLE)
        for label, test in rivals.items()
    ]
    for label, row in _swedish_fits().iterrows():
        holds = row["one_rate_p_value"] >= LEVEL
        runs.append(Run(str(label), row["one_rate_chi_square"], holds, "elsewhere", SWEDEN))
    note = (
        "A village with no migrants fits the table too, if 1% of couples become sterile at each "
        f"birth (χ² = {rivals['One rate, sterility 1%'].statistic:.1f}) or if couples' rates vary "
        f"(χ² = {rivals['Rates vary among couples'].statistic:.1f}). The model also finds a slow "
        "minority among nineteenth-century Swedish wives, even those who married young, where "
        "sterility can account for it."
    )
    return Tested(
        "separates",
        runs,
        note,
        reason="Each rival model has its own χ², and the table cannot choose among those that fit.",
        turns_on="Whether anything but migration, such as sterility, sets couples apart.",
    )


def _measures() -> Tested:
    runs = []
    for label, row in _swedish_fits().iterrows():
        ratio = row["implied_closed"] / row["true_closed"]
        holds = abs(ratio - 1) <= NEAR_ENOUGH if row["p_value"] >= LEVEL else None
        runs.append(Run(str(label), ratio, holds, "elsewhere", SWEDEN))
    excess = {run.label: (run.value or 0.0) - 1 for run in runs}
    young = f"{excess['Sweden, wed young, steady state']:+.0%} and "
    young += f"{excess['Sweden, wed young, their own sterility']:+.0%}"
    note = (
        "The paper gives no closed intervals. For Swedish wives, its model overstates those that "
        f"end at 10–19 years of marriage by {excess['Sweden, steady state']:.0%} on average, or "
        f"{excess['Sweden, their own sterility']:.0%} allowing for marriage duration and "
        "sterility. For those who married before 22, the two errors are "
        f"{young.replace('-', '−')}."
    )
    return Tested(
        "measures",
        runs,
        note,
        reason="Without closed intervals for the Indian women, their error cannot be measured.",
        turns_on="Sterility, which the paper's model omits and which rises with age.",
    )


def _residents() -> Tested:
    quoted, runs = number("quoted_resident_fecundability").value, []
    free = fits.at_printed_rates() | fits.by_moments() | fits.by_likelihood()
    for data, models in ((TABLE, free), (BOTH, held_fits())):
        for label, fit in models.items():
            monthly = fit.rates[1] / MONTHS
            holds = abs(monthly - quoted) <= NEARLY if fit.credible else None
            runs.append(Run(label, monthly, holds, fit.kind, data))
    label, best = best_with_quoted_births()
    values = deciding_values(runs)
    lowest = min(fit.rates[1] for fit in fits.with_other_rests().values() if fit.credible) / MONTHS
    note = (
        f"We estimate other wives' fecundability at {best.rates[1] / MONTHS:.3f} a month, close to "
        f"the paper's {number('resident_fecundability').text}. With its two rest periods, our fits "
        f"to both the table and the quoted fertility give {min(values):.3f} to {max(values):.3f}. "
        f"If every wife had the shorter rest, it could be as low as {lowest:.3f}."
    )
    return Tested(
        "residents",
        runs,
        note,
        best=label,
        reason="It keeps the paper's rest periods and its one rate for each group. Of such models "
        "that have the quoted fertility, it fits the table best.",
        turns_on="The rest periods, and how couples differ in sterility or fecundability.",
    )
