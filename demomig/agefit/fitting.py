"""Age models fitted to a table of counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from demomig import doubts, inputs
from demomig.agefit.components import MODELS, SCHEDULES
from demomig.agefit.likelihood import AgeLikelihood
from demomig.agefit.limits import limits, whole_range
from demomig.ages import Floats, nominal_end, read_ages
from demomig.errors import FitError, InputError, UndefinedError, warn
from demomig.fit import ESTIMATED, Fit, read_counts
from demomig.numerics import TINY, gauss, years_past_open_age

SCHEDULE_END = 100.0  # the age at which a curve with no finite integral is cut off
AGE_LIMIT = 130.0  # beyond any recorded life
LEVEL_AGE = 80  # from which a rate changes too little for the ages in an open group to matter
HIGH_RATE = 0.25  # migrants per person-year; more suggests a population in thousands
LIFE = [*range(128), *2.0 ** np.arange(7, 100)]  # single years, then a lognormal's long tail
LABELS = {
    "meanlog": "Mean of log age, meanlog",
    "sdlog": "Standard deviation of log age, sdlog",
    "shape": "Shape",
    "scale": "Scale (years)",
    "child_share": "Share in the children's curve",
    "child_rate": "Its fall, per year of age",
    "level": "Rate summed over all ages",
    "a1": "Childhood: height, a1",
    "alpha1": "Childhood: fall per year, alpha1",
    "a2": "Labour peak: height, a2",
    "alpha2": "Labour peak: fall per year, alpha2",
    "mu2": "Labour peak: position in years, mu2",
    "lambda2": "Labour peak: rise per year, lambda2",
    "a3": "Retirement peak: height, a3",
    "alpha3": "Retirement peak: fall per year, alpha3",
    "mu3": "Retirement peak: position in years, mu3",
    "lambda3": "Retirement peak: rise per year, lambda3",
    "a4": "Old age: height, a4",
    "lambda4": "Old age: rise per year, lambda4",
    "c": "Constant, c",
}


@dataclass(frozen=True, repr=False, eq=False)
class AgeFit(Fit):
    """An age model fitted by ``fit_ages``.

    The functions of age take a number or an array, in years. All but ``rate`` describe the ages
    of those who migrate, over the ages that the table covers. With a population, they describe
    the migrants from a population with the same number of people at every age up to about 100.

    The height of an absent component is at its bound. A component that a likelihood-ratio test
    cannot tell from none has open limits for all its parameters.

    Parameters
    ----------
    model
        The model's name.
    end
        The exact age in years at which the last group ends, or ``None`` if it is open.

    Examples
    --------
    >>> from demomig import fit_ages
    >>> counts = pd.Series({0: 0, 15: 274, 25: 2094, 35: 2067, 45: 980, 55: 296, 65: 117})
    >>> fit = fit_ages(counts, "gamma")
    >>> fit.survivor([0, 40, 65]).round(3).tolist()
    [1.0, 0.419, 0.011]
    """

    _likelihood: AgeLikelihood
    model: str
    end: float | None
    _oldest: float

    @property
    def population(self) -> pd.Series | None:
        """The person-years at risk, or ``None`` if the fit had none."""
        people = self._likelihood.population
        if people is None:
            return None
        return pd.Series(people, self.observed.index, name="population", copy=True)

    @property
    def n_params(self) -> int:
        """The number of free parameters, whatever their status."""
        return self._n_shape if self._likelihood.population is None else self._n_shape + 1

    @property
    def mean_age(self) -> float:
        """The mean of the fitted distribution, in years."""
        cuts = np.unique(self._covered(LIFE))
        return float(cuts[0] + self._years_lived(cuts[:-1], np.diff(cuts)).sum())

    def density(self, age: ArrayLike) -> Any:
        """Return :math:`f(t)`, the share of migrants per year of age. It integrates to one.

        Parameters
        ----------
        age
            One exact age in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The share per year of age, at each age.
        """
        ages = _ages(age)
        covered = self._covered(ages)
        return np.where(ages == covered, self._curve(covered) / self._beyond(0), 0.0)[()]

    def survivor(self, age: ArrayLike) -> Any:
        """Return :math:`G(t)`, the share of migrants who have not yet left at an age.

        Parameters
        ----------
        age
            One exact age in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            A share from 0 to 1, at each age.
        """
        return self._beyond(_ages(age)) / self._beyond(0)

    def hazard(self, age: ArrayLike) -> Any:
        """Return :math:`f(t)/G(t)`, the yearly force of leaving among those who will leave.

        Parameters
        ----------
        age
            One exact age in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            Departures per person a year, at each age.
        """
        return self.density(age) / self._remaining(age)

    def specific_rate(self, age: ArrayLike) -> Any:
        r"""Return the rate of leaving in the next year of age, among those who will leave.

        .. math:: r(t) = \frac{G(t) - G(t+1)}{\int_t^{t+1} G(x)\,dx}

        Parameters
        ----------
        age
            One exact age in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            Departures per person-year in the year that starts at each age.
        """
        start = _ages(age)
        leaving = self._remaining(start) - self.survivor(start + 1)
        return leaving / self._years_lived(start, np.minimum(1, self._oldest - start))

    def rate(self, age: ArrayLike) -> Any:
        """Return the fitted migrants per person per year. The fit must have had a population.

        Outside the ages of the table this extrapolates the model's formula.

        Parameters
        ----------
        age
            One exact age in years, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            Migrants per person a year, at each age.
        """
        if self._likelihood.population is None:
            raise UndefinedError("counts alone give no rate per person; fit with a population")
        return self._curve(_ages(age))

    def _labels(self) -> dict[str, str]:
        return super()._labels() | LABELS

    def _heading(self) -> str:
        what = "ages" if self._likelihood.population is None else "rates"
        return (
            f"{self.model} model of the {what} of {self._likelihood.total:,.0f} people: "
            f"log-likelihood {self.loglik:,.1f}, AIC {self.aic:,.1f}, "
            f"{self.misplaced:.1%} in the wrong group"
        )

    @property
    def _n_shape(self) -> int:
        return len(self._likelihood.names) - 1

    def _limits(self, name: str, level: float) -> list[float]:
        return limits(self._likelihood, level)[name]

    def _errors(self) -> list[Any]:
        ends = self.intervals()
        errors = (ends["upper"] - ends["lower"]) / (2 * ndtri(0.975))
        return [errors.where(self.status == ESTIMATED).rename("std_error"), ends]

    def _identified(self, name: str) -> bool:
        return all(np.not_equal(self._limits(name, 0.95), whole_range(name)))

    @cached_property
    def _terms(self) -> list[Any]:
        return [
            (part, height, shape)
            for part, height, shape in self._likelihood.terms(self._point)
            if height > 0
        ]

    def _covered(self, ages: ArrayLike) -> Floats:
        """Move ages into the range that the table covers."""
        return np.clip(ages, self._likelihood.edges[0], self._oldest)

    def _curve(self, ages: Floats) -> Any:
        return sum(height * part.curve(ages, *shape) for part, height, shape in self._terms)

    def _beyond(self, ages: ArrayLike) -> Any:
        """Integrate the curve over the ages covered, from each of these to the oldest."""
        edges = np.stack(np.broadcast_arrays(self._covered(ages), self._oldest), axis=-1)
        masses = [height * part.mass(edges, *shape) for part, height, shape in self._terms]
        return np.sum(masses, axis=(0, -1))

    def _years_lived(self, start: Floats, width: Floats) -> Floats:
        """Integrate the survivor function over intervals, by Gauss–Legendre quadrature."""
        nodes, weights = gauss(24)
        inside = start[..., None] + width[..., None] * nodes
        return self.survivor(inside) @ weights * width

    def _remaining(self, age: ArrayLike) -> Any:
        remaining = self.survivor(age)
        gone = np.flatnonzero(remaining <= 0)
        if gone.size:
            raise UndefinedError(f"by age {_ages(age).flat[gone[0]]:g} nobody is left to migrate")
        return remaining


def _ages(age: ArrayLike) -> Floats:
    """Read exact ages, or the labels of a table's groups."""
    return read_ages(age)[0] if np.ndim(age) == 1 and np.size(age) else inputs.numbers(age, "ages")


