"""The likelihood of grouped open intervals, with its peaks and profiles.

A point holds the migrants' rate, the residents' rate and the sterility, each as a *position* from
0 to 1. The likelihood is smooth at both ends, so a rate of 0 or infinity is found like any other.
It has several peaks, so a climb starts from each summit of a grid.
"""

from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from demomig.ages import Floats
from demomig.fit import Likelihood, critical_drop
from demomig.intervals.renewal import Renewal

NAMES = ["migrant_rate", "resident_rate", "sterility"]
MIDDLE_RATE, MIDDLE_ODDS = 0.5, 0.05  # the rate, and the odds of sterility, at the position ½
EDGE = 1e-9  # how near a rate's position may come to 0 or 1
GRID = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2  # positions, crowded towards both ends
KNOTS = np.clip(np.sin(np.linspace(0, np.pi / 2, 100)) ** 2, EDGE, 1 - EDGE)
NOBODY = 1e-12  # a share above rounding error, which keeps the logarithm of none finite
HOPELESS = 0.2  # per woman; a summit so far below the best is of no interest to ten women or more
MOST_STARTS = 12  # a plateau, or a ridge across the grid, has any number of summits
LIFETIME = 15.0  # years of marriage, by which at least half of all couples have conceived


def to_value(position: Any, name: str) -> Any:
    """Turn a parameter's position into its value."""
    if name == "sterility":
        return MIDDLE_ODDS * position / (MIDDLE_ODDS * position + 1 - position)
    if position <= EDGE:
        return 0.0
    return np.inf if position >= 1 - EDGE else MIDDLE_RATE * position / (1 - position)


def to_position(values: ArrayLike, name: str) -> Floats:
    """Turn a parameter's values into positions."""
    x = np.asarray(values)
    if name == "sterility":
        return x / (x + MIDDLE_ODDS * (1 - x))
    return np.clip(1 - MIDDLE_RATE / (MIDDLE_RATE + x), EDGE, 1 - EDGE)


@lru_cache(maxsize=32)
def _spline(renewal: Renewal, edges: tuple[float, ...]) -> Any:
    """Interpolate the polynomial of each class in the rate, since a fit tries thousands."""
    rates = MIDDLE_RATE * KNOTS / (1 - KNOTS)
    beyond = renewal.survival(np.minimum(edges, 1e30), rates[:, None])
    return scipy.interpolate.make_interp_spline(KNOTS, -np.diff(beyond).swapaxes(0, 1), k=5)


def _summits(points: Floats, heights: Floats, neighbours: ArrayLike = 3) -> Floats:
    """Return the points of a grid that are the highest within so many cells, the best first."""
    summits = heights == scipy.ndimage.maximum_filter(heights, neighbours, mode="nearest")
    summits &= heights > heights.max() - HOPELESS
    return points[summits][np.argsort(-heights[summits])]


