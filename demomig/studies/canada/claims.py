"""Mitra's conclusions about a cohort's years, births and age at death, tested.

The audit page gives the reasons for the runs and the thresholds.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from demomig import datasets, printed, recorded
from demomig.emigration import (
    ProportionalToStayers,
    Schedule,
    emigration_effects,
    scale_to_crude_rate,
)
from demomig.lifetable import LifeTable
from demomig.studies import Kind, Run, Tested
from demomig.studies.canada import assumptions, flows
from demomig.studies.canada.assumptions import BOTH, CONSTANT, PAPER, SECOND, UN
from demomig.studies.canada.inputs import FERTILITY, HMD, TABLE, daughters, life_table
from demomig.studies.canada.numbers import (
    MONTHS,
    implied_total,
    second_model_years,
    stayers_age_at_death,
)

OWN, NEARER = "His numbers, slip mended", "Constant rate, HMD and HFD"
AGES, RETURNS = "Canada's ages of leaving", "Returns, at a constant rate"
SECOND_OWN, SECOND_AS_PRINTED = "His numbers, second model", "Second model, c = 0.003"
BY_AGE = "Returns, at Canada's ages"
SHORT_STAYS = {"Returns after one year": 1, "Returns after five years": 5}
ADULT_RETURNS = {"Returns, from age 5 only": 5, "Returns, from age 15 only": 15}
LEAST_FALL = 7  # per cent: our reading of "almost 8"
_BEST = "It uses only the paper's own figures, with the half-year slip corrected"


class _Cohort(NamedTuple):
    """A cohort that leaves at the paper's rate. Its losses are ``factor`` times the effects'."""

    effects: Any
    factor: float
    kind: Kind
    data: str


def run_claims() -> Iterator[Tested]:
    """Test each conclusion.

    Yields
    ------
    Tested
        One for each claim, the main one first.
    """
    p = {id: number.value for id, number in printed.values("canada").items()}
    p["home"] = implied_total(p["e0"], p["mean_age"], p["mean_age_home"], p["k"])
    p["nrr_home"] = implied_total(p["nrr"], p["mothers_age"], p["mothers_age_home"], p["k"])
    table = life_table()
    cohorts = _cohorts(table, p["k"])
    yield _years_abroad(p, cohorts)
    yield _fewer_births(p, cohorts)
    yield _shorter_lives(p, table, cohorts)
    yield assumptions.quick_formulas(p, table)
    yield assumptions.small_rates()
    models = {label: cohorts[label].effects for label in (CONSTANT, SECOND)}
    yield from assumptions.age_patterns(table, models)
    yield assumptions.any_schedule(table, p["k"])


def _cohorts(table: LifeTable, k: float) -> dict[str, _Cohort]:
    """Follow cohorts that leave at about the crude rate k, under each assumption."""
    rates, births = flows.by_age(), daughters()

    def model(force: Any) -> _Cohort:
        return _Cohort(emigration_effects(table, force, births), 1, "variant", TABLE)

    def recent(force: Any, factor: float = 1) -> _Cohort:
        """Canada's recorded moves are from another time than Mitra's example."""
        return _Cohort(emigration_effects(table, force, births), factor, "elsewhere", BOTH)

    crude = flows.crude(rates)
    ratio = crude.returning / crude.leaving
    rho = flows.rate_of_return(table, k, ratio)
    leaving = scale_to_crude_rate(table, rates.leaving, k)
    cohorts = {
        CONSTANT: model(k),
        SECOND_AS_PRINTED: model(ProportionalToStayers(k)),
        SECOND: model(flows.second_model(table, k)),
        AGES: recent(leaving),
        "3 per 1,000 leave for good": recent(scale_to_crude_rate(table, rates.net, k)),
        RETURNS: recent(k + rho, k / (k + rho)),
        BY_AGE: recent(Schedule(rates.net, leaving.scale)),
    }
    for label, years in SHORT_STAYS.items():
        cohorts[label] = recent(flows.short_stays_with_ratio(table, k, ratio, years))
    for label, first_age in ADULT_RETURNS.items():
        returning = rates.returning.where(rates.index >= first_age, 0)
        cohorts[label] = recent(Schedule(rates.leaving - returning, leaving.scale))
    return cohorts


def _nearer_source(k: float) -> tuple[Any, Any]:
    """Return the measures on the HMD's and the HFD's rates, without and with emigration."""
    measures = recorded.table("canada_1985")
    return measures.loc[0.0], measures.loc[k]


def _years_abroad(p: dict[str, float], cohorts: dict[str, _Cohort]) -> Tested:
    def run(label: str, years: Any, life: Any, kind: Kind, data: str) -> Run:
        return Run(label, years, years > life / 10, kind, data)

    second = p["e0"] - second_model_years(p["e0"], p["c"])
    runs = [
        run(OWN, p["e0"] - p["home"], p["e0"], "own", PAPER),
        run(SECOND_OWN, second, p["e0"], "own", PAPER),
    ]
    closed, leaving = _nearer_source(p["k"])
    runs.append(run(NEARER, leaving.years_abroad, closed.years_at_home, "variant", HMD))
    for label, (effects, factor, kind, data) in cohorts.items():
        life = effects.closed.life_expectancy
        runs.append(run(label, factor * effects.years_abroad, life, kind, data))
    rates = datasets.wpp_death_rates(sex="female")
    for year in (1950, 2020):
        tables = LifeTable.from_rates(rates.index, rates.xs(year, axis=1, level=1), sex="female")
        world: Any = emigration_effects(tables, p["k"])
        middle = world.years_abroad.median(), world.closed.life_expectancy.median()
        label = f"Median country's women, {year}"
        runs.append(run(label, *middle, "elsewhere", f"{UN}, death rates"))
    years: dict[str, Any] = {run.label: run.value for run in runs}
    returning = [years[label] for label in (RETURNS, BY_AGE, *SHORT_STAYS)]
    adults_only = max(years[label] for label in ADULT_RETURNS)
    note = (
        f"Corrected for a small slip, the paper's figures give {years[OWN]:.1f} years abroad. Its "
        f"other model of the ages of leaving gives {years[SECOND_OWN]:.1f}, or {years[SECOND]:.1f} "
        "if rescaled to 3 per 1,000. Whether emigrants return matters more. With one return "
        "for every two departures, the ratio in Canada in 2021–23, our scenarios give about "
        f"{min(returning):.0f} to {max(returning):.0f} years, or {adults_only:.0f} without "
        "children's returns. Those flows include short stays and the foreign-born, and do not say "
        "what share of a cohort's emigrants come back."
    )
    return Tested(
        "years-abroad",
        runs,
        note,
        best=OWN,
        reason=_BEST,
        turns_on="How the rate of leaving varies with age. Outside the paper's model, it matters "
        "more whether emigrants return",
    )


def _fewer_births(p: dict[str, float], cohorts: dict[str, _Cohort]) -> Tested:
    def run(label: str, share_lost: float, kind: Kind, data: str) -> Run:
        return Run(label, 100 * share_lost, 100 * share_lost >= LEAST_FALL, kind, data)

    closed, leaving = _nearer_source(p["k"])
    runs = [
        run(OWN, 1 - p["nrr_home"] / p["nrr"], "own", PAPER),
        run(NEARER, 1 - leaving.net_reproduction / closed.net_reproduction, "variant", HMD),
    ]
    for label, (effects, factor, kind, data) in cohorts.items():
        lost = 1 - effects.net_reproduction / effects.closed.net_reproduction
        runs.append(run(label, factor * lost, kind, f"{data}; {FERTILITY}"))
    falls: dict[str, Any] = {run.label: run.value for run in runs}
    returning = [falls[label] for label in (RETURNS, BY_AGE, *SHORT_STAYS, *ADULT_RETURNS)]
    note = (
        f"On the paper's figures, corrected, births at home fall by {falls[OWN]:.1f}%. With "
        "one return for every two departures, counting children's returns or not, our scenarios "
        f"give {min(returning):.0f}% to {max(returning):.0f}%. Returns after the ages of "
        "childbearing would restore none."
    )
    turns_on = "How many leave before the ages of childbearing, and whether they return"
    return Tested("fewer-births", runs, note, best=OWN, reason=_BEST, turns_on=turns_on)


def _shorter_lives(p: dict[str, float], table: LifeTable, cohorts: dict[str, _Cohort]) -> Tested:
    def run(label: str, shortfall: Any, kind: Kind, data: str) -> Run:
        return Run(label, MONTHS * shortfall, MONTHS * shortfall >= 1, kind, data)

    stayers = stayers_age_at_death(p["home"], p["mean_age_home"], p["k"])
    closed, leaving = _nearer_source(p["k"])
    runs = [
        run(OWN, p["e0"] - stayers, "own", PAPER),
        run(NEARER, closed.years_at_home - leaving.age_at_death_stayers, "variant", HMD),
    ]
    life = table.expectancy(0)
    for label in (CONSTANT, SECOND_AS_PRINTED, SECOND, AGES):
        effects, _, kind, data = cohorts[label]
        runs.append(run(label, life - effects.age_at_death_stayers, kind, data))
    home = cohorts[CONSTANT].effects.by_age
    seen = LifeTable.from_rates(table.ages, home.deaths / home.person_years, sex="female")
    # This reads the paper's summary, which drops the word "stayers", as a claim about death rates.
    runs.append(run("Life table of those at home", life - seen.expectancy(0), "stress", TABLE))
    months: dict[str, Any] = {run.label: run.value for run in runs}
    note = (
        f"At a constant rate, with the paper's slip corrected, stayers die {months[OWN]:.0f} "
        "months younger than the whole cohort; its other model gives "
        f"{months[SECOND_AS_PRINTED]:.0f} to {months[SECOND]:.0f}. That is selection, as the paper "
        "explains: no life is shortened, and a life table built from the death rates at home "
        "shows no loss."
    )
    turns_on = "How many leave at older ages, since only the long-lived can"
    return Tested("shorter-lives", runs, note, best=OWN, reason=_BEST, turns_on=turns_on)