def fit_ages(
    counts: inputs.Labelled,
    model: str,
    population: inputs.Labelled | None = None,
    *,
    end: float | None = None,
    evaluate: Literal["interval", "start"] = "interval",
) -> AgeFit:
    r"""Fit a model to counts in age groups, by maximum likelihood on the intervals.

    With :math:`n_i` people aged from :math:`x_i` to :math:`x_{i+1}` years, the fit maximises

    .. math:: \sum_i n_i \log p_i, \qquad p_i \propto \int_{x_i}^{x_{i+1}} f(x)\,dx .

    With a population, :math:`f` is a rate per person per year, and a count is Poisson with a
    mean of the group's population times the average of :math:`f` over the group.

    Parameters
    ----------
    counts
        A Series or dict of people by the lower bound of their age group, in years. Keep empty
        groups as zeros, because a missing row widens the group before it. If the first age is
        above 0, younger people are taken to be unrecorded, and the shares are conditional on
        reaching it. To say that there were none, add a group at age 0 with a count of 0.
    model
        One of these names.

        - ``"lognormal"``: ``meanlog`` and ``sdlog``.
        - ``"gamma"``: ``shape`` and ``scale``.
        - ``"exponential+lognormal"`` and ``"exponential+gamma"``: as above, with a
          ``child_share`` whose ages are exponential at ``child_rate`` a year.
        - ``"rogers-castro"``: the schedule below with seven parameters, ``a1``, ``alpha1``,
          ``a2``, ``alpha2``, ``mu2``, ``lambda2`` and ``c``.
        - ``"rogers-castro-9"`` adds a rise in old age (``a4``, ``lambda4``),
          ``"rogers-castro-11"`` a retirement peak after age 50 (``a3``, ``alpha3``, ``mu3``,
          ``lambda3``), and ``"rogers-castro-13"`` both.
    population
        Person-years at risk in the same groups, not in thousands. The first four models then
        gain a ``level``, the rate's integral over all ages.
    end
        The exact age at which the last group ends, such as 85 for 80–84. By default it is open,
        and one that looks closed is refused unless it has a label such as ``"50+"``.
    evaluate
        ``"start"`` takes a Rogers–Castro schedule at each group's lower bound, as is customary
        with single years of age, instead of averaging it over the group. Ages such as ``mu2``
        then come out about half a group younger.

    Returns
    -------
    AgeFit
        The parameters, their intervals, the expected counts, measures of fit and curves by age.

    Notes
    -----
    The Rogers–Castro schedule is

    .. math::

        f(x) = {} & a_1 e^{-\alpha_1 x} + a_4 e^{\lambda_4 x} + c \\
        & + \sum_{j=2,3} a_j\, e^{-\alpha_j (x-\mu_j)} \\
        & \quad \times \exp\{-e^{-\lambda_j (x-\mu_j)}\} .

    Without a population it is scaled to unit area, so one parameter fewer is free.

    Two cases need an end to an open group, and ``end`` overrides both. The constant :math:`c`
    has no finite integral, and a curve of rates takes no account of death. So for a schedule, or
    any fit with a population, the distribution of ages stops at 100, or one group's width after
    the last age if that is later. And the rate of an open group is averaged over a span centred
    on its mean age, as estimated from its size; from age 80, over the previous group's width.

    Heights and shares cannot be negative. The other ranges searched are: ``sdlog`` 0.01 to 5,
    ``shape`` 0.05 to 10,000, the lognormal's median and the gamma's mean 0.1 to 1,000 years,
    ``child_rate`` 0.01 to 5, ``alpha1`` 0.001 to 5, a peak's ``alpha`` 0.001 to 2, its ``lambda``
    0.02 to 5 and its age 0 to 100, and ``lambda4`` 0.001 to 1.

    Examples
    --------
    >>> counts = {0: 0, 15: 274, 25: 2094, 35: 2067, 45: 980, 55: 296, 65: 117}
    >>> fit = fit_ages(counts, "lognormal")
    >>> fit.params.round(3).to_dict()
    {'meanlog': 3.626, 'sdlog': 0.255}
    >>> fit.expected.round().tolist()[:4]
    [1.0, 322.0, 1956.0, 2153.0]
    """
    inputs.require_choice(model, "model", MODELS)
    inputs.require_choice(evaluate, "evaluate", ("interval", "start"))
    if evaluate == "start" and model not in SCHEDULES:
        raise InputError(f"evaluate='start' is for Rogers–Castro schedules, not for the {model}")
    ages, observed = read_counts("the count", counts)
    if ages[-1] >= AGE_LIMIT:
        raise InputError(f"{ages[-1]:g} is too old to be an age in years; index counts by age")
    people = observed.to_numpy()
    doubts.about_ages(observed.index, "the count")
    if population is None:
        at_risk = None
        doubts.about_counts(people)
        _require_spread(model, ages, people, len(ages))
    else:
        at_risk = _at_risk(population, ages, people)
        doubts.about_counts(people, at_risk.sum())
        _require_spread(model, ages, people, (at_risk > 0).sum())
    if end is not None:
        end = _read_end(end, observed.index)
        last = oldest = end
    elif at_risk is None:
        _require_open(observed.index, people)
        last = oldest = max(SCHEDULE_END, nominal_end(ages)) if model in SCHEDULES else np.inf
    else:
        _require_open(observed.index, None)
        last = nominal_end(ages)
        if ages[-1] < LEVEL_AGE:
            last = ages[-1] + max(2 * float(years_past_open_age(ages, at_risk)), 1)
        oldest = max(SCHEDULE_END, last)
    likelihood = AgeLikelihood(model, people, np.append(ages, last), at_risk, evaluate == "start")
    best = likelihood.peaks[0]
    if (impossible := (likelihood.shares(best) <= TINY) & (people > 0)).any():
        raise FitError(
            f"the {model} model gives no chance to the people at age {ages[impossible][0]:g}; "
            "check that count, or try a mixture"
        )
    return AgeFit(observed, likelihood, best, model, end, oldest)


