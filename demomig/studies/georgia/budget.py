"""Our one estimate of the migration term, and how far each choice behind it moves it."""

import pandas as pd

from demomig import recorded
from demomig.decomposition import decompose_death_rate
from demomig.studies import _averages
from demomig.studies.georgia.inputs import END, OPEN_AGE, START, substitute
from demomig.studies.georgia.numbers import column

POPULATIONS = {"bundled": "UN, bundled", "UN 2024": "UN 2024", "WHO": "WHO"}
# The UN's latest counts and the death rates of the same revision, as it gives them by period.
BEST_POPULATION, BEST_RATES = "UN 2024", "stepped"
BEST_READING = "cohort, ends"  # it errs least in simulation.errors()
# The paper's crude rates are 5% and 13% below the UN's, so we try a tenth either way.
LEVELS = (0.9, 1.1)
# Duthé and others (2010) take Georgia's death rates from model life tables above this age.
OLD_AGE = 60
# Factors on the rates from that age. A fifth is more than the paper's crude rates suggest.
OLD_LEVELS = {"as given": 1.0, "10% lower": 0.9, "10% higher": 1.1, "20% lower": 0.8}
DEFENSIBLE = ("10% lower", "10% higher")
OPEN_AGES = (80, 90, 95)  # one group sooner, and as much later as the UN's counts allow


def estimates() -> pd.DataFrame:
    """Give Table 4.1 on every population, set of rates and reading at hand.

    The ``bundled`` population on the ``decennial`` rates is computed on the spot, and the rest is
    read from ``data/recorded/georgia.csv``.

    Returns
    -------
    DataFrame
        The columns of :func:`column`, per 1,000, by population, rates and reading.
    """
    found = _averages.readings(decompose_death_rate, *substitute(), START, END)
    live = {("bundled", "decennial", reading): column(x) for reading, x in found.items()}
    kept = recorded.table("georgia").xs((START, END), level=["start", "end"])
    return pd.concat([pd.DataFrame(live).T.rename_axis(kept.index.names), kept])


def choice(
    population: str = BEST_POPULATION,
    rates: str = BEST_RATES,
    open_age: int = OPEN_AGE,
    factor: float = 1.0,
) -> pd.Series:
    """Give Table 4.1 by cohort survival, for our best estimate or with one choice changed.

    Parameters
    ----------
    population
        A key of ``POPULATIONS``.
    rates
        ``"stepped"`` or ``"interpolated"`` from five-year periods, or ``"yearly"``.
    open_age
        The lower bound of the open age group, in years.
    factor
        What every death rate is multiplied by.

    Returns
    -------
    Series
        A row of ``data/recorded/georgia_choices.csv``, per 1,000. It also has the term by
        variable-r, with the open group open (``variable_r``) and taken as closed (``if_closed``).
    """
    return recorded.table("georgia_choices").loc[population, rates, open_age, factor]


def old_age(level: str = "as given", population: str = BEST_POPULATION) -> pd.Series:
    """Give the term by cohort survival, with the stepped death rates from age 60 moved.

    Parameters
    ----------
    level
        A key of ``OLD_LEVELS``. The best population also has ``"no effect"``, the level at which
        the term is zero, and ``"as printed"``, the level at which it is the paper's.
    population
        A key of ``POPULATIONS``.

    Returns
    -------
    Series
        A row of ``data/recorded/georgia_old_age.csv``. It has the ``factor`` on the rates and,
        per 1,000, the crude rates, the term, and its parts and the net loss on each side of 60.
    """
    return recorded.table("georgia_old_age").loc[population, level]


def if_the_old_died() -> pd.Series:
    """Count the men of 60 and over who seem to emigrate as deaths that went unrecorded.

    Their loss then adds to the crude death rate, which widens every young emigrant's gap from it.

    Returns
    -------
    Series
        The ``crude`` death rate (the mean of its two ends) and the ``migration`` term, per 1,000.
    """
    best = old_age()
    crude = (best["initial"] + best["final"]) / 2 + best["old_loss"]
    term = best["young_part"] + best["young_loss"] * best["old_loss"] / 1000
    return pd.Series({"crude": crude, "migration": term})


def error_budget() -> pd.DataFrame:
    """Change one choice behind the best estimate at a time.

    Returns
    -------
    DataFrame
        For each source of error, what was ``tried`` and the ``low`` and ``high`` terms that result,
        per 1,000 a year. Each span includes the best estimate. None is a confidence interval.
    """
    readings = recorded.table("georgia")["migration"].xs(
        (BEST_POPULATION, BEST_RATES), level=["population", "rates"]
    )
    tried = {
        "Population": (
            "the UN's 2022 revision, and the figures reported to WHO",
            [choice(population=name)["migration"] for name in POPULATIONS],
        ),
        "Old-age death rates": (
            f"rates from age {OLD_AGE} a tenth lower, and a tenth higher",
            [old_age(level)["migration"] for level in DEFENSIBLE],
        ),
        "Timing of the death rates": (
            "rates interpolated between periods, and scaled to each year's life expectancy",
            [choice(rates=name)["migration"] for name in ("interpolated", "yearly")],
        ),
        "Open age group": (
            f"an open group that starts at {OPEN_AGES[0]} to {OPEN_AGES[-1]}",
            [choice(open_age=age)["migration"] for age in OPEN_AGES],
        ),
        "Method": ("three forms of variable-r, and cohorts followed yearly", list(readings)),
    }
    best = choice()["migration"]
    rows = {
        source: {"tried": text, "low": min(best, *terms), "high": max(best, *terms)}
        for source, (text, terms) in tried.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("source")
