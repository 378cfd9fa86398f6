"""Which recordings a caller means, and which recipe goes with them. No signal is read here unless it must be."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from os import PathLike
from pathlib import Path
from types import GeneratorType
from typing import Any

import mne

from mien.analysis.reading.finding.session_files import common_folder, doubts_about_test, find_visits, fitting_pattern
from mien.analysis.reading.formats.bids_sidecars import exported_recipe
from mien.analysis.reading.load import Session, load_session, load_visit, participant_of
from mien.analysis.reading.session.cut_epochs import Classes, as_classes, as_window
from mien.analysis.reading.xdf.xdf import read_manifest
from mien.analysis.recipes.registry import lookup, table
from mien.analysis.recipes.schema import Recipe, load_recipe
from mien.analysis.trials.trials import RecordingSummary
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.rigs.loading import load_rig
from mien.rigs.schema import Rig
from mien.sessions import names as file_names
from mien.sessions.manifest import Manifest

_OCCASION = re.compile(
    r"(?<![a-z])([a-z]*day|week|ses|session|visit|batch|run|old|new|pre|post|before|after|first|second|train|training"
    r"|test|calibration)(?![a-z])[ _-]?\d*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Input:
    """One recording, not yet read."""

    name: str
    load: Callable[[], Any]
    """Gives a Session, or the mne.Epochs that a caller handed over."""
    path: Path | None = None
    participant: str = ""
    is_test: bool = False
    rig: dict[str, Any] | None = None
    later_runs: tuple[Path, ...] = ()
    """The other files of its session, where `path` is the first of several."""
    is_fresh: bool = False
    """Whether each `load` makes its signals anew, so that cleaning may work in place."""
    warnings: tuple[str, ...] = ()
    """Those that only the other inputs could raise."""
    is_told: bool = False
    """Whether `--names`, or the metadata of epochs, says what it is. If that names nobody, all are one person's."""

    @property
    def files(self) -> tuple[Path, ...]:
        """The files or the folder that each `load` reads. Empty for what a caller holds in memory."""
        return (self.path, *self.later_runs) if self.path and self.is_fresh else ()


def resolve_inputs(
    data: Any,
    test: Any,
    recipe: str | Path | Recipe | None,
    events: Classes | None,
    window: tuple[float, float] | None,
    loading: dict[str, Any],
) -> tuple[list[Input], Recipe]:
    """The recordings, and the recipe with `events` and `window` written into it.

    `loading` holds the options of `load_session`. The other arguments are those of `analyze`.
    """
    window, classes = as_window(window), as_classes(events)
    chosen = None if recipe is None else load_recipe(recipe)
    data, test = _as_list(data), _as_list(test)
    inputs = _inputs_in(data, chosen, loading)
    if not inputs:
        raise InputError("there is no recording to analyse", fix="name a file, or a folder that holds some")
    inputs += [replace(one, is_test=True) for one in _inputs_in(test, chosen, loading)]
    inputs = _with_doubts_about_test(named_apart(inputs), loading.get("names"))
    given = [name for name, value in loading.items() if value is not None]
    if given and all(isinstance(item, Session | mne.BaseEpochs) for item in [*data, *test]):
        cause = f"{listing(given)} would have no effect on sessions and epochs that are already loaded"
        raise InputError(cause, fix="give such options to load_session, or give analyze the paths")
    if chosen is None:
        chosen = _own_recipe(inputs[0], loading.get("task"))
    changes: dict[str, Any] = {}
    if window:
        changes["window"] = window
    if classes:
        changes["events"] = {marker: name or marker for marker, name in classes.items()}
    return inputs, chosen.model_copy(update={"epochs": chosen.epochs.model_copy(update=changes)})


def find_inputs(paths: Sequence[Path], loading: dict[str, Any]) -> list[Input]:
    """The sessions in files and folders. A name says whose a file is only beside the others, so all come at once."""
    rig, inputs = _rig_data(loading), []
    for visit in find_visits(paths, loading.get("task"), loading.get("names"), loading.get("rig")):
        load = partial(load_visit, visit, **loading)
        inputs.append(
            Input(
                visit.name,
                load,
                visit.path,
                visit.participant,
                rig=rig,
                later_runs=visit.paths[1:],
                is_fresh=True,
                is_told=bool(loading.get("names")),
            )
        )
    return inputs


def named_apart(inputs: Sequence[Input]) -> list[Input]:
    """Give each input a name of its own. One that is given twice would be tested on itself, and is refused."""
    paths = [path.resolve() for one in inputs if one.path for path in (one.path, *one.later_runs)]
    if twice := [path for path, count in Counter(paths).items() if count > 1]:
        cause = "it is given twice, so a model would be tested on what it learned from"
        raise InputError(cause, file=twice[0], fix="name each recording once, as an input or under --test")
    named = list(inputs)
    for depth in range(2, max((len(path.parts) for path in paths), default=0) + 1):
        counts = Counter(one.name for one in named)
        for at, one in enumerate(named):
            if one.path and counts[one.name] > 1:
                named[at] = replace(one, name="/".join(one.path.resolve().parts[-depth:]))
    counts = Counter(one.name for one in named)
    return [replace(one, name=f"{one.name} {at}") if counts[one.name] > 1 else one for at, one in enumerate(named, 1)]


