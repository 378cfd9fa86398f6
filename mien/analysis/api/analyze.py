"""The one way in, for `mien analyze`, the launcher and an analyst's own code."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mien.analysis.api.arguments import check_events, check_no_others, check_unused, whole_number
from mien.analysis.api.measure import measure, measure_tables
from mien.analysis.jobs.runner import Progress, open_runner
from mien.analysis.reading.options import make_options, require
from mien.analysis.reading.session.cut_epochs import Classes
from mien.analysis.recipes.from_python import as_recipe, with_model
from mien.analysis.recipes.schema import Recipe
from mien.analysis.report.files import check_folder
from mien.analysis.report.result import Result
from mien.analysis.trials.recordings import resolve_inputs
from mien.inputs.errors import InputError
from mien.rigs.schema import Rig

_UNFINISHED = ".unfinished"


def analyze(
    data: Any,
    recipe: str | Path | Mapping[str, Any] | Recipe | None = "auto",
    *,
    events: Classes | None = None,
    window: tuple[float, float] | None = None,
    test: Any = (),
    calibrate: int = 0,
    model: Any = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    rig: Rig | str | Path | None = None,
    signal: str | None = None,
    markers: str | None = None,
    task: str | None = None,
    rate: float | None = None,
    names: str | None = None,
    **unknown: Any,
) -> Result:
    """Cut recordings into trials, and measure their effects or classify them, as a recipe says.

    Parameters
    ----------
    data : path, Session, mne.io.Raw, mne.Epochs, or a list of them
        The recordings. A path may be a file, a session's folder or a study's folder. Nothing is changed in place.
        For a recipe with ``source: table``, tables of trials: files or DataFrames.
    recipe : str, path, dict or None, default "auto"
        A bundled name, a YAML file, or a dict with the keys of such a file, which needs no ``version`` or ``name``.
        None takes the recipe that the first recording's paradigm names, else ``auto``.
    events : dict or list, optional
        The class of each marker that starts a trial, as in ``{"1": "smile", "2": "frown"}``. The markers in a list are
        their own classes. mien's own recordings need none.
    window : (float, float), optional
        The start and end of a trial, in seconds after its marker.
    test : like `data`, optional
        Recordings to score on and not to train on.
    calibrate : int, default 0
        Also learn from so many first trials of each class in a new session, and score the rest.
    model : scikit-learn estimator, optional
        Takes the place of the recipe's steps. A fresh copy is fitted in each fold, to an array of the shape
        (n_trials, n_channels, n_samples) in volts. The labels are the classes' names.
    out : path, optional
        A folder for the report, the tables and the model, as `Result.save` writes them. With it, an interrupted
        analysis goes on where it stopped.
    jobs : int, optional
        Processes to work with; -1 is one for each core. By default, long work takes the cores that the memory allows.
        The numbers do not depend on it. A `model` runs in this process unless `jobs` is given.
    scheduler : str, optional
        The address of a Dask scheduler to send the work to.
    progress : callable, optional
        Called with a description, a count and a total.
    rig, signal, markers, task, rate, names : optional
        What a file does not say itself, as for `load_session`.
    **unknown
        Any other name is refused.

    Returns
    -------
    Result
        The answer in a sentence, the figures behind it, and what to bear in mind.

    Raises
    ------
    InputError
        If an argument or a file is wrong. The message names the cause and the fix.

    Examples
    --------
    >>> result = analyze(raw, events={"1": "smile", "2": "frown"}, window=(0.2, 1.2))
    >>> print(result.sentence)
    """
    check_no_others(analyze, unknown)
    check_events(events)
    calibrate = whole_number("calibrate", calibrate, "a number of trials, such as 3", lambda count: count >= 0)
    if jobs is not None:
        jobs = whole_number("jobs", jobs, "a number of processes", lambda count: count != 0)
    require("out", out, str | PathLike | None, "the path of a folder")
    require("scheduler", scheduler, str | None, "an address, such as tcp://127.0.0.1:8786")
    require("progress", progress, Callable | None, "a function of a description, a count and a total")
    require("task", task, str | None, "a task's name")
    require("names", names, str | None, 'a pattern such as "{participant}_*"')
    rig = make_options(rig, signal, markers, rate).rig
    if model is not None:
        from mien.analysis.models.classifiers.own_model import check_estimator

        check_estimator(model)
    folder = None if out is None else Path(out).expanduser()
    if folder:
        check_folder(folder)

    if isinstance(data, np.ndarray):  # as in analyze(X, y), where the labels would be taken for a recipe
        raise InputError("an array does not say its channels or its rate", fix="make an mne.EpochsArray of it")
    asked = None if recipe is None else as_recipe(recipe, needs_steps=model is None)
    loading = {"rig": rig, "signal": signal, "markers": markers, "task": task, "rate": rate, "names": names}
    if asked and asked.source.name == "table":
        check_unused(
            {"events": events, "window": window, "test": test, "calibrate": calibrate, "model": model, **loading}
        )
        result = Result(asked, (), measured=measure_tables(data, asked, progress))
        if folder:
            result.save(folder)
        return result
    inputs, chosen = resolve_inputs(data, test, asked, events, window, loading)
    unfinished = folder / _UNFINISHED if folder else None
    if model is not None:
        chosen = with_model(chosen, model)
        unfinished = None  # its code may have been edited since the interruption, and nothing here could tell
        jobs = jobs or 1  # it may rest on what only this process has, such as NumPy's global seed
    if not chosen.steps and (calibrate or any(one.is_test for one in inputs)):
        cause = f"the recipe {chosen.name} trains no model, so --test and --calibrate mean nothing"
        raise InputError(cause, fix="leave them out, or give the recipe `steps`")

    with open_runner(jobs, scheduler, unfinished, progress) as runner:
        measured = measure(inputs, chosen, runner) if chosen.measures else None
        result = Result(chosen, ())
        if chosen.steps:
            from mien.analysis.api.classify import classify  # measuring needs no scikit-learn

            result = classify(inputs, chosen, runner, calibrate)
        set_aside = [given.name for given in inputs if given.is_test]
        options = {**loading, "rig": None, "calibrate": calibrate, "test": set_aside}
        result = replace(result, measured=measured, options=options)
        if folder:
            runner.progress("Writing the report", 0, 1)
            result.save(folder)
    return result