class IntervalLikelihood(Likelihood):
    """The likelihood, given that each woman is in one of the classes between ``edges``."""

    names = NAMES

    def __init__(
        self, counts: Floats, share: float, renewal: Renewal, sterility: float | None, edges: Floats
    ) -> None:
        super().__init__(counts)
        self.renewal, self.sterility = renewal, sterility
        self.weights = np.array([share, 1 - share])
        self.spline = _spline(renewal, tuple(edges))
        self.powers = np.arange(self.spline.c.shape[1])
        self.bounds = np.array([[EDGE, 1 - EDGE], [EDGE, 1 - EDGE], [0, 1]])
        if renewal.married and 0 < share < 1:  # or the larger group could hide among the childless
            slowest = np.log(np.maximum(2 * self.weights, 1)) / LIFETIME
            self.bounds[:2, 0] = to_position(slowest, "resident_rate")
        self.bounds[:2][self.weights == 0] = 0.5  # a group with nobody in it may have any rate
        if sterility is not None:
            self.bounds[2] = to_position(sterility, "sterility")
        self.reported = [x for x, (low, high) in zip(NAMES, self.bounds, strict=True) if low < high]

    def parameters(self, point: Floats) -> Floats:
        return np.array(list(map(to_value, point, NAMES)))

    def couples(self, point: Any) -> Floats:
        """Return the share of all couples in each class."""
        fertile = (1 - to_value(point[2], "sterility"))[..., None, None] ** self.powers
        migrants, residents = (self.weights[i] * fertile @ self.spline(point[i]) for i in (0, 1))
        return np.maximum(migrants + residents, 0)[..., 0, :]

    def shares(self, point: Any) -> Floats:
        couples = self.couples(point)
        return couples / couples.sum(axis=-1, keepdims=True) + NOBODY

    def _units(self, point: Floats) -> Floats:
        """Scale all alike, so that a climb reaches a ridge first and skips no peak along it."""
        return np.full(3, 0.5)

    def _grid(self, bounds: Floats) -> tuple[Floats, Floats]:
        """Return the points of a grid, and their log-likelihoods per woman."""
        axes = np.ix_(*(np.unique(low + (high - low) * GRID) for low, high in bounds))
        return np.stack(np.broadcast_arrays(*axes), axis=-1), self.loglik(axes) / self.total

    def ranked(self, points: list[Floats]) -> Floats:
        kept = super().ranked(points)
        if self.weights[0] == 0.5 and kept[0, 0] > kept[0, 1]:  # call the slower group migrant
            return kept[:, [1, 0, 2]]
        return kept

    @cached_property
    def peaks(self) -> Floats:
        """The local maxima, the highest first."""
        # In a large sample a ridge is too narrow for the grid to show its peaks, so start also
        # from its crest: the best point at every other rate of the smaller group.
        across = np.full(3, 2 * len(GRID))
        across[self.weights.argmin()] = 1
        grid = self._grid(self.bounds)
        crest = np.unique(_summits(*grid, across)[: len(GRID)], axis=0)[::2]
        starts = np.unique([*_summits(*grid)[:MOST_STARTS], *crest], axis=0)
        return self.ranked([self.climb(start, self.bounds).x for start in starts])

    @property
    def top(self) -> float:
        """The greatest log-likelihood."""
        return self.loglik(self.peaks[0])

    def profile(self, name: str, position: float, enough: float = np.inf) -> float:
        """Return the greatest log-likelihood with one parameter held, or any that is enough."""
        which, bounds = NAMES.index(name), self.bounds.copy()
        bounds[which] = position
        nearest = self.peaks[abs(self.peaks[:, which] - position).argmin()]
        height = self.climb(nearest.clip(*bounds.T), bounds).loglik
        if height < enough:
            for start in _summits(*self._grid(bounds))[:MOST_STARTS]:
                height = max(height, self.climb(start, bounds).loglik)
        return height

    @lru_cache(maxsize=32)  # noqa: B019, since so few are kept
    def within(self, name: str, level: float) -> list[tuple[float, float]]:
        """Return the ranges of a parameter's values that a likelihood-ratio test does not reject.

        A profile rises only towards a peak, so the peaks and the ends bracket every limit.
        """
        which, drop, top = NAMES.index(name), critical_drop(level), self.top

        @cache
        def margin(position: float) -> float:  # nearly linear, so a root takes few steps
            fall = top - self.profile(name, position, enough=top - drop)
            return drop**0.5 - max(fall, 0) ** 0.5

        high = np.unique(self.peaks[self.loglik(self.peaks.T) > top - drop, which])
        between = (high[1:] + high[:-1]) / 2
        points = np.unique([*self.bounds[which], *high, *between])
        inside = [x in high or margin(x) > 0 for x in points]
        ends = [end for end in self.bounds[which] if end in points[inside]]
        for i in np.flatnonzero(np.diff(inside)):
            ends.append(scipy.optimize.brentq(margin, points[i], points[i + 1], xtol=1e-6))
        values = [float(to_value(end, name)) for end in sorted(ends)]
        return list(zip(values[::2], values[1::2], strict=True))
