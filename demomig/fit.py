"""What both fits to grouped counts share: the likelihood, its searches, and the result."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import scipy  # which imports each of its parts only when it is used
from scipy.special import chdtri, xlogy

from demomig import inputs
from demomig.ages import Floats
from demomig.errors import InputError, NoCountsError
from demomig.goodness import ChiSquare, chi_square, misplaced
from demomig.numerics import TINY, ratio
from demomig.result import Result

ESTIMATED, AT_BOUND, NOT_IDENTIFIED = "estimated", "at bound", "not identified"
STEP = 1e-7  # of a forward difference: about the square root of the rounding error
TOUCHING = 1e-11  # the distance at which a point is at a bound
SAME = 0.01  # the distance within which two peaks are one
NEGLIGIBLE = 0.005  # a difference in log-likelihood
CLIMB_PRECISION = 1e-13  # in log-likelihood per person
CLIMB_STEPS = 40  # at most, for each coordinate
REACH = {"ftol": 1e-5, "maxiter": 200}  # the precision is in standard errors


def read_counts(name: str, counts: inputs.Labelled, unit: str = "age") -> tuple[Floats, pd.Series]:
    """Return the groups' lower bounds, and a checked copy of the counts in their order."""
    counts = inputs.in_order(name, counts, unit)
    if isinstance(counts, pd.DataFrame):
        raise InputError(f"{name} must be a pandas Series, not a DataFrame; select one column")
    given = inputs.read_labelled(name, counts, unit)
    given.require_non_negative()
    if not given.values.any():
        raise NoCountsError(f"every {name.removeprefix('the ')} is zero: there is nothing to fit")
    return given.ages, pd.Series(given.values[:, 0], counts.index.copy(deep=True), name="observed")


def read_confidence(level: float) -> float:
    """Return the level of confidence of some limits."""
    level = inputs.number(level, "level", 0, 1, "()")
    if level <= 0.1:
        raise InputError(f"level {level:g} gives {level:.0%} limits; did you mean {1 - level:g}?")
    return level


def critical_drop(level: float, df: int = 1) -> float:
    """Return the fall in log-likelihood at which a likelihood-ratio test rejects."""
    return chdtri(df, 1 - level) / 2


