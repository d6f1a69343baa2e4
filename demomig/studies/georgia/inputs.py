"""The UN's estimates that stand in for the paper's yearbook, which we could not find."""

from functools import cache

import numpy as np
import pandas as pd
import scipy

from demomig.decomposition import regroup_rates
from demomig.lifetable import LifeTable
from demomig.studies import _populations
from demomig.studies._populations import Folder, Population

START, END = 1989, 1994
OPEN_AGE = 85  # the bundled counts are whole thousands, too coarse for the older groups
WIDTH = 5  # of the UN's age groups, in years
OLD_AGE = 60  # Duthé and others (2010) take Georgia's death rates from model life tables above it
DOUBT = 0.15  # in the old's death rates; the paper's crude rate of 1989 is this far below the UN's
# Georgian males' life expectancy at birth in World Population Prospects 2024. A model-labelled
# transcription of data-raw/e0M.txt in the UN's R package (GitHub, PPgp/wpp2024, commit b27df7a).
LIFE_EXPECTANCY = {1989: 64.17, 1990: 64.24, 1991: 63.58, 1992: 63.02, 1993: 62.04, 1994: 63.94}


def load(country: str, sex: str, start: int, end: int, hmd: Folder | None = None) -> Population:
    """Return any population in five-year groups to 85+, with the best death rates at hand."""
    counts, rates, source = _populations.load(country, sex, start, end, hmd, OPEN_AGE, WIDTH)
    if (country, sex, hmd) == ("Georgia", "male", None) and LIFE_EXPECTANCY.keys() & set(rates):
        rates.update(yearly_rates())
        source += f", and in {START}–{END} scaled to the UN's life expectancy of each year"
    return Population(counts, rates, source)


def substitute() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return Georgian males' counts, and death rates that are only interpolated between decades."""
    return _populations.substitute("Georgia", "male", list(LIFE_EXPECTANCY), OPEN_AGE)


def doubted(rates: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Move the death rates of the old down and up, and name each change."""
    old = rates.index >= OLD_AGE
    return {
        f"rates {DOUBT:.0%} {way}": rates.mul(np.where(old, factor, 1), axis=0)
        for way, factor in (("lower", 1 - DOUBT), ("higher", 1 + DOUBT))
    }


def yearly_rates() -> pd.DataFrame:
    """Scale each year's interpolated rates, by one factor at all ages, to its life expectancy."""
    return _yearly_rates().copy()


@cache
def _yearly_rates() -> pd.DataFrame:
    rates = _populations.interpolated_rates("Georgia", "male", LIFE_EXPECTANCY)

    def surplus(factor: float, year: int) -> float:
        table = LifeTable.from_rates(rates.index, factor * rates[year], sex="male")
        return table.expectancy(0) - LIFE_EXPECTANCY[year]

    factors = {year: scipy.optimize.brentq(surplus, 0.5, 2, (year,)) for year in LIFE_EXPECTANCY}
    return regroup_rates(rates * pd.Series(factors), range(0, OPEN_AGE + 1, WIDTH))