def _at_risk(population: inputs.Labelled, ages: Floats, people: Floats) -> Floats:
    own_ages, given = read_counts("the population", population)
    if (odd := np.setxor1d(ages, own_ages)).size:
        raise InputError(
            f"counts and population need the same groups, but only one has age {odd[0]:g}"
        )
    at_risk = given.to_numpy()
    empty = (at_risk == 0) & (people > 0)
    if empty.any():
        raise InputError(f"there are migrants at age {ages[empty][0]:g}, but no population")
    if people.sum() > HIGH_RATE * at_risk.sum():
        doubt = (
            f"there are {people.sum():,.0f} migrants but only {at_risk.sum():,.0f} person-years; "
            "check that the population is not in thousands, or swapped with the counts"
        )
        if people.sum() > at_risk.sum():
            raise InputError(doubt)
        warn(doubt)
    return at_risk


def _require_spread(model: str, ages: Floats, people: Floats, groups: int) -> None:
    """Refuse a table that cannot determine the model."""
    needed = sum(len(part.names) for part in MODELS[model])
    if groups < needed:
        raise FitError(
            f"too few age groups: the {model} model needs at least {needed}, and has {groups}"
        )
    filled = np.flatnonzero(people)
    if filled[-1] - filled[0] < 2:
        where = "one group, at" if filled.size == 1 else "the two groups that meet at"
        raise FitError(
            f"all counts are in {where} age {ages[filled[-1]]:g}, "
            "so the spread of ages cannot be estimated"
        )


