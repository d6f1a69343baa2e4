"""Period life tables, for one population or many. Arrays have ages down the rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from demomig import doubts, inputs
from demomig.ages import OLDEST, Floats, check_ages
from demomig.errors import InputError
from demomig.inputs import Columns
from demomig.numerics import mean_fraction, ratio
from demomig.result import Result, by_population, stacked

LABELS = {
    "mx": "Death rate, mx",
    "qx": "Chance of dying, qx",
    "ax": "Years lived by the dying, ax",
    "lx": "Survivors, lx",
    "dx": "Deaths, dx",
    "Lx": "Person-years, Lx",
    "Tx": "Person-years above, Tx",
    "ex": "Years left, ex",
}
RULES = ("greville", "constant", "midpoint", "andreev-kingkade")
STEEP = 2.0  # beyond this many deaths per person in a group, a rule gives way to a constant force

# Coale and Demeny's West rule as in Preston, Heuveline and Guillot (2001): for ages 0 and 1-4,
# the intercept and slope on the infant death rate, and the value once that reaches the limit.
COALE_DEMENY_LIMIT = 0.107
COALE_DEMENY = {
    "male": [[0.045, 2.684, 0.330], [1.651, -2.816, 1.352]],
    "female": [[0.053, 2.800, 0.350], [1.522, -1.518, 1.361]],
}
# Andreev and Kingkade's rule, as in the Human Mortality Database's Methods Protocol, version 6.
# Each straight piece has the infant death rate from which it holds, an intercept and a slope.
ANDREEV_KINGKADE = {
    "male": [[0, 0.14929, -1.99545], [0.02300, 0.02832, 3.26021], [0.08307, 0.29915, 0]],
    "female": [[0, 0.14903, -2.05527], [0.01724, 0.04667, 3.88089], [0.06891, 0.31411, 0]],
}
# For a first group of 0-4, 0-9 or 0-14: its width, and the intercept and slope of ax on the square
# root of its death rate. They are our fits to the bundled UN tables, which a test repeats.
WIDE_FIRST_GROUP = np.array([[5, 0.44, 2.72], [10, 1.10, 3.05], [15, 1.92, 1.95]])

# The curve that closes a table was chosen on the UN's and the HMD's tables, cut short. Its slope
# is mostly that which reaches a force of 0.6 at age 105, and in part the table's own.
ANCHOR_AGE, ANCHOR_RATE, OWN_SLOPE, SLOPES = 105, 0.6, 1 / 3, (0.03, 0.2)
YOUNGEST_OPEN_AGE = 80  # from 75, the curve misses e(0) by half a year in one table of twenty
YOUNGEST_OPEN_RATE = 75  # from 70, 1 / mx does so in a quarter of the HMD tables that fit the curve
MOST_GAP = 0.5  # years of e(0) between an open group's rate and the curve
MOST_EXCESS = 1.4  # from age 80, no UN table has that gap and so many times the curve's years left
# Rates at 75 to 95, over the infant rate (up to 0.03) to the power 0.6: a tenth below any UN table.
LOWEST_OLD_RATES = {75: 0.21, 80: 0.44, 85: 0.73, 90: 1.04, 95: 1.45}
HIGHEST_YOUNG_RATE = 0.25  # the UN's highest at ages 10-14, in any five years since 1950, is 0.053
FEW = 0.01  # a share of the cohort whose remaining years hardly affect life expectancy
FEWEST_GROUPS = 7  # a table with fewer is taken for a model, and not held to human mortality


@dataclass(frozen=True, repr=False, eq=False)
class LifeTable(Result):
    r"""A life table with a radix of 1, built by one of the ``from_`` methods.

    Ages are lower bounds in years, from any age and of any widths; the last group is open. In a
    closed group of width :math:`n`,

    .. math:: q = \frac{n m}{1 + (n - a) m}, \qquad L = n\,l - (n - a)\,d, \qquad m = d / L.

    ``ax``, the years lived in a group by those who die in it, is an array, a number or a rule:

    ``"greville"``, the default
        Coale and Demeny's values at ages 0 and 1–4, if mortality falls after infancy, or our fit
        to the UN's tables in a first group of 5 to 15 years. Elsewhere deaths vary as
        :math:`e^{(k - m)t}`, with :math:`k` the slope of :math:`\ln m` between the neighbouring
        groups. To first order this is Greville's :math:`n/2 - n^2 (m - k)/12`.
    ``"andreev-kingkade"``
        The same, but with the value at age 0 that the Human Mortality Database uses.
    ``"constant"``, ``"midpoint"``
        A constant force of mortality within each group, or half its width.

    Where :math:`n m` reaches 2, every rule gives way to a constant force, so :math:`q \le 1`.

    Parameters
    ----------
    ages
        The groups' lower bounds, in years.
    mx, qx, ax
        Deaths per person-year, the probability of dying within the group, and the years lived in it
        by those who do. Each column is an array by age, or by age and population.
    lx, dx
        The shares of the cohort who reach the group, and who die in it.
    Lx, Tx, ex
        The years lived in the group and from its start onwards, per member of the cohort; and the
        years left to those who reach it.
    populations
        The labels of the columns, or ``None`` for one table.
    notes
        What ``by_age`` assumed in ending the rates.

    Examples
    --------
    >>> table = LifeTable.from_rates([0, 5, 10], [0, 0.02, 0.1], ax="constant")
    >>> round(table.expectancy(0), 6)
    18.806503
    """

    ages: Floats
    mx: Floats
    qx: Floats
    ax: Floats
    lx: Floats
    dx: Floats
    Lx: Floats
    Tx: Floats
    ex: Floats
    populations: pd.Index | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def from_rates(
        cls,
        ages: ArrayLike,
        mx: ArrayLike,
        ax: ArrayLike | str | None = None,
        sex: str | None = None,
        open_expectancy: ArrayLike | None = None,
    ) -> "LifeTable":
        """Build a table from death rates. The open group lives ``1 / mx`` years.

        That is too long if the last group is really closed, or its people are unusually young. So
        ``open_expectancy`` is asked for if the group starts before 75, or if the rates before it
        imply an e(0) that differs by half a year. From age 80, ``1 / mx`` must also be 40% longer
        than they imply.

        Parameters
        ----------
        ages
            The groups' lower bounds in years, or labels such as ``"5-9"`` and ``"85+"``.
        mx
            Deaths per person-year: a row for each age and, for many tables, a column for each.
        ax
            In years: one number, one for each age, or the name of a rule (see ``LifeTable``).
        sex
            ``"female"`` or ``"male"``, for the rules in childhood. By default, their mean.
        open_expectancy
            The years left at the start of the open group: a number, or one for each population.

        Returns
        -------
        LifeTable
            The table, on a radix of 1.
        """
        given = _read("the death rate", ages, mx)
        rates, widths = given.values, np.diff(given.ages)[:, None]
        stated = _read_expectancy(open_expectancy, given)
        rates[-1] = np.where(np.isnan(stated), rates[-1], 1 / stated)
        reason = "nobody in the open group would ever die; pool it with younger ages"
        given.refuse(given.last & (rates[-1] == 0), reason)
        rising = given.ages[-1] >= 95 and (np.diff(rates[-3:], axis=0) > 0).all()  # as no dx is
        if _human(given) and np.allclose(rates.sum(axis=0), 1, 1e-4) and not rising:
            raise InputError("the death rates sum to 1; are these the deaths dx, not the rates mx?")
        doubts.about_death_rates(given)
        if ax is None or isinstance(ax, str):
            years = _years_lived(ax or "greville", given.ages, rates[:-1], sex)
        else:
            years = _read_ax(ax, ages, given)[:-1]
            high = years * rates[:-1] > 1  # more would die than are alive
            if given.doubt(high, "too high for the given ax; a constant force is used there"):
                years = np.where(high, widths * mean_fraction(rates[:-1] * widths), years)
        qx = np.ones_like(rates)
        np.multiply(widths, rates[:-1], out=qx[:-1])
        qx[:-1] /= (widths - years) * rates[:-1] + 1
        np.minimum(qx, 1, out=qx)  # rounding alone can pass 1
        _check_open_rate(given, qx, np.isnan(stated))
        assumed = getattr(mx, "attrs", {}).get("assumed")
        return _complete(given, rates, qx, years, (assumed,) if assumed else ())

    @classmethod
    def from_probabilities(
        cls,
        ages: ArrayLike,
        qx: ArrayLike,
        ax: ArrayLike | str | None = None,
        sex: str | None = None,
        open_expectancy: ArrayLike | None = None,
    ) -> "LifeTable":
        """Build a table from probabilities of dying. The last, in the open group, must be 1.

        Probabilities do not say how long the open group lives. That is ``open_expectancy``, or
        the last entry of an ``ax`` array. From age 80 it may be left out, and a logistic curve
        then continues the death rates of the last ten years of age. On real tables cut at 80, that
        gives e(0) within 0.4 years in 19 cases of 20; cut at 85, within 0.2.

        Parameters
        ----------
        ages, ax, sex, open_expectancy
            As for ``from_rates``.
        qx
            The probability of dying within each whole group, by age or by age and population.

        Returns
        -------
        LifeTable
            The table, on a radix of 1.
        """
        given = _read("the probability of dying", ages, qx)
        given.refuse(given.values > 1, "a probability cannot pass 1; is it given per 1,000?")
        given.refuse(
            given.last & (given.values != 1),
            "the last group is open, so its probability is 1. Add the next age with a 1 or, if "
            "these are rates, use from_rates",
        )
        return _from_qx(given, ages, ax, sex, open_expectancy)

    @classmethod
    def from_survivors(
        cls,
        ages: ArrayLike,
        lx: ArrayLike,
        ax: ArrayLike | str | None = None,
        sex: str | None = None,
        open_expectancy: ArrayLike | None = None,
    ) -> "LifeTable":
        """Build a table from survivors on any radix. It is closed as for ``from_probabilities``.

        Parameters
        ----------
        ages, ax, sex, open_expectancy
            As for ``from_rates``.
        lx
            The number alive at the start of each group, by age or by age and population.

        Returns
        -------
        LifeTable
            The table, on a radix of 1.
        """
        given = _read("the number of survivors", ages, lx)
        alive = given.values
        given.refuse(alive[:1] == 0, "the table must start with somebody alive")
        given.refuse(np.diff(alive, axis=0, prepend=np.inf) > 0, "survivors cannot increase")
        qx = np.ones_like(alive)
        qx[:-1] = ratio(alive[:-1] - alive[1:], alive[:-1], otherwise=1.0)
        if _human(given) and list(given.ages[:2]) == [0, 1]:
            # Where the UN's rate at 10-14 passes 0.008, its infant rate is 3.5 times as high.
            least = (qx[:-1] / np.diff(given.ages)[:, None]).min(axis=0)
            odd = (least > 0.008) & (qx[0] < 2 * least) & (qx[-2] > 10 * least)
            given.refuse(odd[None], "children die as fast as infants; is this lx, not Tx or ex?")
        dying = replace(given, name="the probability of dying", values=qx)
        return _from_qx(dying, ages, ax, sex, open_expectancy)

    def expectancy(self, age: float | str | None = None) -> float | pd.Series:
        """Return the years left at one of the table's ages, by default the first.

        Parameters
        ----------
        age
            A group's lower bound in years, or its label.

        Returns
        -------
        float or pandas.Series
            The life expectancy in years: a Series by population if there are many.
        """
        if np.ndim(age):  # type: ignore[arg-type]
            raise InputError("expectancy takes one age; the column ex has them all")
        row = self.ages == (self.ages[0] if age is None else check_ages([age]))
        if not row.any():
            raise InputError(f"no group starts at age {age}; the table's ages are {self.ages}")
        return by_population(self.ex[row].ravel(), self.populations, "ex")

    def to_frame(self) -> pd.DataFrame:
        """Return the columns by age, one population under another if there are many.

        Returns
        -------
        pandas.DataFrame
            The columns ``mx qx ax lx dx Lx Tx ex``, indexed by age, or by population and age.
        """
        return stacked({name: getattr(self, name) for name in LABELS}, self.ages, self.populations)

    def _notes(self) -> tuple[str, ...]:
        return self.notes

    def _labels(self) -> dict[str, str]:
        return LABELS


def _read(name: str, ages: ArrayLike, data: ArrayLike) -> Columns:
    given = inputs.read_columns(name, ages, data)
    given.require_non_negative()
    doubts.about_ages(ages, "the table")
    advice = "add the older ages, or label it as open and give its years left as open_expectancy"
    doubts.about_labels(ages, "the table", advice)
    return given


def _read_ax(ax: Any, ages: ArrayLike, like: Columns) -> Floats:
    """Check the caller's ax. One column serves every population, and one number every age."""
    if np.isscalar(ax):
        ax, ages = [ax] * (len(like.ages) - 1) + [np.nan], like.ages
    given, widths = inputs.read_columns("ax", ages, ax), np.diff(like.ages)[:, None]
    values, closed = given.values, given.values[:-1]
    given.refuse(~((closed >= 0) & (closed <= widths)), "it must be years within the group's width")
    wide = (widths >= 4) & (like.ages[:-1, None] > 0) & _human(like)
    fractions = wide & ((closed <= 1) | ~wide).all(axis=0)
    given.refuse(fractions, "ax is in years; if these are fractions, multiply them by the widths")
    if isinstance(ax, pd.DataFrame) and like.populations is not None:
        values = values[:, inputs.positions("ax", ax.columns, like.populations)]
    if values.shape[1] not in (1, like.values.shape[1]):
        raise InputError("ax needs one column, or one for each population")
    return np.broadcast_to(values, like.values.shape)


