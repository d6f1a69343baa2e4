"""One decomposition for any population average, and the two that the papers use."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from demomig import inputs
from demomig.ages import Floats, read_ages
from demomig.decomposition import accuracy, averages, migration
from demomig.decomposition.panel import Indicator, Panel, build, read_indicator
from demomig.decomposition.result import Decomposition
from demomig.errors import InputError
from demomig.numerics import ratio
from demomig.result import by_population, stacked


class _Mean(NamedTuple):
    """An indicator to average over the people whom the denominator counts, and no others."""

    indicator: Indicator


def decompose(
    population: pd.DataFrame,
    rates: pd.DataFrame,
    start: int,
    end: int,
    method: str = "cohort",
    *,
    indicator: Indicator,
    denominator: Indicator | None = None,
    name: str = "average",
    timing: str = "mid-year",
    midpoint: str = "geometric",
    scheme: str = "life-table",
    open_mean_age: float | pd.Series | None = None,
) -> Decomposition:
    r"""Split the change in a population average, and find migration's part without counting it.

    For an indicator :math:`v`, age-specific growth rates :math:`r` and net migration rates
    :math:`i`, with :math:`c` the covariance over the population (Vaupel and Canudas-Romo, 2002),

    .. math:: \dot{\bar v} = \bar{\dot v} + c(v, r - i) + c(v, i).

    Net migration is whatever growth and deaths leave unexplained, so a census error or a change
    of territory counts as migration. Births are not an input, so those born between two counts
    are given the migration rate of the youngest cohorts that can be followed.

    Parameters
    ----------
    population
        Counts or exposures. Rows are ages, as whole lower bounds with the last group open.
        Columns are years, or a MultiIndex whose last level is the year and whose other levels
        name the population.
    rates
        Deaths per person a year, laid out like the population. Give every year that you have, for
        the others are interpolated. A rate that is missing where nobody lives is the next
        younger age's.
    start, end
        The first and last years.
    method
        ``"cohort"`` follows cohorts between counts that are an age group's width apart, or as near
        to that as the data allow, and at most 15 years. ``"variable-r"``, the papers', solves
        :math:`i = r + \partial \ln N / \partial a + \mu` half way between the two end years. It
        mixes cohorts unless the groups are as wide as the period.
    indicator
        The value at each age: a table like ``rates``, a Series by age, or a function of age. A
        smooth function is given the middle of each group. Bands of ages are read in completed
        years, so ``lambda age: age <= 14`` includes those aged 14, and must not split a group.
    denominator
        A weight :math:`w` in any of those forms, to decompose the ratio
        :math:`\sum v N / \sum w N`, such as the old per person of working age.
    name
        What to call the average when the result is shown.
    timing
        ``"mid-year"`` for mid-year counts, mean populations and exposures, or ``"1 January"``.
        It decides which calendar years' rates apply between two counts.
    midpoint
        ``"geometric"``, the papers' rule, or ``"arithmetic"``, Kitagawa's, which leaves no
        residual. A cell that is not positive at both dates always follows the arithmetic rule.
    scheme
        How ``"variable-r"`` differentiates in age. ``"life-table"`` differences the log ratio of
        the population to the life table's between adjacent groups, and errs least on the whole.
        ``"adjacent"`` and ``"central"`` difference the log population and add the death rate.
    open_mean_age
        The mean age of the open group, for a function of age: a number, or a Series labelled like
        the population's columns. By default it is estimated for each year from the group's size.
        It must be given if the group starts below 65, or holds over a quarter of the people.

    Returns
    -------
    Decomposition
        The parts of the change, in the indicator's units a year, in total, by age and by step.

    Examples
    --------
    Migration's part in the rise of the old-age dependency ratio, per 100 of working age a year:

    >>> from demomig.datasets import denmark
    >>> exposure = denmark("exposure", "male")
    >>> rates = denmark("deaths", "male") / exposure
    >>> old, working = lambda age: age >= 65, lambda age: 20 <= age <= 64
    >>> found = decompose(exposure, rates, 2004, 2009, indicator=old, denominator=working)
    >>> round(100 * found.change, 2), round(100 * found.migration, 2)
    (0.58, -0.06)
    """
    inputs.require_choice(method, "method", ("cohort", "variable-r"))
    inputs.require_choice(midpoint, "midpoint", averages.MIDPOINTS)
    inputs.require_choice(scheme, "scheme", migration.SCHEMES)
    if method == "cohort" and scheme != "life-table":
        raise InputError(f'the scheme {scheme!r} needs method="variable-r"')
    if is_mean := isinstance(indicator, _Mean):
        indicator = indicator.indicator
    panel = build(population, rates, start, end, timing, indicator, denominator)
    accuracy.refuse_leap(panel)
    accuracy.refuse_padding(panel)
    obstacle = migration.obstacle(panel)
    if not obstacle:  # even variable-r follows cohorts first, to size its own error
        migrants = migration.cohort(panel)
    elif method == "variable-r":
        panel = panel.ends()
        migrants = migration.variable_r(panel, scheme, midpoint)
    else:
        raise InputError(obstacle)
    accuracy.refuse_probabilities(panel, migrants)
    if not np.isinf(read_ages(population.index)[1]).any():  # no label says that a group is open
        accuracy.refuse_closed(panel, migrants)

    v = read_indicator(panel, "the indicator", indicator, open_mean_age)
    w = np.ones_like(v)
    if denominator is not None:
        w = read_indicator(panel, "the denominator", denominator, open_mean_age)
        if (w < 0).any() or not (w * panel.counts).sum(axis=0).all():
            raise InputError("the denominator must not be negative, or count nobody in a year")
        v = v * w if is_mean else v
    by_age_alone = not any(isinstance(x, pd.DataFrame) for x in (indicator, denominator))
    fields = _fields(panel, v, w, migrants, midpoint, by_age_alone, sized=not obstacle)
    if obstacle:
        fields["notes"] += (f"Migration's part has no margin, and may be far out: {obstacle}.",)
    elif method == "variable-r":
        followed, panel, v, w = fields, panel.ends(), v[:, [0, -1]], w[:, [0, -1]]
        migrants = migration.variable_r(panel, scheme, midpoint)
        fields = _fields(panel, v, w, migrants, midpoint, by_age_alone, sized=False)
        fields["margin"] = followed["margin"] + abs(fields["migration"] - followed["migration"])
    return Decomposition(name, method, panel.years[0], panel.years[-1], **fields)


def decompose_death_rate(
    population: pd.DataFrame,
    rates: pd.DataFrame,
    start: int,
    end: int,
    method: str = "cohort",
    **options: Any,
) -> Decomposition:
    r"""Find migration's part in the change of the crude death rate.

    .. math:: \dot{\bar\mu} = \bar{\dot\mu} + c(\mu, r - i) + c(\mu, i)

    Parameters
    ----------
    population, rates, start, end, method, **options
        As for ``decompose``. With counts on 1 January, a year's rates are averaged over them.
        A ``denominator`` chooses whose death rate it is.

    Returns
    -------
    Decomposition
        The parts of the change, in deaths per person a year.

    Examples
    --------
    >>> from demomig.datasets import denmark
    >>> exposure = denmark("exposure", "male")
    >>> result = decompose_death_rate(exposure, denmark("deaths", "male") / exposure, 2004, 2009)
    >>> round(1000 * result.direct, 2), round(1000 * result.composition, 2)
    (-0.22, 0.13)
    """
    options = {"name": "crude death rate", **options}
    return decompose(population, rates, start, end, method, indicator=_Mean(rates), **options)


def decompose_mean_age(
    population: pd.DataFrame,
    rates: pd.DataFrame,
    start: int,
    end: int,
    method: str = "cohort",
    **options: Any,
) -> Decomposition:
    r"""Find migration's part in the change of the mean age.

    .. math:: \dot{\bar a} = c(a, r - i) + c(a, i)

    Parameters
    ----------
    population, rates, start, end, method, **options
        As for ``decompose``. People stand at the middle of a closed age group. A
        ``denominator``, such as ``lambda age: age >= 15``, chooses whose mean age it is.

    Returns
    -------
    Decomposition
        The parts of the change, in years of age a year. The direct part is zero.

    Examples
    --------
    >>> from demomig.datasets import denmark
    >>> exposure = denmark("exposure", "male")
    >>> result = decompose_mean_age(exposure, denmark("deaths", "male") / exposure, 1990, 2010)
    >>> result.by_period(10)["migration"].round(3).tolist()
    [-0.032, -0.033]
    """
    options = {"name": "mean age", **options}
    age = _Mean(lambda age: age)
    return decompose(population, rates, start, end, method, indicator=age, **options)


def _fields(
    panel: Panel, v: Floats, w: Floats, migrants: Floats, rule: str, by_age_alone: bool, sized: bool
) -> dict[str, Any]:
    """Find the parts at each age in each step, and sum them in each direction."""
    step, who = averages.step(panel.counts, v, w, panel.lengths, rule), panel.populations
    direct, composition = step.direct, step.composition
    if by_age_alone:  # a value changes only as the open group ages, which is a change of structure
        direct, composition = np.zeros_like(direct), composition + direct
    term = step.leverage * migrants
    jumps, old = accuracy.jumps(panel, migrants), accuracy.old_movers(panel, migrants, term)
    cells = {
        "change": step.change,
        "direct": direct,
        "composition": composition,
        "without_migration": composition - term,
        "migration": term,
        "net_migrants": migrants,
        "suspect": np.where(jumps | old, term, 0.0),
    }
    weights = panel.lengths[:, 0] / panel.lengths.sum()
    by_age = {part: weights @ values for part, values in cells.items()}
    by_step = {part: values.sum(axis=0) for part, values in cells.items()}
    if sized:
        by_step["margin"] = accuracy.margin(panel, step, term)
    totals = {part: weights @ values for part, values in by_step.items()}
    people = weights @ step.people
    by_age["migration_rate"] = ratio(by_age["net_migrants"], people)
    by_step["migration_rate"] = ratio(by_step["net_migrants"], step.people.sum(axis=0))
    totals["migration_rate"] = ratio(totals["net_migrants"], people.sum(axis=0))
    totals["residual"] = totals["change"] - totals["direct"] - totals["composition"]
    totals["initial"], totals["final"] = averages.average(panel.counts, v, w)[[0, -1]]

    steps = stacked(by_step, np.array(panel.years[:-1]), who).rename_axis(index={"age": "start"})
    ends = pd.Index(np.resize(panel.years[1:], len(steps)), name="end")
    return {part: by_population(values, who, part) for part, values in totals.items()} | {
        "by_age": stacked(by_age, panel.ages, who),
        "by_step": steps.set_index(ends, append=True),
        "notes": _notes(panel, jumps, old.any(axis=0)),
    }


def _notes(panel: Panel, jumps: Any, old: Any) -> tuple[str, ...]:
    lengths = " or ".join(f"{length}-year" for length in np.unique(panel.lengths))
    notes = [f"The counts are compared in {lengths} steps."]
    if missing := panel.years[-1] - panel.years[0] + 1 - len(panel.rate_years):
        notes.append(f"The death rates of {missing} of the years are interpolated.")
    signs = {"Migration jumps": jumps, f"Those aged {accuracy.BANDS[-1]}+ seem to move fast": old}
    for sign, marked in signs.items():
        if starts := ", ".join(map(str, compress(panel.years, marked.any(axis=1)))):
            notes.append(f"{sign} in the steps from {starts}; the data may be the cause.")
    return tuple(notes)
