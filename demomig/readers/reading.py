"""``read_table``: from a file as it was downloaded or typed to one long table."""

import codecs
import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from demomig.inputs import conversion_advice
from demomig.readers import grid as source
from demomig.readers import producers, words
from demomig.readers.grid import LEFT_OUT, Grid, ReadError, Said
from demomig.readers.labels import label
from demomig.readers.layout import has_table, plain_table
from demomig.readers.rows import read_rows
from demomig.readers.series import long_table
from demomig.readers.words import clean

MANUAL = 'See "Files" in the manual (files.html), which has the pandas recipe.'


def read_table(
    path: str | os.PathLike[str] | pd.DataFrame,
    *,
    measure: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    labels: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    keep_all: bool = False,
    heading_row: int | Iterable[int] = (),
    skip_rows: int | Iterable[int] = (),
    pattern: str = "",
    missing: str | Iterable[str] = (),
    sex: str | None = None,
    unit: str | None = None,
) -> pd.DataFrame:
    """Read a table by age, as it was downloaded or typed, into one row for each value.

    Files of the Human Mortality and Fertility Databases, Eurostat, the UN's World Population
    Prospects and Statistics Canada need no options, and nor does a plain table in English.
    They may be compressed. The limit is 2 GB once decompressed.

    Parameters
    ----------
    path
        The file, or a DataFrame that you have tidied yourself.
    measure
        What the values are, such as ``"deaths"``, where their heading does not say.
    columns
        New headings, such as ``{"Edad": "age"}``. ``"group"`` marks a column of numbers that
        labels the rows, and ``None`` leaves a column out. The third column is also ``"column_3"``.
    labels
        New labels for rows, such as ``{"Oct-14": "10-14", "1": "male"}``.
    decimal, encoding
        The decimal mark, and a code page such as ``"cp1250"``, where the file does not show them.
    sheet
        A workbook's sheet, by name or by position from 0, where several hold a table.
    keep_all
        Keep totals and groups that overlap finer ones, although they count people twice.
    heading_row, skip_rows
        The row or rows of headings, and rows to leave out, counted from 1.
    pattern
        Where the age stands inside the headings, as in ``"Deaths at {age}, {sex}"``. Any other
        name in braces becomes a column, and ``{}`` passes over a part.
    missing
        Words or codes that mark a missing value, such as ``["Suppressed", "-999"]``.
    sex, unit
        Those of the whole file, such as ``"female"``, and ``"thousands"`` or ``"per 1000"``.

    Returns
    -------
    pandas.DataFrame
        ``age`` (the lower bound in years, or NaN if unknown), ``width`` (infinite if open),
        ``measure`` and ``value`` (NaN if missing); and ``area``, ``year``, ``sex``, ``flag`` and
        any other dimension that the file states. Values keep the file's unit, which ends the
        measure's name, as in ``population_thousands``.

    Raises
    ------
    ReadError
        If the file is no table, is cut off or is ambiguous, with the argument that settles it.

    Examples
    --------
    >>> from demomig.paths import DATA
    >>> table = read_table(DATA / "inputs" / "canada_life_table.csv")
    >>> list(table), len(table)
    (['sex', 'age', 'width', 'measure', 'value'], 206)
    """
    if advice := conversion_advice(path):
        raise ReadError(f"a file or a pandas table is needed{advice}")
    is_frame = isinstance(path, pd.DataFrame | pd.Series)
    file = Path("DataFrame" if is_frame else path).expanduser()
    try:
        said = Said(
            columns={clean(str(old)): new or LEFT_OUT for old, new in (columns or {}).items()},
            labels={clean(str(old)): str(new) for old, new in (labels or {}).items()},
            missing=[str(word) for word in words.several(missing)],
            heading_row=_lines(heading_row),
            pattern=clean(pattern),
            measure=measure,
            sex=sex,
            unit=unit,
            decimal=decimal,
        )
        _check(said)
        data = source.frame_text(path) if is_frame else source.load(file)
        readers = list(producers.READERS)
        if data.startswith(codecs.BOM_UTF8 + b'"'):
            readers.append(producers.saved_table)
        separator, title = "\t", ""
        if is_workbook := data.startswith(source.WORKBOOKS):
            title, data = _one_table(source.sheets(data, sheet), said)
        elif sheet is not None:
            raise ReadError("sheet= was given, but this is not a workbook")
        elif not is_frame:
            data, separator = source.decoded(data, encoding), ""
        if unwanted := set(_lines(skip_rows)):  # emptied, so that the others keep their numbers
            lines = enumerate(data.split(b"\n", max(unwanted)), start=1)
            data = b"\n".join(b"" if i in unwanted else line for i, line in lines)
        grid = Grid(data, file.name, said, separator)
        if (table := _read_again(grid)) is not None:
            return table

        layouts = (read(grid) for read in readers if not said.heading_row)
        layout = next(filter(None, layouts), None) or plain_table(grid)
        if words.sex_of(title):
            layout.titles.append(title)
        # pandas makes NaN of the label NA, so a NaN must not take the label above it.
        fill_down = not (is_frame and pd.DataFrame(path).reset_index().isna().any(axis=None))
        table = read_rows(layout, fill_down)
        label(layout, table)
        if is_workbook and not layout.by_program:
            _check_percentages(table)
        return long_table(layout, table, keep_all)
    except ReadError as error:
        raise ReadError(f"{file.name}: {error}\n{MANUAL}") from None


