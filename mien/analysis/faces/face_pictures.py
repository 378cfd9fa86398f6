"""Faces from a folder of pictures that has a subfolder for each class."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from PIL import Image, ImageOps
from pydantic import AfterValidator

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.digest import digest
from mien.analysis.faces.face_finding import find_face
from mien.analysis.trials.recordings import Input, find_inputs
from mien.analysis.trials.trials import RecordingSummary, Trials, make_trials
from mien.inputs.errors import InputError
from mien.inputs.names import listing
from mien.sessions.names import natural_order

SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".pgm", ".webp")
NAME_START = r"^((?:sub-)?[^_\-. ]+)"
NO_FACE = "no face"
_NAMING = "begin each name with the person, as in anna_01.jpg, or use a folder for each, as in happy/anna/01.jpg"


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"this is no regular expression ({error}). Fix: write one such as ^(S[0-9]+).") from None
    return pattern


Pattern = Annotated[str, AfterValidator(_compiles)]


def _pictures(folder: Path) -> list[Path]:
    """Relative to the folder."""
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.suffix.casefold() in SUFFIXES)
    shown = (path for path in found if not any(part.startswith((".", "__MACOSX")) for part in path.parts))
    return sorted(shown, key=lambda path: natural_order(path.as_posix()))


def holds_pictures(path: Path | None) -> bool:
    """Whether it is a folder of pictures, and not one of recordings."""
    return bool(path and path.is_dir() and not any(path.rglob("*.xdf*")) and _pictures(path))


def find_faces(paths: Sequence[Path], loading: dict[str, Any]) -> list[Input]:
    """Each folder of pictures as one input, and the sessions in the other paths."""
    for path in paths:
        if path.suffix.casefold() in SUFFIXES and path.is_file():
            fix = "name a folder with a subfolder of pictures for each class"
            raise InputError("one picture cannot be analysed", file=path, fix=fix)
    folders = [path for path in paths if holds_pictures(path)]
    found = [Input(folder.resolve().name, lambda: None, folder) for folder in folders]
    if others := [path for path in paths if path not in folders]:
        found += find_inputs(others, loading)
    return found


def read_pictures(given: Input, person: str) -> Trials:
    """One trial a picture. Those with no face, damaged ones and copies are counted and left out."""
    assert given.path
    listed = _pictures(given.path)
    if not (paths := [path for path in listed if len(path.parts) > 1]):
        fix = "put them in a subfolder for each class, and name the folder above those"
        raise InputError("the pictures are not sorted into classes", file=given.path, fix=fix)
    people = [_person(path, person, given.path) for path in paths]
    faces, rows, seen = [], [], set()
    lost = {"outside a class": [path for path in listed if len(path.parts) == 1]}
    for path, who in zip(paths, people, strict=True):
        picture = _grey(given.path / path)
        face = None if picture is None else find_face(picture)
        if face is None or (content := digest(face)) in seen:
            reason = "unreadable" if picture is None else NO_FACE if face is None else "copy of another"
            lost.setdefault(reason, []).append(path)
            continue
        seen.add(content)
        faces.append(face)
        rows.append({"condition": path.parts[0], "participant": who, "picture": path.as_posix()})
    if not faces:
        fix = "use pictures that show a face from the front, at least a seventh as high as the picture"
        raise InputError(f"no face was found in its {len(paths)} pictures", file=given.path, fix=fix)
    table = pd.DataFrame(rows)
    warnings = [f"Left out ({why}): {listing(map(Path.as_posix, own))}." for why, own in lost.items() if own]
    if not given.is_test:
        warnings += _check_people(table, person, given.path)
    dropped = {reason: len(own) for reason, own in lost.items() if own}
    recording = RecordingSummary(given.name, str(given.path), dropped=dropped, warnings=tuple(warnings))
    return make_trials(np.array(faces), table, SignalInfo(), recording)


def _person(path: Path, pattern: str, folder: Path) -> str:
    if not pattern:
        return ""
    if len(path.parts) > 2 and pattern == NAME_START:
        return path.parts[1].casefold()
    if not (found := re.search(pattern, path.name)):
        cause = f"the pattern {pattern} finds no person in its name"
        raise InputError(cause, file=folder / path, fix="change `person` under `source` in the recipe")
    return (found[found.lastindex or 0] or "").casefold()


def _check_people(table: pd.DataFrame, pattern: str, folder: Path) -> list[str]:
    if not pattern:
        return ["The recipe takes all pictures to show one person, so the figure says nothing about other people."]
    if table.groupby("condition")["participant"].nunique().min() < 2:
        named = listing(dict.fromkeys(table["participant"]))
        cause = f"people cannot be held out: the names tell of {named}, and each class needs at least two people"
        fix = f'{_NAMING}. If they show one person, set `source: {{faces: {{person: ""}}}}` in the recipe'
        raise InputError(cause, file=folder, fix=fix)
    if max(Counter(table["participant"]).values()) == 1:
        return [f"Each picture was taken to show another person. If that is not so, the figure is too high: {_NAMING}."]
    return []


def _grey(path: Path) -> Array | None:
    """Upright, as a phone's pictures are only once their orientation tag is applied."""
    try:
        with Image.open(path) as opened:
            picture = ImageOps.exif_transpose(opened)
            if picture.mode.startswith(("I", "F")):  # more than eight bits, which converting would clip
                values = np.asarray(picture, float)
                return np.asarray(values * 255 / (values.max() or 1)).astype(np.uint8)
            return np.asarray(picture.convert("L"))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
