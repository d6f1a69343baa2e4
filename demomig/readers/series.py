"""Put labelled values into series by age, in which nobody is counted twice."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from demomig.errors import warn
from demomig.readers import groups, labels, words
from demomig.readers.grid import RECIPE, ReadError
from demomig.readers.labels import LAST, MAIN, add_flags, distinct, recode, where
from demomig.readers.layout import Layout

_CONFIDENTIAL = re.compile(r"\b[a-z]{0,2}[cC][a-z]?\b|confidential")
_KEEP_ALL = "keep_all=True keeps every row"
# Offices round each cell at random to a multiple of 3 or 5, which moves it by about 2. The errors
# of n cells add like the square root of n. The allowance must hide nothing in a small table.
_ROUNDING, _MOST_ROUNDED, _ROUNDED_TO_TENS = 3, 0.05, 1e-3


def long_table(layout: Layout, table: pd.DataFrame, keep_all: bool) -> pd.DataFrame:
    """Return the long table, with ages and widths in place of the labels of ages."""
    ages = _read_ages(layout, table)
    table, series = _in_series(layout, table, ages)
    _add_ages(layout, table, series, ages)
    if not keep_all:
        table = _without_repeats(layout.grid.name, table, series)
    unused = [name for name in table.select_dtypes("category") if not any(distinct(table[name]))]
    table = table.drop(columns=unused).reset_index(drop=True)
    if "year" in table:
        years = [int(year) if year else None for year in distinct(table["year"])]
        years = pd.Series(years, dtype="Int64" if None in years else int).array
        table["year"] = years[table["year"].array.codes]
    order = [*MAIN, *table.columns.difference(MAIN + LAST, sort=False), *LAST]
    return table.filter(order)


def _read_ages(layout: Layout, table: pd.DataFrame) -> pd.DataFrame:
    """Mend the labels of the ages, and return what each one means."""
    for kind in table.filter(["width", "end"]):
        span = partial(groups.span, kind=kind)
        table["age"] = labels.combine(table["age"], table.pop(kind), span)
    table["age"] = recode(table["age"], groups.undated(distinct(table["age"])).get)
    fault = "is not an age, 'unknown' or 'total'"
    labels.check(layout, table["age"], lambda x: groups.standard(x) in (None, groups.DATE), fault)
    return groups.read_labels(distinct(table["age"]))


def _add_ages(layout: Layout, table: pd.DataFrame, series: Any, ages: pd.DataFrame) -> None:
    """Replace each label of age by its lower bound and width in years, and its flag."""
    add_flags(table, recode(table["age"], ages["flag"].get))
    add_flags(table, table.pop("mark"))
    codes = table["age"].array.codes
    table["age"] = ages["age"].to_numpy()[codes]
    if layout.single_years:
        table["width"] = ages["width"].mask(ages["is_lone"], 1).to_numpy()[codes]
    else:
        table["width"] = _each_series(series, codes, groups.lone_widths(ages))
    is_monthly = ages.index[ages["age"].notna()].str.contains("(?i)month") | layout.in_months
    if is_monthly.any():
        if not is_monthly.all():
            raise ReadError("the ages mix months and years; write all in one unit with labels=")
        table[["age", "width"]] /= 12
    if np.isinf(ages["age"]).any():
        _place_open_groups(table, series)


def _in_series(layout: Layout, table: pd.DataFrame, ages: pd.DataFrame) -> tuple[pd.DataFrame, Any]:
    """Sort the rows by series and then by age, and number each one's series."""
    spans = ages.fillna({"width": 1}).groupby(["age", "width", "flag"], dropna=False)
    ranks = spans.ngroup().to_numpy()[table["age"].array.codes]  # alike for "0" and "Under 1"
    keys = [table[name] for name in (*MAIN, "measure") if name in table]
    keys.append(recode(table["flag"], lambda flag: str(words.AFTER in flag)))
    series = _numbered(keys)
    if pd.Index(series * len(ages) + ranks).has_duplicates:
        # Other columns tell series apart only if they must, and never one that follows the age.
        for name in table.columns.difference(MAIN + LAST):
            if table[name].groupby(ranks).nunique().max() > 1:
                keys.append(table[name])
        series = _numbered(keys)
        twice = table.index[pd.Index(series * len(ages) + ranks).duplicated()]
        advice = "in columns=, rename a repeated heading, or call numbers that label rows 'group'"
        layout.grid.refuse(twice, f"this age is listed twice; {advice}; or {RECIPE}")
    order = np.argsort(series * len(ages) + ranks, kind="stable")
    return table.take(order), series[order]


