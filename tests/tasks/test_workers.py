import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from airlane.store.workspace import CancelledError
from tasks.workers import WorkerDiedError, WorkerPool, offer_cache_folder
from tests.support.endless import solve, solver_processes
from tests.support.processes import REPOSITORY, background, has_ended, wait_until


@pytest.fixture
def pool():
    yield (workers := WorkerPool())
    workers.close()


def call(pool, *request, log=print, check=lambda: None):
    return pool.call(*request, log=log, check=check, most=2)


def test_calls_run_side_by_side_in_processes_that_end_when_cancelled(pool):
    lines, cancelled = [], threading.Event()

    def check():
        if cancelled.is_set():
            raise CancelledError

    with ThreadPoolExecutor() as threads:
        calls = [
            threads.submit(call, pool, solve, log=lambda _, text: lines.append(text), check=check)
            for _ in range(3)
        ]
        wait_until(lambda: len(lines) == 2, "two solvers")
        cancelled.set()
    assert all(isinstance(each.exception(), CancelledError) for each in calls)
    processes = set(solver_processes("\n".join(lines)))
    assert len(processes - {os.getpid()}) == 2
    assert all(map(has_ended, processes))


def test_a_worker_is_used_again_and_replaced_when_it_dies(pool):
    first = call(pool, os.getpid)
    assert call(pool, os.getpid) == first
    with pytest.raises(WorkerDiedError, match="signal 9, which the system sends when memory runs"):
        call(pool, os.kill, first, signal.SIGKILL)
    assert call(pool, os.getpid) != first


def test_a_spare_worker_does_chores_meanwhile(pool, tmp_path):
    chores = [tmp_path / "a", tmp_path / "b"]
    with pool.meanwhile([each.touch for each in chores], most=2):
        wait_until(lambda: all(map(Path.exists, chores)), "the chores")


def test_kernels_are_cached_though_the_package_and_the_user_have_no_folder_for_it(
    pool, tmp_path, monkeypatch
):
    source = "from optim.core.jit import kernel\n@kernel\ndef one():\n    return 1\n"
    (tmp_path / "installed.py").write_text(source)
    # A file in the place of a folder stops even root.
    (tmp_path / "__pycache__").touch()
    given = {"HOME": str(tmp_path / "__pycache__" / "user"), "PATH": os.environ["PATH"]}
    monkeypatch.setattr(os, "environ", given)
    monkeypatch.syspath_prepend(tmp_path)
    offer_cache_folder(tmp_path / "cache")
    hits = "(one := __import__('installed').one)() and len(one.stats.cache_hits)"
    assert call(pool, eval, hits, {}) == 0
    pool.close()
    assert call(pool, eval, hits, {}) == 1


def test_a_solver_ends_with_a_parent_that_is_killed(tmp_path):
    script = """
from tasks.workers import pool
from tests.support.endless import solve
pool.call(solve, log=lambda _, text: print(text, flush=True), check=lambda: None, most=1)
"""
    log = tmp_path / "log"
    with background(sys.executable, "-c", script, log=log, cwd=REPOSITORY) as parent:
        (solver,) = wait_until(lambda: solver_processes(log.read_text()), "the solver")
        parent.kill()
        wait_until(lambda: has_ended(solver), "the solver to end", timeout_s=60)
