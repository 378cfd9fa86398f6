"""A real Dask scheduler and worker on 127.0.0.1, without dashboards."""

from contextlib import contextmanager

import pytest


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with cluster_of(1, tmp_path_factory.mktemp("dask")) as address:
        yield address


@contextmanager
def cluster_of(workers, folder):
    distributed = pytest.importorskip("distributed")
    import dask

    with (
        dask.config.set({"distributed.scheduler.http.routes": [], "distributed.worker.http.routes": []}),
        distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=workers,
            threads_per_worker=2,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # where its bare HTTP port goes, dashboard or not
            local_directory=folder,
        ) as cluster,
    ):
        yield cluster.scheduler_address
