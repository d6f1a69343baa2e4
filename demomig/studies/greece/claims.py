"""The tests of the paper's claims. The audit page gives the reasons for each limit.

The paper's coding of age is an error, so no run keeps it.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy
from scipy.special import expit, pdtr, xlogy

from demomig import recorded
from demomig.agefit import AgeFit, fit_ages
from demomig.ages import Floats
from demomig.errors import ConvergenceError
from demomig.goodness import misplaced
from demomig.studies import Kind, Run, Tested
from demomig.studies.greece import inputs, procedure
from demomig.studies.greece.inputs import LAWS, TABLES, WIDTH, numbers, observed, printed_column

GOOD = 10.0  # per cent of error: our reading of "good agreement", which the paper does not define
SAME = 1.2  # our reading of "about the same": the paper's own three σ have a ratio of 1.16
LEVEL = 0.05  # the customary level of a test
TOO_SMALL = "3.4"  # with 69 men, chance alone would misplace more than GOOD
YOUNG = numbers()["children"].value  # the tenth who follow the exponential
DOMINANT = 20  # the author's strongest case: log T₁ has the variance of this many factors
EUROSTAT, RATES = "greece_eurostat", "greece_rates"  # stored tables
_UNTESTED = {
    "first_stay": "The tables do not record stays, so this cannot be tested, as Tziafetas says.",
    "silcock": "The paper has no data on jobs, and does not fit Silcock's model. That model could "
    "not fit these ages, because its density only falls with age.",
    "propensity": "The paper leaves this to further study. Its tables hold nobody who stayed.",
}


def run_claims() -> Iterator[Tested]:
    """Test each of the paper's claims, the main one first."""
    yield from (_agreement(), *_marital_groups(), _young(), _stays())
    for id, note in _UNTESTED.items():
        yield Tested(id, [], note)


def refit(table: str, law: str, population: pd.Series | None = None) -> AgeFit:
    """Fit a table's age intervals, with an exponential of any size where the paper has one."""
    model = f"exponential+{law}" if TABLES[table].mixed else law
    return fit_ages(observed(table), model, population)


def _agreement() -> Tested:
    runs = []
    for table, about in TABLES.items():
        free = 100 * min(refit(table, law).misplaced for law in LAWS)
        if about.mixed:
            columns = [mixture(table, law, YOUNG).sum(axis=0) for law in LAWS]
            held = 100 * min(misplaced(observed(table).to_numpy(), men) for men in columns)
            runs += [
                Run(f"Table {table}", held, held <= GOOD, "own", about.title),
                Run(f"Table {table}, young estimated", free, free <= GOOD, "stress", about.title),
            ]
        else:
            holds = None if table == TOO_SMALL else free <= GOOD
            runs.append(Run(f"Table {table}", free, holds, "own", about.title))
    better = recorded.table(EUROSTAT)[list(LAWS)].min(axis=1)
    for label, percents in (("Greece, 2008–15", better["EL"]), ("Europe, 2015", better.drop("EL"))):
        low, median, high = np.percentile(percents, [0, 50, 100])
        data = f"Eurostat's male emigrants: the median and range of {len(percents)} tables"
        limits, holds = (low, high), median <= GOOD
        runs.append(Run(label, median, holds, "elsewhere", data, limits, recorded=EUROSTAT))
    counts, fitted = observed("2.1"), printed_column("2.1", "lognormal")
    shift = np.average(counts.index, weights=fitted) - np.average(counts.index, weights=counts)
    return Tested(
        "agreement",
        runs,
        f"The arithmetic mostly reproduces, but the coding of age makes the curves {shift:.1f} "
        f"years too old. Refitted, they still put {runs[0].value:.0f}% of the largest table's men "
        "in the wrong age group.",
        best=runs[0].label,
        reason="Table 2.1 is by far the largest, and a fit to its age intervals needs no point to "
        "stand for a group.",
        turns_on="Which table is fitted.",
    )


def _log_ages(table: str, origin: int) -> tuple[float, float]:
    """Return the adults' geometric mean age, and the σ of log time since an origin."""
    men = inputs.adults(table).loc[origin:]
    years = men.index.to_numpy() + WIDTH / 2 - origin
    m, sigma = procedure.lognormal_estimates(years, men.to_numpy())
    return origin + float(np.exp(m)), sigma