def _numbered(keys: list[pd.Series]) -> Any:
    """Number the combinations of labels, in the order in which they appear."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        if (size := len(distinct(key))) > 1:
            numbers = pd.factorize(numbers * size + key.array.codes)[0]
    return numbers


def _each_series(series: Any, facts: Any, solve: Callable[[Any], Any]) -> Any:
    """Apply ``solve`` to each series' facts, but only once to those that are alike."""
    solved, results = {}, []
    for own in np.split(facts, np.flatnonzero(np.diff(series)) + 1):
        if (key := own.tobytes()) not in solved:
            solved[key] = solve(own)
        results.append(solved[key])
    return np.concatenate(results)


def _sums(series: Any, values: Any) -> Any:
    """Give each row the sum over its series."""
    return np.bincount(series, values)[series]


def _place_open_groups(table: pd.DataFrame, series: Any) -> None:
    """Start Eurostat's open group above the last age that has a value, even a confidential one."""
    has_value = table["value"].notna()
    if (is_hidden := where(table["flag"], _CONFIDENTIAL.search)).any():
        signs = np.where(where(table["flag"], lambda flag: words.ALL_AGES in flag), -1, 1)
        has_value |= is_hidden & (_sums(series, signs * table["value"].fillna(0)) != 0)
    ends = (table["age"] + table["width"]).replace(np.inf, np.nan)
    starts = ends.where(has_value).groupby(series).max().fillna(ends.groupby(series).max())
    is_open = np.isinf(table["age"])
    table.loc[is_open, "age"] = starts.to_numpy()[series[is_open]]


def _without_repeats(name: str, table: pd.DataFrame, series: Any) -> pd.DataFrame:
    """Leave out groups that overlap finer ones, and totals over ages that the table has."""
    age, width, value = (table[x].to_numpy() for x in ("age", "width", "value"))
    keep = np.ones(len(table), dtype=bool)
    if groups.overlap(age, width)[np.diff(series) == 0].any():
        facts = np.column_stack([age, width, ~np.isnan(value)])
        keep, is_lost = _each_series(series, facts, groups.partition).T
        for line in table.index[is_lost][:1]:
            problem = "an age group partly overlaps another, and was left out"
            warn(f"{name}: line {line}: {problem}; {_KEEP_ALL}")
    is_total = where(table["flag"], lambda flag: words.ALL_AGES in flag)
    if is_total.any():
        is_part = keep & ~is_total
        keep = keep & ~_check_totals(name, table, series, is_part, is_total)
    return labels.select(table, keep)


def _check_totals(name: str, table: pd.DataFrame, series: Any, is_part: Any, is_total: Any) -> Any:
    """Compare each total with the sum of its parts, and mark the totals that can be spared."""
    is_known, is_aged = table["value"].notna().to_numpy(), is_part & table["age"].notna().to_numpy()
    value = np.nan_to_num(table["value"], posinf=0, neginf=0)
    sums, total = _sums(series, value * is_part), _sums(series, value * is_total)
    count = _sums(series, is_aged & is_known)
    is_spare = is_total & ((count > 0) | (~is_known & (_sums(series, is_aged) > 0)))
    adds = ~where(table["measure"], words.is_rate)
    is_nil = is_part & ~is_known & adds & (total > 0) & np.isclose(sums, total, groups.TOLERANCE)
    add_flags(table, pd.Series(np.where(is_nil, words.COMPLETE, ""), dtype="category"))

    allowed = np.minimum(_ROUNDING * np.sqrt(count), _MOST_ROUNDED * abs(total))
    allowed += _ROUNDED_TO_TENS * abs(total) * (_sums(series, value * is_part % 10) == 0)
    # An unnamed measure is taken for a count if its total is anywhere near the sum.
    adds &= where(table["measure"], words.is_count) | (total > sums / 2)
    off = np.flatnonzero(is_spare & is_known & adds & (abs(sums - total) > allowed))
    for i in off[:1]:
        problem = f"the total is {total[i]:,.10g} but its ages add up to {sums[i]:,.10g}"
        warn(f"{name}: line {table.index[i]}: {problem} ({len(off)} such in all); {_KEEP_ALL}")
    return is_spare
