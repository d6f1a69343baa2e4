"""Conception rates estimated from grouped open birth intervals."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from demomig import doubts, inputs
from demomig.ages import Floats, nominal_end, read_ages
from demomig.errors import FitError, InputError, UndefinedError
from demomig.fit import Fit, read_confidence, read_counts
from demomig.intervals.distribution import OpenInterval
from demomig.intervals.likelihood import EDGE, GRID, IntervalLikelihood, to_position
from demomig.intervals.renewal import Renewal, read_bounds, read_renewal, read_sterility

UNSAID: Any = ...  # the default of an argument that the error asks for
QUESTIONS = {
    "married": "the range of exact years of marriage, such as (10, 20) for 10 to 19 completed "
    "years, or None for Sharma's steady state, which takes marriages to be endless",
    "migrant_share": "the share of migrant couples (0.12 in Sharma's survey), or 0 for one group",
    "rest": "the years of pregnancy and amenorrhoea (Sharma has rest=(1.0, 1.75), "
    "rest_shares=(0.3, 0.7))",
}
LONGEST_MEAN = 15.0  # years; no steady state comes near it, and a table in months exceeds it
WIDEST = 10  # the greatest ratio between the 95% limits of a rate that is identified
PLAINLY = 3.0  # in log-likelihood, by which a table is 20 times as likely on one reading


@dataclass(frozen=True, repr=False, eq=False)
class OpenIntervalFit(Fit):
    """Conception rates estimated from grouped open birth intervals.

    ``params`` holds each group's conceptions a year outside the rest period, and any estimated
    sterility. When a second peak is nearly as high as the first, the limits span both, and
    ``confidence_set`` shows the gap between them.

    A parameter is not identified if its 95% confidence set is in pieces or has no upper limit, if
    a rate's limits are more than tenfold apart, or if the moment equations have two roots.

    For the method of moments, ``chi_square`` and ``aic`` are approximate, and the p-value is
    somewhat too small.

    Parameters
    ----------
    method
        ``"maximum likelihood"`` or ``"moments"``.
    migrant_share
        The share of migrant couples that was assumed, from 0 to 1.
    open_value
        The length in years that the method of moments gave to the open class, or ``None``.
    """

    _likelihood: IntervalLikelihood
    method: str
    migrant_share: float
    open_value: float | None
    _solutions: Floats

    @property
    def solutions(self) -> pd.DataFrame:
        """The likelihood's peaks, or the roots of the moment equations, the most likely first."""
        frame = pd.DataFrame(self._by_name(self._likelihood.parameters(x)) for x in self._solutions)
        return frame.assign(loglik=self._likelihood.loglik(self._solutions.T))

    @property
    def childless(self) -> float:
        """The share of couples with no birth that the estimates imply; 0 in the steady state."""
        return 1 - float(self._shares.sum()) if self._likelihood.renewal.married else 0.0

    @property
    def distribution(self) -> OpenInterval:
        """The fitted distribution."""
        if set(self.at_bound) - {"sterility"}:
            raise UndefinedError("a rate is at its bound, so there is no fitted distribution")
        rates, renewal = self.params, self._likelihood.renewal
        return OpenInterval(
            rates.get("migrant_rate"),
            rates.get("resident_rate"),
            self.migrant_share,
            renewal.rest,
            renewal.shares,
            renewal.married,
            rates.get("sterility", self._likelihood.sterility),
        )

    def confidence_set(self, name: str, level: float = 0.95) -> list[tuple[float, float]]:
        """Return the ranges of one parameter that a likelihood-ratio test does not reject.

        Parameters
        ----------
        name
            One of ``params``, such as ``"migrant_rate"``.
        level
            The confidence level, between 0 and 1.

        Returns
        -------
        list of tuple
            The lower and upper end of each range.
        """
        if self.open_value is not None:
            raise FitError("moment estimates have no profile intervals; use fit_open_intervals")
        inputs.require_choice(name, "the parameter's name", self._likelihood.reported)
        return list(self._likelihood.within(name, read_confidence(level)))

    def profile(self, name: str, rates: ArrayLike) -> pd.Series:
        """Return the greatest log-likelihood with one parameter held at each of some values.

        Parameters
        ----------
        name
            One of ``params``, such as ``"migrant_rate"``.
        rates
            The values at which to hold it.

        Returns
        -------
        pandas.Series
            The profile log-likelihood, by value.
        """
        inputs.require_choice(name, "the parameter's name", self._likelihood.reported)
        values = _read_values(rates, name)
        heights = [self._likelihood.profile(name, x) for x in to_position(values, name)]
        return pd.Series(heights, values, name="loglik")

    def surface(self, migrant_rates: ArrayLike, resident_rates: ArrayLike) -> pd.DataFrame:
        """Return the log-likelihood with migrants' rates down and residents' rates across.

        An estimated sterility takes, for each pair, the best value on a grid that is fine within
        its 99.9% limits.

        Parameters
        ----------
        migrant_rates, resident_rates
            The values to try, in conceptions a year.

        Returns
        -------
        pandas.DataFrame
            The log-likelihood of each pair of rates.
        """
        down = _read_values(migrant_rates, "migrant_rate")
        across = _read_values(resident_rates, "resident_rate")
        sterility = self._point[2:]
        if self._likelihood.sterility is None:
            likely = to_position(np.ravel(self.confidence_set("sterility", 0.999)), "sterility")
            sterility = np.concatenate([sterility, GRID, np.linspace(likely[0], likely[-1])])
        columns = to_position(across, "resident_rate")[:, None]
        heights = [
            self._likelihood.loglik([row, columns, sterility]).max(axis=1)
            for row in to_position(down, "migrant_rate")
        ]
        return pd.DataFrame(heights, down, across)

    @property
    def _shares(self) -> Floats:
        return self._likelihood.couples(self._point)  # which are exactly 0 beyond any marriage

    def _limits(self, name: str, level: float) -> tuple[float, float]:
        ranges = self.confidence_set(name, level)
        return ranges[0][0], ranges[-1][1]

    def _errors(self) -> list[Any]:
        return [self.intervals()] if self.open_value is None else []

    def _identified(self, name: str) -> bool:
        if self.open_value is not None:
            return len(self._solutions) == 1
        (lower, upper), *others = self.confidence_set(name)
        return not others and upper < (1 if name == "sterility" else WIDEST * lower)

    def _labels(self) -> dict[str, str]:
        return super()._labels() | {
            "migrant_rate": "Migrants' conceptions a year",
            "resident_rate": "Residents' conceptions a year",
            "sterility": "Chance of sterility after a birth",
        }

    def _heading(self) -> str:
        married = self._likelihood.renewal.married
        model = "married {:g} to {:g} years".format(*married) if married else "steady state"
        return f"Conception rates by {self.method}; {model}; log-likelihood {self.loglik:.2f}"