def _marital_groups() -> Iterator[Tested]:
    """Compare single, married and divorced men. The claims are about temporary emigrants."""
    cases: dict[str, tuple[Kind, int, tuple[int, ...]]] = {
        "the paper's origins": ("own", 2, (0, 10, 10)),
        "all from age 10": ("variant", 2, (10, 10, 10)),
        "all from birth": ("variant", 2, (0, 0, 0)),
        "permanent, the paper's origins": ("elsewhere", 3, (0, 10, 10)),
        "permanent, all from birth": ("elsewhere", 3, (0, 0, 0)),
    }
    spreads, means, found = [], [], {}
    for label, (kind, section, origins) in cases.items():
        groups = [_log_ages(f"{section}.{i}", origin) for i, origin in enumerate(origins, start=2)]
        ages, sigmas = found[label] = np.transpose(groups)
        ratio, gap = sigmas.max() / sigmas.min(), ages.max() - ages.min()
        data = f"tables {section}.2 to {section}.4, at midpoints"
        spreads.append(Run(label, ratio, ratio <= SAME, kind, data))
        means.append(Run(label, gap, gap > WIDTH, kind, data))
    best, reason = "all from birth", "The paper defines its variable as age, which runs from birth."
    (single, married, divorced), sigmas = found[best]
    own = found["the paper's origins"][1]
    yield Tested(
        "common_sigma",
        spreads,
        "With age counted from birth, single, married and divorced men have a similar spread of "
        f"log age, {sigmas.min():.2f} to {sigmas.max():.2f}. Tziafetas counts from age 10 for the "
        f"married and divorced, which gives {own.min():.2f} to {own.max():.2f}.",
        best=best,
        reason=reason,
        turns_on="The age from which time is counted.",
    )
    yield Tested(
        "means",
        means,
        f"Married temporary emigrants are typically {married - single:.0f} years older than single "
        f"ones, but only {married - divorced:.1f} years older than divorced ones.",
        best=best,
        reason=reason,
        turns_on="The age from which time is counted, though by less than a year.",
    )


def mixture(
    table: str,
    law: str,
    young: float | None = None,
    start: int = 0,
    population: Floats | None = None,
) -> Floats:
    """Fit the young and the adults to the age intervals, and return their men as two rows.

    Unlike ``fit_ages``, this can hold the number of ``young``, or ``start`` the adults' curve late.
    """
    counts = observed(table).to_numpy()
    edges = np.arange(len(counts) + 1.0)  # in classes; a rate's open group is one class wide
    if population is None:
        edges[-1], population = np.inf, np.ones(len(counts))
    since_start = np.maximum(edges - start / WIDTH, 0)

    def men(point: Floats) -> Floats:
        rate, first, second = np.exp(point[:3])
        share = expit(point[3]) if young is None else young / counts.sum()
        children = share * procedure.distribution("exponential", edges, rate)
        grown = (1 - share) * procedure.distribution(law, since_start, first, second)
        parts = np.diff([children, grown]) * population
        return counts.sum() * parts / parts.sum()

    def loss(point: Floats) -> float:
        return -xlogy(counts / counts.sum(), men(point).sum(axis=0)).sum()

    ids = ["lambda1", *(f"{table}/{name}" for name in LAWS[law])]
    best = scipy.optimize.minimize(
        loss, [*np.log([numbers()[id].value for id in ids]), -2.0], tol=1e-6
    )
    if not best.success:
        raise ConvergenceError(f"the {law} mixture of table {table} did not converge")
    return men(best.x)


def boys_error(parts: Floats) -> float:
    """Return a mixture's errors in the three groups under 15, in per cent of the boys."""
    boys = observed("3.1").to_numpy()[:3]  # table 3.2 has the same
    return float(100 * abs(parts.sum(axis=0)[:3] - boys).sum() / boys.sum())


def _at_midpoints(table: str) -> Floats:
    t, f = procedure.sample(table)
    grown = procedure.fitted_column(table, "lognormal", *procedure.lognormal_estimates(t - 0.5, f))
    return np.array([printed_column(table, "exponential"), grown])


