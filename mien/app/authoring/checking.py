"""`mien check`: load a file of any kind and all that it names, and say what it holds or all that is wrong."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from mien.app.authoring.kinds import KINDS, Kind, likely_kinds
from mien.inputs.documents import bundled_names, read_source
from mien.inputs.durations import format_duration
from mien.inputs.errors import InputError, explain
from mien.inputs.names import listing, same_name
from mien.inputs.problems import Problem, Problems, problems_of
from mien.inputs.tree import Node
from mien.paradigms.compiler.cautions import cautions
from mien.paradigms.compiler.compiler import check_orders, compile_plan, plan_of_screens
from mien.paradigms.compiler.loading import load_paradigm, name_or_path
from mien.paradigms.language.paradigm import FilledPhase
from mien.paradigms.language.shown import Shown
from mien.paradigms.plan.plan import Output, Plan, Timed
from mien.paradigms.words.words import load_language
from mien.stimuli.checks.font_check import check_fonts
from mien.stimuli.checks.media import media_problems, require_fonts
from mien.stimuli.preview.outline import criterion_in_words


@dataclass(frozen=True)
class CheckResult:
    kind: str | None
    name: str | None = None
    plans: list[Plan] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def data(self) -> dict[str, Any]:
        problems = [asdict(problem) for problem in Problems(self.problems).problems]
        found = {"valid": not problems, "kind": self.kind, "name": self.name, "problems": problems}
        found["warnings"] = [asdict(warning) for warning in self.warnings]
        if not self.plans:
            return found
        trials = [trial for plan in self.plans for trial in plan.trials]
        return found | {
            "trials": sum(not trial.practice for trial in trials),
            "practice_trials": sum(trial.practice for trial in trials),
            "duration_s": round(sum(plan.seconds for plan in self.plans), 3),
            "conditions": Counter(trial.condition for trial in trials if not trial.practice),
            "placeholders": any(plan.has_placeholders for plan in self.plans),
        }

    def describe(self) -> str:
        return "\n".join([f"The {self.kind} {self.name} is valid.", *map(_describe_plan, self.plans)])


def check(source: str) -> CheckResult:
    try:
        kinds = likely_kinds(source)
    except InputError as error:
        return CheckResult(None, problems=_unplaced(error, source))
    verdicts = []
    for kind in kinds:
        verdicts.append(_check_as(kind, source))
        if not verdicts[-1].problems:
            break
    return min(verdicts, key=lambda verdict: len(verdict.problems))


def _check_as(kind: Kind, source: str) -> CheckResult:
    problems: list[Problem] = []
    warnings: list[Problem] = []
    try:
        read = read_source(source, kind.library)
        if kind.name == "paradigm":
            _check_named(read.root, ("rig",), KINDS["rig"], problems)
            _check_named(read.root, ("analysis", "recipe"), KINDS["recipe"], problems)
            plans = [_checked_plan(source, warnings)]
            name = plans[0].name
        elif kind.name == "protocol":
            name, plans = _check_protocol(source, read.root, problems, warnings)
        else:
            name, plans = kind.load(source).name, []
    except InputError as error:
        return CheckResult(kind.name, problems=problems + _unplaced(error, source))
    warnings += [warning for file in read.files for warning in file.warnings]
    return CheckResult(kind.name, name, [] if problems else plans, problems, list(dict.fromkeys(warnings)))


def _check_protocol(
    source: str, root: Node, problems: list[Problem], warnings: list[Problem]
) -> tuple[str, list[Plan]]:
    from mien.protocols.loading import load_protocol
    from mien.protocols.schema import RunParadigm

    protocol, plans = load_protocol(source), []
    if protocol.language:
        require_fonts(protocol.name, load_language(protocol.language).words)
    for index, step in enumerate(protocol.steps):
        if isinstance(step, RunParadigm):
            try:
                plans.append(_checked_plan(step.paradigm, warnings, protocol.language))
            except InputError as error:
                problems += problems_of(error, root.at("steps", index).problem)
    return protocol.name, plans


def _check_named(root: Node, place: tuple[str, ...], kind: Kind, problems: list[Problem]) -> None:
    """What is bundled has been checked already."""
    named = name_or_path(root, place, [])
    if named and not same_name(named, bundled_names(kind.library)):
        try:
            kind.load(named)
        except InputError as error:
            problems += problems_of(error, root.at(*place).problem)


def _checked_plan(source: str, warnings: list[Problem], language: str | None = None) -> Plan:
    """That of the first group. Every group's is compiled, since an order may be impossible for one alone."""
    paradigm = load_paradigm(source, language=language, inspect=_media_problems)
    if paradigm.translation:
        require_fonts(paradigm.name, paradigm.translation)
    for name, scale in paradigm.file.scales.items():
        words = " ".join(scale.words)
        for error in check_fonts(paradigm.name, [] if words.isascii() else [(name, words, None)]):
            raise Problems([paradigm.root.at("scales", name).problem(error.cause, error.fix)])
    warnings += cautions(paradigm)
    plans = [compile_plan(paradigm, 0, str(number + 1)) for number in range(len(paradigm.groups))]
    check_orders(paradigm)
    if paradigm.rig:
        _check_outputs(plans, paradigm.rig, paradigm.root.at("rig"))
    return plans[0]


