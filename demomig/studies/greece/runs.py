"""Another import path for the tests of the claims in :mod:`demomig.studies.greece.claims`."""

from collections.abc import Callable

from demomig.agefit import AgeFit
from demomig.studies.greece.claims import MISPLACED, run_claims
from demomig.studies.greece.fits import eurostat
from demomig.studies.greece.groups import SIGMA_RATIO

__all__ = ["MISPLACED", "SIGMA_RATIO", "Refit", "eurostat", "run_claims"]

Refit = Callable[[str, str], AgeFit]