def find_rehearsals(recordings: Sequence[RecordingSummary]) -> dict[str, str]:
    """The simulated recordings among real ones: by name, a warning that each was left out."""
    if all(recording.simulated for recording in recordings):
        return {}
    return {
        recording.name: f"{recording.name} was left out: it is simulated, and the others are real."
        for recording in recordings
        if recording.simulated
    }


def check_whose(nameless: Sequence[Input]) -> None:
    """Refuse several recordings that name nobody: many people's trials, tested as one's, give too low a p."""
    if len(nameless) < 2 or all(given.is_told for given in nameless):
        return
    cause = (
        f"nothing says whose these {len(nameless)} recordings are ({listing((given.name for given in nameless), 3)}), "
        "and the tests depend on whether they are of one person or of several"
    )
    if not all(given.files for given in nameless):
        fix = (
            "give Epochs a `participant` column in their metadata, or a Raw a `his_id` in its subject_info; "
            "or give analyze the paths, with `names`"
        )
        raise InputError(cause, fix=fix)
    pattern, people = fitting_pattern([path for given in nameless for path in given.files])
    fix = (
        f'add --names "{pattern}" if they are of {len(people)} people ({listing(people, 4)}), '
        f'or --names "{pattern.replace("{participant}", "{session}")}" if they are one person\'s sessions'
    )
    raise InputError(cause, fix=fix)


def check_whose_to_learn_from(inputs: Sequence[Input]) -> None:
    """As `check_whose`, since the figure for new people is not that for a new day.

    Two recordings pass if their names tell two occasions apart and nothing else, as old.xdf and today.xdf do.
    """
    nameless = [given for given in inputs if not given.participant and not given.is_test]
    files = [path for given in nameless for path in given.files]
    is_a_pair = len(nameless) == 2 and (not files or _name_occasions(files))
    if not is_a_pair:
        check_whose(nameless)


def _name_occasions(files: Sequence[Path]) -> bool:
    folder = common_folder(files)
    names = [path.absolute().relative_to(folder).as_posix() for path in files]
    return len({_OCCASION.sub("", name) for name in names}) == 1


def _with_doubts_about_test(inputs: list[Input], names: str | None) -> list[Input]:
    """The first recording that is set aside carries the warnings, as only all of them together can raise them."""
    files: dict[bool, list[Path]] = {False: [], True: []}
    for one in inputs:
        files[one.is_test] += one.files
    if not all(files.values()) or not (doubts := doubts_about_test(files[False], files[True], names)):
        return inputs
    first = next(one for one in inputs if one.is_test and one.files)
    return [replace(one, warnings=tuple(doubts)) if one is first else one for one in inputs]


def _as_list(data: Any) -> list[Any]:
    if data is None:
        return []
    return list(data) if isinstance(data, list | tuple | GeneratorType) else [data]


def _inputs_in(items: Sequence[Any], recipe: Recipe | None, loading: dict[str, Any]) -> list[Input]:
    source = recipe.source.name if recipe else ""
    find = lookup("FINDERS", source) if source in table("FINDERS") else find_inputs
    found: list[Input] = []
    for are_paths, alike in groupby(items, lambda item: isinstance(item, str | PathLike)):
        if are_paths:
            found += find([Path(item).expanduser() for item in alike], loading)
        else:
            found += [_in_memory(item, loading) for item in alike]
    return found


def _in_memory(item: Any, loading: dict[str, Any]) -> Input:
    if isinstance(item, Session):
        path = item.path if item.path.is_absolute() else None  # one from a Raw that has no file is only called raw
        return Input(item.name, lambda: item, path, item.participant)
    if isinstance(item, mne.BaseEpochs):
        return Input("epochs", lambda: item, is_told=item.metadata is not None and "participant" in item.metadata)
    if isinstance(item, mne.io.BaseRaw):
        # It gets no path: two parts of one file, cropped apart, are not one recording given twice.
        file = Path(item.filenames[0]) if item.filenames[0] else None
        name, participant = (file.name, participant_of(file)) if file else ("raw", "")
        participant = participant or (item.info["subject_info"] or {}).get("his_id", "")
        return Input(name, partial(load_session, item, **loading), None, participant, rig=_rig_data(loading))
    cause = f"an object of the type {type(item).__name__} cannot be analysed"
    fix = "give a path, a Session, an mne.io.Raw or an mne.Epochs"
    raise InputError(cause, fix=fix)


def _rig_data(loading: dict[str, Any]) -> dict[str, Any] | None:
    rig = loading.get("rig")
    if rig is None:
        return None
    return (rig if isinstance(rig, Rig) else load_rig(rig)).model_dump(mode="json")


def _own_recipe(first: Input, task: str | None) -> Recipe:
    """The recipe that the recording's paradigm names, else auto."""
    manifest = _manifest(first, task)
    named = manifest.plan.analysis.recipe if manifest else None
    if not manifest and first.files:
        named = exported_recipe(first.files[0])
    try:
        return load_recipe(named or "auto")
    except InputError as error:
        cause = f"its paradigm names the recipe {named}, which cannot be used: {error.cause}"
        raise InputError(cause, file=first.name, fix="name a recipe with --recipe, such as auto") from None


def _manifest(given: Input, task: str | None) -> Manifest | None:
    """From the header of its first readable run, with no signal read."""
    if not (given.is_fresh and given.path):
        return getattr(given.load(), "manifest", None)
    runs = file_names.run_files(given.path, task) if given.path.is_dir() else given.files
    for path in runs:
        if file_names.has_suffix(path, file_names.XDF) and (manifest := read_manifest(path)):
            return manifest
    return None
