"""The one way in: every method reads its arguments here. Labels win over position."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from demomig.ages import OLDEST, Floats, check_ages, read_ages
from demomig.errors import InputError, warn

Labelled: TypeAlias = pd.Series | Mapping[Any, float]
NOT_NEGATIVE = "it must be a finite number, zero or more"
BY_POSITION = "name its index 'age' if it is that, or use .to_numpy() to go by position"
MOSTLY = 0.6  # an index is of ages if more than this share of its labels are among the ages given
JAGGED = 3  # how many times rougher a column must be in the order of its index to be refused
INSTANT = 1e-9  # years; a smooth function does not change in so short a time
JUMP = 1e-4  # a change in an instant of this share of a function's range is a jump
NO_VALUE = (ArithmeticError, LookupError, TypeError, ValueError)


def floats(values: Any, name: str) -> Floats:
    """Return a copy as floats, with NaN for what is missing."""
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers: {error}{conversion_advice(values)}") from None


def numbers(
    values: Any, name: str, least: float = 0, most: float = np.inf, ends: str = "[)"
) -> Floats:
    """Return numbers that lie in a range. A round bracket in ``ends`` leaves that end out."""
    array = floats(values, name)
    above = array >= least if ends[0] == "[" else array > least
    below = array <= most if ends[1] == "]" else array < most
    if (outside := array[~(above & below)]).size:
        raise InputError(f"{name} must be {_range(least, most, ends)}, not {_shown(outside[0])}")
    return array


def _range(least: float, most: float, ends: str) -> str:
    if least == -np.inf:
        return "a number"
    low = f"at least {least:g}" if ends[0] == "[" else f"above {least:g}"
    if most == np.inf:
        return low if ends[1] == "]" else f"{low} and finite"
    if ends in ("[]", "()"):
        return f"between {least:g} and {most:g}"
    return f"{low} and at most {most:g}" if ends[1] == "]" else f"{low} and below {most:g}"


def number(
    value: Any, name: str, least: float = 0, most: float = np.inf, ends: str = "[)"
) -> float:
    """Return one number that lies in a range, as for ``numbers``."""
    if np.ndim(value):
        raise InputError(f"{name} must be a single number, not {len(value)} of them")
    return float(numbers(value, name, least, most, ends))


def whole(value: Any, name: str, least: float = 0) -> int:
    """Return one whole number."""
    if (checked := number(value, name, least)) % 1:
        raise InputError(f"{name} must be a whole number, not {checked:g}")
    return int(checked)


def require_choice(value: Any, name: str, options: Collection[str]) -> None:
    """Refuse anything but one of some names."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r:.40}")


def require_kind(value: Any, name: str, kind: type) -> None:
    """Refuse anything but an instance of a class."""
    if not isinstance(value, kind):
        found = type(value).__name__ + conversion_advice(value)
        raise InputError(f"{name} must be of the class {kind.__name__}, not {found}")


def read_function(
    name: str, function: Callable[[Any], Any], first: float = 0, last: float = OLDEST
) -> tuple[Callable[[Floats], Floats], Floats]:
    """Return a function of exact ages, and the birthdays after ``first`` at which it jumps.

    One that is level between birthdays is in completed years, so ``20 <= age <= 34`` ends at 35.
    Any other is a curve in exact age.
    """
    years = np.arange(np.floor(first), last + 1)
    with np.errstate(all="ignore"):
        birthday, early, within, next_instant, late = (
            _call(function, years + part, name, probing=True)
            for part in (0, INSTANT, 0.25, 0.25 + INSTANT, 1 - INSTANT)
        )
        if np.array_equal(within, next_instant, equal_nan=True) and np.isfinite(birthday).any():
            if (split := years[abs(late - early) > 0]).size:
                raise InputError(
                    f"{name} changes within age {split[0]:g}; put its limits at whole ages, or "
                    "give a Series by age"
                )
            lone = np.flatnonzero(np.nan_to_num(birthday))  # equal values may pick out round ages
            if len(lone) > 2 and np.median(np.diff(lone)) >= 5 and np.ptp(birthday[lone]) > 0:
                raise InputError(
                    f"{name} has values at ages {years[lone[1]]:g} and {years[lone[2]]:g} but none "
                    "between; for age groups, give the dict or Series itself"
                )
            limits = years[1:][abs(np.diff(birthday)) > 0]
            return lambda ages: _call(function, np.floor(ages), name), limits
        known = within[np.isfinite(within)]
        jump = JUMP * np.ptp(known) if known.size else np.inf
        if (unclear := years[1:][(abs(early - birthday) > jump)[1:]]).size:
            raise InputError(
                f"{name} jumps just after the exact age {unclear[0]:g}, so it is not clear how "
                f"those of that age count; write the limit as age < {unclear[0] + 1:g}, or with >="
            )
        limits = years[1:][abs(birthday[1:] - late[:-1]) > jump]
    return lambda ages: _call(function, ages, name), limits


