"""Table 1 fitted with rates that vary among couples, in place of sterility."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize

from demomig.ages import Floats
from demomig.goodness import chi_square
from demomig.studies import Kind
from demomig.studies.india.fertility import at_each_rate
from demomig.studies.india.fits import LEVEL
from demomig.studies.india.inputs import MARRIED, assumptions, observed, quoted_birth_ratio

RATES = np.exp(np.linspace(-5, 2.5, 31))  # 0.007 to 12 conceptions a year, even in the logarithm
START = (0.6, 0.5)  # residents' mean yearly rate and the coefficient of variation
BOUNDS = ((0.3, 1.0), (0.25, 1.0))  # they enclose every fit; RATES is too coarse for less spread
SLOWEST_MEAN = 0.1  # conceptions a year; far too few to give migrants the quoted births


@dataclass(frozen=True)
class Varied:
    """A fit that has the quoted ratio of births, with Pearson's test of it.

    ``rates`` are migrants' and residents' mean conceptions a year.
    """

    rates: tuple[float, float]
    statistic: float
    credible: bool
    kind: Kind = "variant"
    limits: None = None


def _weights(family: str, mean: float, variation: float) -> Floats:
    """Give the share of couples at each of RATES: the density of the log rate, scaled to 1."""
    if family == "gamma":
        log_density = (np.log(RATES / mean) - RATES / mean) / variation**2
    else:
        variance = np.log1p(variation**2)
        log_density = -((np.log(RATES / mean) + variance / 2) ** 2) / (2 * variance)
    weights = np.exp(log_density)
    return weights / weights.sum()


def _fit(family: str, by_class: Floats, births: Floats) -> Varied:
    """Maximise the likelihood, given the couples in each class and the births at each of RATES."""
    counts, share = observed().to_numpy(), assumptions()["migrant_share"]

    def village(mean: float, variation: float) -> tuple[float, Floats]:
        residents = _weights(family, mean, variation)
        wanted = quoted_birth_ratio() * residents @ births
        theirs = brentq(
            lambda rate: _weights(family, rate, variation) @ births - wanted, SLOWEST_MEAN, mean
        )
        couples = share * _weights(family, theirs, variation) + (1 - share) * residents
        mothers = couples @ by_class
        return theirs, mothers / mothers.sum()

    best = minimize(lambda theta: -counts @ np.log(village(*theta)[1]), START, bounds=BOUNDS)
    migrant_mean, shares = village(*best.x)
    test = chi_square(counts, counts.sum() * shares, n_params=len(START))
    return Varied((migrant_mean, float(best.x[0])), test.statistic, (test.p_value or 0.0) >= LEVEL)


@cache
def with_varied_rates() -> dict[str, Varied]:
    """Fit gamma and lognormal rates, with migrants' births held at the quoted share.

    The groups differ in their mean rate and share a coefficient of variation. Nobody is sterile.

    Returns
    -------
    dict of Varied
        The fits in the steady state and for the true length of marriage, by label.
    """
    found = {}
    for name, married in (("Steady state", None), ("10–19 y", MARRIED)):
        by_class, births = at_each_rate(RATES, married=married)
        for family in ("gamma", "lognormal"):
            found[f"{name}, {family} rates, quoted fertility"] = _fit(family, by_class, births)
    return found