def _young() -> Tested:
    def judged(error: float, young_from_50: float) -> bool | None:
        """The young are single, so an exponential may not hold more old men than table 3.2 does."""
        if pdtr(observed("3.2").loc[50:].sum(), young_from_50) < LEVEL:
            return None
        return error <= GOOD

    fits: list[tuple[str, Kind, Floats]] = [
        ("3.1 lognormal", "own", mixture("3.1", "lognormal", YOUNG)),
        ("3.1 gamma", "own", mixture("3.1", "gamma", YOUNG)),
        ("3.2 lognormal", "own", mixture("3.2", "lognormal", YOUNG)),
        ("3.2 gamma", "own", mixture("3.2", "gamma", YOUNG)),
        ("3.1 lognormal, at midpoints", "variant", _at_midpoints("3.1")),
        ("3.2 lognormal, at midpoints", "variant", _at_midpoints("3.2")),
        ("3.1 lognormal, adults from 10", "variant", mixture("3.1", "lognormal", YOUNG, start=10)),
        ("3.1 gamma, adults from 10", "variant", mixture("3.1", "gamma", YOUNG, start=10)),
        ("3.1 young estimated", "stress", mixture("3.1", "lognormal")),
        ("3.1 young estimated, adults from 10", "stress", mixture("3.1", "lognormal", start=10)),
    ]
    runs = []
    for label, kind, men in fits:
        error, old = boys_error(men), men[0, 50 // WIDTH :].sum()
        runs.append(Run(label, error, judged(error, old), kind, f"table {label[:3]}"))
    rates, data = recorded.table(RATES), "table 3.1, over Greece's population as reported to WHO"
    for fit, label in (("3.1", "3.1 as rates"), ("3.1 from 10", "3.1 as rates, adults from 10")):
        error, old = rates.loc[fit, ["boys_error", "young_from_50"]]
        runs.append(Run(label, error, judged(error, old), "stress", data, recorded=RATES))
    needed = rates["young"]["3.1 from 10"] / observed("3.1").sum()
    return Tested(
        "young",
        runs,
        "Tziafetas offers the tenth only as a simple assumption. With it, the refitted mixture "
        f"misses the counts of boys under 15 by {runs[0].value:.0f}%. The fits that match "
        f"them take {needed:.0%} to be young.",
        best=runs[0].label,
        reason="It is the paper's own mixture on all permanent emigrants, with the adults' curve "
        "that comes closer to the boys.",
        turns_on="The share who are young.",
    )


def _stays() -> Tested:
    """With j independent factors in (2.3), σ² is the variance of log T₁ plus j times a factor's."""

    def run(label: str, kind: Kind, of_variances: float) -> Run:
        ratio = np.sqrt(of_variances)
        return Run(label, ratio, ratio <= SAME, kind, "(2.3), with independent factors")

    # Three stays are four terms. A lognormal factor of mean one has a mean log of −variance / 2.
    variance = numbers()["sigma"].value ** 2
    between = np.var([2, 3, 4]) * (variance / 4 / 2) ** 2
    alike, dominant = (1 + 4) / (1 + 2), (DOMINANT + 4) / (DOMINANT + 2)
    runs = [
        run("2 to 4 stays, equal terms", "variant", alike),
        run("10 to 12 stays, equal terms", "variant", (1 + 12) / (1 + 10)),
        run("2 to 4 stays, first stay dominant", "stress", dominant),
        run("10 to 12 stays, first stay dominant", "stress", (DOMINANT + 12) / (DOMINANT + 10)),
        run("2 to 4 stays mixed, against 3", "variant", 1 + between / variance),
    ]
    return Tested(
        "stays",
        runs,
        "In our illustrations, mixing men with different numbers of stays adds little to σ, as "
        f"Tziafetas says. Going from two stays to four raises σ by {alike**0.5 - 1:.0%} if all "
        f"terms vary alike, but by {dominant**0.5 - 1:.0%} if the first stay dominates.",
        reason="The paper has no data on stays, so none of our illustrations is an estimate.",
        turns_on="The number of stays, and the variance of the first.",
    )
