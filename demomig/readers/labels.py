"""Give each value its standard labels: measure and unit, sex, year and area.

Labels are held as categories, so each is examined once however many rows it has.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from demomig.readers import words
from demomig.readers.grid import RECIPE, ReadError
from demomig.readers.groups import standard
from demomig.readers.layout import Layout
from demomig.readers.words import ALL_AGES, listed, unit_in, unit_of, with_unit

MAIN = ["area", "year", "period", "sex"]
LAST = ["age", "width", "measure", "value", "flag", "mark"]  # a mark follows a number in its cell
_POWERS = {"2": "_hundreds", "3": "_thousands", "6": "_millions", "1000": "_thousands"}
_TIMES_1000 = r"(rates?|[mq]x|asfr)_thousands$"  # no rate is in thousands, but it may be × 1,000
_QUANTITY = r"(?i)(?<!per )\b(to|\d{1,3}) (hundred|thousand|[mb]illion)|\d ?%"  # as in "10% sample"
_UNIT_NOTE = r"((notes?|units?|all|figures|numbers|values|counts|are|given|and|rounded) ?)*"


def distinct(column: pd.Series) -> list[str]:
    """List a column's labels."""
    return column.array.categories.tolist()


def recode(column: pd.Series, change: Callable[..., str]) -> pd.Series:
    """Change each label."""
    changed = pd.Categorical([change(label) for label in distinct(column)])
    return pd.Series(changed[column.array.codes], column.index)


def where(column: pd.Series, test: Callable[[str], object]) -> Any:
    """Mark the rows whose label passes a test."""
    return np.array([bool(test(label)) for label in distinct(column)])[column.array.codes]


