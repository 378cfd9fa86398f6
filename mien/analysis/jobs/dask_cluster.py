"""Jobs on a Dask cluster."""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import metadata
from typing import Any

from threadpoolctl import threadpool_limits

from mien import __version__
from mien.inputs.errors import InputError, MienError

CONNECT_S, WORKERS_S = 10.0, 120.0
_AGAIN = "run the same command again: it goes on where it stopped"


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler, once that has a worker and all its workers run the software that we do."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask", fix='run pip install ".[cluster]" in the folder of mien') from None
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not (host and port.isdecimal() and int(port) < 2**16) or address.startswith("http"):
        fix = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        raise InputError(f'--scheduler "{address}" is not the address of a Dask scheduler', fix=fix)
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        fix = "start one with `dask scheduler`, or leave out --scheduler and use --jobs"
        raise InputError(f"no Dask scheduler answers at {address}", fix=fix) from None
    try:
        _check_workers(client, address)
        yield client
    finally:
        with suppress(OSError):
            client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKERS_S)
    except TimeoutError:
        cause = f"the Dask scheduler at {address} has no workers"
        raise MienError(cause, fix=f"start some with `dask worker {address}`") from None
    fix = f"install {_versions()} on every worker"
    try:
        theirs = client.run(_versions)
    except ImportError:
        raise MienError(f"a worker of {address} does not have mien", fix=fix) from None
    for worker, versions in theirs.items():
        if versions != _versions():
            raise MienError(f"the worker {worker} has {versions}, so its results could differ", fix=fix)


def _versions() -> str:
    libraries = (f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "scikit-learn"))
    return ", ".join([f"mien {__version__}", *libraries])


def run_jobs(client: Any, function: Callable[[Any], Any], items: Mapping[int, Any]) -> Iterator[tuple[int, Any]]:
    """Each item's position and outcome, as they finish. The function and its data travel once."""
    from cloudpickle import dumps
    from distributed import KilledWorker, as_completed
    from distributed.comm import CommClosedError

    futures = {}
    try:
        # As bytes: Dask's own transport leaves arrays unaligned, for which NumPy takes routines that round otherwise.
        # As tasks, which the scheduler can make again: what is scattered is lost with the worker that holds it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, dumps(function), pure=False)
            for position, item in items.items():
                futures[client.submit(_run, shared, dumps(item), pure=False)] = position
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], future.result()
    except (KilledWorker, CancelledError, CommClosedError, ConnectionError) as error:
        raise MienError(f"the Dask cluster lost a job ({type(error).__name__})", fix=_AGAIN) from None
    finally:
        if unfinished := [future for future in futures if not future.done()]:
            with suppress(OSError):
                client.cancel(unfinished)


def _run(function: bytes, item: bytes) -> Any:
    """On a worker, with what our own client sent."""
    return _job(bytes(function))(pickle.loads(item))  # noqa: S301


@lru_cache(maxsize=1)
def _job(function: bytes) -> Any:
    job = pickle.loads(function)  # noqa: S301
    threadpool_limits(1)  # for good: restoring it would undo the limit under the worker's other threads
    return job
