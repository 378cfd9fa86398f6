import multiprocessing
import os
import socket
import subprocess
import sys
import threading
from functools import partial
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from mien.analysis.jobs import dask_cluster
from mien.analysis.jobs import runner as runner_module
from mien.analysis.jobs.runner import Runner, open_runner
from mien.inputs.errors import InputError, MienError
from mien.system.worker import Worker
from tests.analysis.clusters import cluster_of
from tests.analysis.clusters import scheduler as scheduler

MATRIX = np.random.default_rng(0).normal(size=(400, 400))  # large enough for joblib to map it into memory


def eigenvalues(matrix, size):
    return np.linalg.eigvalsh(matrix[:size] @ matrix[:size].T)


def refuse(item):
    raise InputError(f"no {item}")


def square_noted(log, number):
    if str(number) == os.environ.get("DIE_AT"):
        os._exit(9)
    with Path(log).open("a", encoding="utf-8") as file:
        file.write(f"{number} ")
    return number**2


def sweep(folder):
    with open_runner(1, None, Path(folder) / "out" / ".unfinished", None) as runner:
        return runner.map(partial(square_noted, str(Path(folder) / "log")), range(6), "Squaring")


def test_processes_give_the_same_numbers_in_the_same_order():
    job, sizes = partial(eigenvalues, MATRIX), [300, 2, 150, 7]
    alone, together = Runner().map(job, sizes, "x"), Runner(2).map(job, sizes, "x")
    assert [len(values) for values in together] == sizes
    assert all(map(np.array_equal, alone, together))


def worker_id(item):
    return os.getpid()


@pytest.mark.parametrize(("work_s", "room", "is_shared"), [(1e-12, 2, True), (1e-12, 0, False), (10, 2, False)])
def test_by_default_long_work_is_shared_as_far_as_the_memory_allows(monkeypatch, work_s, room, is_shared):
    monkeypatch.setattr(runner_module, "_WORK_FOR_A_PROCESS_S", work_s)
    monkeypatch.setattr(runner_module, "room_for_processes", lambda: room)
    monkeypatch.setattr("joblib.cpu_count", lambda **_: 2)
    monkeypatch.setattr(runner_module, "time", SimpleNamespace(process_time=count().__next__))
    first, *others = Runner(None).map(worker_id, range(4), "x")
    assert first == os.getpid()
    assert (first not in others) == is_shared


def test_no_worker_outlives_an_analysis_that_is_killed():
    code = (
        "from mien.analysis.jobs.runner import Runner; from tests.analysis.jobs.test_jobs import worker_id;"
        "print(*Runner(2).map(worker_id, range(2), 'x'), flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analysis:
        workers = [psutil.Process(int(number)) for number in analysis.stdout.readline().split()]
        analysis.kill()
    _, left = psutil.wait_procs(workers, 20)
    assert not [worker for worker in left if worker.status() != psutil.STATUS_ZOMBIE]


def test_a_cluster_gives_the_same_numbers_and_errors(scheduler):
    job, sizes, told = partial(eigenvalues, MATRIX), [300, 2, 150, 7], []
    with open_runner(1, scheduler, None, lambda *step: told.append(step)) as runner:
        assert all(map(np.array_equal, runner.map(job, sizes, "x"), Runner().map(job, sizes, "x")))
        assert told == [("x", done, 4) for done in range(5)]
        assert os.getpid() not in runner.map(process_id, [(len, "not a task"), [1]], "x")
        with pytest.raises(InputError, match="no 3"):
            runner.map(refuse, [3], "x")


def square_or_die_once(mark, number):
    if number == 5 and not mark.exists():
        mark.touch()
        os._exit(9)
    return number**2


@pytest.mark.slow
def test_an_analysis_outlives_one_of_two_workers(tmp_path):
    with cluster_of(2, tmp_path) as address, open_runner(1, address, None, None) as runner:
        squares = runner.map(partial(square_or_die_once, tmp_path / "died"), list(range(40)), "x")
    assert (tmp_path / "died").exists()
    assert squares == [number**2 for number in range(40)]


def process_id(item):
    assert item in ((len, "not a task"), [1])
    return os.getpid()


def test_a_killed_sweep_goes_on_where_it_stopped(tmp_path):
    script = f"from tests.analysis.jobs.test_jobs import sweep; print(sweep({str(tmp_path)!r}))"
    run = partial(subprocess.run, [sys.executable, "-c", script], cwd=Path(__file__).parents[3], capture_output=True)
    assert run(env=os.environ | {"DIE_AT": "4"}).returncode == 9
    (journal,) = (tmp_path / "out" / ".unfinished").iterdir()
    journal.write_bytes(journal.read_bytes()[:-3])  # as if the power had failed while job 3 was written down
    assert run().stdout.strip() == b"[0, 1, 4, 9, 16, 25]"
    assert (tmp_path / "log").read_text(encoding="utf-8").split() == list("0123345")
    assert not journal.parent.exists()


def test_other_data_never_get_the_results_of_an_interrupted_sweep(tmp_path):
    runner = Runner(journals=tmp_path)
    first = runner.map(partial(eigenvalues, MATRIX), [3], "x")
    assert np.allclose(runner.map(partial(eigenvalues, 2 * MATRIX), [3], "x"), 4 * first[0])
    assert [runner.map(lambda x, k=k: k * x, [1], "x") for k in (1, 2)] == [[1], [2]]


def test_an_unwritable_folder_costs_only_the_journal(tmp_path):
    (tmp_path / "out").write_text("a file", encoding="utf-8")
    assert sweep(tmp_path) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize("address", ["", "cluster", "127.0.0.1:99999", "http://127.0.0.1:8787"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(InputError, match="not the address"), open_runner(1, address, None, None):
        pass


def test_a_scheduler_that_is_not_there_is_explained(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "CONNECT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held by this test, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"), open_runner(1, address, None, None):
            pass


def test_workers_with_another_version_are_refused(scheduler, monkeypatch):
    monkeypatch.setattr(dask_cluster, "__version__", "0.0.0")
    with pytest.raises(MienError, match=r"install mien 0\.0\.0"), open_runner(1, scheduler, None, None):
        pass


def test_by_default_work_that_no_other_process_can_take_is_done_here(monkeypatch):
    monkeypatch.setattr(runner_module, "_processes_for", lambda count, seconds: 2)
    lock = threading.Lock()
    assert Runner(None).map(lambda item: lock.locked() or item, range(4), "x") == [0, 1, 2, 3]


def share_work(link):
    with open_runner(2, None, None, None) as runner:
        runner.map(abs, range(2), "x")
    link.post(len(multiprocessing.active_children()))


@pytest.mark.slow
def test_the_launchers_worker_has_no_idle_processes_to_wait_for():
    worker = Worker("analysis", share_work)
    try:
        assert worker.wait_for_message(120) == [0]
    finally:
        worker.stop()
