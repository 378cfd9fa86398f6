"""What release 1 stored, and the ways in which these tests read it. The files beside this one never change.

Every recording here is simulated. A later release may add keys and fields to anything, but drop or alter none.
"""

import gzip
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

# The private names that these tests need. Follow them here when they move.
from mien.analysis.live.files import load_model
from mien.analysis.recipes.schema import load_recipe
from mien.app.cli.application import app
from mien.paradigms.compiler.loading import load_plan
from mien.protocols.loading import load_protocol
from mien.protocols.visit import read_visit
from mien.rigs.loading import load_rig
from mien.sessions.folder import read_state

__all__ = ["load_model", "load_plan", "load_protocol", "load_recipe", "load_rig", "read_state", "read_visit"]

HERE = Path(__file__).parent


def mien(*arguments):
    """What a command printed. It must succeed."""
    done = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def read_json(path):
    content = path.read_bytes()
    return json.loads(gzip.decompress(content) if path.suffix == ".gz" else content)


def as_data(document):
    """A loaded YAML file or a Plan as JSON data, with its paths starting from this folder."""

    def portable(value):
        if isinstance(value, dict):
            return {key: portable(item) for key, item in value.items()}
        if isinstance(value, list):
            return [portable(item) for item in value]
        if isinstance(value, str) and value.startswith(str(HERE)):
            return Path(value).relative_to(HERE).as_posix()
        return value

    return portable(document.model_dump(mode="json"))


def assert_holds(now, then, place=""):
    """`now` has all that `then` had, and perhaps more keys."""
    if isinstance(then, dict):
        assert isinstance(now, dict), place
        for key, value in then.items():
            assert key in now, f"{place}.{key} is gone"
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, value in enumerate(then):
            assert_holds(now[index], value, f"{place}[{index}]")
    elif isinstance(then, float):
        assert now == then or now == pytest.approx(then, rel=1e-6), place
    else:
        assert now == then, place
