"""Numbers as tables write them: decimal commas, thousands separators, flags and missing marks.

A table has millions of cells but far fewer *shapes*, a shape being a cell with 1 for each digit
but 0. Only the shapes are examined.
"""

import re
from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

EMPTY, MISSING, TEXT, NUMBER, AMBIGUOUS = range(5)  # the kinds of cell; the last is like 1,234
_POINTS = bytes.maketrans(b",", b".")
_NOT_DIGITS = bytes(range(128)).translate(None, b"0123456789")
_ONES = str.maketrans("23456789", "1" * 8)
# Eurostat's flags, with any status after an @; Statistics Canada's; and the marks of footnotes.
_FLAG = r"[bcdefimnprstuz]{1,5}(?:\|?@?[CNP])?|\|?@[A-Z]|[A-FPR]|\*+|†|[(\[][a-z][)\]]"
_MISSING = re.compile(
    r"(?i:\.+|…|n/?a|n\.a\.?|nan|null|none|missing|#n/a|#div/0!|\?)"
    r"|(?::\s*|\.\.+)(?P<flag>[a-zA-Z@|]{1,6})?|(?P<mark>[-–—−]+|[xXCSF*]|\[[a-z]\]|np)"
)


def _number(point: str, comma: str) -> re.Pattern[str]:
    """Describe a number whose decimal mark is ``point``. Commas may part pairs, as in India."""
    grouped = rf"1[01]?[01]?([{comma}'’ \xa0\u202f\u2009])(?:[01]{{2,3}}\1)*[01]{{3}}"
    digits = rf"(?:[01]+|{grouped})(?:[{point}][01]+|\.)?|[{point}][01]+"
    digits += r"|[01]*[.,]?[01]+[eE][-+]?[01]+"
    return re.compile(rf"'?[-+−–]?(?:{digits})[ \xa0\u202f]*(?P<flag>%|{_FLAG})?")


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}


def _shapes(cells: Any) -> list[str]:
    return "\0".join(cells).translate(_ONES).split("\0")


@lru_cache(maxsize=4096)
def _examine(shape: str, decimal: str) -> tuple[int, str]:
    """Return the kind of a shape, and its flag."""
    shape = shape.strip()
    if found := _NUMBERS[decimal].fullmatch(shape):
        is_ambiguous = re.fullmatch(r"\D*1[01]{0,2}[.,][01]{3}\D*", shape)
        return AMBIGUOUS if is_ambiguous else NUMBER, (found["flag"] or "").strip("()[]")
    if found := _MISSING.fullmatch(shape):
        return MISSING, found["flag"] or found["mark"] or ""
    return TEXT if shape else EMPTY, ""


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> int:
    """Return the kind of one cell, which may have either decimal mark."""
    return max(_examine(cell.translate(_ONES), mark)[0] for mark in ".,")


def is_number(cell: str) -> bool:
    """Tell whether one cell is a number."""
    return kind_of(cell) >= NUMBER


def proven_mark(cells: Any) -> str | None:
    """Return the decimal mark with which more of the cells are numbers, if there is one."""
    shapes = Counter(_shapes([x for x in cells if type(x) is str and ("." in x or "," in x)]))
    points, commas = (
        sum(count for shape, count in shapes.items() if form.fullmatch(shape.strip()))
        for form in _NUMBERS.values()
    )
    if points == commas:
        return None
    return "." if points > commas else ","


def read_cells(cells: Any, decimal: str) -> tuple[Any, Any, pd.Categorical]:
    """Return each cell's value, kind and flag. pandas may have read some of the numbers already."""
    is_text = np.zeros(len(cells), dtype=bool)
    if cells.dtype == object:
        is_text = np.array([type(cell) is str for cell in cells])
    values = np.full(len(cells), np.nan)
    values[~is_text] = cells[~is_text]
    own, shapes = pd.factorize(np.array(["", "1", *_shapes(cells[is_text])], dtype=object))
    codes = np.where(np.isnan(values), 0, 1)  # the first two shapes stand for what pandas has read
    codes[is_text] = own[2:]
    found, flags = zip(*(_examine(shape, decimal) for shape in shapes), strict=True)
    kinds = np.array(found, dtype=np.int8)[codes]
    unread = is_text & (kinds >= NUMBER)
    values[unread] = _bare(cells[unread], decimal)
    return values, kinds, pd.Categorical(flags)[codes]


def _bare(numbers: Any, decimal: str) -> list[float]:
    """Read numbers without their flags and separators."""
    text = "\0".join(numbers).replace("−", "-").replace("–", "-").encode("ascii", "ignore")
    if re.search(rb"e[-+\d]", text.lower()):  # before an exponent, either mark is the decimal one
        text = re.sub(rb"[.,](?=\d*[eE][-+\d])", decimal.encode(), text)
    cells = text.translate(_POINTS, b"' ," if decimal == "." else b"' .").split(b"\0")
    return [float(cell.rstrip(_NOT_DIGITS)) for cell in cells if cell]
