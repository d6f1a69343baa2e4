"""One folder a paper, and the records in which a study gives its results.

A study defines ``PAPER`` and ``recompute()``, which yields a :class:`Recomputed` for every printed
result. One with a list of claims also defines ``run_claims()``, which yields a :class:`Tested` for
each. A record checks itself when it is made, so that an error comes from the study's own line.
"""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

import numpy as np

from demomig import printed
from demomig.errors import InputError
from demomig.locating import own_file, short_path
from demomig.printed import Printed, propagate

Basis = Literal["printed", "source", "substitute"]
Kind = Literal["own", "variant", "stress", "elsewhere"]


def _callers() -> tuple[str, ...]:
    """Name the lines of the study that are running, the innermost first."""
    found, frame = [], inspect.currentframe()
    folders = [*__path__, *map(str, printed.opened.values())]
    while frame := frame and frame.f_back:
        file = frame.f_code.co_filename
        if file != __file__ and any(own_file(file, folder) for folder in folders):
            found.append(f"{short_path(file)}:{frame.f_lineno}")
    return tuple(dict.fromkeys(found))


@dataclass(frozen=True)
class Paper:
    """A paper under audit. In the book, its chapter is ``book/<study>.md``.

    ``order`` is its position among the papers, ``place`` the population that it is known by,
    ``citation`` its author, title, year and venue, ``question`` what it asks, and ``claimed`` its
    main conclusion in a sentence. ``evidence`` and ``worked`` are the labels for a number that
    names none. With ``audit_page``, every ``evidence`` label is on ``book/<study>-audit.md``.
    """

    order: int
    place: str
    citation: str
    question: str
    evidence: str = ""
    claimed: str = ""
    worked: str = ""
    audit_page: bool = False


@dataclass(frozen=True)
class Recomputed:
    """Our value for one printed result.

    ``id`` names the result in ``values.csv``. ``basis`` is ``"printed"`` for the paper's own
    numbers, ``"source"`` for the source that it names, and ``"substitute"`` for other data.
    ``value`` is ``None`` if there is nothing to compute it from, and ``bounds`` is how far it
    moves within the rounding of the printed inputs. ``approximate`` says why the paper's own
    arithmetic is inexact, which allows it 1%.

    ``formula`` gives the paper's equation number and the expression, ``inputs`` what it is computed
    from, and ``function`` the code; ``recorded`` names a stored table that it is read from.
    ``note`` gives the cause of a gap, ``evidence`` labels the place in the book that shows it, and
    ``worked`` the chapter's cell that works the number.

    ``changes_conclusion`` marks a gap that alters what the paper concludes, ``knock_on`` one that
    only reflects a misprinted input, and ``in_doubt`` one that could be our copy's. Ours is
    called a correction only with ``cause_known``. ``uncounted`` says why the row is no evidence,
    such as ``"a forced total"``.
    """

    id: str
    basis: Basis
    value: float | None
    bounds: tuple[float, float] | None = None
    note: str = ""
    evidence: str = ""
    changes_conclusion: bool = False
    knock_on: bool = False
    inputs: tuple[str, ...] = ()
    uncounted: str = ""
    in_doubt: bool = False
    cause_known: bool = False
    code: tuple[str, ...] = field(default_factory=_callers, compare=False, repr=False)
    formula: str = ""
    function: Any = field(default=None, compare=False, repr=False)
    worked: str = ""
    approximate: str = ""
    recorded: str = ""

    def __post_init__(self) -> None:
        _check(self, self.id, "bounds")
        if self.basis not in get_args(Basis):
            raise InputError(f"{self.id!r} needs a known basis; choose from {get_args(Basis)}")
        if isinstance(self.function, str):
            raise InputError(f"{self.id!r} must have the function itself, not its name")
        several = isinstance(self.inputs, Iterable) and not isinstance(self.inputs, str)
        vars(self)["inputs"] = tuple(map(str, self.inputs if several else [self.inputs]))

    def rounds_to(self, number: Printed) -> bool:
        """Say whether the range of our values meets the range that rounds to the printed one."""
        if self.value is None:
            return False
        low, high = self.bounds or (self.value, self.value)
        return low <= number.bounds[1] + number.slack and high >= number.bounds[0] - number.slack


def from_printed(
    id: str, formula: Callable[..., float], *inputs: Printed, written: str = "", **remarks: Any
) -> Recomputed:
    """Recompute a result from other printed numbers, allowing for their rounding.

    Parameters
    ----------
    id
        The printed result, as ``values.csv`` names it.
    formula
        Takes the value of each input, in order, and returns the result.
    inputs
        The printed numbers that it is computed from.
    written
        The formula as a reader sees it: the paper's equation number, and the expression.
    remarks
        Further fields of :class:`Recomputed`, such as ``note`` and ``evidence``.

    Returns
    -------
    Recomputed
        The value on the basis ``printed``, with the bounds that the inputs' rounding allows.
    """
    if not all(isinstance(number, Printed) for number in inputs):
        raise InputError(f"each input of {id!r} must be one of printed.values(), not a bare value")
    if any(number.id == id for number in inputs):
        raise InputError(f"the printed value {id!r} cannot be an input to its own recomputation")
    value, low, high = map(float, propagate(formula, *inputs))
    remarks = {"function": formula, "formula": written, "inputs": inputs, **remarks}
    return Recomputed(id, "printed", value, (low, high), **remarks)


