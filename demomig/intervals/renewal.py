"""The births of couples who share one conception rate, as a renewal process."""

from dataclasses import dataclass
from math import ceil, comb, factorial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import gammainc

from demomig import inputs
from demomig.ages import Floats, check_ages
from demomig.errors import InputError

PREGNANCY = 0.75  # years
LONGEST_REST, LONGEST_MARRIAGE = 5.0, 70.0  # years; more must be months


@dataclass(frozen=True)
class Renewal:
    """Rest periods, the share of women with each, and the range of years of marriage.

    ``density`` and ``survival`` are of all couples, so they fall short of 1 by the childless. Each
    is a polynomial in 1 - sterility, and is returned as its coefficients along a new first axis.
    """

    rest: tuple[float, ...]
    shares: tuple[float, ...]
    married: tuple[float, float] | None

    @property
    def longest(self) -> float:
        """The longest possible open interval."""
        return self.married[1] - PREGNANCY if self.married else np.inf

    def density(self, x: Floats, rate: Floats) -> Floats:
        """Return the rate of births ``x`` years ago that have not been followed by another."""
        parts: list[Any] = []
        for rest in self.rest:
            waiting = np.exp(np.minimum(rest - x, 0) * rate)
            if self.married is None:
                parts.append([waiting * rate / (1 + rate * rest)])
            else:
                births, _, _ = self._births(x, rate, rest)
                parts.append(_less_followed(births, births * (1 - waiting)))
        return np.einsum("r,r...", self.shares, parts)

    def survival(self, x: Floats, rate: Floats) -> Floats:
        """Return the share of couples whose last birth was more than ``x`` years ago."""
        parts: list[Any] = []
        for rest in self.rest:
            rested = np.maximum(x, rest)
            waiting = np.exp((rest - rested) * rate)
            if self.married is None:
                parts.append([((rested - x) * rate + waiting) / (1 + rate * rest)])
            else:
                _, earlier, ready = self._births(rested, rate, rest)
                _, born, _ = self._births(x, rate, rest)
                parts.append(_less_followed(born, earlier - ready * waiting))
        return np.einsum("r,r...", self.shares, parts)

    def steady_moment(self, order: int, wait: float) -> float:
        """Return E(Xⁿ) = E(Cⁿ⁺¹) / ((n + 1) E(C)), given the mean wait, which is 1 / rate."""
        n, rest = order + 1, np.array(self.rest)
        closed = sum(comb(n, k) * factorial(k) * wait**k * rest ** (n - k) for k in range(n + 1))
        return float(closed / (n * (rest + wait)) @ self.shares)

    def _births(self, x: Floats, rate: Floats, rest: float) -> Floats:
        """Return three means over the durations of marriage, by birth order, with no sterility.

        They are the birth rate ``x`` years ago, the births up to then, and the couples who are
        waiting to conceive a rest later. Birth k takes a pregnancy, k - 1 rests and k exponential
        waits, whose sum is a gamma variable.
        """
        x, rate = np.broadcast_arrays(x, rate)
        k = np.arange(1, ceil(self.longest / min(self.rest)) + 1).reshape(-1, *[1] * x.ndim)
        ends = np.reshape(self.married or (), (2, *[1] * k.ndim))
        spare = np.maximum(ends - x - PREGNANCY - (k - 1) * rest, 0)  # the time for k waits
        reached, passed = gammainc(k, rate * spare), gammainc(k + 1, rate * spare) / rate
        means = np.array([reached, spare * reached - k * passed, passed])
        return (means[:, 1] - means[:, 0]) / (ends[1] - ends[0])


def _less_followed(births: Floats, followed: Floats) -> Floats:
    """Birth k needs k - 1 escapes from sterility, and to be followed it needs one more."""
    nobody = np.zeros_like(births[:1])
    return np.concatenate([births, nobody]) - np.concatenate([nobody, followed])


def read_renewal(
    rest: ArrayLike, rest_shares: ArrayLike | None, married: ArrayLike | None
) -> Renewal:
    """Check the rest periods and the years of marriage."""
    if isinstance(rest, pd.Series) and isinstance(rest_shares, pd.Series):
        rest_shares = rest_shares.iloc[
            inputs.positions("rest_shares", rest_shares.index, rest.index)
        ]
    lengths = inputs.numbers(rest, "rest").ravel()
    shares = np.ones(1) if rest_shares is None else inputs.numbers(rest_shares, "rest_shares")
    if lengths.size != shares.size or abs(shares.sum() - 1) > 1e-6:
        raise InputError(
            f"rest_shares must give the share of women with each of the {lengths.size} rest "
            f"periods, and sum to 1, not {rest_shares!r}"
        )
    possible = (lengths >= PREGNANCY) & (lengths <= LONGEST_REST)
    if married is None:  # then no rest at all gives the exponential distribution
        possible |= lengths == 0
    if not possible.all():
        raise InputError(
            f"rest must be in years and include the pregnancy: from {PREGNANCY:g} to "
            f"{LONGEST_REST:g}, not {lengths.tolist()}"
        )
    span = None if married is None else _read_married(married)
    return Renewal(tuple(lengths.tolist()), tuple(shares.ravel().tolist()), span)


def _read_married(married: ArrayLike) -> tuple[float, float]:
    span = inputs.numbers(married, "married")
    if span.shape != (2,) or not max(span[0], PREGNANCY) < span[1] <= LONGEST_MARRIAGE:
        raise InputError(
            f"married must be a range of years that ends between {PREGNANCY:g} and "
            f"{LONGEST_MARRIAGE:g}, such as (10, 20) for 10 to 19 completed years, not {married!r}"
        )
    return float(span[0]), float(span[1])


def read_sterility(sterility: float, renewal: Renewal) -> float:
    """Check the chance of sterility after a birth."""
    sterility = inputs.number(sterility, "sterility, a chance (1% is 0.01),", 0, 1)
    if sterility and renewal.married is None:
        raise InputError(
            "sterility needs married, the range of years of marriage, such as (10, 20): "
            "in an endless marriage every couple would end sterile"
        )
    return sterility


def read_bounds(labels: ArrayLike) -> Floats:
    """Return the classes' lower bounds, which must cover every interval from 0 up."""
    bounds = check_ages(labels, "interval")
    if bounds[0] != 0:
        raise InputError(
            f"the first class must start at 0 years, not {bounds[0]:g}; "
            "label each class by its lower bound"
        )
    return bounds