def _read_end(end: float, labels: pd.Index) -> float:
    """Refuse an end that the last label contradicts, or that is in completed years."""
    ages, ends = read_ages(labels)
    end = inputs.number(
        end, "end, the exact age at which the table ends,", ages[-1], AGE_LIMIT, "(]"
    )
    if np.isfinite(ends[-1]) and end != ends[-1]:
        raise InputError(f"end is {end:g}, but the label {labels[-1]} ends at {ends[-1]:g}")
    if end == nominal_end(ages) - 1 and end != ends[-1]:
        raise InputError(
            f"end is an exact age, so a group {ages[-1]:g}–{end:g} ends at {end + 1:g}"
        )
    return end


def _require_open(labels: pd.Index, people: Floats | None) -> None:
    """Refuse a last group that its label closes, or that is too small to hold all older ages.

    Among real emigrants, an open group holds as many as leave in the two years of age before it.
    While they still leave at a fifth of their peak, it nearly always holds 4.5 years' worth.
    """
    ages, ends = read_ages(labels)
    end = ends[-1] if np.isfinite(ends[-1]) else nominal_end(ages)
    doubts.about_labels(labels, "the count", f"give end={end:g}")
    width = ages[-1] - ages[-2]
    if people is None or not np.isnan(ends[-1]) or end >= SCHEDULE_END or width > 5:
        return
    younger = np.cumsum(people) - people
    yearly = (younger - np.interp(ages - 5, ages, younger)) / 5
    if yearly[-1] > yearly.max() / 5:
        least = 4.5 * yearly[-1]
    elif yearly[-1] > yearly.max() / 50 and width <= 1:
        least = 2 * yearly[-1]
    else:
        return
    if people[-1] + 2 * np.sqrt(people[-1] + least) < least:  # by more than chance
        raise InputError(
            f"the last group has {people[-1]:g} people, too few for all ages from {ages[-1]:g}; "
            f"give end={end:g} if it is closed, or label it '{ages[-1]:g}+' if it is open"
        )
