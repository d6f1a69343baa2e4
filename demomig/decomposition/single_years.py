"""Split age groups into single years, keeping each group's people and deaths.

Survival between wide groups depends on where in them people live and die, and an error there
passes for migration. Arrays have age on their first axis, and the open group stays whole.
"""

from functools import lru_cache

import numpy as np
import scipy

from demomig.ages import Floats
from demomig.decomposition.panel import carry_forward

PASSES = 5  # of the fit by iteration; a last scaling makes every group exact
MOST_HAZARD = 50.0  # the deadliest tables must still leave survivors to divide by
EARLY_YEARS = 5
# The hazard met before age 5, and the median share of it met before age 1, in the life tables of
# the UN's World Population Prospects 2024 that lie within a factor of 1.25 of that hazard.
UNDER_FIVE = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
IN_INFANCY = (0.83, 0.80, 0.73, 0.63, 0.57, 0.53, 0.49, 0.46)
# Each year's hazard at 5–9 and from 10 over that met before age 5, where the latter passes 0.1.
LATER = (0.023, 0.015)
TODDLERS = (0.45, 0.23, 0.18, 0.14)  # ages 1 to 4 in their summed rates: Sweden, 1890–1919 (HMD)
# The mean age of infants at death by their death rate, at the corners of Andreev and Kingkade's
# (2015) rule, half way between the sexes.
INFANT_RATES, INFANT_AGES = (0.0, 0.020, 0.076), (0.149, 0.108, 0.307)


class SingleYears:
    """The single years of age that lie under a set of age groups."""

    def __init__(self, ages: Floats) -> None:
        self.ages = ages
        self.starts = (ages - ages[0]).astype(int)  # the position of each group's first year
        self.group = np.repeat(np.arange(len(ages)), [*np.diff(self.starts), 1])

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts, axis=0)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        return self.total(values * weights) / self.total(weights)

    def hazards(self, rates: Floats) -> tuple[Floats, Floats]:
        """Return the hazard that the average person of each age has met at it, and has yet to."""
        behind, ahead = rates / 2, rates / 2
        if self.ages[0] == 0:
            # If infants die at the mean age a, l(0) = L (1 + (1 − a) m) and l(1) = L (1 − a m).
            m = rates[0]
            a = np.minimum(np.interp(m, INFANT_RATES, INFANT_AGES), 1 / (1 + 2 * m))
            behind[0], ahead[0] = np.log1p((1 - a) * m), -np.log1p(-a * m)
        return behind, ahead

    def split(self, counts: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """Return the people and the death rates by single year.

        The log rates are a spline in age, but for childhood. The people are the survivors of
        cohorts whose log sizes at birth are another. Each fit needs the other, so they take turns.
        """
        if len(self.group) == len(self.ages):
            return counts, rates
        from_birth = self.ages[0] == 0
        young = self.starts[self.ages >= min(EARLY_YEARS, self.ages[-1])][0] if from_birth else 0
        size_spline = _spline(tuple(self.starts), first=0)
        rate_spline = _spline(tuple(self.starts), first=int(from_birth and len(self.ages) > 3))
        sizes, levels = (carry_forward(x, x > 0, otherwise=1.0) for x in (counts, rates))
        single = rates[self.group]
        people = np.ones_like(single)
        size_knots, rate_knots = np.log(sizes / self.total(people)), np.log(levels)
        for _ in range(PASSES):
            shape = np.exp(np.tensordot(rate_spline, rate_knots, axes=1))
            rate_knots += np.log(levels / self.mean(shape, people))
            if from_birth:
                shape[:young] = _childhood(single[:EARLY_YEARS].sum(axis=0), young)
            single = shape * (rates / self.mean(shape, people))[self.group]
            behind, ahead = self.hazards(single)
            alive = np.exp(-np.minimum(np.cumsum(behind + ahead, axis=0) - ahead, MOST_HAZARD))
            people = alive * np.exp(np.tensordot(size_spline, size_knots, axes=1))
            size_knots += np.log(sizes / self.total(people))
        single = shape * (rates / self.mean(shape, people))[self.group]
        return people * (counts / self.total(people))[self.group], single


@lru_cache(maxsize=32)
def _spline(starts: tuple[int, ...], first: int) -> Floats:
    """Return the matrix of a natural spline through the closed groups from ``first`` on."""
    knots = np.add(starts[first:-1], starts[first + 1 :]) / 2
    spline = scipy.interpolate.CubicSpline(knots, np.eye(len(starts))[first:-1], bc_type="natural")
    middles = np.arange(starts[-1] + 1) + 0.5
    inside = np.clip(middles, knots[0], knots[-1])
    return spline(inside) + (middles - inside)[:, None] * spline(inside, 1)


def _childhood(under_five: Floats, years: int) -> Floats:
    """Return typical death rates in the first years, as shares of the hazard met before age 5."""
    infants = np.interp(under_five, UNDER_FIVE, IN_INFANCY)
    toddlers = np.multiply.outer(TODDLERS, 1 - infants)
    later = np.multiply.outer(np.repeat(LATER, [5, years]), np.ones_like(infants))
    return np.concatenate([infants[None], toddlers, later])[:years]
