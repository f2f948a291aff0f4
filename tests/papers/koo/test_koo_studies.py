"""The stored studies of knock-one-out are what the code gives today."""

import pytest

from benchmarks.validation import koo, koo_variances
from mfvs_lit.studies.stored import stored_figures


def test_the_study_of_error_laws_is_current():
    stored = stored_figures("validation-koo")["slice"]
    assert koo.quick_slice() == {law: pytest.approx(run, rel=1e-6) for law, run in stored.items()}


def test_figure_1_is_current():
    stored, fresh = stored_figures("validation-koo")["figure 1"], koo.figure_1(box_size=1)
    for setting in koo.LAWS:
        assert fresh[setting] == {law: box[:1] for law, box in stored[setting].items()}


def test_the_study_of_unequal_variances_is_current():
    assert koo_variances.quick_slice() == stored_figures("validation-koo-variances")["slice"]
