"""Screening a table that is never converted whole: small integers, and Dask arrays."""

import os
import signal
import tracemalloc

import dask.array as da
import distributed
import numpy as np
import pytest

from mfvs_lit import InputError, mdc, mdc_screen, screen_then_select
from mfvs_lit.core.residuals import standardize
from mfvs_lit.papers.screening import mdc as mdc_module


def genotypes(n=200, p=600):
    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(n, p), dtype=np.int8)
    return X, X[:, 7] + 2.0 * (X[:, p - 3] == 1) + rng.normal(size=n)


def correlation(X, Y):
    return abs(standardize(X).T @ Y[:, 0])


def assert_same(ours, theirs):
    assert ours.path == theirs.path and ours.threshold == theirs.threshold
    np.testing.assert_array_equal(ours.statistic, theirs.statistic)


@pytest.mark.parametrize(
    "options", [{"size": "noise"}, {"size": 6, "iterations": 2}, {"utility": correlation}]
)
def test_integers_floats_and_dask_give_the_same_screen(options):
    X, y = genotypes()
    expected = mdc_screen(X.astype(float), y, rng=0, **options)
    for table in (X, da.from_array(X, chunks=(70, 250))):
        assert_same(mdc_screen(table, y, rng=0, **options), expected)


def test_the_other_functions_take_a_dask_array_and_leave_it_lazy():
    X, y = genotypes()
    lazy = da.from_array(X, chunks=(70, 250))
    assert mdc(lazy[:, :4], da.from_array(y), joint=True) == mdc(X[:, :4], y, joint=True)
    found, expected = (screen_then_select(t, y, rule="holm", rng=0) for t in (lazy, X))
    assert_same(found, expected)
    assert isinstance(short := found.transform(lazy), da.Array)
    np.testing.assert_array_equal(short.compute(), X[:, found.selected])
    with pytest.raises(InputError, match="one number for each"):
        mdc_screen(lazy, y, utility=lambda X, Y: 0.0)


def test_a_utility_gets_a_large_table_in_blocks_and_the_result_says_so(monkeypatch):
    X, y = genotypes()
    whole, widths = mdc_screen(X, y, utility=correlation), []
    monkeypatch.setattr(mdc_module, "STRETCH_CELLS", 200 * 250)
    parts = mdc_screen(X, y, utility=lambda X, Y: widths.append(X.shape[1]) or correlation(X, Y))
    assert widths == [250, 250, 100] and parts.names == whole.names
    assert "250 columns at a time" in parts.notes[-1] and len(whole.notes) == 1


def test_small_integers_are_not_converted_whole(monkeypatch):
    monkeypatch.setenv("MFVS_NUM_THREADS", "2")
    X, y = genotypes(1000, 6000)
    mdc_screen(X[:, :20], y)  # compiling allocates too
    tracemalloc.start()
    found = mdc_screen(X, y, size=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert list(found.selected) == [7, 5997] and peak < X.nbytes


def test_a_cluster_that_loses_a_worker_gives_the_in_memory_answer(tmp_path):
    X, y = genotypes(400, 2000)
    da.from_array(X, chunks=(150, 300)).to_zarr(tmp_path / "x.zarr")
    log, client_pid = tmp_path / "readers", os.getpid()

    def die_on_second_read(chunk, block_id):
        """The first read of this chunk checks the table, and the second scores it."""
        assert os.getpid() != client_pid
        if block_id == (1, 3):
            with log.open("a") as file:
                print(os.getpid(), file=file)
            if len(log.read_text().split()) == 2:
                os.kill(os.getpid(), signal.SIGKILL)
        return chunk

    lazy = da.from_zarr(tmp_path / "x.zarr").map_blocks(die_on_second_read, meta=X[:0, :0])
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster):
        found = mdc_screen(lazy, y, size=6)

    _, killed, successor, *_ = log.read_text().split()
    assert killed != successor
    assert_same(found, mdc_screen(X, y, size=6))
