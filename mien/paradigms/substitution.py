"""Fill an item's attributes into the phases that name them, and validate what results."""

from __future__ import annotations

import re

from mien.inputs.names import closest, listing, same_name
from mien.inputs.problems import MAX_LISTED, Problem
from mien.inputs.tree import Node
from mien.inputs.validation import validate
from mien.paradigms.paradigm import OWN_PHASES, Item, Screen
from mien.paradigms.phases import ENDINGS, MEDIA, Phase

_REFERENCE = re.compile(r"\$\$|\$\{([^{}]+)\}|\$([^\W\d]\w*)")
_LACKS = "has no attribute"
_NO_TRIAL = "stands outside the trials, where there is no condition to fill it in."


class _Unknown(Exception):
    """A `$name` that the item lacks; the problem has been noted."""


def read_trial(node: Node, items: list[Item], problems: list[Problem]) -> dict[Item, list[Screen]]:
    """The screens of a trial, for each of these items."""
    screens: dict[Item, list[Screen]] = {item: [] for item in items}
    if not isinstance(node.value, list) or not node.value:
        problems.append(node.problem("trial must be a list of phases.", "write `- {phase: NAME, duration: 1 s}`."))
        return screens
    seen: dict[str, Node] = {}
    for template in node.value:
        name = template.at("phase").text
        if template.child("phase") and seen.setdefault(name, template) is not template:
            problems.append(template.problem(f"the trial already has a phase called {name}.", "rename one of them."))
        varies = any(_REFERENCE.search(part.text) for part in template.walk())
        found: list[Problem] = []
        phase = None if varies else read_phase(template, None, found)
        for item in items:
            if varies and len(found) <= MAX_LISTED:
                phase = read_phase(template, item, found)
                found = list(dict.fromkeys(found))
            if phase:
                screens[item].append(Screen(phase, item.condition, template))
        if varies and not items:  # the conditions could not be read, but the phase's own mistakes can
            read_phase(template, None, found)
            found = [problem for problem in found if not problem.cause.endswith(_NO_TRIAL)]
        problems.extend(_without_echoes(found))
    return screens


def _without_echoes(problems: list[Problem]) -> list[Problem]:
    """A misspelt `$name` is one mistake, however many conditions lack it."""
    first: dict[tuple[str, int | None, str], Problem] = {}
    for problem in problems:
        first.setdefault((problem.file, problem.line, problem.cause.rpartition(_LACKS)[2]), problem)
    return list(first.values())


def read_phase(template: Node, item: Item | None, problems: list[Problem]) -> Phase | None:
    if _REFERENCE.search(template.at("phase").text) or template.at("phase").text in OWN_PHASES:
        fix = f"choose a fixed name other than {listing(OWN_PHASES)}, which mien's own screens have."
        problems.append(template.at("phase").problem(f"a phase cannot be called {template.at('phase').text}.", fix))
        return None
    unknown: list[Problem] = []
    filled = _filled(template, item, unknown)
    if isinstance(filled.value, dict) and (key := same_name("show", filled.value)):
        shown = filled.value[key]
        filled.value[key] = shown.holding([shown]) if isinstance(shown.value, dict) else shown
    found: list[Problem] = []
    phase = validate(filled, Phase, found)
    endings = [node for name in ENDINGS if (node := template.child(name)) and _REFERENCE.fullmatch(node.text)]
    for problem in found:
        if not (endings and problem.cause.startswith("nothing ends")):
            problems.append(problem)
        elif item and not unknown:
            cause = f"{endings[0].text} is empty for {item.condition}, so {problem.cause}"
            problems.append(item.node.problem(cause, "fill it in."))
    problems += unknown
    return None if unknown else phase


def _filled(node: Node, item: Item | None, problems: list[Problem]) -> Node:
    """A copy with attributes in place of references. An empty attribute takes its key, or its stimulus, away."""
    if isinstance(node.value, list):
        children = [_filled(child, item, problems) for child in node.value]
        return node.holding([child for child in children if not _is_empty(child)])
    if isinstance(node.value, dict):
        entries = {key: _filled(child, item, problems) for key, child in node.value.items()}
        emptied = {key for key, child in entries.items() if _is_empty(child)}
        if any(same_name(key, ("text", *MEDIA)) for key in emptied):
            return Node(None, node.file, node.line, "$")
        neutral = {key: node.holding([]) for key in emptied if same_name(key, ["face"])}
        return node.holding({key: child for key, child in entries.items() if key not in emptied} | neutral)
    try:
        return _filled_scalar(node, item, problems)
    except _Unknown:
        return Node(None, node.file, node.line, "$")


def _is_empty(node: Node) -> bool:
    return node.value is None and node.text == "$"


def _filled_scalar(node: Node, item: Item | None, problems: list[Problem]) -> Node:
    def attribute(match: re.Match[str]) -> Node:
        name = match[1] or match[2]
        known = {"condition": item.node, **item.typed} if item else {}
        if key := same_name(name, known):
            return known[key]
        meant = closest(name, known)
        fix = f"did you mean ${meant}?" if meant else f"give it {name}, or write $$ for a plain dollar sign."
        cause = f"the condition {item.condition} {_LACKS} {name}." if item else f"${name} {_NO_TRIAL}"
        problems.append(node.problem(cause, fix if item else "write the value itself."))
        raise _Unknown

    if (whole := _REFERENCE.fullmatch(node.text)) and whole[0] != "$$":
        value = attribute(whole)
        return Node(None, node.file, node.line, "$") if value.value is None else value.copy()
    if not _REFERENCE.search(node.text):
        return node.copy()
    text = _REFERENCE.sub(lambda match: "$" if match[0] == "$$" else attribute(match).text, node.text)
    return Node(text, node.file, node.line, text)
