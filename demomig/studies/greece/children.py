"""The claim that the young among permanent emigrants leave at a constant rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import pdtr

from demomig import recorded
from demomig.goodness import ChiSquare, chi_square
from demomig.studies import Kind, Run, Tested, deciding_values
from demomig.studies.greece.fits import LEVEL
from demomig.studies.greece.inputs import LAWS, lookup, numbers, observed
from demomig.studies.greece.mixtures import Mixture, at_midpoints, joint_fit
from demomig.studies.greece.procedure import exponential_rate, fitted_column, mended_fit

OLDEST_BOYS = 10  # the lower bound of the group 10–14
TOLERATED = 10.0  # per cent of the boys: our reading of "good agreement"
# Where the adults' curve may start instead of at birth: the paper's origin for married men, and the
# age of the youngest of them.
LATER_STARTS = (10, 15)
CLOSEST = ("3.1 adults from 15", "gamma")  # the mixture that comes nearest to the boys
OWN_POPULATION = "over Greece's population of 1975 as reported to WHO, recorded"


def error_under_15(fitted: pd.Series) -> float:
    """Measure how far a fit misses the boys, who are the same in tables 3.1 and 3.2.

    Parameters
    ----------
    fitted
        Fitted permanent emigrants by the lower bound of age, in years.

    Returns
    -------
    float
        The sum of the absolute errors in the three groups under 15, in per cent of the boys.
    """
    boys = observed("3.1").loc[:OLDEST_BOYS]
    return float(100 * (fitted.loc[:OLDEST_BOYS] - boys).abs().sum() / boys.sum())


@dataclass(frozen=True)
class BoysAlone:
    """An exponential fitted to the three groups under 15, and carried on to every age.

    ``expected`` is its men by age, ``error`` its miss in per cent of the boys, and ``test`` is
    Pearson's test on those three groups.
    """

    expected: pd.Series
    error: float
    test: ChiSquare


def boys_alone(population: pd.Series | None = None) -> BoysAlone:
    """Fit the exponential to the boys alone, by maximum likelihood, with no curve for adults.

    Parameters
    ----------
    population
        Males at risk in the age groups of table 3.1. Without it, every cohort has the same size.

    Returns
    -------
    BoysAlone
        The fitted men at every age, and how well they fit the boys.
    """
    counts = observed("3.1")
    boys = counts.loc[:OLDEST_BOYS]
    sizes = pd.Series(1.0, counts.index) if population is None else population.loc[counts.index]
    # A constant rate makes the counts fall as P₀, P₁q, P₂q², where P is the size of the cohort.
    # The likeliest q gives the boys' mean class c, so it solves Σ (i − c) Pᵢ qⁱ = 0.
    classes = np.arange(len(boys))
    mean_class = np.average(classes, weights=boys)
    equation = np.polynomial.Polynomial((classes - mean_class) * sizes.loc[:OLDEST_BOYS].to_numpy())
    q = equation.roots().max()
    shape = sizes * q ** np.arange(len(counts))
    if population is None:
        shape.iloc[-1] /= 1 - q  # the open group takes the rest of the geometric series
    expected = shape * boys.sum() / shape.loc[:OLDEST_BOYS].sum()
    test = chi_square(boys, expected.loc[:OLDEST_BOYS], n_params=1)
    return BoysAlone(expected, error_under_15(expected), test)


def _run(label: str, error: float, men_from_50: float, kind: Kind, data: str) -> Run:
    """Judge a fit by its error among the boys.

    The paper's young are all single. So a fit has no outcome if its exponential holds more men of
    50 and over than table 3.2 allows, by a Poisson test.
    """
    if pdtr(observed("3.2").loc[50:].sum(), men_from_50) < LEVEL:
        return Run(label, error, None, kind, data)
    return Run(label, error, error <= TOLERATED, kind, data)


def _variant(label: str, table: str, fit: Mixture) -> Run:
    error, old = error_under_15(fit.expected), fit.young.loc[50:].sum()
    return _run(label, error, old, "variant", f"table {table}")


def _as_rates(label: str, row: tuple[str, str], kind: Kind) -> Run:
    fit = recorded.table("greece_rates").loc[row]
    return _run(label, fit["boys_error"], fit["men_from_50"], kind, f"table 3.1, {OWN_POPULATION}")


def _adults_from_birth() -> Iterator[Run]:
    his_young = numbers()["children"].value
    for table, law in product(("3.1", "3.2"), LAWS):
        label, error = f"{table} with a {law}", error_under_15(mended_fit(table, law))
        exponential = fitted_column(table, "exponential", exponential_rate(lookup(table)))
        yield _run(label, error, exponential.loc[50:].sum(), "own", f"table {table}")
        yield _variant(f"{label}, at midpoints", table, at_midpoints(table, law))
        held = joint_fit(table, law, young=his_young)
        yield _variant(f"{label}, refitted with {his_young:,.0f} young", table, held)
        yield _variant(f"{label}, refitted", table, joint_fit(table, law))
    for law in LAWS:
        yield _as_rates(f"3.1 with a {law}, as rates", ("3.1 all ages", law), "variant")


def _adults_from_later() -> Iterator[Run]:
    for start, law in product(LATER_STARTS, LAWS):
        curve = f"with a {law} from age {start}"
        for table in ("3.1", "3.2"):
            yield _variant(f"{table} {curve}", table, joint_fit(table, law, start))
        yield _as_rates(f"3.1 {curve}, as rates", (f"3.1 adults from {start}", law), "variant")


def _without_adults() -> Iterator[Run]:
    """Fit the boys alone. That leaves out the paper's adult curve, so it is a stress test."""
    label, fit = "fitted to the boys alone", boys_alone()
    yield _run(label, fit.error, fit.expected.loc[50:].sum(), "stress", "table 3.1")
    yield _as_rates(f"{label}, as rates", ("3.1 under 15", "exponential"), "stress")


def _span(runs: list[Run]) -> str:
    errors = deciding_values(runs)
    return f"{min(errors):.0f}% to {max(errors):.0f}%"


def young() -> Tested:
    """Test the exponential for the young.

    Returns
    -------
    Tested
        The claim ``young``. Its values are errors under age 15, in per cent of the boys.
    """
    from_birth, from_later = list(_adults_from_birth()), list(_adults_from_later())
    (best,) = (run for run in from_birth if run.label == "3.1 with a lognormal")
    closest = recorded.table("greece_rates").loc[CLOSEST]
    old_single = observed("3.2").loc[50:].sum()
    return Tested(
        "young",
        [*from_birth, *from_later, *_without_adults()],
        f"Tziafetas's mixture misses the counts of boys under 15 by {best.value:.0f}%. Fits miss "
        f"by {_span(from_birth)} if the adults' curve starts at birth, and by {_span(from_later)} "
        "with a later start and more young than his tenth. The most favourable mixture misses by "
        f"only {closest['boys_error']:.0f}%, but we set it aside, like others that imply too many "
        f"old single men: it needs at least {closest['men_from_50']:.0f} aged 50 or over, and he "
        f"counts {old_single:.0f}.",
        best=best.label,
        reason="It is the paper's own mixture on all permanent emigrants, with the adult curve "
        "that its method fits better. No refit of that table with the adults' curve from birth "
        "brings the boys closer.",
        turns_on="Whether the adults' curve reaches into childhood, and the young's share.",
    )