def fit_open_intervals(
    counts: inputs.Labelled,
    migrant_share: float = UNSAID,
    rest: ArrayLike = UNSAID,
    rest_shares: ArrayLike | None = None,
    married: ArrayLike | None = UNSAID,
    sterility: float | None = None,
) -> OpenIntervalFit:
    r"""Estimate migrants' and residents' conception rates by maximum likelihood.

    The log-likelihood is

    .. math:: \sum_i n_i \log [F(x_{i+1}) - F(x_i)],

    where :math:`F` is the distribution function of ``OpenInterval``. It usually has several peaks.
    The highest is the estimate, and ``solutions`` lists them. The rates turn on
    ``migrant_share``, ``rest`` and ``married``, so you must give all three.

    The counts do not say who is a migrant: ``migrant_rate`` belongs to whichever group makes up
    ``migrant_share`` of the couples. Slow couples look like sterile ones, so one table often does
    not identify it. If you can, fit each group's own table, with a share of 1 or 0.

    A table of mothers also fits if the larger group has almost no births. The search leaves out
    rates at which that group would keep half of all couples from conceiving in 15 years.

    Parameters
    ----------
    counts
        Mothers by years since their last birth: a Series indexed by the lower bounds of the
        classes, from 0, with the last class open. Widths may differ, so keep empty classes as
        zeros. Limits and tests treat the counts as a simple random sample.
    migrant_share
        The migrants' share of all couples, the childless included. With 0 or 1 there is one rate.
        With 0.5 the slower group is called migrant.
    rest, rest_shares
        The rest periods in years, and the share of women with each if there are several.
    married
        The least and the greatest exact years of marriage, over which couples are spread evenly:
        ``(10, 20)`` for 10 to 19 completed years. ``None`` is Sharma's steady state, in which
        marriages are endless and nobody is sterile.
    sterility
        The chance, after each birth, that a couple can have no more. By default it is estimated.

    Returns
    -------
    OpenIntervalFit
        The estimates, their profile-likelihood limits, the expected counts and measures of fit.

    Examples
    --------
    >>> counts = pd.Series([396, 346, 205, 123, 78, 39, 28, 22, 12, 11, 30])
    >>> sharma = {"migrant_share": 0.12, "rest": (1.0, 1.75), "rest_shares": (0.3, 0.7)}
    >>> fit_open_intervals(counts, **sharma, married=(10, 20)).to_frame().round(3)
                   estimate  lower  upper          status
    migrant_rate      2.635   0.00    inf  not identified
    resident_rate     0.526   0.47  0.704       estimated
    sterility         0.013   0.00  0.019       estimated
    >>> fit_open_intervals(counts, **sharma, married=None).params.round(3).tolist()
    [0.176, 0.601]
    """
    _ask(married=married, migrant_share=migrant_share, rest=rest)
    renewal = read_renewal(rest, rest_shares, married)
    if sterility is not None or married is None:
        sterility = read_sterility(sterility or 0, renewal)
    observed, likelihood = _prepare(counts, migrant_share, renewal, sterility)
    peaks = likelihood.peaks
    fit = OpenIntervalFit(
        observed, likelihood, peaks[0], "maximum likelihood", migrant_share, None, peaks
    )
    if set(likelihood.reported) - {"sterility"} <= set(fit.at_bound):
        raise FitError(
            "no rate can be estimated, because each runs to 0 or infinity; "
            "check that the classes and the rest periods are both in years"
        )
    return fit


