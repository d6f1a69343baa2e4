"""From the long table to what the methods take: a Series by age, or a table of age by year."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from demomig.ages import age_index, nominal_end
from demomig.decomposition import regroup_rates
from demomig.errors import InputError, warn
from demomig.inputs import as_pandas
from demomig.readers import groups, words
from demomig.readers.words import listed

Rows = dict[str, Any]  # a table's columns as arrays, which are far quicker to split by year
REQUIRED = ("age", "width", "measure", "value")
_CHOICES = {"unknown": "drop spread", "border": "before after", "reached": "split keep"}
_BREAK = r"(?:^|; )(?:[c-fimnprsuz]*b[c-fimnprsuz]*|B)(?:$|[;@|])|(?i:\bbreak\b)"
_SHORT_LIST = 12  # labels that a message lists in full
_LAST_BIRTHS = 45  # fertility is never taken to be over before this age
_OLD_AGE = 85  # the usual start of an abridged life table's open group
_FULL_LIFE = 100  # too few are older to matter, if a table's last group is closed
_EXTINCT = 0.01  # the share left alive below which the last rates cannot move e(0) by 0.1 year


@dataclass(frozen=True)
class Rules:
    """The options of ``by_age`` that shape one year's values."""

    open_age: float | None
    last_age: float | None
    unknown: str | None
    fill: float | None
    border: str | None
    reached: str | None
    counts: bool

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices.split()):
                raise InputError(f"{name} must be one of {listed(choices.split())}")


def by_age(
    table: pd.DataFrame,
    measure: str | None = None,
    area: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    *,
    open_age: float | None = None,
    last_age: float | None = None,
    unknown: str | None = None,
    fill: float | None = None,
    border: str | None = None,
    reached: str | None = None,
    counts: bool = False,
    **others: Any,
) -> pd.Series:
    """Take one series from a long table, indexed by the lower bound of each age group.

    The ages have no gap and the last group is open, as the methods expect. Fertility rates
    (``asfr``) gain a last group of zero to end childbearing, and an end group such as "under 15"
    or "50+" is as wide as the one beside it. Counts in thousands, and rates per thousand or in
    per cent, become plain, unless the measure is asked for with its unit. Births that end with a
    closed group gain a zero too. The two Lexis triangles of an age are added up for counts, and
    refused for rates.

    Parameters
    ----------
    table, measure, area, sex, year
        A table from ``read_table``, and which series. Leave out any of which it has only one.
    open_age
        Add up counts from this age into one open group, or declare the last group open. Counts
        that end with a closed group below age 100 are not added up.
    last_age
        End death rates with an open group from this age. Its rate is the mean of those known
        there, weighted by the life table. The result's ``attrs["assumed"]`` says so.
    unknown
        ``"drop"`` people of unknown age, or ``"spread"`` them over the ages in proportion.
    fill
        The value for cells that the file marks as missing, such as 0 where a dash means nil.
    border
        ``"before"`` or ``"after"``, for a year that is listed twice at a change of territory.
    reached
        ``"split"`` ages reached in the year between the two ages last birthday, or ``"keep"`` them.
    counts
        Say that a measure with an unknown name counts people or events, so that it adds up.
    **others
        A label of any other column, such as ``variant="Medium"``.

    Returns
    -------
    pandas.Series
        The values, named for their measure and indexed by age in years. Counts are in persons,
        and rates per person per year.

    Raises
    ------
    InputError
        If the choice leaves no series or several, or the ages have a gap or a missing value.

    Examples
    --------
    >>> from demomig.paths import DATA
    >>> from demomig import read_table
    >>> table = read_table(DATA / "inputs" / "denmark.csv")
    >>> by_age(table, "deaths", sex="male", year=1974, open_age=85).head(1).to_dict()
    {0: 459.0}
    """
    rules = Rules(open_age, last_age, unknown, fill, border, reached, counts)
    rows, name = _choose(table, area=area, sex=sex, **others, measure=measure)
    if year is not None or "year" in rows:
        year, *_ = years = _years(rows, None if year is None else [year])
        if len(years) > 1:
            raise InputError(f"more than one series is left; choose year= from {listed(years)}")
        rows = _within_borders(rows[rows["year"].isin(years)], year, year, border)
    return _series(_arrays(_one_series(rows, counts)), name, year, rules)


