"""Read the rows below the headings, into one row for each value."""

import io
import re
import warnings
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from demomig.errors import warn
from demomig.readers import numbers, words
from demomig.readers.grid import RECIPE, SPACES, split
from demomig.readers.groups import standard
from demomig.readers.labels import select, where
from demomig.readers.layout import Layout
from demomig.readers.numbers import AMBIGUOUS, EMPTY, NUMBER, TEXT

_NOTE = re.compile(r"(?i)(sources?|notes?|footnotes?|(last )?updated|copyright)\b|©|# ?[a-z]+:")
_SUBTOTAL = re.compile(r"(?i)\b(sub)?total$")
_NO_MARK = "\x01"  # given as the decimal mark, it leaves pandas only the whole numbers to read


def read_rows(layout: Layout, fill_down: bool) -> pd.DataFrame:
    """Return each value with its mark and its row's labels, column by column, indexed by line."""
    sample = [row[j] for row in layout.grid.rows[layout.first :] for j in layout.heads]
    decimal = layout.grid.said.decimal or numbers.proven_mark(sample)
    frame = _parse(layout, decimal)
    columns = [frame[j].to_numpy() for j in layout.heads]
    decimal = decimal or numbers.proven_mark(chain(*(x for x in columns if x.dtype == object)))
    *read, marks = zip(*(numbers.read_cells(x, decimal or ".") for x in columns), strict=True)
    values, kinds = map(np.array, read)
    if not layout.by_program:  # a saved result may have an infinite limit
        kinds[np.isinf(values)] = TEXT

    labels = _labels(layout, frame)
    is_data = _is_data(layout, labels, kinds)
    _check_lengths(layout, frame, is_data)
    labels = select(labels, is_data)
    if not layout.by_program:
        _fill_down(layout, labels, fill_down)
    kinds[:, ~is_data] = EMPTY
    _check_numbers(layout, frame[list(layout.heads)], kinds, decimal)
    kept = np.tile(is_data, len(columns))
    table = pd.concat([labels] * len(columns))
    return table.assign(value=values.ravel()[kept], mark=union_categoricals(marks)[kept])


def _parse(layout: Layout, decimal: str | None) -> pd.DataFrame:
    """Return the cells below the headings, by line. Labels stay as text."""
    grid, file = layout.grid, io.BytesIO(layout.grid.data)
    above = b"".join(islice(file, layout.first))
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                file,
                sep=r"\s+" if grid.separator == SPACES else grid.separator,
                names=range(grid.width),
                dtype=dict.fromkeys(layout.labels, object),
                decimal=decimal or _NO_MARK,
                keep_default_na=False,
                na_values={j: ["", *grid.said.missing] for j in (*layout.heads, *layout.unused)},
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except pd.errors.ParserError as error:
        if long_row := re.search(r"line (\d+), saw", str(error)):
            line = layout.first + int(long_row[1])
            raise grid.error(line, "there are more cells than headings") from None
        line = grid.data.count(b"\n", 0, grid.data.rfind(b'"')) + 1
        raise grid.error(line, "a quotation is cut off") from None
    if len(frame) < grid.data.count(b"\n", len(above)):  # a quoted cell holds a line break
        rows = split(grid.data[len(above) :].decode(), grid.separator)
        frame.index = np.flatnonzero([bool(row) for row in rows])
    return frame.set_axis(frame.index + layout.first + 1)


