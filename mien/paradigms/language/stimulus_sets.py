"""The `norms:` section: conditions made from the pictures and sounds that the selection rule picks."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from mien.inputs.errors import InputError
from mien.inputs.names import closest, fold, listing, with_decimal_point
from mien.inputs.paths import missing_file
from mien.inputs.problems import Problem, problems_of
from mien.inputs.tree import Node, Scalar
from mien.inputs.validation import validate
from mien.paradigms.language.conditions import Row
from mien.paradigms.language.schema import Norms, StimulusSet
from mien.paradigms.language.values import PLACEHOLDER
from mien.paradigms.language.wildcards import SUFFIXES
from mien.paradigms.norms.norms import Norm, placeholder_norms, read_norms
from mien.paradigms.norms.selection import GROUPS, Group, Selection, choose, disputed, quadrant_of


@dataclass(frozen=True)
class _Stimulus:
    id: str
    file: str
    norm: Norm | None


def norms_rows(node: Node, problems: list[Problem]) -> tuple[list[Row], tuple[Selection, ...]]:
    """An item for every modality, group and stimulus. `both` pairs a picture and a sound of one group."""
    norms = validate(node, Norms, problems)
    if norms is None:
        return [], ()
    before = len(problems)
    modalities = list(dict.fromkeys(norms.modalities))
    counts = {group: norms.neutral if group == "neutral" else norms.per_quadrant for group in GROUPS}
    selections: list[Selection] = []
    dealt: dict[tuple[str, Group, int], dict[str, _Stimulus]] = {}
    for kind, source in (("picture", norms.pictures), ("sound", norms.sounds)):
        users = [modality for modality in modalities if modality in (kind, "both")]
        wanted = {group: count * len(users) for group, count in counts.items()}
        place = node.at(f"{kind}s")
        if users and (selection := _select(kind, source, wanted, norms.max_sd, place, problems)):
            selections.append(selection)
            stimuli = _stimuli(selection, source.folder, place.at("folder"), problems)
            for group in GROUPS:
                for rank, name in enumerate(selection.ids(group)):  # in turn, so that no modality gets all the best
                    dealt.setdefault((users[rank % len(users)], group, rank // len(users)), {})[kind] = stimuli[name]
    keys = [(modality, group, n) for modality in modalities for group in GROUPS for n in range(counts[group])]
    rows = [] if len(problems) > before else [_row(*key[:2], dealt[key], node) for key in keys]
    return rows, tuple(selections)


def _select(
    kind: str, source: StimulusSet, wanted: dict[Group, int], max_sd: float, node: Node, problems: list[Problem]
) -> Selection | None:
    made_up = not (source.table or source.folder or source.ids)
    if source.table and not source.table.exists():
        problems.append(node.at("table").problem(*missing_file(source.table)))
        return None
    try:
        norms = read_norms(source.table, source.scale) if source.table else placeholder_norms(kind) if made_up else ()
    except InputError as error:
        problems += problems_of(error, node.at("table").problem)
        return None
    known = [norm.id for norm in norms] if source.table else None
    listed = {_known_id(entry, known, problems) for entry in node.at("exclude").children() if source.exclude}
    given: dict[str, Group] = {}
    for group in source.ids:
        for entry in node.at("ids", group).children():
            name = _known_id(entry, known, problems)
            if name in given or name in listed:
                cause = f"{name} is chosen twice." if name in given else f"{name} is both chosen and excluded."
                problems.append(entry.problem(cause, "remove one of the two."))
            given[name] = group
    excluded = frozenset((listed | disputed(norms, max_sd)) - set(given))
    selection = Selection(kind, source.table, norms, excluded, choose(norms, wanted, given, excluded))
    wrong = [_wrong_count(selection, group, n, node) for group, n in wanted.items() if len(selection.ids(group)) != n]
    problems += wrong
    return None if wrong else selection


def _known_id(entry: Node, known: list[str] | None, problems: list[Problem]) -> str:
    name = with_decimal_point(entry.text)
    if known is not None and name not in known:
        meant = closest(name, known)
        problems.append(
            entry.problem(f"the norms have no id {name}.", f"did you mean {meant}?" if meant else "remove it.")
        )
    return name


def _wrong_count(selection: Selection, group: Group, wanted: int, node: Node) -> Problem:
    found, kinds = len(selection.ids(group)), f"{selection.kind}s"
    if found > wanted:
        cause = f"{found} {kinds} are given for {group}, which takes {wanted}."
        return node.at("ids", group).problem(cause, "give fewer, or raise `per_quadrant` or `neutral`.")
    if not selection.norms:
        fix = f"name them with `table:`, or give every one under `ids:` ({listing(GROUPS)})."
        return node.problem(f"there are no norms to choose {kinds} by.", fix)
    lost = sum(norm.id in selection.excluded and group in ("neutral", quadrant_of(norm)) for norm in selection.norms)
    cause = f"{group} needs {wanted} {kinds} and has {found}, after {lost} were left out by `exclude` or `max_sd`."
    return node.at("table").problem(cause, "raise `max_sd`, exclude fewer, lower `per_quadrant`, or add `ids:`.")


def _stimuli(selection: Selection, folder: Path | None, node: Node, problems: list[Problem]) -> dict[str, _Stimulus]:
    norms = {norm.id: norm for norm in selection.norms}
    stimuli = {name: _Stimulus(name, PLACEHOLDER, norms.get(name)) for name in selection.chosen}
    if folder and not folder.is_dir():
        problems.append(node.problem(f"there is no folder {folder}.", "check the path."))
    elif folder:
        files = _files_by_name(folder, selection.kind)
        titles = [fold(norm.title) for norm in selection.norms]
        for name, stimulus in stimuli.items():
            title = fold(stimulus.norm.title) if stimulus.norm else ""  # OASIS names its files by theme
            found = files.get(fold(name)) or (files.get(title, []) if titles.count(title) == 1 else [])
            if len(found) == 1:
                stimuli[name] = _Stimulus(name, str(found[0]), stimulus.norm)
            elif found:
                problems.append(node.problem(f"both {found[0]} and {found[1]} could be {name}.", "keep one of them."))
            else:
                cause = f"{folder} has no {selection.kind} for the chosen id {name}."
                problems.append(node.problem(cause, f"put it there, or add {name} to `exclude`."))
    return stimuli


def _files_by_name(folder: Path, kind: str) -> dict[str, list[Path]]:
    """In the folder and up to two levels below, as the sets' archives unpack."""
    files: dict[str, list[Path]] = {}
    for pattern in ("*", "*/*", "*/*/*"):
        level: dict[str, list[Path]] = {}
        for path in sorted(folder.glob(pattern)):
            if path.suffix.lower() in SUFFIXES[kind]:
                level.setdefault(fold(path.stem), []).append(path)
        files = level | files
    return files


def _row(modality: str, group: Group, stimuli: dict[str, _Stimulus], node: Node) -> Row:
    norms = [stimulus.norm for stimulus in stimuli.values() if stimulus.norm]
    valence_class, _, arousal_class = group.partition("_")
    values: dict[str, Scalar] = {
        "modality": modality,
        "quadrant": group,
        "valence_class": valence_class,
        "arousal_class": arousal_class or group,
        "id": "+".join(stimulus.id for stimulus in stimuli.values()),
        "valence": round(fmean(norm.valence for norm in norms), 3) if norms else None,
        "arousal": round(fmean(norm.arousal for norm in norms), 3) if norms else None,
    }
    for kind in ("picture", "sound"):
        values[kind], values[f"{kind}_id"] = (stimuli[kind].file, stimuli[kind].id) if kind in stimuli else (None, None)
    typed = {
        key: Node(value, node.file, node.line, "" if value is None else str(value)) for key, value in values.items()
    }
    return Node(name := f"{modality}_{group}", node.file, node.line, name), typed
