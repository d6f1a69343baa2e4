"""Net migrants a year, by age, step and population, from counts and death rates alone.

Nothing here knows the births, so the youngest are given the migration rate of those just older.
"""

from itertools import pairwise

import numpy as np

from demomig.ages import Floats, age_labels
from demomig.decomposition.averages import midpoint
from demomig.decomposition.panel import LONGEST_STEP, Panel, width
from demomig.decomposition.single_years import SingleYears
from demomig.numerics import ratio

SCHEMES = ("life-table", "adjacent", "central")
# Those born in a step take the migration rate of this many of the youngest cohorts, or of the whole
# first group if it is wider. Fewer are noisy, and older children move less than infants do.
YOUNGEST_COHORTS = 5
# Under a constant hazard m, a year of age holds sinh(m / 2) / (m / 2) times the density at its
# middle. The logarithm of that is m ** 2 / 24 to within 4%, up to the hazard at which we stop it.
CURVATURE, STEEPEST = 1 / 24, 2.0


def obstacle(panel: Panel) -> str:
    """Say why cohorts cannot be followed through these ages and dates, if they cannot."""
    ages, years, wide = panel.ages, panel.years, width(panel.ages)
    if np.diff(ages).max() > LONGEST_STEP:
        group = age_labels(ages)[np.diff(ages).argmax()]
        return f"the age group {group} is too wide to follow; none may pass {LONGEST_STEP} years"
    if years[-1] - years[0] < wide:
        return (
            f"{wide}-year age groups do not say how many people pass from one to the next between "
            f"{years[0]} and {years[-1]}; take at least {wide} years, or narrower groups"
        )
    if ages[0] > 0 and panel.lengths.max() > 1:
        return (
            f"the table lacks those under {ages[0]:g}, whose migration cannot be guessed; add "
            f"them, and choose ages {ages[0]:g} and over with denominator= (in decompose itself, "
            "the indicator must be 0 below that age too)"
        )
    if panel.lengths.max() >= ages[-1] - ages[0]:
        return f"in one step everyone reaches the open group, {ages[-1]:g}+; split it"
    return ""


def cohort(panel: Panel) -> Floats:
    """Follow each year's birth cohort from each count to the next."""
    single, start = SingleYears(panel.ages), panel.years[0]
    counts = _between(panel.counts, panel.years, panel.rate_years)
    people, rates = single.split(counts, panel.rates)
    people = people[:, np.isin(panel.rate_years, panel.years)]
    calendar = _between(rates, panel.rate_years, list(range(start, panel.years[-1] + 1)))
    lived = calendar[:, :-1] if panel.january else (calendar[:, :-1] + calendar[:, 1:]) / 2
    migrants = [
        _follow(single, people[:, k], people[:, k + 1], lived[:, first - start : last - start])
        for k, (first, last) in enumerate(pairwise(panel.years))
    ]
    return single.total(np.stack(migrants, axis=1))


def _between(values: Floats, known: list[int], wanted: list[int]) -> Floats:
    """Interpolate along the years, geometrically where both neighbours are positive."""
    if known == wanted:
        return values
    position = np.interp(wanted, known, range(len(known)))
    before, after = values[:, position.astype(int)], values[:, np.ceil(position).astype(int)]
    share = position[:, None] % 1
    geometric = before ** (1 - share) * after**share
    return np.where((before > 0) & (after > 0), geometric, before + share * (after - before))