def combine(left: pd.Series, right: pd.Series, join: Callable[[str, str], str]) -> pd.Series:
    """Join the labels of two columns."""
    lefts, rights = distinct(left), distinct(right)
    codes, pairs = pd.factorize(left.array.codes * np.int64(len(rights)) + right.array.codes)
    joined = [join(lefts[pair // len(rights)], rights[pair % len(rights)]) for pair in pairs]
    return pd.Series(pd.Categorical(joined)[codes], left.index)


def select(table: pd.DataFrame, rows: Any) -> pd.DataFrame:
    """Keep the marked rows, and forget the labels that none of them has."""
    if rows.all():
        return table
    table = table[rows].copy()
    for name in table.select_dtypes("category"):
        table[name] = table[name].cat.remove_unused_categories()
    return table


def add_flags(table: pd.DataFrame, flags: pd.Series) -> None:
    """Add to each row's flags."""
    if any(distinct(flags)):
        table["flag"] = combine(table["flag"], flags, lambda x, y: f"{x}; {y}".strip("; "))


def check(layout: Layout, column: pd.Series, is_wrong: Any, fault: str) -> None:
    """Refuse the labels that fail a test, and ask what they mean."""
    if len(wrong := column[where(column, is_wrong)]):
        advice = f"say what it means in labels={words.blanks(wrong)}, or list its row in skip_rows="
        layout.grid.refuse(wrong.index, f"{listed(wrong[:1])} {fault}; {advice}")


def label(layout: Layout, table: pd.DataFrame) -> None:
    """Add what the headings, the producer and the titles say, and spell each label in one way."""
    _add_headings(layout, table)
    _name_measures(layout, table)
    _name_units(layout, table)
    _name_sexes(layout, table)
    if "year" in table:
        _name_years(layout, table)
    if "area" in table:  # a name in another case, or with a full stop, takes the commonest form
        counts = table["area"].value_counts().sort_values(kind="stable")
        spellings = {words.fold(name).rstrip("."): name for name in counts.index}
        table["area"] = recode(table["area"], lambda name: spellings[words.fold(name).rstrip(".")])
    for name in table.filter(regex="^flag "):
        add_flags(table, table.pop(name))


def _add_headings(layout: Layout, table: pd.DataFrame) -> None:
    defaults = {name: x for name, x in layout.whole.items() if x} | {"flag": ""}
    if layout.by_program:  # a producer's table may have no ages
        defaults["age"] = ALL_AGES
    heads = pd.DataFrame([defaults | head for head in layout.heads.values()]).fillna("")
    for name in heads:
        top = pd.Series(pd.Categorical(heads[name]).repeat(len(table) // len(heads)), table.index)
        if name not in table:
            table[name] = top
        elif name == "measure":
            table[name] = combine(recode(table[name], words.measure_name), top, words.join_measures)
    if "age" not in table:
        raise layout.grid.error(layout.first, "found no ages; name their column in columns=")


def _name_measures(layout: Layout, table: pd.DataFrame) -> None:
    """Name each measure that has no name, or the only one if the caller names it."""
    given, is_alone = layout.grid.said.measure, len(distinct(table["measure"])) == 1
    stated = layout.whole.get("measure") or words.titled_measure(layout.titles)

    def complete(measure: str) -> str:
        own = measure.removesuffix(unit_of(measure))
        name = own or stated or "value"
        if given and (is_alone or not own):
            if words.contradicts(name, words.measure_name(given)):
                raise ReadError(f"the file says that it holds {name}; leave out measure=")
            name = given
        name = with_unit(name, unit_of(measure))
        return layout.renamed.get(name, name)

    table["measure"] = recode(table["measure"], complete)
    names = distinct(table["measure"])
    if given and not any(name.lower().startswith(given.lower()) for name in names):
        raise ReadError(f"the file names its measures, {listed(names)}; leave out measure=")


def _name_units(layout: Layout, table: pd.DataFrame) -> None:
    """End each measure's name with the unit of its row, or else of the whole table."""
    measures = table["measure"]
    if "scale" in table:
        powers = recode(table["scale"], lambda scale: _POWERS.get(scale, ""))
        measures = combine(measures, powers, with_unit)
    for name in table.columns.difference(MAIN + LAST):
        if any(map(unit_in, distinct(table[name]))):
            measures = combine(measures, recode(table[name], unit_in), with_unit)
    unit = _common_unit(layout, distinct(measures))
    measures = recode(measures, lambda name: with_unit(name, unit))
    table["measure"] = recode(measures, lambda name: re.sub(_TIMES_1000, r"\1_per_1000", name))
    if "_multiple" in map(unit_of, distinct(table["measure"])):
        raise ReadError(f"the unit is a multiple such as ten thousands; {RECIPE}, and convert it")
    if "%" in distinct(table["mark"]):  # 12% is 0.12, unless its measure is in per cent
        in_percent = where(table["measure"], lambda name: unit_of(name) == "_percent")
        table.loc[(table["mark"] == "%") & ~in_percent, "value"] /= 100
        table["mark"] = recode(table["mark"], lambda mark: mark.strip("%"))


def _common_unit(layout: Layout, measures: list[str]) -> str:
    """Return the unit that the caller, a title or a note gives for the whole table."""
    given, own = layout.grid.said.unit, set(map(unit_of, measures))
    # "Number and percentage of births" names a subject, and "Births (%)" a unit.
    titles = [re.sub(r"(?i)(?<!\()(?<!in )\bper ?cent", "", x) for x in layout.titles]
    units = [unit_in(re.sub(_QUANTITY, "", x)) for x in titles]
    mentioned = set(map(unit_in, titles)) - set(units)
    for row in layout.grid.tail:
        note = words.plain(" ".join(row)[:200])
        unit, rest = words.split_unit(note)
        if re.fullmatch(_UNIT_NOTE, rest):
            units.append(unit)
        elif re.search(r"\b(are|is|given) in \w+s\b", note):
            mentioned.add(unit)
    if not given and (unit := max(mentioned, default="")[1:]):
        advice = f"pass unit={unit!r} if it is for the whole table, or else unit='persons'"
        raise ReadError(f"a title or a note mentions {unit}; {advice}")
    stated = next(filter(None, units), "")
    if len(measures) > 1:
        if stated and not given and own == {""}:
            advice = "pass unit= if it is for all, or put it in their headings with columns="
            raise ReadError(f"which of {listed(measures)} are in {stated[1:]}? If any, {advice}")
        stated = ""
    unit = unit_in(given) if given else stated
    if given and (stated not in ("", unit) or not own & {"", unit}):
        raise ReadError("the file states another unit; leave out unit=")
    return unit


def _name_sexes(layout: Layout, table: pd.DataFrame) -> None:
    """Name the sexes in one way, or take the one that the caller or a title gives."""
    stated = words.titled_sexes(layout.titles)
    if given := words.sex_of(layout.grid.said.sex or ""):
        for name in table.columns.difference(["area", "value"]):
            stated.update(*map(words.sexes_in, distinct(table[name])))
        if given == "total" and {"female", "male"} <= stated:
            stated = set()
        if stated - {given} or ("sex" in table and layout.whole.get("sex") != given):
            raise ReadError("the file states a sex of its own; leave out sex=")
        stated = {given}
    if "sex" in table:
        named = {words.sex_of(sex) for sex in distinct(table["sex"]) if sex}
        if "" in named and not {"female", "male"} <= named:  # M is for mujeres too
            letter = re.compile(r"[^\W\d]").fullmatch
            check(layout, table["sex"], letter, "could be either sex")
        table["sex"] = recode(table["sex"], lambda sex: words.sex_of(sex) or sex)
    elif len(stated) == 1:
        table["sex"] = pd.Categorical([*stated]).repeat(len(table))


def _name_years(layout: Layout, table: pd.DataFrame) -> None:
    """Split labels of time into the year, any longer period and any flag."""
    column = recode(table["year"], lambda x: "" if standard(x) == ALL_AGES else x)
    check(layout, column, lambda x: x and not words.year_of(x), "is not a year")
    table["year"] = recode(column, words.year_of)
    table["period"] = recode(column, lambda x: "" if words.single_year(x) else x)
    add_flags(table, recode(column, words.year_flag))
