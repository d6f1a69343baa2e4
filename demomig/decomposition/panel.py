"""Check tables of age by year, choose the dates, and stack them as age by year by population."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from demomig import doubts, inputs
from demomig.ages import OLDEST, Floats, age_labels
from demomig.errors import InputError
from demomig.inputs import Columns
from demomig.numerics import years_past_open_age

Indicator: TypeAlias = pd.DataFrame | inputs.Labelled | Callable[[Any], Any]
TIMINGS = ("mid-year", "1 January")
RARE = 1e-4  # an age that fewer than this share of people have reached may be empty in some years
VERY_OLD = 80  # wider groups from this age hold too few people to set the length of a step
LONGEST_STEP = 15  # years; beyond it, a simulated peak of migration at age 27 is misplaced
LAST_AGE = 110  # an indicator's limit above this age leaves out too few people to matter
MOST_LIMITS = 8  # a function with more jumps is a schedule by age, and not a few bands of ages
YOUNGEST_OPEN, LARGEST_OPEN = 65, 0.25  # an age and a share, past which its estimate is too rough
OPEN_MEAN_AGE = "open_mean_age, the open group's mean age and not its lower bound,"


@dataclass(frozen=True)
class Panel:
    """The counts in ``years``, and the death rates in ``rate_years``, which include those."""

    ages: Floats
    populations: pd.Index | None
    years: list[int]
    counts: Floats
    rate_years: list[int]
    rates: Floats
    january: bool  # whether a count stands at the start of its calendar year, or in the middle

    @property
    def lengths(self) -> np.ndarray:
        """The length of each step, shaped to broadcast over populations."""
        return np.diff(self.years)[:, None]

    @cached_property
    def people(self) -> Floats:
        """The mean population of each step."""
        return (self.counts[:, :-1] + self.counts[:, 1:]) / 2

    @property
    def counted_rates(self) -> Floats:
        """The death rates in the years of the counts."""
        return self.rates[:, np.isin(self.rate_years, self.years)]

    def ends(self) -> "Panel":
        """Keep only the first and last years."""
        years = [self.years[0], self.years[-1]]
        counts, rates = self.counts[:, [0, -1]], self.rates[:, [0, -1]]
        return replace(self, years=years, counts=counts, rate_years=years, rates=rates)


def build(
    population: Any, rates: Any, start: int, end: int, timing: str, *indicators: Any
) -> Panel:
    """Read the counts a step apart, in years that every table has, and every year's rates."""
    inputs.require_choice(timing, "timing", TIMINGS)
    start, end = _years(pd.Index([str(start), str(end)]), "each of start and end").tolist()
    if end <= start:
        raise InputError(f"the end, {end}, must come after the start, {start}")
    rated = _supplied(rates, "the death rate", start, end)
    counted = rated & _supplied(population, "the population", start, end)
    for table in indicators:
        if isinstance(table, pd.DataFrame):
            counted &= _supplied(table, "the indicator", start, end)
    count_years, rate_years = sorted(counted), sorted(rated)
    who = population.columns.droplevel(-1).unique() if population.columns.nlevels > 1 else None

    people = select(population, "the population", who, count_years)
    ages = people.ages
    _check_population(people, population.index)
    years = _dates(min(width(ages), LONGEST_STEP), count_years)
    counts = people.values.reshape(len(ages), len(count_years), -1)

    given = select(rates, "the death rate", who, rate_years)
    given.require_ages(ages, "the population", "; regroup_rates can merge groups of rates")
    given.refuse(given.values < 0, "death rates must not be negative")
    # In a year without a count, an age may be empty if it is empty or rare in a year with one.
    older = np.cumsum(counts[::-1], axis=0)[::-1]
    sparse = ((counts == 0) | (older < RARE * older[0])).any(axis=1, keepdims=True)
    empty = np.repeat(sparse, len(rate_years), axis=1)
    empty[:, np.isin(rate_years, count_years)] = counts == 0
    filled = _fill_empty(given, empty)
    doubts.about_death_rates(replace(given, values=np.nan_to_num(given.values, posinf=0)))
    counts = counts[:, np.isin(count_years, years)]
    return Panel(ages, who, years, counts, rate_years, filled, timing == "1 January")


def _check_population(people: Columns, labels: pd.Index) -> None:
    ages, widths, sizes = people.ages, np.diff(people.ages), people.values.sum(axis=1)
    # A row is missing if a group is wider than both its neighbours, but holds about as many.
    wider = widths[1:-1] >= 2 * np.maximum(widths[:-2], widths[2:])
    if (gap := wider & (sizes[1:-2] < 0.7 * (sizes[:-3] + sizes[2:-1]))).any():
        raise InputError(f"the population lacks a row after age {ages[1:-2][gap][0]:g}; add it")
    doubts.about_ages(labels, people.name)
    doubts.about_labels(labels, people.name, "add the older ages")
    if len(ages) < 3 or (ages % 1).any():
        raise InputError("a decomposition needs three age groups or more, starting at whole years")
    people.require_non_negative()
    people.refuse(~people.values.any(axis=0, keepdims=True), "so it is at every other age")
    doubts.refuse_shares(people.values, people.name)


def width(ages: Floats) -> int:
    """Return the years in which every age group but the very oldest moves up into another."""
    return int(np.diff(ages)[ages[:-1] < VERY_OLD].max(initial=1))


def _dates(width: int, counted: list[int]) -> list[int]:
    """Step to the first count that is a whole number of widths on, or else at least one width."""
    dates, end = counted[:1], counted[-1]
    while (last := dates[-1]) < end:
        near = [year for year in counted if min(last + width, end) <= year <= last + LONGEST_STEP]
        if not near:
            raise InputError(
                f"the next count after {last} is too late to say at what ages people moved; give "
                f"counts and death rates at most {LONGEST_STEP} years apart"
            )
        fitting = [year for year in near if (year - last) % width == 0]
        dates.append(min(fitting or near))
    return dates


