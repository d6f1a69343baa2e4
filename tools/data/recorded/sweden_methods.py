"""Migration's part in three Swedish averages, registered and inferred from more or less data."""

from itertools import product

import numpy as np
import pandas as pd

from demomig.decomposition import accuracy, decompose
from tools.data.recorded._tidy import SEXES, by_age, over, tidy
from tools.data.upstream import Files

SOURCES = ("sweden",)
DECIMALS = 8  # the death-rate terms are per person
STARTS, YEARS, ENDS = range(1969, 2010), list(range(6)), [0, 5]
FUNCTIONS = {
    "mean age": lambda age: age,
    "share aged 65+": lambda age: np.where(age >= 65, 1.0, 0.0),
}
# The method, the width of the age groups, and the years of the counts and of the rates.
GIVEN = {
    "variable_r": ("variable-r", 1, ENDS, ENDS),
    "cohort_ends": ("cohort", 1, ENDS, ENDS),
    "variable_r_grouped": ("variable-r", 5, ENDS, ENDS),
    "cohort_ends_grouped": ("cohort", 5, ENDS, ENDS),
    "cohort_two_counts": ("cohort", 1, ENDS, YEARS),
    "cohort": ("cohort", 1, YEARS, YEARS),
}


def table(files: Files) -> pd.DataFrame:
    return terms_and_margins(files)[0]


@accuracy.unwarned()  # the table is there to measure that error
def terms_and_margins(files: Files) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each method's term, beside the registered one, and each method's margin."""
    rows, found, margins = tidy(files, "sweden"), {}, {}
    for name, sex in product([*FUNCTIONS, "crude death rate"], SEXES):
        people, deaths, migrants = (
            by_age(rows, x, sex=sex) for x in ("population", "deaths", "net_migration")
        )
        term = registered(name, people, deaths, migrants)
        columns = {"registered": pd.Series({y: over(term, y, y + 5) for y in STARTS})}
        own_margins = {}
        for column, (method, width, counted, rated) in GIVEN.items():
            rates = _periods(deaths, width, rated) / _periods(people, width, rated)
            counts, indicator = _periods(people, width, counted), FUNCTIONS.get(name, rates)
            result = decompose(counts, rates, 0, 5, method, indicator=indicator)
            columns[column], own_margins[column] = result.migration, result.margin
        found[name, sex], margins[name, sex] = pd.DataFrame(columns), pd.DataFrame(own_margins)
    keys = ["indicator", "sex", "start"]
    return pd.concat(found, names=keys).sort_index(), pd.concat(margins, names=keys).sort_index()


def registered(
    name: str, people: pd.DataFrame, deaths: pd.DataFrame, migrants: pd.DataFrame
) -> pd.Series:
    """Sum the pulls of each year's registered migrants.

    Their age is at the year's end, so they moved at that age or the one below. The year's newborn
    move at 1/3.
    """
    values = deaths / people
    if name in FUNCTIONS:
        values = pd.DataFrame(dict.fromkeys(people, FUNCTIONS[name](people.index + 0.5)))
        values = values.set_axis(people.index)
    on_moving = values.rolling(2, min_periods=1).mean()
    if name == "mean age":
        on_moving.iloc[0] = 1 / 3
    mean = (values * people).sum() / people.sum()
    return ((on_moving - mean) * migrants).sum() / people.sum()


def _periods(counts: pd.DataFrame, width: int, years: list[int]) -> pd.DataFrame:
    """Lay every period out as a population of its own, with years counted from its start."""
    counts = counts.groupby(counts.index // width * width).sum()
    columns = pd.MultiIndex.from_product([STARTS, years], names=["start", "year"])
    return counts[[start + year for start, year in columns]].set_axis(columns, axis=1)