def _call(function: Callable[[Any], Any], ages: Floats, name: str, probing: bool = False) -> Floats:
    """Call a function on an array of ages, or on each in turn. A probe that fails gives NaN."""
    with suppress(*NO_VALUE):
        if np.shape(found := function(ages.copy())) == ages.shape:
            return floats(found, name)
    found = []
    for age in ages.tolist():
        try:
            found.append(float(function(int(age) if age % 1 == 0 else age)))
        except NO_VALUE as error:
            if not probing:
                raise InputError(
                    f"{name} must return one value for each age, and does not at {age:g}"
                ) from error
            found.append(np.nan)
    return np.array(found)


@dataclass(frozen=True, eq=False)
class Columns:
    """Values with ages down the rows and populations across.

    ``populations`` labels the columns, and is ``None`` if there is only one.
    """

    name: str
    ages: Floats
    values: Floats
    populations: pd.Index | None
    unit: str = "age"

    def _first(self, wrong: NDArray[np.bool_]) -> str:
        """Name the first cell that is wrong, and give its value."""
        row, column = np.argwhere(wrong)[0]
        column = min(column, self.values.shape[1] - 1)
        place = _at(self.ages[row], self.unit)
        if self.populations is not None:
            label = self.populations.tolist()[column]
            place += f" {in_year(label)}" if self.populations.name == "year" else f" of {label!r}"
        return f"{self.name} {place} is {_shown(self.values[row, column])}"

    def refuse(self, wrong: Any, reason: str) -> None:
        """Raise an error about the first cell that is wrong, if there is one."""
        if wrong.any():
            raise InputError(f"{self._first(wrong)}: {reason}")

    def doubt(self, odd: NDArray[np.bool_], reason: str) -> bool:
        """Warn about the first cell that is odd, and say whether there was one."""
        if odd.any():
            warn(f"{self._first(odd)}: {reason}")
        return bool(odd.any())

    def require_non_negative(self) -> None:
        """Refuse missing, infinite and negative values."""
        if not (self.values.min() >= 0 and self.values.max() < np.inf):
            self.refuse(~np.isfinite(self.values) | (self.values < 0), NOT_NEGATIVE)

    def require_ages(self, ages: Floats, other: str, if_finer: str = "") -> None:
        """Refuse age groups that are not those of ``other``."""
        if (odd := np.setxor1d(ages, self.ages)).size:
            place = f"{self.name} but not in {other}{if_finer}"
            if odd[0] in ages:
                place = f"{other} but not in {self.name}"
            raise InputError(f"the ages do not match: a group starts at age {odd[0]:g} in {place}")

    @property
    def last(self) -> NDArray[np.bool_]:
        """Marks the row of the open group."""
        return (self.ages == self.ages[-1])[:, None]


def in_year(label: Any) -> str:
    """Name a column whose label is a year, or a population and a year."""
    return f"in {label[1]} for {label[0]}" if isinstance(label, tuple) else f"in {label}"


def in_order(name: str, data: Any, unit: str = "age") -> pd.Series | pd.DataFrame:
    """Return a Series, dict or DataFrame in the order of the ages that label its rows."""
    data = as_pandas(data)
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise InputError(
            f"{name} must be a pandas Series by {unit}, labelled with each group's lower bound, "
            f"not {type(data).__name__}{conversion_advice(data)}"
        )
    if data.index.nlevels > 1:
        raise InputError(
            f"{name} must be labelled by {unit} alone, not by {list(data.index.names)}; "
            "select one table, or sum over the other labels"
        )
    starts = read_ages(data.index.get_level_values(0), unit)[0]
    return data if (np.diff(starts) > 0).all() else data.iloc[np.argsort(starts, kind="stable")]


def read_labelled(name: str, data: Any, unit: str = "age") -> Columns:
    """Read values whose own index gives their ages."""
    data = in_order(name, data, unit)
    return _columns(name, check_ages(data.index.get_level_values(0), unit), data, unit)


def read_columns(name: str, ages: ArrayLike, data: Any) -> Columns:
    """Read values that have one row for each of ``ages``: by label if they have ages for labels."""
    if isinstance(data, Mapping):  # any other table will do as an array
        data = as_pandas(data)
    if isinstance(data, pd.Series | pd.DataFrame):
        if isinstance(ages, pd.Series) and _one_table(ages.index, data.index):
            rows = data.iloc[positions(name, data.index, ages.index)]
            data = rows.set_axis(pd.Index(ages.array, name="age"))
        if data.index.nlevels > 1 and "age" in data.index.names:
            data = data.set_axis(data.index.get_level_values("age"))
        bounds = read_ages(ages)[0]
        if _labelled_by_age(name, data, bounds):
            given = read_labelled(name, data)
            given.require_ages(check_ages(np.sort(bounds)), "the ages given")
            return given
    return _columns(name, check_ages(ages), data)


