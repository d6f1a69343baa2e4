"""Find the headings of a plain table, and what each column holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from demomig.readers import words
from demomig.readers.grid import LEFT_OUT, RECIPE, Grid, Row
from demomig.readers.groups import is_age, standard
from demomig.readers.numbers import TEXT, is_number, kind_of
from demomig.readers.words import Head, blanks, listed, plain, role_of, year_of


@dataclass
class Layout:
    """Where a table's rows start, and the part that each of its columns plays."""

    grid: Grid
    first: int  # the first row below the headings
    labels: dict[int, str]  # columns that label the rows, with their names in the long table
    heads: dict[int, Head]  # columns of values, with the year, sex and so on of their headings
    unused: list[int]  # columns with no heading, which must be empty
    titles: list[str]  # which may state a measure, a sex and a unit
    in_months: bool  # whether the heading of the ages says so
    whole: Head = field(default_factory=dict)  # what a producer states of the whole table
    renamed: Head = field(default_factory=dict)  # what a producer means by a measure's name
    by_program: bool = False  # if so, no label is left to the row above, and points are decimal
    single_years: bool = False  # whether a lone 5 is one year of age, and not a lower bound


def plain_table(grid: Grid) -> Layout:
    """Lay out a table with one row of headings, or with those that the caller marks."""
    if grid.said.heading_row:
        return lay_out(grid, [line - 1 for line in grid.said.heading_row])
    first = last = find_headings(grid)
    while _is_heading(grid.row(first - 1), 2):
        first -= 1
    while _is_heading(grid.row(last + 1), 1):
        last += 1
    if first < last:
        advice = f"pass heading_row={list(range(first + 1, last + 2))}; if not, {RECIPE}"
        raise grid.error(first + 1, f"if these rows are the headings of one table, {advice}")
    return lay_out(grid, [first])


def _has_figures(row: Row) -> bool:
    return any(is_number(cell) and not year_of(cell) for cell in row)


def _is_group(cell: str) -> bool:
    return is_age(cell) and not is_number(cell)


def _is_heading(row: Row, fewest: int) -> bool:
    """Tell whether a row beside the headings names columns too, as a title does not."""
    if (row[0] and not role_of(row[0])) or _has_figures(row) or sum(map(is_age, row)) == 1:
        return False
    return sum(kind_of(cell) >= TEXT for cell in row[1:]) >= fewest


def has_table(grid: Grid) -> bool:
    """Tell a sheet with rows of ages and figures from one of notes."""
    for row in grid.rows:
        ages = [cell for cell in row if is_age(cell) or _fields(grid, cell)]
        if ages and sum(is_number(cell) or cell in ages for cell in row) > 1:
            return True
    return False


def find_headings(grid: Grid) -> int:
    """Return the row that names the ages or lists them, or that stands above a column of them."""
    above = 0
    for i in range(len(grid.rows)):
        row = _reworded(grid, i)
        cells = [cell for cell in row if cell]
        if _names_ages(cells) or _lists_ages(cells) or any(_fields(grid, x) for x in cells):
            return i
        columns = [j for j, cell in enumerate(row) if _is_group(cell)]
        if columns and any(map(is_number, row[columns[0] :])):
            if len(columns) > 1:
                raise grid.error(above + 1, f"several tables stand side by side; {RECIPE}")
            if above == i:
                raise grid.error(1, "the table has no row of headings; add one")
            if name := grid.rows[above][columns[0]]:
                advice = f"pass columns={grid.said.columns | {name: 'age'}}"
                raise grid.error(above + 1, f"if {name!r} heads the ages, {advice}")
            return above
        if any(row[1:]) and not _has_figures(row):
            above = i
    advice = "name their column with columns={...: 'age'}, or their place in headings with pattern="
    first = next((i for i, row in enumerate(grid.rows) if any(map(is_number, row))), 0)
    raise grid.error(max(first, 1), f"found no heading for the ages; {advice}")


