"""The curves that age models are sums of."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, pi, sqrt
from typing import ClassVar

import numpy as np
from scipy.special import gamma, gammainc, gammaincc, gammaln, ndtr, xlogy

from demomig.ages import Floats
from demomig.numerics import TINY

Ranges = tuple[tuple[float, float], ...]
DECADE = 10.0


def _logs(low: float, high: float) -> tuple[float, float]:
    return log(low), log(high)


def _rises(values: Floats) -> Floats:
    """Return ``np.diff(values)`` without its checks, since a fit asks thousands of times."""
    return values[..., 1:] - values[..., :-1]


def _between(below: Floats, above: Floats) -> Floats:
    """Difference a distribution function, or its complement where that keeps more digits."""
    return np.where(below[..., :-1] < 0.5, _rises(below), -_rises(above))


@dataclass(frozen=True)
class Component:
    """A curve by age, which a model multiplies by a height.

    It is searched in coordinates of about unit scale, and ``shape`` turns those into its named
    parameters. ``curve`` gives its values at ages, and ``mass`` its integrals between neighbouring
    edges, along the last axis.
    """

    names: tuple[str, ...]  # of its height, and then of its shape
    bounds: Ranges = ()  # of its coordinates
    starts: Ranges = ()  # within which a search starts

    shape: ClassVar[Callable[..., tuple]]
    curve: ClassVar[Callable[..., Floats]]
    mass: ClassVar[Callable[..., Floats]]


class Lognormal(Component):
    """The lognormal density."""

    def shape(self, meanlog: Floats, log_sdlog: Floats) -> tuple:
        return meanlog, np.exp(log_sdlog)

    def curve(self, age: Floats, meanlog: Floats, sdlog: Floats) -> Floats:
        logged = np.log(np.maximum(age, TINY))
        score = (logged - meanlog) / sdlog
        return np.exp(-(score**2) / 2 - logged) / (sdlog * sqrt(2 * pi))

    def mass(self, edges: Floats, meanlog: Floats, sdlog: Floats) -> Floats:
        score = (np.log(np.maximum(edges, TINY)) - meanlog) / sdlog
        return _between(ndtr(score), ndtr(-score))


class Gamma(Component):
    """The gamma density, searched by its shape and its mean, which are orthogonal."""

    def shape(self, log_shape: Floats, log_mean: Floats) -> tuple:
        return np.exp(log_shape), np.exp(log_mean - log_shape)

    def curve(self, age: Floats, shape: Floats, scale: Floats) -> Floats:
        return np.exp(xlogy(shape - 1, age / scale) - age / scale - gammaln(shape)) / scale

    def mass(self, edges: Floats, shape: Floats, scale: Floats) -> Floats:
        return _between(gammainc(shape, edges / scale), gammaincc(shape, edges / scale))


@dataclass(frozen=True)
class Exponential(Component):
    """A curve that falls or rises at a constant rate."""

    sign: int = -1

    def shape(self, log_rate: Floats) -> tuple:
        return (np.exp(log_rate),)

    def curve(self, age: Floats, rate: Floats) -> Floats:
        return np.exp(self.sign * rate * age)

    def mass(self, edges: Floats, rate: Floats) -> Floats:
        return _rises(self.curve(edges, rate)) / (self.sign * rate)


class Peak(Component):
    """Rogers and Castro's peak, searched by the age at its top, in decades."""

    def shape(self, log_alpha: Floats, top: Floats, log_lambda: Floats) -> tuple:
        mu = DECADE * top + (log_alpha - log_lambda) / np.exp(log_lambda)
        return np.exp(log_alpha), mu, np.exp(log_lambda)

    def curve(self, age: Floats, alpha: Floats, mu: Floats, lam: Floats) -> Floats:
        return np.exp(-alpha * (age - mu) - np.exp(-lam * (age - mu)))

    def mass(self, edges: Floats, alpha: Floats, mu: Floats, lam: Floats) -> Floats:
        """Substituting the inner exponential gives an incomplete gamma function."""
        above = gammainc(alpha / lam, np.exp(-lam * (edges - mu)))
        return gamma(alpha / lam) / lam * np.maximum(-_rises(above), 0)


class Constant(Component):
    """Rogers and Castro's ``c``."""

    def shape(self) -> tuple:
        return ()

    def curve(self, age: Floats) -> Floats:
        return np.ones_like(age)

    def mass(self, edges: Floats) -> Floats:
        return _rises(edges)


def _peak(j: int, ages: tuple[float, float], starts: Ranges) -> Peak:
    """Return the peak numbered ``j``, which lies between two ages in decades."""
    names = f"a{j}", f"alpha{j}", f"mu{j}", f"lambda{j}"
    return Peak(names, (_logs(0.001, 2), ages, _logs(0.02, 5)), starts)


_CENTRES, _LIKELY_CENTRES = _logs(0.1, 1000), _logs(5, 80)  # in years
_LOGNORMAL = Lognormal(
    ("level", "meanlog", "sdlog"), (_CENTRES, _logs(0.01, 5)), (_LIKELY_CENTRES, _logs(0.08, 0.8))
)
_GAMMA = Gamma(
    ("level", "shape", "scale"), (_logs(0.05, 10_000), _CENTRES), (_logs(2, 150), _LIKELY_CENTRES)
)
_CHILDREN = Exponential(("child_share", "child_rate"), (_logs(0.01, 5),), (_logs(0.01, 0.6),))
_CHILDHOOD = Exponential(("a1", "alpha1"), (_logs(0.001, 5),), (_logs(0.01, 2),))
_OLD_AGE = Exponential(("a4", "lambda4"), (_logs(0.001, 1),), (_logs(0.005, 1),), sign=1)
_LABOUR_STARTS = _logs(0.03, 0.6), (1, 5), _logs(0.06, 2)
_LABOUR = _peak(2, (0, 10), _LABOUR_STARTS)
# With two peaks, age 50 divides them, so that they cannot trade names.
_TWO_PEAKS = (
    _peak(2, (0, 5), _LABOUR_STARTS),
    _peak(3, (5, 10), (_logs(0.05, 2), (5, 9.5), _logs(0.05, 5))),
)
_CONSTANT = Constant(("c",))

SCHEDULES: dict[str, tuple[Component, ...]] = {
    "rogers-castro": (_CHILDHOOD, _LABOUR, _CONSTANT),
    "rogers-castro-9": (_CHILDHOOD, _LABOUR, _OLD_AGE, _CONSTANT),
    "rogers-castro-11": (_CHILDHOOD, *_TWO_PEAKS, _CONSTANT),
    "rogers-castro-13": (_CHILDHOOD, *_TWO_PEAKS, _OLD_AGE, _CONSTANT),
}
MODELS: dict[str, tuple[Component, ...]] = {
    "lognormal": (_LOGNORMAL,),
    "gamma": (_GAMMA,),
    "exponential+lognormal": (_CHILDREN, _LOGNORMAL),
    "exponential+gamma": (_CHILDREN, _GAMMA),
    **SCHEDULES,
}
