"""One claim with our finding: the best estimate, its range, and the verdict of its runs."""

import math
from dataclasses import dataclass

from demomig import printed
from demomig.studies import Kind, Run, deciding, deciding_values, weigh

_THREE_WHOLE_FIGURES = 99.95  # the least value that rounds to 100 at three figures


@dataclass(frozen=True)
class Claim:
    """One conclusion of a paper, with its runs and our note.

    ``test`` says when it holds, and ``measure`` what a run's value is. ``printed`` is the paper's
    own value, if it has one. ``evidence`` labels the place in the book that discusses it.
    ``best`` is the label of the run that is our best estimate, ``reason`` says why, and
    ``turns_on`` names the assumption that matters most.
    """

    study: str
    id: str
    where: str
    claim: str
    test: str
    measure: str
    printed: printed.Printed | None
    evidence: str
    note: str
    runs: tuple[Run, ...]
    code: tuple[str, ...] = ()
    best: str = ""
    reason: str = ""
    turns_on: str = ""

    @property
    def estimate(self) -> float | None:
        """Our best estimate, or ``None`` where the data cannot identify a value."""
        return next((run.value for run in self.runs if run.label == self.best), None)

    @property
    def low(self) -> float | None:
        """The least value of the own and variant runs, if there is an estimate."""
        return min(self._range(), default=None)

    @property
    def high(self) -> float | None:
        """The greatest value of the own and variant runs, if there is an estimate."""
        return max(self._range(), default=None)

    @property
    def finding(self) -> str:
        """The estimate as text, with its range in brackets if that has any width."""
        low, high = shown(self.low), shown(self.high)
        return shown(self.estimate) if low == high else f"{shown(self.estimate)} ({low} to {high})"

    def _range(self) -> list[float]:
        if self.estimate is None:
            return []
        return deciding_values(self.runs)

    @property
    def verdict(self) -> str:
        """One of ``stands``, ``depends``, ``fails`` and ``unconfirmed``."""
        return weigh(self.runs)

    @property
    def rule(self) -> str:
        """When it holds, what the runs' values are, and the paper's own value."""
        parts = (
            self.test and f"It holds if {self.test.rstrip('.')}.",
            self.measure and f"Values: {self.measure}.",
            self.printed and f"The paper has {self.printed.text}.",
        )
        return " ".join(part for part in parts if part)

    @property
    def score(self) -> str:
        """In how many runs it holds. This is a count, not a probability."""
        decided, parts = deciding(self.runs), []
        for runs, one, many in (
            (decided, "run", "runs"),
            (self._outcomes("stress"), "stress test", "stress tests"),
            (self._outcomes("elsewhere"), "elsewhere", "elsewhere"),
        ):
            if runs:
                held = len([run for run in runs if run.holds])
                parts.append(f"in {held} of {len(runs)} {one if len(runs) == 1 else many}")
        text = f"holds {', and '.join(parts)}" if parts else "no run can decide it"
        if self.verdict == "unconfirmed" and decided:
            text += ", but none is on the paper's own inputs"
        if rejected := [run for run in self.runs if run.holds is None]:
            text += (
                f"; the data reject the model in {len(rejected)} more, "
                "or it contradicts the paper's other figures"
            )
        return text

    def _outcomes(self, kind: Kind) -> list[Run]:
        return [run for run in self.runs if run.kind == kind and run.holds is not None]


def shown(value: float | None, limits: tuple[float, float] | None = None) -> str:
    """Write a run's value to three significant figures, with any limits.

    Parameters
    ----------
    value, limits
        In the claim's own unit.

    Returns
    -------
    str
        A dash if there is no value. Whole numbers of more figures are written in full.

    Examples
    --------
    >>> shown(0.08812, (0.0, math.inf)), shown(2079.3), shown(20.04)
    ('0.0881 (0 to ∞)', '2,079', '20.0')
    """
    if value is None:
        return "–"
    if value == 0 or math.isinf(value):
        text = f"{value + 0.0:g}".replace("inf", "∞")
    else:
        text = f"{value:,.0f}" if abs(value) >= _THREE_WHOLE_FIGURES else f"{value:#.3g}"
    return f"{text} ({shown(limits[0])} to {shown(limits[1])})" if limits else text
