"""What the papers print, kept as text so that its precision survives."""

import csv
import io
import json
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from demomig.ages import Floats
from demomig.errors import InputError
from demomig.paths import DATA

Study = str | os.PathLike[str]  # a study's name, or the path of its folder

PRINTED = DATA / "printed"
EQUATION_COLUMNS = ("study", "number", "status", "note")
opened: dict[str, Path] = {}  # by name, the reader's folder that was audited last


class Line(dict[str, str]):
    """A row of a list, by column. ``place`` names its file and line."""

    def __init__(self, place: str, names: list[str], cells: list[str]) -> None:
        super().__init__((name, cell) for name, cell in zip(names, cells, strict=False) if name)
        self.place = place


@dataclass(frozen=True)
class Printed:
    """A number as a paper prints it.

    ``where`` is its place in the paper, ``text`` its digits, and ``role`` is ``input`` or
    ``result``. ``place`` is the file and line that list it.

    >>> rate = Printed("rate", "Table 1", "conception rate", "0.270", "result")
    >>> rate.value, rate.unit
    (0.27, 0.001)
    """

    id: str
    where: str
    quantity: str
    text: str
    role: str
    place: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.quantity} = {self.text} ({self.where})"

    @property
    def value(self) -> float:
        """The number."""
        return float(self.text)

    @property
    def unit(self) -> float:
        """One unit of the last printed place."""
        return 10.0 ** -len(self.text.partition(".")[2])

    @property
    def slack(self) -> float:
        """The allowance for binary floats, which cannot hold a decimal boundary exactly."""
        return 1e-9 * self.unit

    @property
    def bounds(self) -> tuple[float, float]:
        """The range of numbers that round to the printed one."""
        return self.value - self.unit / 2, self.value + self.unit / 2


def values(study: Study) -> dict[str, Printed]:
    """Return every number that a paper prints.

    Parameters
    ----------
    study
        A study's name, or the path of a folder with a ``values.csv``.

    Returns
    -------
    dict
        A :class:`Printed` for each id, in the file's order.

    Examples
    --------
    >>> values("canada")["home"].text
    '70.71'
    """
    path = _folder(study) / "values.csv"
    if not path.is_file():
        raise InputError(f"there are no printed values for {str(study)!r}: {path} is missing")
    found = {}
    for id, row in _by("id", _read(path, ("id", "where", "quantity", "printed", "role"))).items():
        text = re.sub(r"^(-?)\.", r"\g<1>0.", row["printed"].replace("−", "-").removeprefix("+"))
        if not re.fullmatch(r"-?\d+(\.\d+)?", text):
            raise InputError(
                f"{row.place}: {id!r} must be plain digits, not {text!r}; write it like "
                "-1234.50, with a decimal point and no unit or thousands separator"
            )
        role = _choice(row, "role", "input", "result")
        found[id] = Printed(id, row["where"], row["quantity"], text, role, row.place)
    return found


def claims(study: Study) -> dict[str, Line]:
    """Return what a paper concludes.

    Parameters
    ----------
    study
        A study's name, or the path of its folder.

    Returns
    -------
    dict
        The rows of ``claims.csv`` by id, with the main claim first; empty if there is no file.
    """
    rows = _read(_folder(study) / "claims.csv", ("id", "where", "claim"))
    return _by("id", rows, "where", "claim")


def equations(study: Study) -> dict[str, dict[str, str]]:
    """Return a paper's equations.

    Parameters
    ----------
    study
        A study's name, or the path of its folder.

    Returns
    -------
    dict
        By number, each one's ``status`` and ``note``. A misprinted one also has its ``printed``
        and ``corrected`` forms in TeX, whether it ``could_be_scan`` or ``changes_conclusion``,
        and the label of its ``evidence`` in the book.
    """
    folder = _folder(study)
    rows = _read(folder / "equations.csv", ("number", "status"), EQUATION_COLUMNS)
    if folder.parent == PRINTED:
        shared = _read(PRINTED / "equations.csv", EQUATION_COLUMNS)
        rows = [row for row in shared if row["study"] == folder.name] + rows
    for row in rows:
        if row.setdefault("study", folder.name) != folder.name:
            raise InputError(f"{row.place}: the folder is called {folder.name!r}")
        row["status"] = _choice(row, "status", "definition", "holds", "misprinted")
    listed = _by("number", rows)
    rows = _read(folder / "misprints.csv", ("number", "printed"))
    misprints = _by("number", rows, "printed", "corrected", "could_be_scan", "changes_conclusion")
    for row in rows:
        for column in ("could_be_scan", "changes_conclusion"):
            row[column] = _choice(row, column, "yes", "no")
        row.setdefault("evidence", "")
    for number, row in (misprints | listed).items():
        if (number in misprints) != (row.get("status") == "misprinted"):
            raise InputError(
                f"{row.place}: equations.csv and misprints.csv disagree about {number}; "
                "an equation is in misprints.csv if its status is misprinted"
            )
    return {key: {"note": ""} | row | misprints.get(key, {}) for key, row in listed.items()}


