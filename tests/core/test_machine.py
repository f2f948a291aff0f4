"""The package on a real machine: damaged caches, memory limits, logs, Ctrl-C and joblib's backends."""

import errno
import io
import os
import runpy
import signal
import subprocess
import sys
import threading
import warnings
from importlib.util import module_from_spec, spec_from_file_location
from types import ModuleType

import numba
import numpy as np
import pytest
from joblib import parallel_config

from mfvs_lit import DataWarning, compare, run_study, select
from mfvs_lit.core import compute, resampling
from mfvs_lit.core.columns import memory_limit, muted_warnings, warn
from mfvs_lit.core.compute import compiler_use, jit, map_blocks

GIB = 2**30


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a compiled function afresh, as a new process would."""

    def load(factor="2"):
        path = tmp_path / "loop.py"
        text = f"from mfvs_lit.core.compute import jit\n@jit\ndef f(x):\n    return {factor} * x\n"
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
        module = module_from_spec(spec_from_file_location("loop", path))
        monkeypatch.setitem(sys.modules, "loop", module)
        module.__spec__.loader.exec_module(module)
        return module.f

    return load


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_an_empty_cache_file_is_replaced(load, tmp_path, pattern):
    assert load()(21) == 42
    (damaged,) = tmp_path.rglob(pattern)
    damaged.write_bytes(b"")
    assert load()(21) == 42
    assert (again := load())(21) == 42 and again.stats.cache_hits


def test_a_full_disk_stops_nothing_and_leaves_no_stale_code(load, monkeypatch):
    def full(source, target, replace=os.replace):
        if str(target).endswith(".nbc"):  # the index fits, and the machine code does not
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    assert load("2")(21) == 42
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        assert load("10")(21) == 210
    assert (again := load("10"))(21) == 210 and not again.stats.cache_hits


def test_a_numba_with_other_private_names_still_compiles_and_caches(load, monkeypatch):
    class PublicOnly:
        def __init__(self, compiled):
            self.call, self.statistics = compiled, lambda: compiled.stats

    njit = numba.njit
    monkeypatch.setattr(numba, "njit", lambda *a, **options: PublicOnly(njit(*a, **options)))
    assert load().call(21) == 42
    assert (again := load()).call(21) == 42 and again.statistics().cache_hits


@pytest.mark.parametrize("events", [None, ModuleType("event")], ids=["gone", "changed"])
def test_a_numba_without_its_events_loses_only_the_notice(events, monkeypatch):
    monkeypatch.delattr(numba.core, "event")
    monkeypatch.setitem(sys.modules, "numba.core.event", events)
    fresh = runpy.run_path(compute.__file__)
    assert fresh["jit"](lambda x: 2 * x)(21) == 42
    with compiler_use() as was_used:
        assert was_used()


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": GIB}),
        ("0::/job/step", {"job/memory.max": GIB, "job/step/memory.max": "max"}),
        ("4:memory:/docker/a1\n0::/", {"memory/memory.limit_in_bytes": GIB}),
        ("3:cpu:/\n2:blkio,memory:/job", {"memory/job/memory.limit_in_bytes": GIB}),
    ],
)
def test_the_guard_respects_a_containers_limit(membership, files, tmp_path, monkeypatch):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    limits = compute._container_limits(tmp_path)
    monkeypatch.setattr(compute, "_container_limits", lambda: limits)
    monkeypatch.delenv("MFVS_MAX_GIB", raising=False)
    assert memory_limit() == GIB / 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
def test_what_the_guard_allows_fits_in_the_processs_limits():
    program = """
import resource, numpy as np
from mfvs_lit.core.columns import memory_limit
for kind, limit in ((resource.RLIMIT_DATA, 3e9), (resource.RLIMIT_AS, 1.5e9)):
    resource.setrlimit(kind, (int(limit), resource.getrlimit(kind)[1]))
    assert limit / 10 < memory_limit() < limit / 2
    np.empty(int(memory_limit()), np.uint8)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("kind", "quiet", "shown"),
    [
        (Terminal, "0", True),
        (Notebook, "0", True),
        (io.StringIO, "0", False),
        (Terminal, "1", False),
    ],
)
def test_bars_show_only_where_someone_is_watching(kind, quiet, shown, monkeypatch):
    monkeypatch.setenv("MFVS_QUIET", quiet)
    monkeypatch.setattr(resampling, "_PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", stream := kind())
    assert list(resampling.progress(range(3), 3, "counting")) == [0, 1, 2]
    assert "counting" in stream.getvalue() if shown else stream.getvalue() == ""


@pytest.mark.skipif(os.name != "posix", reason="needs pthread_kill")
def test_ctrl_c_returns_without_waiting_and_drops_the_blocks_left(monkeypatch, request):
    # A shell starts its background jobs with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setenv("MFVS_NUM_THREADS", "2")
    returned, both_busy = threading.Event(), threading.Barrier(2)
    workers, begun, released = [], [], []

    def inner(start, stop):
        begun.append(start)
        if len(begun) <= 2:
            workers.append(threading.current_thread())
            if both_busy.wait(60) == 0:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            released.append(returned.wait(20))

    with pytest.raises(KeyboardInterrupt):
        map_blocks(lambda *_: map_blocks(inner, 50, 1), 50, 1)
    returned.set()
    for worker in workers:
        worker.join()
    assert released == [True, True] and begun == [0, 0]


@jit
def slow_pair(steps):
    total = 0.0
    for step in range(steps):
        total += np.sin(step)
    return np.full(1, total), np.zeros(1)


@pytest.fixture
def interrupted():
    """A function that is interrupted while it is in compiled code, by a timer on its CPU time."""
    if not hasattr(signal, "setitimer"):
        pytest.skip("needs setitimer")
    slow_pair(1)

    def interrupted(*_):
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.002)
        slow_pair(5_000_000)

    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    yield interrupted
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, before)


def test_ctrl_c_in_compiled_code_is_no_error_of_a_method(interrupted):
    X = np.random.default_rng(0).normal(size=(60, 6))
    with pytest.raises(KeyboardInterrupt):
        map_blocks(interrupted, 1, 1)
    with pytest.raises(KeyboardInterrupt):
        select(X, X[:, 0], method=lambda X, y: interrupted())
    with pytest.raises(KeyboardInterrupt):
        compare([lambda X, y: interrupted()], X, reps=1)


def test_ctrl_c_in_compiled_code_is_not_stored_as_a_failed_repetition(interrupted, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run_study(interrupted, reps=2, checkpoint=tmp_path / "study.jsonl")
    assert len((tmp_path / "study.jsonl").read_text().splitlines()) == 1


def test_muting_reaches_our_threads_and_no_others(monkeypatch):
    monkeypatch.setenv("MFVS_NUM_THREADS", "2")
    with warnings.catch_warnings(record=True, action="always") as given, muted_warnings():
        map_blocks(lambda *_: warn("ours"), 4, 1)
        (other := threading.Thread(target=warn, args=["another thread's"])).start()
        other.join()
    assert [(w.category, str(w.message)) for w in given] == [(DataWarning, "another thread's")]


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("backend", ["threading", "multiprocessing"])
@pytest.mark.slow
def test_every_backend_gives_the_same_study(backend):
    def trial(rng):
        return {"draw": rng.random()}

    with parallel_config(backend):
        study = run_study(trial, reps=40, n_jobs=2)
        draws = resampling.replicate(trial, 40, rng=0, n_jobs=2)
    assert study.repetitions == run_study(trial, reps=40).repetitions
    assert draws == resampling.replicate(trial, 40, rng=0)