def _read_expectancy(expectancy: Any, like: Columns) -> Floats:
    """Check the caller's years left in the open group. They are NaN where not given."""
    expectancy, who, age = inputs.as_pandas(expectancy), like.populations, like.ages[-1]
    years = inputs.floats(expectancy, "open_expectancy")
    if isinstance(expectancy, pd.Series) and who is not None:
        years = years[inputs.positions("open_expectancy", expectancy.index, who)]
    if years.shape not in ((), (1,), like.values.shape[1:]):
        raise InputError("open_expectancy must be one number, or one for each population")
    # The limits catch the group's death rate, and its mean age at death.
    least, most = (0.5, age) if 60 <= age < 95 and _human(like) else (0, np.inf)
    name = f"open_expectancy, the years left at age {age:g},"
    inputs.numbers(years[~np.isnan(years)], name, least, most, "()")
    return np.broadcast_to(years, like.values.shape[1])


def _human(given: Columns) -> bool:
    return len(given.ages) >= FEWEST_GROUPS


def _level(rates: Floats) -> Any:
    """Mark the populations that have one rate at every age, as only a model does."""
    return np.isclose(rates, rates[:1], rtol=1e-3, atol=0).all(axis=0)


def _from_qx(given: Columns, ages: ArrayLike, ax: Any, sex: str | None, stated: Any) -> LifeTable:
    qx, widths = given.values[:-1], np.diff(given.ages)[:, None]
    if ax is None or isinstance(ax, str):
        # The rules are stated in rates, so iterate from a constant force.
        rates = -np.log1p(-np.where(qx == 1, 0, qx)) / widths
        for _ in range(5):
            years = _years_lived(ax or "greville", given.ages, rates, sex)
            years = np.where((qx == 1) | (ax == "midpoint"), widths / 2, years)
            rates = qx / (widths - (widths - years) * qx)
    else:
        years, (last,) = np.split(_read_ax(ax, ages, given), [-1])
        given.refuse((qx == 1) & (years == 0), "with an ax of 0 the rate is infinite")
        rates = qx / (widths - (widths - years) * qx)
        stated = last if stated is None else stated
    left = _read_expectancy(stated, given)
    if (unknown := np.isnan(left)).any():
        constant = isinstance(ax, str) and ax == "constant" and not _human(given)
        left = np.where(unknown, _guess_years_left(given, rates, constant), left)
    if np.isnan(left).any():
        raise InputError(
            f"the years left in the open group, from age {given.ages[-1]:g}, cannot be told from "
            "the rates before it; give them as open_expectancy, or add older ages"
        )
    table = _complete(given, np.vstack([rates, 1 / left]), given.values, years)
    _refuse_rates(given, rates)
    return table