def select(table: pd.DataFrame, name: str, who: pd.Index | None, years: list[int]) -> Columns:
    """Read a table's columns for each of the years, and within a year for each population."""
    if table.columns.nlevels != (levels := 1 if who is None else who.nlevels + 1):
        raise InputError(f"the columns of {name} must have the population's {levels} level(s)")
    labels: list[Any] = _years(table.columns, f"each column of {name}").tolist()
    wanted: list[Any] = years
    if who is not None:
        labels = list(zip(table.columns.droplevel(-1), labels, strict=True))
        wanted = [(population, year) for year in years for population in who.tolist()]
    found, position = Counter(labels), {label: i for i, label in enumerate(labels)}
    for label in wanted:
        if found[label] != 1:
            fault = "more than one column" if found[label] else "no column"
            raise InputError(f"there is {fault} of {name} {inputs.in_year(label)}")
    chosen = table.iloc[:, [position[label] for label in wanted]]
    chosen.columns = pd.Index(wanted, name="year", tupleize_cols=False)
    return inputs.read_labelled(name, chosen)


def read_indicator(panel: Panel, name: str, indicator: Indicator, open_mean_age: Any) -> Floats:
    """Give a table, a Series by age or a function of age the shape of the counts."""
    if callable(indicator):
        given = Columns(name, panel.ages, _at_ages(panel, name, indicator, open_mean_age), None)
    elif isinstance(indicator, pd.DataFrame):
        given = select(indicator, name, panel.populations, panel.years)
    else:
        given = inputs.read_labelled(name, indicator)
    given.require_ages(panel.ages, "the population")
    values = np.broadcast_to(given.values, (len(panel.ages), panel.counts[0].size))
    return _fill_empty(replace(given, values=values), panel.counts == 0)


def _at_ages(panel: Panel, name: str, function: Callable[[Any], Any], open_mean_age: Any) -> Floats:
    """Take a function at the middle of each closed group, and at the open group's mean age."""
    ages, top = panel.ages, panel.ages[-1]
    at, limits = inputs.read_function(name, function, ages[0], max(LAST_AGE, top))
    is_bands = len(limits) <= MOST_LIMITS or len(np.unique(at(limits))) <= 2
    if is_bands and (inside := np.setdiff1d(limits, ages)).size:
        group = age_labels(ages)[np.searchsorted(ages, inside[0]) - 1]
        raise InputError(
            f"{name} counts only part of the age group {group}; move its limit to the start "
            "of a group, or pass a Series with the share of each group that counts"
        )
    values = np.empty((len(ages), panel.counts[0].size))
    values[:-1] = at((ages[:-1] + ages[1:]) / 2)[:, None]
    # A band, or a schedule that ends with the table, has one value for the whole open group.
    early, late = at(top + np.array([0.25, 0.75]))
    if open_mean_age is None and early == late and (limits <= top + 1).all():
        values[-1] = early
    else:
        values[-1] = at(_open_mean_age(panel, open_mean_age).ravel())
    return values


def _open_mean_age(panel: Panel, given: Any) -> Floats:
    """Return the mean age of the open group, by year and population."""
    ages, counts, first = panel.ages, panel.counts, panel.ages[-1]
    if isinstance(given, pd.Series):
        given = select(given.to_frame(first).T, "open_mean_age", panel.populations, panel.years)
        return inputs.numbers(given.values, OPEN_MEAN_AGE, first, OLDEST, "(]")
    if given is not None:
        return np.array(inputs.number(given, OPEN_MEAN_AGE, first, OLDEST, "(]"))
    if first < YOUNGEST_OPEN or (counts[-1] > LARGEST_OPEN * counts.sum(axis=0)).any():
        raise InputError(
            f"the open group, {first:g}+, is too young or too large for its mean age to be "
            "estimated; split it, or give open_mean_age"
        )
    return first + years_past_open_age(ages, counts)


def carry_forward(values: Floats, known: Any, otherwise: float) -> Floats:
    """Replace each unknown value by the last known one in age, or else by the first."""
    if known.all():
        return values
    table = pd.DataFrame(np.where(known, values, np.nan).reshape(len(values), -1))
    return table.ffill().bfill().fillna(otherwise).to_numpy().reshape(values.shape)


def _fill_empty(given: Columns, empty: Any) -> Floats:
    """Give an age with nobody in it and no value the value of the next younger age."""
    known = np.isfinite(given.values)
    given.refuse(~known & ~empty.reshape(known.shape), "it must be finite where people live")
    return carry_forward(given.values, known, otherwise=0.0).reshape(empty.shape)


def _supplied(table: Any, name: str, start: int, end: int) -> set[int]:
    """Return the two ends, and the years between with any figure. A division leaves some bare."""
    if not isinstance(inputs.as_pandas(table), pd.DataFrame):
        raise InputError(f"{name} must be a DataFrame with ages as rows and years as columns")
    years = _years(table.columns, f"each column of {name}")[pd.notna(table.to_numpy()).any(axis=0)]
    return {start, end, *years.clip(start, end).tolist()}


def _years(labels: pd.Index, name: str) -> np.ndarray:
    """Read the last level of labels as years. They may be text, or yearly periods."""
    if (last := labels.get_level_values(-1)).dtype == int:
        return last.to_numpy()
    codes, given = pd.factorize(last, use_na_sentinel=False)
    years = pd.to_numeric(given.astype(str), errors="coerce")
    if len(odd := given[years % 1 != 0]):
        raise InputError(f"{name} must be a whole calendar year, not {odd.tolist()[0]!r}")
    return years.to_numpy(int)[codes]
