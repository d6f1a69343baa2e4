"""The births that a model of Table 1 implies, beside the fertility that the paper quotes."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from demomig.ages import Floats
from demomig.intervals import OpenInterval
from demomig.studies.india.inputs import assumptions, observed, quoted_birth_ratio

# A model contradicts the quoted ratio of births if it is off by more than this factor either way.
# The paper gives no standard error. In a sample the size of Table 1, a year's births to migrants
# and residents number about 41 and 355, so the log of their ratio has a standard error of
# sqrt(1/41 + 1/355) = 0.165, and 99% limits of exp(2.58 * 0.165) = 1.5 times either way.
TOLERANCE = 1.5
RESIDENT_RATES = (0.4, 0.8)  # conceptions a year; they enclose residents' rate in every fit
KNOTS = np.linspace(0.3, 0.8, 8)  # rates of either group, between which the search interpolates
SLOWEST = 0.01  # conceptions a year; far too few to give migrants the quoted births


def birth_ratio(model: OpenInterval) -> float:
    """Compare the birth rates of migrants' wives and of other wives at the survey.

    The density of open intervals at 0 is the mothers' birth rate. Childless wives count too, as
    they do in a total marital fertility rate. The model has no ages, so this ratio stands for
    the ratio of those rates.

    Parameters
    ----------
    model
        A model with a conception rate for each group.

    Returns
    -------
    float
        Migrants' births per couple over residents' births per couple.

    Examples
    --------
    >>> round(birth_ratio(OpenInterval(0.27, 0.58)), 2)
    0.62
    """
    migrants, residents = replace(model, migrant_share=1), replace(model, migrant_share=0)
    return _birth_rate(migrants) / _birth_rate(residents)


def _birth_rate(couples: OpenInterval) -> float:
    return float((1 - couples.childless) * couples.pdf(0))


def at_each_rate(rates: Floats, **changes: Any) -> tuple[Floats, Floats]:
    """Describe couples who all conceive at one rate, for each of several rates.

    Parameters
    ----------
    rates
        Conceptions a year, outside the rest period.
    changes
        Arguments of ``OpenInterval`` that replace the paper's assumptions.

    Returns
    -------
    by_class : ndarray
        The share of couples in each class of Table 1, with a row for each rate. The childless are
        in no class.
    births : ndarray
        Births a year per couple, at each rate.
    """
    classes, alike = observed().index, assumptions() | changes | {"migrant_share": 0}
    groups = [OpenInterval(None, rate, **alike) for rate in rates]
    by_class = [(1 - each.childless) * each.class_shares(classes) for each in groups]
    return np.array(by_class), np.array([_birth_rate(each) for each in groups])


def contradicts_quoted(model: OpenInterval) -> bool:
    """Say whether a model's ratio of births is further from the quoted one than ``TOLERANCE``.

    Parameters
    ----------
    model
        A model with a conception rate for each group.

    Returns
    -------
    bool
        True if it gives migrants too few births, or too many.
    """
    return not 1 / TOLERANCE <= birth_ratio(model) / quoted_birth_ratio() <= TOLERANCE


def with_quoted_fertility(resident_rate: float, **changes: Any) -> OpenInterval:
    """Find the migrants' rate that gives them the quoted share of residents' births.

    Parameters
    ----------
    resident_rate
        Residents' conceptions a year, outside the rest period.
    changes
        Arguments of ``OpenInterval`` that replace the paper's assumptions.

    Returns
    -------
    OpenInterval
        The model with both rates.

    Examples
    --------
    >>> round(with_quoted_fertility(0.58).migrant_rate, 2)
    0.44
    """
    given = assumptions() | changes

    def births(rate: float) -> float:
        return _birth_rate(OpenInterval(None, rate, **given | {"migrant_share": 0}))

    wanted = quoted_birth_ratio() * births(resident_rate)
    migrant_rate = brentq(lambda rate: births(rate) - wanted, SLOWEST, resident_rate, xtol=1e-9)
    return OpenInterval(migrant_rate, resident_rate, **given)


def fit_with_quoted_fertility(**changes: Any) -> OpenInterval:
    """Fit Table 1 by maximum likelihood, with the ratio of births held at the quoted one.

    Parameters
    ----------
    changes
        Arguments of ``OpenInterval`` that replace the paper's assumptions.

    Returns
    -------
    OpenInterval
        The most likely model. Only one rate is free.
    """
    from scipy.interpolate import CubicSpline  # slow to import, and not needed by the chapter

    counts, share = observed(), (assumptions() | changes)["migrant_share"]
    by_class, birth_rates = at_each_rate(KNOTS, **changes)
    log_couples = CubicSpline(KNOTS, np.log(by_class))
    births, rate_for = CubicSpline(KNOTS, birth_rates), CubicSpline(birth_rates, KNOTS)

    def misfit(resident_rate: float) -> float:
        migrant_rate = rate_for(quoted_birth_ratio() * births(resident_rate))
        migrants, residents = np.exp(log_couples([migrant_rate, resident_rate]))
        couples = share * migrants + (1 - share) * residents
        return float(-counts.to_numpy() @ np.log(couples / couples.sum()))

    best = minimize_scalar(misfit, bounds=RESIDENT_RATES, options={"xatol": 1e-4})
    return with_quoted_fertility(float(best.x), **changes)
