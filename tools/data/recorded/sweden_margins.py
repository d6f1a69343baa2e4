"""How often the error of a Swedish migration term exceeds its margin, and twice its margin."""

import pandas as pd

from tools.data.recorded.sweden_methods import GIVEN, terms_and_margins
from tools.data.upstream import Files

SOURCES = ("sweden",)
DECIMALS = 8  # the death-rate terms are per person


def table(files: Files) -> pd.DataFrame:
    terms, margins = terms_and_margins(files)
    errors = terms[list(GIVEN)].sub(terms["registered"], axis=0).abs()
    columns = {
        "median_margin": margins.groupby("indicator").median(),
        "over_margin": (errors > margins).groupby("indicator").mean(),
        "over_twice": (errors > 2 * margins).groupby("indicator").mean(),
    }
    stacked = {name: column.stack() for name, column in columns.items()}
    return pd.DataFrame(stacked).rename_axis(["indicator", "given"]).sort_index()
