"""Arithmetic that several methods share."""

from functools import cache

import numpy as np

from demomig.ages import Floats

TINY = 1e-300
# An open group x+ is on average exp(a + b x) s^c years past x, if it is s times as large as a year
# of age just below x. We fitted a, b and c to the bundled UN populations, for x from 60 to 90.
OPEN_AGE_FIT = (2.025, -0.0144, 0.426)


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Return Gauss–Legendre nodes and weights on the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """Divide, giving ``otherwise`` where there is nobody to divide by."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def mean_fraction(tilt: Floats) -> Floats:
    """Return the mean of t on [0, 1] when its density is proportional to exp(-tilt × t)."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fraction = np.expm1(tilt)
        np.divide(-1, fraction, out=fraction)  # in place: many tables are limited by memory
        fraction += 1 / tilt
    flat = np.abs(tilt) < 1e-4  # the two terms cancel, so use the first two of the series
    fraction[flat] = 0.5 - tilt[flat] / 12
    return fraction


def years_past_open_age(ages: Floats, counts: Floats) -> Floats:
    """Estimate from its size how far the open group's mean age lies above its lower bound."""
    below = max(np.searchsorted(ages, ages[-1] - 5, side="right") - 1, 0)
    yearly = counts[below:-1].sum(axis=0) / (ages[-1] - ages[below])
    a, b, c = OPEN_AGE_FIT
    return np.exp(a + b * ages[-1]) * ratio(counts[-1], yearly, otherwise=1.0) ** c