def age_by_year(
    table: pd.DataFrame,
    measure: str | None = None,
    area: str | None = None,
    sex: str | None = None,
    years: Iterable[int] | None = None,
    *,
    open_age: float | None = None,
    last_age: float | None = None,
    unknown: str | None = None,
    fill: float | None = None,
    border: str | None = None,
    reached: str | None = None,
    counts: bool = False,
    **others: Any,
) -> pd.DataFrame:
    """Take one series from a long table, with a row for each age and a column for each year.

    Each year is checked as in ``by_age``.

    Years on both sides of a change of territory are refused, because the step would pass for
    migration. A run of years may start or end in the year of the change, and takes the count for
    its own side. A value flagged ``b``, for a break in the series, gives a warning.

    Parameters
    ----------
    table, measure, area, sex
        A table from ``read_table``, and which series. Leave out any of which it has only one.
    years
        The calendar years, as in ``range(2000, 2011)``. By default it is all of them.
    open_age, last_age
        The age in years from which counts, or death rates, are pooled into an open group.
    unknown, fill, border, reached, counts
        As in ``by_age``.
    **others
        A label of any other column, such as ``variant="Medium"``.

    Returns
    -------
    pandas.DataFrame
        A row for each age in years and a column for each year. Counts are in persons, and rates
        per person per year.

    Examples
    --------
    >>> from demomig.paths import DATA
    >>> from demomig import read_table
    >>> table = read_table(DATA / "inputs" / "denmark.csv")
    >>> age_by_year(table, "population", sex="male", years=range(2000, 2011), open_age=90).shape
    (91, 11)
    """
    rules = Rules(open_age, last_age, unknown, fill, border, reached, counts)
    rows, name = _choose(table, area=area, sex=sex, **others, measure=measure)
    first, last = (chosen := _years(rows, years))[0], chosen[-1]
    rows = _within_borders(rows, first, last, border)
    broken = rows["year"][rows["flag"].str.contains(_BREAK)].dropna()
    if breaks := sorted({int(year) for year in broken if first < year <= last}):
        warn(f"the file flags a break in the series in {listed(breaks)}; a step there may be false")
    arrays, columns = _arrays(_one_series(rows[rows["year"].isin(chosen)], counts)), {}
    for year in chosen:
        own = arrays["year"] == year
        columns[year] = _series({key: x[own] for key, x in arrays.items()}, name, year, rules)
    for year, column in columns.items():
        if len(odd := columns[first].index.symmetric_difference(column.index)):
            problem = f"{first} and {year} have different age groups, from age {odd[0]:g}"
            raise InputError(f"{problem}; close counts at an age that they share with open_age=")
    result = pd.DataFrame(columns).rename_axis(columns="year")
    result.attrs = columns[first].attrs
    return result


def _options(column: pd.Series) -> list[Any]:
    return sorted(column.dropna().unique().tolist())


def _choose(table: Any, /, **wanted: Any) -> tuple[pd.DataFrame, str]:
    """Keep the rows with the wanted labels, in plain units, and name their measure."""
    rows = as_pandas(table)
    if not isinstance(rows, pd.DataFrame) or not set(REQUIRED) <= set(rows) or rows.empty:
        raise InputError(f"the table needs rows, and columns {listed(REQUIRED)}; use read_table")
    for name, value in wanted.items():
        if value is not None:
            rows = _matching(rows, name, str(value))
    _require_one(rows, rows.filter(["measure", "area", "sex"]))
    flags = rows["flag"].astype(object).fillna("").astype(str) if "flag" in rows else ""
    rows = rows.assign(flag=flags).reset_index(drop=True)
    if "year" in rows and rows["year"].isna().all():
        del rows["year"]
    measure = str(rows["measure"].iloc[0])
    unit = measure.removeprefix(_plain_name(measure))
    if unit and not str(wanted["measure"]).lower().endswith(unit):
        return rows.assign(value=rows["value"] * words.UNITS[unit]), measure.removesuffix(unit)
    return rows, measure


def _plain_name(measure: str) -> str:
    """Return a measure's name without its unit. A count in per cent must not pass for people."""
    unit = words.unit_of(measure)
    return measure if unit == "_percent" and words.is_count(measure) else measure.removesuffix(unit)