def _guess_years_left(given: Columns, rates: Floats, constant: bool) -> Any:
    """Continue a model's last rate, or a curve where that is safe. Elsewhere return NaN."""
    ages = given.ages
    if len(ages) == 1:
        return np.nan
    left = _years_left(ages, rates)
    safe = (ages[-1] >= YOUNGEST_OPEN_AGE) & (ages[-1] - ages[-2] <= 10) & (left < OLDEST)
    safe |= np.prod(1 - given.values[:-1], axis=0) < FEW
    left[~safe | ~rates.any(axis=0)] = np.nan
    continues = (_level(rates) | constant) & (rates[-1] > 0)
    left[continues] = 1 / rates[-1, continues]
    return left


def _refuse_rates(given: Columns, rates: Floats) -> None:
    """Refuse rates given as five-year probabilities, which makes all but the infants' too low."""
    if not _human(given):
        return
    infant = np.minimum(rates[0], 0.03) if list(given.ages[:2]) == [0, 1] else 0
    ages, wide = given.ages[:-1, None], np.diff(given.ages)[:, None] == 5
    lowest = np.array([[LOWEST_OLD_RATES.get(age, 0)] for age in given.ages[:-1]])
    low = rates < lowest * infant**0.6
    low |= (ages == 95) & (rates < 0.07)  # whatever the infant rate; the UN's least is 0.09
    reason = "that is too low for five years of age; if these are rates, use from_rates"
    given.refuse(low & wide & ~_level(rates), reason)


