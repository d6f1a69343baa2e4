"""How far a migration term can be trusted: the method's own error, and signs of faulty data.

Arrays are by age, step and population.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from demomig.ages import Floats
from demomig.decomposition.averages import Step
from demomig.decomposition.panel import YOUNGEST_OPEN, Panel
from demomig.decomposition.single_years import EARLY_YEARS
from demomig.errors import InputError, warn
from demomig.numerics import ratio

# The margin's constants were set on the populations of closed.twins, and on Denmark's coarse
# tables beside its fine ones. The tests try them on Sweden, Australia and Bulgaria.
# A share of the deaths may pass for migration: (width / 100) ** 2 in any age group, and more
INFANTS_APART, INFANTS_MERGED = 0.05, 0.15  # in childhood, with and without a row for age 0,
LIFE_SPAN, OPEN_WIDTH = 100, 10
SWING = 0.025  # and in years whose death rates are interpolated.
TIMING = 0.02  # the share of the migrants' pull that is misplaced, for each year of a step
# In standard deviations of the indicator a year: in any step, and for each year of misfit.
SMOOTHING, UNEVEN = 0.0001, 0.0008

BANDS = (0, 15, 35, 50, 70)  # ages; the last band is the old, who seldom move
NEARBY = 2  # a step is compared with the median of itself and this many steps on each side
UNUSUAL = 0.003  # net migrants per person a year; at 70+, Sweden's register stays below 0.001

# No country has kept up a growth of 20% a year, and a small place may change fivefold in any step.
FASTEST_GROWTH, LEAST_LEAP = 0.2, 5
NO_CHANCE, POOLED = 30, 0.002  # a number of people, and a share, that is not zero in the next year
# Five-year probabilities taken for rates kill the old about four times too fast, and immigrants
# seem to replace them. The limits are per person a year; the second is above all ages' migration.
TOO_MANY_DIE, TOO_MANY_ARRIVE = 0.15, 0.1
LEAST_LOSS = 2e-5  # of all people a year; fewer who leave the last group move no average
METHODS_ERROR = 0.025  # the method itself can find the oldest ten-year group leaving this fast
FEWEST_OLD = 10  # the loss of a few very old people from a smaller group may be chance
# How many times as fast as the ages below it a last group must empty to be doubted, and refused.
# These, and its size, part the UN's and the HMD's tables from the same tables cut short.
DOUBTFUL, SURE, SIZE_POWER = 3, 5, 0.75


def margin(panel: Panel, step: Step, term: Floats) -> Floats:
    """Return the size of the cohort method's own error, by step and population."""
    ages, widths, years = panel.ages, np.diff(panel.ages), panel.lengths
    rates = (panel.counted_rates[:, :-1] + panel.counted_rates[:, 1:]) / 2
    pull = step.leverage * step.people * rates  # how far each age's deaths move the average

    infants = INFANTS_APART if widths[0] == 1 else INFANTS_MERGED
    children = infants * np.minimum(widths[0] / years, 1) * abs(pull[ages < EARLY_YEARS].sum(0))
    wide_groups = np.tensordot((np.append(widths, OPEN_WIDTH) / LIFE_SPAN) ** 2, abs(pull), axes=1)
    supplied = np.diff(np.searchsorted(panel.rate_years, panel.years))[:, None]
    interpolated = SWING * (1 - supplied / years) * abs(pull).sum(axis=0)
    timing = TIMING * years * abs(_in_bands(panel, term)).sum(axis=0)

    # A group that moves x years into one of width w must be split, with an error like x (w − x).
    reached = np.minimum(ages[:, None, None] + years, ages[-1])
    below = ages[np.searchsorted(ages, reached, side="right") - 1]
    above = ages[np.searchsorted(ages, reached)]
    misfit = (reached - below) * (above - reached) / years
    total = step.people.sum(axis=0)
    uneven = np.maximum(misfit[0], (misfit * step.people).sum(axis=0) / total)
    deviation = np.sqrt(total * (step.people * step.leverage**2).sum(axis=0))
    splitting = (SMOOTHING + UNEVEN * uneven) * deviation
    return children + wide_groups + interpolated + timing + splitting


def jumps(panel: Panel, migrants: Floats) -> NDArray[np.bool_]:
    """Mark the steps whose migration stands out from that around them, as after a new census."""
    flows = _in_bands(panel, migrants) / panel.people.sum(axis=0)
    padded = np.pad(flows, [(0, 0), (NEARBY, NEARBY), (0, 0)], mode="reflect")
    usual = np.median(sliding_window_view(padded, 2 * NEARBY + 1, axis=1), axis=-1)
    return abs(flows - usual).sum(axis=0) > np.maximum(UNUSUAL, 2 * abs(usual).sum(axis=0))


def old_movers(panel: Panel, migrants: Floats, term: Floats) -> NDArray[np.bool_]:
    """Mark the old where they move a quarter as fast as the young, and weigh a quarter as much."""
    old = panel.ages >= BANDS[-1]
    rates = abs(ratio(_in_bands(panel, migrants), _in_bands(panel, panel.people)))
    weighty = abs(term[old].sum(axis=0)) > abs(term[~old].sum(axis=0)) / 4
    return old[:, None, None] & (rates[-1] > np.maximum(UNUSUAL, rates[1] / 4)) & weighty


