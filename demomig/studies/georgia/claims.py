"""The paper's conclusions, tested on other data for Georgia and on Sweden's register."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from demomig import printed, recorded
from demomig.studies import Kind, Run, Tested, _averages, deciding_values
from demomig.studies.georgia.budget import (
    BEST_POPULATION,
    BEST_RATES,
    DEFENSIBLE,
    LEVELS,
    OLD_AGE,
    POPULATIONS,
    choice,
    estimates,
    if_the_old_died,
    old_age,
)

BEST = f"{POPULATIONS[BEST_POPULATION]}; {BEST_RATES} rates, cohorts"
REASON = (
    "The UN's latest revision is our only source whose counts and death rates belong together, "
    "although a residual then returns the migration that the UN assumed. Following five-year "
    "cohorts errs least on a simulated Georgia. WHO's counts do not follow cohorts plausibly."
)
TURNS_ON = "The level of death rates at ages 60 and over"


def _under_sixty(key: str) -> float:
    """Return the part of one population's term that comes from ages under 60."""
    return recorded.table("georgia_by_age")["migration"][key].loc[: OLD_AGE - 1].sum()


def _on_population(key: str, terms: pd.Series) -> Iterator[tuple[Run, bool]]:
    """Yield each run on one population, and whether other evidence contradicts it."""
    name = POPULATIONS[key]
    for rates, found in terms.groupby("rates", sort=False):
        data = "substitute data"
        if rates == "decennial":
            data += ", on rates that miss the UN's own fall in life expectancy in 1991–93"
        if (key, rates) != ("bundled", "decennial"):
            data += "; recorded"
        yield _averages.term_run(f"{name}; {rates} rates", found[rates], data), rates == "decennial"

    data = "substitute data, with five-year cohorts followed from 1989 to 1994; recorded"
    for rates in (BEST_RATES, "yearly"):
        term = choice(key, rates)["migration"]
        yield Run(f"{name}; {rates} rates, cohorts", term, None, "variant", data), False

    data = (
        "sensitivity test: substitute data scaled to the paper's crude rates, which more than "
        "doubles its direct part; recorded"
    )
    scaled = recorded.table("georgia_scaled")["migration"][key]
    for ages, found in scaled.groupby("ages", sort=False):
        run = _averages.term_run(f"{name}; scaled at {ages}", found[ages], data)
        yield replace(run, kind="stress"), True

    data = "substitute data on the interpolated rates, with no migration from 60; recorded"
    yield Run(f"{name}; only under-60s move", _under_sixty(key), None, "stress", data), False


def _other_assumptions() -> list[Run]:
    """Vary the level of the best estimate's death rates, and the ages of its emigrants."""
    data = "substitute data on the stepped rates, by cohorts; recorded"
    runs = []
    for factor in LEVELS:
        label = f"{BEST_POPULATION}; all rates × {factor}"
        runs.append(Run(label, choice(factor=factor)["migration"], None, "variant", data))
    for level in (*DEFENSIBLE, "20% lower"):
        kind: Kind = "variant" if level in DEFENSIBLE else "stress"
        label = f"{BEST_POPULATION}; old-age rates {level}"
        runs.append(Run(label, old_age(level)["migration"], None, kind, data))

    terms = recorded.table("georgia_schedules")["migration"]
    data = (
        f"the UN's total loss, at the ages of male emigrants from {len(terms)} European countries "
        "in 2015 (Eurostat); recorded; the value is their median, and the limits span them"
    )
    label, limits = f"{BEST_POPULATION}; borrowed ages", (terms.min(), terms.max())
    return [*runs, Run(label, terms.median(), None, "variant", data, limits)]


def _to_reach(claimed: float) -> list[Run]:
    """Try to reach the printed term, by a slip or by more deaths. That bears on its size alone."""
    data = "substitute data on the stepped rates, with 85+ taken as five years wide; recorded"
    slips = [
        Run(f"{name}; open group as closed", choice(key)["if_closed"], None, "stress", data)
        for key, name in POPULATIONS.items()
    ]
    data = "substitute data, with crude death rates far above the paper's; recorded"
    deadlier = {
        f"{BEST_POPULATION}; the missing old died": if_the_old_died(),
        "WHO; old-age rates 10% higher": old_age("10% higher", "WHO"),
    }
    return _averages.against(claimed, slips)[1] + [
        Run(label, found["migration"], None, "stress", data) for label, found in deadlier.items()
    ]


def _span(runs: list[Run]) -> str:
    values = deciding_values(runs)
    return f"{min(values):.2f} to {max(values):.2f}"


def run_claims() -> Iterator[Tested]:
    """Test the term on other data, and the method on Sweden's register.

    Returns
    -------
    Iterator of Tested
        One for each row of ``claims.csv``, the main claim first.
    """
    paper, terms = printed.values("georgia"), estimates()["migration"]
    claimed = paper["migration"]
    found = [pair for key in POPULATIONS for pair in _on_population(key, terms[key])]
    runs = [run for run, _ in found]
    rejected = [run.label for run, contradicted in found if contradicted]
    large, near, positive = _averages.against(claimed.value, runs + _other_assumptions(), rejected)
    on_un_rates = _span(large[: len(runs)])

    best = choice()
    lower, higher = (old_age(level)["migration"] for level in DEFENSIBLE)
    to_reach = old_age("as printed")["factor"] - 1
    slips = [choice(key)["if_closed"] for key in POPULATIONS]
    gaps = sorted(1 - paper[id].value / best[id] for id in ("initial", "final"))
    finding: dict[str, Any] = {"best": BEST, "reason": REASON, "turns_on": TURNS_ON}
    yield Tested(
        "large",
        large,
        f"We could not find the yearbook behind the paper's {claimed.text}. On the UN's estimates, "
        f"emigration raised the male crude death rate by about {best['migration']:.2f} per 1,000 "
        f"a year. Other population figures and methods give {on_un_rates}. The result turns on "
        "old-age mortality, which is poorly known in Georgia: death rates 10% lower or higher "
        f"from age {OLD_AGE} give {lower:.2f} or {higher:.2f}, and {to_reach:.0%} higher gives "
        f"{claimed.text}. So the paper's figure looks too high, but these data cannot rule it out.",
        **finding,
    )
    yield Tested(
        "size",
        near + _to_reach(claimed.value),
        f"Our estimate is {best['migration']:.2f} per 1,000 a year ({_span(near)}). Treating the "
        f"open age group as five years wide gives {best['if_closed']:.2f} ({min(slips):.2f} to "
        f"{max(slips):.2f} across populations). Counting all old emigrants as unrecorded deaths "
        f"gives {if_the_old_died()['migration']:.2f}. Neither fits the rest of the paper's table, "
        "and nor does our estimate: the whole effect of age structure is "
        f"{paper['composition'].value:.2f} in the paper, but {best['composition']:.2f} on the "
        "UN's figures.",
        **finding,
    )
    yield Tested(
        "direction",
        positive,
        "On the UN's death rates, emigration raised the crude death rate in the UN's and WHO's "
        "populations alike. In the UN's, the effect vanishes if death rates from age "
        f"{OLD_AGE} were {1 - old_age('no effect')['factor']:.0%} lower. The paper's own crude "
        f"rates are {gaps[0]:.0%} to {gaps[1]:.0%} below the UN's, so the margin is not wide.",
        **finding,
    )
    yield _averages.on_register("useful", "crude death rate")
    yield _averages.on_register("other_indicators", "share aged 65+")
    yield Tested(
        "official_data",
        [],
        "We do not have Georgia's official counts of emigrants, and the paper prints none.",
    )