@dataclass(frozen=True)
class Run:
    """One test of a claim, of the ``kind`` ``own``, ``variant``, ``stress`` or ``elsewhere``.

    ``holds`` is ``None`` for a run that decides nothing: its source was not seen, or its model is
    rejected by the data or contradicts the paper. ``data`` names the inputs, ``limits`` is an
    interval around the value, and ``recorded`` names a stored table that the value is read from.
    """

    label: str
    value: float | None
    holds: bool | None
    kind: Kind
    data: str = ""
    limits: tuple[float, float] | None = None
    code: tuple[str, ...] = field(default_factory=_callers, compare=False, repr=False)
    recorded: str = ""

    def __post_init__(self) -> None:
        _check(self, self.label, "limits")
        if self.kind not in get_args(Kind):
            raise InputError(f"{self.label!r} has the kind {self.kind!r}, not {get_args(Kind)}")
        if not isinstance(self.holds, bool | np.bool_ | None):
            found = f"the {type(self.holds).__name__} {self.holds!r}"
            raise InputError(f"{self.label!r} must hold True, False or None, not {found}")
        vars(self)["holds"] = None if self.holds is None else bool(self.holds)


@dataclass(frozen=True)
class Tested:
    """The runs of one claim, and our finding.

    ``note`` states the finding, in sentences that could be quoted alone. ``best`` is the label of
    the ``own`` or ``variant`` run that is our best estimate, and ``reason`` says why it is. Leave
    ``best`` empty where the data cannot identify a value, and say so in ``reason``. ``turns_on``
    names the one assumption that matters most.
    """

    __test__ = False  # not a class for pytest to collect

    id: str
    runs: Sequence[Run]
    note: str
    code: tuple[str, ...] = field(default_factory=_callers, compare=False, repr=False)
    best: str = ""
    reason: str = ""
    turns_on: str = ""

    def __post_init__(self) -> None:
        _check(self, self.id)
        runs = vars(self)["runs"] = tuple(self.runs) if isinstance(self.runs, Iterable) else ([],)
        if len({run.label for run in runs if isinstance(run, Run)}) < len(runs):
            raise InputError(f"{self.id!r} must have a list of Run, each with a label of its own")
        if not self.note or (self.best and not self.reason):
            raise InputError(f"{self.id!r} needs a note, and a reason for any best estimate")
        usable = [run.label for run in deciding(self.runs) if run.value is not None]
        if self.best and self.best not in usable:
            raise InputError(f"the best estimate of {self.id!r} must be a deciding run: {usable}")


def _check(record: Any, name: str, ends: str = "") -> None:
    """Refuse a record's faulty text, value or range, and give its numbers Python's own type."""
    given = vars(record)
    for key in (each.name for each in fields(record) if each.type is str):
        if not isinstance(given[key], str):
            raise InputError(f"{name!r} must have text as its {key}, not {given[key]!r}")
    if given.get("value") is not None:
        if not math.isfinite(record.value):
            raise InputError(f"{name!r} came out as {record.value}")
        given["value"] = float(record.value)
    if given.get(ends) is not None:
        if np.shape(given[ends]) != (2,) or not given[ends][0] <= given[ends][1]:
            raise InputError(f"the {ends} of {name!r} must be two numbers, the lower first")
        given[ends] = tuple(map(float, given[ends]))


def deciding(runs: Sequence[Run]) -> list[Run]:
    """Keep the runs that bear on the verdict and the range."""
    return [run for run in runs if run.kind in ("own", "variant") and run.holds is not None]


def deciding_values(runs: Sequence[Run]) -> list[float]:
    """Give the values over which a finding's range runs."""
    return [run.value for run in deciding(runs) if run.value is not None]


def weigh(runs: Sequence[Run]) -> str:
    """Judge a claim by its runs. This is the only rule, and it is the same for every claim."""
    runs = deciding(runs)
    if any(run.holds for run in runs):
        return "stands" if all(run.holds for run in runs) else "depends"
    return "fails" if any(run.kind == "own" for run in runs) else "unconfirmed"


def answer(main: Tested) -> str:
    """Give the verdict on a paper's main claim, with its note.

    Parameters
    ----------
    main
        The paper's first claim, as ``run_claims()`` yields it.

    Returns
    -------
    str
        A sentence with the verdict, and then the note.
    """
    verdict = weigh(main.runs)
    words = {"depends": "depends on what is assumed", "unconfirmed": "is unconfirmed"}
    return f"The main claim {words.get(verdict, verdict)}. {main.note}"