def _follow(single: SingleYears, first: Floats, last: Floats, rates: Floats) -> Floats:
    """Return the migrants a year, by single age, that turn the first count into the last.

    Each cohort gains the same number in every year of the step, and they then die like everyone
    else. The cohorts that end in the open group share one total, in proportion to their size.
    """
    size, years = rates.shape[:2]
    behind, ahead = single.hazards(rates)
    path = np.minimum(np.arange(size)[:, None] + np.arange(years + 1), size - 1)  # of ages
    survivors = first
    kept = np.zeros_like(first)  # of one migrant a year, this many are still alive
    for year in range(years):
        hazard = ahead[path[:, year], year] + behind[path[:, year + 1], year]
        dying = -np.expm1(-hazard)
        survivors = survivors * (1 - dying)
        kept = kept * (1 - dying) + ratio(dying, hazard, otherwise=1.0)

    closed = size - 1 - years
    weights = np.where(first[closed:].any(axis=0), first[closed:], 1.0)  # equal, if all are empty
    surplus = last[-1] - survivors[closed:].sum(axis=0)
    pooled = weights * ratio(surplus, (weights * kept[closed:]).sum(axis=0))
    flow = np.concatenate([(last[years:-1] - survivors[:closed]) / kept[:closed], pooled])

    young = slice(0, min(max(YOUNGEST_COHORTS, single.starts[1]), closed))
    alive = (first[young] + last[years:][young]).sum(axis=0) / 2
    newborn_years = np.cumsum(last[:years][::-1], axis=0)[::-1] - last[:years] / 2  # at each age
    migrants = np.zeros_like(first)
    migrants[:years] = ratio(flow[young].sum(axis=0), alive) * newborn_years
    for year in range(years + 1):  # a cohort spends half a year at its first age and at its last
        moved = flow / 2 if year in (0, years) else flow
        migrants[year:-1] += moved[: size - 1 - year]
        migrants[-1] += moved[size - 1 - year :].sum(axis=0)
    return migrants / years


def variable_r(panel: Panel, scheme: str, rule: str) -> Floats:
    """Solve i = r + d ln N / da + mu half way between two dates."""
    ages, years = panel.ages, panel.lengths
    counts, growth = (x[:, 0] for x in midpoint(panel.counts, years, rule))
    lived = panel.rates.copy()
    if panel.january:  # the last calendar year lived is the one before the last count
        lived[:, 1] -= (lived[:, 1] - lived[:, 0]) / years[0]
    rates = midpoint(lived, years, rule)[0][:, 0]

    # The closed groups: r, mu and ln N, with N the people per year of age.
    widths = np.diff(ages)[:, None]
    centres = ages[:-1, None] + widths / 2
    r, mu, density = ratio(growth, counts)[:-1], rates[:-1], counts[:-1] / widths
    log_n = np.log(np.where(density > 0, density, np.nan))
    log_l, mean_ages, log_l_open = _stationary(SingleYears(ages), counts, rates)
    if scheme == "life-table":  # mu is -d ln l / da, so i = r + d ln (N / l) / da
        i = _plus_slope(r, log_n - log_l, mean_ages)
    elif scheme == "adjacent":
        i = _plus_slope(r + mu, log_n, centres)
    else:
        i = r + mu + np.gradient(log_n, centres[:, 0], axis=0)
    i = np.nan_to_num(i)  # beside an empty group the logarithm has no slope

    # The open group has no slope. Its migrants are its growth and deaths, less those who age into
    # it. To count those, carry N from the group before to the boundary: N / l changes at i - r.
    to_boundary = ages[-1] - mean_ages[-1]
    entering = density[-1] * np.exp(log_l_open - log_l[-1] + (i[-1] - r[-1]) * to_boundary)
    return np.vstack([i * counts[:-1], growth[-1] + rates[-1] * counts[-1] - entering])[:, None]


def _plus_slope(rates: Floats, logs: Floats, centres: Floats) -> Floats:
    """Add the slope of ``logs`` between each two groups. A group takes the mean of its sides."""
    between = (rates[:-1] + rates[1:]) / 2 + np.diff(logs, axis=0) / np.diff(centres, axis=0)
    padded = np.concatenate([between[:1], between, between[-1:]])
    return (padded[:-1] + padded[1:]) / 2


def _stationary(single: SingleYears, counts: Floats, rates: Floats) -> tuple[Floats, ...]:
    """Return each closed group's life-table log density and mean age, and ln l at the top."""
    hazard = single.split(counts, rates)[1]
    behind, ahead = single.hazards(hazard)
    met = np.cumsum(behind + ahead, axis=0) - ahead
    at_start = met[single.starts]
    alive = np.exp(at_start[single.group] - met)
    middles = single.ages[0] + np.arange(len(alive))[:, None] + 0.5
    density = np.log(single.mean(alive, np.ones_like(alive))) - at_start
    top = -(behind + ahead)[:-1].sum(axis=0) - CURVATURE * np.minimum(hazard[-2], STEEPEST) ** 2
    return density[:-1], single.mean(middles, alive)[:-1], top