def _matching(rows: pd.DataFrame, name: str, text: str) -> pd.DataFrame:
    """Keep the rows with one label, in whatever case or usual spelling it is asked for."""
    if name not in rows:
        problem = f"the table has no {name}, but only {listed(rows)}"
        if name == "sex":
            advice = "give read_table columns= for each sex's heading, or sex= if all are of one"
            raise InputError(f"{problem}; {advice}")
        raise InputError(problem)
    if name == _triangles(rows):
        raise InputError(f"{name}= would take one of each age's two Lexis triangles; leave it out")
    labels = _options(rows[name])
    found = [x for x in labels if str(x) == text] or [x for x in labels if _means(name, text, x)]
    if found:
        return rows[rows[name].isin(found)]
    for code in rows.filter(regex="iso|code"):
        if name == "area" and (rows[code] == text).any():
            return rows[rows[code] == text]
    if len(labels) > _SHORT_LIST:
        labels = difflib.get_close_matches(text, map(str, labels)) or labels
    raise InputError(f"the table has no {name} {text!r}; choose from {listed(labels)}")


def _means(column: str, text: str, label: Any) -> bool:
    if column == "measure":
        return words.measure_name(text) in (label, _plain_name(label))
    return text.casefold() == str(label).casefold() or (column, words.sex_of(text)) == (
        "sex",
        label,
    )


def _require_one(rows: pd.DataFrame, names: Iterable[str]) -> None:
    choices = [f"{x}= from {listed(_options(rows[x]))}" for x in names if rows[x].nunique() > 1]
    if choices:
        raise InputError(f"more than one series is left; choose {', and '.join(choices)}")


def _years(rows: pd.DataFrame, years: Any) -> list[int]:
    present = {str(year): int(year) for year in _options(rows["year"])} if "year" in rows else {}
    if not present:
        raise InputError("the table has no years")
    wanted = [str(x).removesuffix(".0") for x in words.several(present if years is None else years)]
    if (absent := [year for year in wanted if year not in present]) or not wanted:
        problem = f"the table has no year {', '.join(absent[:5])}"
        raise InputError(f"{problem}; choose from {listed(present.values())}")
    return sorted({present[year] for year in wanted})


def _within_borders(rows: pd.DataFrame, first: int, last: int, border: str | None) -> pd.DataFrame:
    """Keep one territory for the years from ``first`` to ``last``, or refuse."""
    keep = ~rows["flag"].str.contains("border change")
    for year in _options(rows["year"][~keep]):
        change, side = f"the territory changed in {year}", "after" if year == first else "before"
        if first < year < last:
            raise InputError(f"{change}, which would pass for migration; end or start in that year")
        if first == year == last:
            if border is None:
                raise InputError(f"{change}; choose border='before' or border='after'")
            side = border
        own = (rows["year"] == year) & rows["flag"].str.contains(f"{side} border")
        if year in (first, last) and not own.any():
            raise InputError(f"{change}, and the table has no count for {side} the change")
        keep |= own
    return rows[keep]


def _triangles(rows: pd.DataFrame) -> str | None:
    """Find a column that splits each age and year between its two birth cohorts."""
    for name in set(rows) - {*REQUIRED, "year", "area", "sex", "flag"}:
        if re.search("lexis|triangle", name) and rows[name].nunique() in (2, 3):
            return name
        if "year" in rows and re.search("cohort|born|birth", name):
            born = pd.to_numeric(rows[name].astype(object), errors="coerce")
            if set((rows["year"] - rows["age"] - born).dropna()) == {0, 1}:
                return name
    return None


def _one_series(rows: pd.DataFrame, counts: bool) -> pd.DataFrame:
    """Insist on a choice among rows that repeat an age, unless they are Lexis triangles."""
    measure = str(rows["measure"].iloc[0])
    if counts and words.is_rate(measure) and not re.search("mean|average", measure):
        raise InputError(f"the file says that {measure} is no count; leave out counts=")
    if triangles := _triangles(rows):
        if not (counts or words.is_count(measure)):
            raise InputError(f"{measure} is given by Lexis triangle, and only counts add up")
        rows = _in_squares(rows.drop(columns=triangles))
    keys = rows.columns.intersection(["year", "age", "width"]).tolist()
    repeated = rows[rows.duplicated(keys, keep=False) & rows["age"].notna()]
    if len(repeated):
        others = rows.columns.drop([*REQUIRED, "year", "flag"], errors="ignore")
        _require_one(repeated, [x for x in others if repeated.groupby(keys)[x].nunique().max() > 1])
        raise InputError(f"age {repeated['age'].iloc[0]:g} is listed twice")
    return rows.sort_values(["age", "width"])


def _in_squares(rows: pd.DataFrame) -> pd.DataFrame:
    """Add up each age's triangles. A single age that lacks one of its two is missing."""
    keys = rows.columns.drop("value").tolist()
    values = rows.groupby(keys, observed=True, dropna=False)["value"]
    needed = np.where(rows["width"] == 1, 2, values.transform("size"))
    added = values.transform("sum").where(values.transform("count") == needed)
    return rows.assign(value=added).drop_duplicates(keys)