def open_interval_moments(
    counts: inputs.Labelled,
    migrant_share: float = UNSAID,
    rest: ArrayLike = UNSAID,
    rest_shares: ArrayLike | None = None,
    *,
    married: None = UNSAID,
    open_value: float = UNSAID,
) -> OpenIntervalFit:
    r"""Estimate the conception rates by the method of moments, as Sharma does.

    .. math:: E(X^k) = \frac{\sum_i n_i m_i^k}{\sum_i n_i}, \quad k = 1, 2,

    where :math:`m_i` is the midpoint of a class. One rate needs only the mean. The equations
    often have two roots, which ``solutions`` lists. Prefer ``fit_open_intervals``, which needs
    neither midpoints nor the steady state.

    Parameters
    ----------
    counts, migrant_share, rest, rest_shares
        As for ``fit_open_intervals``.
    married
        It must be given as ``None``, since the equations hold only in the steady state.
    open_value
        The length in years given to every interval in the open class.

    Returns
    -------
    OpenIntervalFit
        The conceptions a year in each group, the expected counts and measures of fit. It has no
        confidence limits.

    Examples
    --------
    >>> counts = pd.Series([396, 346, 205, 123, 78, 39, 28, 22, 12, 11, 30])
    >>> given = {"rest": (1.0, 1.75), "rest_shares": (0.3, 0.7), "married": None}
    >>> open_interval_moments(counts, 0.12, **given, open_value=10.5).solutions.round(2)
       migrant_rate  resident_rate   loglik
    0          2.70           0.44 -2370.35
    1          0.28           0.54 -2371.68
    """
    if married is not None or open_value is UNSAID:
        raise InputError(
            "the method of moments needs married=None, since it takes marriages to be endless, and "
            "open_value, the mean years in the last class; fit_open_intervals assumes neither"
        )
    _ask(migrant_share=migrant_share, rest=rest)
    renewal = read_renewal(rest, rest_shares, None)
    observed, likelihood = _prepare(counts, migrant_share, renewal, 0)
    bounds = read_bounds(observed.index)
    last = inputs.number(open_value, "open_value, a length in the open class,", bounds[-1])
    middles = np.append((bounds[:-1] + bounds[1:]) / 2, last)
    mean, square = (float(likelihood.observed @ middles**k) for k in (1, 2))
    waits = _moment_roots(mean, square, likelihood.weights, renewal)
    roots = likelihood.ranked(
        [np.append(to_position(1 / pair, "migrant_rate"), 0) for pair in waits]
    )
    return OpenIntervalFit(observed, likelihood, roots[0], "moments", migrant_share, last, roots)


