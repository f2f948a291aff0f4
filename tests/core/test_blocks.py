import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfvs_lit import DataWarning, InputError
from mfvs_lit.core.blocks import map_columns, take_columns
from mfvs_lit.core.inputs import prepare
from mfvs_lit.core.intake import streamed_table


@given(st.integers(1, 30), st.integers(1, 30), st.sampled_from(["i1", "f4", "?", ">u2"]))
def test_blocks_cover_the_table_in_order_and_keep_its_type(width, chunk, dtype):
    X = np.random.default_rng(0).integers(3, size=(6, 23)).astype(dtype)
    for table in (X, da.from_array(X, chunks=(4, chunk))):
        found = map_columns(lambda block, start: (block, start), table, width=width)
        assert [start for _, start in found] == list(range(0, 23, width))
        assert all(b.dtype.kind == X.dtype.kind and not b.flags.writeable for b, _ in found)
        assert np.array_equal(np.hstack([block for block, _ in found]), X)
    assert X.flags.writeable


def test_threads_and_stretches_keep_the_order(monkeypatch):
    monkeypatch.setenv("MFVS_NUM_THREADS", "3")
    X = np.broadcast_to(np.arange(40_000, dtype=np.int32), (1000, 40_000))
    found = map_columns(lambda block, start: block[0] - start, X, width=500)
    assert np.array_equal(found, np.tile(np.arange(500), (80, 1)))


@pytest.mark.parametrize("keep", [np.asarray, da.from_array])
def test_streamed_tables_follow_the_input_rules(keep):
    X = np.random.default_rng(0).normal(size=(20, 5)).astype(np.float32)
    X[:, 3] = 1
    with pytest.warns(DataWarning, match="'x3'"):
        data = prepare(streamed_table(keep(X)), X[:, 0], response="numeric")
    assert (data.n, data.p) == (20, 5) and data.x.values.dtype == np.float32
    assert take_columns(data.x.values, np.array([4, 0])).dtype == np.float64
    with pytest.raises(InputError, match="X has 20, y has 19"):
        prepare(streamed_table(keep(X)), X[1:, 0], response="numeric")
    X[7, 2] = np.nan
    with pytest.raises(InputError, match="missing.*'x2'"):
        streamed_table(keep(X))


def test_a_dask_array_of_unknown_shape_is_refused():
    X = da.ones((8, 3))
    with pytest.raises(InputError, match="compute_chunk_sizes"):
        streamed_table(X[X[:, 0] > 0])