def _arrays(rows: pd.DataFrame) -> Rows:
    numbers = {name: rows[name].to_numpy(dtype=float) for name in ("age", "width", "value")}
    return {name: column.to_numpy() for name, column in rows.items()} | numbers


def _series(rows: Rows, measure: str, year: int | None, rules: Rules) -> pd.Series:
    """Check one year's rows: no gap, nothing missing, ages last birthday and an open end."""
    what = measure if year is None else f"{measure} in {year}"
    is_rate = words.is_rate(str(rows["measure"][0])) and not rules.counts
    values, end, flags = _covering(rows, what)
    total, unknown = (0, 0) if is_rate else _ageless(rows)
    if not words.is_count(measure) and re.search("^n?mx|death|mortal", measure):
        values, end = _ended(values, end, "cohort" in rows, rules)
    elif rules.last_age is not None:
        raise InputError(f"last_age ends death rates (mx), not {what}; for counts use open_age")
    if values.hasnans:
        values, end = _filled(values, end, flags, total - unknown, rules)
    if any(str(labels[0]).startswith(("REACH", "Age reached")) for labels in rows.values()):
        values = _last_birthday(values, end, rules.reached)
    is_fertility = re.match("asfr($|_)", measure) or (measure == "births" and end < np.inf)
    if is_fertility and rules.open_age is None:
        values = _childbearing(values, end)
    else:
        values = _opened(values, end, rules.counts or words.is_count(measure), is_rate, rules)
    if unknown and rules.unknown != "drop":
        if rules.unknown is None or not values.sum():
            advice = "pass unknown='spread' to share them among the ages, or unknown='drop'"
            raise InputError(f"{what} includes {unknown:,.10g} of unknown age; {advice}")
        values *= 1 + unknown / values.sum()
    return values.set_axis(age_index(values.index.to_numpy())).rename(measure)


def _covering(rows: Rows, what: str) -> tuple[pd.Series, float, Any]:
    """Return the values of groups that cover the ages once, where they end, and their flags."""
    age, width, value = rows["age"], rows["width"], rows["value"]
    is_aged, is_known = ~np.isnan(age), ~np.isnan(value)
    if not is_aged.any() or (np.nansum(value) and not is_known[is_aged].any()):
        raise InputError(f"{what} is not given by age")
    kept = is_aged
    if groups.overlap(age, width).any():
        kept = is_aged & groups.partition(np.column_stack([age, width, is_known]))[:, 0]
    starts, ends = age[kept], (age + width)[kept]
    if (gaps := starts[1:] > ends[:-1] + groups.TOLERANCE).any():
        gap = f"nothing covers age {ends[gaps.argmax()]:g} up to {starts[gaps.argmax() + 1]:g}"
        raise InputError(f"{what} has a gap in the ages: {gap}; is a row missing or misspelt?")
    return pd.Series(value[kept], starts, name=what), ends[-1], rows["flag"][kept]


def _ageless(rows: Rows) -> tuple[float, float]:
    """Return any total over the ages, and the number of unknown age."""
    is_ageless = np.isnan(rows["age"])
    flags, widths, values = (rows[x][is_ageless] for x in ("flag", "width", "value"))
    is_total = np.array([words.ALL_AGES in flag for flag in flags], dtype=bool)
    return np.nansum(values[is_total]), np.nansum(values[~is_total & (widths != np.inf)])


def _ended(rates: pd.Series, end: float, is_cohort: bool, rules: Rules) -> tuple[pd.Series, float]:
    """End death rates with an open group, unless they stop too young for that."""
    known, width = rates.notna().to_numpy(), np.diff(rates.index, append=end)
    if known.any() and (stop := (rates.index + width)[known][-1]) < np.inf:
        alive = np.exp(-rates.to_numpy()[known] @ width[known])
        # At a constant rate m, those who are left would live 1/m years more.
        is_young = stop < _OLD_AGE and rates.max() * (_FULL_LIFE - stop) < 1
        if is_young or (is_cohort and alive > _EXTINCT):
            problem = f"{rates.name} ends at age {stop:g}, when {alive:.0%} are still alive"
            raise InputError(f"{problem}; a life table needs the older ages too")
    if rules.last_age is None:
        return rates, end
    if rules.last_age not in rates.index:
        raise InputError(f"no group of {rates.name} starts at last_age={rules.last_age}")
    if rules.fill is not None:
        rates = rates.fillna(rules.fill)
    kept = rates.loc[: rules.last_age]
    rates = regroup_rates(rates if (rates.drop(kept.index) > 0).any() else kept, kept.index)
    rates.attrs["assumed"] = f"From {rules.last_age:g}, all die at the mean of the known rates."
    return rates, np.inf


