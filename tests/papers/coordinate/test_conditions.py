"""The caution about predictors, and the stored studies of this folder."""

import numpy as np
import pytest
from sklearn.datasets import load_diabetes

import mfvs_lit as mfvs
from benchmarks.validation import conditions, coordinate
from mfvs_lit.core.inputs import prepare
from mfvs_lit.papers.coordinate.models import dr_model
from mfvs_lit.papers.inverse.conditions import condition_notes
from mfvs_lit.studies.stored import stored_figures

METHODS = [mfvs.coordinate_test, mfvs.backward_select, mfvs.max_ratio_select]


def is_cautioned(result):
    return "conditional_test" in repr(result)


def notes(X, columns, **options):
    data = prepare(X, np.arange(len(X)), response="sliced", warns=False, **options)
    return " ".join(condition_notes(data, columns))


@pytest.fixture
def curved():
    X = np.random.default_rng(0).normal(size=(3000, 20))
    X[:, 19] += X[:, 18] ** 2
    return X


@pytest.mark.parametrize("method", METHODS)
def test_real_predictors_are_cautioned_and_normal_ones_are_not(method):
    sample = dr_model("III", rng=0)
    assert is_cautioned(method(*load_diabetes(return_X_y=True)))
    assert not is_cautioned(method(sample.X, sample.y))


def test_sir_is_not_cautioned_for_uneven_scatter():
    X = np.random.default_rng(0).normal(size=(400, 2))
    X[:, 1] *= 0.3 + abs(X[:, 0])  # even in x0, or x0 would follow a curve in x1
    assert is_cautioned(mfvs.coordinate_test(X, X[:, 0]))
    assert not is_cautioned(mfvs.coordinate_test(X, X[:, 0], kernel="sir"))


def test_the_columns_that_matter_are_examined_wherever_they_stand(curved):
    assert is_cautioned(mfvs.coordinate_test(curved, curved[:, 18]))
    assert not notes(curved, range(20))


def test_collinear_normal_columns_draw_no_caution():
    X, y = (sample := dr_model("I", rng=0)).X, sample.y
    with pytest.warns(mfvs.DataWarning, match="passed over"):
        result = mfvs.backward_select(np.column_stack([X, X[:, 0], X[:, 1] + X[:, 2]]), y)
    assert not is_cautioned(result)


def test_units_and_offsets_do_not_matter(curved):
    expected = notes(curved, [18, 19])
    assert expected and all(
        notes(X, [18, 19]) == expected for X in (1e-8 * curved, 1e8 * curved, curved + 1e9)
    )


def test_each_group_is_examined_alone(curved):
    groups = np.repeat(["a", "b"], 1500)
    curved[:1500, 19] = curved[:1500, 0]
    assert "in group 'b'" in notes(curved, [18, 19], groups=groups)
    curved[1500:, 1:3] = 5 * curved[1500:, 1:3] + 10  # groups that differ are no fault
    assert not notes(curved, [1, 2], groups=groups)


def test_degenerate_columns_give_no_error(curved):
    curved[:, 0], curved[:, 1], curved[:, 2] = 1, np.arange(3000) % 3 == 1, curved[:, 3]
    assert (
        not notes(curved, []) and not notes(curved, [0, 1, 4]) and not notes(curved[:5], [18, 19])
    )
    assert notes(curved, [2, 3, 18, 19])


@pytest.mark.parametrize("study", [conditions, coordinate], ids=["conditions", "coordinate"])
def test_a_slice_of_each_stored_study_reruns(study):
    stored = stored_figures(f"validation-{study.__name__.rpartition('.')[2]}")["first"]
    again = study.first_runs()
    assert again.keys() == stored.keys()
    for case, values in again.items():
        np.testing.assert_allclose(
            values, stored[case], atol=1e-6, err_msg=f"rerun {study.__name__}"
        )