def _lines(given: int | Iterable[int]) -> list[int]:
    if not all(isinstance(x, int | np.integer) and x > 0 for x in words.several(given)):
        raise ReadError("heading_row and skip_rows take the numbers of rows, counted from 1")
    return sorted(words.several(given))


def _check(said: Said) -> None:
    if {..., "Ellipsis"} & {*said.columns, *said.columns.values(), *said.labels.values()}:
        raise ReadError("write a meaning of your own in place of each ...")
    if said.decimal not in (None, ".", ","):
        raise ReadError(f"decimal must be '.' or ',', not {said.decimal!r}")
    if said.sex is not None and not words.sex_of(str(said.sex)):
        raise ReadError(f"sex must be 'female', 'male' or 'total', not {said.sex!r}")
    if said.unit not in (None, "persons") and words.unit_in(str(said.unit)) not in words.UNITS:
        raise ReadError("unit must be like 'persons', 'thousands', 'percent' or 'per 1000'")


def _one_table(sheets: dict[str, bytes], said: Said) -> tuple[str, bytes]:
    """Return the only sheet that holds a table. Eurostat and the UN spread one over several."""
    if joined := producers.joined_sheets(list(sheets.values())):
        return "", joined
    tables = [name for name, text in sheets.items() if has_table(Grid(text, name, said, "\t"))]
    if len(names := tables or list(sheets)) > 1:
        problem = "several sheets hold a table" if tables else "no sheet has a table by age"
        raise ReadError(f"{problem}; choose sheet= from {words.listed(names, 50)}")
    return names[0], sheets[names[0]]


def _check_percentages(table: pd.DataFrame) -> None:
    """Refuse what may be fractions, since a workbook stores a cell that shows 2% as 0.02."""
    largest = table["value"].abs().groupby(table["measure"], observed=True).max()
    if names := [name for name in largest.index[largest <= 1] if name.endswith("_percent")]:
        advice = "save the sheet as CSV, or leave that column out with None in columns="
        raise ReadError(f"the cells of {names[0]} may hold fractions shown as per cent; {advice}")


def _read_again(grid: Grid) -> pd.DataFrame | None:
    """Return a table that ``read_table`` made before, whole and as it was."""
    names = grid.rows[0] if grid.rows else []
    if not {"age", "width", "measure", "value"} <= set(names) or any(vars(grid.said).values()):
        return None
    try:
        table = pd.read_csv(io.BytesIO(grid.data), sep=grid.separator, dtype=str, na_filter=False)
        for name, column in table.items():
            if name in ("year", "age", "width", "value"):
                table[name] = column.str.replace(",", ".").replace("", "nan").astype(float)
            else:
                table[name] = column.str.replace(r"^'(?=\W)", "", regex=True).astype("category")
        if "year" in table:
            table["year"] = table["year"].astype("Int64" if table["year"].hasnans else int)
    except (TypeError, ValueError):
        return None
    return table if len(table) and isinstance(table.index, pd.RangeIndex) else None
