"""Simulated populations that nobody enters or leaves, built on real life tables.

Any migration that a method finds in them is its own error. They are projected a quarter of a year
at a time on a continuous survival curve, and share no code or rule with the methods that they test.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from demomig import inputs
from demomig.ages import OLDEST, Floats, age_index, check_ages
from demomig.errors import InputError
from demomig.numerics import TINY, gauss, ratio

STEPS = 4  # in a year
YEARS = 10
EDGES = np.arange(OLDEST * STEPS + 1) / STEPS
MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2
ABRIDGED = np.array([0, 1, *range(5, 101, 5)], dtype=float)
ADJUSTMENTS = 2
# Coale and Demeny's mean age of infants at death, half way between their rules for the sexes. The
# methods follow another rule, so the doubt between the two counts in their error.
INFANT_BASE, INFANT_SLOPE, INFANT_MOST = 0.049, 2.742, 0.34
MOST_HAZARD = 200.0  # keeps the survivors of the deadliest tables above the smallest float


@dataclass(frozen=True, eq=False)
class Closed:
    """Closed populations from ``stable`` or ``twins``, counted in the middle of the years 0 to 10.

    Attributes
    ----------
    people, deaths
        The people, and their deaths a year, by single age, year and population.
    populations
        The populations' labels.
    """

    people: Floats
    deaths: Floats
    populations: pd.Index

    def observe(
        self, ages: ArrayLike, years: ArrayLike = range(YEARS + 1)
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Tabulate the populations as a statistical office would.

        Parameters
        ----------
        ages
            The lower bounds of the age groups, in whole years. The last group is open.
        years
            The years that are published, from 0 to 10.

        Returns
        -------
        tuple of DataFrame
            The counts, and the deaths per person a year, laid out for ``decompose``.
        """
        when = inputs.numbers(years, "a year of the simulation", 0, YEARS, "[]")
        chosen = [inputs.whole(year, "a year of the simulation") for year in when]
        index, who = groups(ages), self.populations.to_frame(index=False)
        columns = pd.concat([who.assign(year=year) for year in chosen])
        people, deaths = (
            np.add.reduceat(x[:, chosen], index, axis=0).reshape(len(index), -1)
            for x in (self.people, self.deaths)
        )
        labels = pd.MultiIndex.from_frame(columns)
        return pd.DataFrame(people, index, labels), pd.DataFrame(deaths / people, index, labels)


def stable(rates: pd.DataFrame, growth: float) -> Closed:
    """Simulate a stable population for each life table.

    Parameters
    ----------
    rates
        Deaths per person a year at ages 0, 1–4, 5–9, … 100+, with a column for each life table.
    growth
        The growth rate of births, and so of every age, a year.

    Returns
    -------
    Closed
        One population for each column.

    Examples
    --------
    >>> import demomig as dm
    >>> mali = stable(dm.datasets.wpp_death_rates("Mali", "male")[[2020]], growth=0.03)
    >>> found = dm.decompose_mean_age(*mali.observe(range(101)), 0, 5)
    >>> bool(abs(found.migration.item()) < 0.005)
    True
    """
    growth = inputs.number(growth, "growth, a rate a year,", -0.2, 0.2, "[]")
    table = _life_table(rates)
    births = np.exp(growth * _birth_dates())[:, None]
    names = ["table" if name in (None, "year") else name for name in rates.columns.names]
    return _project(1e5 * births, table, table, rates.columns.set_names(names))


def twins(population: pd.DataFrame, rates: pd.DataFrame, start: int) -> Closed:
    """Simulate what real populations would have become in ten years if nobody had moved.

    Each twin starts with a real population's uneven age structure. Its death rates move from those
    of ``start`` to those of ten years later, and its births are those that give the children
    counted then. Cohort sizes are smooth within each five-year group.

    Parameters
    ----------
    population
        Counts at ages 0–4, 5–9, … 100+. The columns name the population, and then the year.
    rates
        Deaths per person a year at ages 0, 1–4, 5–9, … 100+, with the same columns.
    start
        The calendar year that becomes year 0.

    Returns
    -------
    Closed
        One twin for each population.
    """
    first, last = (population.xs(year, axis=1, level=-1) for year in (start, start + YEARS))
    early, late = (
        _life_table(rates.xs(year, axis=1, level=-1)[first.columns])
        for year in (start, start + YEARS)
    )
    fives = np.arange(0, 100, 5)
    inputs.read_labelled("the population", first).require_ages(np.r_[fives, 100], "the UN's groups")

    def births(counts: pd.DataFrame, lived: Floats) -> Floats:
        """Divide each closed group by its person-years. An empty one is given one person."""
        person_years = np.add.reduceat(lived[: 100 * STEPS], fives * STEPS, axis=0)
        return np.maximum(counts[first.columns].to_numpy()[:-1], 1) / person_years

    known = np.vstack([births(first, early[0])[::-1], births(last, late[0])[1::-1]])
    dates = np.arange(-97.5, YEARS, 5)
    curve = scipy.interpolate.PchipInterpolator(dates, np.log(known))
    every_quarter = np.exp(curve(np.clip(_birth_dates(), dates[0], None)))
    return _project(every_quarter, early, late, first.columns)