def _labels(layout: Layout, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the columns of labels, under their names and in the caller's words."""
    labels = pd.DataFrame(index=frame.index)
    for j, name in layout.labels.items():
        new = layout.grid.said.labels
        if name == "age":  # where the caller says that 1 is male, it is still an age
            new = {old: x for old, x in new.items() if not words.sexes_in(x)}
        codes, written = pd.factorize(frame[j].to_numpy())
        labels[name] = pd.Categorical([new.get(x, x) for x in map(words.clean, written)])[codes]
    return labels


def _is_data(layout: Layout, labels: pd.DataFrame, kinds: Any) -> Any:
    """Mark the rows of data. Any other must be empty, a grand total, or a note below the table."""
    lines = labels.index
    has_figures, has_text = (kinds >= NUMBER).any(axis=0), (kinds == TEXT).any(axis=0)
    if "age" in labels:
        is_placed = where(labels["age"], standard)
    elif "year" in labels:
        is_placed = where(labels["year"], words.year_of)
    else:
        is_placed = (kinds > EMPTY).all(axis=0) & ~has_text
    filled = sum(where(labels[name], re.compile(r"\w").search) for name in labels)
    is_total = is_note = np.zeros(len(lines), dtype=bool)
    for name in labels.columns[:1]:
        is_total = where(labels[name], lambda x: standard(x) == words.ALL_AGES) & (filled == 1)
        is_note = where(labels[name], _NOTE.match)
    if "age" in labels and (is_placed[1:] & is_placed[:-1]).any():  # no age is left to a row above
        is_total = is_total | _subtotals(labels, is_placed)
    is_aside = ~is_placed & (is_total | is_note)
    is_below = lines > np.max(lines[has_figures & ~is_aside].to_numpy(), initial=lines[0])
    has_figures &= ~(is_aside & (is_total | is_below))
    # After the last figures, "85+,withheld" is data, but "1,Provisional" after a gap is a note.
    is_footnote = np.logical_or.accumulate(is_below & ~is_placed) & has_text
    is_data = has_figures | (is_placed & ~is_footnote)
    if not is_data.any():
        raise layout.grid.error(layout.first + 1, "no row under the headings has figures")
    if not layout.by_program:
        is_stray = ~(is_data | is_below | is_aside) & (has_text | (filled > 0))
        advice = f"if it heads a block or a table, {RECIPE}; if not, list it in skip_rows="
        layout.grid.refuse(lines[is_stray], f"this line is no row of the table; {advice}")
    return is_data


def _subtotals(labels: pd.DataFrame, is_placed: Any) -> Any:
    """Mark the rows that have no age, and a label of a total that no row with an age has."""
    found = np.zeros(len(labels), dtype=bool)
    for _, column in labels.items():
        if (is_total := where(column, _SUBTOTAL.search)).any():
            found |= is_total & ~column.isin(column[is_placed]).to_numpy()
    return found & (labels["age"] == "").to_numpy()


def _check_lengths(layout: Layout, frame: pd.DataFrame, is_data: Any) -> None:
    """Refuse a row that is too long or too short."""
    grid = layout.grid
    for j in layout.unused:
        cells = frame[j][is_data].dropna()
        spilt = [line for line, cell in cells.items() if numbers.kind_of(str(cell)) >= TEXT]
        advice = "name such a column, or leave it out with None, in columns="
        grid.refuse(spilt, f"there are more cells than headings; {advice}")
    if grid.separator == SPACES and not grid.said.missing:
        is_short = is_data & frame[max(layout.heads)].isna()
        grid.refuse(frame.index[is_short], "a cell is lacking; is the file cut off?")
    if not grid.data.endswith(b"\n") and (is_data[-1] or layout.single_years):
        _check_ending(layout, frame.index[-1])


def _check_ending(layout: Layout, line: int) -> None:
    """Refuse a last row with no line break, if it has fewer cells or decimals than those above."""
    grid = layout.grid
    *above, last = [[""], *filter(any, grid.tail)][-12:]
    *places, own = (len(re.sub(r"^[^.,]*", "", row[-1])) for row in (*above, last))
    is_fixed = len(set(places)) == 1 and last[-1] not in ("1", "", ".")  # the last qx is 1
    if len(last) < min(len(above[-1]), max(layout.heads) + 1) or (is_fixed and own < places[0]):
        raise grid.error(line, "the file is cut off in its last row")
    if layout.single_years and len(last) - 1 in layout.heads and not (is_fixed and own):
        warn(f"{grid.name} ends without a line break, so its last value may be cut off")


def _fill_down(layout: Layout, labels: pd.DataFrame, allowed: bool) -> None:
    """Continue a label through the blanks below it, where no label is written twice running."""
    for j, name in layout.labels.items():
        column = labels[name].where(labels[name] != "")
        is_main = name in ("area", "year", "sex", "age")
        is_leading = j < min(layout.heads) and not re.search("code|iso|^(width|end|flag .*)$", name)
        if not (column.hasnans and column.count() and (is_main or is_leading)):
            continue
        # An age is written once for several rows only if no two rows running have an age.
        written = column.notna().where(column.notna()) if name == "age" else column
        is_repeated = written == written.shift()
        if allowed and not is_repeated.any() and pd.notna(column.iloc[0]):
            if (strays := _strays(labels, column)).empty:
                labels[name] = column.ffill().cat.remove_unused_categories()
            elif is_main or name in ("measure", "unit", "scale"):
                layout.grid.refuse(strays, f"this row has no {name}; fill it in")
        elif is_main or not allowed:
            advice = "fill it in" if allowed else "give pandas keep_default_na=False, to keep NA"
            layout.grid.refuse(labels.index[column.isna()], f"this row has no {name}; {advice}")


def _strays(labels: pd.DataFrame, column: pd.Series) -> pd.Index:
    """List the blanks beside a new label further left, unless each label covers as many rows."""
    left = labels.iloc[:, : labels.columns.get_loc(column.name)]
    outer = left.drop(columns="age", errors="ignore")
    is_uneven = np.ptp(np.diff(np.flatnonzero(column.notna()), append=len(column))) > 0
    return labels.index[(outer != outer.shift()).any(axis=1) & column.isna() & is_uneven]


def _check_numbers(layout: Layout, cells: pd.DataFrame, kinds: Any, decimal: str | None) -> None:
    """Refuse text among the values, and 1,234 or 1.234 where the decimal mark is not known."""
    grid = layout.grid
    if TEXT in kinds:
        i, j = np.argwhere(kinds.T == TEXT)[0]
        cell = words.clean(str(cells.iat[i, j]))
        advice = f"if it means missing, pass missing={[*grid.said.missing, cell]}"
        if re.search(r"\d", cell):
            advice = f"correct it, and use the decimal mark {decimal or '.'!r} throughout"
        raise grid.error(cells.index[i], f"{words.listed([cell])} is not a number; {advice}")
    if decimal or AMBIGUOUS not in kinds:
        return
    doubtful, whole = (cells.to_numpy()[kind == kinds.T] for kind in (AMBIGUOUS, NUMBER))
    text = " ".join([*doubtful, ""])
    if "," in text:  # a format that writes 987 without decimals would not pad 1,23 to 1,230
        is_short = whole.any() and not re.search(r"\d{4}", " ".join(map(str, whole)))
        is_point = "." not in text and "0 " in text and is_short
    elif layout.by_program:
        is_point = grid.separator != ";"
    else:  # commas between the cells suggest points, but 1.234 deaths would be odd anywhere
        are_rates = all(words.is_rate(head["measure"]) for head in layout.heads.values())
        is_point = are_rates and grid.separator in ", "
    if not is_point:
        advice = "pass decimal='.' if the file's decimal mark is the point, or else decimal=','"
        lines = cells.index[(kinds == AMBIGUOUS).any(axis=0)]
        raise grid.error(lines[0], f"{doubtful[0]!r} is ambiguous; {advice}")