def _years_left(ages: Floats, rates: Floats) -> Floats:
    """Return the open group's expectancy on a logistic curve that continues the closed rates."""
    # Average the last five years of age, and the five before them.
    recent = max(np.searchsorted(ages, ages[-1] - 5, side="right") - 1, 0)
    earlier = max(np.searchsorted(ages, ages[recent] - 5, side="right") - 1, 0)
    spans = (earlier, max(recent, 1)), (recent, len(rates))
    low, high = (np.average(rates[i:j], axis=0, weights=np.diff(ages)[i:j]) for i, j in spans)
    before, last = logit(np.clip([low, high], 1e-9, 1 - 1e-9))
    middle = (ages[recent] + ages[-1]) / 2
    own = np.clip((last - before) / ((ages[-1] - ages[earlier]) / 2), *SLOPES)
    anchored = np.clip((logit(ANCHOR_RATE) - last) / max(ANCHOR_AGE - middle, 5), *SLOPES)
    slope = OWN_SLOPE * own + (1 - OWN_SLOPE) * anchored
    start = expit(last + slope * (ages[-1] - middle))
    # On this curve 1 - μ falls as exp(-slope × H), and e = ∫ exp(-H) / μ dH.
    hazards, weights = np.polynomial.laguerre.laggauss(40)
    return weights @ (1 / (1 - (1 - start) * np.exp(-np.outer(hazards, slope))))