def _names_ages(cells: Row) -> bool:
    """Tell headings such as "Age, 2020" from a title such as "Deaths by sex, age, year"."""
    if len(cells) < 2 or "age" not in map(role_of, cells) or re.search(r"(?i)\bby\b", cells[0]):
        return False
    return all(is_age(cell) or year_of(cell) for cell in filter(is_number, cells))


def _lists_ages(cells: Row) -> bool:
    """Tell headings such as "Year, 0, 1, 5" from a row of small numbers."""
    ages = list(filter(is_age, cells))
    if len(set(ages)) < 2 or not all(map(is_age, filter(is_number, cells))):
        return False
    if is_age(cells[0]):
        return all(map(_is_group, cells))
    return any(map(role_of, cells)) or _is_group(ages[-1])


def _reworded(grid: Grid, i: int) -> Row:
    """Return a row with the headings that the caller gives."""
    new, cells = grid.said.columns, enumerate(grid.row(i), start=1)
    return [new.get(cell) or new.get(f"column_{j}") or cell for j, cell in cells]


def _fields(grid: Grid, cell: str) -> Head:
    """Split a heading by the caller's pattern, if it fits."""
    pattern = grid.said.pattern
    form = re.sub(r"\\\{\w*\\\}", "(.+?)", re.escape(pattern))
    if not (pattern and (found := re.fullmatch(form, cell, re.I))):
        return {}
    pairs = zip(re.findall(r"\{(\w*)\}", pattern), found.groups(), strict=True)
    head = {role_of(name) or name: grid.said.labels.get(x, x) for name, x in pairs if name}
    return head | {"measure": words.measure_name(head.get("measure", ""))}


def lay_out(grid: Grid, rows: list[int], known: Mapping[int, str] = {}) -> Layout:
    """Sort the columns under some rows of headings. A producer may have ``known`` roles."""
    first, levels = rows[-1] + 1, [_reworded(grid, i) for i in rows]
    names = [next(filter(None, cells[::-1]), "") for cells in zip(*levels, strict=True)]
    written = {x for i in rows for x in grid.row(i)} | {f"column_{j}" for j in range(grid.width)}
    if unknown := grid.said.columns.keys() - written:
        raise grid.error(first, f"columns= names {listed(unknown)}, which is no heading")
    left_out = {j: "skip" for level in levels for j, x in enumerate(level) if x == LEFT_OUT}
    roles = _roles(grid, first, names, {**known, **left_out})
    values = [j for j in roles if roles[j] == "value"]
    ages = [names[j] for j in roles if roles[j] == "age"]
    if not values:
        raise grid.error(first, "no column under these headings holds numbers")
    if len(ages) > 1:
        advice = f"mark any that does not as 'group' in columns=, or {RECIPE}"
        raise grid.error(first, f"two columns could hold the ages; {advice}")
    heads = _heads(grid, levels, values, is_across=not ages)
    _check_heads(grid, first, levels, heads)
    titles = [" ".join(filter(None, row)) for row in grid.rows[: rows[0]]]
    titles.append(re.sub(r"\{\w*\}", "", grid.said.pattern))
    unused, in_months = [j for j in roles if not roles[j]], _in_months(grid, first, ages, titles)
    return Layout(grid, first, _label_names(names, roles), heads, unused, titles, in_months)


def _in_months(grid: Grid, line: int, ages: Row, titles: list[str]) -> bool:
    """Tell whether the ages' heading or a title puts them in months. Refuse a shorter unit."""
    in_titles = re.findall(r"(?i)\bages? (?:groups? )?(?:in |\()(\w+)", " ".join(titles))
    unit = plain(" ".join(ages + in_titles))
    if re.search(r"\b(hours|days|weeks)\b", unit) and "year" not in unit:
        advice = "put them in years with labels=, and call their column 'age in years' in columns="
        raise grid.error(line, f"the ages are not in years or months; {advice}")
    return "month" in unit and "year" not in plain(" ".join(ages))


def _label_names(names: Row, roles: dict[int, str]) -> dict[int, str]:
    """Name each column of labels for its role, or else for its heading."""
    labels: dict[int, str] = {}
    for j, role in roles.items():
        if role == "flag":
            labels[j] = f"flag {j}"
        elif role not in ("value", "skip", ""):
            options = (role, plain(names[j]).replace(" ", "_"), f"column_{j + 1}")
            taken = ("", "other", "period", "value", "mark", *labels.values())
            labels[j] = next(name for name in options if name not in taken)
    return labels


