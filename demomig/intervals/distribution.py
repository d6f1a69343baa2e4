"""The open birth interval of migrant and resident couples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from demomig import inputs
from demomig.ages import Floats
from demomig.errors import InputError
from demomig.intervals.renewal import Renewal, read_bounds, read_renewal, read_sterility
from demomig.numerics import gauss

Seed = int | np.random.Generator | None
REST_SHARES = (0.3, 0.7)  # Sharma's, like the other defaults
POINTS = 2000  # at which the distribution function is tabulated, to draw from it


@dataclass(frozen=True)
class OpenInterval:
    r"""The distribution of the years since a woman's last birth, like a frozen scipy one.

    A conception brings a rest period :math:`h`, then an exponential wait at rate
    :math:`\lambda` for the next. After many years of marriage the open interval has density

    .. math:: f(x) = \sum_{g, j} \alpha_g \pi_j
              \frac{\lambda_g e^{-\lambda_g \max(x - h_j, 0)}}{1 + \lambda_g h_j},

    where :math:`\alpha_g` is the share of couples in each group. A woman keeps her group and
    her rest period for life.

    That is the *steady state*. After :math:`a` to :math:`b` years of marriage, with a chance
    :math:`s` of sterility after each birth, mothers' open intervals have a density proportional to

    .. math::

        \sum_{g, j} {} & \alpha_g \pi_j\, [s + (1 - s)\, e^{-\lambda_g \max(x - h_j, 0)}] \\
        & \times [M_{gj}(b - x) - M_{gj}(a - x)],

    where :math:`M(t)` is the expected number of births in the first :math:`t` years of marriage.
    The wait for the first conception starts at the wedding, and a pregnancy lasts nine months.

    The steady state and the defaults are Sharma's, from his equations (10) to (13).

    Parameters
    ----------
    migrant_rate, resident_rate
        Conceptions per year outside the rest period. A group with no share needs no rate.
    migrant_share
        The share of couples in which the husband lives away, from 0 to 1.
    rest
        One or more rest periods in years: pregnancy plus post-partum amenorrhoea.
    rest_shares
        The share of women with each rest period. A single period needs none.
    married
        The least and the greatest exact years of marriage, over which couples are spread evenly:
        ``(10, 20)`` for 10 to 19 completed years. ``migrant_share`` is then of all couples,
        the childless included. ``None`` gives the steady state.
    sterility
        The chance, after each birth, that a couple can have no more. It needs ``married``.

    Examples
    --------
    >>> model = OpenInterval(migrant_rate=0.27, resident_rate=0.58)
    >>> round(model.mean(), 4), round(model.moment(2), 4)
    (2.3091, 10.2095)
    >>> model.cdf([1, 5]).round(3)
    array([0.297, 0.904])
    >>> OpenInterval(0.27, 0.58, married=(10, 20), sterility=0.01).cdf([1, 5]).round(3)
    array([0.287, 0.882])
    """

    migrant_rate: float | None = None
    resident_rate: float | None = None
    migrant_share: float = 0.12
    rest: Any = (1.0, 1.75)
    rest_shares: Any = REST_SHARES
    married: Any = None
    sterility: float = 0.0

    def __post_init__(self) -> None:
        share = inputs.number(self.migrant_share, "migrant_share", 0, 1, "[]")
        single = np.size(self.rest) == 1 and self.rest_shares is REST_SHARES
        renewal = read_renewal(self.rest, None if single else self.rest_shares, self.married)
        vars(self).update(  # a frozen class cannot assign to its fields
            migrant_rate=_read_rate(self.migrant_rate, "migrant_rate", share),
            resident_rate=_read_rate(self.resident_rate, "resident_rate", 1 - share),
            migrant_share=share,
            rest=renewal.rest,
            rest_shares=renewal.shares,
            married=renewal.married,
            sterility=read_sterility(self.sterility, renewal),
        )

    @cached_property
    def childless(self) -> float:
        """The share of couples who have had no birth, and so have no open interval."""
        if self.married is None:
            return 0.0
        return 1 - float(self._couples(self._renewal.survival, np.zeros(())))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at ``x`` years, per year.

        Parameters
        ----------
        x
            One length of interval in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The share of mothers per year of interval.
        """
        x = inputs.numbers(x, "x", -np.inf, ends="[]")
        density = self._couples(self._renewal.density, x.clip(0)) / (1 - self.childless)
        return np.where(x < 0, 0.0, density.clip(0))[()]

    def sf(self, x: ArrayLike) -> Any:
        """Return the share of open intervals longer than ``x`` years.

        Parameters
        ----------
        x
            One length of interval in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            A share of mothers, from 0 to 1.
        """
        x = inputs.numbers(x, "x", -np.inf, ends="[]")
        longer = self._couples(self._renewal.survival, x.clip(0, 1e12)) / (1 - self.childless)
        return np.where(x <= 0, 1.0, longer.clip(0, 1))[()]

    def cdf(self, x: ArrayLike) -> Any:
        """Return the share of open intervals of at most ``x`` years.

        Parameters
        ----------
        x
            One length of interval in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            A share of mothers, from 0 to 1.
        """
        return 1 - self.sf(x)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the quantiles, in years, for shares ``q`` from 0 to 1.

        Parameters
        ----------
        q
            One share of mothers, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The length in years that so many intervals do not pass.
        """
        return np.vectorize(self._quantile, [float])(inputs.numbers(q, "q", 0, 1, "[]"))[()]

    def class_shares(self, bounds: ArrayLike) -> pd.Series:
        """Return the share in each class, given lower bounds from 0 with the last class open.

        Parameters
        ----------
        bounds
            The classes' lower bounds, in years.

        Returns
        -------
        pandas.Series
            The shares of mothers, which sum to 1, by lower bound.
        """
        shares = -np.diff(self.sf(read_bounds(bounds)), append=0)
        return pd.Series(shares, index=pd.Index(bounds), name="share")

    def moment(self, order: int) -> float:
        """Return the raw moment of a whole ``order``, in years to that power.

        Parameters
        ----------
        order
            The power of the interval that is averaged: 0, 1, 2 and so on.

        Returns
        -------
        float
            The mean of that power.
        """
        order = inputs.whole(order, "order")
        if self.married is None:
            return sum(w * self._renewal.steady_moment(order, 1 / rate) for w, rate in self._groups)
        x, weights = self._renewal.longest * np.array(gauss(400))
        return float(weights @ (order * x ** (order - 1) * self.sf(x))) if order else 1.0

    def mean(self) -> float:
        """Return the mean of the open interval.

        Returns
        -------
        float
            In years.
        """
        return self.moment(1)

    def median(self) -> float:
        """Return the median of the open interval.

        Returns
        -------
        float
            In years.
        """
        return self._quantile(0.5)

    def var(self) -> float:
        """Return the variance of the open interval.

        Returns
        -------
        float
            In years squared.
        """
        return self.moment(2) - self.mean() ** 2

    def std(self) -> float:
        """Return the standard deviation of the open interval.

        Returns
        -------
        float
            In years.
        """
        return self.var() ** 0.5

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Draw open intervals at random.

        Parameters
        ----------
        size
            The number of draws, or the shape of an array of them. ``None`` draws one.
        random_state
            A seed, or a numpy generator.

        Returns
        -------
        float or numpy.ndarray
            The intervals, in years.
        """
        x = np.append(0, np.geomspace(self._quantile(1e-4), self._quantile(1 - 1e-9), POINTS))
        return np.interp(np.random.default_rng(random_state).random(size), self.cdf(x), x)

    @property
    def _renewal(self) -> Renewal:
        return Renewal(self.rest, self.rest_shares, self.married)

    @property
    def _groups(self) -> list[tuple[float, float]]:
        """The share and the rate of each group that has members."""
        shares = (self.migrant_share, 1 - self.migrant_share)
        pairs = zip(shares, (self.migrant_rate, self.resident_rate), strict=True)
        return [(share, rate) for share, rate in pairs if share and rate]

    def _couples(self, function: Callable[[Floats, Floats], Floats], x: Floats) -> Floats:
        shares, rates = np.transpose(self._groups)
        return np.asarray(polyval(1 - self.sterility, function(x[..., None], rates) @ shares))

    def _quantile(self, q: float) -> float:
        if q in (0, 1):
            return self._renewal.longest if q else 0.0
        beyond = self._renewal.longest
        if self.married is None:
            beyond = max(self.rest) + (1 - np.log1p(-q)) / min(rate for _, rate in self._groups)
        return float(scipy.optimize.brentq(lambda x: self.sf(x) - (1 - q), 0, beyond))


def _read_rate(rate: float | None, name: str, share: float) -> float | None:
    if rate is None and share:
        raise InputError(f"{name} is needed, because that group's share is {share:g}")
    return None if rate is None else inputs.number(rate, name, ends="()")
