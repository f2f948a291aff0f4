"""A slice of each stored study of our own method is rerun, so that stale figures fail."""

import os
from pathlib import Path

import numpy as np
import pytest

from benchmarks.validation import (
    ablation,
    answers,
    conditional,
    dependent_rivals,
    dependent_rows,
    fine_mapping,
    joint_effects,
    planted,
    prediction,
    real_examples,
    recovery,
    weak_effects,
)
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.studies.stored import stored_figures

ADVICE = "the method has changed: rerun the study in benchmarks/validation"


@pytest.mark.parametrize("part", planted.PARTS)
def test_the_planted_study_is_current(part):
    assert planted.first_runs(part) == stored_figures("validation-planted")[part]["first runs"], (
        ADVICE
    )


@pytest.mark.parametrize("name", conditional.STUDIES)
def test_the_study_of_the_test_is_current(name):
    stored = stored_figures("validation-conditional")[name]["first runs"]
    np.testing.assert_allclose(conditional.first_runs(name), stored, rtol=1e-3, err_msg=ADVICE)


@pytest.mark.parametrize(
    "study", [joint_effects, prediction, recovery, weak_effects], ids=lambda s: s.__name__
)
def test_the_other_studies_are_current(study):
    name = study.__name__.rpartition(".")[2].replace("_", "-")
    stored = stored_figures(f"validation-{name}")["first runs"]
    np.testing.assert_allclose(study.first_runs(), stored, atol=0.011, err_msg=ADVICE)


@pytest.mark.parametrize("kind", dependent_rows.DEVELOPMENT)
def test_the_study_of_dependent_rows_is_current(kind):
    stored = stored_figures("validation-dependent-rows")["first runs"][kind]
    assert dependent_rows.first_runs(kind) == stored, ADVICE


@pytest.mark.parametrize("kind", dependent_rivals.R_PACKAGES)
def test_the_comparison_with_other_software_is_current(kind):
    stored = stored_figures("validation-dependent-rivals")[kind]["first runs"]
    np.testing.assert_allclose(dependent_rivals.first_runs(kind), stored, rtol=1e-3, err_msg=ADVICE)


@pytest.mark.parametrize("study", answers.STUDIES, ids=lambda study: study.__name__)
def test_the_study_of_the_answers_is_current(study):
    stored = stored_figures("validation-answers")[study.__name__]["first runs"]
    np.testing.assert_allclose(answers.first_runs(study), stored, atol=0.002, err_msg=ADVICE)


@pytest.mark.parametrize("example", real_examples.EXAMPLES, ids=lambda example: example.__name__)
def test_the_real_examples_are_current(example):
    stored = stored_figures("real-examples")[example.__name__]
    with muted_warnings():
        headline = example().headline()
    assert real_examples.code_of(example) == stored["code"], ADVICE
    assert " ".join(stored["output"].split()).startswith(headline), ADVICE


def test_the_fine_mapping_is_current():
    if not Path(os.environ.get("MFVS_DATA_DIR", ""), "N3finemapping.RData").is_file():
        pytest.skip("needs N3finemapping.RData in MFVS_DATA_DIR")
    stored = stored_figures("validation-fine-mapping")["sets"]["select"]
    assert fine_mapping.our_sets() == stored, ADVICE


def test_every_tuned_constant_has_its_row_and_its_value_is_current():
    tuned = ablation.constants_of_the_method().keys() - ablation.UNTUNED
    rows = stored_figures("validation-ablation")["rows"]
    assert tuned == ablation.CONSTANTS.keys() and rows.keys() == tuned | ablation.RULES.keys()
    assert {name: rows[name]["value"] for name in tuned} == {n: ablation.value_of(n) for n in tuned}


@pytest.mark.parametrize("rule", ["the link", "the size target"])
def test_the_ablation_is_current(rule):
    row, stored = ablation.RULES[rule], stored_figures("validation-ablation")["rows"][rule]
    with ablation.changed(row.off):
        assert ablation.on_case(row.case, row.measure) == stored["off"]["case"], ADVICE