def positions(name: str, labels: pd.Index, wanted: pd.Index) -> NDArray[np.intp]:
    """Return where each wanted label stands among ``labels``, which must be the same ones."""
    if labels.equals(wanted):
        return np.arange(len(wanted))
    if not _same_labels(labels, wanted):
        raise InputError(
            f"{name} must have the same labels as the rest, once each: "
            f"it has {_listed(labels, wanted)} where they have {_listed(wanted, labels)}"
        )
    return labels.get_indexer(wanted)


def as_pandas(data: Any) -> Any:
    """Turn a dict into a Series, refuse another library's table, and leave the rest as it is."""
    if isinstance(data, Mapping):
        return pd.Series(list(data.values()), list(data))
    if conversion_advice(data) and type(data).__name__ in ("DataFrame", "LazyFrame", "Table"):
        raise InputError(f"a pandas table is needed{conversion_advice(data)}")
    return data


def own_copy(data: Any) -> Any:
    """Return data that no later change to the caller's can reach. A function stays as it is."""
    return data if callable(data) else deepcopy(dict(data) if isinstance(data, Mapping) else data)


def conversion_advice(data: Any) -> str:
    """Return advice for a table or column of polars or pyarrow, and nothing for anything else."""
    if type(data).__module__.startswith(("polars", "pyarrow")):
        return "; convert it with .to_pandas(), and make the ages its index"
    return ""


def is_row_numbers(index: Any) -> bool:
    """Say whether this is the index that pandas gives by default."""
    return isinstance(index, pd.RangeIndex) and index.name is None and index.step == 1


def _columns(name: str, ages: Floats, data: Any, unit: str = "age") -> Columns:
    try:
        values = floats(data, name)
    except InputError:
        if isinstance(data, pd.Series | pd.DataFrame) and len(data) == len(ages):
            cells = pd.DataFrame(data)
            text = cells.notna() & cells.apply(pd.to_numeric, errors="coerce").isna()
            if text.to_numpy().any():
                row, column = np.argwhere(text.to_numpy())[0]
                place = f"{name} {_at(ages[row], unit)} is {cells.iloc[row, column]}"
                raise InputError(f"{place}: the values must be numbers") from None
        raise
    if values.ndim not in (1, 2) or len(values) != len(ages) or values.size == 0:
        raise InputError(
            f"{name} needs one row for each of the {len(ages)} ages, and one column for each "
            f"population, but its shape is {values.shape}"
        )
    if values.ndim == 1:
        return Columns(name, ages, values[:, None], None, unit)
    who = data.columns.copy() if isinstance(data, pd.DataFrame) else pd.RangeIndex(values.shape[1])
    return Columns(name, ages, values, who, unit)


def _labelled_by_age(name: str, data: pd.Series | pd.DataFrame, ages: Floats) -> bool:
    """Tell an index of ages from the row numbers that a column keeps from its table."""
    try:
        labels, ends = read_ages(data.index)
    except InputError as error:
        raise InputError(f"{name} has labels that are not ages ({error}); {BY_POSITION}") from None
    if str(data.index.name).lower() == "age" or not np.isnan(ends).all():
        return True
    if not np.array_equal(np.sort(labels), np.sort(ages)):
        return bool((np.diff(np.sort(labels)) != 1).any() and np.isin(labels, ages).mean() > MOSTLY)
    if np.array_equal(ages, np.arange(len(ages))):  # then the labels could be either
        values = _columns(name, ages, data).values
        by_label = abs(np.diff(values[labels.argsort()], axis=0)).sum()
        if by_label > JAGGED * abs(np.diff(values, axis=0)).sum():
            raise InputError(f"{name} is jagged in the order of its index; {BY_POSITION}")
    return True


def _one_table(rows: pd.Index, index: pd.Index) -> bool:
    """Say whether a column of ages and one of values have the rows of the same table."""
    if str(index.name).lower() == "age" or is_row_numbers(index):
        return rows.name == index.name != "age" and rows.equals(index)
    return _same_labels(rows, index)


def _same_labels(first: pd.Index, second: pd.Index) -> bool:
    unique = first.is_unique and second.is_unique
    return first.equals(second) or (unique and set(first) == set(second))


def _listed(labels: pd.Index, others: pd.Index) -> list[Any]:
    """Return a few labels for a message: those that the others lack, if there are any."""
    return (labels[~labels.isin(others.tolist())].tolist() or labels.tolist())[:4]


def _at(bound: float, unit: str) -> str:
    return f"at age {bound:g}" if unit == "age" else f"in the class from {bound:g} years"


def _shown(value: float) -> str:
    return "missing" if np.isnan(value) else f"{value:g}"
