"""`select` on tables that it never converts whole, and its progress on long searches."""

import io
import os
import signal
import sys
import tracemalloc

import dask.array as da
import distributed
import numpy as np
import pytest

from mfvs_lit import select
from mfvs_lit.core import resampling
from mfvs_lit.selection.testing import sweep


def genotypes(n, p):
    """Two markers matter, and the first has a twin at the far end."""
    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(n, p), dtype=np.int8)
    X[:, -1] = X[:, 7]
    return X, X[:, 7] + 1.0 * (X[:, p // 2] == 1) + rng.normal(size=n) / 2


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(sweep, "MOST_CELLS", 0)
    monkeypatch.setattr(sweep, "POOL", 20)


def test_a_pool_gives_the_sets_of_the_whole_table(request):
    X, y = genotypes(300, 400)
    whole = select(X, y)
    request.getfixturevalue("small_pool")
    pooled = select(X, y)
    assert pooled.sets == whole.sets == ((7, 399), (200,)) and "every pair" in pooled.notes[0]
    np.testing.assert_allclose(pooled.pvalue[[7, 200]], whole.pvalue[[7, 200]])


def test_a_memory_map_of_bytes_is_read_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setenv("MFVS_NUM_THREADS", "2")
    X, y = genotypes(1000, 20_000)
    np.save(tmp_path / "X.npy", X)
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    select(mapped[:, :6000], y)  # compiling allocates too
    tracemalloc.start()
    found = select(mapped, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.sets == ((7, 19_999), (10_000,)) and peak < 4 * X.nbytes  # floats would take 8


def test_a_cluster_that_loses_a_worker_selects_as_in_memory(tmp_path, small_pool):
    X, y = genotypes(300, 400)
    da.from_array(X, chunks=(150, 100)).to_zarr(tmp_path / "X.zarr")
    log = tmp_path / "readers"

    def die_in_the_first_sweep(chunk, block_id):
        if block_id == (1, 1):
            with log.open("a") as file:
                print(os.getpid(), file=file)
            if len(log.read_text().split()) == 2:  # the first read only finds the ranges
                os.kill(os.getpid(), signal.SIGKILL)
        return chunk

    lazy = da.from_zarr(tmp_path / "X.zarr").map_blocks(die_in_the_first_sweep, meta=X[:0, :0])
    addresses = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        local_directory=tmp_path,
        **addresses,
    )
    with cluster, distributed.Client(cluster):
        found = select(lazy, y)

    _, killed, successor, *_ = log.read_text().split()
    expected = select(X, y)
    assert killed != successor and found.sets == expected.sets
    np.testing.assert_array_equal(found.pvalue, expected.pvalue)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_in_a_terminal_and_not_in_a_log(is_terminal, monkeypatch):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda self: is_terminal})()
    monkeypatch.setenv("MFVS_QUIET", "0")
    monkeypatch.setattr(resampling, "_PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", stream)
    select(*genotypes(100, 20))
    for label in ("adding columns", "testing the selection", "finding substitutes"):
        assert (label in stream.getvalue()) == is_terminal