def _ask(**arguments: Any) -> None:
    asked = [f"{name}, {QUESTIONS[name]}" for name, value in arguments.items() if value is UNSAID]
    if asked:
        raise InputError(f"the rates turn on what you assume, so give {'; and '.join(asked)}")


def _prepare(
    counts: inputs.Labelled, migrant_share: float, renewal: Renewal, sterility: float | None
) -> tuple[pd.Series, IntervalLikelihood]:
    """Check that the counts are in years, end in an open class, and can tell the rates apart."""
    _, observed = read_counts("the count", counts, "interval")
    bounds, women = read_bounds(observed.index), observed.to_numpy()
    share = inputs.number(migrant_share, "migrant_share", 0, 1, "[]")
    occupied = bounds[women > 0]
    if occupied[-1] >= renewal.longest:
        raise InputError(
            f"there are women in the class from {occupied[-1]:g} years, but married allows no "
            f"interval beyond {renewal.longest:g}; check that the classes are in years, and that "
            "married ends at an exact duration (20 for 19 completed years)"
        )
    if renewal.married is None and np.average(bounds, weights=women) > LONGEST_MEAN:
        raise InputError(f"the mean interval is over {LONGEST_MEAN:g}; give the classes in years")
    # Three classes are fitted exactly by two different pairs of rates, so two rates need four.
    needed = (4 if 0 < share < 1 else 2) + (sterility is None)
    usable = 1 + np.sum((bounds >= min(renewal.rest)) & (bounds > 0) & (bounds < renewal.longest))
    if usable < needed or len(occupied) == 1:
        raise FitError(
            f"too few classes: this model needs {needed}, with women in more than one, and those "
            "within the shortest rest count as one; give more, or fit one rate, or give sterility"
        )
    doubts.about_ages(bounds, "the count")
    doubts.about_counts(women)
    model = partial(IntervalLikelihood, women, share, renewal, sterility)
    likelihood = model(np.append(bounds, np.inf))
    end = read_ages(observed.index)[1][-1]
    closed = end < renewal.longest
    misfit = likelihood.perfect - likelihood.top
    # A bare number states no end. It is closed if the width of the class before mends the fit.
    if np.isnan(end) and women[-1] and misfit > PLAINLY:
        gain = model(np.append(bounds, nominal_end(bounds))).top - likelihood.top
        closed = gain > max(PLAINLY, misfit / 2)
    if closed:
        raise InputError(
            f"the last class, from {bounds[-1]:g} years, seems to lack the longer intervals; add "
            f"them, or if there are no others, label it '{bounds[-1]:g}+'"
        )
    return observed, likelihood


def _read_values(values: ArrayLike, name: str) -> pd.Index:
    most = 1 if name == "sterility" else np.inf
    return pd.Index(inputs.numbers(values, name, 0, most, "[]").ravel(), name=name)


def _moment_roots(mean: float, square: float, weights: Floats, renewal: Renewal) -> list[Floats]:
    """Return each pair of mean waits, 1 / rate, that gives these two moments.

    The mean exceeds that of women who never wait. Each way of splitting the excess between the
    groups satisfies the first equation, which leaves a search along a line for the second.
    """
    least = renewal.steady_moment(1, EDGE)
    if mean <= least:
        raise FitError(f"the moment equations have no root: rests alone give a mean of {least:.3g}")

    def wait(excess: float) -> float:  # the mean rises by between a half and one times the wait
        target, longest = least + excess, 3 * excess + 1
        return scipy.optimize.brentq(lambda w: renewal.steady_moment(1, w) - target, EDGE, longest)

    if not weights.all():
        return [np.full(2, wait(mean - least))]

    def waits(split: float) -> Floats:
        return np.array([wait(x) for x in (mean - least) * np.array([split, 1 - split]) / weights])

    def gap(split: float) -> float:
        return float(weights @ [renewal.steady_moment(2, w) for w in waits(split)]) - square

    # The variance is least where the two rates are equal, so try four steps on each side of that.
    splits = np.interp(np.linspace(0, 2, 9), [0, 1, 2], [0, weights[0], 1])
    crossings = np.flatnonzero(np.diff([gap(split) > 0 for split in splits]))
    if not crossings.size:
        raise FitError(
            "the moment equations have no root: no two rates give this mean and variance; "
            "try fit_open_intervals, or one rate with migrant_share=0"
        )
    return [waits(scipy.optimize.brentq(gap, splits[i], splits[i + 1])) for i in crossings]