def _filled(
    values: pd.Series, end: float, flags: Any, total: float, rules: Rules
) -> tuple[pd.Series, float]:
    """Resolve missing values by the caller's ``fill``, or by a total that leaves nobody over."""
    what, advice = str(values.name), "choose another year, or pass fill= if you know the value"
    if rules.fill is not None:
        values = values.fillna(rules.fill)
        if total > 0 and not np.isclose(values.sum(), total, rtol=0.01):  # 1% allows for rounding
            raise InputError(f"filling {what} would contradict the file's total, {total:,.10g}")
        return values, end
    flags = flags[values.isna()]
    adds_up = total > 0 and np.isclose(values.sum(), total, groups.TOLERANCE)
    if values.count() and (adds_up or words.COMPLETE in " ".join(flags)):
        # Nobody is of the missing ages, or they are counted with the age before. An open group
        # that takes in both is right in either case.
        if np.isnan(values.iloc[-1]):
            values, end = values.loc[: values.last_valid_index()], np.inf
        values = values.mask(values.isna() & (values.index > (rules.open_age or np.inf)), 0)
        advice = "the other ages add up to the file's total, so pass fill=0 if nobody is that old"
    elif all(re.search("(^|; )[-–—−]+$", flag) for flag in flags):
        advice = "pass fill=0 if the file's dash means nil"
    elif what.startswith("mx") and not values.loc[:_OLD_AGE].hasnans:
        usable = values.index[(values > 0) & values.notna().cummin()]
        advice = f"end the rates sooner, with last_age={usable.max():g} or less"
    if values.hasnans:
        ages = listed(values.index[values.isna()], 6)
        raise InputError(f"{what} is missing at age {ages}; {advice}")
    return values, end


def _last_birthday(values: pd.Series, end: float, reached: str | None) -> pd.Series:
    """Move back those who had not yet had their birthday: half of a group's first year of age."""
    if reached is None:
        problem = "the ages are those reached in the year, half a year above age last birthday"
        raise InputError(f"{problem}; pass reached='split' to convert counts, or reached='keep'")
    if reached == "keep" or len(values) < 2:
        return values
    moved = values.to_numpy() / (2 * np.diff(values.index, append=end))
    if end == np.inf:  # an open group's first year is taken to be like the one before
        moved[-1] = min(moved[-2], values.iloc[-1] / 2)
    return values - np.append(0, moved[1:]) + np.append(moved[1:], 0)


def _childbearing(values: pd.Series, end: float) -> pd.Series:
    """Give "under 20" and "50+" the width of the group beside them, and end with a zero."""
    ages = values.index.tolist()
    if end < _LAST_BIRTHS and values.iloc[-1] > 0:
        raise InputError(f"{values.name} stops at age {end:g}; add the older ages, even if 0")
    if len(ages) > 2 and ages[0] == 0 and ages[1] > 10 and values.iloc[0] > 0:
        ages[0] = max(2 * ages[1] - ages[2], 0)
    if end == np.inf:
        if values.iloc[-1] == 0:
            return values.set_axis(ages)
        end = nominal_end(np.array(ages)) if len(ages) > 1 else ages[0] + 1
    return pd.Series([*values, 0.0], [*ages, end])


def _opened(values: pd.Series, end: float, adds: bool, is_rate: bool, rules: Rules) -> pd.Series:
    """End the series with a group that holds all the older ages."""
    what, ages, age = values.name, values.index, rules.open_age
    if end < np.inf and (age is None or (age != ages[-1] and end < _FULL_LIFE)):
        advice = "is a row missing or misspelt? Add the older ages, even if 0"
        if end >= _FULL_LIFE:
            advice = f"if hardly anybody is older, pass open_age={ages[-1]:g}"
        raise InputError(f"{what} stops short of age {end:g}, with no open group; {advice}")
    if age is None or age == ages[-1]:
        return values
    if age not in ages:
        raise InputError(f"no group of {what} starts at open_age={age}; choose from {listed(ages)}")
    if is_rate or not (adds or values.abs().max() >= 1):
        raise InputError(f"{what} cannot be added up over ages; death rates end with last_age=")
    if not adds:
        raise InputError(f"{what} may not count people or events; if it does, pass counts=True")
    return values.groupby(np.minimum(ages, age)).sum()