def _check_outputs(plans: list[Plan], rig_name: str, place: Node) -> None:
    """A rig with no outputs at all may be meant for rehearsals alone, which fire nothing."""
    from mien.protocols.checks.outputs import check_outputs
    from mien.rigs.loading import load_rig

    try:
        rig = load_rig(rig_name)
    except InputError:
        return  # `_check_named` tells of it
    try:
        for plan in plans if rig.outputs else ():
            check_outputs(plan, rig)
    except InputError as error:
        raise Problems([place.problem(error.cause, error.fix)]) from None


def _media_problems(screens: list[FilledPhase]) -> list[Problem]:
    """What the presenter could not show or play, each at the phase that has it."""
    screens = [screen for screen in screens if any(map(_may_fail, screen.phase.show))]
    places: dict[str, Node] = {}
    for screen in screens:
        files = [shown.file for shown in screen.phase.show if shown.file]
        for name in (*files, f"phase {screen.phase.phase}"):
            places.setdefault(name, screen.node.at("show"))
    problems = []
    for error in media_problems(plan_of_screens(screens)):
        node = places.get(str(error.file)) or places.get(error.place or "") or screens[0].node
        problems += problems_of(error, node.problem)
    return problems


def _may_fail(shown: Shown) -> bool:
    """Whether it needs more than its validation has seen to: a file, a drawing of a face, or a font."""
    return bool(shown.file or shown.face or shown.font) or not shown.text.isascii()


def _unplaced(error: InputError, source: str) -> list[Problem]:
    if isinstance(error, Problems) or str(error.file) != source:
        return problems_of(error, lambda cause, fix: Problem("", None, "", cause, fix))
    line = (error.place or "").removeprefix("line ")
    if line.isdigit():
        return [Problem(source, int(line), "", error.cause, error.fix)]
    return [Problem(source, None, "", explain(error.cause, place=error.place), error.fix)]


def _describe_plan(plan: Plan) -> str:
    trials = [trial for trial in plan.trials if not trial.practice]
    counts = Counter(trial.condition for trial in trials)
    practice = len(plan.trials) - len(trials)
    blocks = len({trial.block for trial in trials})
    exact = not plan.criteria and all(isinstance(step.end, Timed) and not step.reads for step in plan.steps)
    time = format_duration(plan.seconds) if exact else f"about {format_duration(math.ceil(plan.seconds))}"
    by_condition = [f"{name} {counts[name]}" for name in plan.conditions if name in counts]
    lines = [
        f"{plan.name}: {len(trials)} {'trial' if len(trials) == 1 else 'trials'}"
        f" in {blocks} {'block' if blocks == 1 else 'blocks'}"
        + (f", and {practice} for practice" if practice else "")
        + f"; {time}.",
        "  " + (listing(by_condition, most=16) or "Every block is practice, so nothing would be analysed."),
    ]
    lines += [f"  {criterion_in_words(criterion)}" for criterion in plan.criteria]
    for name in plan.outputs:
        pulses = sum(isinstance(shown, Output) and shown.name == name for shown in plan.elements)
        lines.append(f"  It fires the rig's output {name} up to {pulses} times.")
    if plan.has_placeholders:
        lines.append("  It has placeholders. A preview or a simulated run shows them; a real run refuses them.")
    return "\n".join(lines)