def propagate(formula: Callable[..., ArrayLike], *inputs: Printed) -> tuple[Floats, Floats, Floats]:
    """Return a formula's value at rounded inputs, and its least and greatest values.

    The extremes are over the corners and the centre of the box of numbers that round to the inputs.

    Parameters
    ----------
    formula
        Takes the value of each input, in order. It may return an array, such as a fitted column.
    inputs
        The printed numbers.

    Returns
    -------
    tuple of arrays
        The value, the least and the greatest, in the formula's own unit.

    Examples
    --------
    >>> a, b = (Printed("", "", "", text, "input") for text in ("1.5", "2.25"))
    >>> [round(float(x), 3) for x in propagate(lambda x, y: x + y, a, b)]
    [3.75, 3.695, 3.805]
    """
    points = [tuple(x.value for x in inputs), *product(*(x.bounds for x in inputs))]
    results = np.array([formula(*point) for point in points], dtype=float)
    return results[0], results.min(axis=0), results.max(axis=0)


def _folder(study: Study) -> Path:
    if isinstance(study, str) and study in opened:
        return opened[study]
    if study in os.listdir(PRINTED):
        return PRINTED / study
    path = Path(study).expanduser().resolve()
    return path.parent if path.name == "study.py" else path


def _read(path: Path, columns: Sequence[str], headless: Sequence[str] = ()) -> list[Line]:
    """Read a list, if it exists. ``headless`` gives the columns of one that has no headings."""
    if not path.is_file():
        return []
    rows = _cells(path, columns)
    while len(rows) > 1 and sum(map(bool, rows[0][1])) == 1:  # a title fills one cell
        del rows[0]
    place, first = rows[0] if rows else (f"{path}, line 1", [])
    names = [name.lower() for name in first]
    if headless and not set(names) & set(columns):
        names = list(headless)
    else:
        rows = rows[1:]
    if any(names.count(column) != 1 for column in {*columns, *filter(None, names)}):
        raise InputError(f"{place}: the headings must include {','.join(columns)}, and none twice")
    needed = max(i for i, name in enumerate(names) if name) + 1
    for place, cells in rows:
        if len(cells) < needed or any(cells[len(names) :]):
            raise InputError(f"{place}: {len(cells)} cells for {needed} headings; quote any commas")
    return [Line(place, names, cells) for place, cells in rows]


def _cells(path: Path, columns: Sequence[str]) -> list[tuple[str, list[str]]]:
    """Return each row that is not blank, with its place. The headings show the separator."""
    data = path.read_bytes()
    try:
        lines = list(io.StringIO(data.decode(json.detect_encoding(data)), newline=""))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8; save it as CSV UTF-8") from None
    headings = next((x for x in lines if all(name in x.lower() for name in columns)), "")
    reader = csv.reader(lines, delimiter=max(",;\t|", key=headings.count), skipinitialspace=True)
    rows, start = [], 0
    try:
        for cells in reader:
            if reader.line_num > start + 1:  # a stray quote would swallow the rows after it
                list(csv.reader(lines[start : reader.line_num], reader.dialect, strict=True))
            rows.append((f"{path}, line {start + 1}", [cell.strip() for cell in cells]))
            start = reader.line_num
    except csv.Error:
        raise InputError(f"{path}, line {start + 1}: a quote is not closed") from None
    return [(place, cells) for place, cells in rows if any(cells)]


def _by(key: str, rows: list[Line], *required: str) -> dict[str, Line]:
    found: dict[str, Line] = {}
    for row in rows:
        if missing := [column for column in (key, *required) if not row.get(column)]:
            raise InputError(f"{row.place}: the row has no {missing[0]!r}")
        if found.setdefault(row[key], row) is not row:
            raise InputError(f"{row.place}: {row[key]!r} is listed twice")
    return found


def _choice(row: Line, column: str, *choices: str) -> str:
    if row[column].lower() not in choices:
        raise InputError(f"{row.place}: {column} must be one of {choices}, not {row[column]!r}")
    return row[column].lower()
