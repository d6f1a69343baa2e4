"""Split age groups into single years, keeping each group's people and deaths.

Survival between wide groups depends on where in them people live and die, and an error there
passes for migration. Arrays have age on their first axis; the open group stays whole.
"""

from dataclasses import dataclass

import numpy as np

from demomig.ages import Floats
from demomig.decomposition import childhood
from demomig.decomposition.childhood import EARLY_YEARS
from demomig.decomposition.panel import carry_forward

PASSES = 4  # of each fit by iteration; a last scaling makes every group exact
MOST_HAZARD = 50.0  # impossible death rates must still leave survivors to divide by


@dataclass(frozen=True)
class SingleYears:
    """The single years of age that lie under a set of age groups."""

    ages: Floats

    @property
    def starts(self) -> np.ndarray:
        """The position of each group's first single year."""
        return (self.ages - self.ages[0]).astype(int)

    @property
    def group(self) -> np.ndarray:
        """The group of each single year."""
        return np.repeat(np.arange(len(self.ages)), [*np.diff(self.starts), 1])

    def total(self, values: Floats) -> Floats:
        """Sum single years into their groups.

        Parameters
        ----------
        values
            An array by single year of age.

        Returns
        -------
        ndarray
            The sum in each group.
        """
        return np.add.reduceat(values, self.starts, axis=0)

    def split(self, counts: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """Split groups into single years that are smooth in their logarithms, but for childhood.

        Parameters
        ----------
        counts, rates
            The people, and the deaths per person a year, in each group.

        Returns
        -------
        tuple of ndarray
            The same by single year of age.
        """
        if len(self.group) == len(self.ages):
            return counts, rates
        ones = np.ones((len(self.group), *counts.shape[1:]))
        density = self._curve(counts / self.total(ones), ones, first=0)
        from_birth = self.ages[0] == 0
        # The first group's rate is left out of the curve, if two closed groups remain to draw it.
        shape = self._curve(rates, density, first=int(from_birth and len(self.ages) > 3))
        if from_birth:
            shape, alive = self._with_childhood(shape, density, rates)
            density = alive * self._curve(counts / self.total(alive), alive, first=0)
        people = density * (counts / self.total(density))[self.group]
        return people, self._scaled(shape, density, rates)

    def hazards(self, rates: Floats) -> tuple[Floats, Floats]:
        """Split each single age's hazard at the average person of that age.

        Each part is half the rate, except that most infant deaths come soon after birth.

        Parameters
        ----------
        rates
            The deaths per person a year, by single year of age.

        Returns
        -------
        tuple of ndarray
            The hazard that those people have met at that age, and that which they have yet to meet.
        """
        behind, ahead = rates / 2, rates / 2
        if self.ages[0] == 0:
            behind[0], ahead[0] = childhood.infant_hazards(rates[0])
        return behind, ahead

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """Average single years within their groups.

        Parameters
        ----------
        values, weights
            Arrays by single year of age.

        Returns
        -------
        ndarray
            The weighted mean in each group.
        """
        return self.total(values * weights) / self.total(weights)

    def _scaled(self, shape: Floats, density: Floats, rates: Floats) -> Floats:
        """Scale single-year rates so that each group has its own rate."""
        return shape * (rates / self.mean(shape, density))[self.group]

    def _with_childhood(
        self, shape: Floats, density: Floats, rates: Floats
    ) -> tuple[Floats, Floats]:
        """Give the groups that start below age 5 the model's rates, and return who survives them.

        The model's shape depends on the level of mortality, which depends a little on the shape.
        """
        young = self.starts[min(int(np.searchsorted(self.ages, EARLY_YEARS)), len(self.ages) - 1)]
        shape, alive = shape.copy(), np.ones_like(shape)
        for _ in range(PASSES):
            single = self._scaled(shape, density * alive, rates)
            shape[:young] = childhood.shape(single[:EARLY_YEARS].sum(axis=0), young)
            behind, ahead = self.hazards(single[:young])
            met = np.minimum(np.cumsum(behind + ahead, axis=0), MOST_HAZARD)
            alive[:young], alive[young:] = np.exp(np.minimum(ahead - met, 0)), np.exp(-met[-1])
        return shape, alive

    def _curve(self, means: Floats, weights: Floats, first: int) -> Floats:
        """Draw a positive curve whose weighted mean in each closed group is near the one given."""
        centres = (self.starts[first:-1] + self.starts[first + 1 :]) / 2
        operator = _interpolation(centres, np.arange(0.5, len(self.group), dtype=float))
        target = carry_forward(means, means > 0, otherwise=1.0)
        knots = np.log(target)
        for _ in range(PASSES):
            curve = np.exp(np.tensordot(operator, knots[first:-1], axes=1))
            knots = knots + np.log(target / self.mean(curve, weights))
        return curve


def _interpolation(knots: Floats, points: Floats) -> Floats:
    """Return the matrix of a natural cubic spline through knots, straight beyond the ends."""
    from scipy.interpolate import CubicSpline  # slow to import, and single years do without

    spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    inside = np.clip(points, knots[0], knots[-1])
    return spline(inside) + (points - inside)[:, None] * spline(inside, 1)
