"""Age groups: what their labels mean, and which of them cover the ages just once."""

import datetime
import re
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from demomig.ages import Floats, read_ages
from demomig.errors import InputError
from demomig.readers import words
from demomig.readers.words import ALL_AGES, OPEN_AGE, UNKNOWN_AGE

TOLERANCE = 1e-9
HIGHEST_AGE = 150  # a larger number is a code or a count
DATE = "date"
_UNKNOWN = r"unk|_u|unknown|not (stated|known|specified|reported)|unspecified|unstated|missing"
_AGELESS = {
    ALL_AGES: r"(grand |sub ?-?)?total( \D*)?|all( ages?)?|tot|_t|sum",
    UNKNOWN_AGE: rf"(age )?({_UNKNOWN}|n\.?s\.?)( age)?",
    OPEN_AGE: r"y_open|open([ -]ended)?( age)?( class| group)?",
}
# Each of these rewrites a file's label in the form that the methods take.
_REWRITES = (
    (r"^(sub ?-?)?total,? (?=\(?\d)", ""),
    (r"^\((.*)\)$", r"\1"),
    (r"^(infants?|under one( year)?)$", "<1"),
    (r"^y_?le|^up to", "<="),
    (r"^y_?(?=\d|[lg][te])|^from ", ""),
    (r"(?<![a-z])(years? of age|years?|yrs?|y|months?|old|age[ds]?)\b", ""),
    (r"\s", ""),
    (r"^(?:lt|below|youngerthan)|^0(?:-|to)(?:under|lessthan|<)", "<"),
    (r"^ge(\d+)|^\[([\d.]+),inf\)|^(\d+)(?:andup|andupwards)", r"\1\2\3+"),
    (r"^gt", ">"),
    (r"^(\d+)(?:-|to|and|but)(?:under|lessthan|<)(\d+)$", r"[\1,\2)"),
    (r"(?<=\d)(?:--|_|t|through)(?=\d)", "-"),
    (r"^(\d+),(\d\d?)$", r"\1.\2"),
)


@lru_cache(maxsize=4096)
def standard(label: str) -> str | None:
    """Return an age label as the methods take it, or the kind of one with no ages, or ``None``."""
    text = re.sub(r"(?<=[^\s(\[]) ?(\*+|†|[(\[]\w[)\]]|[:.])$", "", words.fold(label))  # a mark
    text = re.sub(r"^age [a-z ']+, ", "", text)  # as in "Age of mother, 15 to 19 years"
    if len(text) > 60:  # a sentence
        return None
    if found := re.fullmatch(r"-1( to \d+)? years?", text):  # those born during the year
        return "-1" + (found[1] or "")
    if _date_parts(text):
        return DATE
    if kind := words.look_up(_AGELESS, text):
        return kind
    highest = HIGHEST_AGE * (12 if "month" in text else 1)
    for old, new in _REWRITES:
        text = re.sub(old, new, text)
    if not re.search(r"\d", text) or re.search(r"\de", text):
        return None
    try:
        (start,), (end,) = read_ages([text.removesuffix("-")])
    except InputError:
        return None
    return None if start > highest or end < start or highest < end < np.inf else text


def is_age(label: str) -> bool:
    """Tell whether a label names some ages, as a total does not."""
    return standard(label) not in (None, ALL_AGES, UNKNOWN_AGE, DATE)


def _date_parts(text: str) -> list[int]:
    """Return the last two digits of a date's day, month and year, or nothing for any other text."""
    if re.fullmatch(r"[34]\d{4}", text):  # a date shown as its number of days
        text = str(datetime.date(1899, 12, 30) + datetime.timedelta(days=int(text)))
    for number, month in enumerate(words.MONTHS.split("|"), start=1):
        text = re.sub(rf"\b{month}[a-z]*\.?", f"m{number}", text)
    text = re.sub(r"[ t]0?0:00.*", "", text)
    if re.fullmatch(r"\d+([-/.])\d+\1\d+|(?=.*m)m?\d+([-/., ]+m?\d+){1,2}", text):
        return [int(part) % 100 for part in re.findall(r"\d+", text)]
    return []


def undated(labels: list[str]) -> dict[str, str]:
    """Turn each date back into a group, if two of its parts fit just below another group."""
    mended = {label: label for label in labels}
    dates = [label for label in labels if standard(label) == DATE][:20]
    for date in dates * len(dates):  # each one that is settled may settle the one below it
        found = (re.search(r"\d+", standard(label) or "") for label in mended.values())
        starts = {int(number[0]) for number in found if number}
        # The last pair that fits is taken: 1 October 2014 holds 1-14 too, but the 1 was added.
        for low, high in combinations(sorted(_date_parts(words.fold(mended[date]))), 2):
            if low <= 12 and {high, high + 1} & starts and not starts & set(range(low, high)):
                mended[date] = f"{low}-{high}"
    return mended


def span(start: str, other: str, kind: str) -> str:
    """Write a lower bound and a ``width`` or an ``end`` as one label. A blank or -1 is open."""
    try:
        low, number = float(start.replace(",", ".")), float(other.replace(",", ".") or "inf")
    except ValueError:
        return start
    if not 0 <= number < HIGHEST_AGE:
        return f"{low:g}+"
    return f"[{low},{low + number})" if kind == "width" else f"{low:g}-{number:g}"