class Likelihood(ABC):
    """A model, and the counts that it is to fit.

    A *point* has one coordinate for each of ``names``. For ``shares`` and ``loglik`` each may be
    an array, to try many points at once.
    """

    names: list[str]
    reported: list[str]  # those of the names that a fit shows, in its order
    bounds: Floats  # each coordinate's least and greatest value, as a row

    def __init__(self, counts: Floats) -> None:
        self.total = counts.sum()
        self.observed = counts / self.total
        self.perfect = xlogy(counts, self.observed).sum()  # the log-likelihood of an exact fit

    @abstractmethod
    def parameters(self, point: Floats) -> Floats:
        """Return the value of each of ``names``."""

    @abstractmethod
    def shares(self, point: Any) -> Floats:
        """Return the expected share of each group, above zero, along a new last axis."""

    def loglik(self, point: Any) -> Any:
        """Return the log-likelihood."""
        return self.total * self._per_person(self.shares(point))

    def _per_person(self, shares: Floats) -> Any:
        """Treat the counts as Poisson, which makes the shares sum to one at a peak."""
        return np.log(shares) @ self.observed + 1 - shares.sum(axis=-1)

    def _score(self, point: Floats) -> tuple[float, Floats]:
        """Return the log-likelihood per person at one point, and its gradient."""
        shares, slopes = _with_slopes(self.shares, point)
        return self._per_person(shares), slopes @ (self.observed / shares - 1)

    def _units(self, point: Floats) -> Floats:
        """Return roughly each coordinate's standard error in a sample of one, to search in."""
        shares, slopes = _with_slopes(self.shares, point)
        return 1 / np.linalg.norm(slopes / np.sqrt(shares + TOUCHING), axis=1).clip(0.01, 100)

    def climb(self, start: Floats, bounds: Floats) -> Any:
        """Return the peak ``x`` that SciPy reaches, with its ``loglik`` and ``success``."""
        units = self._units(start)

        def loss(x: Floats) -> tuple[float, Floats]:
            height, gradient = self._score(x * units)
            return -height, -gradient * units

        options = {"ftol": CLIMB_PRECISION, "maxiter": CLIMB_STEPS * len(start)}
        end = _slsqp(loss, start / units, bounds=bounds / units[:, None], options=options)
        end.x, end.loglik = _snapped(end.x * units, bounds), -self.total * end.fun
        return end

    def reach(self, goal: Callable, floor: float, start: Floats) -> Floats:
        """Return the point with the least ``goal``, of those with a log-likelihood over a floor."""
        units, visited = self._units(start) / np.sqrt(self.total), [start]

        def aim(x: Floats, size: float = 1) -> tuple[float, Floats]:
            value, slope = _with_slopes(goal, x * units)
            return value / size, slope * units / size

        def room(x: Floats) -> float:
            left = self.loglik(x * units) - floor
            if left > -NEGLIGIBLE:  # noted now, since SciPy may end below the floor
                visited.append(_snapped(x * units, self.bounds))
            return left

        def room_slope(x: Floats) -> Floats:
            return self.total * self._score(x * units)[1] * units

        _slsqp(
            partial(aim, size=np.linalg.norm(aim(start / units)[1]) + TINY),
            start / units,
            bounds=self.bounds / units[:, None],
            constraints={"type": "ineq", "fun": room, "jac": room_slope},
            options=REACH,
        )
        return min(visited, key=goal)

    def ranked(self, points: list[Floats]) -> Floats:
        """Return the distinct points, the most likely first."""
        kept: list[Floats] = []
        for point in sorted(points, key=self.loglik, reverse=True):
            if all(abs(point - other).max() > SAME for other in kept):
                kept.append(point)
        return np.array(kept)

    def at_bound(self, point: Floats) -> Any:
        """Mark the coordinates of one point that lie at an end of their range."""
        return (point == self.bounds.T).any(axis=0)


def _slsqp(loss: Any, start: Floats, **settings: Any) -> Any:
    """Minimise a function that also returns its gradient."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of a wild trial step
        return scipy.optimize.minimize(loss, start, method="SLSQP", jac=True, **settings)


def _with_slopes(function: Callable, point: Floats) -> tuple[Any, Floats]:
    """Return a function's value at one point, and its derivatives by each coordinate."""
    steps = STEP * np.eye(len(point), len(point) + 1, 1)  # the first column is no step
    values = function(point[:, None] + steps)
    return values[0], (values[1:] - values[0]) / STEP


