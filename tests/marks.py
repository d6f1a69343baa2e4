"""Marks that tests in several folders share."""

import pytest

# A population may have a term that is within the method's error, and the package says so.
uncertain = pytest.mark.filterwarnings(
    "ignore:the migration term.* is uncertain, for the method's own error"
)