def read_labels(labels: list[str]) -> pd.DataFrame:
    """Return each label's age, width and flag. An open group with no bound starts at infinity."""
    texts = np.array([standard(label) for label in labels], dtype=str)
    start, end = np.full((2, len(labels)), np.nan)
    is_ageless, is_unborn = np.isin(texts, list(_AGELESS)), np.char.startswith(texts, "-1")
    start[is_unborn], end[is_unborn] = -1, [int(x.split()[-1]) + 1 for x in texts[is_unborn]]
    if (is_aged := ~is_ageless & ~is_unborn).any():
        start[is_aged], end[is_aged] = read_ages(np.char.rstrip(texts[is_aged], "-").tolist())
    width, is_dashed = end - start, np.char.endswith(texts, "-")
    is_last = start == np.nanmax(start, initial=-1)
    width[is_dashed & is_last] = np.inf  # as in "85-"; an earlier "12-" means 12 and younger
    flag = np.select([is_ageless, is_dashed & ~is_last], [texts, words.YOUNGER], "")
    start[texts == OPEN_AGE] = width[texts == OPEN_AGE] = np.inf
    is_lone = ~np.isnan(start) & np.isnan(width)
    return pd.DataFrame({"age": start, "width": width, "flag": flag, "is_lone": is_lone}, labels)


def steps(starts: Floats) -> Floats:
    """Return the width of each group but the last, leaving a gap where a row seems to be missing.

    >>> steps(np.array([0, 1, 5, 10, 20, 25, 30])).tolist()
    [1, 4, 5, 5, 5, 5]
    """
    widths = np.diff(starts).tolist()
    for i, step in enumerate(widths):
        before, after = widths[max(i - 2, 0) : i], widths[i + 1 : i + 4]
        if before and after:
            if before[-1] == after[0] or after.count(after[0]) == 3:
                widths[i] = min(step, after[0])
        elif len(near := before + after[:2]) == 2 and near[0] == near[1] < step:
            is_stray = before and step % near[0]  # as in 80, 85, 99
            widths[i] = near[0] if is_stray or step == 2 * near[0] else step
    return np.array(widths)


def lone_widths(ages: pd.DataFrame) -> Callable[[Any], Floats]:
    """Return a function from one series' labels to their widths. A lone number starts a group.

    A series that lacks one or two of the file's ages has lost rows, and is not grouped otherwise.
    Only the file's highest age can be open.
    """
    starts, widths, is_lone = (ages[name].to_numpy() for name in ("age", "width", "is_lone"))
    every = np.unique(starts[np.isfinite(starts)])
    is_grouped = ((widths > 1) & (widths < np.inf)).any()  # beside "1-4", a lone 0 is one year
    in_years = ages.index[starts == every.max(initial=0)].str.contains("(?i)[a-z]").any()

    def of_series(own: Any) -> Floats:
        mine = np.intersect1d(starts[own], every)
        bounds = mine if len(every) - len(mine) > 2 and len(mine) > 2 else every
        found = np.ones(len(bounds) or 1)
        if len(bounds) > 1 and not is_grouped:
            found = np.pad(steps(bounds), (0, 1), "edge")
        if len(bounds) > 1 and bounds[-1] == every[-1] and np.inf not in widths:
            found[-1] = 1 if in_years and found[-1] <= 1 else np.inf  # "99 years" is not 99+
        return np.where(is_lone[own], found[np.searchsorted(bounds[:-1], starts[own])], widths[own])

    return of_series


def overlap(age: Floats, width: Floats) -> Any:
    """Mark the groups, in order of age, that run into the next."""
    return (age + width)[:-1] > age[1:] + TOLERANCE


def partition(facts: Floats) -> Any:
    """Choose groups that do not overlap: the most years that have a value, then the most groups.

    This is weighted interval scheduling. ``facts`` has each group's age, width and whether it has
    a value. The result marks those kept, and those dropped whose ages the others do not cover.
    """
    start, filled = facts[:, 0], facts[:, 2] > 0
    end = np.minimum(start + facts[:, 1], 2 * HIGHEST_AGE)
    # Each weight is above any sum of the next: years with a value, groups with one, other groups.
    weight = np.where(filled, (end - start) * 1e7 + 1e3, 1)
    ends: list[float] = []
    best: list[tuple[float, list[int]]] = [(0, [])]  # among the groups up to each of those ends
    for i in np.argsort(end, kind="stable")[: np.isfinite(end).sum()]:
        score, chosen = best[bisect_right(ends, start[i] + TOLERANCE)]
        best.append(max(best[-1], (score + weight[i], [*chosen, i]), key=lambda x: x[0]))
        ends.append(end[i])
    is_kept = np.isnan(end)
    is_kept[best[-1][1]] = True
    used = is_kept & filled
    shared = np.minimum(end[:, None], end[used]) - np.maximum(start[:, None], start[used])
    is_uncovered = np.nansum(shared.clip(min=0), axis=1) < end - start - TOLERANCE
    return np.column_stack([is_kept, filled & ~is_kept & is_uncovered])