def _check_open_rate(given: Columns, qx: Floats, unstated: Any) -> None:
    """Refuse an open rate that would put life expectancy far from what the other rates imply."""
    ages, rates = given.ages, given.values
    if ages[-1] >= doubts.FULL_LIFE or len(ages) == 1:
        return
    odd = 1 / rates[-1] > OLDEST
    if _human(given):
        left = _years_left(ages, rates[:-1])
        gap = np.prod(1 - qx[:-1], axis=0) * (1 / rates[-1] - left)
        odd = (abs(gap) > MOST_GAP) | (ages[-1] < YOUNGEST_OPEN_RATE)
        if ages[-1] >= YOUNGEST_OPEN_AGE:
            odd &= 1 / rates[-1] > MOST_EXCESS * left
    if odd.any():
        given.refuse(
            given.last & odd & unstated & ~_level(rates),
            "the ages before it do not bear out 1 / rate as the open group's years left. Add "
            "older groups, or give those years as open_expectancy",
        )


def _years_lived(rule: str, ages: Floats, rates: Floats, sex: str | None) -> Floats:
    """Return ``ax`` for the closed groups. No rule lets a probability pass 1."""
    inputs.require_choice(rule, "ax, unless it is numbers,", RULES)
    sexes, widths = _sexes(sex), np.diff(ages)[:, None]
    tilt = rates * widths
    gentle = tilt < STEEP
    if rule == "midpoint":
        tilt[gentle] = 0
    if rule in ("constant", "midpoint"):
        return widths * mean_fraction(tilt)
    children = 0 if list(ages[:2]) != [0, 1] else 2 if list(ages[2:3]) == [5] else 1
    first = max(children, 1) if ages[0] == 0 else 0  # the fall from infancy is no guide to slopes
    if len(rates) > first + 1:
        rise = _rises(ages[first:], rates[first:])
        rise[~gentle[first:]] = 0
        tilt[first:] -= rise
    ax = mean_fraction(tilt)
    ax *= widths
    # A model curve may have no excess of deaths in infancy, and then needs no rule for it.
    infancy = rates[0] > 1.001 * rates[1] if len(rates) > 1 else True
    coefficients = np.mean([COALE_DEMENY[name] for name in sexes], axis=0)
    for row, (intercept, slope, limit) in enumerate(coefficients[:children]):
        value = np.where(rates[0] < COALE_DEMENY_LIMIT, intercept + slope * rates[0], limit)
        ax[row] = np.where(gentle[row] & infancy, value, ax[row])
    if len(rates) > 1 and ages[0] == 0 and 5 <= ages[1] <= 15:
        known, *line = WIDE_FIRST_GROUP.T
        intercept, slope = (np.interp(ages[1], known, values) for values in line)
        value = np.minimum(intercept + slope * np.sqrt(rates[0]), ax[0])
        ax[0] = np.where(gentle[0] & infancy, value, ax[0])
    if rule == "andreev-kingkade":
        if not children:
            raise InputError("ax='andreev-kingkade' is a rule for age 0, so ages must start 0, 1")
        value = np.mean([_andreev_kingkade(rates[0], name) for name in sexes], axis=0)
        ax[0] = np.where(gentle[0], value, ax[0])
    return ax


