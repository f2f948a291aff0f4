"""The stored figures of the validation study are those of the present code."""

import itertools

import pytest

from benchmarks.validation import dual
from mfvs_lit.studies.stored import stored_figures

STALE = "rerun `python -m benchmarks.validation.dual`"


@pytest.mark.parametrize("kind", dual.KINDS[::2])
def test_the_first_search_of_a_kind_is_the_stored_one(kind):
    stored = stored_figures("validation-dual")["first runs"][kind]
    assert dual.forecast_runs(kind, 1)[0] == pytest.approx(stored), STALE


@pytest.mark.parametrize("table, link", list(itertools.product(dual.TABLES, dual.LINKS)))
def test_the_first_planting_of_each_case_is_the_stored_one(table, link):
    stored = stored_figures("validation-dual")["first runs"][f"{table}, {link}"]
    assert dual.planted_runs(table, link, 1)[0] == pytest.approx(stored), STALE