def refuse_leap(panel: Panel) -> None:
    """Refuse growth that only a change of unit or of territory can give."""
    growth = abs(np.diff(np.log(panel.counts.sum(axis=0)), axis=0))
    most = np.maximum(FASTEST_GROWTH * panel.lengths, np.log(LEAST_LEAP))
    if (leaps := np.argwhere(growth > most)).size:
        k, who = leaps[0]
        whose = "" if panel.populations is None else f" of {panel.populations.tolist()[who]}"
        raise InputError(
            f"the population{whose} changes {np.exp(growth[k, who]):,.0f}-fold from "
            f"{panel.years[k]} to {panel.years[k + 1]}; give every year the same unit and territory"
        )


def refuse_padding(panel: Panel) -> None:
    """Refuse zeros that stand for a year's unknown death rates, or for the ages it pooled."""
    expected = (panel.people.mean(axis=1) * panel.rates.mean(axis=1)).sum(axis=0)
    if (bare := np.argwhere(~panel.rates.any(axis=0) & (expected > NO_CHANCE))).size:
        raise InputError(f"nobody dies in {panel.rate_years[bare[0, 0]]}; drop that year's rates")
    if panel.counts[-1].all():
        return
    older = np.cumsum(panel.counts[::-1], axis=0)[::-1]
    fewer, more = np.minimum(older[:, :-1], older[:, 1:]), np.maximum(older[:, :-1], older[:, 1:])
    old = panel.ages[:, None, None] >= YOUNGEST_OPEN
    pooled = old & (fewer == 0) & (more > np.maximum(NO_CHANCE, POOLED * more[0]))
    if pooled.any():
        age, k, _ = np.argwhere(pooled)[0]
        raise InputError(
            f"only one of {panel.years[k]} and {panel.years[k + 1]} has anybody aged "
            f"{panel.ages[age]:g} or over; give every year the open group {panel.ages[age - 1]:g}+"
        )


def refuse_probabilities(panel: Panel, migrants: Floats) -> None:
    """Refuse death rates that kill the old so fast that immigrants must replace them."""
    people, old = panel.people, panel.ages >= BANDS[-1]
    old_people = people[old].sum(axis=0)
    dying = ratio((people * panel.counted_rates[:, 1:])[old].sum(axis=0), old_people)
    arriving = ratio(migrants[old].sum(axis=0), old_people)
    surplus = arriving - abs(migrants.sum(axis=0)) / people.sum(axis=0)
    if ((dying > TOO_MANY_DIE) & (surplus > TOO_MANY_ARRIVE)).all():
        raise InputError(
            f"immigration would have to add {surplus.min():.0%} a year to the old; the death rates "
            "must be per person a year, and not probabilities of dying within an age group"
        )


def refuse_closed(panel: Panel, migrants: Floats) -> None:
    """Refuse a last group that is too small to be open, and alone loses those who outgrow it."""
    ages, width, years = panel.ages, panel.ages[-1] - panel.ages[-2], panel.lengths[:, 0]
    people, lost = np.average(panel.people, 1, years), np.average(-migrants, 1, years)
    # In a stationary population, an open group would be this large, and a closed one a share of it.
    before, hazard = np.clip(width * panel.rates[-2:].mean(axis=1), 1e-9, 100)
    if_open, share = people[-2] * before / np.expm1(before) / hazard, -np.expm1(-hazard)
    small = people[-1] < if_open * share**SIZE_POWER

    rates = ratio(lost, people)
    unpooled = np.searchsorted(ages, ages[-1] - years.max() - width)  # no step takes it to the top
    leaving, nearby = rates[-1], abs(rates[max(unpooled - 1, 0) : unpooled + 1]).max(axis=0)
    empties = (leaving > METHODS_ERROR) & (leaving > DOUBTFUL * nearby)
    matters = lost[-1] > LEAST_LOSS * people.sum(axis=0)
    chance = (ages[-1] >= 90) & (people[-1] <= FEWEST_OLD)
    if np.mean(small & empties & matters & ~chance) <= 0.5:  # all are closed, or none
        return
    message = (
        f"{np.median(leaving):.0%} of the last age group leave it alive each year, so it seems "
        f"not to be open; add the older ages, or label it '{ages[-1]:g}+' if it does hold them"
    )
    # Among the oldest groups, long gaps in the death rates or steps that split a group can do so.
    rough = np.diff(panel.rate_years).max() > 5 or (years % width).any()
    excused = ages[-1] >= 85 and width > 1 and rough
    if np.mean(leaving > SURE * nearby) > 0.5 and not excused:
        raise InputError(message)
    warn(message)


def _in_bands(panel: Panel, values: Floats) -> Floats:
    band = np.searchsorted(BANDS, panel.ages, side="right") - 1
    return np.tensordot(np.arange(len(BANDS))[:, None] == band, values, axes=1)