def _snapped(point: Floats, bounds: Floats) -> Floats:
    """Move onto its bound whatever an optimiser has left just beside it."""
    low, high = bounds.T
    return np.where(point - low < TOUCHING, low, np.where(high - point < TOUCHING, high, point))


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A model fitted to grouped counts.

    Limits and tests take the counts for a simple random sample. Weighted counts give the right
    estimates, but limits that may be far too narrow: scale them to the effective sample size.
    """

    _observed: pd.Series
    _likelihood: Likelihood
    _point: Floats

    @property
    def params(self) -> pd.Series:
        """The estimates by name. Ages are in years and rates are per year."""
        return self._by_name(self._likelihood.parameters(self._point)).rename("estimate")

    @property
    def status(self) -> pd.Series:
        """Whether each parameter is ``"estimated"``, ``"at bound"`` or ``"not identified"``.

        One that is not at a bound is estimated if the counts confine it within 95% limits.
        """
        status = pd.Series(ESTIMATED, self._likelihood.reported, name="status")
        for name in status.index:
            if name in self.at_bound:
                status[name] = AT_BOUND
            elif not self._identified(name):
                status[name] = NOT_IDENTIFIED
        return status

    @property
    def at_bound(self) -> tuple[str, ...]:
        """The names of the parameters whose best value lies at an end of the range searched."""
        marks = self._by_name(self._likelihood.at_bound(self._point))
        return tuple(marks.index[marks])

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Return each parameter's ``lower`` and ``upper`` profile-likelihood limits.

        They enclose the values that a likelihood-ratio test does not reject, if the model is
        true. A limit that the counts do not set is open: it is 0 or infinite, or 1 for a share.

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.

        Returns
        -------
        pandas.DataFrame
            One row for each of ``params``, in its unit.
        """
        level, names = read_confidence(level), self._likelihood.reported
        return pd.DataFrame([self._limits(x, level) for x in names], names, ["lower", "upper"])

    def to_frame(self) -> pd.DataFrame:
        """Return the estimates, with their 95% limits if they maximise the likelihood.

        Returns
        -------
        pandas.DataFrame
            Each parameter's ``estimate``, any ``lower`` and ``upper`` limits, and ``status``. An
            age model also has a ``std_error`` for those estimated: the limits' width over 3.92.
        """
        return pd.concat([self.params, *self._errors(), self.status], axis=1)

    @property
    def n_params(self) -> int:
        """The number of free parameters, whatever their status."""
        return len(self.params)

    @property
    def observed(self) -> pd.Series:
        """The counts that were fitted."""
        return inputs.own_copy(self._observed)

    @property
    def expected(self) -> pd.Series:
        """The fitted counts. They have the same total as the observed ones."""
        counts = self._likelihood.total * self._shares / self._shares.sum()
        return pd.Series(counts, self.observed.index, name="expected")

    @property
    def residuals(self) -> pd.Series:
        """Pearson's residuals, or observed less expected over the square root of expected."""
        expected = self.expected.to_numpy()
        gaps = ratio(self._observed.to_numpy() - expected, np.sqrt(expected))
        return pd.Series(gaps, self.observed.index, name="residual")

    @property
    def loglik(self) -> float:
        """The sum over groups of the count times the logarithm of the fitted share."""
        return float(self._likelihood.loglik(self._point))

    @property
    def aic(self) -> float:
        """Akaike's criterion, twice ``n_params`` less twice ``loglik``. Lower is better."""
        return 2 * self.n_params - 2 * self.loglik

    @property
    def deviance(self) -> float:
        """Twice the log-likelihood by which the model falls short of a perfect fit."""
        return max(2 * float(self._likelihood.perfect - self.loglik), 0.0)

    @property
    def misplaced(self) -> float:
        """The share of people who would have to change group to make the fit perfect."""
        return misplaced(self._observed, self.expected)

    def chi_square(self, min_expected: float = 5.0) -> ChiSquare:
        """Test the fit by Pearson's χ², pooling groups that expect fewer than ``min_expected``.

        Parameters
        ----------
        min_expected
            The fewest people that a pooled group may expect.

        Returns
        -------
        demomig.goodness.ChiSquare
            The statistic, its degrees of freedom, the p-value and the pooled groups.
        """
        return chi_square(self._observed, self.expected, self._n_shape, min_expected)

    @abstractmethod
    def _limits(self, name: str, level: float) -> Sequence[float]:
        """Return a parameter's lower and upper limit."""

    @abstractmethod
    def _errors(self) -> list[Any]:
        """Return the table's columns between the estimate and the status."""

    @abstractmethod
    def _identified(self, name: str) -> bool:
        """Say whether the counts determine a parameter."""

    @property
    def _shares(self) -> Floats:
        """What the expected counts are proportional to."""
        return self._likelihood.shares(self._point)

    @property
    def _n_shape(self) -> int:
        """The number of parameters that the shares depend on."""
        return self.n_params

    def _by_name(self, values: Any) -> pd.Series:
        return pd.Series(values, self._likelihood.names)[self._likelihood.reported]

    def _labels(self) -> dict[str, str]:
        return {
            "estimate": "Estimate",
            "std_error": "Standard error",
            "lower": "Lower 95% limit",
            "upper": "Upper 95% limit",
            "status": "Status",
        }

    def _notes(self) -> tuple[str, ...]:
        note = "The counts are not whole. If they are weighted, the limits may be far too narrow."
        return (note,) if (self._observed % 1).any() else ()
