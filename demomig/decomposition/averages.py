"""The change in an average, split into a direct and a compositional part.

The average is Σ v N / Σ w N, and w is 1 unless it is a ratio such as the old per worker. Arrays
have age on their first axis. Each part is returned by age, and sums to the total.
"""

from dataclasses import dataclass

import numpy as np

from demomig.ages import Floats

MIDPOINTS = ("geometric", "arithmetic")


@dataclass(frozen=True)
class Step:
    """The change a year from each date to the next, and the state half way between them."""

    change: Floats
    direct: Floats
    composition: Floats
    people: Floats
    leverage: Floats  # how far one more person of each age moves the average


def average(counts: Floats, v: Floats, w: Floats | float = 1.0) -> Floats:
    return (v * counts).sum(axis=0) / (w * counts).sum(axis=0)


def midpoint(values: Floats, years: Floats, rule: str) -> tuple[Floats, Floats]:
    """Return a quantity and its derivative half way between the dates on its second axis."""
    first, last = values[:, :-1], values[:, 1:]
    if np.array_equal(first, last):  # as most weights are
        return first, np.zeros(first.shape)
    positive = (first > 0) & (last > 0) & (rule == "geometric")
    ratio = np.divide(last, first, out=np.ones(first.shape), where=positive)
    middle = np.where(positive, first * np.sqrt(ratio), (first + last) / 2)
    return middle, np.where(positive, middle * np.log(ratio), last - first) / years


def step(counts: Floats, v: Floats, w: Floats, years: Floats, rule: str) -> Step:
    """Take the formula of Vaupel and Canudas-Romo (2002) half way through each step."""
    shares = counts / (w * counts).sum(axis=0)
    people, growth = midpoint(counts, years, rule)
    (v_mid, v_dot), (w_mid, w_dot) = midpoint(v, years, rule), midpoint(w, years, rule)
    base = (w_mid * people).sum(axis=0)
    if rule == "geometric":
        share = people / base
        shift = (growth - share * (w_mid * growth).sum(axis=0)) / base
    else:  # Kitagawa's formula, which leaves no residual
        share, shift = midpoint(shares, years, rule)
    mean = average(share, v_mid, w_mid)
    distance = v_mid - mean * w_mid
    change = (np.diff(shares * v, axis=1) - mean * np.diff(shares * w, axis=1)) / years
    return Step(change, share * (v_dot - mean * w_dot), distance * shift, people, distance / base)