def _sexes(sex: str | None) -> list[str]:
    """Return the sexes whose rules are averaged: one, or both."""
    name = "total" if sex is None else str(sex).strip().lower()
    sexes = [x for x in COALE_DEMENY if name in (x, f"{x}s", x[0], "total", "both")]
    if not sexes:
        raise InputError(f"sex must be 'female', 'male', 'total' or None, not {sex!r}")
    return sexes


def _andreev_kingkade(infant_rate: Floats, sex: str) -> Floats:
    starts, intercepts, slopes = np.transpose(ANDREEV_KINGKADE[sex])
    piece = np.searchsorted(starts, infant_rate, side="right") - 1
    return intercepts[piece] + slopes[piece] * infant_rate


def _rises(ages: Floats, rates: Floats) -> Floats:
    """Return the log rate's rise in each group, judged by its neighbours; 0 beside a zero rate."""
    with np.errstate(all="ignore"):
        rises = np.empty_like(rates)
        np.divide(rates[2:], rates[:-2], out=rises[1:-1])
        rises[0], rises[-1] = rates[1] / rates[0], rates[-1] / rates[-2]
        np.log(rises, out=rises)
    rises[~np.isfinite(rises)] = 0
    middles = np.pad((ages[:-1] + ages[1:]) / 2, 1, "edge")
    rises *= (np.diff(ages) / (middles[2:] - middles[:-2]))[:, None]
    return rises.clip(-1, 1, out=rises)  # noisy rates must not tilt a group by more than e times


def _complete(given: Columns, mx: Floats, qx: Floats, years: Floats, notes: Any = ()) -> LifeTable:
    """Fill in the other columns. Working back from the top keeps ex defined where lx is 0."""
    young = mx[(given.ages >= 5) & (given.ages < 40)]
    if _human(given) and len(young) > 2 and (odd := young.min(axis=0) > HIGHEST_YOUNG_RATE).any():
        reason = "no population loses so many of its young; is this another column, as px or ax?"
        given.refuse((given.ages[:, None] >= 5) & odd & ~_level(mx[:-1]), reason)
    ax, px = np.vstack([years, 1 / mx[-1:]]), 1 - qx
    lx, ex, Lx = np.empty_like(qx), np.empty_like(qx), ax * qx
    lx[0], ex[-1] = 1, Lx[-1]
    for row, width in enumerate(np.diff(given.ages)):
        lx[row + 1] = lx[row] * px[row]
        Lx[row] += width * px[row]  # so far, for each person who starts the group
    for row in reversed(range(len(qx) - 1)):
        ex[row] = Lx[row] + px[row] * ex[row + 1]
    Lx *= lx
    columns = [mx, qx, ax, lx, lx * qx, Lx, lx * ex, ex]
    if given.populations is None:
        columns = [column[:, 0] for column in columns]
    for array in (given.ages, *columns):
        array.flags.writeable = False
    named = dict(zip(LABELS, columns, strict=True))
    return LifeTable(given.ages, **named, populations=given.populations, notes=notes)