def _roles(grid: Grid, first: int, names: Row, known: Mapping[int, str]) -> dict[int, str]:
    """Say what each column holds, from its heading and the rows at the top of the table."""
    sample = [row for row in grid.rows[first:] if sum(map(bool, row)) > 1]
    sample = [row for row in sample if any(map(is_number, row))] or sample
    if not sample:
        raise grid.error(first, "no row of figures follows the headings; is the file cut off?")
    roles = {}
    for j, (name, *column) in enumerate(zip(names, *sample, strict=True)):
        cells = [cell for cell in column if cell not in ("", "inf", *grid.said.missing)]
        if j in known:
            roles[j] = known[j]
        elif is_age(name) or _fields(grid, name):
            roles[j] = "value"
        elif role_of(name) == "age" and _lists_ages(list(filter(None, names))):
            roles[j] = _role("", cells)  # this corner names its row, and not its column
        else:
            roles[j] = _role(name, cells)
    return roles


def _role(name: str, cells: Row) -> str:
    """Say what one column holds. One with no heading has a role only if its cells show it."""
    heading = plain(name)
    if name == "group" or re.search(r"\b(code|iso\d?|cohort|born)\b|\bid$", heading):
        return "other"
    if role := role_of(name):
        return role
    is_unnamed = not name or name.startswith("Unnamed: ")
    counts_rows = any(cells == [str(i + k) for i in range(len(cells))] for k in (0, 1))
    if cells and counts_rows and (is_unnamed or re.fullmatch(r"(s\w? )?no|row|index|", heading)):
        return "skip"
    if is_unnamed:
        if not cells:
            return ""
        if any(map(_is_group, cells)):
            return "age"
        for role, test in ("year", year_of), ("sex", words.sex_of), ("measure", words.is_measure):
            if all(map(test, cells)):
                return role
    is_text = 2 * list(map(kind_of, cells)).count(TEXT) > len(cells)
    return "other" if is_text and not words.known_measure(heading) else "value"


def _heads(grid: Grid, levels: list[Row], values: list[int], is_across: bool) -> dict[int, Head]:
    """Read the headings over each column of values. A blank continues its left."""
    heads: dict[int, Head] = {j: {"measure": ""} for j in values}
    for k, level in enumerate(levels):
        cells = [level[j] for j in values]
        for n in range(1, len(cells)):
            cells[n] = cells[n] or cells[n - 1]
        # The first cell names its row, as "Geography" does, if another below it names the column.
        role = role_of(level[0]) if any(lower[0] for lower in levels[k + 1 :]) else None
        has_ages = is_across and any(map(is_age, cells))
        for j, cell, head in zip(values, cells, words.read_headings(cells), strict=True):
            if has_ages and standard(cell):
                head = {"age": cell}
            elif role in ("area", "sex", "unit"):
                head = {role: cell}
            head = _fields(grid, cell) or head
            measure = words.join_measures(heads[j]["measure"], head.get("measure", ""))
            heads[j] |= head | {"measure": measure}
    return heads


def _check_heads(grid: Grid, line: int, levels: list[Row], heads: dict[int, Head]) -> None:
    """Refuse a column of values that has no heading, or no age when those beside it have."""
    for level in levels if len(levels) > 1 else []:
        if not level[min(heads)] and len({level[j] for j in heads}) > 2:
            raise grid.error(line, f"it is not clear what each heading covers; {RECIPE}")
    odd = [j for j in heads if len(levels) == 1 and not levels[0][j]]
    if any("age" in head for head in heads.values()):
        odd += [j for j, head in heads.items() if "age" not in head]
    if odd:
        problem = f"the heading {listed([levels[-1][odd[0]]])} does not say what its figures are"
        advice = blanks(f"column_{j + 1}" for j in odd)
        raise grid.error(line, f"{problem}; give a heading, an age or None in columns={advice}")
