"""Slips that every method looks for. What is surely wrong is refused; what may be true warns."""

from typing import Any

import numpy as np

from demomig.ages import OLDEST, Floats, read_ages
from demomig.errors import InputError, warn
from demomig.inputs import Columns, is_row_numbers

PER_THOUSAND = "is it given per 1,000? It must be per person a year"

MOST_ABRIDGED_ROWS = 50  # a default index longer than this is taken for single years of age
FULL_LIFE = 100  # so few pass this age that a last group which ends here is as good as open
# The highest believable death rate below each age. The bundled UN rates reach 0.48 at age 0, 0.33
# below 80, 0.77 below 90 and 1.7 after it. Past 90 the rate of a few survivors can be far higher.
HIGHEST_RATES = {1: 2, 80: 1, 90: 2, 110: 20}
# A Gompertz curve, level × exp(slope × age), that lies below every bundled UN rate from age 50 on.
LOWEST_LEVEL, LOWEST_SLOPE = 4e-6, 0.1
STEEP_RISE = 1.45  # from ages 90-94 to 95-99, the UN's rates that end in 1 rise by 1.49 or more
ROUNDED_SHARES = 0.01  # how far rounded shares may miss their total, relative to it
FEWEST_PEOPLE, FEWEST_MIGRANTS = 100, 1 / 1000  # the second is a share of the person-years


def about_ages(labels: Any, name: str) -> None:
    """Refuse row numbers and ages that are not in years. Warn of unusual lower bounds."""
    ages = np.sort(read_ages(labels)[0])
    widths = np.diff(ages)
    # Row numbers start at 0 or 1, or further down a table that holds several such series.
    first_row = ages[0] <= 1 or (ages[0] % len(ages) == 0 and ages[0] % 5 != 0)
    if is_row_numbers(labels) and first_row and 1 < len(ages) < MOST_ABRIDGED_ROWS:
        raise InputError(
            f"{name} is indexed by row number, {ages[0]:g} to {ages[-1]:g}; index it by age, or "
            "use .rename_axis('age') if those are its ages"
        )
    if ages[-1] > 2 * OLDEST:
        raise InputError(f"{name} runs to age {ages[-1]:g}; ages must be in years, down the rows")
    half_years = (ages % 1 == 0.5).all() and (widths == 1).all()
    if len(ages) > 3 and (half_years or set(ages % 5) in ({2.5}, {2}, {4})):
        warn(f"{name} starts at ages {ages[0]:g} and {ages[1]:g}; are those the lower bounds?")
    wide = (widths[1:-1] > widths[:-2]) & (widths[:-2] == widths[2:])
    if len(ages) > 7 and len(set(widths[2:])) == 2 and wide.any():  # 0 and 1-4 may come first
        warn(f"{name} has one wider group, from {ages[1:-2][wide][0]:g}; is a row missing?")


def about_labels(labels: Any, name: str, advice: str) -> None:
    """Refuse a last group that its label closes, with ``advice`` on what to do."""
    starts, ends = read_ages(labels)
    if (end := ends[starts.argmax()]) < FULL_LIFE:
        raise InputError(f"the last group of {name} ends at {end:g}, but must be open; {advice}")


def about_death_rates(rates: Columns) -> None:
    """Refuse rates in a wrong unit or order, probabilities, and a last rate that is not open."""
    ages, mx = rates.ages, rates.values
    most = np.select([ages < age for age in HIGHEST_RATES], list(HIGHEST_RATES.values()), np.inf)
    most[:-1] /= np.minimum(np.diff(ages), 1)  # the first days of life are far more deadly
    if (mx.max(axis=1) > most).any():
        high = mx > most[:, None]
        rates.refuse(high & (high.sum(axis=0) >= min(3, len(ages) / 2)), PER_THOUSAND)
        rates.doubt(high, "only a group of very few people can have so high a rate")
    young, old = mx[(ages >= 5) & (ages < 40)], mx[(ages >= 60) & (ages < 75)]
    if len(young) > 2 and len(old) > 2:
        falling = young.min(axis=0) > 2 * old.max(axis=0)
        rates.refuse(rates.last & falling, "the rates fall with age; are they in order of age?")
    reason = "are these probabilities, not rates? LifeTable.from_probabilities turns qx into mx"
    reason += ". If they are rates, pool the last two groups"
    _about_open_rate(rates, _like_probabilities(ages, mx), reason)
    # However young its people, an open group dies at least as fast as those at its first age.
    # From 90 on, twenty years to live are let pass, and past 100, where deaths are few, a century.
    ceiling = 1 / 20 if ages[-1] <= FULL_LIFE else 1 / 100
    least = min(LOWEST_LEVEL * np.exp(LOWEST_SLOPE * ages[-1]), ceiling)
    low = (mx[-1] > 0) & (mx[-1] < least) & (mx[-1] != mx[0])  # a model's constant force may be low
    reason = "that is too low for an open group; it must hold all older ages, per person a year"
    _about_open_rate(rates, low, reason)


def _about_open_rate(rates: Columns, odd: Any, reason: str) -> None:
    """Refuse what is odd in every column. In only some, it may be chance among few people."""
    if odd.all():
        rates.refuse(rates.last, reason)
    rates.doubt(rates.last & odd, reason)


def _like_probabilities(ages: Floats, mx: Floats) -> Any:
    """Mark the populations whose values rise to exactly 1 in old age.

    Past age 100 true rates end in 1 too. The UN caps some there, but they rise steeply where
    probabilities level off. One death in one person-year gives 1, but such rates are ragged.
    """
    certain = (mx[-1] == 1) & (ages[-1] >= 60)
    if not certain.any() or ages[-1] < FULL_LIFE or len(mx) < 3:
        return certain
    capped = (mx[-2] > 0.5) & (mx[-2] > STEEP_RISE * mx[-3])
    capped |= (ages[-2] == 99) & (mx[-2] > 0.6)  # as a year's chance of dying, too high
    ragged = (np.diff(mx[-6:], axis=0) < 0).any(axis=0)
    return certain & ~capped & ~ragged & (mx.max(axis=0) == 1)


def refuse_shares(counts: Floats, name: str) -> None:
    """Refuse fractions whose every column sums to 1 or to 100. Halves may be people."""
    for whole in (1, 100):
        if (2 * counts % 1).any() and np.allclose(counts.sum(axis=0), whole, ROUNDED_SHARES):
            raise InputError(f"{name} sums to {whole}; give numbers of people, not shares")


def about_counts(counts: Floats, at_risk: float = 0.0) -> None:
    """Refuse shares and rates where a likelihood needs people. Warn of what may be either."""
    refuse_shares(counts, "the count")
    total = counts.sum()
    advice = "a fit needs counts of people, which may be weighted, and not rates or thousands"
    if 0 < total < 2 and (counts % 1).any():
        raise InputError(f"the counts sum to {total:.3g}; {advice}")
    few = total < max(FEWEST_PEOPLE, FEWEST_MIGRANTS * at_risk)
    if few and not np.isclose(2 * total, round(2 * total), rtol=0):
        warn(f"the counts are not whole and sum to {total:.4g}; {advice}")