def groups(ages: ArrayLike) -> pd.Index:
    """Return the lower bounds of the age groups in which a simulation is observed."""
    bounds = check_ages(ages)
    if (bounds % 1).any() or bounds[-1] >= OLDEST:
        raise InputError(f"the simulation has whole ages below {OLDEST}")
    return age_index(bounds)


def _birth_dates() -> Floats:
    """Return the middle of each quarter's births, from the oldest cohort to the last one born."""
    return (np.arange(-OLDEST * STEPS, YEARS * STEPS) + 0.5) / STEPS


def _life_table(rates: pd.DataFrame) -> tuple[Floats, Floats]:
    """Return the person-years and the death rate in each quarter-year of age.

    A group's hazard is near its width times its rate, and is adjusted until it gives that rate.
    """
    given = inputs.read_labelled("the death rate", rates)
    given.require_ages(ABRIDGED, "an abridged life table to 100+")
    given.require_non_negative()
    mx, starts = given.values, (STEPS * ABRIDGED).astype(int)
    hazards = np.diff(ABRIDGED[1:], append=OLDEST)[:, None] * mx[1:]
    for _ in range(ADJUSTMENTS):
        lived, deaths = _quarters(mx[0], hazards)
        found = np.add.reduceat(deaths, starts) / np.add.reduceat(lived, starts)
        hazards = hazards * ratio(mx, found)[1:]
    lived, deaths = _quarters(mx[0], hazards)
    return lived, deaths / lived


def _quarters(infant_rate: Floats, hazards: Floats) -> tuple[Floats, Floats]:
    """Return the person-years and deaths by quarter-year of age, from the abridged groups' hazards.

    After the first birthday the cumulative hazard is a monotone cubic in the logarithm of age.
    Before it, deaths accumulate as a power of age whose mean is Coale and Demeny's a(0).
    """
    a0 = np.minimum(INFANT_BASE + INFANT_SLOPE * infant_rate, INFANT_MOST)
    q0, power = infant_rate / (1 + (1 - a0) * infant_rate), a0 / (1 - a0)
    met = np.cumsum(np.vstack([-np.log1p(-q0), hazards]), axis=0)
    at_six_months = -np.log1p(-q0 * 0.5**power)  # so that the hazard does not jump at age 1
    knots = np.log([0.5, *ABRIDGED[1:], OLDEST])
    after_infancy = scipy.interpolate.PchipInterpolator(knots, np.vstack([at_six_months, met]))

    def survivors(age: Floats) -> Floats:
        infants = 1 - q0 * np.minimum(age, 1)[:, None] ** power
        hazard = np.minimum(after_infancy(np.log(np.maximum(age, 1))), MOST_HAZARD)
        return np.where(age[:, None] < 1, infants, np.exp(-hazard))

    offsets, weights = gauss(4)
    within = np.array([survivors(EDGES[:-1] + offset / STEPS) for offset in offsets])
    return np.tensordot(weights, within, axes=1) / STEPS, -np.diff(survivors(EDGES), axis=0)


def _project(
    births: Floats, early: tuple[Floats, Floats], late: tuple[Floats, Floats], who: pd.Index
) -> Closed:
    """Survive every cohort a quarter at a time, while mortality moves from one table to another."""
    cells = len(MIDDLES)
    # The hazard from birth to the first quarter-year of age, and from each quarter to the next.
    hazards = [-np.diff(np.log(STEPS * lived), axis=0, prepend=0) for lived, _ in (early, late)]
    first, last, first_rates, last_rates = np.log(np.maximum([*hazards, early[1], late[1]], TINY))
    alive = births[:cells][::-1] * early[0]
    people, deaths = [], []
    for step in range(YEARS * STEPS + 1):
        if step % STEPS == 0:
            dying = alive * _between(first_rates, last_rates, step / (YEARS * STEPS))
            people.append(alive.reshape(OLDEST, STEPS, -1).sum(axis=1))
            deaths.append(dying.reshape(OLDEST, STEPS, -1).sum(axis=1))
        if step < YEARS * STEPS:
            born = np.broadcast_to(births[cells + step] / STEPS, alive[0].shape)
            hazard = _between(first, last, (step + 0.5) / (YEARS * STEPS))
            alive = np.vstack([born, alive[:-1]]) * np.exp(-hazard)
    return Closed(np.stack(people, axis=1), np.stack(deaths, axis=1), who)


def _between(first: Floats, last: Floats, share: float) -> Floats:
    """Let a rate change at a constant pace between two of its logarithms."""
    return np.exp(first + share * (last - first))
