"""One of two Dask workers is killed in the middle of `mien analyze`."""

import os

import pandas as pd
import pytest

from mien.acquisition.simulation.session import simulate_session
from mien.protocols.visit import plan_visit
from tests.analysis.clusters import cluster_of
from tests.commands import run_mien
from tests.protocols.visits import short_visit

distributed = pytest.importorskip("distributed")

RECIPE = """\
version: 1
name: wave
epochs: {window: [0 s, 0.4 s]}
measures: {p3: {mean: [Cz], window: [0.2 s, 0.4 s]}}
"""


class DiesInItsFirstJob(distributed.WorkerPlugin):
    """Only one worker does: the one that makes the mark."""

    def __init__(self, mark):
        self._mark = mark

    def transition(self, key, start, finish, **details):
        if finish == "executing" and "run" in str(key):
            try:
                self._mark.touch(exist_ok=False)
            except FileExistsError:
                return
            os._exit(9)


@pytest.mark.slow
def test_the_analysis_goes_on_and_has_everybodys_trials(tmp_path):
    people = ["P1", "P2", "P3", "P4"]
    visit = plan_visit(short_visit(tmp_path))
    files = [tmp_path / f"sub-{person}_task-short.xdf" for person in people]
    for seed, path in enumerate(files):
        simulate_session(visit.next_task(0).plan, visit.rig, path, seed=seed)
    recipe = tmp_path / "recipe.yaml"
    recipe.write_text(RECIPE, encoding="utf-8")
    with cluster_of(2, tmp_path) as address:
        with distributed.Client(address, set_as_default=False) as client:
            client.register_plugin(DiesInItsFirstJob(tmp_path / "died"))
        options = "--recipe", recipe, "--out", tmp_path / "report", "--scheduler", address
        done = run_mien("analyze", *files, *options)
    assert (tmp_path / "died").exists()
    assert done.returncode == 0, done.stderr
    trials = pd.read_csv(tmp_path / "report/trials.csv")
    assert trials.groupby("participant")["p3"].count().to_dict() == dict.fromkeys(people, 8)
